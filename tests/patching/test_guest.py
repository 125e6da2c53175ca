"""Programs that work in plain Python also work under a patch."""

import ctypes.util
import inspect
import signal
import sys
import warnings
from unittest import mock

import numpy as np
import pytest
import skimage
from helpers.oracles import noise
from helpers.processes import python, script
from scipy import ndimage

import rfast
from rfast._conventions import failures
from rfast._patching import router
from rfast._patching.report import Report

BLUR = """
import numpy as np, rfast, scipy.ndimage as ndi
image = np.ones((600, 600), np.float32)
def blur():
    return ndi.gaussian_filter(image, 2).sum()
"""
# PyTorch's parallel loops are GNU OpenMP's.
GOMP = """
import ctypes, os, signal
gomp = ctypes.CDLL("libgomp.so.1")
task = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None)
def theirs():
    gomp.GOMP_parallel(task, None, 2, 0)
def in_a_fork(function):
    if os.fork() == 0:
        signal.alarm(100)
        function()
        os._exit(0)
    print(os.wait()[1])
rfast.patch()
"""
needs_gomp = pytest.mark.skipif(not ctypes.util.find_library("gomp"), reason="needs GNU OpenMP")


@needs_gomp
@pytest.mark.parametrize(
    "program",
    [
        "theirs(); in_a_fork(blur)",
        "blur(); in_a_fork(theirs)",
        "blur(); theirs(); in_a_fork(blur)",
        "gomp.omp_set_num_threads(1); blur(); print(gomp.omp_get_max_threads() - 1)",
    ],
)
def test_gnu_openmp_is_left_alone(program):
    assert script(BLUR + GOMP + program, NUMBA_NUM_THREADS="2") == "0"


def test_the_programs_own_numba_can_still_be_configured_and_forked():
    code = """
blur()
os.environ["NUMBA_NUM_THREADS"] = "1"
import numba
total = numba.njit(parallel=True)(lambda x: x.sum())
if hasattr(os, "fork") and os.fork() == 0:
    os._exit(int(total(np.zeros(9))))
print(total(np.ones(9)), os.wait()[1] if hasattr(os, "fork") else 0)
"""
    assert script(BLUR + "import os; rfast.patch()" + code) == "9.0 0"


def test_openmps_variable_counts_unless_numbas_is_set(monkeypatch):
    from rfast._host import threads

    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    every = threads.available()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert threads.available() == 1
    monkeypatch.setenv("NUMBA_NUM_THREADS", str(every))
    assert threads.available() == every


def test_scipys_array_api():
    code = "import rfast; rfast.patch()" + BLUR + "print(blur(), ndi.grey_opening(image, 3).sum())"
    assert script(code, SCIPY_ARRAY_API="1") == "360000.0 360000.0"


def test_without_numba_the_originals_serve_after_one_warning(tmp_path):
    code = (
        "import sys; sys.modules['numba'] = None; rfast.patch(); print(blur(), ndi.label(image)[1])"
    )
    done = python("-W", "error", "-c", BLUR + code, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout == "360000.0 1\n"
    assert done.stderr.count("import of numba halted") == 1


@pytest.mark.parametrize("start", ["rfast.patch()", "ndi = rfast.ndimage"])
def test_imports_that_a_mock_undoes(start):
    code = f"""
import sys, unittest.mock
with unittest.mock.patch.dict(sys.modules):
    {start}
    blur()
print(blur(), ndi.label(image)[1])
from rfast._conventions import originals, twins
from rfast._conventions.originals import patched
assert twins.originals.patched is originals.patched is patched
"""
    done = python("-c", BLUR + code)
    assert (done.stdout, done.stderr) == ("360000.0 1\n", "")


@pytest.mark.parametrize("place", [0, 2])
def test_a_hook_that_asks_every_other(place):
    code = f"""
        import sys, rfast
        class Hook:
            def find_spec(self, *args):
                others = (f.find_spec(*args) for f in sys.meta_path if f is not self)
                return next(filter(None, others), None)
        rfast.patch()
        sys.meta_path.insert({place}, Hook())
        import rfast.color, scipy.ndimage
        print(hasattr(scipy.ndimage.zoom, "original"))
    """
    assert script(code) == "True"


def test_compiling_logs_nothing(tmp_path):
    code = """
import logging, numpy as np
logging.basicConfig(level=logging.DEBUG)
from rfast._kernels.pointwise.arithmetic import add
add(*np.ones((3, 5)))
"""
    done = python("-c", code, NUMBA_CACHE_DIR=str(tmp_path))
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("module", "name"),
    [
        (ndimage, "gaussian_filter"),
        (ndimage, "grey_opening"),
        (skimage.morphology, "remove_small_holes"),
    ],
)
def test_a_stand_in_is_a_function_like_its_original(module, name):
    original = getattr(module, name)
    with rfast.patch():
        stand_in = getattr(module, name)
    assert stand_in is not original
    assert inspect.isfunction(stand_in)
    for look in (inspect.getfullargspec, inspect.signature, inspect.getdoc, inspect.getsource):
        assert look(stand_in) == look(original)
    with pytest.raises(TypeError):
        mock.create_autospec(stand_in)()
    assert inspect.ismethod(type("Holder", (), {"method": stand_in})().method)


def served(call):
    report = Report()
    with rfast.patch():
        call()
    return report.finish().partition("Handed")[0]


def test_a_class_as_the_output_is_served():
    assert "gaussian_filter" in served(
        lambda: ndimage.gaussian_filter(noise((9, 9)), 1, 0, np.float32)
    )


def test_the_old_modules_give_stand_ins_and_warn_at_the_caller():
    def call():
        with pytest.warns(DeprecationWarning, match="namespace") as caught:
            from scipy.ndimage.filters import gaussian_filter
        assert caught[0].filename == __file__
        gaussian_filter(noise((9, 9)), 1)

    assert "gaussian_filter" in served(call)


@pytest.fixture
def breaks(monkeypatch):
    """Makes blurs fail after they have written their result."""
    run = router._in_rows

    def with_fault(fault):
        monkeypatch.setattr(router, "_in_rows", lambda *a, **k: (run(*a, **k), fault()))

    yield with_fault
    failures.seen.clear()


@pytest.mark.hands_over("rfast failed in scipy.ndimage.gaussian_filter")
@pytest.mark.parametrize("in_place", [False, True])
def test_the_original_serves_a_call_that_fails(in_place, breaks):
    image = noise((30, 30))
    expected = ndimage.gaussian_filter(image, 2)
    breaks(lambda: 1 / 0)
    with rfast.patch(), warnings.catch_warnings(record=True, action="always") as caught:
        ndimage.gaussian_filter(image, 2)
        result = ndimage.gaussian_filter(image, 2, output=image if in_place else None)
    np.testing.assert_array_equal(result, expected)
    assert ["ZeroDivisionError" in str(warning.message) for warning in caught] == [True]


def test_a_timeout_is_the_programs_own(breaks):
    def handler(*_):
        raise TimeoutError

    breaks(lambda: signal.raise_signal(signal.SIGINT))
    earlier = signal.signal(signal.SIGINT, handler)
    try:
        with rfast.patch(), pytest.raises(TimeoutError):
            ndimage.gaussian_filter(noise((9, 9)), 2)
    finally:
        signal.signal(signal.SIGINT, earlier)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a process group")
def test_the_launcher_of_windows_waits_for_a_clean_up():
    program = """
import os, signal, time
try:
    os.killpg(0, signal.SIGINT)
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(0.6)
    raise SystemExit(7)
"""
    code = f"""
import os, sys
from rfast._cli.run import wait_for
os.setpgid(0, 0)
print(wait_for([sys.executable, "-c", {program!r}], dict(os.environ)))
"""
    assert script(code) == "7"
