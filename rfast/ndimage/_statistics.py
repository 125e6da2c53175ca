"""The statistics of labelled regions in `scipy.ndimage`, with its signatures."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import originals
from .._compat.twins import twin
from ._regions import measures_of


def _as_numpy_sums(sums: Array, image: Array) -> Any:
    """Give the sum of one region the type that NumPy's has."""
    if (
        image.dtype.kind in "iu"
        and image.itemsize > 2
        and arrays.peak_of(image) * image.size > 2**53
    ):
        originals.fall_back("floats would round the sum of these integers")
    return np.empty(0, image.dtype).sum().dtype.type(sums)


def _sums(input: ArrayLike, labels: Any, index: Any) -> tuple[Array, Any]:
    if labels is None:
        originals.fall_back("NumPy sums a whole image as quickly")
    measures, image, is_one = measures_of(input, labels, index)
    sizes, sums = measures.sums()
    return sizes, _as_numpy_sums(sums, image) if is_one else sums


def _variance(input: ArrayLike, labels: Any, index: Any) -> Any:
    measures, image, is_one = measures_of(input, labels, index)
    sizes, squares = measures.sum_of_squares()
    if is_one and not sizes:
        originals.fall_back("the original warns of an empty region")
    if (
        is_one
        and image.dtype.type is np.float32
        and arrays.peak_of(image) ** 2 * sizes > 1e6 * squares
    ):
        originals.fall_back_if_patched(
            "the original's mean in float32 is too coarse for the variance"
        )
    return squares / sizes


def _extreme(input: ArrayLike, labels: Any, index: Any, least: bool) -> Any:
    if labels is None:
        originals.fall_back("NumPy searches a whole image as quickly")
    if np.ma.isMaskedArray(input):
        originals.fall_back("the image is a masked array")
    measures, image, is_one = measures_of(input, labels, index)
    present, values, gaps = measures.extremes(least)
    if is_one and not present:
        raise ValueError(f"no pixel has the label {index}, so there is no extreme")
    is_ambiguous = least and not is_one and (gaps & (values == np.inf)).any()
    if is_ambiguous or arrays.exceeds_float64(image):
        originals.fall_back("float64 cannot tell these values apart")
    # In a list of regions SciPy sorts NaN last, so a minimum passes over it.
    values = np.where(gaps & (is_one or not least), np.nan, np.where(present, values, 0))
    return values.astype(image.dtype)[()]


@twin()
def sum_labels(
    input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None
) -> Any:
    """Sum the values of each labelled region.

    A drop-in replacement for :func:`scipy.ndimage.sum_labels`.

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
        One result for each label of `index`. In an array, a label that is absent gives 0.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.sum_labels([1, 3, 5, 9], [1, 1, 2, 2], [1, 2])
    array([ 4., 14.])
    """
    return _sums(input, labels, index)[1]


@twin()
def sum(input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None) -> Any:
    """Sum the values of each labelled region, under the older name of `sum_labels`.

    A drop-in replacement for :func:`scipy.ndimage.sum`.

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
        One result for each label of `index`. In an array, a label that is absent gives 0.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.sum([1, 3, 5, 9], [1, 1, 2, 2], [1, 2])
    array([ 4., 14.])
    """
    return _sums(input, labels, index)[1]


@twin()
def mean(input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None) -> Any:
    """Average the values of each labelled region.

    A drop-in replacement for :func:`scipy.ndimage.mean`.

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
        One result for each label of `index`. In an array, a label that is absent gives NaN.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.mean([1, 3, 5, 9], [1, 1, 2, 2], [1, 2])
    array([2., 7.])
    """
    sizes, sums = _sums(input, labels, index)
    return sums / sizes


@twin()
def variance(
    input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None
) -> Any:
    """Find the variance of the values in each labelled region.

    A drop-in replacement for :func:`scipy.ndimage.variance`.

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
        One result for each label of `index`. In an array, a label that is absent gives NaN.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.variance([1, 3, 5, 9], [1, 1, 2, 2], [1, 2])
    array([1., 4.])
    """
    return _variance(input, labels, index)


@twin()
def standard_deviation(
    input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None
) -> Any:
    """Find the standard deviation of the values in each labelled region.

    A drop-in replacement for :func:`scipy.ndimage.standard_deviation`.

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
        One result for each label of `index`. In an array, a label that is absent gives NaN.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.standard_deviation([1, 3, 5, 9], [1, 1, 2, 2], [1, 2])
    array([1., 2.])
    """
    return np.sqrt(_variance(input, labels, index))


@twin()
def minimum(
    input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None
) -> Any:
    """Find the least value of each labelled region.

    A drop-in replacement for :func:`scipy.ndimage.minimum`.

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
        One result for each label of `index`. In an array, a label that is absent gives 0.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.minimum([1, 3, 5, 9], [1, 1, 2, 2], [1, 2])
    array([1, 5])
    """
    return _extreme(input, labels, index, True)


@twin()
def maximum(
    input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None
) -> Any:
    """Find the greatest value of each labelled region.

    A drop-in replacement for :func:`scipy.ndimage.maximum`.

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
        One result for each label of `index`. In an array, a label that is absent gives 0.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.maximum([1, 3, 5, 9], [1, 1, 2, 2], [1, 2])
    array([3, 9])
    """
    return _extreme(input, labels, index, False)


@twin()
def center_of_mass(
    input: ArrayLike, labels: ArrayLike | None = None, index: ArrayLike | None = None
) -> Any:
    """Find the centroid of each labelled region, weighted by its values.

    A drop-in replacement for :func:`scipy.ndimage.center_of_mass`.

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
        The indices of one centroid, or of each.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> from rfast import ndimage
    >>> print(*ndimage.center_of_mass([[0, 1], [0, 3]]))
    0.75 1.0
    """
    measures, image, is_one = measures_of(input, labels, index)
    if image.shape != np.shape(input):
        originals.fall_back("the image is broadcast")
    if np.asarray(index).ndim > 1:
        originals.fall_back("the index has several axes")
    sums, moments = measures.moments()
    centres = moments / sums[..., None]
    return tuple(centres) if is_one else list(zip(*centres.T, strict=True))
