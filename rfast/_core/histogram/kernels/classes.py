"""Searches for the thresholds with the greatest variance between classes.

The criterion is a sum over the classes, each of its first moment squared over its weight (Liao,
Chen and Chung, 2001). All is float32, and rounds as in scikit-image. A threshold at bin `i` puts
that bin in the lower class. The arrays are padded to whole vectors.
"""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    lane_bits,
    load,
    lowest_bit,
    max_lanes,
    maximum,
    where,
    width,
    zeros,
)


class Moments(NamedTuple):
    """The cumulative sums of a histogram."""

    weights: Array
    firsts: Array
    size: int  # the number of bins that can be thresholds


@inline
def _terms(moments: Moments, i: int, j: int) -> Vec:
    """Return the terms of the classes from threshold `i` to `j`, and to the bins after `j`."""
    like = zeros(moments.weights)
    weight = load(moments.weights, j, like) - moments.weights[np.uintp(i)]
    first = load(moments.firsts, j, like) - moments.firsts[np.uintp(i)]
    return where(weight > 0, first * first / weight, 0)


@inline
def _term(moments: Moments, i: int, j: int) -> float:
    weight = moments.weights[j] - moments.weights[i]
    first = moments.firsts[j] - moments.firsts[i]
    return first * first / weight if weight > 0 else weight  # which is then 0


@parallel
def add_class(worker: int, workers: int, moments: Moments, later: Array, best: Array) -> None:
    """Find the best sum above each threshold, given that with one class less."""
    like = zeros(later)
    for i in range(worker, moments.size, workers):
        greatest = like - np.inf
        for j in range(i + 1, moments.size, width(like)):
            greatest = maximum(greatest, _terms(moments, i, j) + load(later, j, like))
        best[i] = max_lanes(greatest)


@routine
def _next_viable(moments: Moments, later: Array, i: int, start: int, needed: float) -> int:
    """Return the first threshold from `start` on with which the sum above `i` can be enough."""
    like = zeros(later)
    for j in range(start, moments.size, width(like)):
        viable = lane_bits(_terms(moments, i, j) + load(later, j, like) >= np.float32(needed))
        if viable:
            return j + lowest_bit(viable)
    return -1


@routine
def _criterion(moments: Moments, lowest: Array, highest: Array, thresholds: Array) -> float:
    total = lowest[thresholds[0]] + highest[thresholds[len(thresholds) - 1]]
    for k in range(1, len(thresholds)):
        total += _term(moments, thresholds[k - 1], thresholds[k])
    return total


@parallel
def search(
    worker: int,
    workers: int,
    moments: Moments,
    lowest: Array,
    bounds: Array,
    floor: float,
    trials: Array,
    winners: Array,
    scores: Array,
) -> None:
    """Complete each row of `trials` in every way whose bound reaches the floor, in order."""
    last = trials.shape[1] - 1
    for row in range(*share(worker, workers, len(trials))):
        trial = trials[row]
        k = 1
        trial[k] = trial[0]
        while k:
            needed = floor - lowest[trial[0]]
            for m in range(1, k):
                needed -= _term(moments, trial[m - 1], trial[m])
            trial[k] = _next_viable(moments, bounds[k], trial[k - 1], trial[k] + 1, needed)
            if trial[k] < 0:
                k -= 1
            elif k < last:
                k += 1
                trial[k] = trial[k - 1]
            else:
                score = _criterion(moments, lowest, bounds[last], trial)
                if score > scores[row]:
                    scores[row] = score
                    for m in range(last + 1):
                        winners[row, m] = trial[m]
