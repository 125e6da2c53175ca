"""Contrast-limited equalization: a map of levels for each region, and the blend of those maps."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch, fill, lanes, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import buffer, convert, load, store, width, zeros

TOP = 2**14 - 1  # the brightest level
_WIDE = lanes(np.float64, 2)


class Blend(NamedTuple):
    """For each position along an axis: where the maps on its two sides start, and their weights."""

    starts: Array  # (2, positions), for all axes one after another
    weights: Array
    firsts: Array  # each axis's first position


@routine
def _limit(counts: Array, most: int) -> None:
    """Cut the counts at `most`, and deal out the excess as scikit-image does."""
    bins = len(counts)
    excess = 0
    for k in range(bins):
        excess += max(counts[k] - most, 0)
    each = excess // bins
    spare = 0
    for k in range(bins):
        before = min(counts[k], most)
        # A count that lands within `each` of the limit goes all the way.
        counts[k] = before + each if before + 2 * each < most else most
        excess -= counts[k] - before
        spare += counts[k] < most
    while excess > 0 and spare:
        for first in range(bins):
            for k in range(first, bins, max(1, spare // excess)):
                if counts[k] < most:
                    counts[k] += 1
                    excess -= 1
                    spare -= counts[k] == most
            if excess <= 0:
                break


@parallel
def map_regions(
    worker: int,
    workers: int,
    bins: Array,
    corners: Array,
    rows: Array,
    length: int,
    most: int,
    maps: Array,
) -> None:
    """A region has `rows` of this `length`, which start so far from its corner."""
    count = len(maps) // len(corners)
    counts = buffer(count, 0)
    scale = TOP / (len(rows) * length)
    for region in range(*share(worker, workers, len(corners))):
        fill(counts, 0, count, 0)
        for row in range(len(rows)):
            start = np.uintp(corners[region] + rows[row])
            for i in range(start, start + np.uintp(length)):
                counts[bins[i]] += 1
        _limit(counts, most)
        total = 0
        for k in range(count):
            total += counts[k]
            maps[region * count + k] = int(min(total * scale, TOP))


@parallel
def look_up(worker: int, workers: int, words: Array, table: Array, target: Array) -> None:
    """Store ``table[words]``. NumPy would first widen every index."""
    first, stop = share(worker, workers, len(words))
    for i in range(np.uintp(first), np.uintp(stop)):
        target[i] = table[words[i]]


@inline
def _add_corner(
    bins: Array, maps: Array, starts: Array, weights: Array, gain: float, found: Array, total: Array
) -> None:
    """Add one map's share to a row. Scalar loads are quicker than any gather."""
    like = zeros(_WIDE)
    for j in range(np.uintp(len(bins))):
        found[j] = maps[np.uintp(starts[j]) + bins[j]]
    for j in range(0, len(bins), width(like)):
        part = load(found, j, like) * (load(weights, j, like) * gain)
        store(total, j, load(total, j, convert(like, total)) + part)


@parallel
def blend_maps(
    worker: int, workers: int, bins: Array, shape: Array, maps: Array, b: Blend, target: Array
) -> None:
    """Store whole levels. They are summed in float32, as scikit-image sums them."""
    like = zeros(_WIDE)
    last = len(shape) - 1
    columns = shape[-1]
    half = len(b.starts) // 2
    room = columns + width(like)
    places = buffer(len(shape), 0)
    found = buffer(room, np.int32(0))
    weights = buffer(room, 0.0)
    total = buffer(room, np.float32(0))
    fill(found, 0, room, 0)
    for row in range(*share(worker, workers, len(bins) // columns)):
        rest = row
        own = bins[row * columns : (row + 1) * columns]
        for axis in range(last - 1, -1, -1):
            rest, index = divmod(rest, shape[axis])
            places[axis] = b.firsts[axis] + index
        fill(total, 0, room, 0)
        for corner in range(2 << last):
            at = (corner & 1) * half + b.firsts[last]
            start = 0
            gain = 1.0
            for j in range(0, columns, width(like)):
                store(weights, j, fetch(b.weights, at + j, like, columns - j))
            # Each gain waits a turn, so that the last needs no pass of its own over the row.
            for axis in range(last - 1, -1, -1):
                for j in range(0, columns * (gain != 1), width(like)):
                    store(weights, j, load(weights, j, like) * gain)
                k = (corner >> (last - axis) & 1) * half + places[axis]
                gain = b.weights[k]
                start = start + b.starts[k]
            _add_corner(own, maps[start:], b.starts[at:], weights, gain, found, total)
        for j in range(0, columns, width(like)):
            levels = convert(load(total, j, convert(like, total)), found)
            put(target, row * columns + j, levels, columns - j)
