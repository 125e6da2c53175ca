"""The process that compiles in the background. It ends when its queue is empty."""

import contextlib
import faulthandler
import importlib
import os
import pickle
import time
from pathlib import Path

from .._host import background, threads

_TIME_LIMIT = 900  # seconds for one job
_HEAD_START = 4.0  # seconds; a shorter program would end before its first kernel is ready


def _do(job: bytes) -> None:
    from .._conventions import originals
    from .._kernels.launch.loops import compile_loops
    from .._patching import rehearsals
    from .._records import all_records

    key, described, kernel = pickle.loads(job)
    compile_loops()
    if kernel:
        found = getattr(importlib.import_module(kernel.module), kernel.name)
        getattr(found, "entry", found).compile(kernel.signature)
    originals.patched.set(True)
    with threads.limit(1):
        record = all_records()[key]
        result = record.function(**rehearsals.fill(described))
        if record.reads:
            record.reads(result)


def _drain(queue: Path) -> None:
    while jobs := sorted(queue.glob("*.job"), key=os.path.getmtime):
        job = jobs[0].read_bytes()
        jobs[0].write_bytes(b"")  # so that a job that ends this process is not tried for ever
        faulthandler.dump_traceback_later(_TIME_LIMIT, exit=True)
        with contextlib.suppress(Exception):  # the program will ask for what is still missing
            _do(job)
        jobs[0].unlink(missing_ok=True)


def _let_finish(program: int) -> None:
    """Leave a short program alone if two processors, which often share a core, are all it has."""
    if hasattr(os, "sched_getaffinity") and len(os.sched_getaffinity(0)) <= 2:
        deadline = time.monotonic() + _HEAD_START
        while time.monotonic() < deadline and os.path.exists(f"/proc/{program}"):
            time.sleep(0.05)


def work_through(folder: str, program: int) -> None:
    """Do all jobs at the lowest priority, unless another process is at it."""
    if hasattr(os, "nice"):
        os.nice(19)
    queue = Path(folder)
    while any(queue.glob("*.job")):  # one may have come just as the lock was freed
        with background.locked(queue) as is_ours:
            if not is_ours:
                return
            _let_finish(program)
            _drain(queue)
