"""The correlations of `scipy.ndimage`, with its signatures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.arrays import Array
from .._arrays.outputs import scipy_output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.box import tiles
from .._core.correlation import correlation
from .._core.correlation.correlation import Weights
from ._arguments import check_axis, ordinary


def _weights(weights: ArrayLike) -> Array:
    tiles.check_size(np.shape(weights))
    return ordinary(weights).astype(float)


def _filter(
    input: ArrayLike,
    weights: Any,
    output: Any,
    mode: Any,
    cval: Any,
    origin: Any,
    axes: Any,
    *,
    flips: bool,
) -> Array:
    image = ordinary(input)
    weights = _weights(weights)
    footprint, windows = tiles.rank_footprint(
        image.ndim, None, np.ones(weights.shape, bool), mode, origin, axes
    )
    weights = weights.reshape(footprint.shape)
    if flips:
        weights = np.flip(weights)
        windows = [w._replace(before=w.size - 1 - w.before) for w in windows]
    return correlation.apply(image, [Weights(weights, windows)], scipy_output(output, image), cval)


def _filter_lines(
    input: ArrayLike,
    weights: Any,
    axis: Any,
    output: Any,
    mode: Any,
    cval: Any,
    origin: Any,
    *,
    flips: bool,
) -> Array:
    image = ordinary(input)
    weights = _weights(weights)
    if weights.ndim != 1:
        raise checks.Mismatch(f"weights must have one axis; got shape {weights.shape}")
    axis = check_axis(axis, image.ndim)
    size = len(weights)
    origin = checks.integer(origin, "origin", least=-(size // 2), most=(size - 1) // 2)
    if flips:
        weights = weights[::-1]
        origin = -origin - (size % 2 == 0)
    kernel = Weights.along(image.ndim, axis, weights, checks.mode(mode), origin)
    return correlation.apply(image, [kernel], scipy_output(output, image), cval)


def _derivative(
    smoothing: list[int], input: ArrayLike, axis: Any, output: Any, mode: Any, cval: Any
) -> Array:
    image = ordinary(input)
    axis = check_axis(axis, image.ndim)
    modes = checks.each(mode, "mode", image.ndim)
    kernels = [
        Weights.along(image.ndim, a, [-1, 0, 1] if a == axis else smoothing, checks.mode(modes[a]))
        for a in sorted(range(image.ndim), key=lambda a: a != axis)
    ]
    return correlation.apply(image, kernels, scipy_output(output, image), cval)


@twin()
def correlate(
    input: ArrayLike,
    weights: ArrayLike,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Correlate an array with n-D weights.

    A drop-in replacement for :func:`scipy.ndimage.correlate`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    weights : array_like
        The kernel. A weight of 0 does not pass NaN on.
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
        The result, in `output` if that is an array. Integers are truncated, and wrap round.

    See Also
    --------
    rfast.ndimage.correlate1d

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.correlate([0, 0, 1, 0, 0], [1, 2, 3])
    array([0, 3, 2, 1, 0])
    """
    return _filter(input, weights, output, mode, cval, origin, axes, flips=False)


@twin()
def correlate1d(
    input: ArrayLike,
    weights: ArrayLike,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int = 0,
) -> Array:
    """Correlate along one axis.

    A drop-in replacement for :func:`scipy.ndimage.correlate1d`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    weights : array_like
        The 1-D kernel.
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
        The result, in `output` if that is an array. Integers are truncated, and wrap round.

    See Also
    --------
    rfast.ndimage.correlate

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.correlate1d([0, 0, 1, 0, 0], [1, 2, 3])
    array([0, 3, 2, 1, 0])
    """
    return _filter_lines(input, weights, axis, output, mode, cval, origin, flips=False)


@twin()
def convolve(
    input: ArrayLike,
    weights: ArrayLike,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Convolve an array with n-D weights.

    A drop-in replacement for :func:`scipy.ndimage.convolve`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    weights : array_like
        The kernel. A weight of 0 does not pass NaN on.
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
        The result, in `output` if that is an array. Integers are truncated, and wrap round.

    See Also
    --------
    rfast.ndimage.convolve1d

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.convolve([0, 0, 1, 0, 0], [1, 2, 3])
    array([0, 1, 2, 3, 0])
    """
    return _filter(input, weights, output, mode, cval, origin, axes, flips=True)


@twin()
def convolve1d(
    input: ArrayLike,
    weights: ArrayLike,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int = 0,
) -> Array:
    """Convolve along one axis.

    A drop-in replacement for :func:`scipy.ndimage.convolve1d`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    weights : array_like
        The 1-D kernel.
    axis : int
        The axis to work along.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    origin : int
        Move the window this many samples toward the end of an axis.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array. Integers are truncated, and wrap round.

    See Also
    --------
    rfast.ndimage.convolve

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.convolve1d([0, 0, 1, 0, 0], [1, 2, 3])
    array([0, 1, 2, 3, 0])
    """
    return _filter_lines(input, weights, axis, output, mode, cval, origin, flips=True)


@twin()
def sobel(
    input: ArrayLike,
    axis: int = -1,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
) -> Array:
    """Take a central difference along one axis, and weigh the others by 1, 2, 1.

    A drop-in replacement for :func:`scipy.ndimage.sobel`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    axis : int
        The axis to work along.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array. Integers are truncated, and wrap round.

    See Also
    --------
    rfast.filters.sobel

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.sobel([0, 0, 1, 0, 0])
    array([ 0,  1,  0, -1,  0])
    """
    return _derivative([1, 2, 1], input, axis, output, mode, cval)


@twin()
def prewitt(
    input: ArrayLike,
    axis: int = -1,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
) -> Array:
    """Take a central difference along one axis, and weigh the others by 1, 1, 1.

    A drop-in replacement for :func:`scipy.ndimage.prewitt`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    axis : int
        The axis to work along.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array. Integers are truncated, and wrap round.

    See Also
    --------
    rfast.filters.prewitt

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.prewitt([0, 0, 1, 0, 0])
    array([ 0,  1,  0, -1,  0])
    """
    return _derivative([1, 1, 1], input, axis, output, mode, cval)


@twin()
def laplace(
    input: ArrayLike,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Sum the second differences along the axes.

    A drop-in replacement for :func:`scipy.ndimage.laplace`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array. Integers are truncated, and wrap round.

    See Also
    --------
    rfast.ndimage.gaussian_laplace

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.laplace([0, 0, 1, 0, 0])
    array([ 0,  1, -2,  1,  0])
    """
    image = ordinary(input)
    if not (listed := checks.axes_of(axes, image.ndim)):
        originals.fall_back("no axis is filtered")
    modes = map(checks.mode, checks.each(mode, "mode", len(listed)))
    kernels = [
        Weights.along(image.ndim, a, [1, -2, 1], m) for a, m in zip(listed, modes, strict=True)
    ]
    return correlation.apply(image, kernels, scipy_output(output, image), cval, adds=True)
