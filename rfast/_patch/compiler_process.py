"""The background compiler. It yields the processor before it imports even NumPy."""

import contextlib
import os
import time
from pathlib import Path

from .._host import threads
from . import background

_HEAD_START = 4.0  # seconds; a shorter program would end before its first kernel is ready


def _yield_processor() -> None:
    if hasattr(os, "nice"):
        os.nice(19)
    if hasattr(os, "SCHED_IDLE"):
        with contextlib.suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))


def _let_finish(program: int) -> None:
    """Leave a short program alone if two processors, which often share a core, are all it has."""
    if threads.processors() <= 2:
        deadline = time.monotonic() + _HEAD_START
        while time.monotonic() < deadline and os.path.exists(f"/proc/{program}"):
            time.sleep(0.05)


def work_through(folder: str, program: int) -> None:
    """Do the queue's jobs at the lowest priority, unless another process is at it."""
    _yield_processor()
    with background.locked(folder) as is_ours:
        if not is_ours:
            return
        _let_finish(program)
        from .jobs import drain

        drain(Path(folder))
    if any(Path(folder).glob("*.job")):  # one may also have come just as the lock was freed
        background.start(folder, program=0)  # the program has had its head start
