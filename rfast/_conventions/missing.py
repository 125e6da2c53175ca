"""Missing values and weights."""

import numpy as np
from numpy.typing import ArrayLike

from . import arrays, checks
from .arrays import Array


def observed(image: ArrayLike, preserve_range: bool) -> Array:
    """Return a clean float array, with NaN where a masked array is masked."""
    values = arrays.as_float(image, preserve_range)
    if isinstance(image, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(image), values.dtype.type(np.nan), values)
    return values


def check_weights(weights: ArrayLike, shape: tuple[int, ...], axes: tuple[int, ...]) -> Array:
    """Return weights that broadcast against the image, from ones with or without channels."""
    weights = np.ma.filled(weights, 0) if np.ma.is_masked(weights) else np.asarray(weights)
    if weights.ndim == len(shape):
        return checks.field(weights, "weights", shape)
    weights = checks.field(weights, "weights", tuple(shape[axis] for axis in axes))
    channels = tuple(set(range(len(shape))) - set(axes))
    return np.expand_dims(weights, channels) if weights.ndim else weights


def weights_of(image: Array, weights: Array | None) -> Array:
    """Return a weight for every pixel: 1 by default, and 0 where the image is not finite."""
    return np.isfinite(image) * (1.0 if weights is None else weights.astype(float))
