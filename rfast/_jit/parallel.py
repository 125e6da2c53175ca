"""Turns a kernel into a function that Python calls, and that runs on as many threads as pay."""

import collections
import threading
from typing import Any

from .._host import threads
from .._host.progress import Progress
from .._host.settings import setting
from . import loader
from .kernel import Kernel
from .loops import loops
from .runtime.abi import Convention
from .runtime.decorators import Function
from .runtime.signatures import constants_of, signature_of
from .stock import NeedsStockNumba, StockKernel

_PIXELS_PER_WORKER = 1 << 15  # a smaller share is done before another thread has woken
_PIXELS_PER_PIECE = 1 << 25  # of a long job; they take some hundredths of a second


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
        if not threads.try_to_start(thread):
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
                failures = entry(0, 0, piece, pieces, args)
                if not worker:
                    progress.show(f"{piece / pieces:.0%}")
        finally:
            waiting.clear()
        return failures

    with Progress(title) as progress:
        # The first piece runs alone, since only this thread knows whether it may compile.
        failures = entry(0, 0, waiting.popleft(), pieces, args)
        return failures or _on_python_threads(take_pieces, workers)


class _Launcher(Kernel):
    """Runs one kernel."""

    def __init__(self, function: Function) -> None:
        super().__init__(function, Convention.PYTHON)
        self.__name__ = function.__name__
        self.__doc__ = function.__doc__
        self._entries: tuple[Function, ...] = ()  # each returns None for arguments of other types
        self._stock: StockKernel | None = None

    def _enter(self, loop: int, pool: int, worker: int, workers: int, args: Any) -> int:
        """Run every worker under a `loop`, or without one the given worker. Return 1 on failure."""
        for entry in self._entries:
            if (failed := entry(loop, pool, worker, workers, args)) is not None:
                return failed
        signature = signature_of(args)
        entry = loader.builtin(self.address(signature), constants_of(signature))
        if (failed := entry(loop, pool, worker, workers, args)) is None:
            raise TypeError(f"{self.__name__} cannot take {signature}")
        self._entries = entry, *self._entries
        return failed

    def _run(self, workers: int, args: Any, pieces: int, title: str) -> int:
        if not self._stock:
            try:
                if title and pieces > 2 * workers:
                    return _run_in_pieces(self._enter, workers, pieces, title, args)
                loop, pool = loops.choose(workers) if workers > 1 else (0, 0)
                return self._enter(loop, pool, 0, workers, args)
            except NeedsStockNumba as reason:  # raised before the kernel has run
                self._stock = StockKernel(self.function, str(reason))
        compiled = self._stock.compiled(args)
        return _on_python_threads(lambda worker: compiled(worker, workers, *args), workers)

    def __call__(self, *args: Any, work: int, title: str = "") -> None:
        workers = work // _PIXELS_PER_WORKER
        pieces = work // _PIXELS_PER_PIECE
        busy = loops.busy
        if workers > 1:
            workers = min(workers, threads.available())
        if workers > 1 and busy.acquire(blocking=False):
            try:
                failed = self._run(workers, args, pieces, title)
            finally:
                busy.release()
        else:
            failed = self._run(1, args, pieces, title)
        if failed and setting("BOUNDSCHECK"):
            raise IndexError(f"{self.__name__} went out of bounds")
        if failed:
            raise MemoryError(f"no memory for the buffers of {self.__name__}")


def parallel(function: Function) -> Function:
    """Turn ``function(worker, workers, *args)`` into ``run(*args, work=...)``.

    Each worker does its `share` of the job. `work` is the job's size, in pixels
    of a short filter. Results must not depend on the number of workers. A long job with a
    `title` runs as many more workers than there are threads, shows progress and can be stopped.
    """
    return _Launcher(function)
