"""Shifts a small plane by a linear or a cubic spline, with SciPy's roundings."""

import math

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, allocating, inline, routine
from ...._jit.runtime.memory import DOUBLES, MIRROR, fill, put
from ...._jit.runtime.simd import Vec, buffer, load, store, width, zeros
from .windows import Shape, pad, room_for

POLE = -0.2679491924311227  # of the cubic spline's prefilter: the root of 3, less 2
_GAIN = (1 - POLE) * (1 - 1 / POLE)
_HALO = 2


@routine
def _prefilter(lines: Array, size: int, pitch: int, last_power: float) -> None:
    """Turn each column into the coefficients of its mirrored spline."""
    like = zeros(DOUBLES)
    last = (size - 1) * pitch
    for at in range(0, last + pitch, width(like)):
        store(lines, at, load(lines, at, like) * _GAIN)
    for column in range(0, pitch, width(like)):
        total = load(lines, last + column, like) * last_power + load(lines, column, like)
        power = POLE
        for at in range(pitch, last, pitch):
            mirrored = load(lines, last - at + column, like) * last_power
            total += (load(lines, at + column, like) + mirrored) * power
            power *= POLE
        store(lines, column, total / (1 - last_power * last_power))
    for at in range(pitch, last + pitch, width(like)):
        store(lines, at, load(lines, at, like) + load(lines, at - pitch, like) * POLE)
    for at in range(last, last + pitch, width(like)):
        ends = load(lines, at, like) + load(lines, at - pitch, like) * POLE
        store(lines, at, ends * POLE / (POLE * POLE - 1))
    for at in range(last - width(like), -1, -width(like)):
        store(lines, at, (load(lines, at + pitch, like) - load(lines, at, like)) * POLE)


@routine
def _copy(source: Array, steps: Shape, target: Array, pitch: int, shape: Shape) -> None:
    for i in range(shape[0]):
        for j in range(shape[1]):
            target[np.uintp(i * pitch + j)] = source[np.uintp(i * steps[0] + j * steps[1])]


@allocating
def _coefficients(image: Array, shape: Shape, last_powers: tuple[float, float]) -> Array:
    rows, columns = shape
    wide = columns + -columns % len(DOUBLES)
    tall = rows + -rows % len(DOUBLES)
    upright = buffer(rows * wide, 0.0)
    transposed = buffer(columns * tall, 0.0)
    fill(upright, 0, len(upright), 0.0)
    fill(transposed, 0, len(transposed), 0.0)
    one = np.intp(1)
    _copy(image, (columns, one), upright, wide, shape)
    _prefilter(upright, rows, wide, last_powers[0])
    _copy(upright, (one, wide), transposed, tall, (columns, rows))
    _prefilter(transposed, columns, tall, last_powers[1])
    _copy(transposed, (one, tall), upright, columns, shape)
    return upright


@routine
def _weigh(size: int, step: float, order: int, weights: Array) -> tuple[int, int, int]:
    """Find the weights along one axis. Return the outputs within the image, and their first tap.

    That tap is counted from each output. If rounding makes it vary, the outputs start at -1.
    """
    pitch = len(weights) // 4
    first = stop = offset = 0
    for i in range(size):
        x = i - step
        if not 0 <= x <= size - 1:
            continue
        if not stop:
            first = i
            offset = math.floor(x) - i
        if math.floor(x) - i != offset:
            return -1, 0, 0
        stop = i + 1
        t = x - math.floor(x)
        u = 1 - t
        a = u * u * u / 6 if order == 3 else u
        b = (t * t * (t - 2) * 3 + 4) / 6 if order == 3 else 1 - u
        c = (u * u * (u - 2) * 3 + 4) / 6
        for tap, weight in enumerate((a, b, c, 1 - a - b - c)):
            weights[np.uintp(tap * pitch + i)] = weight
    return first, stop, offset - order // 2


@inline
def _sum_taps(
    padded: Array, at: int, pitch: int, order: int, downs: Array, acrosses: Array, row: int, j: int
) -> Vec:
    total = like = zeros(DOUBLES)
    for a in range(order + 1):
        down = downs[np.uintp(a * (len(downs) // 4) + row)]
        for b in range(order + 1):
            across = load(acrosses, b * (len(acrosses) // 4) + j, like)
            total += load(padded, at + a * pitch + b, like) * down * across
    return total


@parallel
def shift(
    worker: int,
    workers: int,
    image: Array,
    shape: Shape,
    steps: tuple[float, float],
    order: int,
    last_powers: tuple[float, float],
    result: Array,
    is_unusual: Array,
) -> None:
    """Fill the outputs that lie within the image. `last_powers` are the pole's, for each axis."""
    rows, columns = shape
    pitch = columns + 2 * _HALO
    padded = room_for(image, shape, _HALO)
    values = _coefficients(image, shape, last_powers) if order == 3 else image
    pad(values, shape, _HALO, MIRROR, padded)
    downs = buffer(4 * rows, 0.0)
    acrosses = buffer(4 * (columns + len(DOUBLES)), 0.0)
    fill(acrosses, 0, len(acrosses), 0.0)
    top, bottom, first_row = _weigh(rows, steps[0], order, downs)
    left, right, first_column = _weigh(columns, steps[1], order, acrosses)
    is_unusual[0] = min(top, left) < 0
    if is_unusual[0]:
        return
    for row in range(top, bottom):
        for j in range(left, right, len(DOUBLES)):
            at = (row + first_row + _HALO) * pitch + j + first_column + _HALO
            if order == 3:
                total = _sum_taps(padded, at, pitch, 3, downs, acrosses, row, j)
            else:
                total = _sum_taps(padded, at, pitch, 1, downs, acrosses, row, j)
            put(result, row * columns + j, total, right - j)
