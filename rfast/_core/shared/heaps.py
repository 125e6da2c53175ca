"""What both kinds of flood need for their heaps of flat indices."""

import numpy as np

from ..._arrays.arrays import Array

MOST_PIXELS = 2**31 - 2**25  # an index, and an age, have 31 bits


def longer(array: Array) -> Array:
    """Return a copy with room for half as much again."""
    grown = np.empty(len(array) // 4 * 6, array.dtype)
    grown[: len(array)] = array
    return grown
