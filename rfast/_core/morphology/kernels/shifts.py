"""Extremes over shifted copies of a flat, padded image. Results in the padding are never used."""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import vectors
from ...._jit.runtime.simd import Vec, lane_bits, load, maximum, minimum, width, zeros

_TURN = 64  # vectors that a worker takes at a time


@parallel
def extreme_of_shifts(
    worker: int,
    workers: int,
    source: Array,
    shifts: Array,
    least: bool,
    fresh: bool,
    target: Array,
    bundle: tuple[Any, ...],
) -> None:
    """Take the extreme of the shifted copies, and of `target` too unless it is `fresh`."""
    like = zeros(bundle)
    for i in vectors(worker, workers, len(target), like):
        count = len(target) - i
        best = fetch(source, i + shifts[0], like, count) if fresh else fetch(target, i, like, count)
        for k in range(np.uintp(fresh), np.uintp(len(shifts))):
            x = fetch(source, i + shifts[k], like, count)
            best = minimum(x, best) if least else maximum(x, best)
        put(target, i, best, count)


class Ball(NamedTuple):
    """A kernel's samples in tiles, from the tile that lies lowest."""

    starts: Array  # of each tile's samples, and the last stop
    corners: Array  # the shift of each tile
    lowest: Array  # its least depth
    shifts: Array
    depths: Array  # how far the surface lies under its apex


@inline
def _roll(image: Array, lows: Array, i: int, floor: float, ball: Ball, best: Vec) -> Vec:
    for tile in range(len(ball.corners)):
        if not lane_bits(best > floor + ball.lowest[tile]):
            break
        if lane_bits(best > load(lows, i + ball.corners[tile], best) + ball.lowest[tile]):
            for k in range(np.uintp(ball.starts[tile]), np.uintp(ball.starts[tile + 1])):
                best = minimum(load(image, i + ball.shifts[k], best) + ball.depths[k], best)
    return best


@parallel
def roll_ball(
    worker: int,
    workers: int,
    image: Array,
    lows: Array,
    floor: float,
    ball: Ball,
    target: Array,
    bundle: tuple[Any, ...],
) -> None:
    """Lower `target`, which is whole vectors long, to where the ball touches the image.

    `lows` has the image's minimum under each place of a tile, and `floor` the least of
    all. They rule out the tiles that cannot touch.
    """
    like = zeros(bundle)
    for first in range(worker * _TURN * width(like), len(target), workers * _TURN * width(like)):
        for i in range(first, min(first + _TURN * width(like), len(target)), width(like)):
            put(target, i, _roll(image, lows, i, floor, ball, load(target, i, like)), width(like))
