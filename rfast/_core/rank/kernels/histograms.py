"""The mean and the entropy of the known samples in a window that slides down the columns."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import DOUBLES, fill, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, convert, load, maximum, store, where, width, zeros
from ...shared.kernels.tiles import Keys, Tiling, locate_row, stage
from .pivots import TileFootprint


@inline
def _sums(copy: Array, at: int, shifts: Array, missing: int, like: Vec) -> tuple[Vec, Vec]:
    total = known = like
    for shift in shifts:
        x = load(copy, at + shift, like)
        total = where(x != missing, total + x, total)
        known = where(x != missing, known + 1, known)
    return total, known


@parallel
def local_means(
    worker: int, workers: int, image: Array, t: Tiling, keys: Keys, f: TileFootprint, target: Array
) -> None:
    """Store the means without their fractions, and 0 where no sample is known."""
    like = zeros(DOUBLES)
    copy = buffer(t.size, image)
    corner = buffer(len(t.shape), 0)
    totals = buffer(t.pitch, 0.0)
    counts = buffer(t.pitch, 0.0)
    fill(copy, 0, t.size, 0)
    for number in range(*share(worker, workers, t.tiles)):
        outputs = stage(image, t, keys, keys.outside, number, corner, copy)
        for row in range(t.rows):
            at, to = locate_row(t, corner, row)
            is_first = row % t.tile[-2] == 0
            for j in range(0, outputs * (to >= 0), width(like)):
                total, known = _sums(
                    copy, at + j, f.shifts if is_first else f.entering, keys.missing, like
                )
                if not is_first:
                    gone, fewer = _sums(copy, at + j, f.leaving, keys.missing, like)
                    total = total - gone + load(totals, j, like)
                    known = known - fewer + load(counts, j, like)
                store(totals, j, total)
                store(counts, j, known)
                put(target, to + j, convert(total / maximum(known, 1), np.int32), outputs - j)


@inline
def _enter(copy: Array, at: int, shifts: Array, counts: Array, gains: Array, spare: int) -> int:
    total = 0
    for shift in shifts:
        level = np.uintp(min(copy[np.uintp(at + shift)], spare))
        total += gains[counts[level]]
        counts[level] += 1
    return total


@inline
def _leave(copy: Array, at: int, shifts: Array, counts: Array, gains: Array, spare: int) -> int:
    total = 0
    for shift in shifts:
        level = np.uintp(min(copy[np.uintp(at + shift)], spare))
        counts[level] -= 1
        total += gains[counts[level]]
    return total


@parallel
def local_entropies(
    worker: int,
    workers: int,
    image: Array,
    t: Tiling,
    keys: Keys,
    f: TileFootprint,
    levels: int,
    terms: Array,
    gains: Array,
    unit: float,
    target: Array,
) -> None:
    """`terms` are n log n in whole `unit`s, so that sums never drift. `gains` are their steps."""
    copy = buffer(t.size, image)
    corner = buffer(len(t.shape), 0)
    counts = buffer(levels + 1, np.uint32(0))
    columns = t.shape[-1]
    n = len(f.shifts)
    fill(counts, 0, levels + 1, 0)
    for number in range(*share(worker, workers, t.tiles)):
        outputs = stage(image, t, keys, keys.outside, number, corner, copy)
        rows = min(t.tile[-2], t.shape[-2] - corner[-2])
        for top in range(0, t.rows, t.tile[-2]):
            start, to = locate_row(t, corner, top)
            for x in range(outputs * (to >= 0)):
                at = start + x
                total = _enter(copy, at, f.shifts, counts, gains, levels)
                for y in range(rows):
                    if y:
                        at += t.pitch
                        total -= _leave(copy, at, f.leaving, counts, gains, levels)
                        total += _enter(copy, at, f.entering, counts, gains, levels)
                    missing = counts[np.uintp(levels)]  # they have the last bin
                    information = terms[np.uintp(n - missing)] - total + terms[missing]
                    target[np.uintp(to + y * columns + x)] = (
                        information * unit / max(n - missing, 1)
                    )
                _leave(copy, at, f.shifts, counts, gains, levels)
