"""The cubic smoothing spline by two sweeps, with one series to a vector lane.

All the samples on one side of a point bear on the spline only through its value
and slope there, s. Their least cost is a quadratic, s'Ps - 2q's, which a sweep
carries from sample to sample. The two sides' quadratics meet at the spline.

A sweep also carries det(P) and adj(P) q. It then never divides by a distance
or subtracts one variance from another, so samples may coincide or be missing.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline, routine
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import vectors
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    buffer,
    gather,
    lane_bits,
    lane_numbers,
    load,
    stack,
    store,
    store_rows,
    where,
    width,
    zeros,
)

_MOST_LAPS = 1000
_BLOCK = 512  # samples whose costs are kept at once; a longer series is swept again in blocks
_ROWS = 10  # vectors that are kept for a sample: a `QuadraticCost`, the value and the weight


class QuadraticCost(NamedTuple):
    """The quadratic with P = [[a, -b], [-b, c]]. Slopes count away from its samples."""

    a: Vec
    b: Vec
    c: Vec
    det: Vec
    q0: Vec
    q1: Vec
    r0: Vec  # adj(P) q
    r1: Vec


class Series(NamedTuple):
    """Flat rows of sorted samples."""

    steps: Array  # the distance before each sample, in units; the ends are 0, or close a circle
    values: Array  # missing where not finite
    weights: Array  # one row for all, or one for each
    is_periodic: bool


class Results(NamedTuple):
    """Where fits go, with a column for each. Those that are empty are left out."""

    sums: Array  # three rows: the squared residuals, and the degrees of freedom left and used
    predictions: Array  # two rows a sample: its value by the others alone, and that one's variance
    pieces: Array  # the coefficients of a piecewise polynomial, highest first
    piece_of: Array  # the piece that starts at each sample
    pitch: int  # from one piece to the next
    unit: float


@fused
def _with_sample(p: QuadraticCost, y: Vec, w: Vec) -> QuadraticCost:
    wy = w * y
    r0 = p.r0 + p.c * wy
    r1 = p.r1 + p.b * wy + w * p.q1
    return QuadraticCost(p.a + w, p.b, p.c, p.det + w * p.c, p.q0 + wy, p.q1, r0, r1)


@fused
def _moved(p: QuadraticCost, h: float, softness: Vec) -> QuadraticCost:
    """Go `h` farther, at the least cost in curvature. `softness` is 1 / lambda."""
    g1 = softness * h
    g2 = softness * (h * h / 2)
    g3 = softness * (h * h * h / 3)
    gain = 1 / (1 + p.a * g3 + 2 * p.b * g2 + p.c * g1 + p.det * g2 * g2 * (1 / 3))
    b = p.b + h * p.a
    r0 = p.r0 + h * p.r1
    return QuadraticCost(
        gain * (p.a + p.det * g1),
        gain * (b + p.det * g2),
        gain * (p.c + h * (p.b + b) + p.det * g3),
        gain * p.det,
        gain * (p.q0 + g1 * r0 - g2 * p.r1),
        gain * (p.q1 - h * p.q0 - g2 * r0 + g3 * p.r1),
        gain * r0,
        gain * p.r1,
    )


@fused
def _meet(p: QuadraticCost, f: QuadraticCost) -> tuple[Vec, Vec]:
    """Return the determinant of the past and the future together, and the value times that."""
    det = p.det + f.det + p.a * f.c + f.a * p.c + 2 * p.b * f.b
    return det, p.r0 + f.r0 + p.c * f.q0 - p.b * f.q1 + f.c * p.q0 - f.b * p.q1


@fused
def _derivatives(p: QuadraticCost, f: QuadraticCost) -> tuple[Vec, Vec, Vec]:
    """Return the first three times the determinant, and the last two also times lambda."""
    return (
        p.r1 - f.r1 + p.b * f.q0 - p.a * f.q1 - f.b * p.q0 + f.a * p.q1,
        0 - (p.b * f.r0 + p.c * f.r1 + f.det * p.q1 + p.det * f.q1 + f.b * p.r0 + f.c * p.r1),
        f.a * p.r0 + f.b * p.r1 + f.det * p.q0 - p.det * f.q0 - p.a * f.r0 - p.b * f.r1,
    )


@inline
def _keep(kept: Array, slot: int, p: QuadraticCost) -> None:
    store_rows(kept, slot * _ROWS * width(p.a), width(p.a), len(p), stack(p))


@inline
def _kept(kept: Array, slot: int, like: Vec) -> tuple[QuadraticCost, Vec, Vec]:
    def row(k: int) -> Vec:
        return load(kept, (slot * _ROWS + k) * width(like), like)

    return (
        QuadraticCost(row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)),
        row(8),
        row(9),
    )


@inline
def _sample(s: Series, starts: Vec, i: int, like: Vec) -> tuple[Vec, Vec]:
    y = gather(s.values, i, starts, like)
    w = like + s.weights[i]
    if len(s.weights) >= len(s.steps):
        w = gather(s.weights, i, starts, like)
    return y, where(y - y == 0, w, 0)


@routine
def _level(s: Series, starts: Vec, like: Vec) -> Vec:
    """Return the sample that is nearest to 0. Taking it out saves digits, and costs none."""
    level = like + np.inf
    for i in range(len(s.steps) - 1):
        y, w = _sample(s, starts, i, like)
        level = where((w > 0) & (absolute(y) < absolute(level)), y, level)
    return level


@routine
def _sweep_back(
    s: Series, starts: Vec, level: Vec, softness: Vec, block: int, kept: Array, ends: Array
) -> None:
    """Keep the cost of the future at each sample of a block, and at the end of the one before."""
    like = level * 0
    first = block * _BLOCK
    future, _, _ = _kept(ends, block + 1, like)
    for i in range(min(_BLOCK, len(s.steps) - 1 - first) - 1, -1, -1):
        y, w = _sample(s, starts, first + i, like)
        y = where(w > 0, y - level, 0)
        _keep(kept, i, future)
        store(kept, (i * _ROWS + 8) * width(like), y)
        store(kept, (i * _ROWS + 9) * width(like), w)
        future = _moved(_with_sample(future, y, w), s.steps[first + i], softness)
    _keep(ends, block, future)


@routine
def _after_laps(
    s: Series, starts: Vec, level: Vec, softness: Vec, is_forward: bool
) -> QuadraticCost:
    """Go round a circle until the cost of all samples on one side of its seam has settled.

    Its curvature settles twice as quickly as its place, so the laps are then doubled.
    """
    like = zeros(level)
    size = len(s.steps) - 1
    cost = QuadraticCost(like, like, like, like, like, like, like, like)
    laps = 2 * _MOST_LAPS
    for lap in range(1, laps):
        before = cost
        for k in range(size):
            i = k if is_forward else size - 1 - k
            y, w = _sample(s, starts, i, like)
            cost = _with_sample(cost, where(w > 0, y - level, 0), w)
            cost = _moved(cost, s.steps[i + is_forward], softness)
        moves = absolute(cost.a - before.a) > 1e-13 * cost.a
        if not lane_bits(moves | (absolute(cost.c - before.c) > 1e-13 * cost.c)):
            laps = min(laps, 2 * lap)
        if lap >= laps:
            break
    return cost


@parallel
def fit_splines(
    worker: int,
    workers: int,
    s: Series,
    rows: Array,
    softnesses: Array,
    out: Results,
    bundle: tuple[Any, ...],
) -> None:
    """Fit row ``rows[k]`` at ``softnesses[k]``, for every k. Too few samples give NaN."""
    like = zeros(bundle)
    size = len(s.steps) - 1
    fits = len(rows)
    blocks = -(-size // _BLOCK)
    power = (out.piece_of[size - 1] + 1) * out.pitch
    kept = buffer(min(size, _BLOCK) * _ROWS * len(bundle), 0.0)
    ends = buffer((blocks + 1) * _ROWS * len(bundle), 0.0)
    nothing = QuadraticCost(like, like, like, like, like, like, like, like)
    per_unit = 1 / out.unit
    _keep(ends, blocks, nothing)
    for k in vectors(worker, workers, fits, like):
        count = fits - k
        starts = fetch(rows, k, lane_numbers(like), count) * size
        level = _level(s, starts, like)
        softness = fetch(softnesses, k, like, count)
        past = nothing
        if s.is_periodic:
            past = _after_laps(s, starts, level, softness, True)
            _keep(ends, blocks, _after_laps(s, starts, level, softness, False))
        for block in range(blocks - 1, 0, -1):
            _sweep_back(s, starts, level, softness, block, kept, ends)
        squares = like
        left = like
        used = like
        for i in range(size):
            if i % _BLOCK == 0:
                _sweep_back(s, starts, level, softness, i // _BLOCK, kept, ends)
            future, y, w = _kept(kept, i % _BLOCK, like)
            others, predicted = _meet(past, future)
            spread = past.c + future.c
            inverse = where(others + w * spread > 0, 1 / (others + w * spread), np.nan)
            residual = (y * others - predicted) * inverse
            squares += w * residual * residual
            left += where(w > 0, others * inverse, 0)
            used += w * spread * inverse
            past = _with_sample(past, y, w)
            if len(out.predictions):
                put(out.predictions, 2 * i * fits + k, level + predicted / others, count)
                put(out.predictions, (2 * i + 1) * fits + k, spread / others, count)
            if len(out.pieces):
                at = out.piece_of[i] * out.pitch + k
                slope, second, third = _derivatives(past, future)
                bend = softness * inverse
                put(out.pieces, at, third * bend * (per_unit**3 / 6), count)
                put(out.pieces, at + power, second * bend * (per_unit**2 / 2), count)
                put(out.pieces, at + 2 * power, slope * inverse * per_unit, count)
                put(
                    out.pieces,
                    at + 3 * power,
                    level + (predicted + w * y * spread) * inverse,
                    count,
                )
            past = _moved(past, s.steps[i + 1], softness)
        put(out.sums, k, squares, count)
        put(out.sums, fits + k, left, count)
        put(out.sums, 2 * fits + k, used, count)
