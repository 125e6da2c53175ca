"""Interpolation between images that were filtered at a series of scales."""

import math

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.shares import share

NODES = 6  # that each pixel draws on


@parallel
def add_level(
    worker: int, workers: int, filtered: Array, position: Array, level: int, total: Array
) -> None:
    """Add one level's image, with its Lagrange weight at each pixel's position among the scales."""
    for i in range(*share(worker, workers, len(total))):
        lowest = math.floor(position[i]) - NODES // 2 + 1
        if lowest <= level < lowest + NODES:
            above = below = 1.0
            for other in range(lowest, lowest + NODES):
                if other != level:
                    above = above * (position[i] - other)
                    below = below * (level - other)
            total[i] += above / below * filtered[i]
