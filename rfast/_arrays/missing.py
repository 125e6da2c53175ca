"""How rfast's own functions read an image: masks, gaps, weights and plain integers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._compat import checks
from . import arrays
from .arrays import Array


def is_absent(item: Any) -> bool:
    """Tell whether an object stands for a missing value, as in a list or one of pandas' tables."""
    return item is None or type(item).__name__ in ("NAType", "NaTType")


def with_mask(value: Any, name: str = "image") -> Array:
    """Return an array of real numbers, as a masked array if `value` hides any.

    64-bit integers are what lists and tables give, and never a camera. They keep their values.
    """
    mask = checks.mask_of(value := checks.loaded(value))
    array = np.asarray(checks.without_masks(value))
    if array.dtype == object and any(map(is_absent, array.flat)):
        items = [np.nan if is_absent(item) else item for item in array.flat]
        array = np.array(items).reshape(array.shape)
    elif array.dtype == object and hasattr(value, "to_numpy"):  # a table of nullable numbers
        array = np.array(array.tolist())
    array = arrays.numeric(array, name)
    if array.dtype.kind in "iu" and array.itemsize == 8:
        array = array.astype(float)
    return array if mask is None else np.ma.array(array, mask=np.broadcast_to(mask, array.shape))


def observed(image: ArrayLike, preserve_range: bool) -> Array:
    """Return a contiguous float array, with NaN where it is masked."""
    image = with_mask(image)
    values = arrays.as_float(image, preserve_range)
    if isinstance(image, np.ma.MaskedArray):
        return arrays.as_c_contiguous(
            np.where(image.mask, values.dtype.type(np.nan), values), values.dtype
        )
    return values


def plain_values(image: Array) -> Array:
    """Return the values that an array stores, with NaN for any that its mask hides."""
    return observed(image, True) if isinstance(image, np.ma.MaskedArray) else image


def plain_weights(weights: Any, is_missing: Callable[[], Any] = lambda: False) -> Array:
    """Return checked weights, with 0 where they are masked. A missing sample needs no weight."""
    given = np.ma.filled(with_mask(weights, "weights"), 0)
    if given.dtype.kind == "f" and not (is_finite := np.isfinite(given)).all():
        is_unused: Any = np.asarray(is_missing())
        if is_unused.ndim == given.ndim:  # a weight may serve a whole row
            shared = tuple(axis for axis, size in enumerate(given.shape) if size == 1)
            is_unused = is_unused.all(shared, keepdims=True)
        if is_unused.shape in ((), given.shape):
            given = np.where(is_unused & ~is_finite, 0, given)
    return checks.field(given, "weights")


def gaps_of(image: Array) -> Array:
    """Mark the samples that are masked or not finite."""
    return np.ma.getmaskarray(image) | ~np.isfinite(np.asarray(image))


def check_weights(weights: ArrayLike, image: Array, axes: tuple[int, ...]) -> Array:
    """Return weights that broadcast against the image, from ones with or without channels."""
    weights = with_mask(weights, "weights")
    if weights.ndim == image.ndim:
        return checks.field(plain_weights(weights, lambda: gaps_of(image)), "weights", image.shape)
    channels = tuple(set(range(image.ndim)) - set(axes))
    weights = plain_weights(weights, lambda: gaps_of(image).all(channels))
    weights = checks.field(weights, "weights", tuple(image.shape[axis] for axis in axes))
    return np.expand_dims(weights, channels) if weights.ndim else weights


def weights_of(image: Array, weights: Array | None) -> Array:
    """Return a weight for every pixel: 1 by default, and 0 where the image is not finite."""
    return np.isfinite(image) * (1.0 if weights is None else weights.astype(float))
