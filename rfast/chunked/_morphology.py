"""The chunked morphology and background removal."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import morphology, restoration
from .._conventions.footprints import check_footprints
from ._overlap import Function, Halo, Lazy, lazy, local


def _swept(
    function: Function, sweeps: int, image: Lazy, footprint: Any, mode: str, cval: float
) -> Lazy:
    reaches = sum(
        count * (np.array(f.shape) // 2) for f, count in check_footprints(footprint, image.ndim)
    )
    halo = [Halo(sweeps * int(reach), mode == "wrap") for reach in np.ravel(reaches)]
    return local(partial(function, footprint=footprint, mode=mode, cval=cval), image, lambda: halo)


def erosion(
    image: Any,
    footprint: Any = None,
    out: None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Lazy:
    """Take the minimum over a footprint, which shrinks bright regions.

    The lazy :func:`rfast.morphology.erosion`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How the image goes on past its borders. ``"max"`` and ``"min"`` take the limits of its type,
        and ``"ignore"`` whichever has no effect.
    cval : float
        The value past the borders when `mode` is ``"constant"``.

    Returns
    -------
    dask.array.Array
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.erosion

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.erosion(da.ones((200, 200), chunks=100)).chunksize
    (100, 100)
    """
    return _swept(morphology.erosion, 1, lazy(image, out=out), footprint, mode, cval)


def dilation(
    image: Any,
    footprint: Any = None,
    out: None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Lazy:
    """Take the maximum over a footprint, which grows bright regions.

    The lazy :func:`rfast.morphology.dilation`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How the image goes on past its borders. ``"max"`` and ``"min"`` take the limits of its type,
        and ``"ignore"`` whichever has no effect.
    cval : float
        The value past the borders when `mode` is ``"constant"``.

    Returns
    -------
    dask.array.Array
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.dilation

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.dilation(da.ones((200, 200), chunks=100)).chunksize
    (100, 100)
    """
    return _swept(morphology.dilation, 1, lazy(image, out=out), footprint, mode, cval)


def opening(
    image: Any,
    footprint: Any = None,
    out: None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Lazy:
    """Erode and then dilate, which removes bright details that the footprint cannot fit in.

    The lazy :func:`rfast.morphology.opening`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How the image goes on past its borders. ``"max"`` and ``"min"`` take the limits of its type,
        and ``"ignore"`` whichever has no effect.
    cval : float
        The value past the borders when `mode` is ``"constant"``.

    Returns
    -------
    dask.array.Array
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.opening

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.opening(da.ones((200, 200), chunks=100)).chunksize
    (100, 100)
    """
    return _swept(morphology.opening, 2, lazy(image, out=out), footprint, mode, cval)


def closing(
    image: Any,
    footprint: Any = None,
    out: None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Lazy:
    """Dilate and then erode, which fills dark details that the footprint cannot fit in.

    The lazy :func:`rfast.morphology.closing`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How the image goes on past its borders. ``"max"`` and ``"min"`` take the limits of its type,
        and ``"ignore"`` whichever has no effect.
    cval : float
        The value past the borders when `mode` is ``"constant"``.

    Returns
    -------
    dask.array.Array
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.closing

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.closing(da.ones((200, 200), chunks=100)).chunksize
    (100, 100)
    """
    return _swept(morphology.closing, 2, lazy(image, out=out), footprint, mode, cval)


def white_tophat(
    image: Any,
    footprint: Any = None,
    out: None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Lazy:
    """Return the bright details that an opening removes.

    The lazy :func:`rfast.morphology.white_tophat`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How the image goes on past its borders. ``"max"`` and ``"min"`` take the limits of its type,
        and ``"ignore"`` whichever has no effect.
    cval : float
        The value past the borders when `mode` is ``"constant"``.

    Returns
    -------
    dask.array.Array
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.white_tophat

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.white_tophat(da.ones((200, 200), chunks=100)).chunksize
    (100, 100)
    """
    return _swept(morphology.white_tophat, 2, lazy(image, out=out), footprint, mode, cval)


def black_tophat(
    image: Any,
    footprint: Any = None,
    out: None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Lazy:
    """Return the dark details that a closing fills.

    The lazy :func:`rfast.morphology.black_tophat`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How the image goes on past its borders. ``"max"`` and ``"min"`` take the limits of its type,
        and ``"ignore"`` whichever has no effect.
    cval : float
        The value past the borders when `mode` is ``"constant"``.

    Returns
    -------
    dask.array.Array
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.black_tophat

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.black_tophat(da.ones((200, 200), chunks=100)).chunksize
    (100, 100)
    """
    return _swept(morphology.black_tophat, 2, lazy(image, out=out), footprint, mode, cval)


def rolling_ball(
    image: Any,
    *,
    radius: float = 100,
    kernel: ArrayLike | None = None,
    nansafe: bool = False,
    num_threads: int | None = None,
    workers: int | None = None,
) -> Lazy:
    """Estimate a background, as the apex of a ball that rolls under the image.

    The lazy :func:`rfast.restoration.rolling_ball`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    radius : float
        Of the ball, in pixels and in grey levels alike.
    kernel : ndarray, optional
        The heights of another shape, with the image's number of axes and infinity outside it.
    nansafe : bool
        Give NaN wherever the kernel's box holds one. Otherwise NaN is passed over.
    num_threads : int, optional
        Has no effect.
    workers : int, optional
        Has no effect: each block takes one thread.

    Returns
    -------
    dask.array.Array
        The background, in the image's type.

    See Also
    --------
    rfast.restoration.rolling_ball

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.rolling_ball(da.ones((200, 200), chunks=100), radius=5).chunksize
    (100, 100)
    """
    image = lazy(image)
    call = partial(
        restoration.rolling_ball, radius=radius, kernel=kernel, nansafe=nansafe, workers=1
    )

    def reach() -> list[Halo]:
        sides = [2 * math.ceil(radius)] * image.ndim if kernel is None else np.shape(kernel)
        return [Halo(side // 2, False) for side in sides]

    return local(call, image, reach)
