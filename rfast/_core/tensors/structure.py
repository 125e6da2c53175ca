"""The structure tensor."""

from typing import Any

import numpy as np

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._compat import checks, originals
from ..._jit.runtime.memory import MODE_CODES, flat_input
from ..gaussian.arguments import twin_gaussians
from ..gaussian.blur import blur
from ..gaussian.choice import Purpose
from ..shared.kernels.stencil import as_volume
from .kernels.differences import gradient_products
from .matrices import as_six, new_elements, pairs


def _products(image: Array, modes: list[str], cval: float, sizes: tuple[float, ...]) -> list[Array]:
    """Multiply Sobel's derivatives two by two."""
    if image.ndim > 3 or len(set(modes)) > 1 or (cval != 0 and modes[0] == "constant"):
        from scipy import ndimage

        slopes = [ndimage.sobel(image, k, None, modes, cval) / s for k, s in enumerate(sizes)]
        return [
            arrays.as_c_contiguous(slopes[i] * slopes[j], image.dtype) for i, j in pairs(image.ndim)
        ]
    products = new_elements(image)
    factors = tuple([1 / size for size in (1.0, *sizes)[-3:]])
    volume = as_volume(image.shape), image.ndim == 3
    gradient_products(
        flat_input(image), *volume, MODE_CODES[modes[0]], factors, as_six(products), work=image.size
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
    is_patched: bool = False,
) -> list[Array]:
    """Check the options of :func:`structure_tensor`, and apply it to all axes of an image."""
    gaussians = twin_gaussians(
        image.ndim, sigma, mode, method, spacing=spacing, purpose=purpose, is_patched=is_patched
    )
    cval = checks.real(cval, "cval", finite=False)
    sizes = checks.spacing(spacing, image.ndim)
    originals.fall_back_for_gaps_if_patched(image)
    elements = []
    spare = None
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
