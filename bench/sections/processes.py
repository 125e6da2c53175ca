"""Programs by the user's clock: whole processes, with a full cache and at first runs."""

import compileall
import importlib.util
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scripts
from harness import table
from workflows import WORKFLOWS

import rfast
from rfast._jit import folders
from rfast._patch import background

RACES = []
BENCH = Path(__file__).parent.parent
RUN = "-m", "rfast", "run"
TURNS = 3
ENOUGH = 6  # seconds of plain Python; a shorter program gets more turns
WORKFLOW = """
import pickle, workflows
with open({path!r}, "rb") as file:
    workflows.{name}(pickle.load(file))
"""


def seconds(code, *prefix, **environment):
    command = [sys.executable, "-W", "ignore", *prefix, "-c", code]
    start = time.perf_counter()
    subprocess.run(command, cwd=BENCH, env=os.environ | environment, check=True)
    return time.perf_counter() - start


def is_busy(queue):
    with background.locked(queue) as is_free:
        return not is_free


def cached_kernels():
    folders_found = map(Path, folders.readable())
    return sorted(path for f in folders_found for path in f.glob(f"*{folders.SUFFIX}"))


def first_run(code, kernels=(), **environment):
    """Time a run with only these kernels. Then take the compiler's jobs away, and let it end."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        (folder := Path(cache, f"rfast-{rfast.__version__}")).mkdir()
        for path in kernels:
            shutil.copy(path, folder)
        taken = seconds(code, *RUN, NUMBA_CACHE_DIR=cache, _RFAST_ONE_FOLDER="1", **environment)
        for job in list(Path(cache).rglob("*.job")):
            job.unlink(missing_ok=True)
        for queue in Path(cache).rglob("queue-*"):
            while is_busy(queue):
                time.sleep(0.1)
    return taken


def install_precompiled(folder):
    """Lay rfast out as pip installs the precompiled wheel."""
    package = Path(folder, "rfast")
    shutil.copytree(folders.PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    (shipped := package / Path(folders.SHIPPED).relative_to(folders.PACKAGE)).mkdir(exist_ok=True)
    for path in cached_kernels():
        shutil.copy(path, shipped)
    compileall.compile_dir(package, quiet=1)


def timed(code):
    """Return the seconds in plain Python, and the shares of them that the other ways take."""
    seconds(code, *RUN, "--always")
    half = cached_kernels()[::2]
    plains, warms, firsts = [], [], []
    with tempfile.TemporaryDirectory() as installed:
        install_precompiled(installed)
        ways = {"PYTHONPATH": installed}, {}, {"kernels": half}
        while len(plains) < TURNS or (len(plains) < 3 * TURNS and sum(plains) < ENOUGH):
            plains.append(plain := seconds(code))
            warms.append(seconds(code, *RUN) / plain)
            if len(firsts) < (1 if plain > 2 * ENOUGH else TURNS):
                firsts.append([first_run(code, **way) / plain for way in ways])
    return [np.median(plains), np.median(warms), *np.median(firsts, axis=0)]


def section(title, programs):
    times = {name: timed(code) for name, code in programs.items()}
    heads = "Plain Python (s)", "Warm", "First run, wheel", "Empty cache", "Half-filled cache"
    yield f"### {title}"
    yield table(["Program", *heads], [[k, *(f"{x:.2f}" for x in row)] for k, row in times.items()])
    warm = [row[1] for row in times.values()]
    gain = np.exp(-np.mean(np.log(warm)))
    yield f"Warm, the median share is {np.median(warm):.2f}, and the mean gain {gain:.2f} times."


def megabytes(code):
    command = [sys.executable, "-c", code + scripts.PEAK_MEMORY]
    return int(subprocess.check_output(command, cwd=BENCH)) / 1000


def by_name():
    ours, theirs = map(scripts.BY_NAME.format, ("rfast", "skimage"))
    seconds(ours)
    share = np.median([seconds(ours) / seconds(theirs) for _ in range(21)])
    extra = megabytes(ours) - megabytes(scripts.NUMPY_ALONE)
    return (
        f"Blurring and labelling 512² by name takes {share:.2f} of scikit-image's time, and "
        f"{extra:.0f} MB more than making the image with NumPy."
    )


def workflows(out):
    for name, (_, make) in WORKFLOWS.items():
        path = out / f"{name}.pickle"
        path.write_bytes(pickle.dumps(make()))
        yield name, WORKFLOW.format(path=str(path.resolve()), name=name)


def report(out):
    compileall.compile_dir(folders.PACKAGE, quiet=1)  # as pip does
    yield by_name()
    yield from section("Forked workers", {"30 calls each": scripts.FORKED_WORKERS})
    yield from section("Workflows", dict(workflows(out)))
    yield from section("Short scripts", {k: scripts.IMPORTS + v for k, v in scripts.SHORT.items()})
    installed = {k: v for k, v in scripts.PACKAGES.items() if importlib.util.find_spec(k)}
    if installed:
        yield from section("Other packages", installed)
