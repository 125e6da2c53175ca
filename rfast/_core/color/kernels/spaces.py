"""Converts between sRGB, CIE-LAB and HSV, a block of pixels at a time.

A block is read into three planes, converted there in vectors, and written back.
"""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline, routine
from ...._jit.runtime.memory import DOUBLES, fill
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    buffer,
    convert,
    count_bits,
    floor,
    lane_bits,
    load,
    maximum,
    minimum,
    reinterpret,
    sqrt,
    store,
    where,
    width,
    zeros,
)

TO_LAB, LINEAR_TO_LAB, FROM_LAB, TO_HSV, FROM_HSV = range(5)
CLIPPED, UNUSUAL = range(2)  # what a conversion may have met
_BLOCK = 256
_SINGLE_ONE = 0x3F800000 - 0x60000  # the bits of 1, less what centres the error of a guess
Colour = tuple[Vec, Vec, Vec]


class Conversion(NamedTuple):
    """What to do with an image."""

    kind: int
    table: Array  # the float for each level of integers; empty for floats
    matrix: Array  # between linear RGB and XYZ over the white point


@fused
def _inverse_root(x: Vec, degree: int) -> Vec:
    """Return ``x ** (-1 / degree)`` for 3 or 5, from a guess by its bits and without a division."""
    bits = convert(reinterpret(convert(x, np.float32)), x)
    root = convert(
        reinterpret(convert(_SINGLE_ONE - (bits - _SINGLE_ONE) * (1 / degree), np.int32)), x
    )
    for _ in range(2):  # each step is of the fourth order
        square = root * root
        e = 1 - x * root * (square if degree == 3 else square * square)
        second = (degree + 1) / (2 * degree)
        third = second * (2 * degree + 1) / (3 * degree)
        root += root * e * (1 / degree) * (1 + e * (second + e * third))
    return root


@fused
def _linear(c: Vec) -> Vec:
    t = (c + 0.055) * (1 / 1.055)
    root = _inverse_root(t, 5)
    return where(c > 0.04045, t * t * t * root * root * root, c * (1 / 12.92))


@inline
def _positive(x: Vec) -> Vec:
    """Raise negative numbers to 0, and keep NaN."""
    return where(x < 0, 0, x)


@fused
def _gamma(c: Vec) -> Vec:
    t = sqrt(sqrt(minimum(c, 1.0)))
    encoded = 1.055 * t * t * _inverse_root(t, 3) - 0.055
    return where(c >= 1, 1, where(c > 0.0031308, encoded, _positive(c * 12.92)))


@fused
def _lightness(t: Vec) -> Vec:
    root = _inverse_root(t, 3)
    return where(t > 0.008856, t * root * root, 7.787 * t + 16 / 116)


@fused
def _luminance(f: Vec) -> Vec:
    return where(f > 0.2068966, f * f * f, (f - 16 / 116) * (1 / 7.787))


@fused
def _mixed(matrix: Array, row: int, a: Vec, b: Vec, c: Vec) -> Vec:
    return matrix[row, 0] * a + matrix[row, 1] * b + matrix[row, 2] * c


@inline
def _read(planes: Array, i: int, like: Vec) -> Colour:
    return load(planes, i, like), load(planes, _BLOCK + i, like), load(planes, 2 * _BLOCK + i, like)


@inline
def _write(planes: Array, i: int, a: Vec, b: Vec, c: Vec) -> None:
    store(planes, i, a)
    store(planes, _BLOCK + i, b)
    store(planes, 2 * _BLOCK + i, c)


@routine
def _to_lab(planes: Array, matrix: Array, is_linear: bool) -> None:
    """Each stage is a short loop, so that the processor overlaps its long chains."""
    like = zeros(DOUBLES)
    for i in range(0, 0 if is_linear else len(planes), width(like)):
        store(planes, i, _linear(load(planes, i, like)))
    for i in range(0, _BLOCK, width(like)):
        r, g, b = _read(planes, i, like)
        x = _lightness(_mixed(matrix, 0, r, g, b))
        y = _lightness(_mixed(matrix, 1, r, g, b))
        z = _lightness(_mixed(matrix, 2, r, g, b))
        _write(planes, i, 116 * y - 16, 500 * (x - y), 200 * (y - z))


@routine
def _from_lab(planes: Array, matrix: Array) -> int:
    like = zeros(DOUBLES)
    clipped = 0
    for i in range(0, _BLOCK, width(like)):
        lightness, a, b = _read(planes, i, like)
        y = (lightness + 16) / 116
        z = y - b / 200
        clipped = clipped + count_bits(lane_bits(z < 0))
        x, y, z = _luminance(a * (1 / 500) + y), _luminance(y), _luminance(_positive(z))
        red, green = _mixed(matrix, 0, x, y, z), _mixed(matrix, 1, x, y, z)
        _write(planes, i, red, green, _mixed(matrix, 2, x, y, z))
    for i in range(0, len(planes), width(like)):
        store(planes, i, _gamma(load(planes, i, like)))
    return clipped


@routine
def _to_hsv(planes: Array) -> None:
    """These are scikit-image's operations in its own type, so that the bits are the same."""
    like = zeros(planes)
    for i in range(0, _BLOCK, width(like)):
        r, g, b = _read(planes, i, like)
        value = maximum(maximum(r, g), b)
        span = value - minimum(minimum(r, g), b)
        sector = where(b == value, like + 4, where(g == value, like + 2, like))
        hue = (sector + where(b == value, r - g, where(g == value, b - r, g - b)) / span) / 6
        hue = where(hue < 0, hue + 1, hue)
        _write(planes, i, where(span == 0, 0, hue), where(span == 0, 0, span / value), value)


@routine
def _from_hsv(planes: Array) -> int:
    """Return whether any hue is so far out of range that the original's sector wraps."""
    like = zeros(planes)
    strays = 0
    for i in range(0, _BLOCK, width(like)):
        hue, saturation, v = _read(planes, i, like)
        sector = floor(hue * 6)
        f = hue * 6 - sector
        strays = strays | lane_bits((sector < 0) | (sector > 255))
        sector -= 6 * floor((sector + 0.5) * (1 / 6))
        p = v * (1 - saturation)
        q = v * (1 - f * saturation)
        t = v * (1 - (1 - f) * saturation)
        r = where(sector == 1, q, where(sector == 4, t, where((sector == 2) | (sector == 3), p, v)))
        g = where(sector == 0, t, where(sector == 3, q, where(sector > 3, p, v)))
        b = where(sector == 2, t, where(sector == 5, q, where(sector < 2, p, v)))
        _write(planes, i, r, g, b)
    return strays


@routine
def _convert_block(
    pixels: Array, start: int, c: Conversion, planes: Array, target: Array, notes: Array
) -> None:
    count = min(_BLOCK, (len(pixels) - start) // 3)
    fill(planes, 0, len(planes) * (count < _BLOCK), 0)
    if len(c.table):
        for i in range(count):
            for k in range(3):
                level = np.uintp(pixels[np.uintp(start + 3 * i + k)])
                planes[np.uintp(k * _BLOCK + i)] = c.table[level]
    else:
        for i in range(count):
            for k in range(3):
                planes[np.uintp(k * _BLOCK + i)] = pixels[np.uintp(start + 3 * i + k)]
    like = zeros(planes)
    for i in range(0, len(planes), width(like)):
        x = load(planes, i, like)
        if lane_bits(absolute(x) >= 1e9) or (c.kind >= TO_HSV and lane_bits(x != x)):
            notes[UNUSUAL] = 1
    if c.kind == FROM_LAB:
        notes[CLIPPED] += _from_lab(planes, c.matrix)
    elif c.kind == TO_HSV:
        _to_hsv(planes)
    elif c.kind == FROM_HSV:
        notes[UNUSUAL] |= _from_hsv(planes) != 0
    else:
        _to_lab(planes, c.matrix, c.kind == LINEAR_TO_LAB)
    for i in range(count):
        for k in range(3):
            target[np.uintp(start + 3 * i + k)] = planes[np.uintp(k * _BLOCK + i)]


@parallel
def convert_colours(
    worker: int, workers: int, pixels: Array, c: Conversion, target: Array, notes: Array
) -> None:
    """Convert flat pixels. Each part of the image has its own row of `notes`."""
    planes = buffer(3 * _BLOCK, target)
    blocks = -(-len(pixels) // (3 * _BLOCK))
    for part in range(*share(worker, workers, len(notes))):
        for block in range(*share(part, len(notes), blocks)):
            _convert_block(pixels, 3 * _BLOCK * block, c, planes, target, notes[part])
