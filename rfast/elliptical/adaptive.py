"""Denoising with ellipses that the structure tensor steers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, gaps
from .._conventions.arrays import Array
from .._noise import estimate_noise
from ..design.gaussian import corrected_taps
from ..gaussian.derivative import exact_gaussians
from ..gaussian.engine import blur
from .box_spline import smoother
from .scales import Ellipse, scales_for


class Rule(NamedTuple):
    """How the structure tensor sets the ellipse. ``bench/tune_adaptive.py`` finds the values."""

    gradient_sigma: float = 0.72
    window_sigma: float = 3.5
    widest: float = 2.6  # the sigma where there is only noise
    floor: float = 1.24  # the eigenvalue, over that of noise, at which an axis starts to shrink
    steepness: float = 32.0
    power: float = 0.3
    coupling: float = 0.047  # the share of the strong eigenvalue that also shortens the long axis


def steer(planes: Array, noise: float, rule: Rule, mode: str) -> Ellipse:
    """Return each pixel's ellipse. An axis shrinks as its eigenvalue rises above the noise."""
    taps = [corrected_taps(rule.gradient_sigma, order, 8) for order in (0, 1)]
    gain = math.prod(2 * (half**2).sum() - half[0] ** 2 for half in taps)
    slopes = [exact_gaussians((0, 1), rule.gradient_sigma, n, mode=mode) for n in ((0, 1), (1, 0))]
    tensor = np.zeros((3, *planes.shape[1:]), np.float32)
    for plane in planes:
        plane = arrays.clean(gaps.filled(plane), float)
        with np.errstate(over="ignore"):
            dx, dy = ((blur(plane, g) / noise).clip(-1e6, 1e6).astype(np.float32) for g in slopes)
        tensor += dx * dx, dx * dy, dy * dy
    window = exact_gaussians((1, 2), rule.window_sigma, mode=mode)
    xx, xy, yy = blur(tensor, window) / (float(gain) * len(planes))
    mean, radius = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)

    def sigma(eigenvalue: Array) -> Array:
        excess = np.maximum(eigenvalue - rule.floor, 0)
        return rule.widest * (1 + rule.steepness * excess) ** -rule.power

    along = sigma(mean - radius + 2 * rule.coupling * radius)
    return sigma(mean + radius), along, np.arctan2(2 * xy, xx - yy) / 2


def denoise(
    image: Array, noise: float, rule: Rule, mode: str, cval: float, axis: int | None
) -> Array:
    """Smooth a clean image whose noise is above 0."""
    planes = arrays.channels_first(image, axis)
    ellipse = steer(planes, noise, rule, "nearest" if mode == "constant" else mode)
    scales = scales_for(ellipse, planes.shape[1:], np.float32, "ignore")
    return arrays.by_channel(smoother(scales, planes.shape[1:], 1, mode, cval), image, axis)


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
    does not depend on the grey scale.

    Parameters
    ----------
    image : array_like
        A 2-D image. Its channels are steered together.
    noise_sigma : float, optional
        The standard deviation of the noise, in the units of the result: an
        integer image counts as scaled to [0, 1] unless `preserve_range` is
        set. By default it is estimated, as white noise.
    mode, cval, channel_axis, preserve_range, out
        As in :func:`skimage.filters.gaussian`.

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
    image = arrays.numeric(image)
    arrays.spatial_shape(image, channel_axis, (2,))
    noise = None if noise_sigma is None else checks.number(noise_sigma, "noise_sigma")
    mode, cval = checks.border(mode, cval)
    arrays.check_out(out, image.shape)
    image = arrays.as_float(image, preserve_range)
    if noise is None and image.size:
        levels = [estimate_noise(plane) for plane in arrays.channels_first(image, channel_axis)]
        noise = math.hypot(*levels) / math.sqrt(len(levels))
    if not noise or not image.size:
        return arrays.deliver(image.copy(), out)
    return arrays.deliver(denoise(image, noise, Rule(), mode, cval, channel_axis), out)
