"""The pixels of a polygon, as scikit-image decides them."""

import math
from typing import Any

import numpy as np

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._compat import checks, originals
from .kernels import polygons
from .kernels.polygons import Box

_FARTHEST = 1e13  # so far out, rounding still moves a crossing by much less than a pixel
_LARGEST_BOX = 1 << 31
Extent = tuple[list[float], list[float]]  # the least and the greatest coordinate on each axis


def plane_shape(shape: Any) -> tuple[int, int]:
    """Return the two sides that an argument gives."""
    if len(shape) < 2:
        raise checks.WrongShape(f"the shape must have rows and columns; got {shape}")
    if len(shape) > 2:
        originals.fall_back("the shape has channels")
    rows, columns = shape
    return checks.integer(rows, "shape"), checks.integer(columns, "shape")


def _extent(vertices: Array) -> Extent:
    if not vertices.size:
        originals.fall_back("the polygon has no vertices")
    low = np.minimum.reduce(vertices, 1).tolist()
    high = np.maximum.reduce(vertices, 1).tolist()
    if not abs(low[0]) + abs(low[1]) + abs(high[0]) + abs(high[1]) < _FARTHEST:
        originals.fall_back("a vertex is NaN, infinite or very far away")
    return low, high


def _box(vertices: Array, shape: tuple[int, int] | None) -> tuple[int, int, int, int]:
    """Return the first row and column that the polygon may cover, and the number of each."""
    low, high = _extent(vertices)
    top, left = max(int(low[0]), 0), max(int(low[1]), 0)
    bottom, right = math.ceil(high[0]) + 1, math.ceil(high[1]) + 1
    if shape:
        bottom, right = min(bottom, shape[0]), min(right, shape[1])
    if bottom <= top or right <= left:
        return 0, 0, 0, 0
    return top, left, bottom - top, right - left


def _fill(vertices: Array, box: Box, has_codes: bool, pixels: Array) -> None:
    notes = np.zeros(2, bool)
    polygons.fill_polygon(vertices, box, has_codes, pixels, notes, work=0)
    if notes[polygons.UNDERFLOW]:
        originals.fall_back("an edge's height is so small that it underflows")
    if notes[polygons.TIE]:
        originals.fall_back_if_patched_and_fused()


def as_vertices(points: Any, name: str) -> Array:
    """Return rows of two coordinates as two contiguous rows of floats."""
    array = np.asarray(points)
    if array.dtype.kind not in "uif":
        originals.fall_back(f"the vertices have the type {array.dtype}")
    if array.ndim != 2 or array.shape[1] != 2:
        originals.fall_back(f"{name} does not have two columns")
    return np.array(array.T, float, order="C")


def mask_of(vertices: Array, shape: tuple[int, int], has_codes: bool = False) -> Array:
    """Return uint8 that is 0 outside a polygon. The rays run along the rows."""
    top, left, rows, columns = _box(vertices, shape)
    pixels = np.zeros(shape[0] * shape[1], np.uint8)
    box = Box(top, left, rows, columns, top * shape[1] + left, shape[1])
    _fill(vertices, box, has_codes, pixels)
    return pixels.reshape(shape)


def grid_of(vertices: Array, shape: tuple[int, int], has_codes: bool) -> Array:
    """Like `mask_of`, with rays along the columns, which round otherwise."""
    transposed = mask_of(vertices[::-1].copy(), shape[::-1], has_codes)
    return arrays.as_c_contiguous(transposed.T, np.uint8)


def coordinates_of(vertices: Array, shape: tuple[int, int] | None) -> tuple[Array, Array]:
    """Return the rows and the columns of a polygon's pixels."""
    top, left, rows, columns = _box(vertices, shape)
    if rows * columns > _LARGEST_BOX:
        originals.fall_back("the polygon's box is huge")
    pixels = np.zeros(rows * columns, np.uint8)
    box = Box(top, left, rows, columns, 0, columns)
    _fill(vertices, box, False, pixels)
    count = np.count_nonzero(pixels)
    ys = np.empty(count, np.intp)
    xs = np.empty(count, np.intp)
    polygons.list_pixels(pixels, box, ys, xs, work=0)
    return ys, xs
