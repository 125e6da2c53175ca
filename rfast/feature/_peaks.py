"""The twin of `peak_local_max`."""

from typing import Any

import numpy as np

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._compat import checks, originals, releases
from .._compat.twins import twin
from .._core.peaks import local_maxima
from .._jit.runtime.memory import flat


def _interior(shape: tuple[int, ...], exclude_border: Any, min_distance: Any) -> tuple[slice, ...]:
    widths = min_distance if exclude_border is True else exclude_border
    widths = widths if isinstance(widths, tuple) else (widths,) * len(shape)
    kinds = int | np.integer if exclude_border is True else int
    if len(widths) != len(shape) or not all(isinstance(w, kinds) and w >= 0 for w in widths):
        originals.fall_back("the border's width is not a whole number for each axis")
    return tuple(slice(w, max(side - w, 0)) for w, side in zip(widths, shape, strict=True))


def _plain_peaks(image: Array, footprint: Array) -> Array:
    """Mark the pixels that equal their window's maximum, unless all do."""
    if footprint.size == 1 or image.size == 1:
        return np.ones(image.shape, bool)
    marks = local_maxima.equals_maximum(image, footprint)
    return np.zeros(image.shape, bool) if marks.all() else marks


def _check(image: Array, labels: Any, norm: Any, *counts: Any) -> None:
    if image.dtype.type not in dtypes.NUMBERS:
        originals.fall_back(f"the image has the type {image.dtype}")
    if not 1 <= image.ndim <= 5:
        originals.fall_back(f"the image has {image.ndim} axes")
    if not 0 < image.size < 2**31:
        originals.fall_back(f"the image has {image.size} pixels")
    if not all(n == np.inf or (isinstance(n, int | np.integer) and n >= 0) for n in counts):
        originals.fall_back("a number of peaks is not whole")
    if norm not in (1, 2, np.inf):
        originals.fall_back("p_norm is none of 1, 2 and infinity")
    if labels is None:
        return
    if not (isinstance(labels, np.ndarray) and np.can_cast(labels.dtype, np.int64)):
        raise checks.WrongType("labels must be an array of integers or booleans")
    if labels.shape != image.shape:
        originals.fall_back("the labels have another shape")
    if not (np.can_cast(labels.dtype, np.int32) or -(2**31) < labels.min() <= labels.max() < 2**31):
        originals.fall_back("a label has more than 32 bits")


@twin()
def peak_local_max(
    image: Array,
    min_distance: int = 1,
    threshold_abs: float | None = None,
    threshold_rel: float | None = None,
    exclude_border: Any = True,
    num_peaks: float = np.inf,
    footprint: Array | None = None,
    labels: Array | None = None,
    num_peaks_per_label: float = np.inf,
    p_norm: float = np.inf,
) -> Array:
    """Return the coordinates of an image's local maxima, the highest first.

    A drop-in replacement for :func:`skimage.feature.peak_local_max`.

    Parameters
    ----------
    image : ndarray
        An n-D image.
    min_distance : int
        The least distance between two peaks.
    threshold_abs : float, optional
        A peak must be above this value; by default, above the image's minimum.
    threshold_rel : float, optional
        A peak must also be above this share of the image's maximum.
    exclude_border : bool, int or tuple of int
        The width of a border without peaks, for all axes or for each. True means `min_distance`.
    num_peaks : int
        Return only this many of the highest peaks.
    footprint : ndarray of bool, optional
        The window in which a peak is the maximum; a box that reaches `min_distance` by default.
    labels : ndarray of int, optional
        Search each region by itself, and list the peaks in the order of the labels.
    num_peaks_per_label : int
        The most peaks in one region.
    p_norm : float
        The norm of the distance: 2 is Euclidean, and infinity is the longest step along an axis.

    Returns
    -------
    ndarray of int
        A row for each peak.

    See Also
    --------
    rfast.morphology.h_maxima, rfast.segmentation.watershed

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> feature.peak_local_max(np.array([0, 2, 0, 1, 5, 0])).tolist()
    [[4], [1]]
    """
    image = arrays.real_numbers(image)
    _check(image, labels, p_norm, num_peaks, num_peaks_per_label)
    if not 1 <= min_distance < 2**31:
        originals.fall_back("min_distance is below 1")
    if footprint is None:
        if not isinstance(min_distance, int | np.integer):
            raise checks.WrongType(f"min_distance must be an integer; got {min_distance!r}")
        radii = [min(min_distance, side) for side in image.shape]  # a longer one sees no more
        footprint = np.broadcast_to(True, [2 * radius + 1 for radius in radii])
    if not isinstance(footprint, np.ndarray) or footprint.ndim != image.ndim:
        originals.fall_back("the footprint is not an array with the image's axes")
    interior = _interior(image.shape, exclude_border, min_distance)
    image = arrays.as_c_contiguous(image, image.dtype)
    lowest = image.min()
    if not np.isfinite(lowest):
        originals.fall_back("the image has a value that is not finite")
    if image.itemsize == 8 and arrays.exceeds_float64(image):
        originals.fall_back("the image has integers above 2**53")
    threshold = lowest if threshold_abs is None else threshold_abs
    if threshold_rel is not None:
        threshold = max(threshold, threshold_rel * image.max())
    groups = None
    if labels is None:
        marks = _plain_peaks(image, footprint) & (image > threshold)
        found = np.flatnonzero(local_maxima.within(interior, marks, bool))
    else:
        if np.any(local_maxima.limits(image.dtype).min > threshold):
            originals.fall_back("the background would be above the threshold")
        labels = local_maxima.within(interior, labels, np.int32)
        if labels.max() < 1:
            return releases.no_peaks(image.ndim)
        if not (
            footprint.size == 1 or (footprint.size and footprint[*np.array(footprint.shape) // 2])
        ):
            originals.fall_back("the footprint lacks its centre")
        marks = local_maxima.label_peaks(image, labels, footprint)
        found = np.flatnonzero(marks & (image > threshold))
        groups = flat(labels)[found]
    limits = (min_distance, p_norm), num_peaks, num_peaks_per_label
    return local_maxima.ranked(image.shape, found, flat(image)[found], groups, *limits)
