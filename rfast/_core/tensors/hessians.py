"""The Hessian, by Gaussian derivatives and by differences."""

import math
from typing import Any

import numpy as np

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._compat import checks
from ..._jit.runtime.memory import flat_input
from ..gaussian.arguments import correct_coarse_axes, twin_gaussians
from ..gaussian.blur import blur, differentiated
from ..gaussian.choice import Gaussian, Purpose
from ..shared.kernels.stencil import as_volume
from .kernels.differences import second_differences
from .matrices import as_six, new_elements, pairs

Slopes = list[tuple[Gaussian, ...]]  # for each axis, the Gaussians of the derivative along it


def half_derivatives(
    image: Array,
    sigma: Any,
    mode: Any,
    spacing: Any,
    method: Any,
    purpose: Purpose = Purpose.DIFFERENCES,
    is_patched: bool = False,
) -> Slopes:
    """Check the options, and return the first derivatives that scikit-image applies twice."""
    whole = twin_gaussians(
        image.ndim, sigma, mode, method, spacing=spacing, purpose=purpose, is_patched=is_patched
    )
    # Up to sigma 1 the original truncates at 100, far past the last weight that a float can hold.
    cutoff = int(math.sqrt(-2 * math.log(np.finfo(arrays.float_type(image.dtype)).tiny)))
    truncate = 8 if all(g.sigma > 1 for g in whole) else 100 if method in ("auto", "fir") else 12
    halves = tuple(
        g._replace(
            sigma=float(1 / math.sqrt(2) * g.sigma_type(g.sigma)), truncate=truncate, cutoff=cutoff
        )
        for g in whole
    )
    halves = correct_coarse_axes(halves, spacing)
    sizes = checks.spacing(spacing, image.ndim)
    return [differentiated(halves, axis, 1, size) for axis, size in enumerate(sizes)]


def fill_hessian(image: Array, slopes: Slopes, cval: float, elements: list[Array]) -> None:
    """Differentiate twice. The last element holds each first derivative meanwhile."""
    for (first, second), element in zip(pairs(image.ndim), elements, strict=True):
        if first == second:
            blur(image, slopes[first], cval, elements[-1])
        blur(elements[-1], slopes[second], cval, element)


def blur_to_difference(image: Array, gaussians: tuple[Gaussian, ...], cval: float) -> Array:
    """Blur any image into a contiguous array."""
    return blur(arrays.as_c_contiguous(image, image.dtype), gaussians, cval, preserve_range=False)


def differenced(blurred: Array) -> list[Array]:
    """Return the Hessian by `numpy.gradient`'s differences."""
    if blurred.ndim not in (2, 3):
        slopes = [np.gradient(blurred, axis=axis) for axis in range(blurred.ndim)]
        return [np.gradient(slopes[first], axis=second) for first, second in pairs(blurred.ndim)]
    elements = new_elements(blurred)
    volume = as_volume(blurred.shape)
    second_differences(
        flat_input(blurred), volume, blurred.ndim == 3, as_six(elements), work=blurred.size
    )
    return elements
