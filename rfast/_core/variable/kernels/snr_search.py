"""Finds the sigma at which each pixel reaches a signal-to-noise ratio, a step at a time."""

from typing import NamedTuple

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import absolute, lane_bits, maximum, sqrt, where, width, zeros

PIECE = 4096  # of a row; once all its pixels have a sigma, it is no longer open


class SearchStep(NamedTuple):
    """One blur. A result's variance is `squared` times the factors of its row and its column."""

    signal: Array
    squared: Array  # the variances under the squared weights, which are normalised
    plain: Array  # the variances under the weights themselves
    by_row: Array
    by_column: Array
    least_share: float  # of `plain`: `squared` has a shorter window, and may miss this much
    sigmas: tuple[float, float, float]  # a parabola from the last step at 0 to this one at 1
    growth: float  # of `ratios` between them, on a flat image


@parallel
def settle(
    worker: int,
    workers: int,
    r: SearchStep,
    snr: float,
    ratios: Array,
    sigmas: Array,
    is_open: Array,
) -> None:
    """Give a sigma to the pixels that have none yet, which is negative, if they reach `snr` now.

    `ratios` keeps the fourth root of each one's last ratio over `snr`, which is nearly a logarithm.
    """
    like = zeros(sigmas)
    size = len(r.by_column)
    a, b, c = r.sigmas
    pieces = len(is_open) // len(r.by_row)
    for task in range(*share(worker, workers, len(is_open))):
        row = task // pieces
        first = task % pieces * PIECE
        remains = 0
        for column in range(first, min(first + PIECE, size) * is_open[task], width(like)):
            at = row * size + column
            count = size - column
            sigma = fetch(sigmas, at, like, count)
            if not lane_bits(sigma < 0):
                continue
            least = r.least_share * fetch(r.plain, at, like, count)
            variance = maximum(fetch(r.squared, at, like, count), least)
            noise = sqrt(variance * fetch(r.by_column, column, like, count) * r.by_row[row])
            signal = absolute(fetch(r.signal, at, like, count))
            ratio = sqrt(sqrt(where(signal > 0, signal / (snr * noise), 0)))
            is_enough = (sigma < 0) & (ratio >= 1)
            if lane_bits(is_enough):
                before = fetch(ratios, at, like, count)
                t = (1 - before) / (ratio - before)
                rise = ratio - before
                # A source that comes into reach adds its share late in the step.
                excess = maximum(ratio - r.growth * before, like) / rise
                t += excess * t * (1 - t)
                t = where(t < 1, t, 1)  # it is NaN if there is no noise
                sigma = where(is_enough, a + t * (b + t * c), sigma)
                put(sigmas, at, sigma, count)
            put(ratios, at, ratio, count)
            remains |= lane_bits(sigma < 0)
        is_open[task] = remains != 0
