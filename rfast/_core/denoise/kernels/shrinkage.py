"""A Wiener filter on overlapping blocks of 8 x 8 cosines, whose spectrum a first estimate gives.

Blocks start at every column, and at every third row. A lane is a block, and a row
of blocks shares its transform down the columns.
"""

import math
from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, routine
from ...._jit.runtime.memory import fill
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    dot,
    load,
    load_numbers,
    maximum,
    stack,
    store,
    unstack,
    width,
    zeros,
)

SIDE = 8
STRIDE = 3
TILE = 112  # columns of blocks that are taken at a time
STEP = TILE - 16  # columns that they complete
_PITCH = TILE + 16
_COSINES = np.cos(np.outer(np.arange(SIDE), np.arange(SIDE) + 0.5) * math.pi / SIDE) / 2
_COSINES[0] /= math.sqrt(2)
_TAPER = tuple(np.kaiser(SIDE, 2).tolist())
_FORWARD = tuple(map(tuple, _COSINES.T.tolist()))
_BACKWARD = tuple(map(tuple, (_COSINES * _TAPER).tolist()))
_ONES = (1.0,) * SIDE


class Shrinkage(NamedTuple):
    """Tables of SIDE x SIDE frequencies. All powers are in units of that of the noise."""

    trust: Array  # a coefficient's power is this times the square of the estimate's,
    floor: Array  # plus this,
    surprise: Array  # plus this times what the square of their difference has over `threshold`
    lost: Array  # the share of the estimate that goes where there is no power
    threshold: float


@fused
def _eight(array: Array, at: int, step: int, like: Vec) -> Vec:
    def row(k: int) -> Vec:
        return load(array, at + k * step, like)

    return stack((row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)))


@fused
def _times(m: tuple[tuple[float, ...], ...], rows: Vec) -> Vec:
    a, b, c, d, e, f, g, h = unstack(rows)
    return m[0] * a + m[1] * b + m[2] * c + m[3] * d + m[4] * e + m[5] * f + m[6] * g + m[7] * h


@fused
def _store_eight(array: Array, at: int, step: int, rows: Vec) -> None:
    a, b, c, d, e, f, g, h = unstack(rows)
    for k, row in enumerate((a, b, c, d, e, f, g, h)):
        store(array, at + k * step, row)


@routine
def _transform_down(source: Array, at: int, pitch: int, target: Array) -> None:
    like = zeros(target)
    for j in range(0, _PITCH, width(like)):
        _store_eight(target, j, _PITCH, _times(_FORWARD, _eight(source, at + j, pitch, like)))


@routine
def _shrink_across(
    estimate: Array, residual: Array, s: Shrinkage, u: int, parts: Array, passed: Array
) -> None:
    """Correct one row of frequencies in every block, and add up how much noise it lets pass."""
    like = zeros(parts)
    for j in range(0, TILE, width(like)):
        p = _times(_FORWARD, _eight(estimate, j, 1, like))
        r = _times(_FORWARD, _eight(residual, j, 1, like))
        power = load_numbers(s.trust, u * SIDE, p) * p * p
        power += load_numbers(s.floor, u * SIDE, p)
        power += load_numbers(s.surprise, u * SIDE, p) * maximum(r * r - s.threshold, 0)
        gain = power / (power + 1)
        correction = gain * r - load_numbers(s.lost, u * SIDE, p) * p / (power + 1)
        _store_eight(parts, j, _PITCH, _times(_BACKWARD, correction))
        store(passed, j, dot(_ONES, gain * gain, load(passed, j, like)))


@routine
def _add_blocks(parts: Array, passed: Array, sums: Array, masses: Array, pitch: int) -> None:
    """Overlap a row of blocks. One that passes less noise weighs more."""
    like = zeros(parts)
    for j in range(SIDE, SIDE + STEP, width(like)):
        weights = 1 / _eight(passed, j, -1, like)
        for u in range(SIDE):
            at = u * SIDE * _PITCH + j
            store(
                passed,
                _PITCH + u * width(like),
                dot(_ONES, weights * _eight(parts, at, _PITCH - 1, like), 0),
            )
        added = _times(_BACKWARD, _eight(passed, _PITCH, width(like), like))
        _store_eight(sums, j, pitch, _eight(sums, j, pitch, like) + added)
        _store_eight(
            masses, j, pitch, _eight(masses, j, pitch, like) + _TAPER * dot(_TAPER, weights, 0)
        )


@parallel
def shrink_blocks(
    worker: int,
    workers: int,
    estimate: Array,
    residual: Array,
    sums: Array,
    masses: Array,
    shape: tuple[int, int, int],
    s: Shrinkage,
) -> None:
    """Add up the weighted corrections for planes that are padded, and in units of the noise."""
    planes, rows, pitch = shape
    block = SIDE * _PITCH
    room = buffer((SIDE + 3) * block, sums[0])
    tiles = (pitch - _PITCH) // STEP + 1
    ours = room
    theirs = room[block:]
    passed = room[2 * block :]
    parts = room[3 * block :]
    for task in range(*share(worker, workers, planes * tiles)):
        for row in range(0, rows - SIDE + 1, STRIDE):
            at = (task // tiles * rows + row) * pitch + task % tiles * STEP
            _transform_down(estimate, at, pitch, ours)
            _transform_down(residual, at, pitch, theirs)
            fill(passed, 0, TILE, 0.5)
            for u in range(SIDE):
                _shrink_across(
                    ours[u * _PITCH :], theirs[u * _PITCH :], s, u, parts[u * block :], passed
                )
            _add_blocks(parts, passed, sums[at:], masses[at:], pitch)
