"""The Gaussians that scikit-image's functions use."""

from typing import Any

import numpy as np

from .._conventions import arrays, checks
from .engine import FAITHFUL_SIGMA, FIR_SIGMA, Gaussian, check_method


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
    faithful: bool = False,
) -> tuple[Gaussian, ...]:
    """Check the arguments of scikit-image's Gaussian, and return one for each axis.

    A blur that will be differenced should be `faithful` to SciPy's window.
    """
    axes = arrays.spatial_axes(ndim, channel_axis)
    if type(sigma) not in (int, float) and np.shape(sigma) == (ndim,):
        axes = tuple(range(ndim))  # a full sequence may smooth across channels too
    sigmas, modes = checks.scales(sigma, name, len(axes)), checks.each(mode, "mode", ndim)
    method, truncate = check_method(method), checks.number(truncate, "truncate")
    sizes, limit = checks.spacing(spacing, len(axes)), FAITHFUL_SIGMA if faithful else FIR_SIGMA
    return tuple(
        [
            Gaussian(axis, s / size, 0, checks.mode(modes[axis]), method, truncate, None, limit)
            for axis, s, size in zip(axes, sigmas, sizes, strict=True)
        ]
    )


def correct_coarse_axes(gaussians: tuple[Gaussian, ...], spacing: Any) -> tuple[Gaussian, ...]:
    """Use exact moments across thick slices, where SciPy's derivatives fade to nothing."""
    sizes = checks.spacing(spacing, len(gaussians))
    return tuple(
        g._replace(corrected=size > min(sizes) and g.sigma < 1)
        for g, size in zip(gaussians, sizes, strict=True)
    )
