"""Reads the arguments of `resize` and `rescale`, for the twins and for the lazy form."""

from typing import Any

import numpy as np

from ..._arrays.arrays import Array
from ..._compat import checks, originals
from .ranges import SCIPY_MODES
from .zooms import Zoom

_WIDEST_BLUR = 2**22


def _sigmas(factors: Array, given: Any) -> list[float]:
    if given is None:
        return np.maximum((factors - 1) / 2, 0).tolist()
    sigmas = checks.field(given, "anti_aliasing_sigma") * np.ones_like(factors)
    if ((sigmas > _WIDEST_BLUR) & (factors > 1)).any():
        raise checks.InvalidArgument(
            f"an anti_aliasing_sigma of {given} is past the limit of {_WIDEST_BLUR}"
        )
    if ((sigmas > 0) & (factors <= 1)).any():
        originals.warn("anti_aliasing_sigma blurs an axis that does not shrink")
    return sigmas.tolist()


def planned(
    sizes: tuple[int, ...],
    dtype: np.dtype[Any],
    shape: Array,
    order: Any,
    mode: str,
    cval: Any,
    anti_aliasing: bool | None,
    anti_aliasing_sigma: Any,
) -> tuple[list[Zoom], float]:
    """Check the arguments of `resize`. Return the zoom of each axis, and the constant."""
    is_mask = dtype.kind == "b"
    is_whole = dtype.kind in "biu"
    factors = sizes / shape
    order = checks.integer(int(not is_mask) if order is None else order, "order", most=5)
    if anti_aliasing is None:
        anti_aliasing = bool((factors > 1).any()) and not (is_whole and order == 0)
    if is_mask and (order or anti_aliasing):
        raise checks.InvalidArgument(
            "booleans take only order=0, without anti_aliasing; or convert them"
        )
    border = SCIPY_MODES[checks.one_of(mode, "mode", SCIPY_MODES)]
    cval = checks.real(cval, "cval", finite=False) if mode == "constant" else 0.0
    sigmas = _sigmas(factors, anti_aliasing_sigma) if anti_aliasing else [0.0] * len(sizes)
    zooms = [
        Zoom(
            size,
            round(size * (1 / factor)),
            order,
            border,
            True,
            True,
            sigma if sigma >= 0.125 else 0.0,
        )
        for size, factor, sigma in zip(sizes, factors, sigmas, strict=True)
    ]
    if not all(zoom.outputs for zoom in zooms):
        raise checks.InvalidArgument(f"output_shape needs at least one sample a side; got {shape}")
    return zooms, cval


def scaled_shape(sizes: tuple[int, ...], scale: Any, has_channels: bool) -> list[float]:
    """Return the shape of the result of `rescale`, where any channels come last."""
    given = checks.field(scale, "scale", signed=True).ravel()
    axes = len(sizes) - has_channels
    if len(given) not in (1, axes):
        raise checks.InvalidArgument(
            f"scale needs one value, or one for each of {axes} axes; got {scale!r}"
        )
    return [*np.maximum(np.round(given * sizes[:axes]), 1), *sizes[axes:]]
