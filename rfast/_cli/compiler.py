"""The process that compiles in the background. It ends when its queue is empty."""

import contextlib
import faulthandler
import importlib
import os
import pickle
from pathlib import Path

from .._host import background, threads

_TIME_LIMIT = 900  # seconds for one job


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


def work_through(folder: str) -> None:
    """Do all jobs at the lowest priority, unless another process is at it."""
    if hasattr(os, "nice"):
        os.nice(19)
    queue = Path(folder)
    while any(queue.glob("*.job")):  # one may have come just as the lock was freed
        with background.locked(queue) as is_ours:
            if not is_ours:
                return
            _drain(queue)
