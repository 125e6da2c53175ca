"""The box means of `scipy.ndimage`, with its signatures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, patched
from .._conventions.arrays import FLOAT32, FLOAT64, Array
from .._engine.windows.boxes import filter_box, scipy_windows
from .._engine.windows.extremes import holds
from ._outputs import by_parts, check_axis, check_length, hand_over, output_type


def uniform_filter(
    input: ArrayLike,
    size: int | Sequence[int] = 3,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: complex = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Take the mean over a box, at a cost that ignores its size.

    The twin of :func:`scipy.ndimage.uniform_filter`. A NaN or a huge value stays within its window.

    Parameters
    ----------
    input : array_like
        An n-D array.
    size : int or sequence of int
        The side of the box, for all axes or for each.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default. Integers are truncated after
        each axis.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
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
    rfast.ndimage.uniform_filter1d
    rfast.ndimage.gaussian_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.uniform_filter([0.0, 0.0, 6.0, 0.0, 0.0], 3)
    array([0., 2., 2., 2., 0.])
    """
    image = np.asarray(input)
    windows = [w for w in scipy_windows(image.ndim, axes, size, origin, mode) if w.size > 1]
    dtype = output_type(output, image)
    if not windows or not image.size:
        return hand_over(image.copy(), output, dtype)
    cval = cval if any(w.mode == "constant" for w in windows) else 0.0
    if dtype.kind in "biu":
        small = dtype == image.dtype and dtype.kind != "b" and dtype.itemsize <= 2
        if (
            small
            and max(image.shape) < image.size
            and holds(dtype, checks.real(cval, "cval", finite=False))
        ):
            truncated = filter_box(arrays.dense(image, dtype), windows, "whole mean", cval.real)
            return hand_over(truncated, output, dtype)
        original = patched.original("scipy.ndimage", "uniform_filter")
        return original(image, size, output, mode, cval, origin, axes=axes)
    patched.leave_gaps_to_original(image)
    if "e" in (image.dtype.char, dtype.char) or not np.isfinite(cval):
        patched.leave_to_original("SciPy refuses float16, and spreads NaN farther")
    single = np.can_cast(image.real.dtype, FLOAT32) and dtype.char in "efF"

    def means(values: Array, border: float) -> Array:
        return filter_box(
            arrays.dense(values, FLOAT32 if single else FLOAT64), windows, "mean", border
        )

    return hand_over(by_parts(means, image, cval), output, dtype)


def uniform_filter1d(
    input: ArrayLike,
    size: int,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: complex = 0.0,
    origin: int = 0,
) -> Array:
    """Take the running mean along one axis, at a cost that ignores its length.

    The twin of :func:`scipy.ndimage.uniform_filter1d`. A NaN or a huge value stays within its
    window.

    Parameters
    ----------
    input : array_like
        An n-D array.
    size : int
        The length of the window.
    axis : int
        The axis to work along.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default. Integers are truncated after
        each axis.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    origin : int
        Move the window this many samples toward the start of the axis.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.uniform_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.uniform_filter1d([0, 0, 7, 0, 0], 3)
    array([0, 2, 2, 2, 0])
    """
    axis, size = check_axis(axis, np.ndim(input)), check_length(size, origin)
    return uniform_filter(input, size, output, checks.mode(mode), cval, origin, axes=axis)
