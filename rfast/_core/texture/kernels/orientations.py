"""The magnitude of the gradient in bins of its direction, summed over cells."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import DOUBLES, NEAREST, fetch, fetch_extended, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    convert,
    lane_numbers,
    minimum,
    sqrt,
    where,
    width,
    zeros,
)

DOUBTFUL = -1  # the bin of a pixel whose direction, or strongest channel, rounding decides


@inline
def _gradient(
    values: Array, shape: tuple[int, int], plane: int, row: int, column: int
) -> tuple[Vec, Vec]:
    """Return central differences in the image's precision. Each is 0 on its two borders."""
    like = zeros(DOUBLES)
    rows, columns = shape
    start = (plane * rows + row) * columns
    step = columns if 0 < row < rows - 1 else 0
    below = fetch(values, start + step + column, like, columns - column)
    above = fetch(values, start - step + column, like, columns - column)
    right = fetch_extended(values, start, columns, column + 1, like, NEAREST)
    left = fetch_extended(values, start, columns, column - 1, like, NEAREST)
    at = lane_numbers(like) + column
    across = where((at > 0) & (at < columns - 1), right - left, 0)
    return convert(convert(below - above, values), like), convert(convert(across, values), like)


@inline
def _bin(down: Vec, across: Vec, magnitude: Vec, edges: Array) -> Vec:
    """Count the edges that a direction has passed, by the signs of cross products."""
    across = where(down < 0, 0 - across, across)
    down = absolute(down)
    passed = zeros(down)
    nearest = down  # to an edge; the first and the last lie along the rows
    for k in range(len(edges)):
        cross = down * edges[k, 0] - across * edges[k, 1]
        passed += where(cross > 0, zeros(down) + 1, 0)
        nearest = minimum(nearest, absolute(cross))
    return where(down == 0, 0, where(nearest > 1e-12 * magnitude, passed, DOUBTFUL))


@parallel
def orient(
    worker: int,
    workers: int,
    values: Array,
    shape: tuple[int, int],
    edges: Array,
    magnitudes: Array,
    bins: Array,
) -> None:
    """Find each pixel's gradient in its strongest plane. `edges` has their cosines and sines."""
    like = zeros(DOUBLES)
    rows, columns = shape
    for row in range(*share(worker, workers, rows)):
        for column in range(0, columns, width(like)):
            down, across = _gradient(values, shape, 0, row, column)
            square = down * down + across * across
            is_close = square < 0
            for plane in range(1, len(values) // len(bins)):
                other_down, other_across = _gradient(values, shape, plane, row, column)
                other = other_down * other_down + other_across * other_across
                differs = (other_down != down) | (other_across != across)
                is_close |= differs & (absolute(other - square) < 1e-6 * square)
                down = where(other > square, other_down, down)
                across = where(other > square, other_across, across)
                square = where(other > square, other, square)
            magnitude = sqrt(square)
            found = where(is_close, DOUBTFUL, _bin(down, across, magnitude, edges))
            put(magnitudes, row * columns + column, magnitude, columns - column)
            put(bins, row * columns + column, found, columns - column)


@parallel
def add_to_cells(
    worker: int, workers: int, magnitudes: Array, bins: Array, cell: tuple[int, int], totals: Array
) -> None:
    """Add each pixel to its cell's bin, in float32 and in scikit-image's order."""
    for i in range(*share(worker, workers, len(totals))):
        for row in range(i * cell[0], (i + 1) * cell[0]):
            for step in range(cell[1]):  # each sum would wait for the one before in its cell
                for j in range(totals.shape[1]):
                    at = np.uintp(row), np.uintp(j * cell[1] + step)
                    totals[np.uintp(i), np.uintp(j), np.uintp(bins[at])] += magnitudes[at]
