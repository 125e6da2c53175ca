"""Masks and labels in little memory, so that a later pass need not compute them again."""

import math
import zlib
from typing import Any, NamedTuple

import numpy as np

from .._arrays.arrays import Array


class Packed(NamedTuple):
    """A mask as compressed bits, or any other array as runs of equal values."""

    shape: tuple[int, ...]
    data: bytes  # the bits, or the lengths of the runs
    values: Array | None = None  # of the runs

    def unpacked(self) -> Array:
        """Return the array."""
        data = zlib.decompress(self.data)
        if self.values is not None:
            return np.repeat(self.values, np.frombuffer(data, np.int64)).reshape(self.shape)
        bits = np.unpackbits(np.frombuffer(data, np.uint8), count=math.prod(self.shape))
        return bits.view(bool).reshape(self.shape)


def packed(array: Array) -> Packed:
    """Pack an array."""
    if array.dtype == bool:
        return Packed(array.shape, zlib.compress(np.packbits(array).data, 1))
    values = array.ravel()
    starts = np.flatnonzero(np.append(len(values) > 0, values[1:] != values[:-1]))
    lengths = np.diff(starts, append=len(values)).astype(np.int64, copy=False)
    return Packed(array.shape, zlib.compress(lengths.data, 1), values[starts])


def unpack_first(_: Any, result: tuple[Any, ...]) -> Array:
    """Restore a block from a task's result whose first item is packed."""
    return result[0].unpacked()
