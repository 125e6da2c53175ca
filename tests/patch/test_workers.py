"""Checks, reports and patches across the processes of a run."""

import os
import re
import shutil
import tempfile
import textwrap
from pathlib import Path

import pytest
from helpers.processes import python

JOB = """
import concurrent.futures, multiprocessing, os, subprocess, sys
import numpy as np
from scipy import ndimage
from scipy.ndimage import uniform_filter

def job(seed):
    uniform_filter(np.random.default_rng(seed).random((500, 500)), 5)
    return hasattr(uniform_filter, "original")

def in_pool(method):
    with multiprocessing.get_context(method).Pool(2) as pool:  # which terminates its workers
        return pool.map(job, range(4), 1)

def in_joblib():
    import joblib
    from joblib.externals.loky import get_reusable_executor
    found = joblib.Parallel(2)(joblib.delayed(job)(k) for k in range(4))
    get_reusable_executor().shutdown()
    return found

def in_dask():
    import distributed
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.Client(dashboard_address=None, **options) as client:
        return client.gather(client.map(job, range(4)))

def in_subprocesses():
    code = "import jobs, os; jobs.job(0); os._exit(0)"
    return [not subprocess.call([sys.executable, "-c", code]) for _ in range(4)]

def in_a_loader():
    import torch.utils.data
    return list(torch.utils.data.DataLoader(range(4), None, num_workers=2, collate_fn=job))
"""
WRONG = """
import functools, rfast.ndimage
twin = rfast.ndimage.uniform_filter
rfast.ndimage.uniform_filter = functools.wraps(twin)(lambda *a, **k: twin(*a, **k) + 1e-3)
"""
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
AFRESH = [
    pytest.param("in_pool('spawn')", marks=pytest.mark.windows),
    pytest.param("in_pool('forkserver')", marks=forks),
    pytest.param("in_joblib()", marks=pytest.mark.slow),
    pytest.param("in_dask()", marks=pytest.mark.slow),
]


@pytest.fixture
def run(tmp_path):
    """Run a program beside `jobs.py`, and see that it leaves no file behind."""
    temporary = Path(tempfile.mkdtemp())  # a socket's path must be short
    (tmp_path / "jobs.py").write_text(JOB, encoding="utf-8")

    def call(body, *options):
        source = (
            "import sys; sys.path.insert(0, '.')\nfrom jobs import *\nif __name__ == '__main__':\n"
        )
        source += textwrap.indent(textwrap.dedent(body), "    ")
        (tmp_path / "program.py").write_text(source, encoding="utf-8")
        prefix = ["-m", "rfast", "run", *options] if options else []
        done = python(*prefix, "program.py", cwd=tmp_path, TMPDIR=str(temporary))
        assert not list(temporary.glob("rfast*"))
        return done

    yield call
    shutil.rmtree(temporary, ignore_errors=True)


@pytest.mark.parametrize(
    "pool",
    [
        pytest.param("in_pool('fork')", marks=forks),
        *AFRESH,
        "in_subprocesses()",
        pytest.param("in_a_loader()", marks=pytest.mark.slow),
    ],
)
def test_a_check_and_a_report_add_up_all_processes(pool, run):
    if "loader" in pool:
        pytest.importorskip("torch")
    done = run(f"job(9); print({pool})", "--check", "--report")
    assert done.stdout == "[True, True, True, True]\n", done.stderr
    assert re.search(r"checked 5 calls in [2-5] processes. All results were within", done.stderr)
    assert "scipy.ndimage.uniform_filter, 5 calls\n" in done.stderr
    assert re.search("other process(es)? used these libraries", done.stderr)
    assert "took no time" not in done.stderr


@forks
@pytest.mark.slow
def test_a_hundred_workers(run):
    body = """
        job(0)
        with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
            pool.map(job, range(100), 1)
    """
    done = run(body, "--check", "--report")
    assert "checked 101 calls in 101 processes" in done.stderr
    assert "100 other processes" in done.stderr


@forks
@pytest.mark.parametrize(
    ("body", "status", "verdict"),
    [
        (WRONG + "in_pool('fork')", 1, "1 of the functions went beyond"),
        (WRONG + "job(0); sys.exit(7)", 7, "1 of the functions went beyond"),
        (WRONG + "job(0); os._exit(0)", 1, "1 of the functions went beyond"),
        ("job(0)", 0, "checked 1 call. All results were within"),
        ("job(0); os.kill(os.getpid(), 9)", 137, "checked 1 call. All"),
        ("ndimage.label([1, 0])", 0, "checked no calls"),
    ],
)
def test_failing(body, status, verdict, run):
    done = run(body, "--check", "--fail")
    assert done.returncode == status
    assert verdict in done.stderr
    assert done.stderr.count("rfast checked") == 1
    assert ("within" in done.stderr) == ("All" in verdict)


def test_failing_needs_a_check(run):
    done = run("print(1)", "--fail")
    assert (done.returncode, done.stdout) == (2, "")
    assert "--fail needs --check" in done.stderr


@pytest.mark.parametrize("pool", AFRESH)
def test_a_patch_reaches_workers_while_it_lasts(pool, run):
    body = f"""
        import rfast
        before = {pool}
        environment = dict(os.environ)
        with rfast.patch(workers=True, check=True):
            during = {pool}
        with rfast.patch():
            after = {pool}
        print(any(before), all(during), any(after), environment == os.environ)
    """
    done = run(body)
    assert done.stdout == "False True False True\n", done.stderr
    assert "checked 4 calls" in done.stderr


def test_a_report_of_a_warm_run_shows_no_compiling_and_names_what_was_left(run):
    body = """
        from skimage import measure
        from skimage.util._map_array import map_array
        labels = np.arange(800 * 800).reshape(800, 800) // 8000
        job(0)
        map_array(labels, np.arange(80), np.arange(80))
        measure.regionprops_table(labels, properties=["area", "moments_hu"])
        ndimage.label([1, 0])
    """
    run(body, "--always")
    report = run(body, "--always", "--report").stderr
    assert "0.000 s   0%  compiling" in report
    served, _, rest = report.partition("Served in part:")
    assert "skimage.util.map_array, 1 call\n" in served
    assert "regionprops_table, 1 call: the original computed moments_hu" in rest
    assert "label, 1 call: its image is a list" in rest


def test_a_report_of_nothing_claims_no_gain(run):
    assert run("pass", "--report").stderr.startswith("rfast: the run gained nothing")


def test_an_original_that_a_program_holds_can_still_be_pickled(run):
    body = """
        import pickle, rfast
        from skimage.util._map_array import map_array
        with rfast.patch():
            from skimage.segmentation._clear_border import clear_border as label
            print(hasattr(label, "original"), pickle.loads(pickle.dumps(label)) is label)
            print(pickle.loads(pickle.dumps(map_array)) is map_array)
        from skimage.segmentation._clear_border import clear_border as label
        print(hasattr(label, "original"))
    """
    assert run(body).stdout == "True True\nTrue\nFalse\n"
