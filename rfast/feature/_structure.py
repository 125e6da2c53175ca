"""The twins of the structure tensor and of the corner measures built on it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, twins
from .._conventions.arrays import Array
from .._engine.gaussians import Purpose
from .._engine.matrices import as_six, eigenvalues
from .._engine.structure import squeezed, tensor_elements
from .._kernels.features import corners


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
    """Average the gradient's outer product, as :func:`skimage.feature.structure_tensor` does.

    Parameters
    ----------
    image, sigma, mode, cval, order
        As in the original, which drops axes of length 1.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the derivatives are then in its units.
    method : str
        As in :func:`rfast.filters.gaussian`.

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> ramp = np.mgrid[:20, :20][1] / 8  # Sobel's gain is 8
    >>> [float(element[10, 10].round(6)) for element in feature.structure_tensor(ramp)]
    [0.0, 0.0, 1.0]
    """
    twins.check_order(order, np.ndim(image))
    array, sigma, spacing = squeezed(arrays.numeric(image), sigma, spacing)
    array = twins.image_of_rank(array, range(2, 6))
    return tensor_elements(array, sigma, mode, cval, spacing, method)[:: -1 if order == "xy" else 1]


def _plane_tensor(image: ArrayLike, sigma: Any, spacing: Any) -> list[Array]:
    """Round as the original does, since the corners of a symmetric shape tie."""
    array, sigma, spacing = squeezed(arrays.numeric(image), sigma, spacing)
    array = twins.image_of_rank(array, (2,))
    return tensor_elements(array, sigma, "constant", 0, spacing, "auto", Purpose.TIES)


def corner_harris(
    image: ArrayLike,
    method: str = "k",
    k: ArrayLike = 0.05,
    eps: ArrayLike = 1e-6,
    sigma: ArrayLike = 1,
    *,
    spacing: ArrayLike | None = None,
) -> Array:
    """Measure corners, as :func:`skimage.feature.corner_harris` does.

    `spacing` is that of :func:`structure_tensor`.
    """
    noble = checks.one_of(method, "method", ("k", "eps")) == "eps"
    shape = np.squeeze(arrays.numeric(image)).shape
    constant = twins.parameter(eps, "eps", shape) if noble else twins.parameter(k, "k", shape)
    tensor = a, b, c = _plane_tensor(image, sigma, spacing)
    if not twins.is_plain(constant, a.dtype):
        det, trace = a * c - b * b, a + c
        return 2 * det / (trace + constant) if noble else det - constant * trace**2
    corners.harris(*as_six(tensor)[3:], noble, float(constant), work=a.size // 2)
    return tensor[0]


def corner_shi_tomasi(
    image: ArrayLike, sigma: ArrayLike = 1, *, spacing: ArrayLike | None = None
) -> Array:
    """Measure corners, as :func:`skimage.feature.corner_shi_tomasi` does.

    `spacing` is that of :func:`structure_tensor`.
    """
    return eigenvalues(_plane_tensor(image, sigma, spacing), "tensor")[1].copy()
