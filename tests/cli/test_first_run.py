"""Under ``run``, originals serve until rfast is worth loading and its kernels are compiled."""

import os
import pickle
import textwrap
import time

import numpy as np
import pytest
from helpers.processes import python
from scipy import ndimage

from rfast._host import background, patience, progress
from rfast._patching import rehearsals, state, switch, thrift

START = """
import sys, numpy as np
from scipy import ndimage
from rfast._conventions import originals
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


def test_a_short_script_loads_no_numba_unless_it_is_told_to():
    code = "print(is_served(image[:200], 3), 'numba' in sys.modules)"
    assert run(code) == ["False", "False"]
    assert run(code, "--always") == ["True", "True"]


@pytest.mark.slow
def test_small_calls_add_up_alike_in_every_run():
    code = "print(*(is_served(image[:200], 3) for _ in range(60)))"
    run(code, "--always")
    served = run(code)
    assert served == ["False"] * served.count("False") + ["True"] * served.count("True")
    assert 5 < served.count("False") < 50
    assert run(code) == served


@pytest.mark.slow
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
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["True", "True", "childless"]


@pytest.mark.slow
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


def test_the_compiler_can_be_turned_off(tmp_path):
    code = "print(is_served(image, 7))"
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path), RFAST_BACKGROUND="0") == ["False"]
    assert not any(tmp_path.iterdir())


@pytest.mark.slow
def test_a_long_call_waits_for_the_compiler(tmp_path):
    assert run("print(is_served(image, 41))", NUMBA_CACHE_DIR=str(tmp_path)) == ["True"]
    assert not any(tmp_path.rglob("*.job"))


@pytest.mark.skipif(os.name != "posix", reason="Windows has no shell to start")
def test_a_damaged_job_is_dropped_and_a_locked_queue_is_left_alone(tmp_path):
    (tmp_path / "a.job").write_bytes(b"")
    code = f"from rfast._cli.compiler import work_through; work_through({str(tmp_path)!r}, 0)"
    with background.locked(tmp_path):
        assert python("-c", code).returncode == 0
    assert (tmp_path / "a.job").exists()
    assert python("-c", code).returncode == 0
    assert not (tmp_path / "a.job").exists()


@pytest.mark.hands_over("not yet compiled")
def test_a_call_that_stops_halfway_leaves_its_image_whole(rng, monkeypatch, tmp_path, capsys):
    def spoil(self, *args, **options):
        image[...] = 0
        patience.before_compiling(patience.Kernel("module", "name", ()))

    image = rng.random((900, 900))
    expected = ndimage.median_filter(image, 5)
    monkeypatch.setattr("rfast._kernels.launch.parallel._Launcher.__call__", spoil)
    monkeypatch.setattr(state, "serves_all", False)
    monkeypatch.setattr(thrift, "orders", thrift.Orders())
    monkeypatch.setattr(thrift.folders, "has_kernels", lambda: True)
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    monkeypatch.setattr(background, "queue", lambda: tmp_path)
    monkeypatch.setattr(background, "start", lambda folder: None)
    with switch.begin(is_thrifty=True):
        ndimage.median_filter(image, 5, output=image)
        np.testing.assert_array_equal(image, expected)
        ndimage.median_filter(image, 5)
    assert len(list(tmp_path.iterdir())) == 1
    assert capsys.readouterr().err.count("in the background") == 1


def test_a_job_holds_neither_the_image_nor_the_programs_code():
    image = np.broadcast_to(np.float32(7), (9000, 9000))
    call = {"image": image, "footprint": np.eye(3), "map": lambda x: x, "output": np.float32}
    job = pickle.dumps(rehearsals.describe(call, image))
    filled = rehearsals.fill(pickle.loads(job))
    assert len(job) < 1000
    assert (filled["image"].shape, filled["image"].dtype) == ((2048, 2048), np.float32)
    assert (filled["map"], filled["output"]) == (None, np.float32)
    np.testing.assert_array_equal(filled["footprint"], np.eye(3))
