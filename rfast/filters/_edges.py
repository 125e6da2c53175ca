"""The twins of the edge filters with a window of 3 a side."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import ndimage
from .._arrays import arrays, caches, filtering
from .._arrays.arrays import Array
from .._arrays.outputs import Output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.box.boxes import centred, window_halos
from .._core.correlation.correlation import Weights, correlate

_MOST_AXES = 8  # the window has 3**ndim samples


@caches.plan
def _weights(ndim: int, axis: int, smoothing: tuple[float, ...]) -> Array:
    order = sorted(range(ndim), key=lambda a: a != axis)
    factors = np.ix_(*(np.array([-1.0, 0, 1] if a == axis else smoothing) for a in range(ndim)))
    return functools.reduce(np.multiply, (factors[a] for a in order))


def _edges(
    smoothing: tuple[float, ...], image: ArrayLike, mask: Any, axis: Any, mode: str, cval: Any
) -> Array:
    image = arrays.real_numbers(image)
    listed: Any = range(image.ndim) if axis is None else [axis] if np.isscalar(axis) else list(axis)
    if not image.size:
        originals.fall_back("the image is empty")
    if not len(listed):
        originals.fall_back("no axis is given")
    if not all(0 <= a < image.ndim for a in listed):
        originals.fall_back("an axis is negative")
    if image.ndim > _MOST_AXES:
        raise checks.InvalidArgument(
            f"the image has {image.ndim} axes, past the limit of {_MOST_AXES}"
        )
    if mask is not None and np.shape(mask) != image.shape:
        originals.fall_back("the mask has another shape")
    mode, cval = checks.border(mode, cval)
    kind = arrays.float_type(image.dtype)
    windows = centred([3] * image.ndim, mode)
    *others, last = (Weights(_weights(image.ndim, a, smoothing), windows) for a in listed)

    def compute(part: Array, _: float) -> Array:
        values = arrays.as_float(part)
        total = None
        for kernel in others:
            total = correlate(values, kernel, cval, kind, total, squares=True)
        divisor = float(np.sqrt(image.ndim, dtype=kind)) if others else 0.0
        return correlate(values, last, cval, kind, total, bool(others), divisor)

    scratch = 0 if image.dtype == kind else kind.itemsize
    f = filtering.Filter(
        compute,
        arrays.native(image.dtype),
        lambda: window_halos(image.ndim, windows),
        scratch,
        allowance=2 * kind.itemsize,
        in_rows=True,
        writes=kind,
    )
    result = filtering.apply(f, image, Output(kind))
    if mask is not None:
        result *= ndimage.binary_erosion(mask, np.ones((3,) * image.ndim, bool))
    return result


@twin()
def sobel(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    axis: int | Sequence[int] | None = None,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Array:
    """Measure edges by Sobel's operator.

    A drop-in replacement for :func:`skimage.filters.sobel`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    mask : array_like of bool, optional
        The result is 0 wherever the window leaves this mask.
    axis : int or sequence of int, optional
        The axis to work along, or several; all by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The derivative along one axis, or the root mean square of those along several.

    See Also
    --------
    rfast.edge_strength

    Examples
    --------
    >>> from rfast import filters
    >>> filters.sobel([0.0, 0.0, 1.0, 1.0])
    array([0., 1., 1., 0.])
    """
    return _edges((1 / 4, 2 / 4, 1 / 4), image, mask, axis, mode, cval)


@twin()
def scharr(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    axis: int | Sequence[int] | None = None,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Array:
    """Measure edges by Scharr's operator.

    A drop-in replacement for :func:`skimage.filters.scharr`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    mask : array_like of bool, optional
        The result is 0 wherever the window leaves this mask.
    axis : int or sequence of int, optional
        The axis to work along, or several; all by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The derivative along one axis, or the root mean square of those along several.

    See Also
    --------
    rfast.edge_strength

    Examples
    --------
    >>> from rfast import filters
    >>> filters.scharr([0.0, 0.0, 1.0, 1.0])
    array([0., 1., 1., 0.])
    """
    return _edges((3 / 16, 10 / 16, 3 / 16), image, mask, axis, mode, cval)


@twin()
def prewitt(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    axis: int | Sequence[int] | None = None,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Array:
    """Measure edges by Prewitt's operator.

    A drop-in replacement for :func:`skimage.filters.prewitt`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    mask : array_like of bool, optional
        The result is 0 wherever the window leaves this mask.
    axis : int or sequence of int, optional
        The axis to work along, or several; all by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The derivative along one axis, or the root mean square of those along several.

    See Also
    --------
    rfast.edge_strength

    Examples
    --------
    >>> from rfast import filters
    >>> filters.prewitt([0.0, 0.0, 1.0, 1.0])
    array([0., 1., 1., 0.])
    """
    return _edges((1 / 3,) * 3, image, mask, axis, mode, cval)
