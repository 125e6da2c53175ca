"""The linear warp of a colour picture, which needs no separate planes and no copy in floats."""

import math
from typing import Any

import numpy as np

from ..._arrays import arrays, dtypes
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import value_range
from ..._jit.runtime.memory import MODE_CODES, flat, flat_input
from .kernels import colors
from .kernels.points import Mapping
from .ranges import clip_to, range_of

_MODES = {"edge": "nearest", "symmetric": "reflect", "reflect": "mirror"}


def suits(image: Array, matrix: Any, shape: tuple[int, ...]) -> bool:
    """Tell whether this is such a picture, and no output lies near the horizon of the matrix."""
    has_colours = image.ndim == 3 and 1 < image.shape[2] <= colors.MOST_CHANNELS
    has_kernel = image.dtype.type in dtypes.COMMON | {np.float64}
    if not (has_colours and has_kernel and np.shape(matrix) == (3, 3)):
        return False
    rows, columns = shape[:2]
    divisors = matrix[2] @ np.array([[0, 0, columns, columns], [0, rows, 0, rows], [1, 1, 1, 1]])
    nearest = max(divisors.min(), -divisors.max())
    return bool(
        abs(matrix).max() * (rows + columns + 1) < 1e9 * nearest > 1e6 * abs(divisors).max()
    )


def warped(
    image: Array, mapping: Mapping, mode: str, cval: float, clip: bool, preserve_range: bool
) -> Array | None:
    """Return the warped picture, or None if it has NaN or infinity."""
    image = arrays.as_c_contiguous(image, image.dtype)
    dtype = arrays.float_type(image.dtype)
    cval = float(dtype.type(cval))
    if image.dtype.kind == "f":
        low, high, is_finite, _ = value_range(image)
    else:
        (low, high), is_finite = range_of(image, preserve_range), True
    if not (is_finite and math.isfinite(cval)):
        return None
    is_settled = mode != "constant" or low <= cval <= high
    bounds = (low, high) if clip and is_settled else (-math.inf, math.inf)
    unit = arrays.unit_of(image.dtype, preserve_range)
    border = MODE_CODES[_MODES.get(mode, mode)], cval
    rows, columns, channels = image.shape
    picture = colors.Picture(flat_input(image), rows, columns, channels, unit, *border, *bounds)
    result = np.empty((*mapping.shape, channels), dtype)
    colors.warp_colours(picture, mapping, flat(result), work=result.size, title="warp")
    if clip and not is_settled:
        clip_to(result, (low, high), cval)
    return result
