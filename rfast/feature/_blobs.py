"""The twins of the blob finders."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dimensions
from .._arrays.arrays import Array
from .._arrays.kernels import arithmetic
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.gaussian.arguments import correct_coarse_axes, twin_gaussians
from .._core.gaussian.blur import blur, differentiated, sum_terms
from .._core.gaussian.choice import Gaussian, Purpose
from .._core.peaks.scale_space import check_rules, find_blobs

Blurs = list[tuple[Gaussian, ...]]


def _sigma_range(image: Array, low: Any, high: Any, positive: bool) -> list[Array]:
    """Return both ends for each axis, in the precision that the original gives them."""
    dtype = arrays.float_type(image.dtype)
    return [
        np.array(checks.scales(sigma, name, image.ndim, positive=positive), dtype)
        for sigma, name in ((low, "min_sigma"), (high, "max_sigma"))
    ]


def _blurs(sigmas: Array, method: Any, spacing: Any) -> Blurs:
    return [
        twin_gaussians(
            len(sigma),
            sigma,
            "reflect",
            method,
            spacing=spacing,
            purpose=Purpose.TIES,
            is_patched=originals.patched.get(),
        )
        for sigma in sigmas
    ]


def _reported(sigmas: Array, low: Any, high: Any) -> Array:
    """Round blobs have one sigma, and others one for each axis."""
    return sigmas[:, :1] if np.ndim(low) == np.ndim(high) == 0 else sigmas


def _laplacians(
    image: Array, blurs: Blurs, sigmas: Array, sizes: tuple[float, ...]
) -> Iterator[Array]:
    """Yield each scale's response. It is overwritten three scales later."""
    totals = itertools.cycle([np.empty_like(image) for _ in range(3)])
    for gaussians, sigma in zip(blurs, sigmas, strict=True):
        terms = [differentiated(gaussians, axis, 2, size) for axis, size in enumerate(sizes)]
        yield sum_terms(terms, image, 0.0, gain=-(np.mean(sigma) ** 2), out=next(totals))


@twin()
def blob_log(
    image: ArrayLike,
    min_sigma: ArrayLike = 1,
    max_sigma: ArrayLike = 50,
    num_sigma: int = 10,
    threshold: float | None = 0.2,
    overlap: float = 0.5,
    log_scale: bool = False,
    *,
    threshold_rel: float | None = None,
    exclude_border: int | tuple[int, ...] = False,
    spacing: ArrayLike | None = None,
    method: str = "auto",
) -> Array:
    """Find bright blobs as the peaks of the Laplacian over position and scale.

    A drop-in replacement for :func:`skimage.feature.blob_log`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    min_sigma : float or sequence of float
        The smallest scale to try, for all axes or for each.
    max_sigma : float or sequence of float
        The largest scale to try.
    num_sigma : int
        The number of scales to try.
    threshold : float or None
        The least response that counts as a blob.
    overlap : float
        Of two blobs that share more than this much of the smaller, drop the smaller.
    log_scale : bool
        Space the scales by equal ratios, and not equal steps.
    threshold_rel : float, optional
        The same, as a share of the strongest response. The higher of the two applies.
    exclude_border : int or tuple of int
        Drop blobs within so many pixels of a border, for all axes or for each.
    spacing : float or sequence of float, optional
        The size of a voxel. Sigmas, given and returned, are then in its units. Positions stay
        array indices.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    ndarray, shape (N, ndim + 1) or (N, 2 * ndim)
        A row for each blob, strongest first: its indices, then its sigma, or one for each axis
        if a scale was given for each. Its radius is about sigma times the root of ndim.

    See Also
    --------
    rfast.feature.blob_dog
    rfast.mexican_hat

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> row, column = np.mgrid[:64, :64]
    >>> spot = np.exp(-((row - 20) ** 2 + (column - 40) ** 2) / (2 * 4**2))
    >>> feature.blob_log(spot, 1, 10)
    array([[20., 40.,  4.]])
    """
    image = dimensions.image_of_rank(image, dimensions.ANY_RANK, empty=True)
    low, high = _sigma_range(image, min_sigma, max_sigma, positive=bool(log_scale))
    count = checks.count(num_sigma, "num_sigma")
    sigmas = (
        np.logspace(np.log10(low), np.log10(high), count)
        if log_scale
        else np.linspace(low, high, count)
    )
    rules = check_rules(image.ndim, threshold, threshold_rel, overlap, exclude_border, spacing)
    blurs = _blurs(sigmas, method, spacing)
    blurs = [correct_coarse_axes(gaussians, spacing) for gaussians in blurs]
    image = arrays.as_float(image)
    responses = _laplacians(image, blurs, sigmas, rules.sizes)
    return find_blobs(image, responses, _reported(sigmas, min_sigma, max_sigma), rules)


def _differences(image: Array, blurs: Blurs, gain: float) -> Iterator[Array]:
    """Yield each scale's response. It is overwritten three scales later."""
    buffers = itertools.cycle([np.empty_like(image) for _ in range(4)])
    blurred = (blur(image, gaussians, out=next(buffers)) for gaussians in blurs)
    for fine, coarse in itertools.pairwise(blurred):
        yield arithmetic.add(fine, coarse, fine, sign=-1, gain=gain)


@twin()
def blob_dog(
    image: ArrayLike,
    min_sigma: ArrayLike = 1,
    max_sigma: ArrayLike = 50,
    sigma_ratio: float = 1.6,
    threshold: float | None = 0.5,
    overlap: float = 0.5,
    *,
    threshold_rel: float | None = None,
    exclude_border: int | tuple[int, ...] = False,
    spacing: ArrayLike | None = None,
    method: str = "auto",
) -> Array:
    """Find bright blobs as the peaks of differences of Gaussians.

    A drop-in replacement for :func:`skimage.feature.blob_dog`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    min_sigma : float or sequence of float
        The smallest scale to try, for all axes or for each.
    max_sigma : float or sequence of float
        The largest scale to try.
    sigma_ratio : float
        The ratio of each scale to the one before.
    threshold : float or None
        The least response that counts as a blob.
    overlap : float
        Of two blobs that share more than this much of the smaller, drop the smaller.
    threshold_rel : float, optional
        The same, as a share of the strongest response. The higher of the two applies.
    exclude_border : int or tuple of int
        Drop blobs within so many pixels of a border, for all axes or for each.
    spacing : float or sequence of float, optional
        The size of a voxel. Sigmas, given and returned, are then in its units. Positions stay
        array indices.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    ndarray, shape (N, ndim + 1) or (N, 2 * ndim)
        A row for each blob, strongest first: its indices, then its sigma, or one for each axis
        if a scale was given for each. Its radius is about sigma times the root of ndim.

    See Also
    --------
    rfast.feature.blob_log
    rfast.filters.difference_of_gaussians

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> spot = np.exp(-np.hypot(*np.mgrid[-20:21, -30:11]) ** 2 / 18)
    >>> feature.blob_dog(spot, 1, 8, threshold=0.2)[:, :2]
    array([[20., 30.]])
    """
    image = dimensions.image_of_rank(image, dimensions.ANY_RANK, empty=True)
    low, high = _sigma_range(image, min_sigma, max_sigma, positive=True)
    if checks.real(sigma_ratio, "sigma_ratio") <= 1:
        raise checks.InvalidArgument(
            f"the scales must grow, so give a sigma_ratio above 1; got {sigma_ratio}"
        )
    count = int(np.mean(np.log(high / low) / np.log(sigma_ratio) + 1))
    if count < 1:
        raise checks.InvalidArgument(f"max_sigma must be at least min_sigma; got {max_sigma!r}")
    checks.count(count, "the number of scales, which sigma_ratio sets,")
    sigmas = np.array([low * sigma_ratio**k for k in range(count + 1)])
    rules = check_rules(image.ndim, threshold, threshold_rel, overlap, exclude_border, spacing)
    blurs = _blurs(sigmas, method, spacing)
    image = arrays.as_float(image)
    responses = _differences(image, blurs, 1 / (sigma_ratio - 1))
    return find_blobs(image, responses, _reported(sigmas, min_sigma, max_sigma), rules)
