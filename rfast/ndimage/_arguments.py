"""The checks that SciPy's 1-D filters share."""

from typing import Any

from numpy.exceptions import AxisError

from .._conventions import checks, originals


def check_axis(axis: int, ndim: int) -> int:
    """Return one axis, counted from the front."""
    if not -ndim <= axis < ndim:
        originals.use_if_patched("the error has the original's text")
        raise AxisError(axis, ndim)
    return checks.axes_of(axis, ndim)[0]


def check_length(size: Any, origin: Any, output: Any) -> int:
    """Return the length of a 1-D window."""
    if checks.integer(size, "size", least=-(2**63)) < 1:
        raise checks.Mismatch(f"size must be at least 1; got {size}")
    if size == 1 and origin:
        raise checks.Refusal(f"an origin of {origin} lies outside a window of 1 sample")
    if size == 1 and (output is not None or originals.patched.get()):
        originals.use("a window of one sample only converts, and by SciPy's own rules")
    return int(size)
