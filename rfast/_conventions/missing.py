"""How rfast's own functions read an image: masks, gaps, weights and plain integers."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import arrays, checks
from .arrays import Array


def with_mask(value: Any, name: str = "image") -> Array:
    """Return an array of real numbers, as a masked array if `value` hides any.

    64-bit integers are what lists and tables give, and never a camera. They keep their values.
    """
    mask = checks.mask_of(value := checks.loaded(value))
    array = np.asarray(checks.without_masks(value))
    if array.dtype == object and any(item is None for item in array.flat):
        array = np.array([np.nan if item is None else item for item in array.flat]).reshape(
            array.shape
        )
    array = arrays.numeric(array, name)
    if array.dtype.kind in "iu" and array.itemsize == 8:
        array = array.astype(float)
    return array if mask is None else np.ma.array(array, mask=np.broadcast_to(mask, array.shape))


def observed(image: ArrayLike, preserve_range: bool) -> Array:
    """Return a clean float array, with NaN where it is masked."""
    image = with_mask(image)
    values = arrays.as_float(image, preserve_range)
    if isinstance(image, np.ma.MaskedArray):
        return arrays.clean(np.where(image.mask, values.dtype.type(np.nan), values), values.dtype)
    return values


def plain_weights(weights: Any) -> Array:
    """Return checked weights of any shape, with 0 where they are masked."""
    return checks.field(np.ma.filled(with_mask(weights, "weights"), 0), "weights")


def check_weights(weights: ArrayLike, shape: tuple[int, ...], axes: tuple[int, ...]) -> Array:
    """Return weights that broadcast against the image, from ones with or without channels."""
    weights = plain_weights(weights)
    if weights.ndim == len(shape):
        return checks.field(weights, "weights", shape)
    weights = checks.field(weights, "weights", tuple(shape[axis] for axis in axes))
    channels = tuple(set(range(len(shape))) - set(axes))
    return np.expand_dims(weights, channels) if weights.ndim else weights


def weights_of(image: Array, weights: Array | None) -> Array:
    """Return a weight for every pixel: 1 by default, and 0 where the image is not finite."""
    return np.isfinite(image) * (1.0 if weights is None else weights.astype(float))
