"""The autocorrelation of noise, as a small centred array, and the spectrum that it implies."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays.arrays import Array
from ..._compat import checks

_TRUNCATION = 0.05  # the share of its peak by which a spectrum may be negative
_LEAST_POWER = 1e-3  # at any frequency, in units of the mean
_RADIUS = 7  # the longest lag that is measured
_SLIGHT = 0.02  # a correlation that is not worth keeping


def _lags(correlation: Array) -> list[Array]:
    return [np.arange(side) - side // 2 for side in correlation.shape]


def _spectrum(correlation: Array, sides: Sequence[int]) -> Array:
    wrapped = np.zeros(sides)
    places = [lags % side for lags, side in zip(_lags(correlation), sides, strict=True)]
    np.add.at(wrapped, np.ix_(*places), correlation)
    return np.fft.fftn(wrapped).real


def _power_range(correlation: Array) -> tuple[float, float]:
    power = _spectrum(correlation, [4 * side for side in correlation.shape])
    return power.min(), power.max()


def checked(correlation: ArrayLike) -> Array:
    """Return an autocorrelation that some noise could have, with 1 at its centre."""
    values = checks.field(correlation, "correlation", signed=True).astype(float)
    if not 1 <= values.ndim <= 3 or not all(side % 2 for side in values.shape):
        raise checks.InvalidArgument(
            f"correlation needs an odd length along each of 1 to 3 axes; got shape {values.shape}"
        )
    centre = values.flat[values.size // 2]
    if centre <= 0 or abs(values).max() > centre:
        raise checks.InvalidArgument("correlation must be positive and largest at its centre")
    values /= centre
    if abs(values - np.flip(values)).max() > _SLIGHT:
        raise checks.InvalidArgument("correlation must be symmetric about its centre")
    low, high = _power_range(values)
    if low < -_TRUNCATION * high:
        raise checks.InvalidArgument(
            "correlation implies a negative power at some frequency; give it out to the lags at "
            "which it is near 0, or measure it with estimate_noise(image, where=background)"
        )
    return values


def windowed_power(correlation: Array, window: Array) -> Array:
    """Return the noise's power at each frequency of a block, under a window of unit norm."""
    sides = [side + lags for side, lags in zip(window.shape, correlation.shape, strict=True)]
    transform = np.fft.fftn(window, sides, range(window.ndim))
    overlap = np.fft.ifftn(abs(transform) ** 2).real[np.ix_(*_lags(correlation))]
    power = _spectrum(correlation * overlap, window.shape)
    # Where a truncated correlation gives a negative power, smaller ones mean nothing.
    return np.maximum(power, max(-power.min(), _LEAST_POWER))


def gradient_factor(correlation: Array | None, sigmas: Sequence[float]) -> float:
    """Return how many times as noisy a smoothed gradient is as it would be under white noise."""
    if correlation is None:
        return 1.0
    squares = [
        (lags / max(sigma, 0.7)) ** 2 / 2
        for lags, sigma in zip(_lags(correlation), sigmas, strict=True)
    ]
    weighted = correlation * np.exp(-functools.reduce(np.add.outer, squares) / 2)
    variances = [(weighted * (1 - along)).sum() for along in np.ix_(*squares)]
    return float(np.sqrt(max(*variances, _LEAST_POWER)))


def _lagged_sums(values: Array, radii: Sequence[int]) -> Array:
    axes = range(values.ndim)
    sides = [size + radius for size, radius in zip(values.shape, radii, strict=True)]
    sums = np.fft.irfftn(abs(np.fft.rfftn(values, sides, axes)) ** 2, sides, axes)
    return sums[np.ix_(*(np.arange(-radius, radius + 1) for radius in radii))]


def measured(channels: Sequence[Array]) -> Array:
    """Return the autocorrelation of samples of unit variance and zero mean, with NaN elsewhere."""
    radii = [min(_RADIUS, size // 2) for size in channels[0].shape]
    products = sum(_lagged_sums(np.nan_to_num(channel), radii) for channel in channels)
    counts = sum(_lagged_sums(np.isfinite(channel) * 1.0, radii) for channel in channels)
    counts = np.maximum(counts, 1)
    values = np.asarray(products / counts)
    values /= values.flat[values.size // 2]

    # Bartlett's formula gives the error of each lag. Keep the lags out to the first that is noise.
    chance = 3.5 * np.sqrt((values**2).sum() / counts)
    is_real = abs(values) > np.maximum(chance, _SLIGHT)
    kept = []
    for axis, radius in enumerate(radii):
        at_lag = np.moveaxis(is_real, axis, 0)[radius:].reshape(radius + 1, -1).any(axis=1)
        reach = min(int(np.append(at_lag[1:], False).argmin()) + 1, radius)
        kept.append(slice(radius - reach, radius + reach + 1))
    values = values[tuple(kept)].clip(-1, 1)

    # A little white noise makes up for what chance has made impossible.
    low, high = _power_range(values)
    values /= 1 + max(-low - _TRUNCATION / 2 * high, 0)
    values.flat[values.size // 2] = 1
    return values
