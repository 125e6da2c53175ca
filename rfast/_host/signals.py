"""Tells a program's own exceptions from rfast's. A signal handler can raise one on any line."""

import contextlib
import sys
from collections.abc import Iterator
from types import FrameType

_LIBRARIES = {"rfast", "numpy", "scipy", "skimage", "_skimage2", "numba", "llvmlite"}


def _was_given(frame: FrameType, interrupted: FrameType) -> bool:
    """Python calls a handler with the frame that it interrupts."""
    values = list(frame.f_locals.values()) if frame.f_locals is not frame.f_globals else []
    packed = [item for value in values if type(value) is tuple for item in value]
    return any(value is interrupted for value in (*values, *packed))


def _is_handler(frame: FrameType) -> bool:
    """Look a frame up among the installed handlers. That is slow, and no library's is there."""
    if str(frame.f_globals.get("__name__")).partition(".")[0] in _LIBRARIES:
        return False
    import signal

    handlers = map(signal.getsignal, signal.valid_signals())
    return any(getattr(handler, "__code__", None) is frame.f_code for handler in handlers)


def is_the_programs(error: BaseException) -> bool:
    """Tell whether an error is of the program's own class, or comes from a signal handler."""
    package = type(error).__module__.partition(".")[0]
    if package not in _LIBRARIES and package not in sys.stdlib_module_names:
        return True
    entry = error.__traceback__
    while entry and entry.tb_next:
        frame = entry.tb_next.tb_frame
        if _was_given(frame, entry.tb_frame) or _is_handler(frame):
            return True
        entry = entry.tb_next
    return False


@contextlib.contextmanager
def ignoring(*kinds: type[Exception]) -> Iterator[None]:
    """Like `contextlib.suppress`, but the program's errors pass. A TimeoutError is an OSError."""
    try:
        yield
    except kinds as error:
        if is_the_programs(error):
            raise
