"""Tells edges from shading: across an edge the gradient rises to a ridge, and falls again."""

import math
from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import lane_bits, lowest_bit, width, zeros
from ...shared.kernels.stencil import Shape
from .hysteresis import STRONG, WEAK

Triple = tuple[float, float, float]
# Where the slope changes, as it does at a reflecting border, a smoother overshoots by less
# than this share of the change.
_OVERSHOOT = 0.25


class ProminenceTest(NamedTuple):
    """Where to compare the gradient with that of a maximum, and how far it must have fallen."""

    factors: Triple  # turn central differences into gradients
    near: Triple  # the distance along each axis for a sharp edge
    far: Triple  # and for a soft one
    low: float
    high: float
    ringing: float  # the share of the slope by which the smoother may ripple on it


@inline
def _gradient(images: Array, start: int, shape: Shape, at: Shape, factors: Triple) -> Triple:
    planes, rows, columns = shape
    z, y, x = at
    i = start + (z * rows + y) * columns + x

    def difference(place: int, size: int, stride: int) -> float:
        after = i + stride * (place < size - 1)
        before = i - stride * (place > 0)
        return np.float64(images[np.uintp(after)]) - images[np.uintp(before)]

    return (
        factors[0] * difference(z, planes, rows * columns),
        factors[1] * difference(y, rows, columns),
        factors[2] * difference(x, columns, 1),
    )


@inline
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@routine
def _slope_beside(
    images: Array, shape: Shape, at: Shape, normal: Triple, rule: ProminenceTest, shift: Triple
) -> tuple[float, bool]:
    """Return the slope along the normal times the maximum's, and whether no border bends it."""

    def moved(axis: int) -> int:
        return at[axis] + int(np.rint(shift[axis] * normal[axis]))

    def clipped(axis: int) -> int:
        return min(max(moved(axis), 0), shape[axis] - 1)

    def is_clear(axis: int) -> bool:
        slack = rule.near[axis] / 2
        return abs(normal[axis]) < 0.25 or slack <= moved(axis) < shape[axis] - slack

    there = (clipped(0), clipped(1), clipped(2))
    total = 0.0
    for start in range(0, len(images), shape[0] * shape[1] * shape[2]):
        own = _dot(_gradient(images, start, shape, at, rule.factors), normal)
        total += own * _dot(_gradient(images, start, shape, there, rule.factors), normal)
    return total, is_clear(0) and is_clear(1) and is_clear(2)


@inline
def _sides(
    images: Array,
    shape: Shape,
    at: Shape,
    normal: Triple,
    rule: ProminenceTest,
    by: Triple,
    peak: float,
) -> tuple[float, float, bool]:
    """Return the lesser and the greater slope to either side, and whether no border bends them."""
    a, a_inside = _slope_beside(images, shape, at, normal, rule, by)
    b, b_inside = _slope_beside(images, shape, at, normal, rule, (-by[0], -by[1], -by[2]))
    return min(a, b) / peak, max(a, b) / peak, a_inside and b_inside


@routine
def _grade(images: Array, shape: Shape, at: Shape, rule: ProminenceTest, noise: float) -> int:
    strong = noise * rule.high
    steepest = 0.0
    normal = (0.0, 0.0, 0.0)
    for start in range(0, len(images), shape[0] * shape[1] * shape[2]):
        g = _gradient(images, start, shape, at, rule.factors)
        size = math.sqrt(_dot(g, g))
        if size > steepest:
            steepest = size
            normal = (g[0] / size, g[1] / size, g[2] / size)
    peak = math.sqrt(_slope_beside(images, shape, at, normal, rule, (0.0, 0.0, 0.0))[0])
    low, high, inside = _sides(images, shape, at, normal, rule, rule.near, peak)
    rise = peak - (low + high) / 2
    sharp = peak - high - _OVERSHOOT * (high - low) * (high > 0)
    if not inside:  # a border flattens the slope, so only a clear fall on both sides counts
        rise = peak - (1 + _OVERSHOOT) * high
        sharp = peak - 2 * high
    if sharp >= max(strong, _OVERSHOOT * peak):
        return STRONG
    low, high, inside = _sides(images, shape, at, normal, rule, rule.far, peak)
    soft = peak - high - (_OVERSHOOT if inside else 4.0) * max(high, 0.0)
    # On a steep slope a ridge is an edge if it is narrow, and shading if it goes on falling.
    is_narrow = sharp >= max(strong, rule.ringing * peak) and 2 * rise >= peak - high
    if soft >= strong or is_narrow:
        return STRONG
    return WEAK if max(rise, soft) >= noise * rule.low else 0


@parallel
def demote_shading(
    worker: int,
    workers: int,
    images: Array,
    shape: Shape,
    rule: ProminenceTest,
    noises: Array,
    state: Array,
) -> None:
    """Lower the grade of the maxima that do not stand out from the gradient on both sides.

    The `noises`, unless they are empty, multiply the rule's thresholds at each pixel.
    """
    like = zeros(state)
    planes, rows, columns = shape
    for line in range(*share(worker, workers, planes * rows)):
        for j in range(0, columns, width(like)):
            lanes = lane_bits(fetch(state, line * columns + j, like, columns - j) > 0)
            while lanes:
                x = j + lowest_bit(lanes)
                noise = noises[line * columns + x] if len(noises) else 1.0
                grade = _grade(images, shape, (line // rows, line % rows, x), rule, noise)
                if grade != STRONG:
                    state[line * columns + x] = grade
                lanes &= lanes - 1
