"""Edges as the maxima of the gradient."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.missing import observed, with_mask
from ..._compat import checks
from ..noise.model import ChannelNoise, given_for_floats
from .gradient import Gradient
from .smoothing import Smoother


def _of_gradients(
    function: Callable[[Gradient], Array],
    image: Array,
    smoother: Smoother,
    channel_axis: int | None,
    combine_channels: bool,
    dtype: DTypeLike,
    noise: list[ChannelNoise] | None = None,
    untilt: bool = False,
) -> Array:
    """Apply a function to the gradient of each channel, or of all together."""
    channels = arrays.channels_first(image, channel_axis)
    if not image.size:
        return np.zeros(channels.shape[1:] if combine_channels else image.shape, dtype)
    if combine_channels or channel_axis is None:
        return function(Gradient(channels, smoother, noise, untilt=untilt))
    result = np.empty_like(image, dtype)
    for k, plane in enumerate(arrays.channels_first(result, channel_axis)):
        gradient = Gradient(channels[k : k + 1], smoother, noise and [noise[k]], untilt=untilt)
        plane[...] = function(gradient)
    return result


def _thresholds(low: Any, high: Any) -> tuple[float | None, float | None]:
    if low is None and high is None:
        return None, None
    low = checks.number(high, "high") / 2 if low is None else checks.number(low, "low")
    high = 2 * low if high is None else checks.number(high, "high")
    if low > high:
        raise checks.InvalidArgument(f"low must not exceed high; got {low} and {high}")
    return low, high


def edge_strength(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    smoother: str = "r_filter",
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    combine_channels: bool = False,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Return the gradient's magnitude where it peaks across an edge, and 0 elsewhere.

    The image is smoothed once and differenced. With the R-filter this is the
    Canny-Deriche detector [1]_.

    Parameters
    ----------
    image : array_like
        A signal, an image or a volume. Each channel has its own edges.
    sigma : float or sequence of float
        The scale of the Gaussian that the smoother is or resembles.
    smoother : {"r_filter", "spline", "isotropic", "gaussian"}
        The smoothing filter. All but the Gaussian can add faint false edges near a sharp step.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the gradient are then in its units.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    combine_channels : bool
        Give one map for all channels, from the largest eigenvalue of their joint gradient. It
        has no channel axis.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray
        The slope per unit of length, on thin lines.

    See Also
    --------
    rfast.find_edges
    rfast.edge_points

    References
    ----------
    .. [1] M. Unser, A. Aldroubi and M. Eden, "Recursive regularization filters:
       design, properties, and applications", IEEE Trans. PAMI 13(3), 1991.

    Examples
    --------
    >>> import rfast
    >>> rfast.edge_strength([0, 0, 0, 0.5, 1, 1, 1], 0)
    array([0. , 0. , 0. , 0.5, 0. , 0. , 0. ])
    """
    image = with_mask(image)
    shape = arrays.spatial_shape(image, channel_axis, (1, 2, 3))
    ndim = len(shape)
    smooth = Smoother.of(smoother, sigma, spacing, ndim, mode, cval)
    arrays.check_out(out, shape if combine_channels else image.shape)
    image = observed(image, preserve_range)
    result = _of_gradients(
        Gradient.maxima, image, smooth, channel_axis, combine_channels, image.dtype
    )
    return arrays.write_output(result, out)


def find_edges(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    low: float | None = None,
    high: float | None = None,
    noise: Any = None,
    smoother: str = "r_filter",
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    combine_channels: bool = False,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Return a boolean map of thin edges, in 2-D or 3-D.

    Parameters
    ----------
    image : array_like
        A signal, an image or a volume.
    sigma : float or sequence of float
        The scale of the Gaussian that the smoother is or resembles.
    low, high : float, optional
        An edge is a connected set of pixels whose strength is at least `low`, and somewhere at
        least `high`. If one is given, the other is half or twice it. By default they follow
        the image's noise, and neither smooth shading nor the smoother's ringing counts.
    noise : Noise, float, array_like or "poisson", optional
        The noise, in the values that the image stores, as for :func:`rfast.denoise`. It sets the
        default thresholds, and by default it is estimated.
    smoother : {"r_filter", "spline", "isotropic", "gaussian"}
        The smoothing filter. All but the Gaussian can add faint false edges near a sharp step.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    combine_channels : bool
        Give one map for all channels, from the largest eigenvalue of their joint gradient. It
        has no channel axis.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray of bool
        The edges.

    See Also
    --------
    rfast.edge_strength
    rfast.edge_points
    rfast.zero_crossings
    rfast.feature.canny

    Examples
    --------
    >>> import numpy as np, rfast
    >>> step = np.random.default_rng(0).normal(np.arange(40) >= 20, 0.05, (30, 40))
    >>> int(rfast.find_edges(step, 2).sum())
    30
    """
    image = with_mask(image)
    shape = arrays.spatial_shape(image, channel_axis, (1, 2, 3))
    ndim = len(shape)
    smooth = Smoother.of(smoother, sigma, spacing, ndim, mode, cval)
    limits = _thresholds(low, high)
    models = given_for_floats(noise, image, channel_axis, preserve_range)
    arrays.check_out(out, shape if combine_channels else image.shape, kinds="b")
    image = observed(image, preserve_range)
    result = _of_gradients(
        lambda gradient: gradient.edges(*limits),
        image,
        smooth,
        channel_axis,
        combine_channels,
        bool,
        models,
        untilt=limits[0] is None,
    )
    return arrays.write_output(result, out)


def edge_points(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    low: float | None = None,
    high: float | None = None,
    noise: Any = None,
    smoother: str = "r_filter",
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    preserve_range: bool = False,
) -> Array:
    """Return the sub-pixel position of each pixel of :func:`rfast.find_edges`.

    Parameters
    ----------
    image : array_like
        A signal, an image or a volume.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    low : float, optional
        The least strength of any pixel of an edge.
    high : float, optional
        The strength that an edge must reach somewhere.
    noise : Noise, float, array_like or "poisson", optional
        The noise, in the values that the image stores, as for :func:`rfast.denoise`. It sets the
        default thresholds, and by default it is estimated.
    smoother : {"r_filter", "spline", "isotropic", "gaussian"}
        The smoothing filter. All but the Gaussian can add faint false edges near a sharp step.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.

    Returns
    -------
    ndarray, shape (N, ndim)
        In array indices, also when `spacing` is given, and in the order of
        :func:`numpy.argwhere`.

    See Also
    --------
    rfast.find_edges

    Examples
    --------
    >>> import rfast
    >>> rfast.edge_points([0.0] * 10 + [0.25] + [1.0] * 10, 2).round(1)
    array([[10.3]])
    """
    image = with_mask(image)
    ndim = len(arrays.spatial_shape(image, None, (1, 2, 3)))
    smooth = Smoother.of(smoother, sigma, spacing, ndim, mode, cval)
    limits = _thresholds(low, high)
    models = given_for_floats(noise, image, None, preserve_range)
    if not image.size:
        return np.empty((0, ndim))
    channels = observed(image, preserve_range)[None]
    gradient = Gradient(channels, smooth, models, untilt=limits[0] is None)
    return gradient.locate(gradient.edges(*limits))
