"""The last resort: Numba's standard compiler and its own way to call a kernel, with no cache."""

import threading
import warnings
from typing import Any

from .._host import forks, overheads, threads
from . import nonblocking
from .runtime.decorators import Function
from .runtime.signatures import TupleType, signature_of

_reasons: list[str] = []  # for which kernels have come here


class NeedsStockNumba(Exception):
    """rfast's own way to compile or to load a kernel has failed. The message says why."""


def _warn_once(reason: str) -> None:
    _reasons.append(reason)
    if len(_reasons) == 1:
        warnings.warn(
            f"rfast falls back to Numba's standard compiler, because {reason}. Its results are "
            "the same, but it compiles more slowly, and again in every process. Upgrade rfast, or "
            "install an older Numba.",
            RuntimeWarning,
            stacklevel=1,
        )


class StockKernel:
    """A function of ``(worker, workers, *args)``, as `numba.njit` compiles it."""

    def __init__(self, function: Function, reason: str) -> None:
        self._function = function
        self._reason = reason
        self._compiled: dict[TupleType, Function] = {}

    def _build(self, signature: TupleType) -> Function:
        from .compiler.dispatchers import stock_dispatcher

        return stock_dispatcher(self._function, signature)

    def _function_for(self, args: tuple[Any, ...]) -> Function:
        """Return the function for these arguments."""
        signature = signature_of((0, 0, *args))
        if signature not in self._compiled:
            nonblocking.before_compiling(None)
            from .supervision import supervised

            with forks.postponed(), overheads.counted():
                self._compiled[signature] = supervised(self._build, signature)
            _warn_once(self._reason)  # only now, since the fault might have been the kernel's
        return self._compiled[signature]

    def run(self, workers: int, args: tuple[Any, ...]) -> None:
        """Run the workers on Python's threads, since the pool's can only enter our own code."""
        function = self._function_for(args)
        errors: list[Exception] = []

        def attempt(worker: int) -> None:
            try:
                function(worker, workers, *args)
            except Exception as error:
                errors.append(error)

        others = []
        for worker in range(1, workers):
            thread = threading.Thread(target=attempt, args=(worker,), name="rfast")
            if not threads.try_to_start(thread):
                break
            others.append(thread)
        try:
            for worker in (0, *range(len(others) + 1, workers)):
                function(worker, workers, *args)
        finally:
            for thread in others:  # they write to the caller's arrays
                thread.join()
        if errors:
            raise errors[0]
