"""Denoising with ellipses that the structure tensor steers."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays, gaps
from ..._arrays.arrays import Array
from ..._arrays.borders import without_constant
from ..._arrays.kernels.value_range import nears_overflow, value_range
from ..._arrays.missing import observed, with_mask
from ..._arrays.noise import texture_of
from ..._compat import checks
from ..._compat.checks import Modes
from ..noise.correlation import gradient_factor
from ..noise.estimate import for_thresholds
from ..noise.model import ChannelNoise, given_for_floats
from ..noise.stabilize import remove_noise
from ..noise.survey import Survey
from .steered import Probe, Stage, average, steer
from .wiener import Wiener, in_noise_units, refine

_MOST_NOISE_UNITS = 2000  # that a value may reach in float32
_STEERING = 1.0  # the scale at which correlated noise is compared with white noise
_ALIKE = 1.5  # the largest ratio of two channels' noise


class Rule(NamedTuple):
    """The constants of the denoiser, as ``bench/tune_adaptive.py`` finds them."""

    probes: list[Probe]
    stages: list[Stage]
    wiener: Wiener


RULES = {
    2: Rule(
        [
            Probe(0.606, 1.46, 2.14, 0.005, 0.303, 4.37),
            Probe(2.19, 3.52, 2.72, 0.007, 0.179, 0.036),
        ],
        [Stage(0.254, 0.011), Stage(2.8, 0.048), Stage(7.34, 0.046)],
        Wiener(1.82, 1.32, 0.02, 0.004, 0.05, 0.1, 2.0, 0.817, 0.259, 12.0),
    ),
    3: Rule(
        [
            Probe(0.611, 0.765, 3.23, 0.001, 0.24, 4.49),
            Probe(1.23, 1.15, 1.91, 0.014, 0.053, 0.038),
        ],
        [Stage(0.134, 0.038), Stage(3.79, 0.043)],
        Wiener(0.147, 0.363, 0.012, 0.002, 0.049, 0.094, 0.022, 0.023, 0.137, 19.8),
    ),
}


def _is_too_coarse(planes: Array, noise: float) -> bool:
    """Tell whether float32 would overflow, or round by a noticeable share of the noise."""
    return nears_overflow(planes) or value_range(planes).peak > _MOST_NOISE_UNITS * noise


def smooth_steered(
    planes: Array, noise: Any, sizes: tuple[float, ...], rule: Rule, modes: Modes, cval: float
) -> Array:
    """Smooth channels, each with a noise above 0. The `sizes` of a voxel lie round 1."""
    if planes.dtype == arrays.FLOAT32 and _is_too_coarse(planes, float(np.min(noise))):
        wide = smooth_steered(planes.astype(float), noise, sizes, rule, modes, cval)
        return wide.astype(planes.dtype)
    noise = np.asarray(noise, planes.dtype)
    finite = np.isfinite(planes)
    known = planes if finite.all() else gaps.filled(planes, range(1, planes.ndim))
    sample = known.reshape(len(known), -1)[:, :: known[0].size // 1001 + 1]
    level = np.quantile(sample, 0.5, axis=1, method="lower").reshape(-1, *[1] * len(sizes))
    plain = without_constant(modes, "nearest")
    precision = steer(in_noise_units(known, level, noise), sizes, rule.probes, plain)
    smooth = average(
        known, precision, sizes, rule.stages, modes if math.isfinite(cval) else plain, cval
    )
    refine(known, smooth, level, noise, rule.wiener)
    return smooth if known is planes else np.where(finite, smooth, planes)


def _estimated(planes: Array) -> list[ChannelNoise]:
    """Estimate each channel's noise. Levels that are alike are pooled, which is more precise."""
    models = [for_thresholds(plane, texture_of(plane)) for plane in planes]
    levels = [model.sigma for model in models]
    if any(model.gain for model in models) or max(levels) > _ALIKE * min(levels):
        return models
    return [ChannelNoise(math.hypot(*levels) / math.sqrt(len(levels)))] * len(levels)


def _smooth_channels(
    planes: Array, models: list[ChannelNoise], sizes: tuple[float, ...], modes: Modes, cval: float
) -> Array:
    rule = RULES[len(sizes)]
    factor = gradient_factor(models[0].correlation, [_STEERING / size for size in sizes])

    def find_noise(noisy: Array, _: Array | None, modes: Modes) -> Array:
        return noisy - smooth_steered(noisy, factor, sizes, rule, modes, 0.0)

    if not all(model.is_uniform for model in models):
        return remove_noise(planes, models, find_noise, modes, cval, Survey())
    levels = np.array([factor * model.sigma for model in models])
    is_noisy = levels > 0
    settings = levels[is_noisy].reshape(-1, *[1] * len(sizes)), sizes, rule, modes, cval
    if is_noisy.all():
        return smooth_steered(planes, *settings)
    smooth = planes.copy()
    if is_noisy.any():
        smooth[is_noisy] = smooth_steered(planes[is_noisy], *settings)
    return smooth


def adaptive_smooth(
    image: ArrayLike,
    noise_sigma: float | None = None,
    *,
    noise: Any = None,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Remove noise by smoothing along edges and stripes, and widely where the image is flat.

    This is the denoiser of [1]_, with a rule for the size of the ellipse that
    does not depend on the grey scale. Its result then guides a Wiener filter on
    blocks of cosines, which puts back texture and sharpens edges.

    Parameters
    ----------
    image : array_like
        A 2-D image or a volume. Its channels are steered together.
    noise_sigma : float, optional
        The standard deviation of the noise, in the units of the result: an integer image counts
        as scaled to [0, 1] unless `preserve_range` is set.
    noise : Noise, float, array_like or "poisson", optional
        The noise, in the values that the image stores, as for :func:`rfast.denoise`. Without
        this or `noise_sigma`, it is estimated for each channel.
    spacing : float or sequence of float, optional
        The size of a voxel. Only its proportions count.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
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
    rfast.denoise
    rfast.elliptical_filter
    rfast.r_filter

    References
    ----------
    .. [1] K. N. Chaudhury, A. Muñoz-Barrutia and M. Unser, "Fast space-variant
       elliptical filtering using box splines", IEEE Trans. Image Process. 19(9), 2010.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> from skimage import data
    >>> truth = data.camera() / 255
    >>> noisy = np.random.default_rng(0).normal(truth, 0.1)
    >>> bool(np.std(rfast.adaptive_smooth(noisy) - truth) < 0.04)
    True
    """
    image = with_mask(image)
    sizes = np.array(
        checks.spacing(spacing, len(arrays.spatial_shape(image, channel_axis, (2, 3))))
    )
    sizes = (sizes / np.exp(np.log(sizes).mean())).clip(1 / 8, 8)
    if noise_sigma is not None and noise is not None:
        raise checks.InvalidArgument("give either noise or noise_sigma, but not both")
    sigma = None if noise_sigma is None else checks.number(noise_sigma, "noise_sigma")
    models = given_for_floats(noise, image, channel_axis, preserve_range)
    modes, cval = checks.borders(mode, cval, len(sizes))
    arrays.check_out(out, image.shape)
    image = observed(image, preserve_range)
    if not image.size:
        return arrays.write_output(image.copy(), out)
    planes = arrays.channels_first(image, channel_axis)
    if models is None:
        models = _estimated(planes) if sigma is None else [ChannelNoise(sigma)] * len(planes)
    smooth = _smooth_channels(planes, models, tuple(sizes.tolist()), modes, cval)
    return arrays.write_output(arrays.from_channels_first(smooth, channel_axis), out)
