"""Turns a kernel into a function that Python calls, and that runs on as many threads as pay."""

import collections
import functools
import threading
import types
from typing import Any

import numba
import numpy as np
from numba import NumbaError

from ..._host import patience, threads
from ..._host.cache import subject_of
from ..._host.numba_names import entry_point, pipeline
from ..._host.progress import Progress
from ..runtime import shares
from ..runtime.compiling import Function, allocating, kernel, stock_kernel
from .loops import loops

_PIXELS_PER_WORKER = 1 << 15  # a smaller share is done before another thread has woken
_PIXELS_PER_PIECE = 1 << 25  # of a long job; they take some hundredths of a second
_COMPILER_ERRORS = (NumbaError, AttributeError, LookupError, TypeError, ValueError, RuntimeError)
Memo = dict[Any, Function]


def _on_python_threads(task: Function, workers: int) -> int:
    """Return the sum of ``task(worker)`` over the workers."""
    outcomes: list[Any] = []

    def attempt(worker: int) -> None:
        try:
            outcomes.append(task(worker))
        except Exception as error:
            outcomes.append(error)

    others = []
    for worker in range(1, workers):
        thread = threading.Thread(target=attempt, args=(worker,), name="rfast")
        try:
            thread.start()
        except RuntimeError:  # Python is shutting down, and starts no more threads
            break
        others.append(thread)
    try:
        outcomes += [task(worker) for worker in (0, *range(len(others) + 1, workers))]
    finally:
        for thread in others:  # they write to the caller's arrays
            thread.join()
    for outcome in outcomes:
        if isinstance(outcome, Exception):
            raise outcome
    return sum(filter(None, outcomes))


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
                failures = entry(0, 0, piece, pieces, *args)
                if not worker:
                    progress.show(f"{piece / pieces:.0%}")
        finally:
            waiting.clear()
        return failures

    with Progress(title) as progress:
        # The first piece runs alone, since only this thread knows whether it may compile.
        failures = entry(0, 0, waiting.popleft(), pieces, *args)
        return failures or _on_python_threads(take_pieces, workers)


def _check_arrays(args: tuple[Any, ...]) -> None:
    """Every array enters a kernel here. Numba may ignore its byte order, and would drop a mask."""
    for arg in args:
        if isinstance(arg, np.ndarray):
            if type(arg) is not np.ndarray or not arg.dtype.isnative:
                raise TypeError(f"a kernel cannot take a {type(arg).__name__} of {arg.dtype}")
        elif isinstance(arg, tuple) and not (len(arg) > 7 and type(arg) is tuple):  # not `lanes`
            _check_arrays(arg)


class _Launcher:
    """Runs one kernel. Numba hears of it only at its first call, which keeps imports quick."""

    def __init__(self, function: Function) -> None:
        self._function = function
        functools.update_wrapper(self, function)
        subject_of(function.__module__ or "")

    @functools.cached_property
    def entry(self) -> Function:
        """A copy of `shares.entry`. A closure over the kernel could not be cached; a global can."""
        name = self._function.__name__
        code = shares.entry.__code__.replace(co_name=name)  # profilers show this name
        entry = types.FunctionType(code, vars(shares) | {"body": allocating(self._function)})
        entry.__module__ = self._function.__module__
        entry.__qualname__ = f"run_{name}"
        return kernel(entry)

    @functools.cached_property
    def _stock(self) -> Any:
        return stock_kernel(self._function)

    def _run_by_stock(self, workers: int, args: tuple[Any, ...]) -> int:
        signature = tuple(map(numba.typeof, (0, 0, *args)))
        if signature not in self._stock.signatures:
            patience.before_compiling(None)
        self._stock.compile(signature)
        pipeline.report()
        return _on_python_threads(lambda worker: self._stock(worker, workers, *args), workers)

    def _run(self, workers: int, args: Any, memo: Memo | None, pieces: int, title: str) -> int:
        may_know = workers == 1 and memo and type(args[0]) is type(args[1]) is np.ndarray
        if may_know and memo and (known := memo.get((args[0].dtype, args[1].dtype))):
            return known(0, 0, 0, 1, args)
        _check_arrays(args)
        entry = self.entry
        if not pipeline.is_own:
            return self._run_by_stock(workers, args)
        try:
            if title and pieces > 2 * workers:
                return _run_in_pieces(entry, workers, pieces, title, args)
            if workers > 1:
                return entry(*loops.choose(workers), 0, workers, *args)
            failures = entry(0, 0, 0, 1, *args)
        except _COMPILER_ERRORS as error:  # raised before the kernel has run
            pipeline.fall_back(f"compiling raised {type(error).__name__}")
            try:
                return self._run_by_stock(workers, args)
            except NumbaError:  # so the fault is the kernel's, and not the pipeline's
                pipeline.is_own = True
                raise
        if memo is not None:
            memo[args[0].dtype, args[1].dtype] = entry_point(entry, args)
        return failures

    def __call__(self, *args: Any, work: int, memo: Memo | None = None, title: str = "") -> None:
        if numba.config.DISABLE_JIT:
            raise RuntimeError(
                "rfast's kernels cannot run as plain Python; unset NUMBA_DISABLE_JIT"
            )
        workers = work // _PIXELS_PER_WORKER
        pieces = work // _PIXELS_PER_PIECE
        busy = loops.busy
        if workers > 1:
            workers = min(workers, threads.available())
        if workers > 1 and busy.acquire(blocking=False):
            try:
                failures = self._run(workers, args, memo, pieces, title)
            finally:
                busy.release()
        else:
            failures = self._run(1, args, memo, pieces, title)
        if failures and numba.config.BOUNDSCHECK:
            raise IndexError(f"{self._function.__name__} went out of bounds")
        if failures:
            raise MemoryError(f"no memory for the buffers of {self._function.__name__}")


def parallel(function: Function) -> Function:
    """Turn ``function(worker, workers, *args)`` into ``run(*args, work=...)``.

    Each worker does its `share` of the job. `work` is the job's size, in pixels
    of a short filter. Results must not depend on the number of workers. A long job with a
    `title` runs as many more workers than there are threads, shows progress and can be stopped.

    Numba takes longer to find the types of the arguments than to filter a small image. So a
    caller whose types change only with those of its first two arrays may lend a dict as `memo`.
    """
    return _Launcher(function)
