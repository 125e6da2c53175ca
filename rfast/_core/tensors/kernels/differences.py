"""Sobel's gradient and NumPy's repeated differences, of images and volumes.

An image counts as a volume with one plane, and nothing along the first axis.
"""

from typing import Any

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import NEAREST, fetch_extended, fold
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, convert, lane_numbers, load, where, width, zeros
from ...shared.kernels.eigen import Elements, Matrix, put_matrix
from ...shared.kernels.stencil import Shape, sobel_sums

Place = tuple[int, int, int, Vec]  # the length of a row, a column, the mode, and a zero vector
Triple = tuple[Vec, Vec, Vec]
_HALO = 2
_SIDE = 2 * _HALO + 1
ROWS_ROUND = _SIDE**2


@inline
def find_rows(shape: Shape, line: int, mode: int, starts: Array) -> None:
    """List where the rows round one start, with -1 for those past a constant border."""
    planes, rows, columns = shape
    for k in range(_SIDE):
        z = fold(line // rows + k - _HALO, planes, mode)
        for n in range(_SIDE):
            y = fold(line % rows + n - _HALO, rows, mode)
            starts[k * _SIDE + n] = -1 if min(z, y) < 0 else (z * rows + y) * columns


@inline
def near(image: Array, starts: Array, place: Place, z: int, y: int, x: int) -> Vec:
    """Return the vector at an offset from a `place`."""
    columns, j, mode, like = place
    start = starts[(z + _HALO) * _SIDE + y + _HALO]
    return like if start < 0 else fetch_extended(image, start, columns, j + x, like, mode)


@inline
def _sobel_plane(image: Array, starts: Array, place: Place, z: int, precision: Any) -> Triple:
    """Return one plane's smoothed value and its two derivatives."""

    def at(y: int, x: int) -> Vec:
        return near(image, starts, place, z, y, x)

    nw = at(-1, -1)
    n = at(-1, 0)
    ne = at(-1, 1)
    w = at(0, -1)
    e = at(0, 1)
    sw = at(1, -1)
    s = at(1, 0)
    se = at(1, 1)
    smoothed = 4 * at(0, 0) + 2 * ((n + s) + (w + e)) + ((nw + se) + (ne + sw))
    down, across = sobel_sums((nw, n, ne), (w, e), (sw, s, se), precision)
    return smoothed, down, across


@inline
def sobel(image: Array, starts: Array, place: Place, is_3d: bool, precision: Any) -> Triple:
    """Return the three derivatives, smoothed in the type of `precision`."""
    _, y, x = _sobel_plane(image, starts, place, 0, precision)
    z = zeros(y)
    if is_3d:
        y = 2 * y
        x = 2 * x
        for side in range(-1, 2, 2):
            value, down, across = _sobel_plane(image, starts, place, side, precision)
            z = z + side * value
            y = y + down
            x = x + across
    return z, y, x


@parallel
def gradient_products(
    worker: int,
    workers: int,
    image: Array,
    shape: Shape,
    is_3d: bool,
    mode: int,
    factors: tuple[float, float, float],
    targets: Elements,
) -> None:
    """Multiply Sobel's derivatives, each times its axis's factor, two by two."""
    like = zeros(image)
    columns = shape[2]
    starts = buffer(ROWS_ROUND, np.intp(0))
    for line in range(*share(worker, workers, shape[0] * shape[1])):
        find_rows(shape, line, mode, starts)
        for j in range(0, columns, width(like)):
            z, y, x = sobel(image, starts, (columns, j, mode, like), is_3d, np.float64)
            z = factors[0] * z
            y = factors[1] * y
            x = factors[2] * x
            products = z * z, z * y, z * x, y * y, y * x, x * x
            put_matrix(targets, is_3d, line * columns + j, products, columns - j)


@inline
def _room(index: int, size: int, offsets: Vec) -> tuple[Vec, Vec]:
    """Count the samples before and after each lane; only small counts need be right."""
    return offsets + min(index, 64), min(size - 1 - index, 64) - offsets


@inline
def _weight(room: tuple[Vec, Vec], shift: int) -> Vec:
    """A difference is central, but one-sided at the ends."""
    before, after = room
    return where((before + shift > 0) & (after - shift > 0), 0.5, zeros(before) + 1)


@inline
def hessian(
    image: Array, starts: Array, shape: Shape, line: int, j: int, like: Vec, is_3d: bool
) -> Matrix:
    """Return what `numpy.gradient` gives when applied twice."""
    planes, rows, columns = shape
    place = columns, j, NEAREST, like
    deep = _room(line // rows, planes, like)
    high = _room(line % rows, rows, like)
    wide = _room(j, columns, convert(convert(lane_numbers(like), np.int32), like))

    def at(z: int, y: int, x: int) -> Vec:
        return near(image, starts, place, z, y, x)

    def pure(z: int, y: int, x: int, room: tuple[Vec, Vec]) -> Vec:
        centre = at(0, 0, 0)
        ahead = (at(2 * z, 2 * y, 2 * x) - centre) * _weight(room, 1)
        behind = (centre - at(-2 * z, -2 * y, -2 * x)) * _weight(room, -1)
        ahead = where(room[1] > 0, ahead, centre - at(-z, -y, -x))
        behind = where(room[0] > 0, behind, at(z, y, x) - centre)
        return (ahead - behind) * _weight(room, 0)

    def mixed(z: int, y: int, y2: int, x2: int, first: Any, second: Any) -> Vec:
        ahead = at(z, y + y2, x2) - at(-z, y2 - y, x2)
        behind = at(z, y - y2, -x2) - at(-z, -y - y2, -x2)
        return (ahead - behind) * (_weight(first, 0) * _weight(second, 0))

    a = b = c = like
    if is_3d:
        a = pure(1, 0, 0, deep)
        b = mixed(1, 0, 1, 0, deep, high)
        c = mixed(1, 0, 0, 1, deep, wide)
    return a, b, c, pure(0, 1, 0, high), mixed(0, 1, 0, 1, high, wide), pure(0, 0, 1, wide)


@inline
def _inner_hessian(image: Array, i: int, plane: int, row: int, like: Vec, is_3d: bool) -> Matrix:
    """The same, with the same roundings, for pixels that are two or more from every border."""

    def at(shift: int) -> Vec:
        return load(image, i + shift, like)

    def pure(step: int) -> Vec:
        return ((at(2 * step) - at(0)) * 0.5 - (at(0) - at(-2 * step)) * 0.5) * 0.5

    def mixed(first: int, second: int) -> Vec:
        return (
            (at(first + second) - at(second - first)) - (at(first - second) - at(-first - second))
        ) * 0.25

    a, b, c = (pure(plane), mixed(plane, row), mixed(plane, 1)) if is_3d else (like, like, like)
    return a, b, c, pure(row), mixed(row, 1), pure(1)


@parallel
def second_differences(
    worker: int, workers: int, image: Array, shape: Shape, is_3d: bool, targets: Elements
) -> None:
    """Fill the elements of the Hessian."""
    like = zeros(image)
    columns = shape[2]
    starts = buffer(ROWS_ROUND, np.intp(0))
    for line in range(*share(worker, workers, shape[0] * shape[1])):
        find_rows(shape, line, NEAREST, starts)
        z = line // shape[1]
        y = line % shape[1]
        is_inner = _HALO <= y < shape[1] - _HALO and (not is_3d or _HALO <= z < shape[0] - _HALO)
        for j in range(0, columns, width(like)):
            i = line * columns + j
            if is_inner and _HALO <= j <= columns - _HALO - width(like):
                m = _inner_hessian(image, i, shape[1] * columns, columns, like, is_3d)
            else:
                m = hessian(image, starts, shape, line, j, like, is_3d)
            put_matrix(targets, is_3d, i, m, columns - j)
