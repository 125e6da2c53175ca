"""The twins of scikit-image's grey morphology."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, filtering
from .._arrays.arrays import Array
from .._arrays.outputs import Output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.box.boxes import centred
from .._core.morphology.extremes import ExtremeFilter, extremes_filter
from .._core.morphology.footprints import Footprints, check_footprints

_MODES = (*checks.MODES, "max", "min", "ignore")
_ERODES_FIRST = ("erosion", "opening", "white_tophat")


def _limit(dtype: np.dtype[Any], top: bool) -> float:
    if dtype.kind in "iu":
        return np.iinfo(dtype).max if top else np.iinfo(dtype).min
    return int(top) if dtype.kind == "b" else np.inf if top else -np.inf


def _sweeps(
    dtype: np.dtype[Any], footprints: Footprints, least: bool, mode: str, cval: float
) -> list[ExtremeFilter]:
    if mode not in checks.MODES:
        mode, cval = "constant", _limit(dtype, least if mode == "ignore" else mode == "max")
    sweeps = [[ExtremeFilter.of(f, centred(f.shape, mode), least, cval)] * n for f, n in footprints]
    return list(itertools.chain(*sweeps))


def _apply(
    name: str, image: ArrayLike, footprint: Any, out: Array | None, mode: str, cval: Any
) -> Array:
    image = arrays.real_numbers(image)
    least = name in _ERODES_FIRST
    footprints = check_footprints(footprint, image.ndim)
    dtype = arrays.native(image.dtype)
    checks.one_of(mode, "mode", _MODES)
    cval = cval if isinstance(cval, int) else checks.real(cval, "cval", finite=False)
    arrays.check_out(out, image.shape, kinds="buif")
    if out is not None and arrays.native(out.dtype) != dtype:
        originals.fall_back("the original works in the type of out")
    sweeps = _sweeps(dtype, footprints, least, mode, cval)
    if name not in ("erosion", "dilation"):
        sweeps += _sweeps(dtype, [(np.flip(f), n) for f, n in footprints], not least, mode, cval)

    def finish(values: Array, result: Array) -> Array:
        if name.endswith("tophat"):
            subtract = np.logical_xor if dtype.kind == "b" else np.subtract
            subtract(*((values, result) if least else (result, values)), out=result)
        return result

    output = Output(image.dtype if out is None else out.dtype, out)
    return filtering.apply(extremes_filter(image, sweeps, finish), image, output)


@twin()
def erosion(
    image: ArrayLike,
    footprint: Any = None,
    out: Array | None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Array:
    """Take the minimum over a footprint, which shrinks bright regions.

    A drop-in replacement for :func:`skimage.morphology.erosion`.
    A box costs the same at any size. Other footprints cost in proportion to their height.

    Parameters
    ----------
    image : array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : ndarray, optional
        Where to put the result. It may be the image itself.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How to extend the image beyond its borders. ``"max"`` and ``"min"`` take the limits of its
        type, and ``"ignore"`` whichever has no effect.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.dilation

    Examples
    --------
    >>> from rfast import morphology
    >>> morphology.erosion([4, 1, 7, 5, 6])
    array([1, 1, 1, 5, 5])
    """
    return _apply("erosion", image, footprint, out, mode, cval)


@twin()
def dilation(
    image: ArrayLike,
    footprint: Any = None,
    out: Array | None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Array:
    """Take the maximum over a footprint, which grows bright regions.

    A drop-in replacement for :func:`skimage.morphology.dilation`.
    A box costs the same at any size. Other footprints cost in proportion to their height.

    Parameters
    ----------
    image : array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : ndarray, optional
        Where to put the result. It may be the image itself.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How to extend the image beyond its borders. ``"max"`` and ``"min"`` take the limits of its
        type, and ``"ignore"`` whichever has no effect.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.erosion

    Examples
    --------
    >>> from rfast import morphology
    >>> morphology.dilation([4, 1, 7, 5, 6])
    array([4, 7, 7, 7, 6])
    """
    return _apply("dilation", image, footprint, out, mode, cval)


@twin()
def opening(
    image: ArrayLike,
    footprint: Any = None,
    out: Array | None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Array:
    """Erode and then dilate, which removes bright details that the footprint cannot fit in.

    A drop-in replacement for :func:`skimage.morphology.opening`.
    A box costs the same at any size. Other footprints cost in proportion to their height.

    Parameters
    ----------
    image : array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : ndarray, optional
        Where to put the result. It may be the image itself.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How to extend the image beyond its borders. ``"max"`` and ``"min"`` take the limits of its
        type, and ``"ignore"`` whichever has no effect.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.closing

    Examples
    --------
    >>> from rfast import morphology
    >>> morphology.opening([4, 1, 7, 5, 6])
    array([1, 1, 5, 5, 5])
    """
    return _apply("opening", image, footprint, out, mode, cval)


@twin()
def closing(
    image: ArrayLike,
    footprint: Any = None,
    out: Array | None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Array:
    """Dilate and then erode, which fills dark details that the footprint cannot fit in.

    A drop-in replacement for :func:`skimage.morphology.closing`.
    A box costs the same at any size. Other footprints cost in proportion to their height.

    Parameters
    ----------
    image : array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : ndarray, optional
        Where to put the result. It may be the image itself.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How to extend the image beyond its borders. ``"max"`` and ``"min"`` take the limits of its
        type, and ``"ignore"`` whichever has no effect.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.opening

    Examples
    --------
    >>> from rfast import morphology
    >>> morphology.closing([4, 1, 7, 5, 6])
    array([4, 4, 7, 6, 6])
    """
    return _apply("closing", image, footprint, out, mode, cval)


@twin()
def white_tophat(
    image: ArrayLike,
    footprint: Any = None,
    out: Array | None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Array:
    """Return the bright details that an opening removes.

    A drop-in replacement for :func:`skimage.morphology.white_tophat`.
    A box costs the same at any size. Other footprints cost in proportion to their height.

    Parameters
    ----------
    image : array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : ndarray, optional
        Where to put the result. It may be the image itself.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How to extend the image beyond its borders. ``"max"`` and ``"min"`` take the limits of its
        type, and ``"ignore"`` whichever has no effect.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.opening

    Examples
    --------
    >>> from rfast import morphology
    >>> morphology.white_tophat([4, 1, 7, 5, 6])
    array([3, 0, 2, 0, 1])
    """
    return _apply("white_tophat", image, footprint, out, mode, cval)


@twin()
def black_tophat(
    image: ArrayLike,
    footprint: Any = None,
    out: Array | None = None,
    *,
    mode: str = "reflect",
    cval: float = 0.0,
) -> Array:
    """Return the dark details that a closing fills.

    A drop-in replacement for :func:`skimage.morphology.black_tophat`.
    A box costs the same at any size. Other footprints cost in proportion to their height.

    Parameters
    ----------
    image : array_like
        An n-D image.
    footprint : ndarray or sequence of (ndarray, int), optional
        The samples that count; a cross by default. A sequence applies each footprint so many times
        in turn.
    out : ndarray, optional
        Where to put the result. It may be the image itself.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "max", "min", "ignore"}
        How to extend the image beyond its borders. ``"max"`` and ``"min"`` take the limits of its
        type, and ``"ignore"`` whichever has no effect.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The exact result, in the image's type.

    See Also
    --------
    rfast.morphology.closing

    Examples
    --------
    >>> from rfast import morphology
    >>> morphology.black_tophat([4, 1, 7, 5, 6])
    array([0, 3, 0, 1, 0])
    """
    return _apply("black_tophat", image, footprint, out, mode, cval)
