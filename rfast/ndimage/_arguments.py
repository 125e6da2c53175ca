"""The checks that the twins of SciPy's functions share."""

from typing import Any

import numpy as np
from numpy.exceptions import AxisError
from numpy.typing import ArrayLike

from .._arrays import dtypes
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._core.interpolation.zooms import EXTENSIONS


def check_axis(axis: int, ndim: int) -> int:
    """Return one axis, counted from the front."""
    if not -ndim <= axis < ndim:
        originals.fall_back_if_patched("the error has the original's text")
        raise AxisError(axis, ndim)
    return checks.axes_of(axis, ndim)[0]


def check_length(size: Any, origin: Any, output: Any) -> int:
    """Return the length of a 1-D window."""
    if checks.integer(size, "size", least=-(2**63)) < 1:
        raise checks.Mismatch(f"size must be at least 1; got {size}")
    if size == 1 and origin:
        raise checks.InvalidArgument(f"an origin of {origin} lies outside a window of 1 sample")
    if size == 1 and (output is not None or originals.patched.get()):
        originals.fall_back("a window of one sample only converts, and by SciPy's own rules")
    return int(size)


def ordinary(values: ArrayLike) -> Array:
    """Return an array of real numbers that has an axis and a sample. SciPy serves any other."""
    array = np.asarray(values)
    if array.dtype.type not in dtypes.NUMBERS_AND_BOOL:
        originals.fall_back(f"the array has the type {array.dtype}")
    if not array.size:
        originals.fall_back("the array is empty")
    if not array.ndim:
        originals.fall_back("the array is a scalar")
    return array


def check_mode(mode: Any) -> str:
    """Return one of the modes of SciPy's splines."""
    if not isinstance(mode, str) or mode not in EXTENSIONS:
        raise checks.Mismatch(f"mode must be one of {', '.join(EXTENSIONS)}; got {mode!r}")
    return mode
