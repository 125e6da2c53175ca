"""Checks lazy weights block by block."""

from typing import Any

import dask

from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._arrays.missing import plain_weights
from .._compat import checks
from . import _dask as da
from ._dask import Lazy
from ._inputs import lazy, tiny_like
from ._overlap import overlapped


def _block_weights(weights: Any) -> Array:
    """The image is not at hand, so a NaN weight is taken to lie on a missing sample."""
    return plain_weights(weights, lambda: True)


def lazy_weights(weights: Any, image: Lazy, axes: tuple[int, ...]) -> Lazy:
    """Return a checked weight for every pixel."""
    is_lazy = dask.is_dask_collection(weights) or getattr(weights, "chunks", None)
    given = weights = lazy(weights if is_lazy else _block_weights(weights), "weights")
    if weights.ndim == len(axes):
        weights = weights[tuple(slice(None) if k in axes else None for k in range(image.ndim))]
    if weights.ndim and not checks.fits(weights.shape, image.shape):
        raise checks.InvalidArgument(
            f"weights must be a map of shape {image.shape}; got {given.shape}"
        )
    if is_lazy:
        weights = weights if weights.ndim else weights.reshape((1,) * image.ndim)
        dtype = plain_weights(tiny_like(weights)).dtype
        halos = [Halo(0)] * weights.ndim
        weights = overlapped(_block_weights, [weights], halos, dtype, selects=True)
    return da.broadcast_to(weights, image.shape)
