"""Measures how far a twin's result is from its original's."""

import math
from typing import Any

import numpy as np

from .record import Tolerance


def finite_peak(values: Any) -> float:
    """Return the largest finite magnitude."""
    return float(np.max(np.abs(values, dtype=float), where=np.isfinite(values), initial=0))


def _between_arrays(ours: Any, theirs: Any, size: float, share: float) -> float:
    if (ours.shape, ours.dtype) != (theirs.shape, theirs.dtype):
        return math.inf
    if theirs.dtype == object and theirs.ndim:
        return difference(list(ours), list(theirs), size, share)
    if theirs.dtype.kind not in "fc":
        return 0.0 if np.array_equal(ours, theirs) else math.inf
    with np.errstate(all="ignore"):
        is_same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
        gaps = np.where(is_same, 0, abs(ours.astype(np.result_type(ours, float)) - theirs))
    gaps = np.where(np.isnan(gaps), np.inf, gaps)
    if not gaps.any():
        return 0.0
    gap = gaps.max() if share == 1 else np.quantile(gaps, share, method="lower")
    return float(gap) / (max(size, finite_peak(abs(theirs))) or 5e-324)


def difference(ours: Any, theirs: Any, size: float = 0.0, share: float = 1.0) -> float:
    """Return the largest difference of floats, over the original's largest magnitude or `size`.

    Any other difference is infinite. Only the closest `share` of the samples count.
    """
    if type(ours) is not type(theirs):
        return math.inf
    if isinstance(theirs, dict):
        return difference(list(ours.items()), list(theirs.items()), size, share)
    if not isinstance(theirs, list | tuple):
        return _between_arrays(np.asarray(ours), np.asarray(theirs), size, share)
    if len(ours) != len(theirs):
        return math.inf
    pairs = zip(ours, theirs, strict=True)
    return max((difference(*pair, size, share) for pair in pairs), default=0.0)


def _is_single(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_is_single, value.values()))
    if isinstance(value, list | tuple):
        return any(map(_is_single, value[:9]))
    return isinstance(value, np.ndarray | np.generic) and value.dtype.type in (
        np.float16,
        np.float32,
        np.complex64,
    )


def bound(tolerance: Tolerance, image: Any, result: Any) -> float:
    """Return the stated difference for a call of these types."""
    return tolerance.single if _is_single([image, result]) else tolerance.double


def size_of(tolerance: Tolerance, image: Any, cval: Any = 0) -> float:
    """Return the magnitude with which a call's rounding errors grow."""
    return max(finite_peak(image), finite_peak(cval)) ** tolerance.power
