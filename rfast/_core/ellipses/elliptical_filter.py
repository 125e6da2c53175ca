"""The elliptical Gaussian blur, in terms of sigmas and an angle."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.missing import observed, with_mask
from ..._compat import checks
from ..._compat.checks import Modes
from ..gaussian.arguments import exact_gaussians
from ..gaussian.blur import blur
from ..variable.variable_gaussian import variable_gaussian
from .box_spline import filter_with_scales
from .lattice import FixedEllipse
from .scales import ON_LIMIT, check_ellipse, scales_for

METHODS = ("box", "gaussian")


def direction_of(theta: Array) -> Array:
    """Return the (row, column) vectors at these angles."""
    return np.stack([np.sin(theta), np.cos(theta)], axis=-1)


def _fixed(
    along: float, across: float, theta: float, shape: tuple[int, ...], modes: Modes, cval: float
) -> Callable[[Array], Array]:
    if along == across or abs(math.sin(2 * theta)) < 1e-6 or not math.prod(shape):
        sigmas = (across, along) if math.cos(2 * theta) > 0 else (along, across)
        gaussians = exact_gaussians((0, 1), sigmas, mode=modes)
        return lambda image: blur(image, gaussians, cval)
    ellipse = FixedEllipse(along, across, theta, shape, modes)
    return lambda image: ellipse.filter(image, cval)


def elliptical_filter(
    image: ArrayLike,
    sigma: ArrayLike,
    sigma_across: ArrayLike | None = None,
    theta: ArrayLike = 0.0,
    *,
    method: str = "box",
    iterations: int = 1,
    on_limit: str = "warn",
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Blur with an ellipse that may change at every pixel, at the same cost for any size.

    With three numbers the kernel is a true Gaussian of any elongation. If one
    of them is a map, each pixel by default takes the box spline [1]_ with its
    covariance.

    Parameters
    ----------
    image : array_like
        A 2-D image. Channels share the maps.
    sigma : float or array_like
        The standard deviation along `theta`. At 0 a pixel is left as it is.
    sigma_across : float or array_like, optional
        The standard deviation across `theta`; `sigma` by default.
    theta : float or array_like
        In radians. The direction is (row, column) = (sin theta, cos theta).
    method : {"box", "gaussian"}
        The kernel under maps: the paper's box spline, or the true Gaussian of
        :func:`rfast.variable_gaussian`, which has any elongation and fills gaps.
    iterations : int
        With box splines, make this many smaller passes, to come closer to a Gaussian.
    on_limit : {"warn", "ignore", "raise"}
        Box splines reach a sigma ratio of only 2.41 at 22.5 degrees. Past that the short axis
        is widened, with one warning, or silently, or not at all.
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
        In float32 for float32 or float16 input, and otherwise float64.

    See Also
    --------
    rfast.variable_gaussian
    rfast.box_spline_filter
    rfast.adaptive_smooth

    References
    ----------
    .. [1] K. N. Chaudhury, A. Muñoz-Barrutia and M. Unser, "Fast space-variant
       elliptical filtering using box splines", IEEE Trans. Image Process. 19(9), 2010.

    Examples
    --------
    Sharp in the middle and ever softer outward:

    >>> import numpy as np, rfast
    >>> from skimage import data
    >>> distance = np.hypot(*np.mgrid[-256:256, -256:256])
    >>> foveated = rfast.elliptical_filter(data.camera(), distance / 30)
    >>> bool(foveated[256, 256] == data.camera()[256, 256] * (1 / 255))
    True
    """
    image = with_mask(image)
    shape = arrays.spatial_shape(image, channel_axis, (2,))
    along, across, angle = ellipse = check_ellipse(sigma, sigma_across, theta, shape)
    iterations = checks.count(iterations, "iterations")
    checks.one_of(on_limit, "on_limit", ON_LIMIT)
    if checks.one_of(method, "method", METHODS) == "gaussian":
        return variable_gaussian(
            image,
            along,
            direction=None if sigma_across is None else direction_of(angle),
            sigma_across=None if sigma_across is None else across,
            mode=mode,
            cval=cval,
            channel_axis=channel_axis,
            preserve_range=preserve_range,
            out=out,
        )
    modes, cval = checks.borders(mode, cval, 2)
    arrays.check_out(out, image.shape)
    if not any(p.ndim for p in ellipse):
        smooth = _fixed(float(along), float(across), float(angle), shape, modes, cval)
        result = arrays.by_channel(smooth, observed(image, preserve_range), channel_axis)
        return arrays.write_output(result, out)
    scales = scales_for(ellipse, shape, np.float32, on_limit)
    if iterations > 1:
        scales /= math.sqrt(iterations)
    values = observed(image, preserve_range)
    return arrays.write_output(
        filter_with_scales(values, scales, iterations, modes, cval, channel_axis), out
    )
