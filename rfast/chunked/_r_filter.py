"""The chunked R-filter."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._design.stabilizer import Stabilizer
from .._smoothing import r_filter as whole
from ._overlap import Function, Halo, Lazy, lazy, overlapped, specimen

_NOT_LOCAL = "With gaps or weights r_filter is not local; use rfast.chunked.masked_gaussian"


def _without_gaps(call: Function, block: Array) -> Array:
    if np.ma.is_masked(block) or not np.isfinite(block).all():
        raise checks.Refusal(f"image has missing values. {_NOT_LOCAL}")
    return call(block)


def r_filter(
    image: Any,
    lam: ArrayLike | None = None,
    *,
    sigma: ArrayLike | None = None,
    order: int = 2,
    stabilizer: ArrayLike | None = None,
    iterations: int = 1,
    weights: None = None,
    spacing: ArrayLike | None = None,
    max_steps: int = 2000,
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: None = None,
) -> Lazy:
    """The lazy :func:`rfast.r_filter`, for a given `lam` or `sigma`, without gaps or weights."""
    image = lazy(image, out=out)
    if weights is not None:
        raise checks.Refusal(f"weights must be None. {_NOT_LOCAL}")
    axes, h = arrays.spatial_axes(image.ndim, channel_axis), Stabilizer.of(order, stabilizer)
    lams = whole.lambdas(lam, sigma, checks.spacing(spacing, len(axes)), h)
    if lams is None:
        raise checks.Refusal("give lam or sigma; rfast.choose_lambda can find lam from a crop")
    call = partial(
        whole.r_filter,
        lam=lam,
        sigma=sigma,
        order=order,
        stabilizer=stabilizer,
        iterations=iterations,
        spacing=spacing,
        max_steps=max_steps,
        mode=mode,
        cval=cval,
        channel_axis=channel_axis,
        preserve_range=preserve_range,
    )
    dtype, mode = call(specimen(image)).dtype, checks.mode(mode, ("natural",))
    # Natural ends extrapolate, which magnifies what a false end gets wrong.
    halo, spare = [Halo(0, False)] * image.ndim, 1.25 if mode == "natural" else 1
    for axis, strength in zip(axes, lams, strict=True):
        if not h.is_idle(strength):
            depth = int(spare * h.filter(strength).reach(image.shape[axis]))
            halo[axis] = Halo(iterations * depth, mode == "wrap")
    return overlapped(partial(_without_gaps, call), [image], halo, dtype)
