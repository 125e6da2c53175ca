"""From an ellipse to the scales of the box spline with the least kurtosis.

Chaudhury et al., section III-B. The covariance fixes the sum of the squared
scales p, and the differences p1 - p3 and p2 - p4. What is left is t, the shift
from the diagonal pair to the upright pair, and the kurtosis is convex in it.
"""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline
from ...._jit.runtime.elementary import double_angle
from ...._jit.runtime.memory import DOUBLES, fetch, put
from ...._jit.runtime.shares import vectors
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    buffer,
    convert,
    maximum,
    minimum,
    sqrt,
    stack,
    store_rows,
    where,
    zeros,
)

# No box is narrower than both this share of the kernel and this many pixels.
# That keeps the mesh's differences accurate, and adds a variance of 0.02 at most.
_THINNEST_SHARE = 0.01
_THINNEST = 0.25
_WIDE = DOUBLES * 4  # several registers hide the wait for divisions and roots


@inline
def _parameter(values: Array, i: int, count: int) -> Vec:
    like = zeros(_WIDE)
    return like + values[0] if len(values) == 1 else fetch(values, i, like, count)


@fused
def _least_kurtosis(total: Vec, upright: Vec, diagonal: Vec) -> tuple[Vec, Vec, Vec, Vec]:
    """Return the scales, given the sum of their squares and the two differences over it."""
    u = 3 * upright * upright + diagonal * diagonal
    v = 3 * diagonal * diagonal + upright * upright
    linear = 1 + u + v
    constant = 0.25 * (u - v)
    t = (0 - constant) / linear
    for _ in range(3):  # Newton's method on 16 t^3 + linear t + constant
        t = (32 * t * t * t - constant) / (48 * t * t + linear)
    floor = minimum(_THINNEST_SHARE**2, _THINNEST**2 / maximum(total, 1))
    room = maximum(0.25 - 0.25 * (absolute(upright) + absolute(diagonal)), 0)
    slack = minimum(floor, room)
    t = maximum(t, 0.5 * absolute(upright) - 0.25 + slack)
    t = minimum(t, 0.25 - 0.5 * absolute(diagonal) - slack)
    return (
        sqrt(total * maximum(0.25 + t + 0.5 * upright, floor)),
        sqrt(total * maximum(0.25 - t + 0.5 * diagonal, floor)),
        sqrt(total * maximum(0.25 + t - 0.5 * upright, floor)),
        sqrt(total * maximum(0.25 - t - 0.5 * diagonal, floor)),
    )


@parallel
def design_scales(
    worker: int,
    workers: int,
    sigma: Array,
    sigma_across: Array,
    theta: Array,
    scales: Array,
    widened: Array,
) -> None:
    """Fill four `scales` a pixel, and mark the ellipses that four directions cannot make."""
    lanes = len(_WIDE)
    found = buffer(4 * lanes, 0.0)
    for i in vectors(worker, workers, len(widened), zeros(_WIDE)):
        count = min(lanes, len(widened) - i)
        along = minimum(_parameter(sigma, i, count), 1e13)
        across = minimum(_parameter(sigma_across, i, count), 1e13)
        cosine, sine = double_angle(_parameter(theta, i, count))
        major = maximum(along * along, across * across)
        minor = minimum(along * along, across * across)
        spread = absolute(cosine) + absolute(sine)
        least = major * (spread - 1) / (spread + 1)  # the bound (25)
        excess = least - minor - 1e-6 * major
        minor = maximum(minor, least)
        shape = (major - minor) / maximum(major + minor, 1e-300)
        shape = where(along < across, 0 - shape, shape)
        a = _least_kurtosis(12 * (major + minor), shape * cosine, shape * sine)
        put(widened, i, convert(excess > 0, np.int32), count)
        store_rows(found, 0, lanes, 4, stack(a))
        quadruples = scales[4 * i :]
        for k in range(count):
            for j in range(4):
                quadruples[4 * k + j] = found[j * lanes + k]
