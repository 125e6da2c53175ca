"""The twins of the blob finders."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, twins
from .._conventions.arrays import Array
from .._kernels import pointwise
from ..gaussian.engine import Gaussian, blur, differentiated
from ..gaussian.twins import correct_coarse_axes, twin_gaussians
from ._scale_space import Stack, check_rules, find_blobs

Blurs = list[tuple[Gaussian, ...]]


def _sigma_range(image: Array, low: Any, high: Any, positive: bool) -> list[Array]:
    """Return both ends for each axis, in the precision that the original gives them."""
    dtype = arrays.float_type(image.dtype)
    return [
        np.array(checks.scales(sigma, name, image.ndim, positive=positive), dtype)
        for sigma, name in ((low, "min_sigma"), (high, "max_sigma"))
    ]


def _blurs(sigmas: Array, method: Any, spacing: Any) -> Blurs:
    options = {"spacing": spacing, "faithful": True}
    return [twin_gaussians(len(sigma), sigma, "reflect", method, **options) for sigma in sigmas]


def _reported(sigmas: Array, low: Any, high: Any) -> Array:
    """Round blobs have one sigma, and others one for each axis."""
    return sigmas[:, :1] if np.ndim(low) == np.ndim(high) == 0 else sigmas


def _laplacians(
    blurs: Blurs,
    sigmas: Array,
    sizes: tuple[float, ...],
    image: Array,
    scales: range,
    bitwise: bool,
) -> Iterator[Array]:
    """Yield each scale's response. It is overwritten three scales later."""
    term, *totals = (np.empty_like(image) for _ in range(4))
    for k, total in zip(scales, itertools.cycle(totals), strict=False):
        gain = -(np.mean(sigmas[k]) ** 2)
        for axis, size in enumerate(sizes):
            gaussians = differentiated(blurs[k], axis, 2, size)
            blur(image, gaussians, target=term if axis else total, bitwise=bitwise)
            if axis:
                pointwise.add(total, term, total, gain=gain if axis == image.ndim - 1 else 1)
        yield total if image.ndim > 1 else np.multiply(total, gain, out=total)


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
    """Find bright blobs by the Laplacian, as :func:`skimage.feature.blob_log` does.

    Parameters
    ----------
    image, min_sigma, max_sigma, num_sigma, threshold, overlap, log_scale
        As in the original.
    threshold_rel, exclude_border
        As in the original.
    spacing : float or sequence of float, optional
        The size of a voxel. Sigmas, given and returned, are then in its units.
        Positions stay array indices.
    method : str
        As in :func:`rfast.filters.gaussian`. ``"auto"`` keeps SciPy's window
        up to sigma 64, and so the original's blobs.

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> row, column = np.mgrid[:64, :64]
    >>> spot = np.exp(-((row - 20) ** 2 + (column - 40) ** 2) / (2 * 4**2))
    >>> feature.blob_log(spot, 1, 10)
    array([[20., 40.,  4.]])
    """
    image = twins.image_of_rank(image, twins.ANY_RANK, empty=True)
    low, high = _sigma_range(image, min_sigma, max_sigma, positive=bool(log_scale))
    count = checks.integer(num_sigma, "num_sigma", least=1)
    sigmas = (
        np.logspace(np.log10(low), np.log10(high), count)
        if log_scale
        else np.linspace(low, high, count)
    )
    rules = check_rules(image.ndim, threshold, threshold_rel, overlap, exclude_border, spacing)
    blurs = _blurs(sigmas, method, spacing)
    blurs = [correct_coarse_axes(gaussians, spacing) for gaussians in blurs]
    responses = partial(_laplacians, blurs, sigmas, rules.sizes)
    stack = Stack(_reported(sigmas, min_sigma, max_sigma), blurs, responses, quick=True)
    return find_blobs(arrays.as_float(image), stack, rules)


def _differences(
    blurs: Blurs, gain: float, image: Array, scales: range, bitwise: bool
) -> Iterator[Array]:
    """Yield each scale's response. It is overwritten three scales later."""
    buffers = itertools.cycle([np.empty_like(image) for _ in range(4)])
    levels = blurs[scales.start : scales.stop + 1]
    blurred = (
        blur(image, gaussians, target=next(buffers), bitwise=bitwise) for gaussians in levels
    )
    for fine, coarse in itertools.pairwise(blurred):
        yield pointwise.add(fine, coarse, fine, sign=-1, gain=gain)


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
    """Find bright blobs by differences of Gaussians, as :func:`skimage.feature.blob_dog` does.

    `spacing` and `method` are those of :func:`blob_log`.
    """
    image = twins.image_of_rank(image, twins.ANY_RANK, empty=True)
    low, high = _sigma_range(image, min_sigma, max_sigma, positive=True)
    if checks.real(sigma_ratio, "sigma_ratio") <= 1:
        raise checks.Refusal(f"sigma_ratio must be > 1.0; got {sigma_ratio}")
    count = int(np.mean(np.log(high / low) / np.log(sigma_ratio) + 1))
    if count < 1:
        raise checks.Refusal(f"max_sigma must be at least min_sigma; got {max_sigma!r}")
    sigmas = np.array([low * sigma_ratio**k for k in range(count + 1)])
    rules = check_rules(image.ndim, threshold, threshold_rel, overlap, exclude_border, spacing)
    blurs = _blurs(sigmas, method, spacing)
    # A difference of wide blurs is so flat at its peak that SciPy's last bits place the blob.
    responses = partial(_differences, blurs, 1 / (sigma_ratio - 1))
    stack = Stack(_reported(sigmas, min_sigma, max_sigma), blurs[1:], responses, quick=False)
    return find_blobs(arrays.as_float(image), stack, rules)
