"""The twins of the Hessian, in both of scikit-image's forms, and of the shape index."""

from numpy.typing import ArrayLike

from .._conventions import arrays, checks, patched, twins
from .._conventions.arrays import Array
from .._engine.arguments import twin_gaussians
from .._engine.gaussians import Purpose
from .._engine.hessians import blur_to_difference, differenced, fill_hessian, half_derivatives
from .._engine.matrices import as_six, new_elements, pairs
from .._kernels.features import corners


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
    corners.shape_index(*as_six(elements)[3:], work=image.size)
    return elements[0]
