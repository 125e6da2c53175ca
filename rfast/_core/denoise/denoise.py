"""The general denoiser."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.bands import even_parts
from ..._arrays.missing import plain_values, with_mask
from ..._compat import checks
from ..._compat.checks import Modes
from ..noise import model
from ..noise.estimate import estimated
from ..noise.stabilize import remove_noise
from ..noise.survey import Survey
from . import cascade, channels
from .stages import CASCADES

_SHORTEST = 8  # a shorter axis would meet its own noise in the mirror, and is treated as channels


class DenoiseRequest(NamedTuple):
    """The checked arguments that do not depend on the noise, or on the part of the image."""

    is_fast: bool
    spacing: tuple[float, ...]
    modes: Modes
    cval: float

    @classmethod
    def of(cls, ndim: int, fast: Any, spacing: Any, mode: Any, cval: Any) -> "DenoiseRequest":
        """Check the arguments."""
        return cls(bool(fast), checks.spacing(spacing, ndim), *checks.borders(mode, cval, ndim))


def long_axes(shape: Sequence[int]) -> list[int]:
    """Return the axes along which the cascade runs."""
    return [axis for axis, size in enumerate(shape) if size >= min(_SHORTEST, max(shape))]


def _sigmas(models: Sequence[model.ChannelNoise]) -> Array:
    """Return what the noisy channels are divided by, or ones if those are not plain numbers."""
    noisy = [m for m in models if not m.is_absent]
    if all(m.is_uniform for m in noisy):
        return np.array([m.sigma for m in noisy])
    return np.ones(len(noisy))


def _find_noise(
    noisy: Array,
    gaps: Array | None,
    modes: Modes,
    *,
    sigmas: Array,
    correlation: Array | None,
    spacing: Sequence[float],
    is_fast: bool,
    survey: Survey,
) -> Array:
    """Run the cascade along the long axes, on the channels or on their cosines."""
    shape = noisy.shape[1:]
    long = long_axes(shape)
    short = [axis for axis in range(len(shape)) if axis not in long]
    order = [0, *(1 + axis for axis in short + long)]
    turned = np.ascontiguousarray(noisy.transpose(order))
    planes = turned.reshape(-1, *(shape[axis] for axis in long))
    if gaps is not None:
        gaps = np.asarray(gaps.all(axis=tuple(short)))
    if correlation is not None:
        sides = enumerate(correlation.shape)
        correlation = correlation[tuple(n // 2 if a in short else slice(None) for a, n in sides)]
    finest = min(spacing[axis] for axis in long)
    sizes = [min(spacing[axis] / finest, 8) for axis in long]

    sigmas = np.repeat(sigmas, len(planes) // len(noisy))
    mixtures = []
    for start, stop in even_parts(len(planes), -(-len(planes) // channels.MOST)):
        group = slice(start, stop)
        name = "mixing", start, stop
        matrix = survey.choose(name, channels.mixing_matrix, planes[group], sigmas[group])
        if matrix is not None:
            channels.mix_in_place(matrix, planes[group])
            mixtures.append((matrix, group))
    stages = CASCADES[len(long), is_fast]
    modes = tuple(modes[axis] for axis in long)
    known = survey.choose("known", cascade.known_share, gaps)
    found = cascade.find_noise(planes, gaps, stages, sizes, modes, correlation, known)
    for matrix, group in mixtures:
        channels.mix_in_place(matrix.T, found[group])
    return found.reshape(turned.shape).transpose(np.argsort(order))


def denoise_planes(
    planes: Array,
    models: Sequence[model.ChannelNoise],
    r: DenoiseRequest,
    unit: float,
    survey: Survey,
) -> Array:
    """Return the channels without their noise, times the `unit` of their values."""
    find = partial(
        _find_noise,
        sigmas=_sigmas(models),
        correlation=models[0].correlation,
        spacing=r.spacing,
        is_fast=r.is_fast,
        survey=survey,
    )
    result = remove_noise(planes, models, find, r.modes, r.cval / unit, survey)
    if unit != 1:
        result *= unit
    return result


def denoise(
    image: ArrayLike,
    noise: Any = None,
    *,
    fast: bool = False,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Remove noise, with nothing to tune.

    This is a cascade of Wiener filters on small blocks, each of which estimates the local spectrum
    from the result of the last. On photographs it leaves about as little error as BM3D.

    Parameters
    ----------
    image : array_like
        A signal, an image or a volume. NaN, infinite and masked pixels are missing, and stay so.
    noise : Noise, float, array_like or "poisson", optional
        The noise, in the values that the image stores. A number or an array is its `sigma`, and
        ``"poisson"`` means that the values are counts. By default :func:`rfast.estimate_noise`
        finds it.
    fast : bool
        Use two stages instead of seven. That leaves a few percent more error.
    spacing : float or sequence of float, optional
        The size of a voxel. Only its proportions count.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels. They help each other if they show the same things.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray
        The denoised image.

    See Also
    --------
    rfast.Noise
    rfast.estimate_noise
    rfast.adaptive_smooth

    Examples
    --------
    >>> import numpy as np, rfast
    >>> from skimage import data
    >>> truth = data.camera() / 10
    >>> counts = np.random.default_rng(0).poisson(truth)
    >>> print(f"{np.std(counts - truth):.0f}, {np.std(rfast.denoise(counts) - truth):.0f}")
    4, 1
    """
    image = with_mask(image)
    ndim = len(arrays.spatial_shape(image, channel_axis, (1, 2, 3)))
    request = DenoiseRequest.of(ndim, fast, spacing, mode, cval)
    arrays.check_out(out, image.shape)
    unit = arrays.unit_of(image.dtype, preserve_range)
    image = plain_values(image)
    models = None if noise is None else model.by_channel(noise, image, channel_axis)
    if not image.size:
        return arrays.write_output(np.empty(image.shape, arrays.float_type(image.dtype)), out)

    planes = arrays.channels_first(image, channel_axis)
    result = denoise_planes(planes, models or estimated(planes), request, unit, Survey())
    return arrays.write_output(arrays.from_channels_first(result, channel_axis), out)
