"""Correlation with any weights, rounded exactly as SciPy rounds it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._conventions import arrays, caches, checks, filtering, originals
from ..._conventions.arrays import Array
from ..._conventions.outputs import Output
from ..._kernels.correlation import direct
from . import fourier, tiles
from .boxes import Window, window_halos

_EPSILON = np.finfo(float).eps  # SciPy takes smaller weights, and differences of them, for 0
_TALL = 6  # rows
_MANY_TAPS = 100  # below which transforms never gain
_MODEST = 1e100  # numbers whose products cannot overflow in a transform


class Kernel(NamedTuple):
    """Weights with all the image's axes."""

    weights: Array
    windows: Sequence[Window]
    is_line: bool = False  # whether it is one of SciPy's 1-D kernels, which keep their zeros

    @classmethod
    def along(cls, ndim: int, axis: int, weights: Any, mode: str, origin: int = 0) -> "Kernel":
        """Return a 1-D kernel."""
        sides = [len(weights) if a == axis else 1 for a in range(ndim)]
        windows = [Window(a, n, n // 2 + origin * (a == axis), mode) for a, n in enumerate(sides)]
        return cls(np.reshape(np.asarray(weights, float), sides), windows, True)


def _line_taps(weights: Array, shifts: Array) -> direct.Taps:
    middle = len(weights) // 2
    nothing = np.empty(0, np.int64)
    for parity in (1.0, -1.0) if len(weights) % 2 else ():
        if not (abs(weights[:middle] - parity * weights[:middle:-1]) > _EPSILON).any():
            order = np.r_[middle, :middle]
            return direct.Taps(shifts[order], weights[order], shifts[-1 - order], parity)
    return direct.Taps(np.roll(shifts, 1), np.roll(weights, 1), nothing, 0.0)


def _tall_taps(plan: tiles.Plan, weights: Array) -> direct.Taps:
    used = abs(weights) > _EPSILON
    rows = plan.shifts(weights.shape)[used][:, None] + plan.tiling.pitch * np.arange(direct.ROWS)
    every, places = np.unique(rows, return_inverse=True)
    places = places.reshape(rows.shape)
    table = np.zeros((len(every), direct.ROWS))
    table[places, np.arange(direct.ROWS)] = weights[used][:, None]
    first = int(places[0, 2])
    stop = max(int(places[-1, 1]) + 1, first)
    return direct.Taps(every, table.ravel(), np.empty(0, np.int64), 0.0, True, (first, stop))


@caches.if_small
def _plan_transforms(
    shape: tuple[int, ...], numbers: bytes, windows: tuple[Window, ...]
) -> tuple[fourier.Plan, direct.Taps] | tuple[()]:
    """Return nothing if direct sums are about as quick."""
    weights = np.frombuffer(numbers).reshape([w.size for w in windows])
    weights = np.where(abs(weights) > _EPSILON, weights, 0.0)
    plan = fourier.plan(shape, weights, windows)
    gains = plan.work < math.prod(shape) * np.count_nonzero(weights)
    # SciPy's order of sums must be that of the samples in a tile's copy.
    is_in_order = plan.tiles.axes == sorted(plan.tiles.axes)
    return (plan, _tall_taps(plan.tiles, weights)) if gains and is_in_order else ()


def _can_round_alike(weights: Array, dtype: np.dtype[Any], peak: float) -> bool:
    """Tell whether transforms would leave few results in doubt. Whole sums are all on a brink."""
    is_coarse = dtype == np.float32 or (dtype.kind != "f" and (weights % 1).any())
    return bool(is_coarse and peak < _MODEST and abs(weights).max() < _MODEST)


@caches.if_small
def _plan(
    shape: tuple[int, ...],
    numbers: bytes,
    windows: tuple[Window, ...],
    is_line: bool,
    is_tall: bool,
) -> tuple[tiles.Plan, direct.Taps]:
    weights = np.frombuffer(numbers).reshape([w.size for w in windows])
    plan = tiles.plan(shape, weights, windows, tiles.cached_sides(8), len(direct.WIDE))
    shifts = plan.shifts(weights.shape)
    if is_line:
        return plan, _line_taps(weights.flatten(), shifts.ravel())
    used = abs(weights) > _EPSILON
    if is_tall and plan.axes == sorted(plan.axes) and used.mean() > 0.6:
        return plan, _tall_taps(plan, weights)
    return plan, direct.Taps(shifts[used], weights[used], np.empty(0, np.int64), 0.0)


def check_types(image: Array, kernels: Sequence[Kernel], cval: float, dtype: np.dtype[Any]) -> None:
    """Hand over the calls whose result depends on how SciPy converts or rounds."""
    if dtype.char not in "bBhHiIlLqQfd" or not all(
        (abs(k.weights) > _EPSILON).any() and np.isfinite(k.weights).all() for k in kernels
    ):
        originals.use("the weights or the output's type are unusual")
    if dtype.kind == "f":
        return
    peak = max(256**image.itemsize if image.itemsize <= 2 else arrays.peak_of(image), abs(cval))
    if dtype.kind == "u" and any((k.weights < 0).any() for k in kernels[:-1]):
        peak = max(peak, 256**dtype.itemsize)  # a negative sum wraps round, and is filtered again
    gain = math.prod(max(abs(k.weights).sum(), 1) for k in kernels)
    if not (peak + cval * 0) * gain < (2**31 if dtype.itemsize < 8 else 2**62):
        originals.use("the sums may pass the range of the integers")
    if originals.scipy_fuses() and any((k.weights % 1).any() for k in kernels):
        originals.use("this build of SciPy rounds otherwise, and the last bit may decide")


def correlate(
    image: Array,
    kernel: Kernel,
    cval: float,
    dtype: np.dtype[Any],
    total: Array | None = None,
    squares: bool = False,
    divisor: float = 0.0,
) -> Array:
    """Return the correlation in a native type, or its square, perhaps added to a `total`.

    With a `divisor`, the result is the root of that, divided by it.
    """
    weights, windows, is_line = kernel
    image = image.view(np.uint8) if image.dtype == bool else image
    is_tall = not is_line and weights.ndim > 1 and weights.shape[-2] >= _TALL
    peak = abs(cval) + arrays.peak_of(image) if is_tall else math.inf
    through = dtype.type if dtype.kind == "f" else np.int32 if dtype.itemsize < 8 else np.int64
    key = image.shape, weights.tobytes(), tuple(windows)
    is_long = weights.size >= _MANY_TAPS and total is None and not (squares or divisor)
    if is_long and _can_round_alike(weights, dtype, peak) and (found := _plan_transforms(*key)):
        return found[0].run(image, float(cval), found[1], dtype, through)
    # Several rows at a time multiply some samples by 0, which would pass NaN on.
    plan, taps = _plan(*key, is_line, math.isfinite(peak))
    finish = (
        direct.Finish(squares, total is not None, (through(0),)),
        float(divisor) if dtype.kind == "f" else None,
    )
    work = image.size * (4 + len(taps.shifts)) // 12

    def run(pixels: Array, target: Array) -> None:
        direct.correlate(
            pixels, plan.tiling, float(cval), taps, *finish, target, work=work, title="correlation"
        )

    return plan.run(image, dtype, run, total)


def apply(
    image: Array, kernels: Sequence[Kernel], to: Output, cval: Any, adds: bool = False
) -> Array:
    """Apply kernels one after another, or add up what each makes of the image."""
    cval = checks.real(cval, "cval", finite=False)
    check_types(image, kernels, cval, to.native)
    if adds and to.array is not None and np.may_share_memory(image, to.array):
        originals.use("SciPy reads its own first term as the input of the next")

    def compute(values: Array, _: float) -> Array:
        result = correlate(values, kernels[0], cval, to.native)
        for kernel in kernels[1:]:
            source, total = (values, result) if adds else (result, None)
            result = correlate(source, kernel, cval, to.native, total)
        return result

    windows = [w for kernel in kernels for w in kernel.windows if w.size > 1]
    scratch = to.dtype.itemsize * (len(kernels) > 1 and not adds)
    f = filtering.Filter(
        compute,
        arrays.native(image.dtype),
        lambda: window_halos(image.ndim, windows),
        scratch,
        in_rows=True,
        writes=to.native,
    )
    return filtering.apply(f, image, to)
