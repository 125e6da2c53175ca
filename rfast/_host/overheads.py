"""Counts the time that a thread spends on importing, loading and compiling, and not on pixels."""

import contextlib
import threading
import time
from collections.abc import Iterator


class _Account(threading.local):
    seconds = 0.0


_account = _Account()


@contextlib.contextmanager
def counted() -> Iterator[None]:
    """Leave this block's time out of the `clock`."""
    start = clock()
    try:
        yield
    finally:
        elapsed = clock() - start
        _account.seconds += elapsed


def clock() -> float:
    """Return seconds that stand still during this thread's overheads."""
    return time.perf_counter() - _account.seconds
