"""Turns a kernel into a function that Python calls, and that runs on as many threads as pay."""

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
_PIECES_PER_WORKER = 4  # in one round, so that uneven pieces leave no thread idle for long


class _Launcher(Kernel):
    """Runs one kernel."""

    def __init__(self, function: Function) -> None:
        super().__init__(function, Convention.PYTHON)
        self.__name__ = function.__name__
        self.__doc__ = function.__doc__
        self._entries: tuple[Function, ...] = ()  # each returns None for arguments of other types
        self._stock: StockKernel | None = None

    def _enter(self, workers: int, first: int, count: int, shares: int, args: Any) -> int:
        """Do `count` of a job's `shares`, from the `first` on. Return 1 on failure."""
        loop, pool = loops.choose(workers) if workers > 1 else (0, 0)
        for entry in self._entries:
            if (failed := entry(loop, pool, first, count, shares, args)) is not None:
                return failed
        signature = signature_of(args)
        entry = loader.builtin(self.address(signature), constants_of(signature))
        if (failed := entry(loop, pool, first, count, shares, args)) is None:
            raise TypeError(f"{self.__name__} cannot take {signature}")
        self._entries = entry, *self._entries
        return failed

    def _run_in_rounds(self, workers: int, args: Any, pieces: int, title: str) -> int:
        """Come back to Python after a few pieces, so that it can show progress and obey Ctrl-C."""
        # Under `prange`, only the number of shares limits the threads.
        is_even = workers == 1 or loops.has_tbb()
        step = workers if is_even else workers * _PIECES_PER_WORKER
        with Progress(title) as progress:
            for first in range(0, pieces, step):
                count = min(step, pieces - first)
                if self._enter(workers, first, count, pieces, args):
                    return 1
                progress.show(f"{(first + count) / pieces:.0%}")
        return 0

    def _run(self, workers: int, args: Any, pieces: int, title: str) -> int:
        if not self._stock:
            try:
                if title and pieces > 2 * workers:
                    return self._run_in_rounds(workers, args, pieces - pieces % workers, title)
                return self._enter(workers, 0, workers, workers, args)
            except NeedsStockNumba as reason:  # raised before the kernel has run
                self._stock = StockKernel(self.function, str(reason))
        self._stock.run(workers, args)
        return 0

    def _share_out(self, args: Any, work: int, title: str) -> int:
        workers = work // _PIXELS_PER_WORKER
        pieces = work // _PIXELS_PER_PIECE
        busy = loops.busy
        if workers > 1:
            workers = min(workers, threads.available())
        if workers > 1 and busy.acquire(blocking=False):
            try:
                return self._run(workers, args, pieces, title)
            finally:
                busy.release()
        return self._run(1, args, pieces, title)

    def __call__(self, *args: Any, work: int, title: str = "") -> None:
        failed = None
        if work < _PIXELS_PER_WORKER and self._entries:  # a small call counts its microseconds
            failed = self._entries[0](0, 0, 0, 1, 1, args)
        if failed is None:
            failed = self._share_out(args, work, title)
        if failed and setting("BOUNDSCHECK"):
            raise IndexError(f"{self.__name__} went out of bounds")
        if failed:
            raise MemoryError(f"no memory for the buffers of {self.__name__}")


def parallel(function: Function) -> Function:
    """Turn ``function(worker, workers, *args)`` into ``run(*args, work=...)``.

    Each worker does its `share` of the job. `work` is the job's size, in pixels
    of a short filter. Results must not depend on the number of workers. A long job with a
    `title` is cut into many more shares than there are threads, shows progress and can be stopped.
    """
    return _Launcher(function)
