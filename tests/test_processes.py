"""Behaviour that needs a process of its own: threading layers, processors, caches, commands."""

import os

import numba
import numpy as np
import pytest
from processes import python, script
from skimage import io

import rfast
from rfast._kernels.runtime import threads


@pytest.fixture(params=["omp", "workqueue"])
def layer(request):
    if request.param == "omp":
        pytest.importorskip("numba.np.ufunc.omppool", exc_type=ImportError)
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    return {"NUMBA_THREADING_LAYER": request.param, "NUMBA_NUM_THREADS": "3"}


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
        from rfast._kernels.pointwise.arithmetic import add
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


def test_limit_respects_numba():
    allowed = numba.get_num_threads()
    with rfast.limit_threads(999):
        assert threads.available() == allowed
        with rfast.limit_threads(1):
            assert threads.available() == 1
        numba.set_num_threads(1)
        assert threads.available() == 1
    numba.set_num_threads(allowed)
    with pytest.raises(ValueError, match="count"):
        rfast.limit_threads(0)


def test_demo_writes_a_picture_and_replaces_only_its_own(tmp_path):
    io.imsave(tmp_path / "mine.png", (np.eye(40) * 255).astype(np.uint8), check_contrast=False)
    mine = (tmp_path / "mine.png").read_bytes()
    for args in ([], ["mine.png"]):
        done = python("-m", "rfast", "demo", *args, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert "Compiling" in done.stdout
        assert "scikit-image" in done.stdout
        assert io.imread(tmp_path / "demo.png").std() > 10
    (tmp_path / "text.png").write_text("no picture")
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


def test_without_the_jit_a_patch_stands_aside_and_a_twin_says_why():
    code = """
        import numpy as np, rfast, scipy.ndimage
        with rfast.patch():
            print(scipy.ndimage.gaussian_filter(np.ones(5), 1).sum().round(6))
        try:
            rfast.filters.gaussian(np.ones(5))
        except RuntimeError as error:
            print(error)
    """
    served, message = script(code, NUMBA_DISABLE_JIT="1").splitlines()
    assert served == "5.0"
    assert "NUMBA_DISABLE_JIT" in message
