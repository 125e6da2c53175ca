"""Warps a colour picture linearly, with a pixel's channels in the lanes of one vector."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch, fold, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, load, maximum, minimum, zeros
from .points import PIECE, Mapping, locate

MOST_CHANNELS = 4
_LANES = (0.0,) * MOST_CHANNELS
_ROWS = 16


class Picture(NamedTuple):
    """Flat pixels, and how to read them."""

    values: Array
    rows: int
    columns: int
    channels: int
    unit: float  # what an integer 1 becomes
    mode: int
    cval: float
    low: float  # the results are clipped to these
    high: float


@routine
def _pixel(p: Picture, y: int, x: int) -> Vec:
    like = zeros(_LANES)
    y = fold(y, p.rows, p.mode)
    x = fold(x, p.columns, p.mode)
    if y < 0 or x < 0:
        return like + p.cval
    return fetch(p.values, (y * p.columns + x) * p.channels, like, p.channels) * p.unit


@inline
def _corners(p: Picture, y: int, x: int) -> tuple[Vec, Vec, Vec, Vec]:
    like = zeros(_LANES)
    if not (0 <= y < p.rows - 2 and 0 <= x < p.columns - 1):
        return _pixel(p, y, x), _pixel(p, y, x + 1), _pixel(p, y + 1, x), _pixel(p, y + 1, x + 1)
    upper = (y * p.columns + x) * p.channels
    lower = upper + p.columns * p.channels
    return (
        load(p.values, upper, like) * p.unit,
        load(p.values, upper + p.channels, like) * p.unit,
        load(p.values, lower, like) * p.unit,
        load(p.values, lower + p.channels, like) * p.unit,
    )


@routine
def _fill_piece(p: Picture, found: Array, count: int, target: Array, to: int) -> None:
    for j in range(count):
        y = found[np.uintp(j)]
        x = found[np.uintp(PIECE + j)]
        a, b, c, d = _corners(p, np.int64(np.floor(y)), np.int64(np.floor(x)))
        down = y - np.floor(y)
        right = x - np.floor(x)
        value = (a * (1 - right) + b * right) * (1 - down) + (c * (1 - right) + d * right) * down
        # The next pixel overwrites any spare lane.
        put(
            target,
            to + j * p.channels,
            minimum(maximum(value, p.low), p.high),
            (count - j) * p.channels,
        )


@parallel
def warp_colours(worker: int, workers: int, p: Picture, m: Mapping, target: Array) -> None:
    """Fill the target. The pixels are finite, and every coordinate fits an integer."""
    columns = m.shape[1]
    found = buffer(3 * PIECE, 0.0)
    pieces = -(-columns // PIECE)
    for task in range(*share(worker, workers, -(-m.rows // _ROWS) * pieces)):
        top = task // pieces * _ROWS
        left = task % pieces * PIECE
        count = min(PIECE, columns - left)
        for row in range(top, min(top + _ROWS, m.rows)):
            locate(m, 2, row, left, count, found)
            _fill_piece(p, found, count, target, (row * columns + left) * p.channels)
