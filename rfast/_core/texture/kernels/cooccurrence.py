"""Grey-level co-occurrence matrices, and their weighted sums (Haralick and others, 1973)."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import DOUBLES, fetch, fill
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, absolute, buffer, lane_bits, load, store, width, zeros

CONTRAST, DISSIMILARITY, HOMOGENEITY, SQUARES, MEANS, SPREADS = range(6)
SUMS = 5  # the total, up to three of the kind that was asked for, and the negative part


class Layout(NamedTuple):
    """Where a count lies in a flat array."""

    first: int  # the step for the level of a pair's first pixel
    second: int
    offset: int


@inline
def _overlap(size: int, step: int) -> tuple[int, int]:
    return max(0, -step), min(size, size - step)


@routine
def _visit(
    image: Array, down: int, across: int, layout: Layout, counts: Array, change: int, total: int
) -> None:
    """Add to the cell of each pair. With a `total`, divide each negative cell by minus that."""
    left, right = _overlap(image.shape[1], across)
    for row in range(*_overlap(len(image), down)):
        for column in range(left, right):
            i = np.int64(image[np.uintp(row), np.uintp(column)])
            j = np.int64(image[np.uintp(row + down), np.uintp(column + across)])
            cell = np.uintp(i * layout.first + j * layout.second)
            if not total:
                counts[cell] += change
            elif counts[cell] < 0:
                counts[cell] = -counts[cell] / total


@parallel
def count_pairs(
    worker: int,
    workers: int,
    image: Array,
    offsets: Array,
    layout: Layout,
    directions: int,
    totals: Array,
    counts: Array,
) -> None:
    """Count the pairs at each offset, in one direction or both. Any `totals` normalise them."""
    change = -1 if len(totals) else 1  # the sign marks the cells that are not yet divided
    for k in range(*share(worker, workers, len(offsets))):
        for stage in range(2 if len(totals) else 1):
            for sign in range(1, 1 - 2 * directions, -2):
                down, across = sign * offsets[k, 0], sign * offsets[k, 1]
                total = totals[k] if stage else 0
                _visit(image, down, across, layout, counts[k * layout.offset :], change, total)


@inline
def _add(sums: Array, at: int, value: Vec) -> None:
    store(sums, at, load(sums, at, value) + value)


@routine
def _sum_rows(cells: Array, rows: int, kind: int, levels: Array, sums: Array) -> None:
    """Add up the matrices' rows, lane by lane. Most cells are 0, and are passed over."""
    like = zeros(DOUBLES)
    size = len(cells) // rows
    pitch = len(sums) // SUMS
    for row in range(rows):
        for at in range(0, size, width(like)):
            p = fetch(cells, row * size + at, like, size - at)
            if not lane_bits(p != 0):
                continue
            i = row - load(levels, at, like)
            j = load(levels, pitch + at, like)
            _add(sums, at, p)
            _add(sums, 4 * pitch + at, absolute(p) - p)
            if kind == CONTRAST:
                _add(sums, pitch + at, p * (i - j) * (i - j))
            elif kind == DISSIMILARITY:
                _add(sums, pitch + at, p * absolute(i - j))
            elif kind == HOMOGENEITY:
                _add(sums, pitch + at, p / (1 + (i - j) * (i - j)))
            elif kind == SQUARES:
                _add(sums, pitch + at, p * p)
            elif kind == MEANS:
                _add(sums, pitch + at, p * i)
                _add(sums, 2 * pitch + at, p * j)
            else:
                _add(sums, pitch + at, p * i * i)
                _add(sums, 2 * pitch + at, p * j * j)
                _add(sums, 3 * pitch + at, p * i * j)


@parallel
def weigh(
    worker: int, workers: int, cells: Array, rows: int, kind: int, centres: Array, results: Array
) -> None:
    """Find the sums of one kind for each matrix, with its two levels counted from `centres`."""
    matrices = results.shape[1]
    pitch = rows * matrices + len(DOUBLES)
    levels = buffer(2 * pitch, 0.0)
    sums = buffer(SUMS * pitch, 0.0)
    fill(levels, 0, len(levels), 0.0)
    fill(sums, 0, len(sums), 0.0)
    for j in range(rows):
        for k in range(matrices):
            levels[j * matrices + k] = centres[0, k]
            levels[pitch + j * matrices + k] = j - centres[1, k]
    _sum_rows(cells, rows, kind, levels, sums)
    for part in range(SUMS):
        for k in range(matrices):
            total = 0.0
            for j in range(rows):
                total += sums[np.uintp(part * pitch + j * matrices + k)]
            results[part, k] = total
