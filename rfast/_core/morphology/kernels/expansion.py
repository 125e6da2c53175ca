"""The nearest label within a few pixels.

A key holds a squared distance in its high bits, and the way to the label in its low ones.
"""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share, vectors
from ...._jit.runtime.simd import minimum, zeros


@parallel
def lower_keys(
    worker: int, workers: int, keys: Array, stride: int, costs: Array, target: Array
) -> None:
    """Set ``target[i]`` to the least of ``keys[i + k * stride] + costs[k]``."""
    like = zeros(keys)
    for i in vectors(worker, workers, len(target), like):
        left = len(target) - i
        least = fetch(keys, i, like, left) + costs[0]
        for k in range(1, len(costs)):
            least = minimum(least, fetch(keys, i + k * stride, like, left) + costs[np.uintp(k)])
        put(target, i, least, left)


@parallel
def follow_keys(
    worker: int,
    workers: int,
    keys: Array,
    starts: Array,
    limit: int,
    shifts: Array,
    labels: Array,
    target: Array,
) -> None:
    """Copy the labels to which the keys below `limit` lead. Each row's keys have their `starts`."""
    columns = len(labels) // len(starts)
    for row in range(*share(worker, workers, len(starts))):
        for j in range(columns):
            key = keys[np.uintp(starts[row] + j)]
            at = row * columns + j
            shift = shifts[np.uintp(key & (len(shifts) - 1))] if key < limit else 0
            target[np.uintp(at)] = labels[np.uintp(at + shift)]
