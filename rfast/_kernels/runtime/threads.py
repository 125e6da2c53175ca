"""The one parallel loop, and the choice of when it is safe to enter it."""

import collections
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
import numpy as np
from numba import NumbaError, prange

from .compiling import Function, allocating, inline, kernel, stock_kernel
from .llvm import Vec, bind, has_failed, invoke, width
from .numba_names import compiler_lock, entry_point, pipeline
from .waiting import Progress

_PIXELS_PER_WORKER = 1 << 14  # waking a thread costs about as much as filtering these
_PIXELS_PER_PIECE = 1 << 25  # of a long job; they take some hundredths of a second
_COMPILER_ERRORS = (NumbaError, AttributeError, LookupError, TypeError, ValueError, RuntimeError)
_limit: contextvars.ContextVar[int | None] = contextvars.ContextVar("limit", default=None)


def _layer() -> str | None:
    """Return Numba's threading layer, if that has started."""
    try:
        return numba.threading_layer()
    except ValueError:
        return None


def _is_fork() -> bool:
    """Tell, on Linux, whether this process was forked and has not run a new program."""
    try:
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
    except (OSError, IndexError):
        return False
    return bool(int(flags) & 0x40)  # PF_FORKNOEXEC


class _Process:
    """What a fork changes."""

    def __init__(self) -> None:
        self.busy = threading.Lock()  # while one call has the processors, others run serially
        # GNU OpenMP kills a child that enters a pool which its parent started.
        self.inherited = bool(_layer()) and _is_fork()

    def after_fork(self) -> None:
        self.busy, self.inherited = threading.Lock(), bool(_layer())
        _helpers.cache_clear()
        compiler_lock.release()


@functools.cache
def _helpers() -> Any:
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, "rfast")


_process = _Process()
if hasattr(os, "register_at_fork"):
    # A child would wait for ever on a compilation that another thread had begun.
    os.register_at_fork(
        before=compiler_lock.acquire,
        after_in_parent=compiler_lock.release,
        after_in_child=_process.after_fork,
    )


@contextlib.contextmanager
def limit(count: int) -> Iterator[None]:
    """Use at most `count` threads for the calls of this thread or task."""
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


def available() -> int:
    """Return the number of threads that a call from here may use, and start none."""
    if _process.inherited:
        return 1
    allowed = numba.get_num_threads() if _layer() else numba.config.NUMBA_NUM_THREADS
    return min(allowed, _limit.get() or allowed)


@functools.partial(kernel, parallel=True)
def _spread(task: int, payload: int, workers: int) -> None:
    for worker in prange(workers):
        invoke(task, payload, worker, workers)


@functools.cache
def parallel_loop() -> int:
    """Start Numba's threads, and return the address of the loop that runs on them."""
    import multiprocessing

    with compiler_lock:
        undecided = multiprocessing.get_start_method(allow_none=True) is None
        numba.get_num_threads()
        if undecided:  # Numba has just settled it, and the program may yet want to choose
            multiprocessing.set_start_method(None, force=True)
        _spread.compile(signature := (numba.int64,) * 3)  # type: ignore[attr-defined]
        compiled = _spread.overloads[signature]  # type: ignore[attr-defined]
        return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name)


def _body(worker: int, workers: int, *args: Any) -> None:
    """Stand for the kernel in `_entry`; `parallel` rebinds this name."""


def _entry(loop: int, worker: int, workers: int, *args: Any) -> int:
    """Run every worker under a `loop`, or without one the given worker. Return 1 on failure."""
    task, payload = bind(_body, args)
    if loop:
        invoke(loop, task, payload, workers)
    else:
        invoke(task, payload, worker, workers)
    return has_failed(payload)


def _on_python_threads(task: Function, workers: int) -> list[Any]:
    """Return ``task(worker)`` for each worker."""
    others = []
    with contextlib.suppress(RuntimeError):  # Python is shutting down, and starts no more threads
        for worker in range(1, workers):
            others.append(_helpers().submit(task, worker))
    try:
        results = [task(worker) for worker in (0, *range(len(others) + 1, workers))]
    finally:
        for other in others:  # they write to the caller's arrays
            other.exception()
    return results + [other.result() for other in others]


def _run_on_all(entry: Function, workers: int, args: tuple[Any, ...]) -> int:
    loop = parallel_loop()
    if threading.active_count() == 1 or _layer() != "workqueue":
        return entry(loop, 0, workers, *args)
    # That layer aborts the process if another thread enters it meanwhile. Python's threads do not.
    return sum(_on_python_threads(lambda worker: entry(0, worker, workers, *args), workers))


def _run_in_pieces(entry: Function, workers: int, pieces: int, title: str, args: Any) -> int:
    """Come back to Python after each piece, so that it can show progress and obey Ctrl-C."""
    waiting = collections.deque(range(pieces))

    def take_pieces(worker: int) -> int:
        failures = 0
        try:
            while not failures:
                try:
                    piece = waiting.popleft()
                except IndexError:
                    break
                failures = entry(0, piece, pieces, *args)
                if not worker:
                    progress.show(f"{piece / pieces:.0%}")
        finally:
            waiting.clear()
        return failures

    with Progress(title) as progress:
        return sum(_on_python_threads(take_pieces, workers))


def _check_arrays(args: tuple[Any, ...]) -> None:
    """Every array enters a kernel here. Numba may ignore its byte order, and would drop a mask."""
    for arg in args:
        if isinstance(arg, np.ndarray):
            if type(arg) is not np.ndarray or not arg.dtype.isnative:
                raise TypeError(f"a kernel cannot take a {type(arg).__name__} of {arg.dtype}")
        elif isinstance(arg, tuple) and not (len(arg) > 7 and type(arg) is tuple):  # not `lanes`
            _check_arrays(arg)


def parallel(function: Function) -> Function:
    """Turn ``function(worker, workers, *args)`` into ``run(*args, work=...)``.

    Each worker does its `share` of the job. `work` is the job's size, in pixels
    of a short filter. Results must not depend on the number of workers. A long job with a
    `title` runs as many more workers than there are threads, shows progress and can be stopped.

    Numba takes longer to find the types of the arguments than to filter a small image. So a
    caller whose types change only with those of its first two arrays may lend a dict as `memo`.
    """
    # A closure over the kernel could not be cached; a global can.
    code = _entry.__code__.replace(co_name=function.__name__)  # profilers show this name
    entry = types.FunctionType(code, {**globals(), "_body": allocating(function)})
    entry.__module__, entry.__qualname__ = function.__module__, f"run_{function.__name__}"
    compiled, stock = kernel(entry), functools.cache(functools.partial(stock_kernel, function))

    def run_on(
        workers: int,
        args: tuple[Any, ...],
        memo: dict[Any, Function] | None,
        pieces: int,
        title: str,
    ) -> int:
        may_know = workers == 1 and memo and type(args[0]) is type(args[1]) is np.ndarray
        if may_know and memo and (known := memo.get((args[0].dtype, args[1].dtype))):
            return known(0, 0, 1, args)
        _check_arrays(args)
        if not pipeline.is_own:
            return run_by_stock(workers, args)
        try:
            if title and pieces > 2 * workers:
                return _run_in_pieces(compiled, workers, pieces, title, args)
            if workers > 1:
                return _run_on_all(compiled, workers, args)
            failures = compiled(0, 0, 1, *args)
        except _COMPILER_ERRORS as error:  # raised before the kernel has run
            pipeline.fall_back(f"compiling raised {type(error).__name__}")
            try:
                return run_by_stock(workers, args)
            except NumbaError:  # so the fault is the kernel's, and not the pipeline's
                pipeline.is_own = True
                raise
        if memo is not None:
            memo[args[0].dtype, args[1].dtype] = entry_point(compiled, args)
        return failures

    def run_by_stock(workers: int, args: tuple[Any, ...]) -> int:
        task: Any = stock()
        task.compile(tuple(map(numba.typeof, (0, 0, *args))))
        pipeline.report()
        _on_python_threads(lambda worker: task(worker, workers, *args), workers)
        return 0

    @functools.wraps(function)
    def run(
        *args: Any, work: int, memo: dict[Any, Function] | None = None, title: str = ""
    ) -> None:
        if numba.config.DISABLE_JIT:
            raise RuntimeError(
                "rfast's kernels cannot run as plain Python; unset NUMBA_DISABLE_JIT"
            )
        workers, busy = work // _PIXELS_PER_WORKER, _process.busy
        if workers > 1:
            workers = min(workers, available())
        if workers > 1 and busy.acquire(blocking=False):
            try:
                failures = run_on(workers, args, memo, work // _PIXELS_PER_PIECE, title)
            finally:
                busy.release()
        else:
            failures = run_on(1, args, memo, work // _PIXELS_PER_PIECE, title)
        if failures and numba.config.BOUNDSCHECK:
            raise IndexError(f"{function.__name__} went out of bounds")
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
