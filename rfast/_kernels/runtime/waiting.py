"""What a person sees of a long wait: a line in a terminal or a notebook, and nothing in a log."""

import contextlib
import functools
import gc
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

from .numba_names import compiler_lock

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
        try:
            timer.start()
        except RuntimeError:  # Python is shutting down
            return None
        return timer


_compilations = _Compilations()


@contextlib.contextmanager
def _keeping_interrupts() -> Iterator[None]:
    """Put off a Ctrl-C that arrives while LLVM calls back into Python, which would swallow it."""
    handler, postponed = signal.getsignal(signal.SIGINT), []
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(number: int, frame: FrameType | None) -> None:
        caller = frame
        while caller and "object_cache" not in caller.f_code.co_name:
            caller = caller.f_back
        if caller:
            postponed.append(number)
        else:
            handler(number, frame)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if postponed:
            handler(postponed[0], None)


def supervised(compile: Callable[..., Any]) -> Callable[..., Any]:
    """Make a compilation print the notice, pause the garbage collector and obey Ctrl-C."""

    @functools.wraps(compile)
    def run(*args: Any) -> Any:
        with compiler_lock, _keeping_interrupts():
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
