"""Histograms, look-ups by integers, and the values on each side of a level."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import DOUBLES, fetch
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    buffer,
    convert,
    count_bits,
    gather,
    lane_bits,
    load,
    lowest_bit,
    maximum,
    minimum,
    rint,
    store,
    where,
    width,
    zeros,
)

_BLOCK = 1024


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


@parallel
def count_bins(worker: int, workers: int, values: Array, edges: Array, tables: Array) -> None:
    """Count each part of the values between even edges, whose rounding decides near one."""
    like = zeros(DOUBLES)
    last = len(edges) - 2
    scale = (last + 1) / (edges[-1] - edges[0])
    slack = 1e-9  # of a bin; so near its edge, a value is compared with that
    for k in range(len(edges)):
        slack = max(slack, 2 * abs((edges[k] - edges[0]) * scale - k))
    bins = buffer(_BLOCK, np.int32(0))
    for part in range(*share(worker, workers, len(tables))):
        counts = tables[part]
        first, stop = share(part, len(tables), len(values))
        for start in range(first, stop, _BLOCK):
            size = min(_BLOCK, stop - start)
            for j in range(0, size, width(like)):
                value = fetch(values, start + j, like, size - j)
                place = (value - edges[0]) * scale
                store(bins, j, minimum(place, like + last))
                if lane_bits(absolute(place - rint(place)) < slack):
                    nearest = convert(minimum(maximum(rint(place), like), like + last), bins)
                    is_below = value < gather(edges, 0, nearest, like)
                    store(bins, j, where(is_below, nearest - 1, nearest))
            # Each count of one bin would wait for the one before, so four tables take turns.
            for j in range(size):
                counts[np.uintp(4 * bins[np.uintp(j)] + (j & 3))] += 1


@parallel
def divide(
    worker: int, workers: int, values: Array, level: Array, sides: Array, sizes: Array
) -> None:
    """Copy the values above a level to one row, and the others to the next, in their order."""
    like = zeros(values)
    for side in range(*share(worker, workers, 2)):
        target = sides[side]
        count = 0
        for start in range(0, len(values), width(like)):
            size = min(width(like), len(values) - start)
            value = fetch(values, start, like, size)
            wanted = (lane_bits(value > level[0]) ^ -side) & ((1 << size) - 1)
            while wanted:  # a whole vector for each run; the next overwrites what is too much
                rest = wanted & (wanted + (wanted & -wanted))
                first = start + lowest_bit(wanted)
                store(target, count, fetch(values, first, like, len(values) - first))
                count = count + count_bits(wanted ^ rest)
                wanted = rest
        sizes[side] = count
