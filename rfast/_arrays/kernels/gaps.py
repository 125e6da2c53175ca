"""Fills each gap by continuing the nearest known samples into it."""

import math

import numpy as np

from ..._jit.parallel import parallel
from ..._jit.runtime.decorators import Array, inline, routine
from ..._jit.runtime.shares import share
from ..._jit.runtime.simd import buffer


@inline
def _median(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))


@routine
def _continued(places: Array, values: Array, rim: int, first: int, step: int, place: int) -> float:
    """Extrapolate from the `rim`, by the slope and curvature of four samples `step` apart.

    This is exact for a parabola. The medians keep a step or a hot pixel from bending it.
    """
    x0 = places[first]
    x1 = places[first + step]
    x2 = places[first + 2 * step]
    x3 = places[first + 3 * step]
    near = (values[first + step] - values[first]) / (x1 - x0)
    middle = (values[first + 2 * step] - values[first + step]) / (x2 - x1)
    far = (values[first + 3 * step] - values[first + 2 * step]) / (x3 - x2)
    depth = place - places[rim]
    twice = 2 * places[rim]
    curvature = _median((middle - near) / (x2 - x0), (far - middle) / (x3 - x1), 0.0)
    if abs(depth) > 2 * abs(x3 - x0):  # so far out, it would mostly magnify noise
        curvature = 0.0
    slope = _median(
        near + curvature * (twice - x0 - x1),
        middle + curvature * (twice - x1 - x2),
        far + curvature * (twice - x2 - x3),
    )
    return values[rim] + depth * (slope + curvature * depth)


@routine
def _estimate(
    places: Array, values: Array, count: int, rim: int, place: int
) -> tuple[float, float]:
    """Return a value for `place` from the known samples behind a rim, and its cost."""
    depth = abs(place - places[rim])
    away = 1 if places[rim] > place else -1
    if count == 1:
        return values[0], depth
    if count < 4:
        span = places[count - 1] - places[0]
        slope = (values[count - 1] - values[0]) / span
        return values[rim] + slope * (place - places[rim]), depth * (4 + depth / span)
    behind = count - 1 - rim if away > 0 else rim
    step = max(min((int(depth) + 1) // 2, behind // 3), 1)
    first = rim - away * max(3 - behind, 0)  # too few are behind it, so reach across the gap
    value = _continued(places, values, rim, first, away * step, place)
    return value, depth * max(1.0, depth / (3 * step))


@parallel
def continue_lines(
    worker: int,
    workers: int,
    image: Array,
    starts: Array,
    size: int,
    stride: int,
    least: int,
    costs: Array,
    ties: Array,
    target: Array,
) -> None:
    """Offer `target` a value for each gap of the lines at `starts` that know `least` samples.

    The offer of least cost wins, and equal offers are averaged so that no direction is favoured.
    """
    places = buffer(size, 0.0)
    values = buffer(size, 0.0)
    for line in range(*share(worker, workers, len(starts))):
        count = int(np.intp(0))
        for i in range(size):
            x = image[starts[line] + i * stride]
            if math.isfinite(x):
                places[count], values[count] = i, x
                count += 1
        for after in range(count + 1 if count >= least else 0):
            first = int(places[after - 1]) + 1 if after else 0
            for i in range(first, int(places[after]) if after < count else size):
                at = starts[line] + i * stride
                for rim in range(max(after - 1, 0), min(after + 1, count)):
                    if abs(i - places[rim]) > costs[at]:
                        continue
                    value, cost = _estimate(places, values, count, rim, i)
                    if not abs(value) < (3.4e38 if image.itemsize == 4 else 1.7e308):
                        value = values[rim]
                    if np.float32(cost) < costs[at]:
                        target[at], costs[at], ties[at] = value, cost, 1
                    elif np.float32(cost) == costs[at]:
                        ties[at] += 1
                        target[at] += value / ties[at] - np.float64(target[at]) / ties[at]
