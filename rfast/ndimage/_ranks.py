"""The median and rank filters of `scipy.ndimage`, with its signatures."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, filtering
from .._arrays.arrays import Array
from .._arrays.outputs import scipy_output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.box import tiles
from .._core.box.boxes import window_halos
from .._core.morphology.extremes import ExtremeFilter, extremes_filter
from .._core.rank import nan_ranks, ranks
from ._arguments import ordinary

_LONGEST_ON_A_SIGNAL = 49


def _filter(
    rank_of: Callable[[int], int],
    input: ArrayLike,
    size: Any,
    footprint: Any,
    output: Any,
    mode: Any,
    cval: Any,
    origin: Any,
    axes: Any,
) -> Array:
    """Take the rank that the number of samples gives."""
    image = ordinary(input)
    if size is not None and footprint is not None:
        originals.fall_back("the original warns that size is ignored")
    if not isinstance(mode, str):
        originals.fall_back("the original takes several modes only for an extreme")
    footprint, windows = tiles.rank_footprint(image.ndim, size, footprint, mode, origin, axes)
    count = int(np.count_nonzero(footprint))
    to = scipy_output(output, image)
    if not -count <= (rank := rank_of(count)) < count:
        raise checks.Mismatch(f"rank must lie within the footprint's {count} samples; got {rank}")
    rank = rank % count
    kind = arrays.native(image.dtype)
    cval = checks.border(mode, cval)[1]
    is_kept = to.native == kind or (np.can_cast(kind, to.dtype) and not cval)
    if not (is_kept and arrays.holds(kind, cval)) or arrays.exceeds_float64(image, cval):
        originals.fall_back("the result depends on where SciPy converts its numbers")
    if rank in (0, count - 1):
        sweep = ExtremeFilter.of(footprint, windows, rank == 0, cval)
        return filtering.apply(extremes_filter(image, [sweep]), image, to)
    if image.ndim == 1 and not count == footprint.size <= min(_LONGEST_ON_A_SIGNAL, image.size):
        originals.fall_back("SciPy has a path of its own for long windows on a signal")
    has_nan = arrays.has_nan(image)
    if has_nan and not nan_ranks.is_worthwhile(image, footprint, windows):
        originals.fall_back("what SciPy makes of NaN depends on the order of its comparisons")

    def compute(values: Array, _: Any) -> Array:
        result = ranks.rank_filter(values, footprint, windows, rank, cval)
        if has_nan:
            nan_ranks.mend(result, values, footprint, windows, rank, cval)
        return result

    f = filtering.Filter(
        compute,
        kind,
        lambda: window_halos(image.ndim, windows),
        scratch=2 * kind.itemsize * (image.shape[-1] < 24 and count > ranks.NETWORKS[-2]),
        in_rows=True,
    )
    return filtering.apply(f, image, to)


@twin()
def median_filter(
    input: ArrayLike,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Take the median over a box or a footprint.

    A drop-in replacement for :func:`scipy.ndimage.median_filter`. The result is exact, and the cost
    hardly grows with a large window.

    Parameters
    ----------
    input : array_like
        An n-D array.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    origin : int or sequence of int
        Move the window this many samples toward the start of an axis.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.masked_median
    rfast.filters.median

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.median_filter([4, 1, 70, 5, 6], 3)
    array([4, 4, 5, 6, 6])
    """
    return _filter(
        lambda count: count // 2, input, size, footprint, output, mode, cval, origin, axes
    )


@twin()
def rank_filter(
    input: ArrayLike,
    rank: int,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Take the value of a given rank in a box or a footprint.

    A drop-in replacement for :func:`scipy.ndimage.rank_filter`. The result is exact, and the cost
    hardly grows with a large window.

    Parameters
    ----------
    input : array_like
        An n-D array.
    rank : int
        The place in the sorted window, from 0. A negative one counts from the largest.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    origin : int or sequence of int
        Move the window this many samples toward the start of an axis.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.median_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.rank_filter([4, 1, 70, 5, 6], -2, 5)
    array([4, 5, 6, 6, 6])
    """
    whole = checks.integer(rank, "rank", least=-(2**63))
    return _filter(lambda _: whole, input, size, footprint, output, mode, cval, origin, axes)


@twin()
def percentile_filter(
    input: ArrayLike,
    percentile: float,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Take a percentile over a box or a footprint, without interpolating.

    A drop-in replacement for :func:`scipy.ndimage.percentile_filter`. The result is exact, and the
    cost hardly grows with a large window.

    Parameters
    ----------
    input : array_like
        An n-D array.
    percentile : float
        From 0 to 100. A negative one counts from 100.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    origin : int or sequence of int
        Move the window this many samples toward the start of an axis.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.median_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.percentile_filter([4, 1, 70, 5, 6], 25, 5)
    array([1, 4, 4, 5, 5])
    """
    if not -100 <= checks.limit(percentile, "percentile") <= 100:
        raise checks.Mismatch(f"percentile must be from -100 to 100; got {percentile}")
    share = percentile + 100.0 if percentile < 0 else percentile
    return _filter(
        lambda count: -1 if share == 100 else int(float(count) * share / 100.0),
        input,
        size,
        footprint,
        output,
        mode,
        cval,
        origin,
        axes,
    )
