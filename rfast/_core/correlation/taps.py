"""Lays out a correlation's weights for its kernels, in the order of SciPy's sums."""

import math

import numpy as np

from ..._arrays import caches
from ..._arrays.arrays import Array
from ..box import tiles
from ..box.boxes import Window
from . import fourier
from .kernels import direct

EPSILON = np.finfo(float).eps  # SciPy takes smaller weights, and differences of them, for 0


def _line_taps(weights: Array, shifts: Array) -> direct.ShiftedWeights:
    middle = len(weights) // 2
    nothing = np.empty(0, np.int64)
    for parity in (1.0, -1.0) if len(weights) % 2 else ():
        if not (abs(weights[:middle] - parity * weights[:middle:-1]) > EPSILON).any():
            order = np.r_[middle, :middle]
            return direct.ShiftedWeights(shifts[order], weights[order], shifts[-1 - order], parity)
    return direct.ShiftedWeights(np.roll(shifts, 1), np.roll(weights, 1), nothing, 0.0)


def _tall_taps(plan: tiles.TilePlan, weights: Array) -> direct.ShiftedWeights:
    used = abs(weights) > EPSILON
    rows = plan.shifts(weights.shape)[used][:, None] + plan.tiling.pitch * np.arange(direct.ROWS)
    every, places = np.unique(rows, return_inverse=True)
    places = places.reshape(rows.shape)
    table = np.zeros((len(every), direct.ROWS))
    table[places, np.arange(direct.ROWS)] = weights[used][:, None]
    first = int(places[0, 2])
    stop = max(int(places[-1, 1]) + 1, first)
    return direct.ShiftedWeights(
        every, table.ravel(), np.empty(0, np.int64), 0.0, True, (first, stop)
    )


@caches.plan
def for_transforms(
    shape: tuple[int, ...], numbers: bytes, windows: tuple[Window, ...]
) -> tuple[fourier.FourierPlan, direct.ShiftedWeights] | tuple[()]:
    """Return the plan and the taps for its doubts, or nothing if direct sums are about as quick."""
    weights = np.frombuffer(numbers).reshape([w.size for w in windows])
    weights = np.where(abs(weights) > EPSILON, weights, 0.0)
    plan = fourier.plan(shape, weights, windows)
    gains = plan.work < math.prod(shape) * np.count_nonzero(weights)
    # SciPy's order of sums must be that of the samples in a tile's copy.
    is_in_order = plan.tiles.axes == sorted(plan.tiles.axes)
    return (plan, _tall_taps(plan.tiles, weights)) if gains and is_in_order else ()


@caches.plan
def for_sums(
    shape: tuple[int, ...],
    numbers: bytes,
    windows: tuple[Window, ...],
    is_line: bool,
    is_tall: bool,
) -> tuple[tiles.TilePlan, direct.ShiftedWeights]:
    """Return the tiles and the taps of direct sums. `numbers` are the bytes of the weights."""
    weights = np.frombuffer(numbers).reshape([w.size for w in windows])
    plan = tiles.plan(shape, weights, windows, tiles.cached_sides(8), len(direct.WIDE))
    shifts = plan.shifts(weights.shape)
    if is_line:
        return plan, _line_taps(weights.flatten(), shifts.ravel())
    used = abs(weights) > EPSILON
    if is_tall and plan.axes == sorted(plan.axes) and used.mean() > 0.6:
        return plan, _tall_taps(plan, weights)
    return plan, direct.ShiftedWeights(shifts[used], weights[used], np.empty(0, np.int64), 0.0)
