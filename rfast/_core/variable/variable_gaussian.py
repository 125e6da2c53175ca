"""A true Gaussian of its own at every pixel."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import value_range
from ..._arrays.missing import check_weights, observed, with_mask
from ..._compat import checks
from ..gaussian.masked import TRUSTED, average_known
from . import multiscale
from .kernel_maps import Axes, arrange, check_blurred_axes, check_maps, check_tol
from .multiscale import HEADROOM, Kernels


def _average(image: Array, k: Kernels, weights: Array | None, cval: float) -> Array:
    """Average the known pixels of an arranged image, under weights of at most 1."""
    extent = value_range(image)

    def smooth(values: Array, border: float) -> Array:
        if max(extent.peak, abs(border)) < float(np.finfo(image.dtype).max) / HEADROOM:
            return multiscale.apply(values, k, border)
        return multiscale.apply(values / HEADROOM, k, border / HEADROOM) * HEADROOM

    if extent.finite and weights is None and math.isfinite(cval):
        return smooth(image, cval)
    known = np.isfinite(image) if weights is None else np.isfinite(image) & (weights > 0)
    coverage = multiscale.apply(known.astype(image.dtype), k, float(math.isfinite(cval)))
    border = cval if "constant" in k.modes else math.nan
    result = average_known(smooth, image, known, weights, coverage, border)
    result[~known & (coverage <= TRUSTED)] = np.nan
    return result


def check_adjoint(adjoint: Any, weights: Any, cval: float) -> None:
    """Refuse what would keep the filter from being linear."""
    if adjoint and weights is not None:
        raise checks.InvalidArgument(
            "the adjoint takes no weights; multiply the image by them instead"
        )
    if adjoint and cval != 0:
        raise checks.InvalidArgument(
            f"the adjoint needs cval=0, or the filter is not linear; got {cval}"
        )


def filter_with_maps(
    image: Array,
    maps: list[Array],
    axes: Axes,
    weights: Array | None,
    cval: float,
    adjoint: bool,
    origin: tuple[int, ...] = (0, 0, 0),
    tol: float | None = None,
) -> Array:
    """Filter a float image, which is the block at `origin` of a larger one, under checked maps."""
    if not image.size:
        return image.copy()
    arrangement, kernels = arrange(maps, image.shape, axes, tol)
    arranged = arrangement.of(image)
    kernels = kernels._replace(origin=origin)
    if weights is not None:
        weights = arrangement.of(np.broadcast_to(weights, image.shape))
    if not adjoint:
        result = _average(arranged, kernels, weights, cval)
    elif value_range(arranged).finite:
        result = multiscale.apply(arranged, kernels, cval, adjoint=True)
    else:
        raise checks.InvalidArgument(
            "the adjoint needs a finite image without a mask; put 0 in its gaps"
        )
    return arrays.as_c_contiguous(arrangement.undone(result, image.shape), image.dtype)


def variable_gaussian(
    image: ArrayLike,
    sigma: ArrayLike,
    *,
    direction: ArrayLike | None = None,
    sigma_across: ArrayLike | None = None,
    axes: Any = None,
    spacing: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    adjoint: bool = False,
    tol: float | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Blur with a Gaussian that may change at every pixel, at the same cost for any size.

    Each result is the normalised average under the kernel of the output pixel.
    No weight is negative. By default the kernel is within 0.1% of the sampled Gaussian in 1-D,
    1% if it is round, 2% for an ellipse, and about 4% for an ellipsoid. `tol` sets another bound.

    Parameters
    ----------
    image : array_like
        NaN, infinite and masked values are missing.
    sigma : float or array_like
        The standard deviation, along `direction` if there is one. A map broadcasts to the image's
        shape without channels. At 0 a pixel is left as it is.
    direction : array_like, shape (..., number of blurred axes), optional
        A vector of any length but 0, or a map of them, with components in array order. It lies
        in the space of `spacing`. Without it the kernel is round.
    sigma_across : float or array_like, optional
        The standard deviation across `direction`. If it is the smaller, a 3-D kernel is a fibre,
        and otherwise a sheet. Time grows with the ratio of the two, which may reach 500 in 2-D
        and 50 in 3-D.
    axes : int or sequence of int, optional
        The one to three axes of the image to blur along; by default all but the channels. The
        others are a batch.
    spacing : float or sequence of float, optional
        The size of a voxel along each of `axes`. The sigmas are then in its units.
    weights : array_like, optional
        The confidence in each pixel; 0 or False marks it as missing. One map may serve all
        channels, or the whole batch.
    adjoint : bool
        Apply the exact transpose: each input pixel spreads by its own kernel, so that the sum is
        conserved in every mode but ``"constant"``. It takes no gaps, `weights` or `cval`.
    tol : float, optional
        A bound from 1e-2 to 1e-5 on each kernel's relative error, as a root of a sum of squares.
        A tighter one takes longer, but still the same time at any size.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``. It has the largest weight, and
        is missing if it is NaN.
    channel_axis : int, optional
        The axis of colours or other channels, which share the maps.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray
        In float32 for float32 or float16 input, and otherwise float64. A missing pixel stays NaN
        if known ones have less than a thousandth of its kernel: from about 3 sigma into a hole.

    See Also
    --------
    rfast.elliptical_filter
    rfast.masked_gaussian

    Examples
    --------
    Spectra whose lines widen along the last axis, with their flux conserved:

    >>> import numpy as np, rfast
    >>> spectra = np.zeros((5, 400))
    >>> spectra[:, [100, 300]] = 1
    >>> width = np.linspace(0, 8, 400)
    >>> blurred = rfast.variable_gaussian(spectra, width, axes=-1, adjoint=True)
    >>> blurred[0, [100, 300]].round(3), float(blurred[0].sum().round(9))
    (array([0.199, 0.066]), 2.0)

    Streaks that run round the centre of a picture:

    >>> from skimage import data
    >>> row, column = np.mgrid[:512, :512] - 255.5
    >>> tangent = np.stack([column, -row], axis=-1)
    >>> spun = rfast.variable_gaussian(data.camera(), 12, direction=tangent, sigma_across=1.5)
    """
    image = with_mask(image)
    which = check_blurred_axes(image.ndim, axes, spacing, mode, channel_axis)
    kind = arrays.float_type(image.dtype)
    _, cval = checks.borders(which.modes, cval, len(which.modes))
    maps = check_maps(sigma, sigma_across, direction, image.shape, which, kind)
    check_adjoint(adjoint, weights, cval)
    tol = check_tol(tol)
    arrays.check_out(out, image.shape)
    if weights is not None:
        weights = check_weights(weights, image, which.of_weights(np.ndim(weights)))
        weights = weights / (weights.max(initial=0) or 1)
    values = observed(image, preserve_range)
    return arrays.write_output(
        filter_with_maps(values, maps, which, weights, cval, bool(adjoint), tol=tol), out
    )
