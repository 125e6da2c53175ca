"""Lets a denoiser for noise of unit variance serve any noise: counts, maps of errors and gaps."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..._arrays import arrays, gaps
from ..._arrays.arrays import Array
from ..._arrays.bands import Halo, bands
from ..._arrays.borders import without_constant
from ..._arrays.kernels.value_range import value_range
from ..._compat.checks import Modes
from ..gaussian.arguments import exact_gaussians
from ..gaussian.blur import blur
from ..gaussian.masked import masked_gaussian
from .anscombe import LARGEST, Anscombe
from .error_maps import NEARBY, WIDE, divide_by_errors, divide_dim_parts
from .model import ChannelNoise
from .survey import Survey

# Takes finite channels, which it may overwrite, and the gaps that they share. Returns their noise.
FindNoise = Callable[[Array, Array | None, Modes], Array]

_BAND = 1 << 15  # pixels whose float64 temporaries stay in the cache
_BRIGHT = 100  # above the transform's knee; at so many counts a bias of one does not matter
_BORDER = 16  # the width of the padding that stands for a constant border


def _parts(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    return (band.written for band in bands(shape, [Halo(0)] * len(shape), _BAND))


def _transform_of(noise: ChannelNoise) -> Anscombe:
    sigma = noise.sigma
    if noise.has_map:
        sigma = float(np.median(sigma[sigma > 0])) if np.any(sigma > 0) else 0.0
    return Anscombe.of(sigma, noise.gain, noise.offset)


def _fill_gaps(planes: Array) -> Array | None:
    """Put a first guess into the gaps, and return those that all channels share."""
    if value_range(planes).finite:
        return None
    shared = np.ones(planes.shape[1:], bool)
    for plane in planes:
        shared &= (is_gap := np.isnan(plane))
        if is_gap.any():
            guess = gaps.filled(masked_gaussian(plane, NEARBY))
            np.copyto(plane, guess.clip(-LARGEST, LARGEST), where=is_gap)
    return shared if shared.any() else None


def _transform(plane: Array, transform: Anscombe, target: Array) -> None:
    for part in _parts(plane.shape):
        target[part] = transform.forward(plane[part])


def _blur_in_place(values: Array) -> None:
    sigma = WIDE[values.ndim]
    if value_range(values).finite:
        blur(values, exact_gaussians(tuple(range(values.ndim)), sigma), out=values)
    else:
        values[...] = np.nan_to_num(masked_gaussian(values, sigma))


def _removed_variance(noisy: Array, removed: Array, knee: float) -> Array:
    """Return the local variance of a transformed channel, less that of its estimate."""
    found = np.empty_like(removed)

    def estimate(part: tuple[slice, ...]) -> Array:
        return (noisy[part] - removed[part] - knee).clip(0, _BRIGHT)

    for part in _parts(noisy.shape):
        found[part] = estimate(part)
    _blur_in_place(found)
    for part in _parts(noisy.shape):
        # The limits keep an edge or a hot pixel from shifting all that is near it.
        detail = (estimate(part) - found[part]).clip(-2, 2)
        noise = removed[part].clip(-5, 5)
        found[part] = noise * (noise + 2 * detail)
    _blur_in_place(found)
    return found


def _subtract(plane: Array, removed: Array, transform: Anscombe, target: Array) -> None:
    """Write a channel less the noise that was found in its transform."""
    if not transform.gain:
        for part in _parts(plane.shape):
            np.multiply(removed[part], transform.unit, out=target[part], dtype=float)
            np.subtract(plane[part], target[part], out=target[part], dtype=target.dtype)
        return
    _transform(plane, transform, target)
    variance = _removed_variance(target, removed, transform.knee)
    for part in _parts(plane.shape):
        target[part] = plane[part] - transform.change(target[part], removed[part], variance[part])
    if math.isclose(transform.slope, 1):  # without read noise, no ringing may go below 0 counts
        for part in _parts(plane.shape):
            lowest = np.minimum(plane[part], transform.offset, dtype=float)
            target[part] = np.maximum(target[part], lowest)


def _within_constant(
    planes: Array,
    models: Sequence[ChannelNoise],
    find_noise: FindNoise,
    modes: Modes,
    cval: float,
    survey: Survey,
) -> Array:
    padding = [
        (_BORDER if mode == "constant" and size > 1 else 0,) * 2
        for mode, size in zip(modes, planes.shape[1:], strict=True)
    ]
    values = planes.astype(arrays.float_type(planes.dtype))
    padded = np.pad(values, [(0, 0), *padding], constant_values=cval)
    models = [
        m._replace(sigma=np.pad(m.sigma, padding, "edge")) if m.has_map else m for m in models
    ]
    inside = (slice(width, -width or None) for width, _ in padding)
    modes = without_constant(modes, "reflect")
    return remove_noise(padded, models, find_noise, modes, 0.0, survey)[:, *inside].copy()


def remove_noise(
    planes: Array,
    models: Sequence[ChannelNoise],
    find_noise: FindNoise,
    modes: Modes,
    cval: float,
    survey: Survey,
) -> Array:
    """Return channels less their noise, as floats. Pixels that are not finite stay as they are."""
    dtype = arrays.float_type(planes.dtype)
    if len(noisy := [k for k, model in enumerate(models) if not model.is_absent]) < len(planes):
        result = planes.astype(dtype, order="C")
        if noisy:
            models = [models[k] for k in noisy]
            result[noisy] = remove_noise(planes[noisy], models, find_noise, modes, cval, survey)
        return result
    if "constant" in modes:
        return _within_constant(planes, models, find_noise, modes, cval, survey)

    choices = [survey.part(k) for k in range(len(models))]
    transforms = [
        own.choose("transform", _transform_of, m) for own, m in zip(choices, models, strict=True)
    ]
    result = np.empty(planes.shape, dtype)  # holds the transformed channels meanwhile
    maps = {}
    with np.errstate(all="ignore"):
        for k, transform in enumerate(transforms):
            _transform(planes[k], transform, result[k])
            if models[k].has_map:
                maps[k] = divide_by_errors(result[k], transform, models[k].sigma, choices[k])
            elif transform.gain and (
                division := divide_dim_parts(result[k], transform, choices[k])
            ):
                maps[k] = division
        shared_gaps = _fill_gaps(result)
        beyond_guess = {k: m.values - result[k][m.loud] for k, m in maps.items()}

        removed = find_noise(result, shared_gaps, modes)

        for k, transform in enumerate(transforms):
            if k in maps:
                removed[k][maps[k].loud] += beyond_guess[k]
                removed[k] *= maps[k].factors
            _subtract(planes[k], removed[k], transform, result[k])
    return result
