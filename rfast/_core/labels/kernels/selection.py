"""The middle values of many lists."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.shares import share


@inline
def _partition(values: Array, first: int, stop: int, pivot: float, with_equal: bool) -> int:
    """Move the values below a pivot to the front, without a branch, and return where they stop."""
    for j in range(first, stop):
        value = values[np.uintp(j)]
        values[np.uintp(j)] = values[np.uintp(first)]
        values[np.uintp(first)] = value
        first = first + (value <= pivot if with_equal else value < pivot)
    return first


@inline
def _select(values: Array, first: int, stop: int, place: int) -> None:
    """Put at `place` the value that sorting would, and none that is smaller after it."""
    seed = place
    while stop - first > 1:
        seed = (seed * 1103515245 + 12345) & 0xFFFFFFFFFFFF  # no order of values is then slow
        pivot = values[first + (seed >> 16) % (stop - first)]
        middle = _partition(values, first, stop, pivot, False)
        if place < middle:
            stop = middle
        elif middle > first:
            first = middle
        else:
            first = _partition(values, first, stop, pivot, True)
            if place < first:
                return


@parallel
def find_middles(worker: int, workers: int, lists: Array, starts: Array, middles: Array) -> None:
    """Find each list's two middle values, which are one if its length is odd. There is no NaN."""
    for k in range(*share(worker, workers, len(middles))):
        first = starts[k]
        stop = starts[k + 1]
        if first < stop:
            place = (first + stop - 1) // 2
            _select(lists, first, stop, place)
            upper = lists[(first + stop) // 2]
            for j in range((first + stop) // 2, stop):
                upper = min(upper, lists[np.uintp(j)])
            middles[k, 0] = lists[place]
            middles[k, 1] = upper
