"""Counts of integers, and look-ups by them."""

import numpy as np

from ..launch.parallel import parallel
from ..runtime.compiling import Array, inline
from ..runtime.llvm import Vec, lane_bits, load, width, zeros
from ..runtime.shares import share


@inline
def _is_flat(values: Array, start: int, like: Vec) -> bool:
    return not lane_bits(load(values, start, like) != values[np.uintp(start)])


@parallel
def count_levels(worker: int, workers: int, values: Array, low: int, tables: Array) -> None:
    """Count each part of the values in a table of its own, which starts at `low`."""
    like = zeros(values)
    for part in range(*share(worker, workers, len(tables))):
        counts = tables[part]
        first, stop = share(part, len(tables), len(values))
        for start in range(first, stop, width(like)):
            # Each count of one level would wait for the one before.
            if start + width(like) <= stop and _is_flat(values, start, like):
                counts[np.uintp(np.int64(values[np.uintp(start)]) - low)] += width(like)
                continue
            for i in range(start, min(start + width(like), stop)):
                counts[np.uintp(np.int64(values[np.uintp(i)]) - low)] += 1


@parallel
def look_up(worker: int, workers: int, keys: Array, low: int, table: Array, target: Array) -> None:
    """Replace each key by its item of a table that starts at `low`. The last serves all others."""
    last = np.uintp(len(table) - 1)
    for i in range(*share(worker, workers, len(keys))):
        target[np.uintp(i)] = table[min(np.uintp(np.int64(keys[np.uintp(i)]) - low), last)]
