"""Local statistics of data with gaps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays, filtering
from ..._arrays.arrays import Array
from ..._arrays.missing import observed, with_mask
from ..._arrays.outputs import Output
from ..._compat import checks
from ..box import tiles
from ..box.boxes import Window, scipy_windows, window_halos, with_modes
from .statistics import STATISTICS, local_statistic


def _window(
    ndim: int, size: Any, footprint: Any, axes: tuple[int, ...]
) -> tuple[Array | None, Sequence[Window]]:
    if (size is None) == (footprint is None):
        raise checks.InvalidArgument("give either a size or a footprint")
    if footprint is not None:
        samples, windows = tiles.rank_footprint(ndim, None, footprint, "reflect", 0, axes)
        return None if samples.all() else samples, windows
    checks.check_plain(size, "size")
    given = dict(zip(axes, checks.each(size, "size", len(axes)), strict=True))
    sides = [checks.integer(given.get(axis, 1), "size", least=1) for axis in range(ndim)]
    return None, scipy_windows(ndim, None, sides, 0, "reflect")


def masked_filter(
    image: ArrayLike,
    statistic: str,
    size: int | Sequence[int] | None = None,
    *,
    footprint: ArrayLike | None = None,
    min_count: int = 1,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Take a statistic of the known pixels in each window.

    A box costs the same at any size. A deviation keeps its digits under a large offset, and is
    exactly 0 where the image is flat.

    Parameters
    ----------
    image : array_like
        An n-D image. NaN and masked values are missing.
    statistic : {"mean", "sum", "std", "var", "min", "max", "count"}
        What to compute. As in NumPy, the variance is divided by the count.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    min_count : int
        The result is NaN where a window has fewer known pixels than this. At 0, an empty window
        has a sum and a count of 0.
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
        In float32 for float32 or float16 input, and otherwise float64.

    See Also
    --------
    rfast.masked_median
    rfast.masked_gaussian

    Examples
    --------
    >>> import numpy as np, rfast
    >>> rfast.masked_filter([1, np.nan, 3, 8, 4], "mean", 3)
    array([1.        , 2.        , 5.5       , 5.        , 5.33333333])
    """
    image = with_mask(image)
    arrays.spatial_shape(image, channel_axis, range(1, 33))
    checks.one_of(statistic, "statistic", STATISTICS)
    least = checks.integer(min_count, "min_count")
    axes = arrays.spatial_axes(image.ndim, channel_axis)
    modes, cval = checks.borders(mode, cval, len(axes))
    samples, windows = _window(image.ndim, size, footprint, axes)
    windows = with_modes(windows, axes, modes)
    arrays.check_out(out, image.shape)
    values = observed(image, preserve_range)
    is_additive = statistic in ("sum", "count")

    def of_finite(part: Array, border: float) -> Array:
        result, count = local_statistic(part, statistic, samples, windows, border, least > 1)
        result = arrays.as_c_contiguous(result, part.dtype)
        if is_additive and not least:
            result[np.equal(count, 0)] = 0
        else:
            result[np.less(count, max(least, 1))] = np.nan
        return result

    def compute(part: Array, _: Any) -> Array:
        if statistic in ("min", "max", "count") or not (np.isinf(cval) or np.isinf(part).any()):
            return of_finite(part, cval)
        # An infinite pixel is known, and decides its windows as it does in NumPy.
        result = of_finite(np.where(np.isinf(part), 0, part), 0.0 if np.isinf(cval) else cval)
        with np.errstate(invalid="ignore"):
            for name in "min", "max":
                extreme = local_statistic(part, name, samples, windows, cval)[0]
                is_reached = extreme == (np.inf if name == "max" else -np.inf)
                result[is_reached] += extreme[is_reached] * (statistic in ("mean", "sum"))
        return result

    f = filtering.Filter(
        compute, values.dtype, lambda: window_halos(image.ndim, windows), 72, in_rows=True
    )
    return filtering.apply(f, values, Output(values.dtype if out is None else out.dtype, out))
