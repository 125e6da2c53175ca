"""Canny's gradient and thinning, through rings of three rows.

Every rounding is scikit-image's, since the two sides of a symmetric edge tie.
"""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch, fill, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    buffer,
    convert,
    lane_bits,
    load,
    sqrt,
    store,
    where,
    width,
    zeros,
)
from ...shared.kernels.stencil import sobel_sums
from .hysteresis import STRONG, WEAK

Three = tuple[int, int, int]  # where the rows above, at and below a pixel start in a ring


@inline
def _three(row: int, pitch: int, lanes: int) -> Three:
    return (
        (row + 2) % 3 * pitch + lanes,
        (row + 3) % 3 * pitch + lanes,
        (row + 4) % 3 * pitch + lanes,
    )


@inline
def _sobel(ring: Array, rows: Three, j: int, like: Vec) -> tuple[Vec, Vec]:
    def at(y: int, x: int) -> Vec:
        return load(ring, rows[y + 1] + j + x, like)

    above = (at(-1, -1), at(-1, 0), at(-1, 1))
    below = (at(1, -1), at(1, 0), at(1, 1))
    return sobel_sums(above, (at(0, -1), at(0, 1)), below, np.float64)


@inline
def _is_peak(ring: Array, rows: Three, j: int, down: Vec, across: Vec) -> Vec:
    """Compare the magnitude with its values one pixel away along the gradient, both ways."""

    def at(y: int, x: int) -> Vec:
        return load(ring, rows[y + 1] + j + x, down)

    falling = ((down >= 0) & (across >= 0)) | ((down <= 0) & (across <= 0))
    y = absolute(down)
    x = absolute(across)
    steep = y > x
    slant = where(steep, x, y) / where(steep, y, x)
    upright = 1 - convert(slant, np.float64)
    m = at(0, 0)

    def beats(side: int) -> Vec:
        straight = where(steep, where(falling, at(side, 0), at(-side, 0)), at(0, side))
        diagonal = where(falling, at(side, side), at(-side, side))
        return upright * straight + diagonal * slant <= m

    return beats(1) & beats(-1)


@routine
def _load_row(smoothed: Array, divisors: Array, ring: Array, start: int, like: Vec) -> None:
    columns = len(smoothed)
    for j in range(0, columns, width(like)):
        x = fetch(smoothed, j, like, columns - j)
        store(ring, start + j, x / fetch(divisors, j, like, columns - j) if len(divisors) else x)
    ring[start - 1], ring[start + columns] = ring[start], ring[start + columns - 1]


@parallel
def grade_edges(
    worker: int,
    workers: int,
    smoothed: Array,
    divisors: Array,
    divisor_rows: Array,
    low: float,
    high: float,
    state: Array,
    magnitude: Array,
) -> None:
    """Grade the maxima of the gradient of ``smoothed / divisors[divisor_rows]``.

    The outermost pixels of `state` are left to the caller. If it is empty,
    fill `magnitude` instead.
    """
    like = zeros(smoothed)
    rows, columns = smoothed.shape
    lanes = width(like)
    pitch = (columns // lanes + 3) * lanes
    rings = buffer(12 * pitch, smoothed[0, 0])
    fill(rings, 0, len(rings), 0.0)
    values = rings[: 3 * pitch]
    sizes = rings[3 * pitch :]
    downs = rings[6 * pitch :]
    acrosses = rings[9 * pitch :]
    top, bottom = share(worker, workers, rows)
    for row in range(top - 3, bottom + 1):
        three = _three(row, pitch, lanes)
        new = min(max(row + 1, 0), rows - 1)
        _load_row(smoothed[new], divisors[divisor_rows[new]], values, three[2], like)
        if row < top - 1:
            continue
        for j in range(0, columns, lanes):
            down, across = _sobel(values, three, j, like)
            size = sqrt(down * down + across * across)
            store(downs, three[1] + j, down)
            store(acrosses, three[1] + j, across)
            store(sizes, three[1] + j, size)
        if row <= top:
            continue
        three = _three(row - 1, pitch, lanes)
        start = (row - 1) * columns
        for j in range(0, columns, lanes):
            size = load(sizes, three[1] + j, like)
            grade = like
            if not len(state):
                put(magnitude, start + j, size, columns - j)
                continue
            if lane_bits(size >= low):
                down = load(downs, three[1] + j, like)
                across = load(acrosses, three[1] + j, like)
                peak = _is_peak(sizes, three, j, down, across) & (size >= low) & (size > 0)
                strong = convert(size, np.float64) >= high
                grade = where(peak, where(strong, STRONG, like + WEAK), 0)
            put(state, start + j, convert(grade, np.int32), columns - j)
