"""The equations of Lucas and Kanade at every pixel, and their solution."""

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.memory import DOUBLES, fetch, put
from ...._jit.runtime.shares import share, vectors
from ...._jit.runtime.simd import absolute, lane_numbers, where, width, zeros
from ...shared.kernels.stencil import Shape, neighbours, rows_round


@parallel
def equations(
    worker: int, workers: int, warped: Array, fixed: Array, flow: Array, shape: Shape, terms: Array
) -> None:
    """Fill the `terms` of `solve_symmetric`, rounded as NumPy's gradient and products are."""
    like = zeros(warped)
    size = len(warped)
    columns = shape[2]
    for line in range(*share(worker, workers, size // columns)):
        rows = rows_round(shape, line)
        # At a border the difference spans one pixel, and elsewhere two.
        deep = 1.0 if rows[0] in rows[1:3] else 0.5
        down = 1.0 if rows[0] in rows[3:] else 0.5
        for j in range(0, columns, width(like)):
            at = rows[0] + j
            n = columns - j
            column = lane_numbers(like) + j
            (front, back), (above, below), (left, right) = neighbours(
                warped, rows, columns, j, like
            )
            y = (below - above) * down
            x = (right - left) * 0.5
            if j == 0 or n <= width(like):
                x = where((column == 0) | (column == columns - 1), right - left, x)
            first = fetch(flow, at, like, n)
            second = fetch(flow, size + at, like, n)
            own = fetch(fixed, at, like, n)
            moved = fetch(warped, at, like, n)
            if len(flow) == 2 * size:
                rest = y * first + x * second + own - moved
                for k, term in enumerate((y * y, y * x, x * x, y * rest, x * rest)):
                    put(terms, k * size + at, term, n)
                continue
            z = (back - front) * deep
            third = fetch(flow, 2 * size + at, like, n)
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
    like = zeros(DOUBLES)
    is_plane = len(target) == 2 * size
    for j in vectors(worker, workers, size, like):
        n = size - j
        a = fetch(terms, j, like, n)
        b = fetch(terms, size + j, like, n)
        c = fetch(terms, 2 * size + j, like, n)
        d = fetch(terms, 3 * size + j, like, n)
        e = fetch(terms, 4 * size + j, like, n)
        if is_plane:
            determinant = a * c - b * b
            x = c * d - b * e
            y = a * e - b * d
            z = like
        else:
            f = fetch(terms, 5 * size + j, like, n)
            u = fetch(terms, 6 * size + j, like, n)
            v = fetch(terms, 7 * size + j, like, n)
            w = fetch(terms, 8 * size + j, like, n)
            xx = d * f - e * e
            xy = c * e - b * f
            xz = b * e - c * d
            yy = a * f - c * c
            yz = b * c - a * e
            zz = a * d - b * b
            determinant = a * xx + b * xy + c * xz
            x = xx * u + xy * v + xz * w
            y = xy * u + yy * v + yz * w
            z = xz * u + yz * v + zz * w
        scale = where(absolute(determinant) < least, like, (like + 1) / determinant)
        put(target, j, x * scale, n)
        put(target, size + j, y * scale, n)
        if not is_plane:
            put(target, 2 * size + j, z * scale, n)
