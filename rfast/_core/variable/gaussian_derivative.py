"""Gaussian derivatives with exact moments."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.missing import observed, with_mask
from ..._compat import checks
from ..gaussian.arguments import exact_gaussians
from ..gaussian.blur import blur
from ..gaussian.orders import check_orders


def is_map(sigma: Any, rank: int) -> bool:
    """Tell a map from one number, and from one for each axis."""
    if isinstance(sigma, list | tuple):  # it may be ragged, which NumPy refuses without a remedy
        return any(map(np.ndim, sigma)) or (rank == 1 and len(sigma) != 1)
    return np.ndim(sigma) > 1 or (np.ndim(sigma) == rank == 1 and np.size(sigma) != 1)


def check_map_request(method: Any, rank: int) -> None:
    """Refuse what a map of sigmas cannot go with."""
    if method != "auto":
        raise checks.InvalidArgument(f"a map of sigmas needs method='auto'; got {method!r}")
    if not 1 <= rank <= 3:
        raise checks.InvalidArgument(f"a map of sigmas needs an image of 1 to 3 axes, not {rank}")


def gaussian_derivative(
    image: ArrayLike,
    sigma: ArrayLike,
    order: int | Sequence[Any],
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Differentiate an n-D image at a scale, exactly for constants, ramps and parabolas.

    Parameters
    ----------
    image : array_like
        An n-D image.
    sigma : float, sequence of float, or array_like
        The standard deviation along each axis. At 0 a derivative is the central difference. In
        1-D to 3-D it may be a map, which has the image's axes without the channels. Each pixel
        then gets the derivative at its own scale, within 0.1% for a first and 0.3% for a second.
    order : int, sequence of int, or list of those
        The order of the derivative along each axis, from 0 to 2. A list of orders, such as
        ``[(1, 0), (0, 1)]``, adds a first axis to the result. Under a map they share most work.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the result are then in its units.
    method : {"auto", "fir", "pyramid", "recursive", "vyv", "vyv3", "vyv4", "vyv5"}
        The first two have a window with exact moments, which ends at 5 to 6 sigma; ``"auto"``
        sums it at constant cost. ``"pyramid"`` is the quickest from sigma 8, and within 1e-5 of the
        true derivative. ``"recursive"`` is within 2e-4 of it. The others are the filters of [1]_.
        A map takes only ``"auto"``.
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
        In float32 for float32 or float16 input, and otherwise float64. It is NaN within about
        4 sigma of a NaN or masked pixel.

    See Also
    --------
    rfast.gaussian_at
    rfast.local_fit
    rfast.ndimage.gaussian_filter
    rfast.smoothing_spline

    References
    ----------
    .. [1] L. J. van Vliet, I. T. Young and P. W. Verbeek, "Recursive Gaussian
       derivative filters", Proc. 14th ICPR, 1998.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> parabola = np.arange(400.0) ** 2
    >>> float(rfast.gaussian_derivative(parabola, 8, 2)[200].round(6))
    2.0
    >>> sigma = np.linspace(0, 20, 400)
    >>> rfast.gaussian_derivative(parabola, sigma, [1, 2])[:, [10, 200]].round(3)
    array([[ 20., 400.],
           [  2.,   2.]])
    """
    image = with_mask(image)
    axes = arrays.spatial_axes(image.ndim, channel_axis)
    orders = check_orders(order, len(axes))
    _, cval = checks.borders(mode, cval, len(axes))
    arrays.check_out(out, (*orders.shape, *image.shape))
    kind = arrays.float_type(image.dtype)
    if is_map(sigma, len(axes)):
        from .derivatives import differentiate
        from .kernel_maps import check_blurred_axes, check_maps

        check_map_request(method, len(axes))
        which = check_blurred_axes(image.ndim, None, spacing, mode, channel_axis)
        [sigmas] = check_maps(sigma, None, None, image.shape, which, kind)
        result = differentiate(observed(image, preserve_range), sigmas, which, orders.each, cval)
        return arrays.write_output(result if orders.is_list else result[0], out)

    designs = [exact_gaussians(axes, sigma, n, spacing, mode, method) for n in orders.each]
    if isinstance(image, np.ma.MaskedArray):
        image = observed(image, preserve_range)
    if not orders.is_list:
        return blur(image, designs[0], cval, out, preserve_range=preserve_range)
    result = np.empty((len(designs), *image.shape), kind)
    for gaussians, target in zip(designs, result, strict=True):
        blur(image, gaussians, cval, target, preserve_range=preserve_range)
    return arrays.write_output(result, out)
