"""Evens out noise whose level still varies over a channel, after Anscombe's transform."""

from typing import NamedTuple

import numpy as np

from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import value_range
from ..._arrays.noise import level_and_spread
from ..gaussian.masked import masked_gaussian
from . import tiles
from .anscombe import LARGEST, Anscombe
from .survey import Survey

NEARBY = 1.0  # the sigma of the pixels that stand in for one
WIDE = {1: 64.0, 2: 4.0, 3: 2.0}  # a sigma that averages some hundred pixels, by the axes
_BACKGROUND = 8.0  # the sigma of what is taken off before dividing by a map
_LOUD = 2.0  # times the usual error: a pixel with more is better left out
_LEFT = 0.15  # about the share of the noise's variance that a denoiser leaves
_DIM = 4.0  # above the knee; the transform's variance is 1 from there on, at about 6 counts
_GROUP = 32  # the fewest tiles that give a variance


class Division(NamedTuple):
    """What has to be remembered of a channel that was divided by a map."""

    factors: Array  # by which the noise that is found has to be multiplied
    loud: Array  # the pixels that are left out
    values: Array  # of those


def _divide(plane: Array, usual: Array, is_loud: Array, factors: Array, survey: Survey) -> Division:
    """The background, without any stars, comes off first, or the map would be printed on it."""
    level, spread = survey.choose("level", level_and_spread, plane)
    background = np.where(is_loud, np.nan, plane.clip(level - spread, level + spread))
    plane -= np.nan_to_num(masked_gaussian(background, _BACKGROUND))
    plane[...] = (plane / usual).clip(-LARGEST, LARGEST)
    values = plane[is_loud]
    plane[is_loud] = np.nan
    return Division(np.nan_to_num(factors).astype(np.float32), is_loud, values)


def _errors_after(transform: Anscombe, plane: Array, sigma: Array) -> Array:
    """Return the errors that are left in a plane that was transformed for one usual sigma."""
    errors = np.divide(sigma, transform.unit, dtype=float)
    if not transform.gain:
        return errors
    assumed = np.fmax(1 + transform.gain / 2 * masked_gaussian(plane, NEARBY), transform.slope)
    return np.sqrt(np.maximum(1 + (errors**2 + transform.slope**2 - 1) / assumed**2, 0))


def divide_by_errors(plane: Array, transform: Anscombe, sigma: Array, survey: Survey) -> Division:
    """Divide a transformed channel, in place, by a smoothed map. Exact pixels become gaps."""
    errors = _errors_after(transform, plane, sigma)
    plane[~(errors > 0)] = np.nan
    known = np.where(np.isfinite(plane), errors, np.nan)
    limit = _LOUD * np.exp(masked_gaussian(np.log(known), 1.5 * NEARBY))
    is_loud = known > limit
    others = masked_gaussian(np.where(is_loud, np.nan, plane), NEARBY)
    is_loud &= abs(plane - others) < 3 * errors  # the peak of a star is loud, but no gap

    # A wide mean serves, except where a narrow one shows a step in the map.
    variances = np.where(is_loud, np.nan, np.minimum(known, limit) ** 2)
    narrow, wide = (masked_gaussian(variances, s) for s in (NEARBY, _BACKGROUND / 2))
    usual = np.sqrt(wide.clip(narrow / 2, 2 * narrow))
    usual = np.where(np.isnan(usual), errors, usual)

    # A pixel that is more precise than its neighbours keeps more of its own value.
    factors = usual / (1 + _LEFT * np.maximum((usual / errors) ** 2 - 1, 0))
    return _divide(plane, usual, is_loud, factors, survey)


def _dim_deviations(plane: Array, transform: Anscombe) -> tuple[list[float], Array] | None:
    """Return some levels and their deviations, unless those are all about 1."""
    bright = transform.knee + _DIM
    measured = tiles.measure(plane) if value_range(plane).low < bright else None
    if measured is None:
        return None
    means = measured.level + measured.unit * measured.means
    count = int(np.searchsorted(means, bright))
    if count < _GROUP:
        return None
    variances = np.minimum(measured.unit**2 * measured.high, 3)
    levels, in_groups = (
        [group.mean() for group in np.array_split(values[:count], min(count // _GROUP, 8))]
        for values in (means, variances)
    )
    deviations = np.sqrt(np.clip([*in_groups, 1], 0.15, 1.5))
    if abs(deviations - 1).max() < 0.06:
        return None
    return [*levels, bright + 1], deviations


def divide_dim_parts(plane: Array, transform: Anscombe, survey: Survey) -> Division | None:
    """Below a few counts the transform misses a variance of 1. Measure that, and correct it."""
    if (curve := survey.choose("dim", _dim_deviations, plane, transform)) is None:
        return None
    level = masked_gaussian(plane, WIDE[plane.ndim])
    usual = np.interp(np.nan_to_num(level), *curve)
    return _divide(plane, usual, np.zeros(plane.shape, bool), usual, survey)
