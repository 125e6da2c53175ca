"""The twins of the Hessian, in both of scikit-image's forms, and of the shape index."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, twins
from .._conventions.arrays import FLOAT32, Array
from .._kernels import pointwise
from .._kernels.differences import second_differences
from .._kernels.memory import frozen
from .._kernels.stencil import as_volume
from .._kernels.survey import Survey, survey
from ..gaussian.engine import (
    FAITHFUL_SIGMA,
    Gaussian,
    blur,
    differentiated,
    needs_survey,
    prefer_fir,
)
from ..gaussian.twins import correct_coarse_axes, twin_gaussians
from ._matrices import as_six, new_elements, pairs

Slopes = list[tuple[Gaussian, ...]]  # for each axis, the Gaussians of the derivative along it
# Ridge measures magnify errors, so the usual scales, up to 10, take FIR. It is as quick there.
_FIR_SIGMA = 7.1


def half_derivatives(
    image: Array, sigma: Any, mode: Any, spacing: Any, method: Any, faithful: bool = False
) -> Slopes:
    """Check the options, and return the first derivatives that scikit-image applies twice.

    A `faithful` Hessian has the original's roundings, for measures that jump.
    """
    whole = twin_gaussians(image.ndim, sigma, mode, method, spacing=spacing)
    # The original truncates at 8, or at 100 up to sigma 1. Taps beyond these are lost in rounding.
    rough = arrays.float_type(image.dtype) == FLOAT32 and method != "fir" and not faithful
    truncate = 6 if rough else 8 if all(g.sigma > 1 for g in whole) else 12
    options: dict[str, Any] = {"truncate": truncate, "fir_sigma": _FIR_SIGMA}
    halves = tuple(g._replace(sigma=g.sigma / math.sqrt(2), **options) for g in whole)
    if faithful:
        halves = prefer_fir(halves, int(truncate * FAITHFUL_SIGMA / math.sqrt(2)) + 1)
    halves, sizes = correct_coarse_axes(halves, spacing), checks.spacing(spacing, image.ndim)
    return [differentiated(halves, axis, 1, size) for axis, size in enumerate(sizes)]


def fill_hessian(
    image: Array, slopes: Slopes, cval: float, elements: list[Array], seen: Survey | None = None
) -> None:
    """Differentiate twice. The last element holds each first derivative meanwhile."""
    bitwise = slopes[0][0].method == "fir" or image.dtype != FLOAT32
    if seen is None and needs_survey(slopes[0]):
        seen = survey(image)
    for (first, second), element in zip(pairs(image.ndim), elements, strict=True):
        if first == second:
            blur(image, slopes[first], cval, elements[-1], seen=seen, bitwise=bitwise)
        blur(elements[-1], slopes[second], cval, element, seen=seen, bitwise=bitwise)


def blur_to_difference(image: Array, gaussians: tuple[Gaussian, ...], cval: float) -> Array:
    """Blur any image, and round as SciPy does where that is free."""
    values = arrays.as_float(image)
    return blur(values, gaussians, cval, bitwise=values.dtype != FLOAT32)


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
        As in :func:`rfast.filters.gaussian`. Without Gaussian derivatives,
        ``"auto"`` keeps SciPy's window up to sigma 64.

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
        values = arrays.as_float(image)
        elements = new_elements(values)
        fill_hessian(values, slopes[::-1] if swap else slopes, cval, elements)
        return elements
    gaussians = twin_gaussians(image.ndim, sigma, mode, method, spacing=spacing, faithful=True)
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
    gaussians = twin_gaussians(2, sigma, mode, method, spacing=spacing, faithful=True)
    cval = checks.real(cval, "cval", finite=False)
    twins.check_differentiable(image.shape)
    # Where the image is nearly flat the index is a ratio of rounding errors: SciPy's, here.
    blurred = blur(arrays.as_float(image), gaussians, cval, bitwise=True)
    elements = _in_units(differenced(blurred), checks.spacing(spacing, 2))
    pointwise.shape_index(image.size, *as_six(elements)[3:])
    return elements[0]
