"""The twins of SciPy's medians and positions of labelled regions, for which it sorts the image."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import originals
from .._compat.twins import twin
from .._core.labels.measures import Measures
from ._regions import measures_of


def _of_many(input: ArrayLike, labels: Any, index: Any) -> tuple[Measures, Array]:
    if labels is None or index is None or not np.ndim(index) or np.ma.isMaskedArray(input):
        originals.fall_back("NumPy searches one region as quickly")
    measures, image, _ = measures_of(input, labels, index)
    if image.shape != np.shape(input):
        originals.fall_back("the image is broadcast")
    if arrays.has_nan(image):
        originals.fall_back("the image has NaN")
    if arrays.exceeds_float64(image):
        originals.fall_back("the image has integers above 2**53")
    return measures, image


def _positions(input: ArrayLike, labels: Any, index: Any, least: bool) -> list[tuple[Any, ...]]:
    measures, image = _of_many(input, labels, index)
    is_present, values, _ = measures.extremes(least)
    places = measures.places(np.where(is_present, values, np.nan))
    if places is None:
        originals.fall_back("only SciPy's sort can tell which pixel it would choose")
    return list(zip(*np.unravel_index(places.ravel(), image.shape), strict=True))


@twin()
def median(
    input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None
) -> Any:
    """Find the median of each labelled region.

    A drop-in replacement for :func:`scipy.ndimage.median`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    labels : array_like of int, optional
        The label of each pixel. Without labels, the whole array is one region.
    index : int or array_like of int, optional
        The labels to measure. Without an index, all labels above 0 make one region.

    Returns
    -------
    number or ndarray
        One result for each label of `index`.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.median([1, 3, 5, 9, 6], [1, 1, 2, 2, 2], [1, 2])
    array([2., 6.])
    """
    measures, image = _of_many(input, labels, index)
    sizes, middles = measures.middles()
    if not sizes.all():  # SciPy gives an absent label the first value in its order
        first = np.broadcast_to(np.equal(labels, np.min(labels)), image.shape)  # type: ignore
        middles[sizes == 0] = image[first].min()
    return (
        middles.astype(np.float32 if image.dtype.type is np.float32 else float).sum(axis=-1) / 2.0
    )


@twin()
def minimum_position(
    input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None
) -> Any:
    """Find where each labelled region has its least value.

    A drop-in replacement for :func:`scipy.ndimage.minimum_position`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    labels : array_like of int, optional
        The label of each pixel. Without labels, the whole array is one region.
    index : int or array_like of int, optional
        The labels to measure. Without an index, all labels above 0 make one region.

    Returns
    -------
    tuple or list of tuple
        The coordinates, for each label of `index`.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> [int(x) for x, in ndimage.minimum_position([3, 1, 5, 9], [1, 1, 2, 2], [1, 2])]
    [1, 2]
    """
    return _positions(input, labels, index, least=True)


@twin()
def maximum_position(
    input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None
) -> Any:
    """Find where each labelled region has its greatest value.

    A drop-in replacement for :func:`scipy.ndimage.maximum_position`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    labels : array_like of int, optional
        The label of each pixel. Without labels, the whole array is one region.
    index : int or array_like of int, optional
        The labels to measure. Without an index, all labels above 0 make one region.

    Returns
    -------
    tuple or list of tuple
        The coordinates, for each label of `index`.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> [int(x) for x, in ndimage.maximum_position([3, 1, 5, 9], [1, 1, 2, 2], [1, 2])]
    [0, 3]
    """
    return _positions(input, labels, index, least=False)
