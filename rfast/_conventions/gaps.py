"""Keeps NaN and infinity within a window, under filters that would spread them for ever."""

from collections.abc import Callable, Sequence

import numpy as np

from .arrays import Array

Reach = tuple[int, int, str]  # axis, radius, mode


def filled(image: Array) -> Array:
    """Return a copy with the median of a sample of the finite values in place of the others."""
    finite = np.isfinite(image)
    if finite.all():
        return image.copy()
    values = image[finite]
    middle = (
        np.quantile(values[:: len(values) // 4096 + 1], 0.5, method="lower") if len(values) else 0
    )
    return np.where(finite, image, image.dtype.type(middle))


def widen(mask: Array, reaches: Sequence[Reach]) -> Array:
    """Return the pixels whose window holds a pixel of `mask`."""
    from scipy import ndimage

    for axis, radius, mode in reaches:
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
) -> Array:
    """Filter an image with non-finite values, and mark the pixels that one has `reached`.

    With `signs`, as for an average, an infinity stays one unless it meets its opposite.
    """
    if np.isfinite(image).all():
        return function(image)
    masks = [np.isnan(image), image == np.inf, image == -np.inf] if signs else [~np.isfinite(image)]
    result = function(filled(image))
    with np.errstate(invalid="ignore"):
        for mask, value in zip(masks, (np.nan, np.inf, -np.inf), strict=False):
            if mask.any():
                result[reached(mask)] += value
    return result


def blank_margins(result: Array, reaches: Sequence[Reach], value: float) -> None:
    """Add a non-finite `value` to the pixels whose window passes a constant border."""
    for axis, radius, mode in reaches:
        if mode == "constant" and radius:
            lines = np.moveaxis(result, axis, 0)
            with np.errstate(invalid="ignore"):
                lines[:radius] += value
                lines[-radius:] += value
