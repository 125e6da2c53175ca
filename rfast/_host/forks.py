"""Keeps a fork from copying another thread's work half-way.

A child has only the thread that forked. It would wait for ever on a lock that another thread held,
such as that of a module which was being imported.
"""

import _thread
import os
import time

_PAUSE = 0.001  # seconds
_gate = _thread.RLock()  # held during a fork
_inside: dict[object, int] = {}  # the thread of each block that is running


class postponed:
    """A block for whose end other threads wait before they fork. Blocks may run side by side."""

    def __enter__(self) -> None:
        with _gate:
            _inside[self] = _thread.get_ident()

    def __exit__(self, *_: object) -> None:
        _inside.pop(self, None)


def _close_gate() -> None:
    _gate.acquire()
    while set(_inside.copy().values()) - {_thread.get_ident()}:
        _gate.release()  # since a block may be waiting for a thread that has yet to enter one
        try:
            time.sleep(_PAUSE)
        finally:
            _gate.acquire()


def _start_child() -> None:
    _inside.clear()
    _gate.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_close_gate, after_in_parent=_gate.release, after_in_child=_start_child
    )
