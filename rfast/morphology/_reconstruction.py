"""The twins of `reconstruction`, `h_maxima` and `h_minima`."""

from typing import Any

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.morphology.reconstruction import reconstruct
from .._core.shared.heaps import MOST_PIXELS


def _offsets(ndim: int, footprint: Any, offset: Any) -> Array:
    footprint = np.ones((3,) * ndim, bool) if footprint is None else footprint
    if not isinstance(footprint, np.ndarray) or footprint.ndim != ndim:
        originals.fall_back("the footprint is not an array with the image's axes")
    sides = np.array(footprint.shape)
    if offset is None and not (sides % 2).all():
        raise checks.InvalidArgument("a footprint with an even side has no centre; pass an offset")
    centre = sides // 2 if offset is None else np.asarray(offset)
    if centre.shape != (ndim,) or not np.all((centre >= 0) & (centre < sides)):
        raise checks.InvalidArgument(f"offset must be a place in the footprint; got {offset}")
    if ndim > 1 and offset is not None:
        originals.fall_back_if_patched("the original refuses an offset with several axes")
    offsets = np.argwhere(footprint) - centre.astype(np.int64)
    return offsets[offsets.any(axis=1)]


def _check_image(image: Array) -> None:
    if not image.ndim:
        originals.fall_back("the image is a scalar")
    if not 0 < image.size < MOST_PIXELS // 2:
        originals.fall_back(f"the image has {image.size} pixels")
    if image.dtype.type is np.longdouble:
        originals.fall_back(f"the image has the type {image.dtype}")


@twin()
def reconstruction(
    seed: Array,
    mask: Array,
    method: str = "dilation",
    footprint: Array | None = None,
    offset: Array | None = None,
) -> Array:
    """Spread a seed's values through an image, as far as a mask lets them.

    A drop-in replacement for :func:`skimage.morphology.reconstruction`.

    Parameters
    ----------
    seed : ndarray
        The n-D image that is dilated or eroded until nothing changes.
    mask : ndarray
        The limit at each pixel: nowhere below the seed for dilation, nor above it for erosion.
    method : {"dilation", "erosion"}
        Whether high values spread, or low ones.
    footprint : ndarray, optional
        The neighbours of a pixel; all that touch it by default.
    offset : ndarray, optional
        The centre of the footprint.

    Returns
    -------
    ndarray
        The result, in float32 if the mask has that type and otherwise in float64.

    See Also
    --------
    h_maxima, h_minima

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import morphology
    >>> morphology.reconstruction(np.array([3, 0, 0, 0]), np.array([5, 4, 1, 6]))
    array([3., 3., 1., 1.])
    """
    seed = arrays.real_numbers(seed, "seed")
    mask = arrays.real_numbers(mask, "mask")
    sign = 1 if checks.one_of(method, "method", ("dilation", "erosion")) == "dilation" else -1
    _check_image(mask)
    if seed.shape != mask.shape:
        originals.fall_back("the shapes differ")
    offsets = _offsets(seed.ndim, footprint, offset)
    low, high = (seed, mask)[::sign]
    if not (low <= high).all():
        if (low > high).any():
            side = "above" if sign > 0 else "below"
            raise checks.InvalidArgument(
                f"for {method}, seed must nowhere be {side} mask; clip it first"
            )
        originals.fall_back("an image has NaN")
    return reconstruct(seed, mask, offsets, sign, arrays.float_type(mask.dtype))


def _shifted(image: Array, h: Any, sign: int) -> Array:
    """Move an image away from its extremes, with scikit-image's rounding."""
    if image.dtype.kind == "f":
        slack = np.abs(image)
        slack *= 2 * np.finfo(image.dtype).resolution
        move = np.subtract if sign > 0 else np.add
        moved = move(image, h)
        return move(moved, slack, moved)
    info = np.iinfo(image.dtype)
    if not (h % 1 == 0 and h <= info.max and (type(h) in (int, float) or h.dtype == image.dtype)):
        originals.fall_back("h is not of the image's type")
    h = int(h)
    return image.clip(info.min + h) - h if sign > 0 else image.clip(None, info.max - h) + h


def _prominent(image: Array, h: Any, footprint: Array | None, sign: int) -> Array:
    image = arrays.numeric(image)
    _check_image(image)
    if image.dtype.type in (np.bool_, np.float16):
        originals.fall_back(f"the image has the type {image.dtype}")
    if not (isinstance(h, int | float | np.number) and h > 0):
        originals.fall_back("h is not a positive number")
    if not np.isfinite(span := np.ptp(image)):
        originals.fall_back("the image has a value that is not finite")
    if h > span:
        return np.zeros(image.shape, np.uint8)
    offsets = _offsets(image.ndim, footprint, None)
    seed = _shifted(image, h, sign)
    level = reconstruct(seed, image, offsets, sign, arrays.float_type(image.dtype))
    high, low = (image, level)[::sign]
    return (np.subtract(high, low, out=level) >= h).view(np.uint8)


@twin()
def h_maxima(image: Array, h: Any, footprint: Array | None = None) -> Array:
    """Mark the local maxima that stand out by at least `h`.

    A drop-in replacement for :func:`skimage.morphology.h_maxima`.

    Parameters
    ----------
    image : ndarray
        An n-D image.
    h : number
        The least height of a maximum over the pass that leads to a higher one.
    footprint : ndarray, optional
        The neighbours of a pixel; all that touch it by default.

    Returns
    -------
    ndarray of uint8
        1 at those maxima, and 0 elsewhere.

    See Also
    --------
    reconstruction

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import morphology
    >>> morphology.h_maxima(np.array([0, 5, 3, 4, 0, 3, 0]), 2)
    array([0, 1, 0, 0, 0, 1, 0], dtype=uint8)
    """
    return _prominent(image, h, footprint, 1)


@twin()
def h_minima(image: Array, h: Any, footprint: Array | None = None) -> Array:
    """Mark the local minima that are at least `h` deep.

    A drop-in replacement for :func:`skimage.morphology.h_minima`.

    Parameters
    ----------
    image : ndarray
        An n-D image.
    h : number
        The least depth of a minimum under the pass that leads to a lower one.
    footprint : ndarray, optional
        The neighbours of a pixel; all that touch it by default.

    Returns
    -------
    ndarray of uint8
        1 at those minima, and 0 elsewhere.

    See Also
    --------
    reconstruction

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import morphology
    >>> morphology.h_minima(np.array([5, 0, 2, 1, 5, 2, 5]), 2)
    array([0, 1, 0, 0, 0, 1, 0], dtype=uint8)
    """
    return _prominent(image, h, footprint, -1)
