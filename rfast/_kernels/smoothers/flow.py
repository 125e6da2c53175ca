"""The equations of Lucas and Kanade at every pixel, and their solution."""

from ..launch.parallel import parallel
from ..runtime.compiling import Array
from ..runtime.llvm import absolute, lane_numbers, where, width, zeros
from ..runtime.memory import DOUBLES, fetch, put
from ..runtime.shares import share, vectors
from ..shared.stencil import Shape, neighbours, rows_round


@parallel
def equations(
    worker: int, workers: int, warped: Array, fixed: Array, flow: Array, shape: Shape, terms: Array
) -> None:
    """Fill the `terms` of `solve_symmetric`, rounded as NumPy's gradient and products are."""
    like, size, columns = zeros(warped), len(warped), shape[2]
    for line in range(*share(worker, workers, size // columns)):
        rows = rows_round(shape, line)
        # At a border the difference spans one pixel, and elsewhere two.
        deep, down = (1.0 if rows[0] in rows[1:3] else 0.5), (1.0 if rows[0] in rows[3:] else 0.5)
        for j in range(0, columns, width(like)):
            at, n, column = rows[0] + j, columns - j, lane_numbers(like) + j
            (front, back), (above, below), (left, right) = neighbours(
                warped, rows, columns, j, like
            )
            y, x = (below - above) * down, (right - left) * 0.5
            if j == 0 or n <= width(like):
                x = where((column == 0) | (column == columns - 1), right - left, x)
            first, second = fetch(flow, at, like, n), fetch(flow, size + at, like, n)
            own, moved = fetch(fixed, at, like, n), fetch(warped, at, like, n)
            if len(flow) == 2 * size:
                rest = y * first + x * second + own - moved
                for k, term in enumerate((y * y, y * x, x * x, y * rest, x * rest)):
                    put(terms, k * size + at, term, n)
                continue
            z, third = (back - front) * deep, fetch(flow, 2 * size + at, like, n)
            rest = z * first + y * second + x * third + own - moved
            matrix = z * z, z * y, z * x, y * y, y * x, x * x
            for k, term in enumerate((*matrix, z * rest, y * rest, x * rest)):
                put(terms, k * size + at, term, n)


@parallel
def solve_symmetric(
    worker: int, workers: int, terms: Array, size: int, least: float, target: Array
) -> None:
    """`terms` has an image for each entry of the upper triangle, and then of the right side.

    Where the determinant is below `least`, the solution is 0.
    """
    like, is_plane = zeros(DOUBLES), len(target) == 2 * size
    for j in vectors(worker, workers, size, like):
        n = size - j
        a, b = fetch(terms, j, like, n), fetch(terms, size + j, like, n)
        c, d = fetch(terms, 2 * size + j, like, n), fetch(terms, 3 * size + j, like, n)
        e = fetch(terms, 4 * size + j, like, n)
        if is_plane:
            determinant, x, y, z = a * c - b * b, c * d - b * e, a * e - b * d, like
        else:
            f, u = fetch(terms, 5 * size + j, like, n), fetch(terms, 6 * size + j, like, n)
            v, w = fetch(terms, 7 * size + j, like, n), fetch(terms, 8 * size + j, like, n)
            xx, xy, xz = d * f - e * e, c * e - b * f, b * e - c * d
            yy, yz, zz = a * f - c * c, b * c - a * e, a * d - b * b
            determinant, x = a * xx + b * xy + c * xz, xx * u + xy * v + xz * w
            y, z = xy * u + yy * v + yz * w, xz * u + yz * v + zz * w
        scale = where(absolute(determinant) < least, like, (like + 1) / determinant)
        put(target, j, x * scale, n)
        put(target, size + j, y * scale, n)
        if not is_plane:
            put(target, 2 * size + j, z * scale, n)
