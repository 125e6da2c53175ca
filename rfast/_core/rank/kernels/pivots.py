"""Ranks in large windows, after Weiss ("Fast isotropic median filtering", 2025).

A tile is sorted once, so that each sample has a rank of its own. Each column of outputs keeps a
pivot rank, and the number of its window's samples below that. A step down a row updates whole
vectors of those counts from the window's edges. The wanted rank is then near the pivot, and is
found by testing the places of 64 ranks at a time against the window.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import DOUBLES, fill
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    convert,
    count_bits,
    floor,
    gather,
    lane_bits,
    load,
    lowest_bit,
    max_lanes,
    store,
    where,
    width,
    zeros,
)
from ...shared.kernels.tiles import Keys, Tiling, locate_row, stage
from .results import Share, finish, place_of

_DIGIT = 11  # bits, at most
_INDICES = (np.int32(0),) * 64
NO_BALL = -1  # as an unsigned radius, it excludes nothing


class TileFootprint(NamedTuple):
    """A footprint, in a tile's copy."""

    shifts: Array
    entering: Array  # the shifts that a step down brings in
    leaving: Array  # and those that it has left behind
    table: Array  # marks the shifts, from the middle on; empty for a box or a ball
    sides: tuple[int, int, int]
    squared_radius: int  # of a ball, or `NO_BALL`
    plane: int  # the samples from one plane to the next


class Sorted(NamedTuple):
    """The place of each rank: as an index, and along the last three axes."""

    order: Array
    z: Array
    y: Array
    x: Array


class Row(NamedTuple):
    """What each column of outputs holds."""

    pivots: Array
    counts: Array  # of the window's samples below the pivot
    ranks: Array  # that are wanted
    pending: Array  # the columns whose pivots are on their way
    found: Array  # the window's bits in the pivot's block
    fractions: Array
    lows: Array  # the key of that rank
    highs: Array  # and of the next


@routine
def _sort(copy: Array, size: int, counts: Array, order: Array, spare: Array) -> None:
    """List the places from the least key on, by a radix sort on the bits that differ at all."""
    like = zeros(copy)
    differences = like
    for i in range(0, size, width(like)):
        differences |= load(copy, i, like) ^ copy[0]
    bits = 8 * copy.itemsize if lane_bits(differences < 0) else 1
    while bits < 8 * copy.itemsize and np.int64(max_lanes(differences)) >> bits:
        bits += 1
    passes = -(-bits // _DIGIT)
    digit = -(-bits // passes)
    sign = np.int64(-1) << (8 * copy.itemsize - 1)
    source, target = (spare, order) if passes % 2 else (order, spare)
    for i in range(size):
        source[np.uintp(i)] = i
    for shift in range(0, passes * digit, digit):
        mask = (1 << digit) - 1
        total = 0
        fill(counts, 0, mask + 1, 0)
        for i in range(size):
            counts[
                np.uintp(np.uint64(copy[np.uintp(i)] ^ sign) >> np.uint64(shift) & np.uint64(mask))
            ] += 1
        for value in range(np.uintp(mask + 1)):
            counts[value], total = total, total + counts[value]
        for i in range(size):
            place = source[np.uintp(i)]
            k = np.uintp(np.uint64(copy[place] ^ sign) >> np.uint64(shift) & np.uint64(mask))
            target[np.uintp(counts[k])] = place
            counts[k] += 1
        source, target = target, source


@routine
def _invert(s: Sorted, size: int, pitch: int, plane: int, ranks: Array) -> None:
    """Give each place its rank, and each rank its coordinates."""
    like = zeros(DOUBLES)
    for i in range(size):
        ranks[s.order[np.uintp(i)]] = i
    for i in range(0, size, width(like)):
        place = load(s.order, i, like)
        z = floor((place + 0.5) * (1 / plane))
        y = floor((place - z * plane + 0.5) * (1 / pitch))
        store(s.z, i, convert(z, np.int32))
        store(s.y, i, convert(y, np.int32))
        store(s.x, i, convert(place - z * plane - y * pitch, np.int32))


@inline
def _inside(
    s: Sorted, f: TileFootprint, block: int, at: int, corner: tuple[int, int, int], like: Vec
) -> int:
    """Return a bit for each of 64 ranks that lies in the window at this index and corner."""
    if len(f.table):
        places = load(s.order, block, zeros(_INDICES))
        return lane_bits(
            gather(f.table, len(f.table) // 2 - at, places, convert(like, f.table)) != 0
        )
    y = load(s.y, block, like) - corner[1]
    x = load(s.x, block, like) - corner[2]
    down = y - f.sides[1] // 2
    across = x - f.sides[2] // 2
    squares = down * down + across * across
    if f.sides[0] > 1:
        z = load(s.z, block, like) - corner[0]
        squares += (z - f.sides[0] // 2) * (z - f.sides[0] // 2)
        # On AVX2, a mask that left this branch would be taken apart lane by lane.
        y = where(z < f.sides[0], y, f.sides[1])
    # What lies before the corner has wrapped round.
    return lane_bits((y < f.sides[1]) & (x < f.sides[2]) & (squares <= f.squared_radius))


@inline
def _nth_bit(bits: int, n: int) -> int:
    """Return the number of the set bit that has `n` others below it."""
    place = 0
    for level in range(5, -1, -1):
        below = count_bits(bits >> place & ((1 << (1 << level)) - 1))
        is_above = n >= below
        place = place + (is_above << level)
        n = n - below * is_above
    return place


@inline
def _count(ranks: Array, at: int, shifts: Array, pivots: Vec) -> Vec:
    total = pivots ^ pivots
    for shift in shifts:
        total = where(load(ranks, at + shift, pivots) < pivots, total + 1, total)
    return total


@routine
def _count_below(
    ranks: Array,
    at: int,
    f: TileFootprint,
    is_first: bool,
    outputs: int,
    pivots: Array,
    counts: Array,
    like: Vec,
) -> None:
    """Count each window's ranks below its pivot: afresh, or from the counts of the row above."""
    for j in range(0, outputs, width(like)):
        pivot = load(pivots, j, like)
        count = _count(ranks, at + j, f.shifts if is_first else f.entering, pivot)
        if not is_first:
            count += load(counts, j, like) - _count(ranks, at + j, f.leaving, pivot)
        store(counts, j, count)


@routine
def _count_known(copy: Array, missing: int) -> int:
    like = zeros(copy)
    total = 0
    for i in range(0, len(copy), width(like)):
        total += count_bits(lane_bits(load(copy, i, like) != missing))
    return total


@routine
def _walk(
    s: Sorted, f: TileFootprint, row: Row, at: int, z: int, y: int, outputs: int, like: Vec
) -> None:
    """Move each pivot to the block that holds the wanted rank.

    All columns that have yet to arrive take a step in turn, so no branch depends on the data.
    """
    for x in range(outputs):
        row.pending[np.uintp(x)] = x
    while outputs:
        left = 0
        for k in range(outputs):
            x = row.pending[np.uintp(k)]
            spare = np.int64(row.ranks[x]) - np.int64(row.counts[x])
            down = spare >> 63  # all ones if the pivot is too high
            block = np.int64(row.pivots[x]) - (64 & down)
            bits = _inside(s, f, block, at + x, (z, y, np.int64(x)), like)
            spare += count_bits(bits) & down
            up = (count_bits(bits) - 1 - spare) >> 63
            row.pivots[x], row.found[x] = block + (64 & up), bits
            row.counts[x] = np.int64(row.ranks[x]) - spare + (count_bits(bits) & up)
            row.pending[np.uintp(left)] = x
            left -= up | spare >> 63
        outputs = left


@routine
def _pick(
    copy: Array,
    s: Sorted,
    f: TileFootprint,
    row: Row,
    at: int,
    z: int,
    y: int,
    outputs: int,
    blends: bool,
    like: Vec,
) -> None:
    """Pick the wanted rank's key from each pivot's block, and perhaps the next one's."""
    for x in range(outputs):
        i = np.uintp(x)
        block = np.int64(row.pivots[i])
        bits = row.found[i]
        bit = _nth_bit(bits, np.int64(row.ranks[i]) - np.int64(row.counts[i]))
        row.lows[i] = copy[s.order[np.uintp(block + bit)]]
        if blends:
            bits &= (-1 - (row.fractions[i] > 0)) << bit
            while not bits:
                block += 64
                bits = _inside(s, f, block, at + x, (z, y, x), like)
            row.highs[i] = copy[s.order[np.uintp(block + lowest_bit(bits))]]


@parallel
def rank_by_pivots(
    worker: int,
    workers: int,
    image: Array,
    t: Tiling,
    keys: Keys,
    f: TileFootprint,
    bundle: tuple[Any, ...],
    rank: int,
    wanted: Share | None,
    blends: bool | None,
    target: Array,
) -> None:
    """Like `rank_by_network`. The `bundle` has 64 of the unsigned integers that hold a rank."""
    like = zeros(image)
    wide = zeros(bundle)
    kind = bundle[0]
    n = t.size
    room = t.pitch + 64
    copy = buffer(n, image)
    corner = buffer(len(t.shape), 0)
    digits = buffer(1 << _DIGIT, np.int32(0))
    own = buffer(n + 64, kind)
    s = Sorted(buffer(n, kind), buffer(n, kind), buffer(n, kind), buffer(n, kind))
    row = Row(
        buffer(room, kind),
        buffer(room, kind),
        buffer(room, kind),
        buffer(room, kind),
        buffer(room, 0),
        buffer(room, 0.0),
        buffer(room, image),
        buffer(room, image),
    )
    totals, known = buffer(room, kind), buffer(room, kind)  # of the tile, and of each window
    fill(copy, 0, n, keys.outside)
    fill(row.ranks, 0, room, rank)
    fill(row.fractions, 0, room, 0)
    for number in range(*share(worker, workers, t.tiles)):
        outputs = stage(image, t, keys, keys.outside, number, corner, copy)
        _sort(copy, n, digits, s.order, own)
        _invert(s, n, t.pitch, f.plane, own)
        if wanted is not None:
            fill(totals, 0, room, _count_known(copy, keys.missing))
        for line in range(t.rows):
            at, to = locate_row(t, corner, line)
            z, y = divmod(line, t.tile[-2])
            if to < 0:
                continue
            if not y:
                fill(row.pivots, 0, room, (n - 64) * rank // len(f.shifts) & -64)
            _count_below(own, at, f, y == 0, outputs, row.pivots, row.counts, wide)
            if wanted is not None:
                _count_below(own, at, f, y == 0, outputs, totals, known, wide)
                for j in range(0, outputs, 64):
                    ranks, fractions = place_of(load(known, j, wide), wanted)
                    store(row.ranks, j, ranks)
                    store(row.fractions, j, fractions)
            _walk(s, f, row, at, z, y, outputs, wide)
            _pick(copy, s, f, row, at, z, y, outputs, blends is not None, wide)
            for j in range(0, outputs, width(like)):
                low = load(row.lows, j, like)
                high = load(row.highs, j, like)
                fraction = load(row.fractions, j, convert(like, np.float64))
                finish(low, high, fraction, keys, blends, target, to + j, outputs - j)
