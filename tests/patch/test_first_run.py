"""Under ``run``, originals serve until another process has compiled the kernels."""

import contextlib
import errno
import os
import pickle
import subprocess
import sys
import textwrap
import time

import numpy as np
import psutil
import pytest
from helpers.processes import PACKAGE, python
from helpers.twins import RECORDS
from scipy import ndimage

from rfast._host import progress
from rfast._jit import nonblocking
from rfast._patch import background, compile_queue, jobs, rehearsals, state, switch

START = """
import sys, numpy as np
from scipy import ndimage
from rfast._compat import originals
image = np.random.default_rng(0).random((900, 900), "f4")

def is_served(*args):
    with originals.watch() as reasons:
        ndimage.median_filter(*args)
    return not reasons
"""


def run(code, *options, **environment):
    done = python(
        "-m", "rfast", "run", *options, "-c", START + textwrap.dedent(code), **environment
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def wait_for_compiler(cache):
    deadline = time.monotonic() + 600
    while any(cache.rglob("*.job")):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_the_first_call_that_is_compiled_and_large_enough_is_served():
    code = "print(is_served(image[:200], 3), 'numba' in sys.modules)"
    assert run(code, "--always")[0] == "True"
    assert run(code) == ["True", "False"]


@pytest.mark.slow
@pytest.mark.windows
def test_a_first_run_leaves_the_compiling_to_another_process(tmp_path):
    code = """
        import os
        print(is_served(image, 7), "numba" in sys.modules)
        try:
            os.wait()
        except (ChildProcessError, AttributeError):
            print("childless")
    """
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["False", "False", "childless"]
    assert any(tmp_path.rglob("*.job"))  # so the run's pipes closed while the compiler worked
    wait_for_compiler(tmp_path)
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["True", "False", "childless"]


@pytest.mark.slow
@pytest.mark.windows
def test_a_running_program_picks_up_each_kernel(tmp_path):
    code = f"""
        import pathlib, time
        for size in 7, 5:
            print(is_served(image, size))
            while any(pathlib.Path({str(tmp_path)!r}).rglob("*.job")):
                time.sleep(0.1)
            print(is_served(image, size))
    """
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["False", "True"] * 2


@pytest.mark.windows
def test_the_compiler_can_be_turned_off(tmp_path):
    code = "print(is_served(image, 7))"
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path), RFAST_BACKGROUND="0") == ["False"]
    assert not any(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("environment", "imports"), [({}, "False"), ({"RFAST_BACKGROUND": "0"}, "True")]
)
@pytest.mark.windows
def test_a_long_call_waits_for_the_compiler(environment, imports, tmp_path):
    code = "print(is_served(image, 41), 'numba' in sys.modules)"
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path), **environment) == ["True", imports]
    assert not any(tmp_path.rglob("*.job"))


@pytest.mark.windows
def test_a_damaged_job_is_dropped_and_a_locked_queue_is_left_alone(tmp_path):
    (tmp_path / "a.job").write_bytes(b"")
    code = f"import rfast._patch.compiler_process as c; c.work_through({str(tmp_path)!r}, 0)"
    with background.locked(tmp_path):
        assert python("-c", code).returncode == 0
    assert (tmp_path / "a.job").exists()
    assert python("-c", code).returncode == 0
    assert not (tmp_path / "a.job").exists()


@pytest.mark.falls_back("not yet compiled")
def test_a_call_that_stops_halfway_leaves_its_image_whole(rng, monkeypatch, tmp_path, capsys):
    def spoil(self, *args, **options):
        image[...] = 0
        nonblocking.before_compiling(nonblocking.Missing("module", "name", ()))

    image = rng.random((900, 900))
    expected = ndimage.median_filter(image, 5)
    monkeypatch.setattr("rfast._jit.parallel._Launcher.__call__", spoil)
    monkeypatch.setattr(state, "serves_all", False)
    monkeypatch.setattr("rfast._patch.router.requests", compile_queue.Requests())
    monkeypatch.setattr(progress, "_told", set())
    monkeypatch.setattr(compile_queue.folders, "has_kernels", lambda: True)
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    monkeypatch.setattr(background, "queue", lambda: tmp_path)
    monkeypatch.setattr(background, "start", lambda *_: None)
    with switch.begin(is_nonblocking=True):
        ndimage.median_filter(image, 5, output=image)
        np.testing.assert_array_equal(image, expected)
        ndimage.median_filter(image, 5)
    assert len(list(tmp_path.iterdir())) == 1
    assert capsys.readouterr().err.count("in the background") == 1


def test_a_job_holds_neither_the_image_nor_the_programs_code():
    image = np.broadcast_to(np.float32(7), (9000, 9000))
    call = {"image": image, "footprint": np.eye(3), "map": lambda x: x, "output": np.float32}
    job = pickle.dumps(rehearsals.describe(call, image))
    filled = rehearsals.fill(pickle.loads(job), 1 << 20)
    assert len(job) < 1000
    assert (filled["image"].shape, filled["image"].dtype) == ((1024, 1024), np.float32)
    assert (filled["map"], filled["output"]) == (None, np.float32)
    np.testing.assert_array_equal(filled["footprint"], np.eye(3))


@pytest.mark.parametrize(
    ("key", "call"),
    [
        ("ndimage.zoom", {"input": np.ones((900, 900)), "zoom": 50}),
        ("ndimage.gaussian_filter", {"input": np.ones((3, 2000, 2000)), "sigma": 1}),
        ("transform.resize", {"image": np.ones((99, 99)), "output_shape": (30_000, 30_000)}),
        ("measure.regionprops", {"label_image": np.ones((4096, 4096), int)}),
    ],
)
def test_a_rehearsal_is_small_whatever_the_call(key, call):
    record = RECORDS[key]
    described = rehearsals.describe(call, next(iter(call.values())))
    arguments = jobs._affordable(record, described)
    result = record.function(**arguments)
    assert next(iter(arguments.values())).size <= 1 << 20
    assert np.size(result) <= (64 if "regionprops" in key else 1 << 24)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_compiler_yields_the_processor_and_stays_small(tmp_path):
    code = """
        import os
        from skimage import measure
        labels = np.arange(3000**2).reshape(3000, 3000) % 50_000
        measure.regionprops(labels, labels)
        print(os.getsid(0), os.getpgid(0))
    """
    session, group = map(int, run(code, NUMBA_CACHE_DIR=str(tmp_path)))
    [process] = [p for p in psutil.process_iter(["cmdline"]) if str(tmp_path) in str(p.info)]
    assert os.getsid(process.pid) == session  # or else Linux would ignore its priority
    assert os.getpgid(process.pid) != group
    peak = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        while any(tmp_path.rglob("*.job")):
            peak, niceness = max(peak, process.memory_info().rss), process.nice()
            time.sleep(0.05)
    assert niceness == 19
    assert peak < 600e6
    assert len(list(tmp_path.rglob("regionprops-*.kernel"))) > 3


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--always"]])
@pytest.mark.windows
def test_a_script_with_a_name_that_numba_imports_runs_once(options, tmp_path):
    log = tmp_path / "log"
    code = f"open({str(log)!r}, 'a').write('ran ')\n{START}\nis_served(image, 3)"
    (tmp_path / "coverage.py").write_text(code, encoding="utf-8")
    environment = {"NUMBA_CACHE_DIR": str(tmp_path), "_RFAST_ONE_FOLDER": "1"}
    command = [sys.executable, "-m", "rfast", "run", *options, "coverage.py"]
    environment = os.environ | environment | {"PYTHONPATH": str(PACKAGE.parent)}
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    wait_for_compiler(tmp_path)
    assert log.read_text(encoding="utf-8") == "ran "
    assert any(tmp_path.rglob("rank-*.kernel"))


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_still_has_one_compiler(number, tmp_path, monkeypatch):
    def refuse(_):
        raise OSError(number, "no locks")

    monkeypatch.setattr(background, "_lock", refuse)
    for _ in range(2):
        with background.locked(tmp_path) as first, background.locked(tmp_path) as second:
            assert (first, second) == (True, False)
