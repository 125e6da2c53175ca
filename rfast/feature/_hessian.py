"""The twins of the Hessian, in both of scikit-image's forms, and of the shape index."""

from numpy.typing import ArrayLike

from .._arrays import arrays, dimensions
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.gaussian.arguments import twin_gaussians
from .._core.gaussian.choice import Purpose
from .._core.tensors.hessians import blur_to_difference, differenced, fill_hessian, half_derivatives
from .._core.tensors.kernels import corners
from .._core.tensors.matrices import as_six, new_elements, pairs


def _in_units(elements: list[Array], sizes: tuple[float, ...]) -> list[Array]:
    for (first, second), element in zip(pairs(len(sizes)), elements, strict=True):
        if sizes[first] * sizes[second] != 1:
            element /= sizes[first] * sizes[second]
    return elements


@twin()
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
    """Take all second derivatives at a scale.

    A drop-in replacement for :func:`skimage.feature.hessian_matrix`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    order : {"rc", "xy"}
        Whether the elements start from the first axis, or in 2-D from the last.
    use_gaussian_derivatives : bool, optional
        Apply a Gaussian's derivative twice, or if False difference a blur twice. None warns,
        and means False.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the derivatives are then in its units.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    list of ndarray
        The upper triangle of each pixel's matrix, row by row.

    See Also
    --------
    rfast.feature.hessian_matrix_eigvals
    rfast.gaussian_derivative

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> row, column = np.mgrid[:40, :40] * 0.5
    >>> h = feature.hessian_matrix(row * column, 1, use_gaussian_derivatives=True, spacing=0.5)
    >>> float(h[1][20, 20].round(6))
    1.0
    """
    image = dimensions.image_of_rank(image, dimensions.ANY_RANK, empty=True)
    dimensions.check_order(order, image.ndim)
    cval = checks.real(cval, "cval", finite=False)
    if use_gaussian_derivatives is None:
        originals.warn(
            "pass use_gaussian_derivatives: leaving it out means differences today, but "
            "scikit-image plans to switch to Gaussian derivatives",
            FutureWarning,
        )
    # Borders make the two orders of a mixed derivative differ, so "xy" starts from the columns.
    swap = order == "xy" and image.ndim == 2
    if use_gaussian_derivatives:
        slopes = half_derivatives(
            image, sigma, mode, spacing, method, is_patched=originals.patched.get()
        )
        originals.fall_back_for_gaps_if_patched(image)
        values = arrays.as_float(image, any_order=True)
        elements = new_elements(values)
        fill_hessian(values, slopes[::-1] if swap else slopes, cval, elements)
        return elements
    gaussians = twin_gaussians(
        image.ndim,
        sigma,
        mode,
        method,
        spacing=spacing,
        purpose=Purpose.DIFFERENCES,
        is_patched=originals.patched.get(),
    )
    dimensions.check_differentiable(image.shape)
    elements = differenced(blur_to_difference(image, gaussians, cval))
    return _in_units(elements, checks.spacing(spacing, image.ndim))[:: -1 if swap else 1]


@twin()
def shape_index(
    image: ArrayLike,
    sigma: ArrayLike = 1,
    mode: str = "constant",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
) -> Array:
    """Tell cups from ridges and caps, by Koenderink's index.

    A drop-in replacement for :func:`skimage.feature.shape_index`.

    Parameters
    ----------
    image : array_like
        A 2-D grey image.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    ndarray
        -1 in a cup, -0.5 in a rut, 0 on a saddle, 0.5 on a ridge and 1 on a cap. NaN where the
        image is flat.

    See Also
    --------
    rfast.feature.hessian_matrix

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> cap = -np.hypot(*np.mgrid[-10:11, -10:11]) ** 2
    >>> float(abs(feature.shape_index(cap)[10, 10]).round(3))
    1.0
    """
    image = dimensions.image_of_rank(image, (2,))
    # Where the image is nearly flat the index is a ratio of rounding errors: SciPy's, here.
    gaussians = twin_gaussians(
        2,
        sigma,
        mode,
        method,
        spacing=spacing,
        purpose=Purpose.TIES,
        is_patched=originals.patched.get(),
    )
    cval = checks.real(cval, "cval", finite=False)
    dimensions.check_differentiable(image.shape)
    blurred = blur_to_difference(image, gaussians, cval)
    elements = _in_units(differenced(blurred), checks.spacing(spacing, 2))
    corners.shape_index(*as_six(elements)[3:], work=image.size)
    return elements[0]
