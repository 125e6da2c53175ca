"""The blurred image and its derivatives at scattered points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.missing import observed, with_mask
from ..._compat import checks
from ..gaussian.orders import check_orders
from .derivatives import differentiate_at
from .kernel_maps import check_blurred_axes, check_sigmas


def _check_points(points: Any, rank: int) -> Array:
    places = checks.field(points, "points", signed=True).astype(float, copy=False)
    if places.ndim == 1 and (rank == 1 or not places.size):
        places = places.reshape(-1, rank)
    if places.shape[1:] != (rank,):
        raise checks.InvalidArgument(
            f"points must have shape (n, {rank}), with a row of indices for each point; "
            f"got {places.shape}"
        )
    return places


def gaussian_at(
    image: ArrayLike,
    points: ArrayLike,
    sigma: ArrayLike,
    order: int | Sequence[Any] = 0,
    *,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Return the blurred image or its derivatives at points, each of which has its own sigma.

    The Gaussian is centred on the point itself, so nothing is interpolated. From a sigma of one
    pixel on, the kernel is within 0.01% of the true one, and within 0.1% and 0.3% for first and
    second derivatives. A call costs about one blur of the box round the points for each octave
    of their sigmas, and a point costs the same at any sigma.

    Parameters
    ----------
    image : array_like
        An image of one to three axes, besides any channels.
    points : array_like, shape (n, ndim)
        Fractional indices. They may lie beyond the borders.
    sigma : float or array_like, shape (n,)
        The standard deviation. As it goes to 0, a value comes close to linear interpolation, and
        a derivative to that of the parabola through the nearest pixels.
    order : int, sequence of int, or list of those
        The order of the derivative along each axis, from 0 to 2. A list of orders, such as
        ``[(0, 0), (1, 0), (0, 1)]``, is much quicker than a call for each.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the result are then in its units, but `points` are not.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels, which comes last in the result.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : ndarray, optional
        Where to put the result.

    Returns
    -------
    ndarray, shape (n,) or (n, channels)
        A list of orders adds a first axis. The type is float32 for float32 or float16 input, and
        otherwise float64. A result is NaN within about 4 sigma of a NaN, infinite or masked pixel.

    See Also
    --------
    rfast.gaussian_derivative
    rfast.local_fit

    Examples
    --------
    The slope and the curvature of a parabola, at two places and two scales:

    >>> import numpy as np, rfast
    >>> image = np.tile(np.arange(300.0) ** 2, (300, 1))
    >>> points = [[150, 100.25], [20.5, 140]]
    >>> rfast.gaussian_at(image, points, [1.5, 12], [(0, 1), (0, 2)]).round(3)
    array([[200.5, 280. ],
           [  2. ,   2. ]])
    """
    image = with_mask(image)
    shape = arrays.spatial_shape(image, channel_axis, (1, 2, 3))
    axes = check_blurred_axes(image.ndim, None, spacing, mode, channel_axis)
    kind = arrays.float_type(image.dtype)
    places = _check_points(points, len(shape))
    sigmas = check_sigmas(sigma, "sigma", places.shape[:1], min(axes.spacing), kind)
    orders = check_orders(order, len(shape))
    _, cval = checks.borders(axes.modes, cval, len(shape))
    channels = () if channel_axis is None else (image.shape[channel_axis],)
    wanted = (*orders.shape, len(places), *channels)
    arrays.check_out(out, wanted)
    if 0 in wanted:
        return arrays.write_output(np.empty(wanted, kind), out)
    if not image.size:
        raise checks.InvalidArgument(f"image has no pixels to blur: its shape is {image.shape}")
    values = observed(image, preserve_range)
    found = differentiate_at(values, places, sigmas, axes, orders.each, cval)
    return arrays.write_output(np.ascontiguousarray(found.swapaxes(1, 2)).reshape(wanted), out)
