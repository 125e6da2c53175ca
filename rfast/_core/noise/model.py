"""The public description of noise, and its form for one channel."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.missing import gaps_of, plain_values
from ..._arrays.noise import sample_tiles
from ..._compat import checks
from . import correlation as correlations


def _frozen(values: Array) -> Any:
    if not values.ndim:
        return float(values)
    values = values.copy()
    values.setflags(write=False)
    return values


def _deviations(sigma: Any) -> Array:
    """A map of errors often has NaN or a mask where its image does."""
    values = checks.loaded(sigma)
    if (mask := checks.mask_of(values)) is None:
        checks.check_plain(values, "sigma")
    if np.ndim(values) == 0:
        return checks.field(values, "sigma")
    values = arrays.real_numbers(checks.without_masks(values), "sigma")
    if mask is not None:
        values = np.where(mask, np.nan, values)
    is_unknown = np.isnan(values) | (values == np.inf)
    return np.where(is_unknown, np.nan, checks.field(np.where(is_unknown, 0, values), "sigma"))


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of an image: a pixel's variance is ``sigma**2 + gain * (value - offset)``.

    All are in the values that the image stores, also if those are integers. Each of `sigma`,
    `gain` and `offset` may have one number for each channel.

    Parameters
    ----------
    sigma : float or array_like
        The standard deviation of the noise that does not depend on the signal, such as a camera's
        read noise. It may be a map of errors, with or without the image's channels. The map may be
        NaN where the image is missing.
    gain : float or sequence of float
        What one photon adds to a value.
    offset : float or sequence of float
        The value of a pixel that has counted no photons.
    correlation : array_like, optional
        The noise's autocorrelation, with an odd length along each axis of the image and lag 0 at
        the centre. By default the noise is white.

    See Also
    --------
    rfast.estimate_noise
    rfast.denoise

    Examples
    --------
    >>> import rfast
    >>> rfast.Noise(sigma=3, gain=2.2, offset=100)
    Noise(sigma=3.0, gain=2.2, offset=100.0, correlation=None)
    """

    sigma: ArrayLike = 0
    gain: ArrayLike = 0
    offset: ArrayLike = 0
    correlation: ArrayLike | None = None

    def __post_init__(self) -> None:
        fields = {
            "sigma": _deviations(self.sigma),
            "gain": checks.field(self.gain, "gain"),
            "offset": checks.field(self.offset, "offset", signed=True),
        }
        if self.correlation is not None:
            fields["correlation"] = correlations.checked(self.correlation)
        for name, values in fields.items():
            if name in ("gain", "offset") and values.ndim > 1:
                raise checks.InvalidArgument(
                    f"{name} must be a number, or one for each channel; got shape {values.shape}"
                )
            object.__setattr__(self, name, _frozen(values))


Noise.__module__ = "rfast"  # for pickles


class ChannelNoise(NamedTuple):
    """The noise of one channel."""

    sigma: Any  # a number, or a map
    gain: float = 0.0
    offset: float = 0.0
    correlation: Array | None = None

    @classmethod
    def of_line(cls, gain: float, root: float) -> "ChannelNoise":
        """Return the noise whose variance is 0 at `root`. Either its sigma or its offset is 0."""
        if root > 0:
            return cls(0.0, gain, root)
        return cls(math.sqrt(gain) * math.sqrt(-root), gain)

    @property
    def has_map(self) -> bool:
        return isinstance(self.sigma, np.ndarray)

    @property
    def is_uniform(self) -> bool:
        return not (self.gain or self.has_map)

    @property
    def is_absent(self) -> bool:
        return not (self.gain or np.any(self.sigma > 0))

    def scaled(self, unit: float) -> "ChannelNoise":
        """Return the noise of the values times `unit`."""
        return ChannelNoise(
            unit * self.sigma, unit * self.gain, unit * self.offset, self.correlation
        )


def _for_each_channel(values: Any, name: str, count: int | None) -> list[float]:
    if np.ndim(values) == 0:
        return [values] * (1 if count is None else count)
    if len(values) != count:
        channels = "has no channel_axis" if count is None else f"has {count} channels"
        raise checks.InvalidArgument(f"{name} has {len(values)} values, but the image {channels}")
    return values.tolist()


def check_known(maps: Array, planes: Array) -> None:
    """Refuse a map of errors that has none for some known pixel."""
    if (is_unknown := np.isnan(maps)).any() and (is_unknown & ~gaps_of(planes)).any():
        raise checks.InvalidArgument(
            "the noise's sigma is not finite where the image is; mask those pixels of the image"
        )


def _sigmas(sigma: Any, image: Array, channel_axis: int | None) -> list[Any]:
    planes = arrays.channels_first(image, channel_axis)
    count = None if channel_axis is None else len(planes)
    if np.shape(sigma) in ((), (count,)) and np.isfinite(sigma).all():
        return _for_each_channel(sigma, "sigma", count)
    if checks.fits(sigma.shape, image.shape):
        maps = arrays.channels_first(sigma, channel_axis)
    elif checks.fits(sigma.shape, planes.shape[1:]):
        maps = sigma[None]
    else:
        raise checks.InvalidArgument(
            "the noise's sigma must be a number, one for each channel, or a map of shape "
            f"{planes.shape[1:]}; got shape {sigma.shape}"
        )
    check_known(maps, planes)
    if maps[0].size == 1 and not np.isnan(maps).any():
        return np.broadcast_to(maps.ravel(), len(planes)).tolist()
    return list(np.broadcast_to(maps, planes.shape))


def _check_counts(plane: Array, noise: ChannelNoise) -> None:
    """Refuse a model that gives much of a channel a negative variance."""
    tiles = sample_tiles(plane, [min(size, 4) for size in plane.shape], 4096)
    values = tiles.reshape(len(tiles), -1)
    values = values[np.ptp(values, axis=1) > 0]  # padding has no noise, and need not fit
    sigma = np.nanmax(noise.sigma) / noise.gain
    counts = (values - noise.offset) / noise.gain
    if values.size and np.quantile(counts, 0.25) + sigma * sigma < -0.25:
        raise checks.InvalidArgument(
            f"noise gives a negative variance to much of the image, which lies below the offset of "
            f"{noise.offset:g}; if a background was subtracted, subtract it from the offset too"
        )


def by_channel(noise: Any, image: Array, channel_axis: int | None) -> list[ChannelNoise]:
    """Check the argument `noise` against an image, and return the noise of each channel."""
    if isinstance(noise, str):
        checks.one_of(noise, "noise", ["poisson"])
        noise = Noise(gain=1)
    elif not isinstance(noise, Noise):
        try:
            noise = Noise(noise)
        except checks.InvalidArgument as error:
            raise type(error)(f'noise must be a Noise, a sigma or "poisson": {error}') from None
    planes = arrays.channels_first(image, channel_axis)
    count = None if channel_axis is None else len(planes)
    correlation = None if noise.correlation is None else np.asarray(noise.correlation)
    if correlation is not None and correlation.ndim != planes.ndim - 1:
        raise checks.InvalidArgument(
            f"the noise's correlation has {correlation.ndim} axes, and the image {planes.ndim - 1}"
        )
    columns = (
        _sigmas(noise.sigma, image, channel_axis),
        _for_each_channel(noise.gain, "the noise's gain", count),
        _for_each_channel(noise.offset, "the noise's offset", count),
    )
    models = [ChannelNoise(*row, correlation) for row in zip(*columns, strict=True)]
    for plane, model in zip(planes, models, strict=True):
        if model.gain and plane.size:
            _check_counts(plane, model)
    return models


def given_for_floats(
    noise: Any, image: Array, channel_axis: int | None, preserve_range: bool
) -> list[ChannelNoise] | None:
    """Like `by_channel`, for an image that will be scaled to floats. None stays None."""
    if noise is None:
        return None
    unit = arrays.unit_of(image.dtype, preserve_range)
    return [model.scaled(unit) for model in by_channel(noise, plain_values(image), channel_axis)]
