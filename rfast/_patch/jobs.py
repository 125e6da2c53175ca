"""What the process that compiles for a program does with a job."""

import contextlib
import faulthandler
import importlib
import os
import pickle
import signal
from collections.abc import Iterator
from pathlib import Path

from .._compat import originals
from .._compat.records import all_records
from .._compat.records.record import Arguments, Record
from .._host import threads
from .._jit import nonblocking
from .._jit.loops import compile_loops
from . import background, rehearsals
from .compile_queue import Job

_MOST_KERNELS = 8  # Numba never frees memory, so after these a new process takes over
# A rehearsal's limits. Some kernels serve only images of over 2**18 pixels.
_SIZES = 1 << 20, 1 << 19, 1 << 17, 1 << 14, 1 << 11  # of its largest array
_MOST_ESTIMATED = 0.5  # seconds that the original would take
_MOST_SPENT = 3.0  # seconds of the processor's time


@contextlib.contextmanager
def _limited() -> Iterator[None]:
    """End a call that runs for long although its estimate was short, as many iterations do."""

    def stop(*_: object) -> None:
        raise TimeoutError

    if not hasattr(signal, "setitimer"):
        yield
        return
    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, _MOST_SPENT)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _affordable(record: Record, described: Arguments) -> Arguments | None:
    """Return the arguments of the largest call like the program's that is cheap."""
    for size in _SIZES:
        arguments = rehearsals.fill(described, size)
        if record.cost.seconds(record.completed(arguments)) <= _MOST_ESTIMATED:
            return arguments
    return None


def _rehearse(job: Job) -> nonblocking.Missing | None:
    """Return the first kernel that a call like the program's lacks."""
    record = all_records()[job.kind[0]]
    originals.patched.set(True)
    try:
        if arguments := job.arguments and _affordable(record, job.arguments):
            with nonblocking.on(), threads.limit(1), _limited():
                record.function(**arguments)
    except nonblocking.NotCompiled as error:
        return error.kernel
    return None


def do(pickled: bytes) -> int:
    """Compile a job's kernel, and all else that a call like its own needs. Return their number."""
    faulthandler.dump_traceback_later(background.TIME_LIMIT, exit=True)
    compiled = set()
    with contextlib.suppress(Exception):  # the program will ask for what is still missing
        job = pickle.loads(pickled)
        compile_loops()
        missing = job.kernel or _rehearse(job)
        while missing and missing not in compiled:
            compiled.add(missing)
            kernel = getattr(importlib.import_module(missing.module), missing.name)
            kernel.address(missing.signature)
            missing = _rehearse(job)
    return len(compiled)


def drain(queue: Path) -> None:
    """Do the oldest jobs, until none is left or this process has grown."""
    compiled = 0
    while compiled < _MOST_KERNELS and (jobs := sorted(queue.glob("*.job"), key=os.path.getmtime)):
        job = jobs[0].read_bytes()
        jobs[0].write_bytes(b"")  # so that a job that ends this process is not tried for ever
        compiled += do(job)
        jobs[0].unlink(missing_ok=True)
