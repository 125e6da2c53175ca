"""The box means of `scipy.ndimage`, with its signatures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, filtering
from .._arrays.arrays import FLOAT32, FLOAT64, Array
from .._arrays.outputs import Output, scipy_output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.box.boxes import Window, filter_box, scipy_windows, window_halos
from ._arguments import check_axis, check_length


def _means(image: Array, windows: Sequence[Window], cval: Any, output: Output) -> Array:
    windows = [w for w in windows if w.size > 1]
    dtype = output.native
    if not windows or not image.size:
        return output.take(image.copy())
    cval = cval if any(w.mode == "constant" for w in windows) else 0.0
    if dtype.kind in "biu":
        is_small = dtype == arrays.native(image.dtype) and dtype.kind != "b" and dtype.itemsize <= 2
        is_lone = max(image.shape) == image.size
        is_exact = is_small and not is_lone
        if not (is_exact and arrays.holds(dtype, checks.real(cval, "cval", finite=False))):
            originals.fall_back("the last bit of a mean decides how it is truncated")
        kind = dtype
        operation = "whole mean"
    else:
        originals.fall_back_for_gaps_if_patched(image)
        if np.float16 in (image.dtype.type, dtype.type):
            originals.fall_back_if_patched("SciPy refuses float16")
        if not np.isfinite(cval):
            originals.fall_back_if_patched("the original spreads NaN farther")
        single = np.can_cast(image.real.dtype, FLOAT32) and dtype.type in (
            np.float16,
            np.float32,
            np.complex64,
        )
        kind = FLOAT32 if single else FLOAT64
        operation = "mean"
    f = filtering.Filter(
        lambda values, border: filter_box(
            values, windows, operation, float(border), sums_in_float64=originals.patched.get()
        ),
        kind,
        lambda: window_halos(image.ndim, windows),
        kind.itemsize * (len(windows) > 1 + image.flags.c_contiguous),
    )
    return filtering.apply(f, image, output, cval)


@twin()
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
    """Take the mean over a box, at a cost that does not depend on its size.

    A drop-in replacement for :func:`scipy.ndimage.uniform_filter`.
    A NaN or a huge value stays within its window.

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
    rfast.ndimage.uniform_filter1d
    rfast.ndimage.gaussian_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.uniform_filter([0.0, 0.0, 6.0, 0.0, 0.0], 3)
    array([0., 2., 2., 2., 0.])
    """
    image = np.asarray(input)
    windows = scipy_windows(image.ndim, axes, size, origin, mode)
    return _means(image, windows, cval, scipy_output(output, image))


@twin()
def uniform_filter1d(
    input: ArrayLike,
    size: int,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: complex = 0.0,
    origin: int = 0,
) -> Array:
    """Take the running mean along one axis, at a cost that does not depend on its length.

    A drop-in replacement for :func:`scipy.ndimage.uniform_filter1d`.
    A NaN or a huge value stays within its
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
    rfast.ndimage.uniform_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.uniform_filter1d([0, 0, 7, 0, 0], 3)
    array([0, 2, 2, 2, 0])
    """
    image = np.asarray(input)
    axis = check_axis(axis, image.ndim)
    size = check_length(size, origin, output)
    windows = scipy_windows(image.ndim, axis, size, origin, checks.mode(mode))
    return _means(image, windows, cval, scipy_output(output, image))
