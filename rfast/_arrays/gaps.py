"""Keeps NaN and infinity within a window, under filters that would spread them for ever."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._jit.runtime.memory import flat, flat_input
from . import arrays
from .arrays import Array
from .kernels.gaps import continue_lines

AxisHalo = tuple[int, int, str]  # axis, radius, mode


def filled(image: Array, axes: Sequence[int] | None = None) -> Array:
    """Return a C-order copy of a float image, whose finite values continue into the others.

    They continue along `axes`, or along all. A hole in a plane is filled with that plane.
    """
    result = np.array(image, order="C")
    axes = range(image.ndim) if axes is None else axes
    source = arrays.as_c_contiguous(np.asarray(image), image.dtype)
    missing = ~np.isfinite(result)
    costs = np.full(image.size, np.inf, np.float32)
    ties = np.empty(image.size, np.uint8)
    # A pixel whose lines give no slope waits for the next round.
    for least in [2] * len(axes) + [1] * len(axes):
        for axis in axes:
            size = image.shape[axis]
            stride = math.prod(image.shape[axis + 1 :])
            outer, inner = np.divmod(np.flatnonzero(missing.any(axis)), stride)
            lines = outer * size * stride + inner, size, stride, least
            continue_lines(
                flat_input(source), *lines, costs, ties, flat(result), work=len(outer) * size
            )
        if not (missing := ~np.isfinite(result)).any():
            return result
        source = result.copy()
    result[missing] = 0  # no known sample can reach these
    return result


def widen(mask: Array, halos: Sequence[AxisHalo]) -> Array:
    """Return the pixels whose window holds a pixel of `mask`."""
    from scipy import ndimage

    for axis, radius, mode in halos:
        mask = ndimage.maximum_filter1d(
            mask, 2 * min(radius, mask.shape[axis]) + 1, axis, mode=mode
        )
    return mask


def confine(
    function: Callable[[Array], Array],
    image: Array,
    reached: Callable[[Array], Array],
    *,
    signs: bool,
    axes: Sequence[int] | None = None,
) -> Array:
    """Filter an image with non-finite values, and mark the pixels that one has `reached`.

    With `signs`, as for an average, an infinity stays one unless it meets its opposite. The
    filter works along `axes`, or along all.
    """
    if np.isfinite(image).all():
        return function(image)
    masks = [np.isnan(image), image == np.inf, image == -np.inf] if signs else [~np.isfinite(image)]
    result = function(filled(image, axes))
    with np.errstate(invalid="ignore"):
        for mask, value in zip(masks, (np.nan, np.inf, -np.inf), strict=False):
            if mask.any():
                result[reached(mask)] += value
    return result


def blank_borders(result: Array, halos: Sequence[AxisHalo], value: float) -> None:
    """Add a non-finite `value` to the pixels whose window passes a constant border."""
    for axis, radius, mode in halos:
        if mode == "constant" and radius:
            lines = np.moveaxis(result, axis, 0)
            with np.errstate(invalid="ignore"):
                lines[:radius] += value
                lines[-radius:] += value
