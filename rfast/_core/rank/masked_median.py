"""The median of data with gaps."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..._arrays import arrays, filtering
from ..._arrays.arrays import Array
from ..._arrays.missing import observed, with_mask
from ..._arrays.outputs import Output
from ..._compat import checks
from ..box import tiles
from ..box.boxes import window_halos, with_modes
from . import ranks


def masked_median(
    image: ArrayLike,
    size: int | Sequence[int] | None = None,
    *,
    footprint: ArrayLike | None = None,
    percentile: float = 50,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Take the median of the known pixels in each window, and so fill gaps.

    Each result is what :func:`numpy.nanpercentile` gives for the window.

    Parameters
    ----------
    image : array_like
        An n-D image. NaN and masked values are missing.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    percentile : float
        From 0 to 100. Between two samples it interpolates linearly.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``. It is missing if it is NaN.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its type's
        largest value becomes 1.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray
        In float32 for float32 or float16 input, and otherwise float64. It is NaN where a window has
        no known pixel.

    See Also
    --------
    rfast.masked_gaussian
    rfast.ndimage.median_filter

    Examples
    --------
    >>> import numpy as np, rfast
    >>> rfast.masked_median([1, np.nan, 3, 90, 5], 3)
    array([ 1. ,  2. , 46.5,  5. ,  5. ])
    """
    image = with_mask(image)
    arrays.spatial_shape(image, channel_axis, range(1, 33))
    if (size is None) == (footprint is None):
        raise checks.InvalidArgument("give either a size or a footprint")
    checks.check_plain(size, "size")
    axes = arrays.spatial_axes(image.ndim, channel_axis)
    modes, cval = checks.borders(mode, cval, len(axes))
    samples, windows = tiles.rank_footprint(image.ndim, size, footprint, "reflect", 0, axes)
    windows = with_modes(windows, axes, modes)
    if checks.number(percentile, "percentile") > 100:
        raise checks.InvalidArgument(f"percentile must be from 0 to 100; got {percentile}")
    arrays.check_out(out, image.shape)
    values = observed(image, preserve_range)
    wanted = ranks.Share(float(percentile) / 100, 1)
    f = filtering.Filter(
        lambda part, _: ranks.rank_filter(part, samples, windows, wanted, cval),
        values.dtype,
        lambda: window_halos(image.ndim, windows),
    )
    return filtering.apply(f, values, Output(values.dtype if out is None else out.dtype, out))
