"""The twins of the Hessian, in both of scikit-image's forms, and of the shape index."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, patched, twins
from .._conventions.arrays import Array
from .._kernels import pointwise
from .._kernels.differences import second_differences
from .._kernels.memory import frozen
from .._kernels.stencil import as_volume
from ..gaussian.choice import Gaussian, Purpose
from ..gaussian.engine import blur, differentiated
from ..gaussian.twins import correct_coarse_axes, twin_gaussians
from ._matrices import as_six, new_elements, pairs

Slopes = list[tuple[Gaussian, ...]]  # for each axis, the Gaussians of the derivative along it


def half_derivatives(
    image: Array,
    sigma: Any,
    mode: Any,
    spacing: Any,
    method: Any,
    purpose: Purpose = Purpose.DIFFERENCES,
) -> Slopes:
    """Check the options, and return the first derivatives that scikit-image applies twice."""
    whole = twin_gaussians(image.ndim, sigma, mode, method, spacing=spacing, purpose=purpose)
    # Up to sigma 1 the original truncates at 100, far past the last weight that a float can hold.
    cutoff = int(math.sqrt(-2 * math.log(np.finfo(arrays.float_type(image.dtype)).tiny)))
    truncate = 8 if all(g.sigma > 1 for g in whole) else 100 if method in ("auto", "fir") else 12
    halves = tuple(
        g._replace(
            sigma=float(1 / math.sqrt(2) * g.sigma_type(g.sigma)), truncate=truncate, cutoff=cutoff
        )
        for g in whole
    )
    halves, sizes = correct_coarse_axes(halves, spacing), checks.spacing(spacing, image.ndim)
    return [differentiated(halves, axis, 1, size) for axis, size in enumerate(sizes)]


def fill_hessian(image: Array, slopes: Slopes, cval: float, elements: list[Array]) -> None:
    """Differentiate twice. The last element holds each first derivative meanwhile."""
    for (first, second), element in zip(pairs(image.ndim), elements, strict=True):
        if first == second:
            blur(image, slopes[first], cval, elements[-1])
        blur(elements[-1], slopes[second], cval, element)


def blur_to_difference(image: Array, gaussians: tuple[Gaussian, ...], cval: float) -> Array:
    """Blur any image into a clean array."""
    return blur(arrays.clean(image, image.dtype), gaussians, cval, preserve_range=False)


def differenced(blurred: Array) -> list[Array]:
    """Return the Hessian by `numpy.gradient`'s differences."""
    if blurred.ndim not in (2, 3):
        slopes = [np.gradient(blurred, axis=axis) for axis in range(blurred.ndim)]
        return [np.gradient(slopes[first], axis=second) for first, second in pairs(blurred.ndim)]
    elements, volume = new_elements(blurred), as_volume(blurred.shape)
    second_differences(blurred.size, frozen(blurred), volume, blurred.ndim == 3, as_six(elements))
    return elements


def _in_units(elements: list[Array], sizes: tuple[float, ...]) -> list[Array]:
    for (first, second), element in zip(pairs(len(sizes)), elements, strict=True):
        if sizes[first] * sizes[second] != 1:
            element /= sizes[first] * sizes[second]
    return elements


def hessian_matrix(
    image: ArrayLike,
    sigma: ArrayLike = 1,
    mode: str = "constant",
    cval: float = 0,
    order: str = "rc",
    use_gaussian_derivatives: bool | None = None,
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
) -> list[Array]:
    """Take the second derivatives, as :func:`skimage.feature.hessian_matrix` does.

    Parameters
    ----------
    image, sigma, mode, cval, order, use_gaussian_derivatives
        As in the original.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the derivatives are then in its units.
    method : str
        As in :func:`rfast.filters.gaussian`.

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> row, column = np.mgrid[:40, :40] * 0.5
    >>> h = feature.hessian_matrix(row * column, 1, use_gaussian_derivatives=True, spacing=0.5)
    >>> float(h[1][20, 20].round(6))
    1.0
    """
    image = twins.image_of_rank(image, twins.ANY_RANK, empty=True)
    twins.check_order(order, image.ndim)
    cval = checks.real(cval, "cval", finite=False)
    if use_gaussian_derivatives is None:
        checks.warn(
            "use_gaussian_derivatives currently defaults to False, and scikit-image means to "
            "change that to True. Pass it explicitly.",
            FutureWarning,
        )
    # Borders make the two orders of a mixed derivative differ, so "xy" starts from the columns.
    swap = order == "xy" and image.ndim == 2
    if use_gaussian_derivatives:
        slopes = half_derivatives(image, sigma, mode, spacing, method)
        patched.leave_gaps_to_original(image)
        values = arrays.as_float(image, any_order=True)
        elements = new_elements(values)
        fill_hessian(values, slopes[::-1] if swap else slopes, cval, elements)
        return elements
    gaussians = twin_gaussians(
        image.ndim, sigma, mode, method, spacing=spacing, purpose=Purpose.DIFFERENCES
    )
    twins.check_differentiable(image.shape)
    elements = differenced(blur_to_difference(image, gaussians, cval))
    return _in_units(elements, checks.spacing(spacing, image.ndim))[:: -1 if swap else 1]


def shape_index(
    image: ArrayLike,
    sigma: ArrayLike = 1,
    mode: str = "constant",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
) -> Array:
    """Tell cups from ridges and caps, as :func:`skimage.feature.shape_index` does.

    `spacing` and `method` are those of :func:`hessian_matrix`.
    """
    image = twins.image_of_rank(image, (2,))
    # Where the image is nearly flat the index is a ratio of rounding errors: SciPy's, here.
    gaussians = twin_gaussians(2, sigma, mode, method, spacing=spacing, purpose=Purpose.TIES)
    cval = checks.real(cval, "cval", finite=False)
    twins.check_differentiable(image.shape)
    blurred = blur_to_difference(image, gaussians, cval)
    elements = _in_units(differenced(blurred), checks.spacing(spacing, 2))
    pointwise.shape_index(image.size, *as_six(elements)[3:])
    return elements[0]
