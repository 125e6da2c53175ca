"""Convex hulls of plane regions, by a monotone chain along each side.

scikit-image's hull is that of the midpoints of the pixels' sides. In doubled coordinates those are
integers, so every test here is exact. The left side is mirrored, and then treated as the right.
"""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import buffer
from .masks import Masks, shape_of

_EMPTY = -(1 << 40)


@inline
def _find_ends(pixels: Array, start: int, rows: int, columns: int, ends: Array) -> None:
    """List each row's last column, and then each row's first, negated."""
    for y in range(rows):
        at = start + y * columns
        first = 0
        last = columns - 1
        while first < columns and not pixels[np.uintp(at + first)]:
            first = first + 1
        while last > first and not pixels[np.uintp(at + last)]:
            last = last - 1
        ends[np.uintp(y)] = last if first < columns else _EMPTY
        ends[np.uintp(rows + y)] = -first if first < columns else _EMPTY


@routine
def _chain(ends: Array, start: int, rows: int, ys: Array, xs: Array, first: int) -> int:
    """List the vertices of one side from `first` on, and return where they stop."""
    top = first
    for y in range(-1, 2 * rows):
        above = ends[np.uintp(start + max(y >> 1, 0))]
        below = ends[np.uintp(start + min((y + 1) >> 1, rows - 1))]
        x = 2 * max(above, below) + 1 - (y & 1)
        if x < _EMPTY:
            continue
        while top > first + 1:
            a = np.uintp(top - 2)
            b = np.uintp(top - 1)
            if (xs[b] - xs[a]) * (y - ys[a]) > (x - xs[a]) * (ys[b] - ys[a]):
                break
            top = top - 1
        ys[np.uintp(top)] = y
        xs[np.uintp(top)] = x
        top = top + 1
    return top


@inline
def _widen(ends: Array, start: int, ys: Array, xs: Array, count: int) -> int:
    """Move the rows' ends out to the last pixels within a chain, and return their sum."""
    total = 0
    for v in range(count - 1):
        rise = ys[v + 1] - ys[v]
        for y in range((ys[v] + 1) >> 1, (ys[v + 1] + 1) >> 1):
            end = (xs[v] * rise + (xs[v + 1] - xs[v]) * (2 * y - ys[v])) // (2 * rise)
            ends[np.uintp(start + y)] = end
            total = total + end
    return total


@parallel
def measure_hulls(
    worker: int, workers: int, masks: Masks, spacing: Array, areas: Array, diameters: Array
) -> None:
    """Count the pixels in each hull, and find the greatest width of those pixels' own hull."""
    for k in range(*share(worker, workers, len(areas))):
        _, rows, columns = shape_of(masks, k)
        ends = buffer(2 * rows, 0)
        ys = buffer(4 * rows + 2, 0)
        xs = buffer(4 * rows + 2, 0)
        _find_ends(masks.pixels, masks.starts[k], rows, columns, ends)
        areas[k] = rows
        for side in (0, rows):
            areas[k] += _widen(ends, side, ys, xs, _chain(ends, side, rows, ys, xs, 0))
        middle = _chain(ends, 0, rows, ys, xs, 0)
        stop = _chain(ends, rows, rows, ys, xs, middle)
        for v in range(middle, stop):
            xs[v] = -xs[v]
        greatest = 0.0
        for v in range(stop):
            for w in range(v):
                down = (ys[np.uintp(v)] - ys[np.uintp(w)]) * spacing[0]
                across = (xs[np.uintp(v)] - xs[np.uintp(w)]) * spacing[1]
                greatest = max(greatest, down * down + across * across)
        diameters[k] = np.sqrt(greatest) / 2
