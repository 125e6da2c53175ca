"""Shifts a small plane by a linear or a cubic spline, with zeros beyond its borders."""

import math

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, routine
from ...._jit.runtime.memory import DOUBLES, MIRROR, fetch, fold
from ...._jit.runtime.simd import buffer, load, store, width, zeros

_POLE = math.sqrt(3) - 2  # of the cubic spline's prefilter
_HORIZON = 40  # samples, after which the pole's powers are below rounding


@routine
def _prefilter(lines: Array, size: int, pitch: int) -> None:
    """Turn each column into a sixth of its mirrored spline's coefficients."""
    like = zeros(DOUBLES)
    last = (size - 1) * pitch
    period = 2 * size - 2
    for column in range(0, pitch, width(like)):
        total = like
        power = 1.0
        for k in range(min(period, _HORIZON)):
            total += load(lines, min(k, period - k) * pitch + column, like) * power
            power *= _POLE
        store(lines, column, total / (1 - power))
    for at in range(pitch, last + pitch, width(like)):
        store(lines, at, load(lines, at, like) + load(lines, at - pitch, like) * _POLE)
    for at in range(last, last + pitch, width(like)):
        ends = load(lines, at, like) + load(lines, at - pitch, like) * _POLE
        store(lines, at, ends * (_POLE / (_POLE * _POLE - 1)))
    for at in range(last - width(like), -1, -width(like)):
        store(lines, at, (load(lines, at + pitch, like) - load(lines, at, like)) * _POLE)


@routine
def _shift_columns(
    plane: Array, size: int, count: int, step: float, is_cubic: bool, lines: Array, result: Array
) -> None:
    """Shift `count` columns of `size` samples, and write them as rows."""
    like = zeros(DOUBLES)
    pitch = len(lines) // (size + 1)
    for row in range(size):
        for column in range(0, pitch, width(like)):
            values = fetch(plane, row * count + column, like, count - column)
            store(lines, row * pitch + column, values)
    if is_cubic:
        _prefilter(lines, size, pitch)
    for row in range(size):
        x = row - step
        is_inside = 0 <= x <= size - 1
        start = math.floor(x) if is_inside else 0
        t = x - start
        u = 1 - t
        weights = 0.0, u, t, 0.0
        if is_cubic:
            weights = u * u * u, 3 * t * t * (t - 2) + 4, 3 * u * u * (u - 2) + 4, t * t * t
        a = fold(start - 1, size, MIRROR) * pitch
        c = fold(start + 1, size, MIRROR) * pitch
        d = fold(start + 2, size, MIRROR) * pitch
        for j in range(0, pitch, width(like)):
            total = load(lines, a + j, like) * weights[0]
            total += load(lines, start * pitch + j, like) * weights[1]
            total += load(lines, c + j, like) * weights[2]
            total += load(lines, d + j, like) * weights[3]
            store(lines, size * pitch + j, total if is_inside else like)
        for j in range(count):
            result[np.uintp(j * size + row)] = lines[np.uintp(size * pitch + j)]


@parallel
def shift(
    worker: int,
    workers: int,
    image: Array,
    shape: tuple[int, int],
    steps: tuple[float, float],
    is_cubic: bool,
    result: Array,
    is_unusual: Array,
) -> None:
    """Shift along each axis in turn, unless a value is huge or not finite."""
    rows, columns = shape
    usual = 0
    for i in range(len(image)):
        usual += abs(image[np.uintp(i)]) < 1e30
    is_unusual[0] = usual < len(image)
    lanes = len(DOUBLES)
    transposed = buffer(len(image), image)
    lines = buffer((rows + 1) * (columns + -columns % lanes), image)
    _shift_columns(image, rows, columns, steps[0], is_cubic, lines, transposed)
    lines = buffer((columns + 1) * (rows + -rows % lanes), image)
    _shift_columns(transposed, columns, rows, steps[1], is_cubic, lines, result)
