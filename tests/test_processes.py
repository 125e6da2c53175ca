"""Behaviour that needs a process of its own: threading layers, processors, caches, commands."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numba
import numpy as np
import pytest
from skimage import io

import rfast
from rfast._kernels.runtime import threads
from rfast._kernels.runtime.compiling import REGISTER


def python(*args, cwd=None, **environment):
    path = str(Path(rfast.__file__).parent.parent)
    return subprocess.run(
        [sys.executable, *args],
        env=os.environ | {"PYTHONPATH": path} | environment,
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=600,
    )


def script(code, **environment):
    done = python("-c", textwrap.dedent(code), **environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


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


def test_generic_processor_and_the_other_vector_width():
    tests, other = Path(__file__).parent, {32: "64", 64: "32"}[REGISTER]
    chosen = "any_shape or inside_their_buffers"
    environment = {"NUMBA_CPU_NAME": "generic", "_RFAST_REGISTER": other}
    done = python("-m", "pytest", "-q", str(tests), "-k", chosen, **environment)
    assert done.returncode == 0, done.stdout


def test_works_where_no_cache_is_writable():
    code = """
        import tempfile, numpy as np
        def refuse(*args, **options):
            raise PermissionError
        tempfile.TemporaryFile = refuse  # how Numba tries a folder
        import rfast
        print(rfast.filters.gaussian(np.ones(9), 1).sum().round(6))
    """
    assert script(code) == "9.0"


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


def test_warmup_fills_the_cache():
    assert python("-m", "rfast", "warmup").returncode == 0
    code = "import numpy, rfast; rfast.filters.gaussian(numpy.ones((9, 9)), 9)"
    log = script(code, NUMBA_DEBUG_CACHE="1")
    assert "loaded" in log
    assert "saved" not in log


def test_a_cached_kernel_runs_first_on_a_small_image(tmp_path):
    """The second process links its kernel to a parallel loop that came from the cache."""
    code = "import numpy as np; from rfast._kernels.pointwise.survey import survey; "
    for dtype in ("f4", "f8", "f8"):
        call = f"print(survey(np.ones(3, '{dtype}')).high)"
        assert script(code + call, NUMBA_CACHE_DIR=str(tmp_path)) == "1.0"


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
