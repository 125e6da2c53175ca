"""Otsu's thresholds for several classes.

scikit-image tries every combination, in float32, so its rounding chooses among those that nearly
tie. Dynamic programming bounds what each threshold can still reach. Only the combinations within
rounding of the best are then tried, with the same arithmetic and in the same order.
"""

import numpy as np

from ..._arrays.arrays import Array
from ..._jit.runtime.decorators import REGISTER
from .kernels import classes

_ROUNDING = 2.0**-24
_TITLE = "threshold_multiotsu"


def _term(first: Array, weight: Array) -> Array:
    return np.divide(first * first, weight, out=np.zeros_like(first), where=weight > 0)


def _distinct(weights: Array, firsts: Array, count: int) -> Array:
    """Return the bins worth trying. In a run of empty ones, the first few win every tie."""
    bins = np.arange(len(weights) - 1)
    is_new = (np.diff(weights[:-1], prepend=-1) != 0) | (np.diff(firsts[:-1], prepend=-1) != 0)
    return bins[bins - np.maximum.accumulate(bins * is_new) <= count]


def thresholds_of(shares: Array, count: int) -> Array:
    """Return the bins of `count` thresholds in a float32 histogram."""
    weights = np.cumsum(shares)
    # scikit-image gives the first bin the level of the second, and no term when it stands alone.
    firsts = np.cumsum(np.arange(len(shares), dtype=np.float32).clip(1) * shares)
    bins = _distinct(weights, firsts, count)
    lowest = _term(firsts[bins], weights[bins])
    lowest[0] = 0

    # Row k holds the best sum of the classes above threshold k.
    size = len(bins)
    bounds = np.full((count, size + REGISTER), -np.inf, np.float32)
    bounds[-1, :size] = _term(firsts[-1] - firsts[bins], weights[-1] - weights[bins])
    sums = np.zeros((2, size + REGISTER), np.float32)
    sums[:, :size] = weights[bins], firsts[bins]
    moments = classes.Moments(sums[0], sums[1], size)
    for k in range(count - 1, 0, -1):
        classes.add_class(moments, bounds[k], bounds[k - 1], work=size**2 // 16, title=_TITLE)
    totals = lowest + bounds[0, :size]
    if count == 1:
        return bins[[totals.argmax()]]

    # The bound of a combination and its score each round once for every threshold.
    floor = float(totals.max()) * (1 - (4 * count + 4) * _ROUNDING)
    viable = np.flatnonzero(totals.astype(float) >= floor)
    trials = np.repeat(viable[:, None], count, axis=1)
    winners = trials.copy()
    scores = np.zeros(len(viable), np.float32)
    work = min(len(viable) ** (count - 1) * size // 8, len(viable) << 25)
    classes.search(moments, lowest, bounds, floor, trials, winners, scores, work=work, title=_TITLE)
    return bins[winners[scores.argmax()]]
