"""The chunked R-filter."""

from functools import partial

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._compat import checks
from .._core.regularization.r_filter import lambdas
from .._core.regularization.stabilizer import Stabilizer
from ._dask import Lazy
from ._forms import Call
from ._halos import along
from ._sources import Function

_NOT_LOCAL = "With gaps or weights r_filter is not local; use rfast.chunked.masked_gaussian"


def _without_gaps(function: Function, block: Array) -> Array:
    if np.ma.is_masked(block) or not np.isfinite(block).all():
        raise checks.InvalidArgument(f"image has missing values. {_NOT_LOCAL}")
    return function(block)


def _halo(c: Call) -> list[Halo]:
    axes = arrays.spatial_axes(c.image.ndim, c.channel_axis)
    h = Stabilizer.of(c.order, c.stabilizer)
    lams = lambdas(c.lam, c.sigma, checks.spacing(c.spacing, len(axes)), h)
    modes = checks.modes(c.mode, len(axes), ("natural",))
    widths = []
    for axis, lam, mode in zip(axes, lams or (), modes, strict=True):
        width = 0 if h.is_idle(lam) else h.filter(lam).halo(c.image.shape[axis])
        # Natural ends extrapolate, which magnifies what a false end gets wrong.
        widths.append(c.iterations * (int(1.25 * width) if mode == "natural" else width))
    return along(c, axes, widths)


def r_filter(c: Call) -> Lazy:
    if c.weights is not None:
        raise checks.InvalidArgument(f"weights must be None. {_NOT_LOCAL}")
    if c.robust:
        raise checks.InvalidArgument(
            "robust needs the whole image; use rfast.chunked.masked_median first"
        )
    if c.lam is None and c.sigma is None:
        raise checks.InvalidArgument(
            "give lam or sigma; rfast.choose_lambda can find lam from a crop"
        )
    return c.mapped(_halo, partial(_without_gaps, c.eager()))
