"""The minimum and maximum filters of `scipy.ndimage`, with its signatures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, filtering
from .._arrays.arrays import Array
from .._arrays.outputs import scipy_output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.morphology.extremes import ExtremeFilter, extreme_footprint, extremes_filter
from ._arguments import check_axis, check_length


def _filter(
    least: bool,
    input: ArrayLike,
    size: Any,
    footprint: Any,
    output: Any,
    mode: Any,
    cval: Any,
    origin: Any,
    axes: Any,
) -> Array:
    image = np.asarray(input)
    if image.dtype.kind == "c":
        raise checks.WrongType("complex numbers have no order; filter their parts or their size")
    if size is not None and footprint is not None:
        originals.fall_back("the original warns")
    to = scipy_output(output, image)
    cval = cval if isinstance(cval, int) else checks.real(cval, "cval", finite=False)
    sweep = ExtremeFilter.of(
        *extreme_footprint(image.ndim, size, footprint, mode, origin, axes), least, cval
    )
    is_converted = to.native != arrays.native(image.dtype)
    if is_converted and (sweep.cval or not np.can_cast(image.dtype, to.dtype)):
        originals.fall_back("the result depends on where SciPy converts its numbers")
    return filtering.apply(extremes_filter(image, [sweep]), image, to)


def _check_flat(size: Any, footprint: Any, structure: Any) -> None:
    if structure is not None:
        originals.fall_back("the structure has heights")
    if size is None and footprint is None:
        raise checks.InvalidArgument("give a size, a footprint or a structure")


@twin()
def minimum_filter(
    input: ArrayLike,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Take the minimum over a box or a footprint.

    A drop-in replacement for :func:`scipy.ndimage.minimum_filter`.
    A box costs the same at any size. Other footprints cost in proportion to their height.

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
    rfast.ndimage.minimum_filter1d
    rfast.morphology.erosion

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.minimum_filter([4, 1, 7, 5, 6], 3)
    array([1, 1, 1, 5, 5])
    """
    return _filter(True, input, size, footprint, output, mode, cval, origin, axes)


@twin()
def minimum_filter1d(
    input: ArrayLike,
    size: int,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int = 0,
) -> Array:
    """Take the running minimum along one axis, at a cost that does not depend on its length.

    A drop-in replacement for :func:`scipy.ndimage.minimum_filter1d`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    size : int
        The length of the window.
    axis : int
        The axis to work along.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    origin : int
        Move the window this many samples toward the start of an axis.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.minimum_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.minimum_filter1d([4, 1, 7, 5, 6], 3)
    array([1, 1, 1, 5, 5])
    """
    axis = check_axis(axis, np.ndim(input))
    size = check_length(size, origin, output)
    return _filter(True, input, size, None, output, checks.mode(mode), cval, origin, axis)


@twin()
def maximum_filter(
    input: ArrayLike,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Take the maximum over a box or a footprint.

    A drop-in replacement for :func:`scipy.ndimage.maximum_filter`.
    A box costs the same at any size. Other footprints cost in proportion to their height.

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
    rfast.ndimage.maximum_filter1d
    rfast.morphology.dilation

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.maximum_filter([4, 1, 7, 5, 6], 3)
    array([4, 7, 7, 7, 6])
    """
    return _filter(False, input, size, footprint, output, mode, cval, origin, axes)


@twin()
def maximum_filter1d(
    input: ArrayLike,
    size: int,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int = 0,
) -> Array:
    """Take the running maximum along one axis, at a cost that does not depend on its length.

    A drop-in replacement for :func:`scipy.ndimage.maximum_filter1d`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    size : int
        The length of the window.
    axis : int
        The axis to work along.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    origin : int
        Move the window this many samples toward the start of an axis.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.maximum_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.maximum_filter1d([4, 1, 7, 5, 6], 3)
    array([4, 7, 7, 7, 6])
    """
    axis = check_axis(axis, np.ndim(input))
    size = check_length(size, origin, output)
    return _filter(False, input, size, None, output, checks.mode(mode), cval, origin, axis)


@twin()
def grey_erosion(
    input: ArrayLike,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    structure: ArrayLike | None = None,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Erode a grey image: take the minimum over a box or a footprint.

    A drop-in replacement for :func:`scipy.ndimage.grey_erosion`.
    A box costs the same at any size. Other footprints cost in proportion to their height.

    Parameters
    ----------
    input : array_like
        An n-D array.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    structure : array_like, optional
        Heights over the footprint. With them the call is SciPy's own, and no faster.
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
    rfast.ndimage.grey_dilation
    rfast.restoration.rolling_ball

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.grey_erosion([4, 1, 7, 5, 6], 2)
    array([4, 1, 1, 5, 5])
    """
    _check_flat(size, footprint, structure)
    return _filter(True, input, size, footprint, output, mode, cval, origin, axes)


@twin()
def grey_dilation(
    input: ArrayLike,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    structure: ArrayLike | None = None,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Dilate a grey image: take the maximum over a mirrored box or footprint.

    A drop-in replacement for :func:`scipy.ndimage.grey_dilation`.
    A box costs the same at any size. Other footprints cost in proportion to their height.

    Parameters
    ----------
    input : array_like
        An n-D array.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    structure : array_like, optional
        Heights over the footprint. With them the call is SciPy's own, and no faster.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    origin : int or sequence of int
        Move the window this many samples toward the end of an axis.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.grey_erosion

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.grey_dilation([4, 1, 7, 5, 6], 2)
    array([4, 7, 7, 6, 6])
    """
    _check_flat(size, footprint, structure)
    count = len(checks.axes_of(axes, np.ndim(input)))
    sides = checks.each(size if footprint is None else np.shape(footprint), "size", count)
    origin = [
        -shift - (side % 2 == 0)
        for shift, side in zip(checks.each(origin, "origin", count), sides, strict=True)
    ]
    mirrored = None if footprint is None else np.flip(footprint)
    return _filter(False, input, size, mirrored, output, mode, cval, origin, axes)
