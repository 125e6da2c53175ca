"""The twins of the structure tensor and of the corner measures built on it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dimensions
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.gaussian.choice import Purpose
from .._core.tensors.kernels import corners
from .._core.tensors.matrices import as_six, eigenvalues
from .._core.tensors.structure import squeezed, tensor_elements


@twin()
def structure_tensor(
    image: ArrayLike,
    sigma: ArrayLike = 1,
    mode: str = "constant",
    cval: float = 0,
    order: str = "rc",
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
) -> list[Array]:
    """Average the outer product of Sobel's gradient under a Gaussian.

    A drop-in replacement for :func:`skimage.feature.structure_tensor`.
    As there, axes of length 1 are
    dropped.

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
    rfast.feature.structure_tensor_eigenvalues
    rfast.feature.corner_harris

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> ramp = np.mgrid[:20, :20][1] / 8  # Sobel's gain is 8
    >>> [float(element[10, 10].round(6)) for element in feature.structure_tensor(ramp)]
    [0.0, 0.0, 1.0]
    """
    dimensions.check_order(order, np.ndim(image))
    array, sigma, spacing = squeezed(arrays.numeric(image), sigma, spacing)
    array = dimensions.image_of_rank(array, range(2, 6))
    is_patched = originals.patched.get()
    elements = tensor_elements(array, sigma, mode, cval, spacing, method, is_patched=is_patched)
    return elements[::-1] if order == "xy" else elements


def _plane_tensor(image: ArrayLike, sigma: Any, spacing: Any) -> list[Array]:
    """Round as the original does, since the corners of a symmetric shape tie."""
    array, sigma, spacing = squeezed(arrays.numeric(image), sigma, spacing)
    array = dimensions.image_of_rank(array, (2,))
    if (
        array.dtype.type is np.float32
        and originals.patched.get()
        and 0 < arrays.peak_of(array) < 1e-6
    ):
        originals.fall_back("the original's fourth powers underflow in float32")
    return tensor_elements(
        array,
        sigma,
        "constant",
        0,
        spacing,
        "auto",
        Purpose.TIES,
        is_patched=originals.patched.get(),
    )


@twin()
def corner_harris(
    image: ArrayLike,
    method: str = "k",
    k: ArrayLike = 0.05,
    eps: ArrayLike = 1e-6,
    sigma: ArrayLike = 1,
    *,
    spacing: ArrayLike | None = None,
) -> Array:
    """Measure corners by the determinant and trace of the structure tensor.

    A drop-in replacement for :func:`skimage.feature.corner_harris`.

    Parameters
    ----------
    image : array_like
        A 2-D grey image.
    method : {"k", "eps"}
        Harris's ``det - k * trace**2``, or Noble's ``2 * det / (trace + eps)``.
    k : float or array_like
        The larger, the sharper a corner must be.
    eps : float or array_like
        Keeps Noble's measure finite.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.

    Returns
    -------
    ndarray
        Large at corners.

    See Also
    --------
    rfast.feature.corner_shi_tomasi
    rfast.feature.structure_tensor

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> square = np.pad(np.ones((8, 8)), 6)
    >>> corners = feature.corner_harris(square)
    >>> bool(corners[6, 6] > 0 > corners[6, 10])
    True
    """
    noble = checks.one_of(method, "method", ("k", "eps")) == "eps"
    shape = np.squeeze(arrays.numeric(image)).shape
    constant = (
        dimensions.parameter(eps, "eps", shape) if noble else dimensions.parameter(k, "k", shape)
    )
    tensor = a, b, c = _plane_tensor(image, sigma, spacing)
    if not dimensions.is_plain(constant, a.dtype):
        det = a * c - b * b
        trace = a + c
        return 2 * det / (trace + constant) if noble else det - constant * trace**2
    corners.harris(*as_six(tensor)[3:], noble, float(constant), work=a.size // 2)
    return tensor[0]


@twin()
def corner_shi_tomasi(
    image: ArrayLike, sigma: ArrayLike = 1, *, spacing: ArrayLike | None = None
) -> Array:
    """Measure corners by the smaller eigenvalue of the structure tensor.

    A drop-in replacement for :func:`skimage.feature.corner_shi_tomasi`.

    Parameters
    ----------
    image : array_like
        A 2-D grey image.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.

    Returns
    -------
    ndarray
        Large at corners.

    See Also
    --------
    rfast.feature.corner_harris
    rfast.feature.structure_tensor

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> square = np.pad(np.ones((8, 8)), 6)
    >>> corners = feature.corner_shi_tomasi(square)
    >>> bool(corners[6, 6] > 10 * corners[6, 10])
    True
    """
    return eigenvalues(_plane_tensor(image, sigma, spacing), "tensor")[1].copy()
