"""Finds outliers, by fitting again and again without the samples that are far from the fit."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._arrays.arrays import Array
from ..rank.masked_median import masked_median

# From the samples that count, and the number of the round: residuals that have one scale.
Residuals = Callable[[Array, int], Array]
_LIMIT = 3.3 / 0.6745  # 3.3 standard deviations, in median absolute residuals
_LOCAL_SHARE = 0.7  # a median of few residuals is often too large by chance
_QUANTA = 2.5  # a rounded reading or a count may be this far off, however many others are exact
_MOST_ROUNDS = 12


def _quantiles(planes: Array, *shares: float) -> list[Array]:
    """Return those of each plane's numbers, in a shape that broadcasts. NaN does not count."""
    ordered = np.sort(planes.reshape(len(planes), -1))
    counts = np.count_nonzero(ordered == ordered, axis=1)
    shape = (-1, *[1] * (planes.ndim - 1))
    rows = np.arange(len(planes))
    return [ordered[rows, (share * counts).astype(int)].reshape(shape) for share in shares]


def local_median(planes: Array, length: int) -> Array:
    """Return the median of the nearest known samples: so many in a line, or else three a side."""
    if planes.ndim > 2:
        return masked_median(planes, 3, mode="mirror", channel_axis=0)
    gaps = np.isnan(planes)
    if not gaps.any():
        return masked_median(planes, length, mode="mirror", channel_axis=0)
    order = np.argsort(gaps, kind="stable")
    result = np.empty_like(planes)
    packed = np.take_along_axis(planes, order, 1)
    np.put_along_axis(
        result, order, masked_median(packed, length, mode="mirror", channel_axis=0), 1
    )
    return result


def _differences(planes: Array) -> Array:
    """Return how far each known sample is from the one before it."""
    flat = planes.reshape(len(planes), -1)
    last = np.maximum.accumulate(np.where(flat == flat, np.arange(flat.shape[1]), 0), axis=1)
    before = np.take_along_axis(flat, last[:, :-1], 1)
    return abs(np.insert(flat[:, 1:] - before, 0, np.nan, axis=1)).reshape(planes.shape)


def _quantum(differences: Array, rounding: Array, spread: Array) -> Array:
    """Return the step to which each plane's readings were rounded, or 0."""
    options: Any = {"axis": tuple(range(1, differences.ndim)), "keepdims": True}
    step = np.min(differences, where=differences > rounding, initial=np.inf, **options)
    count = np.sum(differences == differences, **options)
    ties = np.sum(differences <= rounding, **options)
    steps = np.sum(differences <= 1.01 * step, **options) - ties
    # Equal spikes on a flat line also differ by one step, but are few, and beyond the usual values.
    is_usual = (step == 1) | (steps > 0.15 * count) | (step <= 1.01 * spread)
    return np.where((ties > 0.2 * count) & (steps > 3) & is_usual & (step < np.inf), step, 0)


def find_outliers(planes: Array, roots: Array, residuals: Residuals) -> Array:
    """Mark them in each plane, whose gaps are NaN. `roots` are the square roots of the weights."""
    low, high = _quantiles(planes, 0.15, 0.85)
    rounding = 100 * np.finfo(planes.dtype).eps * np.maximum(abs(low), abs(high))
    differences = _differences(planes)
    rounding = np.fmax(rounding, _QUANTA * _quantum(differences, rounding, high - low)) * roots

    def judge(errors: Array, sizes: Array) -> Array:
        # At an edge or a peak the neighbours are far from the fit too, and none is an outlier,
        # unless it is also far by the measure of the data's whole range.
        local = np.fmin(_LOCAL_SHARE * _LIMIT * local_median(sizes, 21), 2 * (high - low) * roots)
        return errors > np.fmax(np.fmax(local, rounding), _LIMIT * _quantiles(sizes, 0.5)[0])

    # A first fit to all samples would smooth away real peaks in order to cope with the spikes.
    found = judge(abs(planes - local_median(planes, 7)) * roots, differences * roots)
    settled = np.zeros(low.shape, bool)
    earlier = found
    for number in range(_MOST_ROUNDS):
        errors = abs(residuals(~found & ~settled, number))
        new = judge(errors, errors)
        axes = tuple(range(1, planes.ndim))
        swings = (new == earlier).all(axes, keepdims=True) & (number > 0)
        repeats = np.mean(new != found, axes, keepdims=True) < 1e-4
        earlier = found
        found = np.where(settled, found, new)
        if (settled := settled | swings | repeats).all():
            break
    return found
