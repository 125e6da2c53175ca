"""Programs by the user's clock: whole processes, at a first run and with a full cache."""

import importlib.util
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scripts
from harness import table
from workflows import WORKFLOWS

from rfast._host import background

RACES = []
BENCH = Path(__file__).parent.parent
RUN = "-m", "rfast", "run"
PATIENCE = 12  # seconds of plain Python for each program, in up to seven turns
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


def first_run(code):
    """Time a run with an empty cache. Then take the compiler's jobs away, and let it end."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        taken = seconds(code, *RUN, NUMBA_CACHE_DIR=cache, _RFAST_ONE_FOLDER="1")
        for job in list(Path(cache).rglob("*.job")):
            job.unlink(missing_ok=True)
        for queue in Path(cache).rglob("queue-*"):
            while is_busy(queue):
                time.sleep(0.1)
    return taken


def timed(code):
    """Return the seconds in plain Python, at a first run, and warm."""
    seconds(code, *RUN, "--always")
    turns = []
    while len(turns) < 7 and sum(plain for plain, *_ in turns) < PATIENCE:
        turns.append((seconds(code), first_run(code), seconds(code, *RUN)))
    return np.median(turns, axis=0)


def section(title, programs):
    times = {name: timed(code) for name, code in programs.items()}
    rows = [
        [name, f"{plain:.2f}", f"{first / plain:.2f}", f"{warm / plain:.2f}"]
        for name, (plain, first, warm) in times.items()
    ]
    shares = [warm / plain for plain, _, warm in times.values()]
    yield f"### {title}"
    yield table(["Program", "Plain Python (s)", "First run, as a share", "Warm, as a share"], rows)
    gain = np.exp(-np.mean(np.log(shares)))
    yield f"Warm, the median share is {np.median(shares):.2f}, and the mean gain {gain:.2f} times."


def workflows(out):
    for name, (_, make) in WORKFLOWS.items():
        path = out / f"{name}.pickle"
        path.write_bytes(pickle.dumps(make()))
        yield name, WORKFLOW.format(path=str(path.resolve()), name=name)


def report(out):
    yield from section("Workflows", dict(workflows(out)))
    yield from section("Short scripts", {k: scripts.IMPORTS + v for k, v in scripts.SHORT.items()})
    installed = {k: v for k, v in scripts.PACKAGES.items() if importlib.util.find_spec(k)}
    if installed:
        yield from section("Other packages", installed)
