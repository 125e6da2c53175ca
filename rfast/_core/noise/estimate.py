"""Estimates the noise of an image from the image itself."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.bands import Halo, bands
from ..._arrays.missing import gaps_of, plain_values, with_mask
from ..._arrays.noise import Texture, texture_of
from ..._compat import checks
from ..gaussian.masked import masked_gaussian
from . import correlation, tiles
from .model import ChannelNoise, Noise

_MOST = 1 << 19  # pixels that are read in search of known ones, or of background
_FIRST_LOOK = 1 << 14  # pixels; few, since most images have no gain
_SHADING = {1: 256, 2: 16, 3: 8}  # the sigma of what varies too slowly to be noise, by axes
_WHITE = 0.2  # the most correlation under which the tiles can still find a gain


def _check_size(count: int | np.integer, what: str, remedy: str = "give the noise instead") -> None:
    if count < tiles.TILE:
        raise checks.InvalidArgument(
            f"{what} has {count} known pixels, and it takes {tiles.TILE} to estimate the noise; "
            f"{remedy}"
        )


def _fullest_band(is_marked: Array) -> tuple[slice, ...]:
    parts = bands(is_marked.shape, [Halo(0)] * is_marked.ndim, _MOST)
    return max((band.written for band in parts), key=lambda part: np.count_nonzero(is_marked[part]))


def _without_gaps(plane: Array) -> Array:
    """String the known pixels of a part together, for an image in which few tiles are whole."""
    is_known = ~gaps_of(plane)
    part = _fullest_band(is_known)
    return plane[part][is_known[part]]


def _of_channel(plane: Array, samples: int = tiles.SAMPLES) -> ChannelNoise:
    measured = tiles.measure(plane, samples)
    if plane.dtype.kind == "f" and (measured is None or len(measured.means) < 64):
        known = _without_gaps(plane)
        if len(known) < plane.size and len(known) >= tiles.TILE:
            plane = known
            measured = tiles.measure(known)
    if measured is None or not texture_of(plane).noise:  # as in a drawing
        return ChannelNoise(0.0)
    return tiles.growing_noise(measured) or ChannelNoise(tiles.white_sigma(measured))


def estimated(planes: Array, samples: int = tiles.SAMPLES) -> list[ChannelNoise]:
    """Return the noise of each channel of a plain array, from about so many `samples`."""
    _check_size(math.prod(planes.shape[1:]), "image")
    models = [_of_channel(plane, samples) for plane in planes]
    if all(model.is_absent for model in models):
        _check_size(max((np.count_nonzero(np.isfinite(p)) for p in planes), default=0), "image")
    return models


def for_thresholds(plane: Array, texture: Texture) -> ChannelNoise:
    """Return the noise for the filters that are tuned to the level in `texture`.

    That level counts the finest detail as noise. It gives way if the noise grows with the signal.
    """
    uniform = ChannelNoise(texture.noise)
    if not texture.noise or not tiles.growing_noise(tiles.measure(plane, _FIRST_LOOK)):
        return uniform
    return tiles.growing_noise(tiles.measure(plane)) or uniform


def _background_noise(plane: Array, is_background: Array) -> tuple[float, float, Array]:
    """Return the level and the deviation of a background, and its noise in units of the latter."""
    is_background = is_background & np.isfinite(plane)
    _check_size(np.count_nonzero(is_background), "where", "mark more of the background")
    part = _fullest_band(is_background)
    plane, is_background = plane[part], is_background[part]
    box = tuple(slice(index.min(), index.max() + 1) for index in np.nonzero(is_background))
    values = np.where(is_background[box], plane[box].astype(float), np.nan)
    level = float(np.nanmedian(values))
    values -= level
    # Sparse counts are mostly equal, so the scale comes from the values that differ.
    sizes = abs(values[abs(values) > 0])
    if not sizes.size:
        return level, 0.0, values
    unit = float(np.quantile(sizes, 0.9))
    values[abs(values) > 5 * unit] = np.nan  # hot pixels
    values /= unit
    values -= masked_gaussian(values, _SHADING[values.ndim])
    deviation = float(np.nanstd(values))
    return level, deviation * unit, values / (deviation or 1)


def _through(model: ChannelNoise, level: float, deviation: float) -> ChannelNoise:
    """Keep a gain, if there is one, and move the line to a measured deviation at some level."""
    if not model.gain:
        return ChannelNoise(deviation)
    return ChannelNoise.of_line(model.gain, level - deviation / model.gain * deviation)


def _of_background(planes: Array, is_background: Array) -> list[ChannelNoise]:
    found = [_background_noise(plane, is_background) for plane in planes]
    noisy = [values for _, deviation, values in found if deviation]
    if not noisy:
        return [ChannelNoise(0.0)] * len(planes)
    shared = correlation.measured(noisy)
    is_white = np.count_nonzero(abs(shared) > _WHITE) == 1
    models = []
    for plane, (level, deviation, _) in zip(planes, found, strict=True):
        model = _of_channel(plane) if is_white else ChannelNoise(0.0)
        models.append(_through(model, level, deviation)._replace(correlation=shared))
    return models


def _checked_background(where: ArrayLike, shape: tuple[int, ...]) -> Array:
    marks = np.asarray(np.ma.filled(with_mask(where, "where"), False))
    if marks.dtype != bool or marks.shape != shape:
        raise checks.InvalidArgument(
            f"where must be a boolean array of shape {shape}; got {marks.dtype} of {marks.shape}"
        )
    return marks


def estimate_noise(
    image: ArrayLike, *, where: ArrayLike | None = None, channel_axis: int | None = None
) -> Noise:
    """Estimate an image's noise, and whether it grows with the signal as that of counts does.

    The estimate comes from the finest detail in the flattest parts. Padding, gaps, saturated
    areas and hot pixels do not count.

    Parameters
    ----------
    image : array_like
        A signal, an image or a volume, with at least 64 known pixels.
    where : array_like of bool, optional
        The pixels that hold only background, without a channel axis. They give the noise's
        correlation too. Without them the noise is taken to be white, and noise that has been
        interpolated or blurred is underestimated.
    channel_axis : int, optional
        The axis of colours or other channels, each of which gets its own estimate.

    Returns
    -------
    Noise
        In the values that the image stores. The gain is 0 unless the variance at least doubles
        from the dark parts to the bright ones. One image cannot tell read noise from an offset, so
        one of the two is 0, and the other makes the variance right.

    See Also
    --------
    rfast.Noise
    rfast.denoise

    Examples
    --------
    >>> import numpy as np, rfast
    >>> from skimage import data
    >>> counts = np.random.default_rng(0).poisson(data.camera())
    >>> print(f"{rfast.estimate_noise(4 * counts + 100).gain:.0f}")
    4
    """
    image = with_mask(image)
    shape = arrays.spatial_shape(image, channel_axis, (1, 2, 3))
    marks = None if where is None else _checked_background(where, shape)
    planes = arrays.channels_first(plain_values(image), channel_axis)
    if not len(planes):
        raise checks.InvalidArgument("image has no channels to estimate the noise of")
    models = estimated(planes) if marks is None else _of_background(planes, marks)
    sigma, gain, offset, _ = models[0] if channel_axis is None else zip(*models, strict=True)
    return Noise(sigma, gain, offset, models[0].correlation)
