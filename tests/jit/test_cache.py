"""Whatever the compile cache holds, it only ever costs time."""

import os
import shutil

import pytest
from helpers.processes import PACKAGE, finish, script, start

import rfast
from rfast._cli import usual_calls
from rfast._jit import processor

# The kernel that is quickest to compile.
ADD = """
import numpy as np
from rfast._arrays.kernels.arithmetic import add
for dtype in {}:
    x = np.full(5, 2, dtype)
    print(add(x, x, x.copy()).sum())
"""


def run(cache, dtypes=("f4",), before="", **environment):
    """Return the sums, and what the cache did."""
    options = {"NUMBA_CACHE_DIR": str(cache), "NUMBA_DEBUG_CACHE": "1"} | environment
    lines = script(before + ADD.format(dtypes), **options).splitlines()
    events = [line.split()[2] for line in lines if line.startswith("[cache]")]
    return [float(line) for line in lines if not line.startswith("[cache]")], events


@pytest.mark.slow
@pytest.mark.windows
def test_first_runs_at_once_and_damaged_files(tmp_path):
    kinds = [("f4", "f8"), ("f8", "f4"), ("f4",)]
    processes = [start("-c", ADD.format(k), NUMBA_CACHE_DIR=str(tmp_path)) for k in kinds]
    assert [set(finish(p).stdout.split()) for p in processes] == [{"20.0"}] * 3
    assert run(tmp_path, ("f4", "f8")) == ([20, 20], ["loaded"] * 2)
    single, double = files = sorted(tmp_path.rglob("*.kernel"))
    data = single.read_bytes()
    for damage in ((b"", data), (data[:1000] + b"?" * 9 + data[1009:], double.read_bytes()[:999])):
        for file, content in zip(files, damage, strict=True):
            file.write_bytes(content)
        assert run(tmp_path, ("f4", "f8")) == ([20, 20], ["saved"] * 2)
    assert run(tmp_path, NUMBA_CPU_NAME="generic") == ([20], ["saved"])
    assert run(tmp_path) == ([20], ["loaded"])


def test_a_full_disk_and_a_folder_that_cannot_exist(tmp_path):
    pytest.importorskip("resource")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    assert run(tmp_path, before=limit, PYTHONDONTWRITEBYTECODE="1") == ([20], [])
    assert not list(tmp_path.rglob("*.kernel"))
    (tmp_path / "file").touch()
    assert run(tmp_path / "file") == ([20], [])


@pytest.mark.slow
@pytest.mark.windows
def test_every_folder_is_read_and_the_first_that_allows_it_is_written(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(PACKAGE, source / "rfast", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "file").touch()
    options = {"PYTHONPATH": str(source), "_RFAST_ONE_FOLDER": "", "XDG_CACHE_HOME": str(tmp_path)}
    assert run(tmp_path / "file", **options) == ([20], ["saved"])
    assert run(tmp_path / "empty", **options) == ([20], ["loaded"])
    assert run(tmp_path / "shared", ("f8",), **options) == ([20], ["saved"])
    assert run(tmp_path / "shared", ("f8",)) == ([20], ["loaded"])  # by an install elsewhere


@pytest.mark.windows
def test_an_upgrade_in_a_zip_runs_the_new_kernels_and_removes_the_old(tmp_path):
    source, cache = tmp_path / "source", tmp_path / "cache"
    shutil.copytree(PACKAGE, source / "rfast", ignore=shutil.ignore_patterns("__pycache__"))
    kernel = source / "rfast" / "_arrays" / "kernels" / "arithmetic.py"
    for expected in (20, 0):
        archive = shutil.make_archive(tmp_path / "rfast", "zip", source)
        assert run(cache, PYTHONPATH=archive) == ([expected], ["saved"])
        assert len(list(cache.rglob("*.kernel"))) == 1
        os.utime(next(cache.rglob("*.kernel")), (0, 0))  # a newer file may be another install's
        kernel.write_bytes(kernel.read_bytes().replace(b"+ sign *", b"- sign *"))


@pytest.mark.slow
def test_the_warm_up_fills_an_empty_cache(tmp_path):
    """One small package stands for them all, which take minutes."""
    warm = """
        from rfast._cli import usual_calls, warmup
        warmup._PACKAGES, usual_calls.DTYPES = ["measure"], ["bool"]
        warmup.warm_up()
    """
    use = "import numpy, rfast; rfast.measure.label(numpy.eye(900, dtype=bool))"
    options = {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
    assert "saved" in script(warm, **options)
    log = script(use, **options)
    assert "loaded" in log
    assert "saved" not in log


def test_the_warm_up_calls_every_function():
    others = {
        "patch",
        "unpatch",
        "limit_threads",
        "gradient_masks",
        "FittedSpline",
        "Noise",
    }  # no kernels
    names = {name for name in rfast.__all__ if callable(getattr(rfast, name))} - others
    assert names == usual_calls.OWN.keys()


@pytest.mark.slow
@pytest.mark.skipif(processor.LEVEL[-2:] not in ("v3", "v4"), reason="needs AVX2")
def test_a_wheels_kernels_need_no_compiler(tmp_path):
    source, built = tmp_path / "source", tmp_path / "built"
    shutil.copytree(PACKAGE, source / "rfast", ignore=shutil.ignore_patterns("__pycache__"))
    for level in ("x86-64-v3", "x86-64-v4"):
        assert run(built, _RFAST_LEVEL=level) == ([20], ["saved"])
    (shipped := source / "rfast" / "_jit" / "precompiled").mkdir()
    for file in built.rglob("*.kernel"):
        shutil.copy(file, shipped)
    assert len(list(shipped.iterdir())) == 2
    no_compiler = "import sys; sys.modules['numba'] = sys.modules['llvmlite'] = None"
    assert run(tmp_path / "empty", before=no_compiler, PYTHONPATH=str(source)) == ([20], ["loaded"])


def test_code_for_a_level_that_the_processor_lacks_is_saved_and_never_run(tmp_path):
    lacks = "import rfast._jit.processor as p; p.RUNS_HERE = False"
    for _ in range(2):
        assert run(tmp_path, before=lacks) == ([20], ["saved"])
