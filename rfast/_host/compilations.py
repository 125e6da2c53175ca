"""Keeps a compilation from disturbing the program, and tells a person who waits for it."""

import contextlib
import functools
import logging
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

from . import imports, progress
from .numba_names import compiler_lock

_NOTICE = "rfast is compiling for this processor. That happens once for each filter and type."


class _Compilations:
    """The time that compilations in a row have taken. A process tells of them once."""

    def __init__(self) -> None:
        self.began = 0.0
        self.ended = -math.inf
        self.told = False

    def _tell(self) -> None:
        self.told = True
        print(_NOTICE, file=sys.stderr, flush=True)

    def timer(self) -> threading.Timer | None:
        """Start to wait, if anyone needs telling."""
        if (now := time.monotonic()) > self.ended + progress.PATIENCE / 2:
            self.began = now
        if self.told or not progress.is_watched():
            return None
        timer = threading.Timer(self.began + progress.PATIENCE - now, self._tell)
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
    handler = signal.getsignal(signal.SIGINT)
    postponed = []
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


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Keep Numba's thousands of lines out of a program's log, unless that asks for them by name."""
    logger = logging.getLogger("numba")
    if logger.level != logging.NOTSET or not logger.isEnabledFor(logging.INFO):
        yield
        return
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(logging.NOTSET)


def supervised(compile: Callable[..., Any]) -> Callable[..., Any]:
    """Make a compilation print the notice, pause the garbage collector and obey Ctrl-C."""

    @functools.wraps(compile)
    def run(*args: Any) -> Any:
        with imports.kept, compiler_lock, _keeping_interrupts(), _without_logs():
            timer = _compilations.timer()
            try:
                with imports.quickly():
                    return compile(*args)
            finally:
                if timer:
                    timer.cancel()
                    timer.join()
                _compilations.ended = time.monotonic()

    return run
