"""Gaussian derivatives with exact moments."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.missing import observed, with_mask
from ..._compat import checks
from .arguments import exact_gaussians
from .blur import blur


def gaussian_derivative(
    image: ArrayLike,
    sigma: ArrayLike,
    order: int | Sequence[int],
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
    mode: str = "reflect",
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
    sigma : float or sequence of float
        The standard deviation along each axis. At 0 a derivative is the central difference.
    order : int or sequence of int
        The order of the derivative along each axis, from 0 to 2.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the result are then in its units.
    method : {"auto", "fir", "pyramid", "recursive", "vyv", "vyv3", "vyv4", "vyv5"}
        The first two have a window with exact moments, which ends at 5 to 6 sigma; ``"auto"``
        sums it at constant cost. ``"pyramid"`` is the quickest from sigma 8, and within 1e-5 of the
        true derivative. ``"recursive"`` is within 2e-4 of it. The others are the filters of [1]_.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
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
    """
    image = with_mask(image)
    axes = arrays.spatial_axes(image.ndim, channel_axis)
    gaussians = exact_gaussians(axes, sigma, order, spacing, mode, method)
    cval = checks.real(cval, "cval", finite=False)
    arrays.check_out(out, image.shape)
    if isinstance(image, np.ma.MaskedArray):
        image = observed(image, preserve_range)
    return blur(image, gaussians, cval, out, preserve_range=preserve_range)
