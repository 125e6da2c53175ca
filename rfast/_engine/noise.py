"""Estimates the white noise in an image."""

import math

import numpy as np

from .._conventions.arrays import Array

_SAMPLES = 1 << 15  # enough for 1%
_MEDIAN_OF_NORMAL = 0.6745  # of the absolute value


def estimate_noise(image: Array) -> float:
    """Return the noise's standard deviation, from the median of the finest detail.

    A second difference along every axis leaves little of a picture but its noise.
    """
    axes = [axis for axis in range(image.ndim) if image.shape[axis] >= 3]
    if not axes or not image.size:
        return 0.0
    window = [3 if axis in axes else 1 for axis in range(image.ndim)]
    stride = max(int((image.size / _SAMPLES) ** (1 / len(axes))), 1)
    patches = np.lib.stride_tricks.sliding_window_view(image, window)
    patches = patches[tuple(slice(None, None, stride if n > 1 else 1) for n in window)]
    with np.errstate(all="ignore"):
        for axis in axes:
            before, centre, after = np.split(patches, 3, image.ndim + axis)
            patches = (before - centre) + (after - centre)
    detail = np.abs(patches[np.isfinite(patches)])
    if not detail.size:
        return 0.0
    return float(np.median(detail)) / _MEDIAN_OF_NORMAL / math.sqrt(6 ** len(axes))
