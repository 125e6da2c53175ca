"""Where each output lies in the image, and how the image goes on beyond its borders.

The last bit of a coordinate can pick another pixel, so each step rounds as the original's does.
"""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import DOUBLES, fetch, lanes, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    buffer,
    convert,
    floor,
    lane_numbers,
    load,
    maximum,
    minimum,
    store,
    where,
    width,
    zeros,
)

CONSTANT, MIRROR, REFLECT, WRAP, GRID_WRAP, NEAREST, GRID_CONSTANT = range(7)
PIECE = 192  # outputs of a row; a few rows of them keep their samples in the cache
_WIDE = lanes(np.float64, 2)
WILD = 2.0**63  # from here on, a coordinate is no integer to the originals


class Mapping(NamedTuple):
    """The coordinates of the outputs: given, or ``offset + matrix @ (index + shift)``."""

    shape: Array  # of the outputs
    rows: int  # of outputs, along their last axis
    corner: Array  # their first index, if they are a block of a larger result
    given: Array
    matrix: Array  # a further row makes the divisor of a projection
    offset: Array
    shift: Array
    offset_last: bool
    single: bool  # whether each step is rounded to float32


@inline
def _along_row(
    m: Mapping, axis: int, total: float, left: int, count: int, found: Array, like: Vec
) -> None:
    """Add the last axis's term to the `total` of the others, in the type of `like`."""
    last = len(m.shape) - 1
    columns = like + lane_numbers(like) + (m.corner[last] + left)
    shift = m.shift[last]
    step = m.matrix[axis, last]
    after = m.offset[axis] if m.offset_last else 0.0
    for j in range(0, count, width(like)):
        store(found, axis * PIECE + j, total + (columns + shift) * step + after)
        columns += width(like)


@inline
def locate(m: Mapping, axes: int, row: int, left: int, count: int, found: Array) -> None:
    """Find the coordinates of `count` outputs of a row. Each axis has a `PIECE` of `found`."""
    like = zeros(_WIDE)
    last = len(m.shape) - 1
    for axis in range(len(m.matrix)):
        if len(m.given):
            start = axis * (len(m.given) // axes) + row * m.shape[last] + left
            for j in range(0, count, width(like)):
                store(found, axis * PIECE + j, fetch(m.given, start + j, like, count - j))
            continue
        total = 0.0 if m.offset_last else m.offset[axis]
        rest = row
        rows = m.rows
        for k in range(last):
            rows //= m.shape[k]
            place, rest = divmod(rest, rows)
            total += (m.corner[k] + place + m.shift[k]) * m.matrix[axis, k]
        if m.single:
            _along_row(m, axis, total, left, count, found, convert(like, np.float32))
        else:
            _along_row(m, axis, total, left, count, found, like)
    for axis in range(axes if len(m.matrix) > axes else 0):
        for j in range(0, count, width(like)):
            x = load(found, axis * PIECE + j, like) / load(found, axes * PIECE + j, like)
            store(found, axis * PIECE + j, convert(convert(x, np.float32), x) if m.single else x)


@routine
def folded(x: Vec, size: int, mode: int) -> Vec:
    """Bring coordinates to within a sample of an axis. -1 stands for the constant."""
    if mode in (CONSTANT, GRID_CONSTANT):
        return where((x < 0) | (x > size - 1), -1, x)
    if mode == NEAREST or size == 1:
        return minimum(size - 1, maximum(0, x))
    period = (0, 2 * size - 2, 2 * size, size - 1, size)[mode]
    turns = floor((-1 - x if mode == GRID_WRAP else 0 - x) / period)
    after = x - period * floor(x / period)
    if mode == MIRROR:
        before = period * turns + x
        before = where(before <= 1 - size, before + period, 0 - before)
    elif mode == REFLECT:
        before = where(x < -period, period * turns + x, x)
        before = where(
            before < -size, before + period, where(before > -1e-15, 1e-15, 0 - before) - 1
        )
    else:
        before = x + period * (maximum(turns, 0) + 1)
    if mode < WRAP:
        after = where(
            x < WILD, where(after >= size, period - after - int(mode == REFLECT), after), -1
        )
    return where(x < 0, where(x > -WILD, before, -1), where(x > size - 1, after, x))


@parallel
def mark_ties(worker: int, workers: int, m: Mapping, tolerance: float, ties: Array) -> None:
    """Mark the outputs of a 2-D affine mapping that lie nearly halfway between two pixels."""
    like = zeros(DOUBLES)
    found = buffer(2 * PIECE, 0.0)
    columns = m.shape[1]
    for row in range(*share(worker, workers, m.rows)):
        for left in range(0, columns, PIECE):
            count = min(PIECE, columns - left)
            locate(m, 2, row, left, count, found)
            for j in range(0, count, width(like)):
                y = load(found, j, like)
                x = load(found, PIECE + j, like)
                gap = minimum(absolute(y - floor(y) - 0.5), absolute(x - floor(x) - 0.5))
                put(
                    ties,
                    row * columns + left + j,
                    where(gap < tolerance, like + 1, like),
                    count - j,
                )
