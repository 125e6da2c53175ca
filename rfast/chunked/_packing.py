"""Masks and labels in little memory, so that a later pass need not compute them again."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._arrays.arrays import Array


class Packed(NamedTuple):
    """An array as runs of equal values. A mask's runs are those of words of 64 pixels."""

    shape: tuple[int, ...]
    starts: Any  # marks where each run starts: in bits for a mask, and otherwise as a packed mask
    values: Array

    def unpacked(self) -> Array:
        """Return the array."""
        size = math.prod(self.shape)
        if isinstance(self.starts, Packed):
            return _repeated(self.values, self.starts.unpacked()).reshape(self.shape)
        words = _repeated(self.values, np.unpackbits(self.starts, count=-(-size // 64)).view(bool))
        return np.unpackbits(words.view(np.uint8), count=size).view(bool).reshape(self.shape)


def _repeated(values: Array, is_start: Array) -> Array:
    return np.repeat(values, np.diff(np.flatnonzero(is_start), append=len(is_start)))


def _starts(values: Array) -> Array:
    is_start = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=is_start[1:])
    return is_start


def packed(array: Array) -> Packed:
    """Pack an array."""
    if array.dtype != bool:
        is_start = _starts(values := array.ravel())
        return Packed(array.shape, packed(is_start), values[is_start])
    bits = np.packbits(array)
    words = np.append(bits, np.zeros(-len(bits) % 8, np.uint8)).view(np.uint64)
    is_start = _starts(words)
    return Packed(array.shape, np.packbits(is_start), words[is_start])


def unpack_first(_: Any, result: tuple[Any, ...]) -> Array:
    """Restore a block from a task's result whose first item is packed."""
    return result[0].unpacked()
