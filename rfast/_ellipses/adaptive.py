"""Denoising with ellipses that the structure tensor steers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, gaps
from .._conventions.arrays import Array
from .._conventions.missing import observed, with_mask
from .._design.gaussian import corrected_taps
from .._engine.arguments import exact_gaussians
from .._engine.blur import blur
from .._engine.noise import texture_of
from .box_spline import box_spline_of
from .scales import Ellipse, scales_for

_DETAIL_SIGMA, _DETAIL_FLOOR = 4.0, 1.1


class Probe(NamedTuple):
    """A structure tensor, and how strongly it narrows the ellipse."""

    gradient_sigma: float
    window_sigma: float
    floor: float  # the eigenvalue, over that of noise, at which an axis starts to shrink
    weight: float
    power: float
    coupling: float  # the share of the strong eigenvalue that also shortens the long axis


class Rule(NamedTuple):
    """The constants of the denoiser, as ``bench/tune_adaptive.py`` finds them."""

    widest: float = 6.8  # the sigma where there is only noise
    fine: Probe = Probe(0.67, 3.8, 1.39, 1.08, 0.62, 0.13)
    coarse: Probe = Probe(1.5, 13.0, 1.15, 0.16, 0.36, 0.1)


def _sharpness(planes: Array, probe: Probe, mode: str) -> Array:
    """Return the xx, xy and yy of the inverse covariance that one tensor asks for."""
    taps = [corrected_taps(probe.gradient_sigma, order, 20) for order in (0, 1)]
    noise_gain = math.prod(2 * (half**2).sum() - half[0] ** 2 for half in taps)
    dx, dy = (
        blur(planes, exact_gaussians((1, 2), probe.gradient_sigma, order, mode=mode))
        for order in ((0, 1), (1, 0))
    )
    tensor = np.stack([np.einsum("c...,c...", a, b) for a, b in ((dx, dx), (dx, dy), (dy, dy))])
    tensor /= float(noise_gain) * len(planes)
    xx, xy, yy = blur(tensor, exact_gaussians((1, 2), probe.window_sigma, mode=mode), 0.0, tensor)
    mean, skew = (xx + yy) / 2 - probe.floor, (xx - yy) / 2
    radius = np.sqrt(skew**2 + xy**2) + 1e-9
    strong, weak = (
        probe.weight * np.maximum(mean + share * radius, 1e-9) ** probe.power
        for share in (1, 2 * probe.coupling - 1)
    )
    middle, stretch = (strong + weak) / 2, (strong - weak) / (2 * radius)
    return np.stack([middle + stretch * skew, stretch * xy, middle - stretch * skew])


def steer(planes: Array, noise: float, rule: Rule, mode: str) -> Ellipse:
    """Return each pixel's ellipse. An axis shrinks as its eigenvalues rise above the noise."""
    known = gaps.filled(planes)
    with np.errstate(over="ignore"):
        known = (known - texture_of(known[0]).level) / noise
    known = arrays.clean(known.clip(-1e7, 1e7), np.float32)
    xx, xy, yy = _sharpness(known, rule.fine, mode) + _sharpness(known, rule.coarse, mode)
    mean, radius = (xx + yy) / 2, np.sqrt(((xx - yy) / 2) ** 2 + xy**2)
    across, along = (
        1 / np.sqrt(np.maximum(mean + sign * radius, 0) + rule.widest**-2) for sign in (1, -1)
    )
    return across, along, np.arctan2(2 * xy, xx - yy) / 2


def _restore_detail(planes: Array, smooth: Array, noise: float) -> None:
    """Give back what was removed, where that is more than noise explains: a local Wiener filter."""
    with np.errstate(all="ignore"):
        removed = np.nan_to_num(planes - smooth, posinf=0, neginf=0)
        energy = np.square((removed / noise).clip(-30, 30)).sum(axis=0) / len(planes)
    energy = blur(arrays.clean(energy, np.float32), exact_gaussians((0, 1), _DETAIL_SIGMA))
    smooth += removed * (1 - _DETAIL_FLOOR / np.maximum(energy, _DETAIL_FLOOR))


def denoise(
    image: Array, noise: float, rule: Rule, mode: str, cval: float, axis: int | None
) -> Array:
    """Smooth a clean image whose noise is above 0."""
    planes = arrays.channels_first(image, axis)
    ellipse = steer(planes, noise, rule, "nearest" if mode == "constant" else mode)
    scales = scales_for(ellipse, planes.shape[1:], np.float32, "ignore")
    result = arrays.by_channel(box_spline_of(scales, planes.shape[1:], 1, mode, cval), image, axis)
    _restore_detail(planes, arrays.channels_first(result, axis), noise)
    return result


def adaptive_smooth(
    image: ArrayLike,
    noise_sigma: float | None = None,
    *,
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Remove noise by smoothing along edges and stripes, and widely where the image is flat.

    This is the denoiser of [1]_, with a rule for the size of the ellipse that
    does not depend on the grey scale. Texture that the ellipses remove is put
    back where it stands clear of the noise.

    Parameters
    ----------
    image : array_like
        A 2-D image. Its channels are steered together.
    noise_sigma : float, optional
        The standard deviation of the noise, in the units of the result: an integer image counts
        as scaled to [0, 1] unless `preserve_range` is set. By default it is estimated, as white
        noise.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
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
    arrays.spatial_shape(image, channel_axis, (2,))
    noise = None if noise_sigma is None else checks.number(noise_sigma, "noise_sigma")
    mode, cval = checks.border(mode, cval)
    arrays.check_out(out, image.shape)
    image = observed(image, preserve_range)
    if noise is None and image.size:
        levels = [texture_of(plane).noise for plane in arrays.channels_first(image, channel_axis)]
        noise = math.hypot(*levels) / math.sqrt(len(levels))
    if not noise or not image.size:
        return arrays.deliver(image.copy(), out)
    return arrays.deliver(denoise(image, noise, Rule(), mode, cval, channel_axis), out)
