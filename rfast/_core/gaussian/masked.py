"""Gaussian smoothing of data with gaps."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.missing import check_weights, observed, with_mask
from ..._compat import checks
from .arguments import exact_gaussians
from .blur import blur
from .choice import Gaussian

# Coverage below this share of the best coverage rests on the kernel's far tail alone.
TRUSTED = 1e-3
_FLAT = 6  # units of the last place


def covered(
    image: Array, weights: Array | None, gaussians: tuple[Gaussian, ...], border: float
) -> tuple[Array, Array]:
    """Return which pixels are known, and the share of each window that they fill."""
    known = np.isfinite(image) if weights is None else np.isfinite(image) & (weights > 0)
    return known, blur(known, gaussians, float(math.isfinite(border)), kind=image.dtype)


def weighted_average(
    image: Array, weights: Array | None, gaussians: tuple[Gaussian, ...], border: float
) -> tuple[Array, Array]:
    """Return the average under weights of at most 1, and the share of each window that is known."""
    if image.dtype == arrays.FLOAT32 and any(g.recursive for g in gaussians):
        # A recursion's rounding is a share of the largest sum, and would drown the small ones.
        wide = weighted_average(image.astype(float), weights, gaussians, border)
        return wide[0].astype(image.dtype), wide[1].astype(image.dtype)
    known, coverage = covered(image, weights, gaussians, border)
    constant = any(g.mode == "constant" for g in gaussians)

    def smooth(values: Array, cval: float) -> Array:
        return blur(values, gaussians, cval, values)

    border = border if constant else math.nan
    return average_known(smooth, image, known, weights, coverage, border), coverage


def average_known(
    smooth: Callable[[Array, float], Array],
    image: Array,
    known: Array,
    weights: Array | None,
    coverage: Array,
    border: float,
) -> Array:
    """Divide the blur of the weighted values by that of the weights.

    ``smooth(values, cval)`` may overwrite its values. `border` is NaN if there is no constant.
    """
    outside, cval = (1.0, border) if math.isfinite(border) else (0.0, 0.0)
    values = np.where(known, image, 0)
    total = coverage
    if weights is not None:
        mass = np.multiply(known, weights, dtype=image.dtype)
        values *= mass
        total = smooth(mass, outside)
    with np.errstate(all="ignore"):
        average = np.divide(smooth(values, cval), total, out=values)
    beyond = [cval] if outside else []
    low = min([image.min(where=known, initial=np.inf), *beyond])
    high = max([image.max(where=known, initial=-np.inf), *beyond])
    np.clip(average, low, high, out=average)
    with np.errstate(all="ignore"):  # the division leaves a flat region a few bits off
        np.copyto(average, image, where=abs(average - image) <= _FLAT * np.spacing(abs(image)))
    return average


def masked_gaussian(
    image: ArrayLike,
    sigma: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Average the known pixels under a Gaussian, and so fill gaps.

    Parameters
    ----------
    image : array_like
        NaN, infinite and masked values are missing.
    sigma : float or sequence of float
        The standard deviation along each axis.
    weights : array_like, optional
        The confidence in each pixel; 0 or False marks it as missing. One map may serve all
        channels.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``. It has the largest weight, and
        is missing if it is NaN.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray
        NaN where the known pixels fill less than a thousandth as much of the window as they do
        at best: from about 3 sigma into a hole.

    See Also
    --------
    rfast.filters.gaussian
    rfast.r_filter

    Examples
    --------
    >>> import numpy as np, rfast
    >>> rfast.masked_gaussian([1.0, np.nan, 3.0], 0.5).round(2)
    array([1., 2., 3.])
    """
    image = with_mask(image)
    shape = image.shape
    axes = arrays.spatial_axes(len(shape), channel_axis)
    gaussians = exact_gaussians(axes, sigma, 0, spacing, mode, method)
    cval = checks.real(cval, "cval", finite=False)
    arrays.check_out(out, shape)
    if weights is not None:
        weights = check_weights(weights, image, axes)
        weights = weights / (weights.max(initial=0) or 1)
    image = observed(image, preserve_range)
    average, coverage = weighted_average(image, weights, gaussians, cval)
    average[coverage <= TRUSTED * coverage.max(axes, keepdims=True, initial=0)] = np.nan
    return arrays.write_output(average, out)
