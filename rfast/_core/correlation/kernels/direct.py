"""Direct sums in float64 and in SciPy's order, so that results have its very bits."""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import fetch, fill, lanes, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    convert,
    load,
    load_numbers,
    sqrt,
    stack,
    unstack,
    width,
    zeros,
)
from ...shared.kernels.tiles import Tiling, locate_row, stage

WIDE = lanes(np.float64, 4)
NARROW = lanes(np.float64, 2)
ROWS = 4  # that a tall kernel takes at once


class ShiftedWeights(NamedTuple):
    """Weights, and their shifts in a tile's copy."""

    shifts: Array
    weights: Array  # for a tall kernel, `ROWS` for each shift
    partners: Array  # in an even or odd kernel, the shifts that share those weights
    parity: float
    is_tall: bool = False
    shared: tuple[int, int] = (0, 0)  # the shifts that serve both the upper and the lower two rows


class Finish(NamedTuple):
    """What becomes of a sum, once it has the target's type."""

    squares: bool
    adds: bool  # to what the target holds
    through: tuple[Any]  # a number of the type by way of which it is converted


@inline
def _sum(copy: Array, at: int, taps: ShiftedWeights, like: Vec) -> Vec:
    total = like + taps.weights[0] * load(copy, at + taps.shifts[0], like)
    if len(taps.partners):
        for k in range(np.uintp(1), np.uintp(len(taps.shifts))):
            x = load(copy, at + taps.shifts[k], like)
            y = load(copy, at + taps.partners[k], like)
            total += (x + y if taps.parity > 0 else x - y) * taps.weights[k]
    else:
        for k in range(np.uintp(1), np.uintp(len(taps.shifts))):
            total += taps.weights[k] * load(copy, at + taps.shifts[k], like)
    return total


@inline
def _terms(copy: Array, at: int, taps: ShiftedWeights, k: int, row: int, like: Vec) -> Vec:
    samples = load(copy, at + taps.shifts[np.uintp(k)], like)
    return samples * load_numbers(taps.weights, ROWS * k + row, like)


@inline
def sum_rows(copy: Array, at: int, taps: ShiftedWeights, like: Vec) -> tuple[Vec, ...]:
    """Sum for four rows of outputs, which share each load."""
    upper = lower = stack((like, like))
    first, stop = taps.shared
    for k in range(first):
        upper += _terms(copy, at, taps, k, 0, upper)
    for k in range(first, stop):
        upper += _terms(copy, at, taps, k, 0, upper)
        lower += _terms(copy, at, taps, k, 2, lower)
    for k in range(stop, len(taps.shifts)):
        lower += _terms(copy, at, taps, k, 2, lower)
    return unstack(upper) + unstack(lower)


@inline
def _store(
    total: Vec, f: Finish, divisor: float | None, target: Array, to: int, count: int
) -> None:
    value = convert(convert(total, f.through), target)
    if f.squares:
        value *= value
    if f.adds:
        value += fetch(target, to, value, count)
    if divisor is None:
        put(target, to, value, count)
    else:
        put(target, to, sqrt(value) / divisor if divisor else value, count)


@parallel
def correlate(
    worker: int,
    workers: int,
    image: Array,
    t: Tiling,
    cval: float,
    taps: ShiftedWeights,
    f: Finish,
    divisor: float | None,
    target: Array,
) -> None:
    """`divisor` is None for integers. Unless it is 0, it divides the root of the result."""
    wide = zeros(WIDE)
    narrow = zeros(NARROW)
    copy = buffer(t.size + ROWS * t.pitch * taps.is_tall, 0.0)
    corner = buffer(len(t.shape), 0)
    fill(copy, 0, len(copy), 0)
    for number in range(*share(worker, workers, t.tiles)):
        outputs = stage(image, t, None, cval, number, corner, copy)
        height = min(t.tile[-2], t.shape[-2] - corner[-2])
        for top in range(0, t.rows, t.tile[-2]):
            at, to = locate_row(t, corner, top)
            for y in range(0, height * (to >= 0), ROWS if taps.is_tall else 1):
                start = at + y * t.pitch
                row = to + y * t.shape[-1]
                for j in range(0, outputs * (not taps.is_tall), width(wide)):
                    _store(
                        _sum(copy, start + j, taps, wide), f, divisor, target, row + j, outputs - j
                    )
                for j in range(0, outputs * taps.is_tall, width(narrow)):
                    totals = sum_rows(copy, start + j, taps, narrow)
                    for k in range(min(ROWS, height - y)):
                        _store(
                            totals[k], f, divisor, target, row + k * t.shape[-1] + j, outputs - j
                        )
