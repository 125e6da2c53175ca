"""Statistics of the known samples in each window. NaN is missing."""

import math
from collections.abc import Sequence

import numpy as np

from ..._arrays import arrays, filtering, layouts
from ..._arrays.arrays import Array
from ..._arrays.borders import extend_each
from ..._arrays.outputs import Output
from ..._jit.runtime.memory import flat, flat_input
from ..box.boxes import Window, filter_box
from ..morphology import extremes
from ..separable.matrices import folded
from .kernels import moments

STATISTICS = "mean", "sum", "std", "var", "min", "max", "count"


def _gathered(
    image: Array, footprint: Array, windows: Sequence[Window], cval: float, planes: int
) -> Array:
    padding = [(w.before, w.size - 1 - w.before) for w in windows]
    padded = extend_each(image, padding, [w.mode for w in windows], cval)
    padded = arrays.as_c_contiguous(padded, image.dtype)
    strides = layouts.flat_steps(padded.shape)
    rows = np.indices(image.shape[:-1]).reshape(image.ndim - 1, image.size // image.shape[-1])
    target = np.empty((planes, rows.shape[1], image.shape[-1]))
    shifts = np.argwhere(footprint) @ strides
    work = image.size * len(shifts) // 8
    starts = strides[:-1] @ rows
    moments.gather_moments(flat_input(padded), starts, shifts, target, work=work, title="windows")
    return target.reshape(planes, *image.shape)


def _far_beyond(groups: Array, w: Window, border: Array) -> Array:
    """Merge in windows that dwarf their lines, by sums about each line's own mean."""
    if len(groups) == 1:
        known = ~np.isnan(groups[0])
        groups = np.stack([known, np.where(known, groups[0], 0), np.zeros(known.shape)])
    count, mean, sum_of_squares = groups
    level = np.take_along_axis(mean, count.argmax(w.axis, keepdims=True), w.axis)
    gap = mean - level
    terms = count, count * gap, sum_of_squares + count * gap**2
    count, first, second = (
        filter_box(arrays.as_c_contiguous(term, float), [w], "sum") for term in terms
    )
    if w.mode == "constant":
        outside = border[0] * (w.size - mean.shape[w.axis])
        count += outside
        first += outside * (border[1] - level)
        second += outside * (border[1] - level) ** 2
    shift = first / count.clip(1)
    return np.stack([count, (level + shift) * (count > 0), (second - first * shift).clip(0)])


def _swept(image: Array, windows: Sequence[Window], cval: float) -> Array:
    groups = image[None].astype(float, copy=False)
    border = np.array([0.0, 0.0] if math.isnan(cval) else [1.0, cval])
    for w in sorted(windows):
        size = image.shape[w.axis]
        if w.size > max(16 * size, 1 << 12):
            groups = _far_beyond(groups, w, border)
        elif w.size > 1 or len(groups) == 1:
            inner = math.prod(image.shape[w.axis + 1 :])
            kernel = moments.sweep_moments_along if inner < 8 else moments.sweep_moments
            source = arrays.as_c_contiguous(groups, float)
            groups = source if inner < 8 and len(source) == 3 else np.empty((3, *image.shape))
            samples = folded(np.arange(size + w.size) - w.before, size, w.mode)
            route = inner, samples, w.size, border
            kernel(flat_input(source), *route, flat(groups), work=2 * image.size)
        border[0] *= w.size
    return groups


def _counts(known: Array, footprint: Array | None, windows: Sequence[Window], cval: float) -> Array:
    is_known = float(not math.isnan(cval))
    if footprint is not None:
        marks = np.where(known, np.float32(0), np.float32("nan"))
        return _gathered(marks, footprint, windows, cval, 2)[0]
    counts = known.astype(float)
    for w in windows:
        counts = filter_box(counts, [w], "sum", is_known)
        is_known *= w.size
    return np.rint(counts)


def _extremes(
    image: Array, footprint: Array | None, windows: Sequence[Window], least: bool, cval: float
) -> Array:
    nothing = np.inf if least else -np.inf
    filled = (np.fmin if least else np.fmax)(image, nothing) if arrays.has_nan(image) else image
    sweep = extremes.ExtremeFilter.of(
        footprint, windows, least, nothing if math.isnan(cval) else cval
    )
    return filtering.apply(extremes.extremes_filter(filled, [sweep]), filled, Output(image.dtype))


def local_statistic(
    image: Array,
    statistic: str,
    footprint: Array | None,
    windows: Sequence[Window],
    cval: float,
    counts_all: bool = True,
) -> tuple[Array, Array | int]:
    """Return a statistic of contiguous floats, and the number of known samples in each window.

    There is a window for every axis. Without a `footprint` it is a box, whose size costs nothing.
    Unless it `counts_all`, the number need only tell whether there are any.
    """
    samples = math.prod(w.size for w in windows) if footprint is None else int(footprint.sum())
    has_gaps = arrays.has_nan(image) or math.isnan(cval)
    if statistic in ("min", "max") and not (counts_all or np.isinf(cval) or np.isinf(image).any()):
        result = _extremes(image, footprint, windows, statistic == "min", cval)
        return result, np.isfinite(result)
    if statistic in ("min", "max", "count"):
        count = _counts(~np.isnan(image), footprint, windows, cval) if has_gaps else samples
        if statistic == "count":
            return np.broadcast_to(count, image.shape).astype(float), count
        return _extremes(image, footprint, windows, statistic == "min", cval), count
    needs_squares = statistic in ("std", "var")
    if footprint is not None:
        groups = _gathered(image, footprint, windows, cval, 2 + needs_squares)
    elif has_gaps or needs_squares:
        groups = _swept(image, windows, cval)
    else:
        means = filter_box(image, windows, "mean", cval, np.dtype(float))
        return (means if statistic == "mean" else means * samples), samples
    result = groups[1]
    with np.errstate(all="ignore"):
        if statistic == "sum":
            result *= groups[0]
        elif needs_squares:
            result = np.divide(groups[2], groups[0], out=groups[2])
        if statistic == "std":
            np.sqrt(result, out=result)
    return result, groups[0] if has_gaps else samples
