"""Measures of how much a Hessian looks like a ridge's, and their maximum over scales."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline
from ...._jit.runtime.elementary import decay
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import vectors
from ...._jit.runtime.simd import Vec, absolute, lane_bits, maximum, sqrt, where, zeros
from ...shared.kernels.eigen import (
    Elements,
    eigenvalues_2d,
    fetch_matrix,
    precise_eigenvalues_3d,
    squared_norm,
)

NORM, FRANGI, SATO, MEIJERING = range(4)
FLOOR = 1e-10  # scikit-image's least curvature across a ridge


@inline
def _by_magnitude(a: Vec, b: Vec) -> tuple[Vec, Vec]:
    swap = absolute(a) > absolute(b)
    return where(swap, b, a), where(swap, a, b)


@fused
def _frangi(high: Vec, middle: Vec, low: Vec, is_3d: bool, weights: tuple[float, ...]) -> Vec:
    """`weights` are 1 / (2 x**2) for alpha, beta and gamma, then the energy that counts as 0."""
    energy = weights[2] * (high * high + middle * middle + low * low)
    if is_3d:
        along, across = _by_magnitude(high, middle)
        across, steepest = _by_magnitude(across, low)
        along, across = _by_magnitude(along, across)
        across = maximum(FLOOR, across)
        steepest = maximum(FLOOR, steepest)
        plate = across / steepest
        blob = (along / across) * (along / steepest)
        shape = (1 - decay(weights[0] * plate * plate)) * decay(weights[1] * blob)
    else:
        along, across = _by_magnitude(high, low)
        blob = along / maximum(FLOOR, across)
        shape = decay(weights[1] * blob * blob)
    return shape * where(energy <= weights[3], 0, maximum(weights[3], 1 - decay(energy)))


@fused
def _meijering(high: Vec, middle: Vec, low: Vec, alpha: float) -> Vec:
    """The mixed eigenvalues keep their order or reverse it, so an outer one is the largest."""
    return maximum(
        0, _by_magnitude(low + alpha * (high + middle), high + alpha * (middle + low))[1]
    )


@parallel
def measure(
    worker: int,
    workers: int,
    elements: Elements,
    is_3d: bool,
    kind: int,
    gain: float,
    weights: tuple[float, float, float, float],
    target: Array,
) -> None:
    """Measure the Hessian times `gain`. `target` may be one of its elements."""
    like = zeros(target)
    for i in vectors(worker, workers, len(target), like):
        a, b, c, d, e, f = fetch_matrix(elements, is_3d, i, like)
        m = gain * a, gain * b, gain * c, gain * d, gain * e, gain * f
        if kind == NORM:
            value = sqrt(squared_norm(m))
        else:
            if is_3d:
                high, middle, low = precise_eigenvalues_3d(m)
            else:
                high, low = eigenvalues_2d(m[3], m[4], m[5])
                middle = like
            if kind == FRANGI:
                value = _frangi(high, middle, low, is_3d, weights)
            elif kind == MEIJERING:
                value = _meijering(high, middle, low, weights[0])
            else:
                value = maximum(0, high)
                value = sqrt(value * maximum(0, middle)) if is_3d else value
        put(target, i, where(value == np.inf, np.nan, value), len(target) - i)


@parallel
def keep_best(
    worker: int, workers: int, values: Array, top: float, best: Array, scale: float, winners: Array
) -> None:
    """Raise `best` to ``values / top``, and note `scale` there unless `winners` is empty."""
    like = zeros(best)
    for i in vectors(worker, workers, len(best), like):
        count = len(best) - i
        new = fetch(values, i, like, count) / top
        old = fetch(best, i, like, count)
        put(best, i, where(new != new, new, maximum(new, old)), count)
        if len(winners) and lane_bits(new > old):
            put(winners, i, where(new > old, scale, fetch(winners, i, like, count)), count)
