"""Contrast-limited equalization: a map of levels for each region, and the blend of those maps."""

from typing import NamedTuple

import numpy as np

from ..runtime.compiling import Array, routine
from ..runtime.llvm import buffer, convert, floor, gather, width, zeros
from ..runtime.memory import DOUBLES, fetch, fill, put
from ..runtime.threads import parallel, share

TOP = 2**14 - 1  # the brightest level


class Blend(NamedTuple):
    """For each position along an axis: where the maps on its two sides start, and their weights."""

    starts: Array  # (2, positions), for all axes one after another
    weights: Array
    firsts: Array  # each axis's first position


@routine
def _limit(counts: Array, most: int) -> None:
    """Cut the counts at `most`, and deal out the excess as scikit-image does."""
    bins, excess = len(counts), 0
    for k in range(bins):
        excess += max(counts[k] - most, 0)
    each, spare = excess // bins, 0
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
    counts, scale = buffer(count, 0), TOP / (len(rows) * length)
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
def blend_maps(
    worker: int, workers: int, bins: Array, shape: Array, maps: Array, b: Blend, target: Array
) -> None:
    """Store whole levels. They are summed in float32, as scikit-image sums them."""
    like, last, columns, half = zeros(DOUBLES), len(shape) - 1, shape[-1], len(b.starts) // 2
    places, whole = buffer(len(shape), 0), convert(like, np.int64)
    for row in range(*share(worker, workers, len(bins) // columns)):
        rest = row
        for axis in range(last - 1, -1, -1):
            rest, index = divmod(rest, shape[axis])
            places[axis] = b.firsts[axis] + index
        for j in range(0, columns, width(like)):
            total, count = convert(like, np.float32), columns - j
            own = fetch(bins, row * columns + j, whole, count)
            for corner in range(2 << last):
                at = (corner & 1) * half + b.firsts[last] + j
                weight, start = fetch(b.weights, at, like, count), 0
                for axis in range(last - 1, -1, -1):
                    k = np.uintp((corner >> (last - axis) & 1) * half + places[np.uintp(axis)])
                    weight, start = weight * b.weights[k], start + b.starts[k]
                total += gather(maps, start, own + fetch(b.starts, at, whole, count), like) * weight
            put(target, row * columns + j, floor(total), count)
