"""Eigenvalues of symmetric 2x2 and 3x3 matrices, in closed form and largest first."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline
from ...._jit.runtime.memory import fetch, is_single, put
from ...._jit.runtime.shares import vectors
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    convert,
    maximum,
    minimum,
    sqrt,
    stack,
    unstack,
    where,
    zeros,
)

Matrix = tuple[Vec, Vec, Vec, Vec, Vec, Vec]  # the upper triangle, row by row
Elements = tuple[Array, ...]  # six flat arrays; a 2x2 matrix is the last three


@inline
def eigenvalues_2d(a: Vec, b: Vec, c: Vec) -> tuple[Vec, Vec]:
    """Solve [[a, b], [b, c]]."""
    middle = 0.5 * (a + c)
    lean = 0.5 * (a - c)
    radius = sqrt(b * b + lean * lean)
    return middle + radius, middle - radius


@fused
def squared_norm(m: Matrix) -> Vec:
    """Return the sum of the squared eigenvalues."""
    a, b, c, d, e, f = m
    return a * a + d * d + f * f + 2 * (b * b + c * c + e * e)


@fused
def _lone_root(det: Vec) -> Vec:
    """Return the root of x**3 - 3 x = det that lies farthest from the other two."""
    t = absolute(det)
    x = 1.7323 + t * (0.16015 - 0.0133 * t)
    for _ in range(1 if is_single(t) else 3):
        x -= (x * (x * x - 3) - t) / (3 * x * x - 3)
    return where(det < 0, 0 - x, x)


@fused
def eigenvalues_3d(m: Matrix) -> tuple[Vec, Vec, Vec]:
    """Solve a 3x3 matrix.

    The cubic's roots lose half their digits where two meet. So it gives only
    the lone one; the gap between the others is the norm of what is left of the
    matrix once that eigenvector is projected out.
    """
    a, b, c, d, e, f = m
    mean = a + ((d - a) + (f - a)) * (1 / 3)
    a = a - mean
    d = d - mean
    f = f - mean
    drift = (a + d + f) * (1 / 3)  # the rounding of the mean, which may dwarf the rest
    a = a - drift
    d = d - drift
    f = f - drift
    mean = mean + drift

    # Scale first, so that no square overflows; then to the cubic x**3 - 3 x = det.
    size = absolute(a) + absolute(b) + absolute(c) + absolute(d) + absolute(e)
    size = maximum(1e-37 if is_single(a) else 1e-307, size)
    k = 1 / size
    a = k * a
    b = k * b
    c = k * c
    d = k * d
    e = k * e
    f = k * f
    unit = sqrt(squared_norm((a, b, c, d, e, f)) * (1 / 6))
    k = 1 / maximum(1e-18, unit)
    a = k * a
    b = k * b
    c = k * c
    d = k * d
    e = k * e
    f = k * f
    lone = _lone_root(a * (d * f - e * e) + b * (c * e - b * f) + c * (b * e - c * d))

    # The adjugate of (matrix - lone) is the projector times 3 lone**2 - 3.
    p = a - lone
    q = d - lone
    r = f - lone
    half = 0.5 * lone
    k = half / (lone * lone - 1)
    rest = (
        a + half - k * (q * r - e * e),
        b - k * (c * e - b * r),
        c - k * (b * e - c * q),
        d + half - k * (p * r - c * c),
        e - k * (b * c - p * e),
        f + half - k * (p * q - b * b),
    )
    gap = sqrt(0.5 * squared_norm(rest))
    unit = unit * size
    upper = gap - half
    lower = 0 - gap - half
    middle = where(lone > 0, upper, lower)
    high = maximum(lone, upper)
    low = minimum(lone, lower)
    return mean + unit * high, mean + unit * middle, mean + unit * low


@inline
def precise_eigenvalues_3d(m: Matrix) -> tuple[Vec, Vec, Vec]:
    """Solve in float64, as NumPy does, and give a straight tube an eigenvalue of exactly 0."""
    high, middle, low = eigenvalues_3d(unstack(convert(stack(m), np.float64)))
    noise = 4e-15 * maximum(absolute(high), absolute(low))

    def rounded(value: Vec) -> Vec:
        return convert(where(absolute(value) < noise, 0, value), m[0])

    return rounded(high), rounded(middle), rounded(low)


@inline
def fetch_matrix(elements: Elements, is_3d: bool, i: int, like: Vec) -> Matrix:
    """Load the matrices from pixel `i` on. Unless `is_3d`, the first row is zero."""
    count = len(elements[5]) - i

    def at(k: int) -> Vec:
        return fetch(elements[k], i, like, count)

    a, b, c = (at(0), at(1), at(2)) if is_3d else (like, like, like)
    return a, b, c, at(3), at(4), at(5)


@inline
def put_matrix(elements: Elements, is_3d: bool, i: int, m: Matrix, count: int) -> None:
    """Store `count` matrices from pixel `i` on."""
    if is_3d:
        put(elements[0], i, m[0], count)
        put(elements[1], i, m[1], count)
        put(elements[2], i, m[2], count)
    put(elements[3], i, m[3], count)
    put(elements[4], i, m[4], count)
    put(elements[5], i, m[5], count)


@parallel
def solve(worker: int, workers: int, elements: Elements, is_3d: bool, target: Array) -> None:
    """Fill two planes of `target`, or three if `is_3d`."""
    like = zeros(target)
    size = len(elements[5])
    for i in vectors(worker, workers, size, like):
        m = fetch_matrix(elements, is_3d, i, like)
        if is_3d:
            first, second, third = precise_eigenvalues_3d(m)
            put(target, 2 * size + i, third, size - i)
        else:
            first, second = eigenvalues_2d(m[3], m[4], m[5])
        put(target, i, first, size - i)
        put(target, size + i, second, size - i)
