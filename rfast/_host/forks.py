"""Keeps a fork from copying another thread's work half-way.

A child has only the thread that forked. It would wait for ever on a lock that another thread held,
such as that of a module which was being imported. So a fork waits while rfast holds any.
"""

import os
import sys
import time
from _thread import RLock, get_ident
from types import FrameType

_PAUSE = 0.001  # seconds
# Seconds. Work that takes longer may itself be waiting for the thread that forks.
_LONGEST_IMPORT = 10.0
_LONGEST_BLOCK = 60.0
_gate = RLock()  # held during a fork
_precedes_logging = False
_inside: dict[object, int] = {}  # the thread of each block that is running


class postponed:
    """A block for whose end other threads wait before they fork. Blocks may run side by side."""

    def __enter__(self) -> None:
        precede_logging()
        with _gate:
            _inside[self] = get_ident()

    def __exit__(self, *_: object) -> None:
        _inside.pop(self, None)


class Lock:
    """A reentrant lock that no other thread holds at a fork."""

    def __init__(self) -> None:
        self._lock = RLock()
        self._blocks: list[postponed] = []

    def __enter__(self) -> None:
        block = postponed()
        block.__enter__()
        self._lock.acquire()
        self._blocks.append(block)

    def __exit__(self, *_: object) -> None:
        block = self._blocks.pop()
        self._lock.release()
        block.__exit__()


def _imports_for_rfast(frame: FrameType | None) -> bool:
    """Tell whether a stack has an import within a call of rfast, which loads much at first use."""
    is_importing = False
    while frame:
        module = str(frame.f_globals.get("__name__"))
        is_importing |= module.endswith(("importlib._bootstrap", "_frozen_importlib"))
        if is_importing and module.startswith("rfast"):
            return True
        frame = frame.f_back
    return False


def _must_wait(seconds: float) -> bool:
    if seconds < _LONGEST_BLOCK and set(_inside.copy().values()) - {get_ident()}:
        return True
    others = (frame for thread, frame in sys._current_frames().items() if thread != get_ident())
    return seconds < _LONGEST_IMPORT and any(map(_imports_for_rfast, others))


def _close_gate() -> None:
    start = time.monotonic()
    _gate.acquire()
    while _must_wait(time.monotonic() - start):
        _gate.release()  # since a block may be waiting for a thread that has yet to enter one
        try:
            time.sleep(_PAUSE)
        finally:
            _gate.acquire()


def _start_child() -> None:
    _inside.clear()
    _gate.release()


def _register() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=_close_gate, after_in_parent=_gate.release, after_in_child=_start_child
        )


def precede_logging() -> None:
    """Have a fork wait before it takes the lock of `logging`, which Numba and SciPy need.

    The handler that was registered last runs first.
    """
    global _precedes_logging
    if not _precedes_logging and hasattr(sys.modules.get("logging"), "getLogger"):
        _precedes_logging = True
        _register()


_register()
