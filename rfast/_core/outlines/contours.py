"""The lines along which an image has one value."""

import itertools

import numpy as np

from ..._arrays.arrays import Array
from ..._compat import originals
from ..._jit.runtime.memory import flat_input
from .kernels import contours
from .kernels.contours import BOTTOM, LEFT, NONE, RIGHT, TOP

# The sides that a segment joins, with the low values on its left. A square's case has a bit for
# each high corner: the top left, the top right, the bottom left and the bottom right.
_SEGMENTS = {
    0b0001: (TOP, LEFT),
    0b0010: (RIGHT, TOP),
    0b0011: (RIGHT, LEFT),
    0b0100: (LEFT, BOTTOM),
    0b0101: (TOP, BOTTOM),
    0b1000: (BOTTOM, RIGHT),
    0b1010: (BOTTOM, TOP),
}
_SADDLES = {  # by the corners that are connected
    "low": {0b0110: (RIGHT, TOP, LEFT, BOTTOM), 0b1001: (TOP, LEFT, BOTTOM, RIGHT)},
    "high": {0b0110: (LEFT, TOP, RIGHT, BOTTOM), 0b1001: (TOP, RIGHT, BOTTOM, LEFT)},
}


def _table(saddles: dict[int, tuple[int, int, int, int]]) -> Array:
    table = np.full((16, 4), NONE)
    for case, sides in _SEGMENTS.items():
        table[case, :2] = sides
        table[15 - case, :2] = sides[::-1]
    table[list(saddles)] = list(saddles.values())
    return table


_TABLES = {connected: _table(saddles) for connected, saddles in _SADDLES.items()}


def contours_of(image: Array, level: float, connected: str) -> list[Array]:
    """Return the contours of contiguous float64. None passes through a square that has NaN."""
    values = flat_input(image)
    marks = np.zeros(image.shape, bool)
    contours.mark_cells(values, level, marks, work=image.size // 4)
    (cells,) = marks.ravel().nonzero()
    if not len(cells):
        return []
    points = np.empty((4 * len(cells), 2))  # a square has up to two segments
    stops = np.empty(2 * len(cells) + 1, np.int64)
    table = _TABLES[connected]
    contours.trace(values, image.shape[1], level, cells, table, points, stops, work=0)
    bounds = [0, *stops[1 : stops[0] + 1].tolist()]
    if np.isnan(points[: bounds[-1]].sum()):
        originals.fall_back("a contour passes an infinite value")
    return [points[start:stop].copy() for start, stop in itertools.pairwise(bounds)]
