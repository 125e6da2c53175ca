"""Correlation with two square masks at once."""

from typing import Any

from .compiling import Array
from .llvm import dot, zeros
from .memory import fetch, put
from .threads import parallel, share


@parallel
def correlate_pair(
    worker: int,
    workers: int,
    padded: Array,
    masks: Array,
    sums: tuple[float, float],
    target: Array,
    shape: tuple[int, int],
    bundle: tuple[Any, ...],
) -> None:
    """Fill both planes of `target`. Differences from the centre keep a constant exact."""
    like, (rows, columns), side = zeros(bundle), shape, masks.shape[1]
    pitch = columns + side - 1
    for row in range(*share(worker, workers, rows)):
        for j in range(0, columns, len(bundle)):
            corner, count = row * pitch + j, columns - j
            centre = fetch(padded, corner + side // 2 * (pitch + 1), like, count)
            first, second = sums[0] * centre, sums[1] * centre
            for y in range(side):
                for x in range(side):
                    value = fetch(padded, corner + y * pitch + x, like, count) - centre
                    first = dot(masks[0, y, x], value, first)
                    second = dot(masks[1, y, x], value, second)
            put(target, row * columns + j, first, count)
            put(target, (rows + row) * columns + j, second, count)
