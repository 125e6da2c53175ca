"""The vector steps of conjugate gradients, each in one trip through memory.

Each of a fixed number of parts has its own sum, so that the threads do not change the result.
"""

from typing import NamedTuple

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.memory import DOUBLES, fetch, put
from ...._jit.runtime.shares import share, vectors
from ...._jit.runtime.simd import sum_lanes, zeros

MEASURE, TURN, ADVANCE = range(3)


class Vectors(NamedTuple):
    """The flat state of the solver."""

    solution: Array
    residual: Array
    smoothed: Array  # the filtered residual
    direction: Array
    rough: Array  # what the filter turns into the direction
    excess: Array  # of the weights over 1


@parallel
def take_step(worker: int, workers: int, v: Vectors, kind: int, factor: float, sums: Array) -> None:
    """Measure the residual, turn the direction and find its curvature, or advance along it."""
    like = zeros(DOUBLES)
    size = len(v.solution)
    for part in range(*share(worker, workers, len(sums))):
        total = like
        for i in vectors(part, len(sums), size, like):
            count = size - i
            residual = fetch(v.residual, i, like, count)
            if kind == MEASURE:
                total += residual * fetch(v.smoothed, i, like, count)
                continue
            direction = fetch(v.direction, i, like, count)
            rough = fetch(v.rough, i, like, count)
            excess = fetch(v.excess, i, like, count)
            if kind == TURN:
                direction = fetch(v.smoothed, i, like, count) + factor * direction
                rough = residual + factor * rough
                put(v.direction, i, direction, count)
                put(v.rough, i, rough, count)
                total += direction * (excess * direction + rough)
            else:
                put(v.solution, i, fetch(v.solution, i, like, count) + factor * direction, count)
                put(v.residual, i, residual - factor * (excess * direction + rough), count)
        sums[part] = sum_lanes(total)
