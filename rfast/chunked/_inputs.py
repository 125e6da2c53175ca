"""Turns images, maps and weights into Dask arrays, without reading them."""

import math
from typing import Any

import dask
import dask.array as da
import numpy as np

from .._conventions import checks
from .._conventions.arrays import Array
from .._conventions.missing import plain_weights
from ._overlap import Lazy

_MOST_TASKS = 1 << 16  # more stored chunks than this are read several at a time


class _OnDisk:
    """Hides a memory map's `copy`, with which Dask would read all of it at once."""

    def __init__(self, array: Array) -> None:
        self.array, self.shape, self.dtype, self.ndim = array, array.shape, array.dtype, array.ndim

    def __getitem__(self, place: Any) -> Array:
        return np.array(self.array[place])


def _from_store(array: Any) -> Lazy:
    """Read Zarr, HDF5 or netCDF by the chunks in which it is stored."""
    chunks = array.chunking() if hasattr(array, "chunking") else array.chunks
    is_chunked = isinstance(chunks, tuple | list) and all(chunks)
    if not is_chunked or math.prod(array.shape) > _MOST_TASKS * math.prod(chunks):
        chunks = "auto"
    return da.from_array(
        array, chunks, asarray=False, lock=hasattr(array, "chunking"), meta=np.ndarray
    )


def lazy(value: Any, name: str = "image") -> Lazy:
    """Return a Dask array of known shape."""
    is_labelled = hasattr(value, "dims") and hasattr(value, "coords")  # xarray's
    if isinstance(value, np.memmap) and value.ndim:
        value = da.from_array(_OnDisk(value), "auto", name=False, meta=np.ndarray)
    elif dask.is_dask_collection(value) or is_labelled:
        pass
    elif hasattr(value, "chunks") or hasattr(value, "chunking"):
        value = _from_store(value)
    elif (mask := checks.mask_of(value)) is not None:
        value = np.ma.array(checks.without_masks(value), mask=mask)
    array = da.asanyarray(value)
    if any(map(math.isnan, array.shape)):
        raise checks.Refusal(f"{name} has unknown chunk sizes; call its compute_chunk_sizes()")
    return array


def specimen(image: Lazy) -> Array:
    """Return a tiny array like the image, on which a filter checks its arguments."""
    return np.zeros([min(size, 2) for size in image.shape], image.dtype)


def lazy_map(value: Any, name: str, shape: tuple[int, ...], chunks: Any) -> Lazy:
    """Return a number or a map as a Dask array of this shape."""
    checks.check_plain(value, name)
    if not np.ndim(value):
        return da.broadcast_to(lazy(checks.field(value, name, signed=True)), shape, chunks)
    if not checks.fits((array := lazy(value, name)).shape, shape):
        raise checks.Refusal(
            f"{name} must be a number or a map of shape {shape}; got {array.shape}"
        )
    return da.broadcast_to(array, shape).rechunk(chunks)


def lazy_weights(weights: Any, image: Lazy, axes: tuple[int, ...]) -> Lazy:
    """Return a checked weight for every pixel."""
    is_lazy = dask.is_dask_collection(weights) or getattr(weights, "chunks", None)
    given = weights = lazy(weights if is_lazy else plain_weights(weights), "weights")
    if weights.ndim == len(axes):
        weights = weights[tuple(slice(None) if k in axes else None for k in range(image.ndim))]
    if weights.ndim and not checks.fits(weights.shape, image.shape):
        raise checks.Refusal(f"weights must be a map of shape {image.shape}; got {given.shape}")
    meta = plain_weights(specimen(weights))[(slice(0),) * weights.ndim + (...,)]
    return da.broadcast_to(weights.map_blocks(plain_weights, meta=meta), image.shape)
