"""Fills a polygon by the parity of its crossings along each row.

scikit-image casts two rays from every pixel, one to each side, and a pixel lies on an edge if their
parities differ (O'Rourke, Computational Geometry in C, 1998). Rounding can decide only at the pixel
nearest a crossing, so only there is its formula evaluated.
"""

import math
from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch, fill
from ...._jit.runtime.simd import count_bits, lane_bits, lowest_bit, width, zeros

INSIDE, VERTEX, EDGE = 1, 2, 3
TIE, UNDERFLOW = range(2)  # what the arithmetic may have met
_RIGHT_RAY, _LEFT_RAY = 1, 2
_NEAR = 1e-12  # to a vertex, for a pixel that counts as that vertex


class Box(NamedTuple):
    """The pixels that are tested, and where they lie in a flat array."""

    top: int
    left: int
    rows: int
    columns: int
    start: int
    pitch: int


@inline
def _toggle(pixels: Array, box: Box, y: int, x: int, ray: int) -> None:
    """Note that a ray's parity changes from this pixel on."""
    column = max(x - box.left, 0)
    if column < box.columns:
        pixels[np.uintp(box.start + (y - box.top) * box.pitch + column)] ^= ray


@routine
def _cross_rows(vertices: Array, a: int, b: int, box: Box, pixels: Array, notes: Array) -> None:
    """Mark where the edge between two vertices crosses each row."""
    ya, xa = vertices[0, a], vertices[1, a]
    yb, xb = vertices[0, b], vertices[1, b]
    if abs(ya - yb) < 1e-200:
        notes[UNDERFLOW] |= ya != yb
        return
    stop = min(math.floor(max(ya, yb)) + 1, box.top + box.rows)
    for y in range(max(math.ceil(min(ya, yb)), box.top), stop):
        to_a = ya - y
        to_b = yb - y
        x = math.floor((xa * to_b - xb * to_a) / (to_b - to_a) + 0.5)
        first = (xa - x) * to_b
        second = (xb - x) * to_a
        beyond = (first - second) / (to_b - to_a)
        notes[TIE] |= abs(first - second) < 1e-15 * abs(first)
        if (to_a > 0) != (to_b > 0):
            _toggle(pixels, box, y, x + (beyond > 0), _RIGHT_RAY)
        if (to_a < 0) != (to_b < 0):
            _toggle(pixels, box, y, x + (beyond >= 0), _LEFT_RAY)


@routine
def _fill_row(pixels: Array, start: int, stop: int, edge: int) -> None:
    """Replace the changes of parity by the pixels' codes."""
    like = zeros(pixels)
    rays = 0
    done = start
    for i in range(start, stop, width(like)):
        changes = lane_bits(fetch(pixels, i, like, stop - i) != 0)
        while changes:
            at = i + lowest_bit(changes)
            changes &= changes - 1
            if rays:
                fill(pixels, done, at, INSIDE if rays == _RIGHT_RAY + _LEFT_RAY else edge)
            rays ^= pixels[np.uintp(at)]
            pixels[np.uintp(at)] = 0
            done = at
    if rays:
        fill(pixels, done, stop, INSIDE if rays == _RIGHT_RAY + _LEFT_RAY else edge)


@parallel
def fill_polygon(
    worker: int,
    workers: int,
    vertices: Array,
    box: Box,
    has_codes: bool,
    pixels: Array,
    notes: Array,
) -> None:
    """Set the pixels of a polygon among zeros: to their codes, or else all to 1."""
    count = vertices.shape[1]
    for a in range(count):
        _cross_rows(vertices, a, a - 1 if a else count - 1, box, pixels, notes)
    for row in range(box.rows):
        start = box.start + row * box.pitch
        _fill_row(pixels, start, start + box.columns, EDGE if has_codes else INSIDE)
    for a in range(count):
        y = math.floor(vertices[0, a] + 0.5)
        x = math.floor(vertices[1, a] + 0.5)
        is_near = abs(vertices[0, a] - y) < _NEAR and abs(vertices[1, a] - x) < _NEAR
        if is_near and 0 <= y - box.top < box.rows and 0 <= x - box.left < box.columns:
            at = box.start + (y - box.top) * box.pitch + x - box.left
            pixels[at] = VERTEX if has_codes else INSIDE


@parallel
def list_pixels(worker: int, workers: int, pixels: Array, box: Box, ys: Array, xs: Array) -> None:
    """List the coordinates of the pixels that are set, row by row."""
    like = zeros(pixels)
    count = 0
    for row in range(box.rows):
        before = count
        for column in range(0, box.columns, width(like)):
            values = fetch(pixels, row * box.pitch + column, like, box.columns - column)
            bits = lane_bits(values != 0)
            while bits:
                rest = bits & (bits + (bits & -bits))  # without the first run of ones
                first = box.left + column + lowest_bit(bits)
                length = count_bits(bits ^ rest)
                for k in range(length):
                    xs[np.uintp(count + k)] = first + k
                count += length
                bits = rest
        fill(ys, before, count, box.top + row)
