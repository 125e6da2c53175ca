"""The twins of the structure tensor and of the corner measures built on it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, twins
from .._conventions.arrays import Array
from .._kernels import pointwise
from .._kernels.differences import gradient_products
from .._kernels.memory import MODE_CODES, frozen
from .._kernels.stencil import as_volume
from ..gaussian.choice import Purpose
from ..gaussian.engine import blur
from ..gaussian.twins import twin_gaussians
from ._matrices import as_six, eigenvalues, new_elements, pairs


def _products(image: Array, modes: list[str], cval: float, sizes: tuple[float, ...]) -> list[Array]:
    """Multiply Sobel's derivatives two by two."""
    if image.ndim > 3 or len(set(modes)) > 1 or (cval != 0 and modes[0] == "constant"):
        from scipy import ndimage

        slopes = [ndimage.sobel(image, k, None, modes, cval) / s for k, s in enumerate(sizes)]
        return [arrays.clean(slopes[i] * slopes[j], image.dtype) for i, j in pairs(image.ndim)]
    products, factors = new_elements(image), tuple([1 / size for size in (1.0, *sizes)[-3:]])
    volume = as_volume(image.shape), image.ndim == 3
    gradient_products(
        image.size, frozen(image), *volume, MODE_CODES[modes[0]], factors, as_six(products)
    )
    return products


def tensor_elements(
    image: Array,
    sigma: Any,
    mode: Any,
    cval: Any,
    spacing: Any,
    method: Any,
    purpose: Purpose = Purpose.DIFFERENCES,
) -> list[Array]:
    """Check the options of :func:`structure_tensor`, and apply it to all axes of an image."""
    gaussians = twin_gaussians(image.ndim, sigma, mode, method, spacing=spacing, purpose=purpose)
    cval, sizes = checks.real(cval, "cval", finite=False), checks.spacing(spacing, image.ndim)
    elements, spare = [], None
    for product in _products(arrays.as_float(image), [g.mode for g in gaussians], cval, sizes):
        elements.append(blur(product, gaussians, cval, spare))
        spare = product
    return elements


def squeezed(image: Any, sigma: Any, spacing: Any) -> tuple[Any, Any, Any]:
    """Drop the axes of length 1, from an image and from the options that count its axes."""
    kept = [axis for axis, size in enumerate(image.shape) if size != 1]
    sigma, spacing = (
        value if np.ndim(value) == 0 else [checks.each(value, name, image.ndim)[k] for k in kept]
        for value, name in ((sigma, "sigma"), (spacing, "spacing"))
    )
    return image.squeeze(), sigma, spacing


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
    pointwise.harris(a.size // 2, *as_six(tensor)[3:], noble, float(constant))
    return tensor[0]


def corner_shi_tomasi(
    image: ArrayLike, sigma: ArrayLike = 1, *, spacing: ArrayLike | None = None
) -> Array:
    """Measure corners, as :func:`skimage.feature.corner_shi_tomasi` does.

    `spacing` is that of :func:`structure_tensor`.
    """
    return eigenvalues(_plane_tensor(image, sigma, spacing), "tensor")[1].copy()
