"""From a structure tensor to an inverse covariance, and small kernels of that shape."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share, vectors
from ...._jit.runtime.simd import Vec, dot, maximum, sqrt, stack, unstack, where, width, zeros
from ...shared.kernels.eigen import (
    Elements,
    Matrix,
    eigenvalues_2d,
    eigenvalues_3d,
    fetch_matrix,
    put_matrix,
)


class Steering(NamedTuple):
    """How an eigenvalue shortens its axis."""

    floor: float  # the eigenvalue that noise explains
    coupling: float  # the share of the strongest eigenvalue that also shortens the other axes
    weights: tuple[float, float]  # of the fourth root and the square root of the excess


class Offsets(NamedTuple):
    """Half of a kernel's offsets; each is also taken with the opposite sign."""

    steps: Array  # in the padded image
    monomials: Array  # (taps, 7): what multiplies each element of the matrix, and a constant


@fused
def _sharpness(value: Vec, strongest: Vec, s: Steering) -> Vec:
    root = sqrt(maximum(value + s.coupling * (strongest - value) - s.floor, 0))
    return s.weights[0] * sqrt(root) + s.weights[1] * root


@fused
def _slope(rise: Vec, run: Vec) -> Vec:
    return rise / maximum(run, 1e-3)


@fused
def _precision(m: Matrix, is_3d: bool, s: Steering) -> Matrix:
    """Return the matrix with the same axes and their sharpnesses, by Newton's polynomial."""
    a, b, c, d, e, f = m
    high, middle = eigenvalues_2d(d, e, f)
    low = middle
    curve = a - a
    if is_3d:
        high, middle, low = eigenvalues_3d(m)
    top = _sharpness(high, high, s)
    second = _sharpness(middle, high, s)
    slope = _slope(top - second, high - middle)
    if is_3d:
        curve = _slope(slope - _slope(second - _sharpness(low, high, s), middle - low), high - low)
    p = a - high
    q = d - high
    r = f - high
    slope = slope + curve * (high - middle)
    return (
        top + slope * p + curve * (p * p + b * b + c * c),
        slope * b + curve * (b * (p + q) + c * e),
        slope * c + curve * (c * (p + r) + b * e),
        top + slope * q + curve * (b * b + q * q + e * e),
        slope * e + curve * (e * (q + r) + b * c),
        top + slope * r + curve * (c * c + e * e + r * r),
    )


@parallel
def add_precision(
    worker: int, workers: int, tensor: Elements, is_3d: bool, s: Steering, total: Elements
) -> None:
    """Add to `total` the inverse covariance that a tensor asks for."""
    like = zeros(total[5])
    size = len(total[5])
    for i in vectors(worker, workers, size, like):
        added = stack(_precision(fetch_matrix(tensor, is_3d, i, like), is_3d, s))
        sums = unstack(added + stack(fetch_matrix(total, is_3d, i, like)))
        put_matrix(total, is_3d, i, sums, size - i)


@fused
def _average(padded: Array, at: int, count: int, m: Vec, taps: Offsets, like: Vec) -> Vec:
    centre = fetch(padded, at, like, count)
    total = like
    mass = like + 0.5
    for k in range(np.uintp(len(taps.steps))):
        t = taps.monomials[k]
        step = taps.steps[k]
        fall = dot((t[0], t[1], t[2], t[3], t[4], t[5]), m, t[6])
        w = 1 - where(fall < 1, maximum(fall, 0), 1)
        w = (w * w) * (w * w)  # like a Gaussian, but it ends
        before = fetch(padded, at - step, like, count)
        after = fetch(padded, at + step, like, count)
        total += w * ((before - centre) + (after - centre))
        mass += w
    return centre + total / (mass + mass)


@parallel
def average_along(
    worker: int,
    workers: int,
    padded: Array,
    starts: Array,
    precision: Elements,
    is_3d: bool,
    taps: Offsets,
    target: Array,
) -> None:
    """Average under each pixel's ellipse. The rows of all channels begin at `starts`."""
    like = zeros(target)
    columns = len(target) // len(starts)
    for row in range(*share(worker, workers, len(starts))):
        for j in range(0, columns, width(like)):
            m = stack(fetch_matrix(precision, is_3d, row * columns % len(precision[5]) + j, like))
            average = _average(padded, starts[row] + j, columns - j, m, taps, like)
            put(target, row * columns + j, average, columns - j)
