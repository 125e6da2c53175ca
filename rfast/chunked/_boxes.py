"""The chunked means and extremes of `rfast.ndimage`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import ndimage
from .._conventions import checks
from .._engine.gaussian.arguments import check_axes
from ._overlap import Function, Halo, Lazy, lazy, local


def _boxed(function: Function, input: Any, window: Any, **options: Any) -> Lazy:
    """Map a filter whose `window` is the array that gives its sides, or None for its size."""
    image = lazy(input, "input", out=options["output"])
    axes = check_axes(options.get("axis", options.get("axes")), image.ndim)
    sides = options["size"] if window is None else np.shape(window)
    call, halo = partial(function, **options), [Halo(0, False)] * image.ndim

    def reach() -> list[Halo]:
        listed = checks.each(sides, "size", len(axes))
        modes = checks.each(options["mode"], "mode", len(axes))
        # SciPy may pair a footprint's sides with the axes in ascending order.
        shuffled = window is not None and list(axes) != sorted(axes)
        shift = np.abs(options["origin"]).max(initial=0)
        for axis, side, mode in zip(axes, listed, modes, strict=True):
            depth = int((max(listed) if shuffled else side) // 2 + shift)
            halo[axis] = Halo(depth, checks.mode(mode) == "wrap")
        return halo

    return local(call, image, reach)


def uniform_filter(
    input: Any,
    size: int | Sequence[int] = 3,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: complex = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Lazy:
    """Take the mean over a box, at a cost that ignores its size.

    The lazy :func:`rfast.ndimage.uniform_filter`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array.
    size : int or sequence of int
        The side of the box, for all axes or for each.
    output : dtype, optional
        The type of the result; the input's by default.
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
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.uniform_filter

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.uniform_filter(da.ones((200, 200), chunks=100), 5).chunksize
    (100, 100)
    """
    return _boxed(
        ndimage.uniform_filter,
        input,
        None,
        size=size,
        output=output,
        mode=mode,
        cval=cval,
        origin=origin,
        axes=axes,
    )


def uniform_filter1d(
    input: Any,
    size: int,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: complex = 0.0,
    origin: int = 0,
) -> Lazy:
    """Take the running mean along one axis, at a cost that ignores its length.

    The lazy :func:`rfast.ndimage.uniform_filter1d`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array.
    size : int
        The length of the window.
    axis : int
        The axis to work along.
    output : dtype, optional
        The type of the result; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    origin : int
        Move the window this many samples toward the start of the axis.

    Returns
    -------
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.uniform_filter1d

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.uniform_filter1d(da.ones((200, 200), chunks=100), 5).chunksize
    (100, 100)
    """
    return _boxed(
        ndimage.uniform_filter1d,
        input,
        None,
        size=size,
        axis=axis,
        output=output,
        mode=mode,
        cval=cval,
        origin=origin,
    )


def minimum_filter(
    input: Any,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Lazy:
    """Take the minimum over a box or a footprint.

    The lazy :func:`rfast.ndimage.minimum_filter`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    output : dtype, optional
        The type of the result; the input's by default.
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
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.minimum_filter

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.minimum_filter(da.ones((200, 200), chunks=100), 5).chunksize
    (100, 100)
    """
    return _boxed(
        ndimage.minimum_filter,
        input,
        footprint,
        size=size,
        footprint=footprint,
        output=output,
        mode=mode,
        cval=cval,
        origin=origin,
        axes=axes,
    )


def minimum_filter1d(
    input: Any,
    size: int,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int = 0,
) -> Lazy:
    """Take the running minimum along one axis, at a cost that ignores its length.

    The lazy :func:`rfast.ndimage.minimum_filter1d`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array.
    size : int
        The length of the window.
    axis : int
        The axis to work along.
    output : dtype, optional
        The type of the result; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    origin : int
        Move the window this many samples toward the start of the axis.

    Returns
    -------
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.minimum_filter1d

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.minimum_filter1d(da.ones((200, 200), chunks=100), 5).chunksize
    (100, 100)
    """
    return _boxed(
        ndimage.minimum_filter1d,
        input,
        None,
        size=size,
        axis=axis,
        output=output,
        mode=mode,
        cval=cval,
        origin=origin,
    )


def maximum_filter(
    input: Any,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Lazy:
    """Take the maximum over a box or a footprint.

    The lazy :func:`rfast.ndimage.maximum_filter`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    output : dtype, optional
        The type of the result; the input's by default.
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
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.maximum_filter

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.maximum_filter(da.ones((200, 200), chunks=100), 5).chunksize
    (100, 100)
    """
    return _boxed(
        ndimage.maximum_filter,
        input,
        footprint,
        size=size,
        footprint=footprint,
        output=output,
        mode=mode,
        cval=cval,
        origin=origin,
        axes=axes,
    )


def maximum_filter1d(
    input: Any,
    size: int,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int = 0,
) -> Lazy:
    """Take the running maximum along one axis, at a cost that ignores its length.

    The lazy :func:`rfast.ndimage.maximum_filter1d`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array.
    size : int
        The length of the window.
    axis : int
        The axis to work along.
    output : dtype, optional
        The type of the result; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    origin : int
        Move the window this many samples toward the start of the axis.

    Returns
    -------
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.maximum_filter1d

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.maximum_filter1d(da.ones((200, 200), chunks=100), 5).chunksize
    (100, 100)
    """
    return _boxed(
        ndimage.maximum_filter1d,
        input,
        None,
        size=size,
        axis=axis,
        output=output,
        mode=mode,
        cval=cval,
        origin=origin,
    )


def grey_erosion(
    input: Any,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    structure: ArrayLike | None = None,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Lazy:
    """Erode a grey image: take the minimum over a box or a footprint.

    The lazy :func:`rfast.ndimage.grey_erosion`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    structure : array_like, optional
        Heights over the footprint. Unless they are all 0, the call is SciPy's own.
    output : dtype, optional
        The type of the result; the input's by default.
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
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.grey_erosion

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.grey_erosion(da.ones((200, 200), chunks=100), 5).chunksize
    (100, 100)
    """
    window = structure if footprint is None else footprint
    return _boxed(
        ndimage.grey_erosion,
        input,
        window,
        size=size,
        footprint=footprint,
        structure=structure,
        output=output,
        mode=mode,
        cval=cval,
        origin=origin,
        axes=axes,
    )


def grey_dilation(
    input: Any,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    structure: ArrayLike | None = None,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Lazy:
    """Dilate a grey image: take the maximum over a mirrored box or footprint.

    The lazy :func:`rfast.ndimage.grey_dilation`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    structure : array_like, optional
        Heights over the footprint. Unless they are all 0, the call is SciPy's own.
    output : dtype, optional
        The type of the result; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    origin : int or sequence of int
        Move the window this many samples toward the end of an axis.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.grey_dilation

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.grey_dilation(da.ones((200, 200), chunks=100), 5).chunksize
    (100, 100)
    """
    window = structure if footprint is None else footprint
    return _boxed(
        ndimage.grey_dilation,
        input,
        window,
        size=size,
        footprint=footprint,
        structure=structure,
        output=output,
        mode=mode,
        cval=cval,
        origin=origin,
        axes=axes,
    )
