"""Flat erosions and dilations: boxes at constant cost, and other footprints by their chords."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import arrays, layouts
from ..._arrays.arrays import FLOAT32, FLOAT64, Array
from ..._arrays.borders import extend_each
from ..._arrays.filtering import Filter
from ..._compat import checks, originals
from ..._jit.runtime.memory import flat, flat_input, lanes
from ..box import tiles
from ..box.boxes import Window, filter_box, scipy_windows, window_halos
from .chords import chords_of
from .kernels.shifts import extreme_of_shifts

_FEW_SAMPLES = 9  # so small a box is quicker as a footprint


class ExtremeFilter(NamedTuple):
    """One minimum or maximum filter."""

    footprint: Array | None  # booleans with all the image's axes, or None for a box
    windows: Sequence[Window]  # its sides
    least: bool
    cval: Any

    @classmethod
    def of(
        cls, footprint: Array | None, windows: Sequence[Window], least: bool, cval: Any
    ) -> "ExtremeFilter":
        """Take a full footprint for a box, and drop a constant that no border has."""
        is_box = footprint is None or footprint.all()
        has_constant = any(w.mode == "constant" for w in windows)
        return cls(None if is_box else footprint, windows, least, cval if has_constant else 0)


def _by_chords(
    image: Array, footprint: Array, windows: Sequence[Window], least: bool, cval: Any
) -> Array:
    padding = [(max(w.before, 0), max(w.size - 1 - w.before, 0)) for w in windows]
    padded = extend_each(image, padding, [w.mode for w in windows], cval)
    padded = arrays.as_c_contiguous(padded, image.dtype)
    strides = layouts.steps_of(padded)
    result = np.empty_like(padded)
    corner = [max(-w.before, 0) for w in windows]
    bundle = lanes(image.dtype, 4)
    axis, chords = chords_of(footprint)
    table = flat(padded)
    length = 1
    target = flat(result)[: (np.array(image.shape) - 1) @ strides + 1]

    def take(source: Array, shifts: Array, fresh: bool, into: Array) -> Array:
        work = into.nbytes * (len(shifts) + 4) // 64
        extreme_of_shifts(flat_input(source), shifts, least, fresh, into, bundle, work=work)
        return into

    for power, starts in chords:
        while length < power:  # the table holds the extremes of runs of this length
            shifts = np.arange(0, min(power, 4 * length), length) * strides[axis]
            table = take(table, shifts, True, np.empty(len(table) - shifts[-1], table.dtype))
            length *= len(shifts)
        take(table, (starts + corner) @ strides, starts is chords[0][1], target)
    return result[tuple(map(slice, image.shape))].copy()


def _within_sight(w: Window, length: int) -> Window:
    """Shorten a window beyond which there is nothing new to see."""
    before = min(w.before, 2 * length)
    after = min(w.size - 1 - w.before, 2 * length)
    return w._replace(size=before + after + 1, before=before) if min(before, after) >= 0 else w


def _of_box(image: Array, windows: Sequence[Window], least: bool, cval: Any) -> Array:
    windows = [_within_sight(w, image.shape[w.axis]) for w in windows if w.size > 1 or w.before]
    is_small = math.prod(w.size for w in windows) <= _FEW_SAMPLES
    is_lone = max(image.shape) == image.size  # one line would leave the lanes idle
    if arrays.exceeds_float64(image, cval) or is_small or is_lone:
        for _, group in itertools.groupby(windows, lambda w: w.mode if is_small else w):
            given = {w.axis: w for w in group}
            sides = [given.get(a, Window(a, 1, 0)) for a in range(image.ndim)]
            image = _by_chords(image, np.ones([s.size for s in sides], bool), sides, least, cval)
        return image if windows else image.copy()
    kind = image.dtype if image.itemsize <= 2 or image.dtype == FLOAT32 else FLOAT64
    result = filter_box(
        arrays.as_dense(image, kind), windows, "min" if least else "max", float(cval)
    )
    return result.astype(image.dtype, copy=False)


def _extremes(image: Array, sweep: ExtremeFilter) -> Array:
    """Return the minima or maxima in a new array of the image's type."""
    footprint, windows, least, cval = sweep
    if image.dtype == bool:
        return _extremes(image.view(np.uint8), sweep._replace(cval=int(cval))).view(bool)
    if footprint is None:
        return _of_box(image, windows, least, cval)
    points = np.argwhere(footprint)
    if arrays.has_nan(image):  # SciPy passes over NaN, unless the footprint begins with it
        gaps = np.isnan(image)
        first = np.zeros_like(footprint)
        first[*points[0]] = True
        result = _extremes(np.where(gaps, np.inf if least else -np.inf, image), sweep)
        return np.where(_extremes(gaps, ExtremeFilter(first, windows, False, 0)), np.nan, result)
    lows = points.min(axis=0)
    sizes = np.ptp(points, axis=0) + 1
    if math.prod(sizes) == len(points):
        sides = zip(windows, lows.tolist(), sizes.tolist(), strict=True)
        box = [w._replace(size=size, before=w.before - low) for w, low, size in sides]
        return _of_box(image, box, least, cval)
    return _by_chords(image, footprint, windows, least, cval)


def extremes_filter(
    image: Array,
    sweeps: Sequence[ExtremeFilter],
    finish: Callable[[Array, Array], Array] = lambda values, result: result,
) -> Filter:
    """Return the filter that makes these sweeps over an image, and then a last step."""
    kind = FLOAT32 if image.dtype.type is np.float16 else arrays.native(image.dtype)
    if image.dtype.type is np.float16:
        originals.fall_back_if_patched("SciPy refuses float16")
    for cval in {sweep.cval for sweep in sweeps}:
        if not arrays.holds(kind, cval) or kind.type is np.longdouble:
            originals.fall_back("the result depends on where SciPy converts its numbers")
        originals.fall_back_if_patched_and(
            functools.partial(arrays.exceeds_float64, image, cval),
            "SciPy rounds integers to float64",
        )
    if any(sweep.footprint is None for sweep in sweeps) and arrays.has_nan(image):
        originals.fall_back("what SciPy makes of NaN depends on the order of its comparisons")
    is_box = max(image.shape, default=0) < image.size and all(
        s.footprint is None and math.prod(w.size for w in s.windows) > _FEW_SAMPLES for s in sweeps
    )
    copies = len(sweeps[:2]) + (image.ndim > 2) - 1 if is_box else 5
    return Filter(
        lambda values, _: finish(values, functools.reduce(_extremes, sweeps, values)),
        kind,
        lambda: window_halos(image.ndim, (w for sweep in sweeps for w in sweep.windows)),
        copies * kind.itemsize + (16 if kind.kind in "iu" and kind.itemsize > 2 else 0),
    )


def extreme_footprint(
    ndim: int, size: Any, footprint: Any, mode: Any, origin: Any, axes: Any
) -> tuple[Array | None, Sequence[Window]]:
    """Check the arguments of SciPy's `minimum_filter`, and return a footprint and windows."""
    if footprint is None:
        if size is None:
            raise checks.Mismatch("give a size or a footprint")
        return None, scipy_windows(ndim, axes, size, origin, mode)
    footprint = np.asarray(footprint, bool)
    axes = checks.axes_of(axes, ndim)
    if not footprint.any():
        raise checks.InvalidArgument("the footprint is empty; set at least one of its samples")
    if footprint.ndim != len(axes):
        raise checks.Mismatch(f"the footprint needs {len(axes)} axes; got shape {footprint.shape}")
    if footprint.all():
        return None, scipy_windows(ndim, axes, footprint.shape, origin, mode)
    return tiles.with_all_axes(ndim, footprint, mode, origin, axes)
