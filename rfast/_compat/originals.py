"""When and how a twin falls back to the original.

Any code under a twin may do so, before it has written to the caller's arrays.
"""

import contextlib
import contextvars
import functools
import math
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._jit import nonblocking
from . import checks

PLAIN = {np.ndarray, np.memmap, bool, int, float, str, type(None)}
OUTPUTS = "output", "out", "distances", "indices"  # the parameters that a function writes to
# Whether the call came through `rfast.patch`, which promises more than a twin does.
patched = contextvars.ContextVar("patched", default=False)
# Set if the original will make the same call too, so that this one must have no side effects. A
# result that computes its values later passes each to it, with the original's.
comparer: contextvars.ContextVar[Callable[[Any, Any], None] | None]
comparer = contextvars.ContextVar("comparer", default=None)
# While a report is made: the parts of a served call that the original computes.
left_parts: contextvars.ContextVar[list[str] | None]
left_parts = contextvars.ContextVar("left_parts", default=None)


class Fallback(Exception):
    """Ends a twin's call, so that the original serves it. The message gives the reason."""


_watchers: list[list[str]] = []


@contextlib.contextmanager
def watch() -> Iterator[list[str]]:
    """Yield a list that gains the reason for each call that goes to an original."""
    reasons: list[str] = []
    _watchers.append(reasons)
    try:
        yield reasons
    finally:
        _watchers[:] = [other for other in _watchers if other is not reasons]


def note(reason: str) -> None:
    """Tell the latest `watch` that an original is about to serve a call."""
    for reasons in _watchers[-1:]:
        reasons.append(reason)


def note_part(name: str) -> None:
    """Tell a report that the original computes a part of a twin's result."""
    if (parts := left_parts.get()) is not None:
        parts.append(name)


def fall_back(reason: str) -> NoReturn:
    """Let the original serve the call."""
    raise Fallback(reason)


def fall_back_if_patched(reason: str) -> None:
    """Under a patch, fall back where the twin would differ."""
    if patched.get():
        fall_back(reason)


def fall_back_if_patched_and(test: Callable[[], Any], reason: str) -> None:
    """Like `fall_back_if_patched`, with a test that is too costly to make without a patch."""
    if patched.get() and test():
        fall_back(reason)


def fall_back_for_gaps_if_patched(image: NDArray[Any]) -> None:
    """Under a patch, fall back for NaN and infinity, which the original spreads farther."""
    if patched.get() and image.dtype.kind in "fc" and not np.isfinite(image).all():
        fall_back("the original spreads NaN farther")


def fall_back_unless_below(limit: float, peak: float) -> None:
    """Fall back if an image's largest magnitude would overflow in a kernel."""
    if not math.isfinite(peak):
        fall_back("the image has a value that is not finite")
    if peak >= limit:
        fall_back("the image has huge values")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn where the original does. Under a patch, programs may filter on its very text."""
    fall_back_if_patched("the original warns")
    checks.warn(message, category)


@contextlib.contextmanager
def as_program() -> Iterator[None]:
    """Run the program's own functions from within a twin, as if no twin had called them."""
    was_patched = patched.set(False)
    try:
        with nonblocking.on(False):
            yield
    finally:
        patched.reset(was_patched)


def is_subclass(value: Any) -> bool:
    """Tell whether an argument is, or lists, an array that holds more than its numbers."""
    if isinstance(value, list | tuple):
        return any(type(item) not in PLAIN and is_subclass(item) for item in value[:16])
    return isinstance(value, np.ndarray) and type(value) not in PLAIN


def replayable(args: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Turn iterators of scales into lists, since the original may have to read them again."""

    def listed(value: Any) -> Any:
        is_iterator = isinstance(value, Iterator) and not isinstance(value, np.flatiter)
        return [x for x, _ in zip(value, range(1 << 20), strict=False)] if is_iterator else value

    return tuple(map(listed, args)), {key: listed(value) for key, value in options.items()}


@functools.lru_cache(maxsize=256)
def _call_at(file: str, line: int) -> types.CodeType:
    code = (lambda function, args, options: function(*args, **options)).__code__
    return code.replace(co_filename=file, co_firstlineno=line)


def call_as_user(function: Callable[..., Any], args: Any, options: dict[str, Any]) -> Any:
    """Call an original as from the line that called rfast, so that its warnings point there."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("rfast."):
        frame = frame.f_back
    code = _call_at(frame.f_code.co_filename, frame.f_lineno or 1)
    return types.FunctionType(code, frame.f_globals)(function, args, options)


def real(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function of SciPy or scikit-image, even if a patch has put a stand-in there."""
    return getattr(function, "original", function)


@functools.cache
def scipy_fuses() -> bool:
    """Tell whether SciPy was built to round ``a * b + c`` once, as it is for Apple Silicon."""
    from scipy import ndimage

    # The product is 1 + 2**-29 + 2**-60, and its last term survives only a fused sum.
    factor = 1 + 2.0**-30
    opposite = -(1 + 2.0**-29)
    correlate = real(ndimage.correlate1d)
    return bool(correlate([factor, opposite, 0], [factor, 1, factor])[1])


def fall_back_if_patched_and_fused() -> None:
    """Under a patch, fall back where the last bit may decide, if SciPy rounds otherwise."""
    if patched.get() and scipy_fuses():
        fall_back("this build of SciPy rounds otherwise, and the last bit may decide")
