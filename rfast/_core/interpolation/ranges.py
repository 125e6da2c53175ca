"""What scikit-image's resamplers share: the names of their modes, and their clipping."""

import numpy as np

from ..._arrays import arrays, layouts
from ..._arrays.arrays import FLOAT32, FLOAT64, Array
from ..._arrays.kernels.value_range import value_range
from ..._compat import originals

# scikit-image takes NumPy's names for the modes.
SCIPY_MODES = {
    "reflect": "mirror",
    "symmetric": "reflect",
    "edge": "nearest",
    "wrap": "grid-wrap",
    "constant": "grid-constant",
}


def range_of(image: Array, preserve_range: bool = True) -> tuple[float, float]:
    """Return the least and the greatest value apart from NaN, as they would be in floats."""
    if image.dtype in (FLOAT32, FLOAT64) and layouts.is_dense(image):
        return value_range(image)[:2]
    ends = np.array([np.fmin.reduce(image, None), np.fmax.reduce(image, None)], image.dtype)
    low, high = arrays.as_float(ends, preserve_range).tolist()
    return low, high


def with_constant(
    bounds: tuple[float, float], reached: tuple[float, float], cval: float
) -> tuple[float, float]:
    """Widen an image's range to the constant, if the range that a result has `reached` holds it."""
    return (
        (min(bounds[0], cval), max(bounds[1], cval)) if reached[0] <= cval <= reached[1] else bounds
    )


def clip_to(result: Array, bounds: tuple[float, float], cval: float | None) -> None:
    """Keep a result within an image's range, and that of a constant border."""
    if cval is not None:
        if np.isinf(bounds).any() and not bounds[0] <= cval <= bounds[1] and arrays.has_nan(result):
            originals.fall_back(
                "the original may clip the constant away once infinity has made NaN"
            )
        reached = range_of(result)
        cval = result.dtype.type(cval).item() if result.dtype.kind == "f" else cval
        bounds = with_constant(bounds, reached, cval)
        if bounds[0] <= reached[0] and reached[1] <= bounds[1]:
            return
    if bounds[0] <= bounds[1]:
        np.clip(result, *np.array(bounds).astype(result.dtype), out=result)
