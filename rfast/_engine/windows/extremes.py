"""Flat erosions and dilations: boxes at constant cost, and other footprints by their chords."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._conventions import arrays, checks, patched
from ..._conventions.arrays import FLOAT32, FLOAT64, Array
from ..._conventions.borders import extend
from ..._kernels.runtime.memory import flat, flat_input, lanes
from ..._kernels.windows.shifts import extreme_of_shifts
from ..gaussian.arguments import check_axes
from .boxes import Window, filter_box, scipy_windows

_WHOLE_DOUBLES = 2**53  # SciPy holds larger integers only roughly
_FEW_SAMPLES = 9  # so small a box is quicker as a footprint
Chords = list[tuple[int, Array]]  # lengths that are powers of two, and where runs of each begin


def _chords_along(footprint: Array, axis: int) -> tuple[Array, Array]:
    """Return the first sample and the length of each run."""
    edges = np.diff(np.moveaxis(footprint, axis, -1).astype(np.int8), prepend=0, append=0)
    firsts, stops = np.argwhere(edges > 0), np.nonzero(edges < 0)[-1]
    return np.insert(firsts[:, :-1], axis, firsts[:, -1], axis=1), stops - firsts[:, -1]


@functools.lru_cache(maxsize=32)
def _chords(bits: bytes, shape: tuple[int, ...]) -> tuple[int, Chords]:
    """Cover each chord with two equal runs. Return the axis that has the fewest, and those."""
    footprint = np.frombuffer(bits, bool).reshape(shape)
    found = [_chords_along(footprint, axis) for axis in range(len(shape))]
    axis = min(reversed(range(len(shape))), key=lambda a: len(found[a][1]))
    (firsts, lengths), along, chords = found[axis], np.eye(len(shape), dtype=int)[axis], []
    powers = np.where(lengths < 4, 1, 2 ** np.log2(lengths).astype(int))
    for power in np.unique(powers).tolist():
        starts, spare = firsts[powers == power], lengths[powers == power, None] - power
        middles = [starts + spare // 2 * along] * (power == 1)
        chords.append(
            (power, np.unique(np.vstack([starts, starts + spare * along, *middles]), axis=0))
        )
    return axis, chords


def _by_chords(
    image: Array, footprint: Array, windows: Sequence[Window], least: bool, cval: Any
) -> Array:
    margins = [(max(w.before, 0), max(w.size - 1 - w.before, 0)) for w in windows]
    padded = arrays.clean(extend(image, margins, windows[0].mode, cval), image.dtype)
    strides, result = np.array(padded.strides) // padded.itemsize, np.empty_like(padded)
    corner, bundle = [max(-w.before, 0) for w in windows], lanes(image.dtype, 4)
    (axis, chords), table, length = _chords(footprint.tobytes(), footprint.shape), flat(padded), 1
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


def holds(dtype: np.dtype[Any], value: float) -> bool:
    """Tell whether a value, which floats may round, is one of this type's own."""
    if dtype.kind == "f":
        return not math.isnan(value)
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return low <= value <= high and value == int(value)


def is_rough_in_scipy(image: Array, cval: float = 0) -> bool:
    """Tell whether integers would lose digits on their way through float64."""
    if image.dtype.kind not in "iu" or image.itemsize < 8:
        return False
    return max(int(image.max(initial=0)), -int(image.min(initial=0)), abs(cval)) > _WHOLE_DOUBLES


def _by_scipy(
    image: Array, footprint: Array | None, windows: Sequence[Window], least: bool, cval: Any
) -> Array:
    function = patched.original("scipy.ndimage", "minimum_filter" if least else "maximum_filter")
    origin = [w.before - w.size // 2 for w in windows]
    if footprint is not None:
        return function(image, None, footprint, None, windows[0].mode, cval, origin)
    axes, sizes, _, modes = zip(*windows, strict=True)
    return function(image, sizes, None, None, modes, cval, origin, axes=axes)


def _of_box(image: Array, windows: Sequence[Window], least: bool, cval: Any, rough: bool) -> Array:
    windows = [w for w in windows if w.size > 1 or w.before]
    is_small = math.prod(w.size for w in windows) <= _FEW_SAMPLES
    is_lone = max(image.shape) == image.size  # one line would leave the lanes idle
    if rough or is_small or is_lone:
        for _, group in itertools.groupby(windows, lambda w: w.mode if is_small else w):
            given = {w.axis: w for w in group}
            sides = [given.get(a, Window(a, 1, 0)) for a in range(image.ndim)]
            sides[0] = sides[0]._replace(mode=next(iter(given.values())).mode)
            image = _by_chords(image, np.ones([s.size for s in sides], bool), sides, least, cval)
        return image if windows else image.copy()
    kind = image.dtype if image.itemsize <= 2 or image.dtype == FLOAT32 else FLOAT64
    result = filter_box(arrays.dense(image, kind), windows, "min" if least else "max", float(cval))
    return result.astype(image.dtype, copy=False)


def extremes(
    image: Array, footprint: Array | None, windows: Sequence[Window], least: bool, cval: Any
) -> Array:
    """Return the minima or maxima of an image of real numbers, in a new array of its type.

    The `windows` are the sides of a box, or of a boolean `footprint` that has all the image's axes.
    """
    if not image.size or not windows:
        return image.copy()
    cval = cval if any(w.mode == "constant" for w in windows) else 0
    if image.dtype.char == "e":
        patched.leave_to_original("SciPy refuses float16")
        return extremes(image.astype(FLOAT32), footprint, windows, least, cval).astype(image.dtype)
    footprint = None if footprint is None or footprint.all() else footprint
    has_gaps = image.dtype.kind == "f" and math.isnan(image.min())
    # What SciPy's running extreme makes of NaN depends on the order of its comparisons.
    if not holds(image.dtype, cval) or image.dtype.char == "g" or (has_gaps and footprint is None):
        return _by_scipy(image, footprint, windows, least, cval)
    if rough := is_rough_in_scipy(image, cval):
        patched.leave_to_original("SciPy rounds integers to float64")
    if image.dtype == bool:
        return extremes(image.view(np.uint8), footprint, windows, least, int(cval)).view(bool)
    if footprint is None:
        return _of_box(image, windows, least, cval, rough)

    points = np.argwhere(footprint)
    if has_gaps:  # SciPy passes over NaN, unless the footprint begins with it
        gaps, first = np.isnan(image), np.zeros_like(footprint)
        first[*points[0]] = True
        filled = np.where(gaps, np.inf if least else -np.inf, image)
        result = extremes(filled, footprint, windows, least, cval)
        return np.where(extremes(gaps, first, windows, False, 0), np.nan, result)
    lows, sizes = points.min(axis=0), np.ptp(points, axis=0) + 1
    if math.prod(sizes) == len(points):
        sides = zip(windows, lows.tolist(), sizes.tolist(), strict=True)
        return _of_box(
            image,
            [w._replace(size=n, before=w.before - low) for w, low, n in sides],
            least,
            cval,
            rough,
        )
    return _by_chords(image, footprint, windows, least, cval)


def scipy_footprint(
    ndim: int, size: Any, footprint: Any, mode: Any, origin: Any, axes: Any
) -> tuple[Array | None, list[Window]]:
    """Check the arguments of SciPy's `minimum_filter`, and return them as `extremes` takes them."""
    if footprint is None:
        if size is None:
            raise checks.Mismatch("give a size or a footprint")
        return None, scipy_windows(ndim, axes, size, origin, mode)
    footprint, axes = np.asarray(footprint, bool), check_axes(axes, ndim)
    if not footprint.any():
        raise checks.Refusal("the footprint is empty; set at least one of its samples")
    if footprint.ndim != len(axes):
        raise checks.Mismatch(f"the footprint needs {len(axes)} axes; got shape {footprint.shape}")
    if footprint.all():
        return None, scipy_windows(ndim, axes, footprint.shape, origin, mode)
    # As in SciPy, the footprint's axes come in ascending order, however they are listed.
    footprint = np.expand_dims(footprint, tuple(set(range(ndim)) - set(axes)))
    shifts = dict(zip(axes, checks.each(origin, "origin", len(axes)), strict=True))
    origins = (
        list(shifts.values()) if len(axes) == ndim else [shifts.get(a, 0) for a in range(ndim)]
    )
    if any(shift and side == 1 for shift, side in zip(origins, footprint.shape, strict=True)):
        raise checks.Refusal(f"an origin of {origin} lies outside the footprint")
    return footprint, scipy_windows(ndim, None, footprint.shape, origins, checks.mode(mode))
