"""Correlation with any weights, rounded exactly as SciPy rounds it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import arrays, dtypes, filtering
from ..._arrays.arrays import Array
from ..._arrays.outputs import Output
from ..._compat import checks, originals
from ..box.boxes import Window, window_halos
from . import taps
from .kernels import direct

_TALL = 6  # rows
_MANY_TAPS = 100  # below which transforms never gain
_MODEST = 1e100  # numbers whose products cannot overflow in a transform


class Weights(NamedTuple):
    """Weights with all the image's axes."""

    weights: Array
    windows: Sequence[Window]
    is_line: bool = False  # whether it is one of SciPy's 1-D kernels, which keep their zeros

    @classmethod
    def along(cls, ndim: int, axis: int, weights: Any, mode: str, origin: int = 0) -> "Weights":
        """Return a 1-D kernel."""
        sides = [len(weights) if a == axis else 1 for a in range(ndim)]
        windows = [
            Window(a, n, n // 2 + (origin if a == axis else 0), mode) for a, n in enumerate(sides)
        ]
        return cls(np.reshape(np.asarray(weights, float), sides), windows, True)


def _can_round_alike(weights: Array, dtype: np.dtype[Any], peak: float) -> bool:
    """Tell whether transforms would leave few results in doubt. Whole sums are all on a brink."""
    is_coarse = dtype == np.float32 or (dtype.kind != "f" and (weights % 1).any())
    return bool(is_coarse and peak < _MODEST and abs(weights).max() < _MODEST)


def check_types(
    image: Array, kernels: Sequence[Weights], cval: float, dtype: np.dtype[Any]
) -> None:
    """Fall back where the result depends on how SciPy converts or rounds."""
    if dtype.type not in dtypes.NUMBERS:
        originals.fall_back(f"the output has the type {dtype}")
    if not all(np.isfinite(k.weights).all() for k in kernels):
        originals.fall_back("a weight is not finite")
    if not all((abs(k.weights) > taps.EPSILON).any() for k in kernels):
        originals.fall_back("all weights are negligible")
    if dtype.kind == "f":
        return
    peak = max(256**image.itemsize if image.itemsize <= 2 else arrays.peak_of(image), abs(cval))
    if dtype.kind == "u" and any((k.weights < 0).any() for k in kernels[:-1]):
        peak = max(peak, 256**dtype.itemsize)  # a negative sum wraps round, and is filtered again
    gain = math.prod(max(abs(k.weights).sum(), 1) for k in kernels)
    if not (peak + cval * 0) * gain < (2**31 if dtype.itemsize < 8 else 2**62):
        originals.fall_back("the sums may pass the range of the integers")
    if any((k.weights % 1).any() for k in kernels) and originals.scipy_fuses():
        originals.fall_back("this build of SciPy rounds otherwise, and the last bit may decide")


def correlate(
    image: Array,
    kernel: Weights,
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
    if is_long and _can_round_alike(weights, dtype, peak) and (found := taps.for_transforms(*key)):
        transforms, for_doubts = found
        return transforms.run(image, float(cval), for_doubts, dtype, through)
    # Several rows at a time multiply some samples by 0, which would pass NaN on.
    plan, terms = taps.for_sums(*key, is_line, math.isfinite(peak))
    finish = (
        direct.Finish(squares, total is not None, (through(0),)),
        float(divisor) if dtype.kind == "f" else None,
    )
    work = image.size * (4 + len(terms.shifts)) // 12

    def run(pixels: Array, target: Array) -> None:
        direct.correlate(
            pixels, plan.tiling, float(cval), terms, *finish, target, work=work, title="correlation"
        )

    return plan.run(image, dtype, run, total)


def apply(
    image: Array, kernels: Sequence[Weights], to: Output, cval: Any, adds: bool = False
) -> Array:
    """Apply kernels one after another, or add up what each makes of the image."""
    cval = checks.real(cval, "cval", finite=False)
    check_types(image, kernels, cval, to.native)
    if adds and to.array is not None and np.may_share_memory(image, to.array):
        originals.fall_back("SciPy reads its own first term as the input of the next")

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
