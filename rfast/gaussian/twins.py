"""The Gaussians that scikit-image's functions use."""

from typing import Any

import numpy as np

from .._conventions import arrays, checks
from .choice import Gaussian, Purpose, check_method, type_of


@checks.remembered
def twin_gaussians(
    ndim: int,
    sigma: Any,
    mode: Any,
    method: Any,
    truncate: Any = 4.0,
    channel_axis: int | None = None,
    name: str = "sigma",
    *,
    spacing: Any = None,
    purpose: Purpose = Purpose.VALUES,
) -> tuple[Gaussian, ...]:
    """Check the arguments of scikit-image's Gaussian, and return one for each axis."""
    axes = arrays.spatial_axes(ndim, channel_axis)
    if type(sigma) not in (int, float) and np.shape(sigma) == (ndim,):
        axes = tuple(range(ndim))  # a full sequence may smooth across channels too
    sigmas, modes = checks.each(sigma, name, len(axes)), checks.each(mode, "mode", ndim)
    method, truncate = check_method(method), checks.number(truncate, "truncate")
    return tuple(
        Gaussian(
            axis,
            checks.number(given, name) / size,
            mode=checks.mode(modes[axis]),
            method=method,
            truncate=truncate,
            purpose=purpose,
            sigma_type=type_of(given) if size == 1 else float,
        )
        for axis, given, size in zip(axes, sigmas, checks.spacing(spacing, len(axes)), strict=True)
    )


def correct_coarse_axes(gaussians: tuple[Gaussian, ...], spacing: Any) -> tuple[Gaussian, ...]:
    """Use exact moments across thick slices, where SciPy's derivatives fade to nothing."""
    sizes = checks.spacing(spacing, len(gaussians))
    return tuple(
        g._replace(corrected=size > min(sizes) and g.sigma < 1)
        for g, size in zip(gaussians, sizes, strict=True)
    )
