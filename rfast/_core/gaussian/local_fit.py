"""Polynomials fitted to the known samples round each pixel."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.bands import Halo, bands, with_progress
from ..._arrays.borders import extend, without_constant
from ..._arrays.kernels.value_range import value_range
from ..._arrays.missing import check_weights, observed, with_mask
from ..._compat import checks
from ..._compat.checks import Modes
from . import moments
from .moments import FitAxis
from .orders import Order, Orders, check_orders

_BAND = 1 << 19  # pixels
_PIECES = 4  # a signal of so many pieces is fitted as their rows


class FitRequest(NamedTuple):
    """The checked arguments that do not depend on the part of the image."""

    sigmas: tuple[float, ...]  # in samples
    spacing: tuple[float, ...]
    degree: int
    orders: Orders
    modes: Modes
    cval: float

    def axes(self, shape: Sequence[int]) -> tuple[FitAxis, ...]:
        """Plan the axes. A constant border is one more sample, which goes on for ever."""
        lines = zip(self.sigmas, shape, without_constant(self.modes, "nearest"), strict=True)
        return tuple(FitAxis.of(sigma, size, self.degree, mode) for sigma, size, mode in lines)


def check_request(
    rank: int, sigma: Any, order: Any, degree: Any, spacing: Any, mode: Any, cval: Any
) -> FitRequest:
    """Check the arguments, for an image with so many axes besides its channels."""
    sizes = checks.spacing(spacing, rank)
    sigmas = checks.scales(sigma, "sigma", rank)
    degree = checks.integer(degree, "degree", least=1, most=2)
    orders = check_orders(order, rank)
    for each in orders.each:
        if sum(each) > degree:
            raise checks.InvalidArgument(
                f"order {each} adds up to more than degree={degree}; give the order along each "
                "axis, as in (1, 0), or raise the degree"
            )
    modes, cval = checks.borders(mode, cval, rank, ("natural",))
    if not math.isfinite(cval):
        modes, cval = without_constant(modes, "natural"), 0.0
    in_samples = tuple(s / size for s, size in zip(sigmas, sizes, strict=True))
    return FitRequest(in_samples, sizes, degree, orders, modes, cval)


def _known(values: Array, weights: Array | None) -> Array:
    """Return contiguous float64, with NaN for every sample that does not count."""
    if weights is not None:
        values = np.where(weights > 0, values, np.nan)
    values = arrays.as_c_contiguous(values, float)
    is_infinite = np.isinf(values)
    return np.where(is_infinite, np.nan, values) if is_infinite.any() else values


def _scaling(values: Array) -> tuple[float, float]:
    """Return a level and a gain. Only an offset that all values share costs none of them digits."""
    extent = value_range(values)
    level = min(max(0.0, extent.low), extent.high) if extent.low <= extent.high else 0.0
    return level, 2.0**64 if extent.peak > 1e280 else 1.0


def _reversed(index: tuple[Any, ...], ndim: int) -> tuple[Any, ...]:
    """Turn an index of a band in the transposed image into one along every axis of the image."""
    given = [item for item in index if item is not ...]
    return (*[slice(None)] * (ndim - len(given)), *given[::-1])


def _fit_in_bands(
    values: Array,
    weights: Array | None,
    axes: tuple[FitAxis, ...],
    degree: int,
    orders: tuple[Order, ...],
    origin: Sequence[int],
) -> Array:
    result = np.empty((len(orders), *values.shape), values.dtype)
    halos = [Halo(axis.halo, axis.mode == "wrap") for axis in axes]
    most = max(16 * values.size / moments.scratch_of(axes, degree), _BAND)
    # The last axis is summed first, so the overlap of bands along it costs least.
    for band in with_progress("local_fit", bands(values.shape[::-1], halos[::-1], _BAND, most)):
        read, kept, written = (_reversed(index, values.ndim) for index in band)
        corner = [
            o + (w.start or 0) - (k.start or 0)
            for o, w, k in zip(origin, written, kept, strict=True)
        ]
        own = None if weights is None else weights[read]
        known = _known(values[read], own)
        found = moments.fit(known, own, axes, degree, orders, corner, kept, *_scaling(known))
        with np.errstate(over="ignore"):
            result[:, *written] = found
    return result


def _fit_signal(
    values: Array,
    weights: Array | None,
    axes: tuple[FitAxis, ...],
    degree: int,
    orders: tuple[Order, ...],
    origin: Sequence[int],
) -> Array:
    """Lay a long signal's overlapping pieces side by side, since the kernels work on columns."""
    [axis] = axes
    halo = axis.halo
    length = -(-max(8 * halo, 256) // axis.step) * axis.step
    if len(values) < _PIECES * length:
        return _fit_in_bands(values, weights, axes, degree, orders, origin)
    mode = "constant" if axis.mode == "natural" else axis.mode
    padding = halo, halo + -len(values) % length

    def pieces(signal: Array, outside: float) -> Array:
        padded = extend(signal, padding, mode, outside)
        return sliding_window_view(padded, length + 2 * halo)[::length].T

    found = _fit_in_bands(
        pieces(values, np.nan),
        None if weights is None else pieces(weights, 0),
        (axis._replace(mode="natural"), FitAxis(0.0, 1, 0, "natural")),
        degree,
        tuple((*order, 0) for order in orders),
        (origin[0] - halo, 0),
    )
    joined = found[:, halo : halo + length].swapaxes(1, 2).reshape(len(orders), -1)
    return joined[:, : len(values)]


def _fit_plane(values: Array, weights: Array | None, r: FitRequest, origin: Sequence[int]) -> Array:
    """Return every result for one channel."""
    padding = [(int(mode == "constant"),) * 2 for mode in r.modes]
    if "constant" in r.modes:
        values = np.pad(values, padding, constant_values=r.cval)
        weights = None if weights is None else np.pad(weights, padding, constant_values=1)
    axes = r.axes(values.shape)
    is_spanned = [
        all(n <= axis.highest for n, axis in zip(order, axes, strict=True))
        for order in r.orders.each
    ]
    zero = (0,) * len(axes)
    orders = tuple(n if ok else zero for n, ok in zip(r.orders.each, is_spanned, strict=True))
    fit = _fit_signal if len(axes) == 1 else _fit_in_bands
    result = fit(values, weights, axes, r.degree, orders, origin)
    for part, order, ok in zip(result, orders, is_spanned, strict=True):
        factor = math.prod(size**-n for size, n in zip(r.spacing, order, strict=True))
        if not ok or factor != 1:
            part *= np.float64(factor if ok else np.nan)
    return result[:, *(slice(width, -width or None) for width, _ in padding)]


def fit_image(
    image: Array,
    weights: Array | None,
    r: FitRequest,
    channel_axis: int | None,
    origin: Sequence[int] = (0, 0, 0),
) -> Array:
    """Return every result for a float image, the block at `origin` of a larger one.

    Its weights are at most 1.
    """
    origin = origin[: len(r.sigmas)]
    shape = (len(r.orders.each), *image.shape)
    if 0 in shape:
        return np.empty(shape, image.dtype)
    if weights is not None:
        weights = np.broadcast_to(weights, image.shape)
    if channel_axis is None:
        return np.ascontiguousarray(_fit_plane(image, weights, r, origin))
    result = np.empty(shape, image.dtype)
    targets = np.moveaxis(result, channel_axis % image.ndim + 1, 0)
    for k, plane in enumerate(arrays.channels_first(image, channel_axis)):
        own = None if weights is None else arrays.channels_first(weights, channel_axis)[k]
        targets[k] = _fit_plane(plane, own, r, origin)
    return result


def local_fit(
    image: ArrayLike,
    sigma: ArrayLike,
    order: int | Sequence[Any] = 0,
    *,
    degree: int = 1,
    weights: ArrayLike | None = None,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "natural",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Fit a polynomial to the known samples round each pixel, and return its value or derivative.

    The fit is by least squares under Gaussian weights, which is normalised convolution with a
    polynomial basis. It is exact on polynomials of its degree, right up to a gap or a border, where
    an average would be biased. The cost does not depend on `sigma`.

    Parameters
    ----------
    image : array_like
        An image of one to three axes, besides any channels. NaN, infinite and masked values are
        missing.
    sigma : float or sequence of float
        The standard deviation of the weights along each axis. Nothing is fitted along an axis
        where it is 0, and derivatives along that axis are NaN.
    order : int, sequence of int, or list of those
        The order of the derivative along each axis. They add up to at most `degree`. A list of
        orders, such as ``[(0, 0), (1, 0), (0, 1)]``, takes them all from one fit.
    degree : {1, 2}
        The degree of the polynomial. Far from gaps, degree 1 gives the Gaussian blur and its
        gradient. Degree 2 also gives curvatures, and keeps the height of peaks better.
    weights : array_like, optional
        The confidence in each pixel; 0 or False marks it as missing. One map may serve all
        channels.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the result are then in its units.
    mode : {"natural", "reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        ``"natural"`` assumes nothing beyond the borders. The others extend the image as in SciPy.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``. It has the largest weight, and
        is missing if it is NaN.
    channel_axis : int, optional
        The axis of colours or other channels, which are fitted one by one.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray
        In float32 for float32 or float16 input, and otherwise float64. A list of orders adds a
        first axis. It is NaN where the samples do not determine the fit, as when they lie on one
        line, and from about 3 sigma into a hole. Inside a hole the fit extrapolates, and so
        magnifies noise.

    See Also
    --------
    rfast.masked_gaussian
    rfast.gaussian_derivative

    Examples
    --------
    A ramp keeps its value and its slope up to a gap, and a little way into it:

    >>> import numpy as np, rfast
    >>> ramp = 3.0 * np.arange(40)
    >>> ramp[20:] = np.nan
    >>> rfast.local_fit(ramp, 4, [0, 1])[:, [0, 19, 25, 39]].round(6) + 0
    array([[ 0., 57., 75., nan],
           [ 3.,  3.,  3., nan]])
    """
    image = with_mask(image)
    rank = len(arrays.spatial_shape(image, channel_axis, (1, 2, 3)))
    request = check_request(rank, sigma, order, degree, spacing, mode, cval)
    arrays.check_out(out, (*request.orders.shape, *image.shape))
    if weights is not None:
        weights = check_weights(weights, image, arrays.spatial_axes(image.ndim, channel_axis))
        weights = weights / np.float64(weights.max(initial=0) or 1)
    result = fit_image(observed(image, preserve_range), weights, request, channel_axis)
    return arrays.write_output(result if request.orders.is_list else result[0], out)
