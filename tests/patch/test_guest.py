"""Programs that work in plain Python also work under a patch."""

import ctypes.util
import inspect
import os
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
from rfast._compat import failures
from rfast._jit import cache
from rfast._patch import router
from rfast._patch.report import Report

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
from rfast._compat import originals, twins
from rfast._compat.originals import patched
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
from rfast._arrays.kernels.arithmetic import add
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


@pytest.mark.falls_back("rfast failed in scipy.ndimage.gaussian_filter")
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


class Alarm:
    def __init__(self, error):
        self.error = error

    def __call__(self, number, frame):
        signal.signal(number, signal.default_int_handler)
        raise self.error


@pytest.mark.parametrize("error", [TimeoutError, RuntimeError, ValueError, TypeError])
@pytest.mark.parametrize(
    "place",
    [
        "rfast._patch.router._in_rows",
        "rfast._compat.records.record.Cost.seconds",
        "rfast._jit.parallel._Launcher._enter",
        "rfast._compat.records.differences.difference",
    ],
)
def test_a_signal_handlers_error_is_the_programs_own(place, error, monkeypatch, capsys):
    monkeypatch.setattr(place, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.signal(signal.SIGINT, Alarm(error))
    with rfast.patch(check="difference" in place), pytest.raises(error):
        ndimage.gaussian_filter(noise((9, 9)), 2)
    monkeypatch.undo()
    with rfast.patch():
        assert ndimage.gaussian_filter(np.ones((9, 9)), 2).sum() == pytest.approx(81)


def test_a_timeout_while_the_cache_is_read(monkeypatch, tmp_path):
    (tmp_path / "name").touch()
    monkeypatch.setattr(cache.folders, "readable", lambda: [str(tmp_path)])
    monkeypatch.setattr(cache, "_read", lambda _: signal.raise_signal(signal.SIGINT))
    signal.signal(signal.SIGINT, Alarm(TimeoutError))
    with pytest.raises(TimeoutError):
        cache.read("name")


@pytest.mark.parametrize("options", [[], ["-m", "rfast", "run", "--always", "--report"]])
def test_gevent(options):
    code = (
        "import gevent.monkey; gevent.monkey.patch_all()"
        + BLUR
        + """
import time
rfast.patch()
print(blur(), time.sleep(0.01), gevent.spawn(blur).get(), ndi.median_filter(image, 45).sum())
"""
    )
    done = python(*options, "-c", code, NUMBA_NUM_THREADS="2")
    assert done.stdout == "360000.0 None 360000.0 360000.0\n", done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize(
    "start", ["rfast.patch(); from skimage import measure", "measure = rfast.measure"]
)
def test_forks_while_another_thread_makes_the_first_call(start):
    code = f"""
        import gc, os, signal, threading, time, warnings, numpy as np, rfast
        warnings.simplefilter("ignore")
        {start}
        labels = np.arange(300 * 300).reshape(300, 300) // 30
        def work():
            return measure.regionprops_table(labels, labels, ["area", "intensity_mean"])
        thread = threading.Thread(target=lambda: [work() for _ in range(20)])
        thread.start()
        for _ in range(6):
            time.sleep(0.003)
            if os.fork() == 0:
                signal.alarm(200)
                os._exit(not (gc.isenabled() and work()))
        print({{os.wait()[1] for _ in range(6)}})
    """
    assert script(code) == "{0}"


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
