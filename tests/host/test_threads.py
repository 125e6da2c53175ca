"""Behaviour that needs a process of its own: threading layers, processors, caches, commands."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers.processes import python, script
from skimage import io

import rfast
from rfast._host import threads


@pytest.fixture(params=["omp", "workqueue", "tbb"])
def layer(request):
    if request.param == "omp":
        pytest.importorskip("numba.np.ufunc.omppool", exc_type=ImportError)
    library = Path(sys.prefix, "lib", "libtbb.so.12")
    if request.param == "tbb" and not library.exists():
        pytest.skip("needs TBB")
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    found = {"LD_PRELOAD": str(library)} if request.param == "tbb" else {}
    return {"NUMBA_THREADING_LAYER": request.param, "NUMBA_NUM_THREADS": "3"} | found


def test_only_a_program_that_chooses_tbb_has_a_layer_started(layer):
    code = """
        import numpy as np, rfast
        rfast.filters.gaussian(np.ones((500, 600), np.float32))
        print(rfast._host.threads.numba_layer())
    """
    assert script(code, **layer) == ("tbb" if "LD_PRELOAD" in layer else "None")


def test_threads_and_forks_give_the_same_bits(layer):
    code = """
        import multiprocessing, numpy as np, rfast
        from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
        image = np.random.default_rng(0).random((500, 600), np.float32)
        def job(k):
            return rfast.filters.gaussian(image, [1, 9][k % 2]).tobytes()
        expected = [job(k) for k in range(2)] * 20
        with ThreadPoolExecutor(6) as pool:
            print(list(pool.map(job, range(40))) == expected)
        with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
            print(list(pool.map(job, range(40))) == expected)
    """
    assert script(code, **layer).split() == ["True", "True"]


@pytest.mark.slow
def test_import_in_a_child_whose_parent_ran_a_parallel_loop(layer):
    code = """
        import os, numba, numpy as np
        numba.njit(parallel=True)(lambda x: x.sum())(np.ones(99))
        if os.fork() == 0:
            import rfast
            rfast.filters.gaussian(np.ones((500, 600), np.float32), 9)
            os._exit(0)
        print(os.wait()[1])
    """
    assert script(code, **layer) == "0"


def test_a_serial_call_leaves_the_process_as_it_was(layer):
    code = """
        import multiprocessing, numba, numpy as np, rfast
        rfast.filters.gaussian(np.ones((5, 5)))
        rfast.isotropic_smooth(np.ones((5, 5)), 1)
        try:
            print(numba.threading_layer())
        except ValueError:
            print("none")
        rfast.filters.gaussian(np.ones((500, 600)))
        multiprocessing.set_start_method("spawn")
    """
    assert script(code, **layer) == "none"


@pytest.mark.slow
def test_another_librarys_parallel_loop_in_a_thread(layer):
    code = """
        import threading, numba, numpy as np, rfast
        theirs = numba.njit(parallel=True, nogil=True)(lambda x: (x * x).sum())
        image = np.random.default_rng(0).random((500, 600), np.float32)
        expected, _ = rfast.filters.gaussian(image), theirs(image)
        thread = threading.Thread(target=lambda: [theirs(image) for _ in range(1500)])
        thread.start()
        print(all((rfast.filters.gaussian(image) == expected).all() for _ in range(150)))
    """
    assert script(code, **layer) == "True"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_while_a_thread_compiles(tmp_path):
    code = """
        import os, signal, threading, numpy as np
        from numba.core.compiler_lock import global_compiler_lock
        from rfast._arrays.kernels.arithmetic import add
        x, y = np.ones(5), np.ones(5, "f4")
        thread = threading.Thread(target=add, args=(x, x, x))
        thread.start()
        while thread.is_alive() and global_compiler_lock._lock.acquire(False):
            global_compiler_lock._lock.release()
        if os.fork() == 0:
            signal.alarm(120)
            os._exit(int(add(y, y, y).sum()))
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert script(code, NUMBA_CACHE_DIR=str(tmp_path)) == "10"


def test_import_is_light():
    assert script("import rfast, sys; print('numba' in sys.modules)") == "False"


@pytest.mark.windows
def test_limit_respects_numba():
    code = """
        import numba, rfast
        from rfast._host.threads import available
        with rfast.limit_threads(999):
            print(available())
            with rfast.limit_threads(1):
                print(available())
            numba.set_num_threads(2)
            print(available())
    """
    assert script(code, NUMBA_NUM_THREADS="3").split() == ["3", "1", "2"]
    with pytest.raises(ValueError, match="count"):
        rfast.limit_threads(0)


@pytest.mark.slow
def test_demo_writes_a_picture_and_replaces_only_its_own(tmp_path):
    io.imsave(tmp_path / "mine.png", (np.eye(40) * 255).astype(np.uint8), check_contrast=False)
    mine = (tmp_path / "mine.png").read_bytes()
    for args in ([], ["mine.png"]):
        done = python("-m", "rfast", "demo", *args, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert "Compiling" in done.stdout
        assert "scikit-image" in done.stdout
        assert io.imread(tmp_path / "demo.png").std() > 10
    (tmp_path / "text.png").write_text("no picture", encoding="utf-8")
    for args, message in [
        (["--out", "mine.png"], "--force"),
        (["mine.png", "--out", "mine.png", "--force"], "is the input"),
        (["absent.png"], "no such image"),
        (["text.png"], "cannot read"),
        (["--out", "absent/demo.png"], "cannot write"),
    ]:
        done = python("-m", "rfast", "demo", *args, cwd=tmp_path)
        assert done.returncode == 2
        assert message in done.stderr
    assert (tmp_path / "mine.png").read_bytes() == mine


def test_without_the_jit_twins_call_their_originals():
    code = """
        import numpy as np, pytest, rfast
        from rfast._compat.records import all_records
        image = np.random.default_rng(0).random((24, 24))
        with rfast.patch():
            for twin in all_records().values():
                ours, theirs = (twin.sample(f, image) for f in (twin.function, twin.original))
                if twin.name == "relabel_sequential":  # its maps cannot be compared
                    ours, theirs = twin.reads(ours), twin.reads(theirs)
                np.testing.assert_equal(ours, theirs)
        print(rfast.ndimage.gaussian_laplace(np.zeros(2), 1, method="fir"))
        with pytest.raises(RuntimeError, match="NUMBA_DISABLE_JIT"):
            rfast.filters.frangi(image, normalize=True)
    """
    assert script(code, NUMBA_DISABLE_JIT="1") == "[0. 0.]"


def test_a_thread_that_outlives_the_main_one(layer):
    code = """
        import threading, numpy as np, rfast
        image = np.ones((500, 600), np.float32)
        rfast.filters.gaussian(image)

        def late():
            threading.main_thread().join()
            print(rfast.filters.gaussian(image).sum())

        threading.Thread(target=late).start()
    """
    assert script(code, **layer) == "300000.0"


@pytest.mark.parametrize("error", ["KeyboardInterrupt", "RuntimeError"])
@pytest.mark.windows
def test_a_signal_handlers_error_during_a_compilation_reaches_the_program(error, tmp_path):
    code = f"""
        import signal, numpy as np
        from numba.core.typeinfer import TypeInferer
        from rfast._arrays.kernels.arithmetic import add
        propagate = TypeInferer.propagate

        def interrupted(*args, **options):
            TypeInferer.propagate = propagate
            signal.raise_signal(signal.SIGINT)
            return propagate(*args, **options)

        def handler(*_):
            raise {error}

        TypeInferer.propagate = interrupted
        signal.signal(signal.SIGINT, handler)
        x = np.ones(5)
        try:
            add(x, x, x.copy())
        except {error}:
            print("interrupted", add(x, x, x).sum())
    """
    assert script(code, NUMBA_CACHE_DIR=str(tmp_path)) == "interrupted 10.0"
    assert len(list(tmp_path.rglob("*.kernel"))) == 1


@pytest.mark.parametrize(
    ("files", "most"),
    [
        ({"cpu.max": "150000 100000"}, 1.5),
        ({"cpu.max": "max 100000"}, np.inf),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 0.5),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, np.inf),
    ],
)
def test_a_containers_quota(files, most, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="ascii")
    monkeypatch.setattr(threads, "_CGROUPS", str(tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert threads._quota() == most
    assert threads.processors.__wrapped__() == min(np.ceil(most), 64)


def test_help_needs_no_dask():
    code = """
        import inspect, pydoc, sys
        sys.modules["dask"] = None
        import rfast
        print("r_filter" in dict(inspect.getmembers(rfast)), "r_filter" in pydoc.render_doc(rfast))
    """
    assert script(code) == "True True"


def test_every_subpackage_of_scikit_image_is_reachable():
    code = """
        import sys, rfast
        assert "skimage" not in sys.modules
        from rfast import filters, measure, io, img_as_float
        from rfast.color import rgb2gray
        import rfast.graph, rfast.util.dtype, skimage
        assert io is skimage.io and rgb2gray is skimage.color.rgb2gray
        assert rfast.graph is skimage.graph and rfast.util.dtype is skimage.util.dtype
        assert measure.ransac is skimage.measure.ransac
        print(all(hasattr(rfast, name) for name in skimage.__all__), hasattr(rfast, "nothing"))
    """
    assert script(code) == "True False"


@pytest.mark.parametrize(
    "call",
    [
        "ndimage.zoom(x, 1e6)",
        "transform.rescale(x, 1e6)",
        "transform.pyramid_expand(x, 1e6)",
        "transform.resize(x, (10**7, 10**7), order=0)",
        "transform.resize(x, (9, 9), anti_aliasing_sigma=1e9)",
        "morphology.erosion(x, [(np.ones((3, 3)), 10**7)])",
        "filters.threshold_niblack(x, 10**9 + 1)",
        "filters.sobel(np.ones((2,) * 12))",
        "registration.optical_flow_ilk(x, x, num_warp=10**12)",
        "chunked.zoom(x, 1e4)",
        "chunked.affine_transform(x, np.eye(2), output_shape=(10**6, 10**6))",
        "filters.threshold_sauvola(x, (3, 10**9 + 1))",
    ],
)
def test_absurd_requests_state_the_limit(call):
    with pytest.raises(ValueError, match=r"limit of \d+"):
        eval(f"rfast.{call}", {"rfast": rfast, "np": np, "x": np.ones((64, 64))})
