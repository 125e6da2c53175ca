"""The local maxima of an image or of its labels, and their order."""

import itertools
import math
from typing import Any

import numpy as np

from ..._arrays import filtering, layouts
from ..._arrays.arrays import Array
from ..._arrays.outputs import Output
from ..._jit.runtime.memory import flat, flat_input
from ..labels.measures import present_boxes, slices_of
from ..morphology import extremes
from .kernels import search

_LARGE_BOX = 4096  # pixels


def limits(dtype: np.dtype[Any]) -> Any:
    """Return the range of a type."""
    return np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)


def within(interior: tuple[slice, ...], image: Array, dtype: Any) -> Array:
    """Return a contiguous copy that is 0 outside the interior."""
    result = np.zeros(image.shape, dtype)
    result[interior] = image[interior]
    return result


def _best(
    shape: tuple[int, ...],
    found: Array,
    values: Array,
    groups: Array,
    most: float,
    rule: tuple[Any, Any],
) -> Array:
    """Return which peaks stay, by group and falling value. Each group is spaced out and cut."""
    spacing, norm = rule
    order = np.argsort(-values, kind="stable")
    order = order[np.argsort(groups[order], kind="stable")]
    groups = groups[order]
    if spacing > 1 and len(found):
        points = np.stack(np.unravel_index(found[order], shape), axis=1)
        cell = math.prod(shape) / (16 * len(found) + 2**20)  # bounds the grid of a huge image
        side = max(math.ceil(spacing), math.ceil(cell ** (1 / len(shape))), 4)
        grid = np.array(shape) // side + 3
        cells = np.ravel_multi_index(tuple(points.T // side + 1), grid)
        around = np.array(list(itertools.product(range(3), repeat=len(shape))))
        steps = np.ravel_multi_index(tuple(around.T), grid)
        steps -= steps[len(steps) // 2]
        latest = np.full(grid.prod(), -1, np.int32)
        is_kept = np.empty(len(found), bool)
        rule = float(spacing), float(norm)
        search.space_out(points, groups, cells, steps, *rule, latest, is_kept, work=0)
        order = order[is_kept]
        groups = groups[is_kept]
    if most >= len(order):
        return order
    return order[np.arange(len(order)) - np.searchsorted(groups, groups) < most]


def equals_maximum(image: Array, footprint: Array) -> Array:
    """Mark the pixels that equal the maximum of their window."""
    window = extremes.extreme_footprint(image.ndim, None, footprint, "nearest", 0, None)
    maximum = extremes.extremes_filter(image, [extremes.ExtremeFilter.of(*window, False, 0)])
    return image == filtering.apply(maximum, image, Output(image.dtype))


def _under_crosses(mask: Array, combine: np.ufunc) -> Array:
    """Combine each pixel with its neighbours along the axes, which are False beyond the border."""
    result = mask.copy()
    for axis in range(mask.ndim):
        padded = np.pad(np.moveaxis(mask, axis, 0), [(1, 1)] + [(0, 0)] * (mask.ndim - 1))
        lines = np.moveaxis(result, axis, 0)
        combine(lines, combine(padded[2:], padded[:-2]), out=lines)
    return result


def thin_parts(labels: Array, pixels: Array) -> Array:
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


def label_maxima(image: Array, labels: Array, footprint: Array) -> tuple[Array, Array, Array]:
    """Mark the pixels that no other of their label exceeds, under a footprint with its centre.

    Also return the labels that are all maxima, and their boxes.
    """
    if footprint.size == 1 or (top := int(labels.max())) < 1:
        return labels > 0, np.empty(0, int), np.empty((0, labels.ndim, 2), int)
    index, boxes = present_boxes(labels, top)
    marks, outcomes = _search(image, labels, footprint, index, boxes)
    is_flat = outcomes == search.FLAT
    costly = np.flatnonzero(outcomes == search.COSTLY)
    # A filter's time does not depend on the values.
    for k, box in zip(costly, slices_of(boxes[costly]), strict=True):
        mask = labels[box] == index[k]
        own = equals_maximum(np.where(mask, image[box], limits(image.dtype).min), footprint)
        np.copyto(marks[box], own, where=mask)
        is_flat[k] = own.all(where=mask)
    return marks, index[is_flat], boxes[is_flat]


def label_peaks(image: Array, labels: Array, footprint: Array) -> Array:
    """Mark the peaks of each label. A region that is all maxima keeps only its thin parts."""
    marks, index, boxes = label_maxima(image, labels, footprint)
    is_large = np.diff(boxes).prod(axis=(1, 2)) > _LARGE_BOX
    if not is_large.all():
        pixels = np.flatnonzero(marks)
        pixels = pixels[np.isin(flat(labels)[pixels], index[~is_large])]
        flat(marks)[pixels] = thin_parts(labels, pixels)
    for label, box in zip(index[is_large], slices_of(boxes[is_large]), strict=True):
        mask = labels[box] == label
        marks[box] &= ~_under_crosses(_under_crosses(mask, np.logical_and), np.logical_or)
    return marks


def ranked(
    shape: tuple[int, ...],
    found: Array,
    values: Array,
    labels: Array | None,
    spacing: tuple[Any, Any],
    most: float,
    most_per_label: float,
) -> Array:
    """Return the coordinates of the peaks that count, from their rising flat indices.

    `spacing` holds the least distance between two of them, and its norm.
    """
    chosen = np.arange(len(found))
    if labels is not None:
        chosen = _best(shape, found, values, labels, most_per_label, spacing)
    if labels is None or len(chosen) > most:
        chosen = np.sort(chosen)
        alike = np.zeros(len(chosen), np.int32)
        chosen = chosen[_best(shape, found[chosen], values[chosen], alike, most, spacing)]
    return np.stack(np.unravel_index(found[chosen], shape), axis=1)
