"""Finds the few pixels that can be corners of a convex hull, and fills a hull line by line."""

import math

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, allocating, inline, routine
from ...._jit.runtime.memory import DOUBLES, fetch, fill
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    buffer,
    lane_bits,
    load,
    lowest_bit,
    max_lanes,
    maximum,
    width,
    zeros,
)

_MARGIN = 1e-11  # exceeds the rounding of a pixel's distance from a facet


@inline
def _is_set(mask: Array, z: int, y: int, x: int) -> bool:
    planes, rows, columns = mask.shape
    is_within = 0 <= z < planes and 0 <= y < rows and 0 <= x < columns
    return is_within and mask[np.uintp(z), np.uintp(y), np.uintp(x)] != 0


@routine
def _is_midpoint(mask: Array, z: int, y: int, x: int, steps: Array) -> bool:
    for k in range(len(steps)):
        dz, dy, dx = steps[k, 0], steps[k, 1], steps[k, 2]
        if _is_set(mask, z + dz, y + dy, x + dx) and _is_set(mask, z - dz, y - dy, x - dx):
            return True
    return False


@routine
def _free_sides(mask: Array, z: int, y: int, x: int, beyond: Array) -> int:
    """Return a bit for each side of a pixel beyond which none of these neighbours is set."""
    sides = 0
    for side in range(len(beyond)):
        is_free = True
        for k in range(beyond.shape[1]):
            dz, dy, dx = beyond[side, k, 0], beyond[side, k, 1], beyond[side, k, 2]
            is_free = is_free and not _is_set(mask, z + dz, y + dy, x + dx)
        sides |= is_free << side
    return sides


@inline
def _ends(line: Array) -> tuple[int, int]:
    """Return the first and the last pixel that is set, or an empty range."""
    like = zeros(line)
    first = len(line)
    last = -1
    for x in range(0, len(line), width(like)):
        bits = lane_bits(fetch(line, x, like, len(line) - x) != 0)
        if bits:
            first = min(first, x + lowest_bit(bits))
            last = min(x + width(like), len(line)) - 1
    while last >= 0 and not line[np.uintp(last)]:
        last -= 1
    return first, last


@parallel
def list_corners(
    worker: int,
    workers: int,
    mask: Array,
    steps: Array,
    beyond: Array,
    corners: Array,
    count: Array,
) -> None:
    """List the ends of lines that lie midway between no two pixels, each with its free sides."""
    for z in range(mask.shape[0]):
        for y in range(mask.shape[1]):
            first, last = _ends(mask[z, y])
            for x in range(first, last + 1, max(last - first, 1)):
                if not _is_midpoint(mask, z, y, x, steps):
                    k = count[0]
                    corners[k, 0] = z
                    corners[k, 1] = y
                    corners[k, 2] = x
                    corners[k, 3] = _free_sides(mask, z, y, x, beyond)
                    count[0] = k + 1


@allocating
def _limits_of(facets: Array, tolerance: float, sign: int) -> Array:
    """Return the facets that limit ``sign * x`` from below, each as a plane over z and y.

    A vector each of constants, slopes in z, slopes in y and margins follow one another.
    """
    lanes = len(DOUBLES)
    table = buffer(4 * (len(facets) + lanes), 0.0)
    count = 0
    for k in range(len(facets)):
        slope = -sign * (facets[k, 2] if facets[k, 2] else 1e-30)
        if slope > 0:
            at = 4 * (count - count % lanes) + count % lanes
            table[at] = (facets[k, 3] - tolerance) / slope
            table[at + lanes] = facets[k, 0] / slope
            table[at + 2 * lanes] = facets[k, 1] / slope
            table[at + 3 * lanes] = _MARGIN / slope
            count += 1
    while count % lanes:
        at = 4 * (count - count % lanes) + count % lanes
        for part in range(4):
            table[at + part * lanes] = 0 if part else -np.inf
        count += 1
    return table[: 4 * count]


@routine
def _first_within(table: Array, z: int, y: int, columns: int, is_doubtful: Array) -> int:
    """Return the least whole number that is above all limits."""
    like = zeros(DOUBLES)
    loose = tight = like - columns
    for at in range(0, len(table), 4 * width(like)):
        limit = load(table, at, like)
        limit += load(table, at + width(like), like) * z
        limit += load(table, at + 2 * width(like), like) * y
        margin = load(table, at + 3 * width(like), like)
        loose = maximum(loose, limit - margin)
        tight = maximum(tight, limit + margin)
    first = math.floor(min(max_lanes(tight), columns))
    if first != math.floor(min(max_lanes(loose), columns)):
        is_doubtful[0] = True
    return first + 1


@parallel
def fill_hull(
    worker: int, workers: int, facets: Array, tolerance: float, hull: Array, is_doubtful: Array
) -> None:
    """Set the voxels whose distance beyond every facet is below the tolerance."""
    _, rows, columns = hull.shape
    on_left = _limits_of(facets, tolerance, 1)
    on_right = _limits_of(facets, tolerance, -1)
    for line in range(*share(worker, workers, len(hull) * rows)):
        z, y = divmod(line, rows)
        first = _first_within(on_left, z, y, columns, is_doubtful)
        if first < columns:
            last = -_first_within(on_right, z, y, columns, is_doubtful)
            fill(hull[z, y], max(first, 0), min(last + 1, columns), 1)
