"""Local binary patterns (Ojala and others, 2002), with scikit-image's own rounding.

On a flat patch, the last bit of an interpolated sample decides each comparison.
"""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import DOUBLES, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    convert,
    floor,
    lane_numbers,
    load,
    minimum,
    where,
    width,
    zeros,
)

METHODS = "default", "ror", "uniform", "nri_uniform", "var"
_DEFAULT, _ROTATED, _UNIFORM, _NUMBERED, _VARIANCE = range(5)


@inline
def _sample(padded: Array, at: int, pitch: int, y: int, x: Vec, down: float, right: float) -> Vec:
    """Interpolate at an offset. Its fractions round anew at each pixel."""
    row = y + down
    column = x + right
    by_row = row - np.floor(row)
    by_column = column - floor(column)
    first = at + np.int64(np.floor(down)) * pitch + np.int64(np.floor(right))
    if down == np.floor(down) and right == np.floor(right):
        return load(padded, first, x)
    top = (1 - by_column) * load(padded, first, x) + by_column * load(padded, first + 1, x)
    first = first + pitch
    bottom = (1 - by_column) * load(padded, first, x) + by_column * load(padded, first + 1, x)
    return (1 - by_row) * top + by_row * bottom


@inline
def _count_bits(bits: Vec) -> Vec:
    bits -= bits >> 1 & 0x55555555
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333)
    return ((bits + (bits >> 4) & 0x0F0F0F0F) * 0x01010101) >> 24


@inline
def _name(code: Vec, points: int, method: int) -> Vec:
    """Return what a method makes of 32-bit patterns."""
    if method == _ROTATED:
        turned = code
        for _ in range(points - 1):
            turned = turned >> 1 | (turned & 1) << points - 1
            code = minimum(code, turned)
    if method <= _ROTATED:
        return code
    is_uniform = _count_bits((code ^ code >> 1) & (1 << points - 1) - 1) <= 2
    ones = _count_bits(code)
    if method == _UNIFORM:
        return where(is_uniform, ones, points + 1)
    first_one = _count_bits((code ^ -1) & code - 1)
    first_zero = _count_bits(code & (code + 1 ^ -1))
    turn = where(first_one == 0, ones - first_zero, points - first_one)
    number = where(ones == points, points * (points - 1) + 1, 1 + (ones - 1) * points + turn)
    return where(is_uniform, where(ones == 0, 0, number), points * (points - 1) + 2)


@routine
def _describe_row(
    padded: Array, start: int, pitch: int, y: int, offsets: Array, method: int, target: Array
) -> None:
    like = zeros(DOUBLES)
    points = len(offsets)
    for j in range(0, len(target), width(like)):
        x = convert(lane_numbers(like), like) + j
        centre = load(padded, start + j, like)
        total = squares = like
        for k in range(points):
            value = _sample(padded, start + j, pitch, y, x, offsets[k, 0], offsets[k, 1])
            if method == _VARIANCE:
                total += value
                squares += value * value
            else:
                total += where(value >= centre, like + (1 << k), like)
        if method == _VARIANCE:
            variance = (squares - total * total / points) / points
            put(target, j, where(variance != 0, variance, np.nan), len(target) - j)
        else:
            put(target, j, _name(convert(total, np.int32), points, method), len(target) - j)


@parallel
def describe(
    worker: int,
    workers: int,
    padded: Array,
    pitch: int,
    halo: int,
    offsets: Array,
    method: int,
    target: Array,
) -> None:
    """The flat image has a `halo` of zeros, and room for one more vector."""
    for y in range(*share(worker, workers, len(target))):
        _describe_row(padded, (y + halo) * pitch + halo, pitch, y, offsets, method, target[y])
