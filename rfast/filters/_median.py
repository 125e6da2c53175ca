"""The twin of `median`."""

import numpy as np
from numpy.typing import ArrayLike

from .. import ndimage
from .._arrays.arrays import Array
from .._compat import originals
from .._compat.twins import twin
from . import rank


@twin(drops_subclasses=True)
def median(
    image: ArrayLike,
    footprint: ArrayLike | None = None,
    out: Array | None = None,
    mode: str = "nearest",
    cval: float = 0.0,
    behavior: str = "ndimage",
) -> Array:
    """Take the median over a footprint.

    A drop-in replacement for :func:`skimage.filters.median`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    footprint : array_like of bool, optional
        The samples that count; a box of 3 a side by default.
    out : ndarray, optional
        Where to put the result. It may be the image itself.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    behavior : {"ndimage", "rank"}
        ``"rank"`` calls :func:`rfast.filters.rank.median`, which ignores `mode` and `cval`.

    Returns
    -------
    ndarray
        The exact result, in the image's type.

    See Also
    --------
    rfast.ndimage.median_filter
    rfast.masked_median

    Examples
    --------
    >>> from rfast import filters
    >>> filters.median([4, 1, 70, 5, 6])
    array([4, 4, 5, 6, 6])
    """
    if behavior == "rank":
        if mode != "nearest" or cval:
            originals.fall_back("the original warns that it ignores the border")
        return rank.median(np.asarray(image), footprint, out)
    footprint = np.ones((3,) * np.ndim(image), bool) if footprint is None else footprint
    return ndimage.median_filter(image, None, footprint, out, mode, cval)
