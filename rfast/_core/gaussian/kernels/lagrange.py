"""Interpolation between images that were filtered at a ladder of scales."""

import math

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.shares import share

RUNGS = 6  # that each pixel draws on


@parallel
def add_rung(
    worker: int, workers: int, filtered: Array, position: Array, rung: int, total: Array
) -> None:
    """Add one rung's image, with its Lagrange weight at each pixel's position on the ladder."""
    for i in range(*share(worker, workers, len(total))):
        lowest = math.floor(position[i]) - RUNGS // 2 + 1
        if lowest <= rung < lowest + RUNGS:
            above = below = 1.0
            for other in range(lowest, lowest + RUNGS):
                if other != rung:
                    above = above * (position[i] - other)
                    below = below * (rung - other)
            total[i] += above / below * filtered[i]
