"""What a person sees of a long wait: a line in a terminal or a notebook, and nothing in a log."""

import functools
import gc
import math
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

_PATIENCE = 2.0  # seconds
_NOTICE = "rfast is compiling for this processor. That happens once for each filter and type."


def is_watched() -> bool:
    """Tell whether a person reads standard error."""
    stream = sys.stderr
    if os.environ.get("RFAST_QUIET") or stream is None or getattr(stream, "closed", False):
        return False
    is_notebook = type(stream).__module__.startswith("ipykernel")
    return is_notebook or bool(getattr(stream, "isatty", bool)())


class _Compilations:
    """The time that compilations in a row have taken. A process tells of them once."""

    def __init__(self) -> None:
        self.began, self.ended, self.told = 0.0, -math.inf, False

    def _tell(self) -> None:
        self.told = True
        print(_NOTICE, file=sys.stderr, flush=True)

    def timer(self) -> threading.Timer | None:
        """Start to wait, if anyone needs telling."""
        if (now := time.monotonic()) > self.ended + _PATIENCE / 2:
            self.began = now
        if self.told or not is_watched():
            return None
        timer = threading.Timer(self.began + _PATIENCE - now, self._tell)
        timer.daemon = True
        timer.start()
        return timer


_compilations = _Compilations()


def attended(compile: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a compilation, which holds Numba's lock, in the notice and a pause of the collector."""

    @functools.wraps(compile)
    def run(*args: Any) -> Any:
        # The compiler makes millions of objects, and the collector would go through them all.
        collects, timer = gc.isenabled(), _compilations.timer()
        gc.disable()
        try:
            return compile(*args)
        finally:
            if collects:
                gc.enable()
            if timer:
                timer.cancel()
                timer.join()
            _compilations.ended = time.monotonic()

    return run


class Progress:
    """Shows the steps of a loop on one line, once it has run for a while, and then clears it."""

    def __init__(self, task: str) -> None:
        self.task, self.due, self.shown = task, time.monotonic() + _PATIENCE, 0

    def __enter__(self) -> "Progress":
        return self

    def show(self, state: str) -> None:
        """Tell how far the loop has come."""
        if time.monotonic() > self.due and is_watched():
            line, self.due = f"{self.task}: {state}".ljust(self.shown), time.monotonic() + 0.25
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self.shown = len(line)

    def __exit__(self, *_: object) -> None:
        if self.shown:
            print(f"\r{' ' * self.shown}\r", end="", file=sys.stderr, flush=True)
