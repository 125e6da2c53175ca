"""How an array's axes lie in memory."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
_STRIP = 64  # columns whose cache lines stay near while a transposed array is copied


def axes_in_memory(array: Array) -> tuple[int, ...]:
    """Return the axes from the slowest to the fastest."""
    return tuple(sorted(range(array.ndim), key=lambda axis: -array.strides[axis]))


def steps_of(array: Array) -> Array:
    """Return the strides in items, and not in bytes."""
    return np.array(array.strides) // array.itemsize


def flat_steps(shape: tuple[int, ...]) -> Array:
    """Return how far a step along each axis goes in a flat array of C order."""
    return np.cumprod([1, *shape[:0:-1]])[::-1].copy()


def lie_alike(array: Array, other: Array) -> bool:
    """Tell whether `other` is aligned and without gaps, in the order of the axes of `array`."""
    if not array.flags.c_contiguous:
        other = other.transpose(axes_in_memory(array))
    return other.flags.c_contiguous and other.flags.aligned


def is_dense(array: Array) -> bool:
    """Tell whether an array is aligned and without gaps, in some order of its axes."""
    return lie_alike(array, array)


def in_rows(array: Array, dtype: DTypeLike) -> Array:
    """Return a C-contiguous copy."""
    if array.size < 1 << 16 or abs(array.strides[-1]) < 256:
        return np.array(array, dtype, order="C")
    copy = np.empty(array.shape, dtype)
    for first in range(0, array.shape[-1], _STRIP):
        copy[..., first : first + _STRIP] = array[..., first : first + _STRIP]
    return copy
