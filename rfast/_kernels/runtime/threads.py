"""The one parallel loop, and the choice of when it is safe to enter it."""

import contextlib
import contextvars
import functools
import os
import threading
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba import prange

from .compiling import Function, allocating, inline, kernel
from .llvm import Vec, bind, invoke, width

_PIXELS_PER_WORKER = 1 << 14  # waking a thread costs about as much as filtering these
_limit: contextvars.ContextVar[int | None] = contextvars.ContextVar("limit", default=None)


def _pool_started() -> bool:
    try:
        numba.threading_layer()
    except ValueError:
        return False
    return True


def _is_fork() -> bool:
    """Tell, on Linux, whether this process was forked and has not run a new program."""
    try:
        flags = Path("/proc/self/stat").read_text().rpartition(")")[2].split()[6]
    except (OSError, IndexError):
        return False
    return bool(int(flags) & 0x40)  # PF_FORKNOEXEC


class _Region:
    """The right to enter the parallel loop.

    The workqueue layer aborts if two threads enter it, and GNU OpenMP kills a
    forked child that enters a pool which its parent started.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.inherited = _pool_started() and _is_fork()

    def after_fork(self) -> None:
        self.lock = threading.Lock()
        self.inherited = _pool_started()


_region = _Region()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_region.after_fork)


@contextlib.contextmanager
def limit(count: int) -> Iterator[None]:
    """Use at most `count` threads for the calls of this thread or task."""
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


def available() -> int:
    """Return the number of threads that a call from here may use."""
    if _region.inherited:
        return 1
    allowed = numba.get_num_threads()
    return min(allowed, _limit.get() or allowed)


@functools.partial(kernel, parallel=True)
def _spread(task: int, payload: int, workers: int) -> int:
    failures = 0
    for worker in prange(workers):
        failures += invoke(task, payload, worker, workers)
    return failures


@functools.cache
def _load_threading_layer() -> None:
    """A kernel from the cache links to Numba's threading layer, and crashes if that is absent."""
    numba.get_num_threads()


def _body(worker: int, workers: int, *args: Any) -> None:
    """Stand for the kernel in `_entry`; `parallel` rebinds this name."""


def _entry(workers: int, *args: Any) -> int:
    task, payload = bind(_body, args)
    return _spread(task, payload, workers) if workers > 1 else invoke(task, payload, 0, 1)


def parallel(function: Function) -> Function:
    """Turn ``function(worker, workers, *args)`` into ``run(pixels, *args)``.

    Each worker does its `share` of the job, and `pixels` says how large the
    job is. Results must not depend on the number of workers.
    """
    # A closure over the kernel would defeat Numba's cache; a global does not.
    code = _entry.__code__.replace(co_name=function.__name__)  # profilers show this name
    entry = types.FunctionType(code, {**globals(), "_body": allocating(function)})
    entry.__qualname__ = f"{function.__module__.rpartition('.')[2]}_{function.__name__}"
    compiled = kernel(entry)

    @functools.wraps(function)
    def run(pixels: int, *args: Any) -> None:
        if numba.config.DISABLE_JIT:
            raise RuntimeError(
                "rfast's kernels cannot run as plain Python; unset NUMBA_DISABLE_JIT"
            )
        _load_threading_layer()
        workers, lock = pixels // _PIXELS_PER_WORKER, _region.lock
        if workers > 1:
            workers = min(workers, available())
        if workers > 1 and lock.acquire(blocking=False):
            try:
                failures = compiled(workers, *args)
            finally:
                lock.release()
        else:
            failures = compiled(1, *args)
        if failures:
            raise MemoryError(f"no memory for the buffers of {function.__name__}")

    return run


@inline
def share(worker: int, workers: int, tasks: int) -> tuple[int, int]:
    """Return the start and the stop of one worker's tasks."""
    return tasks * worker // workers, tasks * (worker + 1) // workers


@inline
def vectors(worker: int, workers: int, size: int, like: Vec) -> range:
    """Return where each of one worker's vectors starts, in a flat array."""
    first, stop = share(worker, workers, -(-size // width(like)))
    return range(first * width(like), stop * width(like), width(like))
