"""The bilateral filter, with scikit-image's tables and its order of sums."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, routine
from ...._jit.runtime.memory import fill
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import buffer, convert, gather, load, minimum, sqrt, store, width, zeros


class WeightTables(NamedTuple):
    """The weights, by place in the window and by the distance between two colours."""

    places: Array  # a square
    colours: Array
    scale: float  # from a distance to its bin


class Border(NamedTuple):
    """The row and the column that stand at each place of the extended image, or -1 for `cval`."""

    rows: Array
    columns: Array
    cval: float


@routine
def _copy_row(image: Array, b: Border, y: int, copy: Array, to: int, plane: int) -> None:
    for c in range(image.shape[2]):
        for x in range(len(b.columns)):
            is_inside = b.rows[y] >= 0 and b.columns[x] >= 0
            value = image[np.uintp(b.rows[y]), np.uintp(b.columns[x]), c] if is_inside else b.cval
            copy[np.uintp(to + c * plane + x)] = value


@parallel
def average_alike(
    worker: int,
    workers: int,
    image: Array,
    b: Border,
    t: WeightTables,
    fixed: tuple[int, ...],
    target: Array,
) -> None:
    """Channels come last, and the length of `fixed` is their number."""
    like = zeros(t.colours)
    rows, columns, _ = image.shape
    side = len(t.places)
    channels = len(fixed)
    lanes = width(like)
    first, stop = share(worker, workers, rows)
    plane = len(b.columns) + lanes
    # The window's rows go round in the copy, with each channel apart.
    copy = buffer(side * channels * plane, target)
    totals = buffer(channels * lanes, target)
    fill(copy, 0, len(copy), 0)
    for y in range(first, stop):
        for new in range(y if y == first else y + side - 1, y + side):
            _copy_row(image, b, new, copy, new % side * channels * plane, plane)
        for x in range(0, columns, lanes):
            own = (y + side // 2) % side * channels * plane + x + side // 2
            weights = like
            for c in range(channels):
                store(totals, c * lanes, like)
            row = y % side
            for i in range(side):
                for j in range(side):
                    at = row * channels * plane + x + j
                    square = like
                    for c in range(channels):
                        gap = load(copy, own + c * plane, like) - load(copy, at + c * plane, like)
                        square += gap * gap
                    level = minimum(sqrt(square) * t.scale, len(t.colours) - 1)
                    weight = gather(t.colours, 0, convert(level, np.int32), like) * t.places[i, j]
                    for c in range(channels):
                        term = load(copy, at + c * plane, like) * weight
                        store(totals, c * lanes, load(totals, c * lanes, like) + term)
                    weights += weight
                row = row + 1 if row + 1 < side else 0
            for c in range(channels):
                store(totals, c * lanes, load(totals, c * lanes, like) / weights)
            for k in range(min(lanes, columns - x)):
                for c in range(channels):
                    target[y, x + k, c] = totals[np.uintp(c * lanes + k)]
