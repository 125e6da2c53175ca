"""The twins of scikit-image's Gaussian and of the filters built straight on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from ..gaussian.engine import Gaussian, blur, check_method


def twin_gaussians(
    ndim: int,
    sigma: Any,
    mode: Any,
    method: Any,
    truncate: Any = 4.0,
    channel_axis: int | None = None,
    name: str = "sigma",
) -> tuple[Gaussian, ...]:
    """Check the arguments of scikit-image's Gaussian, and return one for each axis."""
    axes = arrays.spatial_axes(ndim, channel_axis)
    if type(sigma) not in (int, float) and np.shape(sigma) == (ndim,):
        axes = tuple(range(ndim))  # a full sequence may smooth across channels too
    sigmas, modes = checks.scales(sigma, name, len(axes)), checks.each(mode, "mode", ndim)
    method, truncate = check_method(method), checks.number(truncate, "truncate")
    return tuple(
        [
            Gaussian(axis, s, 0, checks.mode(modes[axis]), method, truncate)
            for axis, s in zip(axes, sigmas, strict=True)
        ]
    )


def gaussian(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    mode: str | Sequence[str] = "nearest",
    cval: float = 0,
    preserve_range: bool = False,
    truncate: float = 4.0,
    channel_axis: int | None = None,
    out: Array | None = None,
    method: str = "auto",
) -> Array:
    """Blur an n-D image, as :func:`skimage.filters.gaussian` does.

    Parameters
    ----------
    image, sigma, mode, cval, preserve_range, truncate, channel_axis, out
        As in the original.
    method : {"auto", "fir", "recursive", "vyv", "vyv3", "vyv4", "vyv5"}
        ``"fir"`` uses SciPy's taps. ``"recursive"`` costs the same at every
        sigma, and is within 2e-5 of the data's range of the untruncated
        Gaussian. ``"auto"`` takes FIR up to sigma 4, where `truncate` is under
        4, and where a few enormous values would swamp the rest. The others
        are the filters of [1]_.

    References
    ----------
    .. [1] L. J. van Vliet, I. T. Young and P. W. Verbeek, "Recursive Gaussian
       derivative filters", Proc. 14th ICPR, 1998.

    Examples
    --------
    >>> from skimage import data
    >>> from rfast import filters
    >>> filters.gaussian(data.astronaut(), 20, channel_axis=-1).shape
    (512, 512, 3)
    """
    image = arrays.numeric(image)
    gaussians = twin_gaussians(image.ndim, sigma, mode, method, truncate, channel_axis)
    cval = checks.real(cval, "cval", finite=False)
    arrays.check_out(out, image.shape)
    values = arrays.as_float(image, preserve_range)
    if out is not None and out.itemsize > values.itemsize:
        values = values.astype(float)
    converted = out is None and values is not image and values.size > 1 << 20
    target = values if converted else arrays.target_for(values, out)
    return arrays.deliver(blur(values, gaussians, cval, target), out)
