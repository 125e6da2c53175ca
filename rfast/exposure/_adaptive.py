"""The twin of `equalize_adapthist`."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._arrays.outputs import check_size
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.histogram.kernels.clahe import TOP, Blend, blend_maps, look_up, map_regions
from .._jit.runtime.memory import flat, flat_input


def _looked_up(words: Array, table: Array) -> Array:
    result = np.empty(words.shape, table.dtype)
    words = arrays.as_c_contiguous(words, words.dtype)
    look_up(flat_input(words), table, flat(result), work=words.size // 2)
    return result


def _binned(image: Array, count: int) -> Array:
    """Stretch the image over all levels, and return the bin of each pixel."""
    is_table = image.dtype == np.uint8  # which gives the same stretch as its 16-bit form
    words = image
    if image.dtype not in (np.uint8, np.uint16):
        from skimage.util import img_as_uint

        words = img_as_uint(image)
    low, high = (int(end) * (257 if is_table else 1) for end in (words.min(), words.max()))
    levels = np.arange(0, high + 1, 257 if is_table else 1.0).clip(low)
    levels = np.rint((levels - low) / (high - low) * TOP) if high > low else levels.clip(0, TOP)
    table = levels.astype(np.uint16) // np.uint16(1 + (TOP + 1) // count)
    return _looked_up(words, table)


def _offsets(counts: Any, strides: Any) -> Array:
    grids = np.ix_(*(np.arange(n) * stride for n, stride in zip(counts, strides, strict=True)))
    return np.ravel(sum(grids, np.int64(0)))


def _maps(bins: Array, sides: Array, regions: Array, clip_limit: float, count: int) -> Array:
    padding = [(0, extra) for extra in regions * sides - bins.shape]
    padded = np.pad(bins, padding, "reflect") if np.any(padding) else bins
    strides = np.array([math.prod(padded.shape[a + 1 :]) for a in range(bins.ndim)])
    corners = _offsets(regions, strides * sides)
    rows = _offsets(sides[:-1], strides[:-1])
    pixels = int(sides.prod())
    maps = np.empty(len(corners) * count, np.uint16)
    most = int(min(max(clip_limit * pixels, 1), pixels)) if clip_limit > 0 else pixels
    work = padded.size + 4 * maps.size
    map_regions(flat_input(padded), corners, rows, int(sides[-1]), most, maps, work=work)
    return maps


def _blend(shape: tuple[int, ...], sides: Array, regions: Array, count: int) -> Blend:
    starts = []
    weights = []
    for axis, (size, side) in enumerate(zip(shape, sides, strict=True)):
        after, part = np.divmod(np.arange(size) + side // 2, side)
        starts.append(
            np.clip([after - 1, after], 0, regions[axis] - 1) * regions[axis + 1 :].prod()
        )
        weights.append([1 - part / side, part / side])
    return Blend(
        np.hstack(starts).ravel() * count, np.hstack(weights).ravel(), np.cumsum((0, *shape))
    )


def _equalized(image: Array, kernel_size: Any, clip_limit: float, count: int) -> Array:
    given = [max(n // 8, 1) for n in image.shape] if kernel_size is None else kernel_size
    if np.ndim(given) and len(given) != image.ndim:
        raise checks.InvalidArgument(
            f"kernel_size needs one side, or {image.ndim}; got {kernel_size}"
        )
    sizes = checks.each(given, "kernel_size", image.ndim)
    sides = np.array([int(checks.number(side, "kernel_size")) for side in sizes])
    if sides.min() < 1:
        originals.fall_back("the original divides by 0")
    check_size(tuple(np.maximum(sides, image.shape).tolist()))
    bins = _binned(image, count)
    regions = -(-np.array(image.shape) // sides)
    maps = _maps(bins, sides, regions, clip_limit, count)
    blend = _blend(image.shape, sides, regions, count)
    levels = np.empty(image.shape, np.uint16)
    work = image.size << image.ndim
    blend_maps(flat_input(bins), np.array(image.shape), maps, blend, flat(levels), work=work)
    del bins
    low = int(levels.min())
    high = int(levels.max())
    table = np.arange(high + 1, dtype=arrays.float_type(image.dtype))
    return _looked_up(levels, (table - low) / (high - low) if high > low else table.clip(0, 1))


@twin()
def equalize_adapthist(
    image: ArrayLike,
    kernel_size: ArrayLike | None = None,
    clip_limit: float = 0.01,
    nbins: int = 256,
) -> Array:
    """Raise the local contrast, by equalizing the histogram of each region (CLAHE).

    A drop-in replacement for :func:`skimage.exposure.equalize_adapthist`.

    Parameters
    ----------
    image : array_like
        An n-D image. One with three axes, of which the last has 3 or 4 samples, is in colour, and
        only its brightness is equalized. Floats must lie from -1 to 1.
    kernel_size : int or sequence of int, optional
        The sides of a region; an eighth of the image's by default.
    clip_limit : float
        The largest share of a region that one bin may hold. More gives more contrast, and 0 means
        no limit.
    nbins : int
        The number of bins.

    Returns
    -------
    ndarray
        Floats from 0 to 1. A colour image loses its alpha channel.

    See Also
    --------
    rfast.filters.unsharp_mask
    rfast.restoration.rolling_ball

    References
    ----------
    .. [1] K. Zuiderveld, "Contrast limited adaptive histogram equalization", Graphics Gems IV,
       1994.

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import exposure
    >>> faint = np.random.default_rng(0).uniform(0.4, 0.5, (64, 64))
    >>> float(np.ptp(exposure.equalize_adapthist(faint)))
    1.0
    """
    image = arrays.real_numbers(image)
    options = (
        kernel_size,
        checks.real(clip_limit, "clip_limit"),
        checks.integer(nbins, "nbins", least=1, most=2**24),
    )
    if not image.size:
        originals.fall_back("the image is empty")
    if not image.ndim:
        originals.fall_back("the image is a scalar")
    if image.dtype.type in dtypes.RARE_FLOATS:
        originals.fall_back(f"the image has the type {image.dtype}")
    if arrays.has_nan(image):
        originals.fall_back("the image has NaN")
    if image.ndim != 3 or image.shape[2] not in (3, 4):
        return _equalized(image, *options)
    colours = arrays.as_float(image[..., :3])
    if colours.min() < 0:
        originals.fall_back("negative colours have no hue")
    # Only the value changes, so hue and saturation need not be found.
    value = np.maximum(np.maximum(colours[..., 0], colours[..., 1]), colours[..., 2])[..., None]
    shares = np.divide(colours, value, out=np.ones_like(colours), where=value > 0)
    return np.multiply(shares, _equalized(value[..., 0], *options)[..., None], out=shares)
