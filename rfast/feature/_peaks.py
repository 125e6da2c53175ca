"""The twin of `peak_local_max`."""

import itertools
import math
from typing import Any

import numpy as np

from .._arrays import arrays, dtypes, filtering, layouts
from .._arrays.arrays import Array
from .._arrays.outputs import Output
from .._compat import checks, originals, releases
from .._compat.twins import twin
from .._core.labels.measures import present_boxes, slices_of
from .._core.morphology import extremes
from .._core.peaks.kernels import search
from .._jit.runtime.memory import flat, flat_input

_LARGE_BOX = 4096  # pixels


def _limits(dtype: np.dtype[Any]) -> Any:
    return np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)


def _interior(shape: tuple[int, ...], exclude_border: Any, min_distance: Any) -> tuple[slice, ...]:
    widths = min_distance if exclude_border is True else exclude_border
    widths = widths if isinstance(widths, tuple) else (widths,) * len(shape)
    kinds = int | np.integer if exclude_border is True else int
    if len(widths) != len(shape) or not all(isinstance(w, kinds) and w >= 0 for w in widths):
        originals.fall_back("the border's width is not a whole number for each axis")
    return tuple(slice(w, max(side - w, 0)) for w, side in zip(widths, shape, strict=True))


def _within(interior: tuple[slice, ...], image: Array, dtype: Any) -> Array:
    """Return a contiguous copy that is 0 outside the interior."""
    result = np.zeros(image.shape, dtype)
    result[interior] = image[interior]
    return result


def _best(image: Array, found: Array, groups: Array, most: float, rule: tuple[Any, Any]) -> Array:
    """Return flat indices by group and falling value, each group spaced out and cut short."""
    spacing, norm = rule
    order = np.argsort(-image.ravel()[found], kind="stable")
    order = order[np.argsort(groups[order], kind="stable")]
    found = found[order]
    groups = groups[order]
    if spacing > 1 and len(found):
        points = np.stack(np.unravel_index(found, image.shape), axis=1)
        side = max(math.ceil(spacing), 4)
        grid = np.array(image.shape) // side + 3
        cells = np.ravel_multi_index(tuple(points.T // side + 1), grid)
        around = np.array(list(itertools.product(range(3), repeat=image.ndim)))
        steps = np.ravel_multi_index(tuple(around.T), grid)
        steps -= steps[len(steps) // 2]
        latest = np.full(grid.prod(), -1, np.int32)
        is_kept = np.empty(len(found), bool)
        rule = float(spacing), float(norm)
        search.space_out(points, groups, cells, steps, *rule, latest, is_kept, work=0)
        found = found[is_kept]
        groups = groups[is_kept]
    if most >= len(found):
        return found
    return found[np.arange(len(found)) - np.searchsorted(groups, groups) < most]


def _equals_maximum(image: Array, footprint: Array) -> Array:
    window = extremes.extreme_footprint(image.ndim, None, footprint, "nearest", 0, None)
    maximum = extremes.extremes_filter(image, [extremes.ExtremeFilter.of(*window, False, 0)])
    return image == filtering.apply(maximum, image, Output(image.dtype))


def _plain_peaks(image: Array, footprint: Array) -> Array:
    """Mark the pixels that equal their window's maximum, unless all do."""
    if footprint.size == 1 or image.size == 1:
        return np.ones(image.shape, bool)
    marks = _equals_maximum(image, footprint)
    return np.zeros(image.shape, bool) if marks.all() else marks


def _under_crosses(mask: Array, combine: np.ufunc) -> Array:
    """Combine each pixel with its neighbours along the axes, which are False beyond the border."""
    result = mask.copy()
    for axis in range(mask.ndim):
        padded = np.pad(np.moveaxis(mask, axis, 0), [(1, 1)] + [(0, 0)] * (mask.ndim - 1))
        lines = np.moveaxis(result, axis, 0)
        combine(lines, combine(padded[2:], padded[:-2]), out=lines)
    return result


def _peaks_by_filter(image: Array, mask: Array, footprint: Array) -> Array:
    """Mark the peaks of one region, in its box, in a time that does not depend on its values."""
    marks = _equals_maximum(np.where(mask, image, _limits(image.dtype).min), footprint) & mask
    if np.array_equal(marks, mask):
        return mask & ~_under_crosses(_under_crosses(mask, np.logical_and), np.logical_or)
    return marks


def _thin_parts(labels: Array, pixels: Array) -> Array:
    """Tell which of these pixels no cross of their own label covers."""
    points = np.stack(np.unravel_index(pixels, labels.shape))
    own = flat(labels)[pixels]
    units = np.eye(labels.ndim, dtype=int)[..., None]
    cross = np.concatenate([0 * units[:1], units, -units])
    padded = np.pad(labels, 2)
    is_covered = np.zeros(len(pixels), bool)
    for centre in cross:
        is_covered |= np.all([padded[*(points + 2 + centre + arm)] == own for arm in cross], axis=0)
    return ~is_covered


def _search(image: Array, labels: Array, footprint: Array, index: Array, boxes: Array) -> Any:
    """Look round each pixel, nearest first. Return the peaks, and the outcome for each region."""
    marks = np.zeros(image.shape, bool)
    outcomes = np.full(len(index), search.COSTLY, np.uint8)
    if footprint.size > image.size // 16 + _LARGE_BOX:  # even to list it would be slow
        return marks, outcomes
    offsets = np.argwhere(footprint) - np.array(footprint.shape) // 2
    offsets = offsets[np.argsort((offsets**2).sum(axis=1))]
    strides = layouts.flat_steps(image.shape)
    in_row = offsets[~offsets[:, :-1].any(axis=1), -1]
    sizes = strides, offsets, int(-1 in in_row and 1 in in_row), index, np.ascontiguousarray(boxes)
    search.mark_peaks(
        flat_input(image), flat(labels), *sizes, flat(marks), outcomes, work=image.size
    )
    return marks, outcomes


def _labelled_peaks(image: Array, labels: Array, footprint: Array) -> Array:
    """Mark the peaks of each label. A region that is all peaks keeps only its thin parts."""
    top = int(labels.max())
    if footprint.size == 1 or top < 1:
        return labels > 0
    if not (footprint.size and footprint[*np.array(footprint.shape) // 2]):
        originals.fall_back("the footprint lacks its centre")
    index, boxes = present_boxes(labels, top)
    marks, outcomes = _search(image, labels, footprint, index, boxes)
    is_large = np.diff(boxes).prod(axis=(1, 2)) > _LARGE_BOX
    outcomes[is_large & (outcomes == search.FLAT)] = search.COSTLY
    if (is_flat := outcomes == search.FLAT).any():
        pixels = np.flatnonzero(marks)
        pixels = pixels[np.isin(flat(labels)[pixels], index[is_flat])]
        flat(marks)[pixels] = _thin_parts(labels, pixels)
    is_costly = outcomes == search.COSTLY
    for label, box in zip(index[is_costly], slices_of(boxes[is_costly]), strict=True):
        mask = labels[box] == label
        np.copyto(marks[box], _peaks_by_filter(image[box], mask, footprint), where=mask)
    return marks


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
    rule = min_distance, p_norm
    if labels is None:
        marks = _plain_peaks(image, footprint) & (image > threshold)
        found = np.flatnonzero(_within(interior, marks, bool))
    else:
        if np.any(_limits(image.dtype).min > threshold):
            originals.fall_back("the background would be above the threshold")
        labels = _within(interior, labels, np.int32)
        found = np.flatnonzero(_labelled_peaks(image, labels, footprint) & (image > threshold))
        found = _best(image, found, flat(labels)[found], num_peaks_per_label, rule)
        if not len(found) and labels.max() < 1:
            return releases.no_peaks(image.ndim)
    if labels is None or len(found) > num_peaks:
        found = _best(image, np.sort(found), np.zeros(len(found), np.int32), num_peaks, rule)
    return np.stack(np.unravel_index(found, image.shape), axis=1)
