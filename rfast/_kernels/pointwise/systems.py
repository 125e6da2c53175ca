"""Solves a symmetric system of two or three equations at every pixel."""

from ..runtime.compiling import Array
from ..runtime.llvm import absolute, where, zeros
from ..runtime.memory import DOUBLES, fetch, put
from ..runtime.threads import parallel, vectors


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
