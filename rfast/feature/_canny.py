"""The twin of Canny's edge detector."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dimensions
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.edges.kernels.canny import grade_edges
from .._core.edges.kernels.hysteresis import trace
from .._core.gaussian.arguments import twin_gaussians
from .._core.gaussian.blur import blur
from .._core.gaussian.choice import Gaussian, Purpose
from .._jit.runtime.memory import flat_input

_WIDE = 16  # columns; so many take the image's own kernel, which saves compiling another


def _threshold(value: Any, name: str, default: float, image: Array, quantile: bool) -> Any:
    if value is None:
        return default
    number = checks.limit(value, name)
    if quantile and not 0 <= number <= 1:
        raise checks.InvalidArgument(
            f"with use_quantiles, {name} is a share from 0 to 1; got {value}"
        )
    value = value if isinstance(value, np.floating) else number  # its type decides a rounding
    return value if quantile or image.dtype.kind in "bf" else value / np.iinfo(image.dtype).max


def _coverage(
    smoothed: Array, mask: Array | None, gaussians: tuple[Gaussian, ...], cval: float
) -> tuple[Array, Array]:
    """Return the distinct rows of the blurred mask, and the one that serves each image row."""
    rows = np.arange(len(smoothed))
    kind = smoothed.dtype
    if mask is not None:
        covered = arrays.as_c_contiguous(blur(mask, gaussians, cval, kind=kind), kind)
    else:
        # Down an image of ones, every column gives the same few values.
        column = blur(np.ones((len(rows), _WIDE), kind), gaussians[:1], cval)[:, 0]
        levels, rows = np.unique(column, return_inverse=True)
        # Only pixels within reach of a border differ, so short rows stand for whole ones.
        columns = np.arange(smoothed.shape[1])
        halo = gaussians[1].halo(smoothed.shape[1])
        columns -= np.clip(columns - halo, 0, max(len(columns) - 2 * halo - _WIDE, 0))
        short = np.repeat(levels[:, None], columns[-1] + 1, axis=1)
        covered = blur(short, gaussians[1:], cval).take(columns, axis=1)
    covered += np.finfo(kind).eps
    return covered, rows


def _erase_rim(state: Array, mask: Array | None) -> None:
    state[[0, -1]] = state[:, [0, -1]] = 0
    if mask is not None:
        tall = mask[:-2] & mask[1:-1] & mask[2:]
        state[1:-1, 1:-1] *= tall[:, :-2] & tall[:, 1:-1] & tall[:, 2:]


@twin()
def canny(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    low_threshold: float | None = None,
    high_threshold: float | None = None,
    mask: ArrayLike | None = None,
    use_quantiles: bool = False,
    *,
    mode: str = "constant",
    cval: float = 0.0,
    method: str = "auto",
) -> Array:
    """Find edges by Canny's method: blur, thin the gradient, and follow it between two thresholds.

    A drop-in replacement for :func:`skimage.feature.canny`.
    Above sigma 16, where the two sides of an edge
    tie exactly, it may mark the other side unless `method` is ``"fir"``.

    Parameters
    ----------
    image : array_like
        A 2-D grey image.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    low_threshold : float, optional
        The least Sobel gradient anywhere on an edge, in the image's own units. By default, a
        tenth of an integer type's largest value, or 0.1.
    high_threshold : float, optional
        The gradient that an edge must reach somewhere; twice that default.
    mask : array_like of bool, optional
        Use only the pixels where this is True.
    use_quantiles : bool
        Read both thresholds as quantiles of the gradient, from 0 to 1.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    ndarray of bool
        The edges, one pixel wide.

    See Also
    --------
    rfast.find_edges

    Examples
    --------
    >>> import skimage
    >>> from rfast import feature
    >>> coins = skimage.data.coins()
    >>> bool((feature.canny(coins, 3) == skimage.feature.canny(coins, 3)).all())
    True
    """
    image = dimensions.image_of_rank(image, (2,))
    if image.dtype.kind in "iu" and image.itemsize == 8:
        raise checks.InvalidArgument(
            "the range of 64-bit integers gives no useful thresholds; convert image to float"
        )
    low = _threshold(low_threshold, "low_threshold", 0.1, image, use_quantiles)
    high = _threshold(high_threshold, "high_threshold", 0.2, image, use_quantiles)
    if high < low:
        raise checks.InvalidArgument(
            "low_threshold is above high_threshold; swap them, or give both"
        )
    gaussians = twin_gaussians(
        2, sigma, mode, method, purpose=Purpose.TIES, is_patched=originals.patched.get()
    )
    cval = checks.real(cval, "cval", finite=False)
    if mask is not None:
        mask = arrays.numeric(mask, "mask").astype(bool, copy=False)
        if mask.shape != image.shape:
            raise checks.WrongShape(f"mask must have shape {image.shape}; got {mask.shape}")
        image = np.where(mask, image, image.dtype.type(0))

    smoothed = blur(
        arrays.as_c_contiguous(image, image.dtype), gaussians, cval, preserve_range=False
    )
    divisors = np.empty((1, 0), smoothed.dtype), np.zeros(len(image), np.intp)
    if mask is not None or (isinstance(mode, str) and mode == "constant"):  # not its other names
        divisors = _coverage(smoothed, mask, gaussians, cval)
    inputs = flat_input(smoothed).reshape(image.shape), *divisors
    state = np.empty(image.shape, np.uint8)
    magnitude = np.empty(0, smoothed.dtype)
    if use_quantiles:
        magnitude = np.empty(image.size, smoothed.dtype)
        grade_edges(*inputs, 0.0, 0.0, np.empty(0, np.uint8), magnitude, work=4 * image.size)
        low, high = np.percentile(magnitude, [100.0 * low, 100.0 * high], overwrite_input=True)
    with np.errstate(over="ignore"):
        low = float(np.float32(np.float32(low) or 1e-14))
        high = float(np.result_type(smoothed.dtype, high).type(high))
    grade_edges(*inputs, low, high, state.reshape(-1), magnitude, work=4 * image.size)
    _erase_rim(state, mask)
    return trace(state)
