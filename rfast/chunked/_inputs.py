"""Turns images, maps and weights into Dask arrays, without reading them."""

import math
import os
import sys
from typing import Any

import dask
import numpy as np
from dask.utils import SerializableLock

from .._arrays.arrays import Array
from .._compat import checks
from . import _dask as da
from ._dask import Lazy

_MOST_TASKS = 1 << 16  # more stored chunks than this are read several at a time
# netCDF's library is not safe in threads, even on different files. All copies of this are one lock.
_NETCDF_LOCK = SerializableLock("rfast-netcdf")


class _InMemory:
    """Hides a memory map's `copy`, with which Dask would read all of it at once."""

    def __init__(self, array: Array) -> None:
        self.array = array
        self.shape = array.shape
        self.dtype = array.dtype
        self.ndim = array.ndim
        self.chunks = None  # any box is quick to read

    def __getitem__(self, place: Any) -> Array:
        return np.array(self.array[place])


def _reopened(path: str, offset: int, shape: Any, dtype: Any, strides: Any) -> _InMemory:
    whole = np.memmap(path, np.uint8, "r")
    return _OnDisk(np.ndarray(shape, dtype, whole, offset, strides), whole)


class _OnDisk(_InMemory):
    """A view of a mapped file, which goes to another process as its place in that file."""

    def __init__(self, array: Array, whole: Any) -> None:
        super().__init__(array)
        self._path = str(whole.filename)
        self._offset = whole.offset + array.ctypes.data - whole.ctypes.data

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopened, (self._path, self._offset, self.shape, self.dtype, self.array.strides)


def _from_map(array: Any) -> Lazy:
    whole = array
    while isinstance(whole.base, np.ndarray):
        whole = whole.base
    # A map that is copied on writing may hold other values than its file.
    is_stored = getattr(whole, "filename", None) and whole.mode != "c"
    source = _OnDisk(array, whole) if is_stored and os.path.isfile(whole.filename) else None
    return da.from_array(source or _InMemory(array), "auto", name=False, meta=np.ndarray)


def _netcdf_lock() -> Any:
    """Return xarray's lock if that is imported, since its arrays use the same library."""
    locks = sys.modules.get("xarray.backends.locks")
    return getattr(locks, "NETCDFC_LOCK", _NETCDF_LOCK)


def is_store(array: Any) -> bool:
    """Tell whether an array only reads a file, and so gives the same values every time."""
    if isinstance(array, _InMemory):
        return isinstance(array, _OnDisk)
    is_chunked = hasattr(array, "chunks") or hasattr(array, "chunking")
    is_opened = type(array).__module__ == "xarray.core.indexing"
    return (is_chunked or is_opened) and not dask.is_dask_collection(array)


def _from_store(array: Any) -> Lazy:
    """Read Zarr, HDF5 or netCDF by the chunks in which it is stored."""
    chunks = array.chunking() if hasattr(array, "chunking") else array.chunks
    is_chunked = isinstance(chunks, tuple | list) and all(chunks)
    if not is_chunked or math.prod(array.shape) > _MOST_TASKS * math.prod(chunks):
        chunks = "auto"
    lock = hasattr(array, "chunking") and _netcdf_lock()
    return da.from_array(array, chunks, asarray=False, lock=lock, meta=np.ndarray)


def lazy(value: Any, name: str = "image", *, is_list: bool = False) -> Lazy:
    """Return a Dask array of known shape. Only the length of a list may be unknown."""
    is_labelled = hasattr(value, "dims") and hasattr(value, "coords")  # xarray's
    if isinstance(value, np.memmap) and value.ndim:
        value = _from_map(value)
    elif dask.is_dask_collection(value) or is_labelled:
        value = da.classic(value.data if is_labelled and value.chunks else value)
    elif hasattr(value, "chunks") or hasattr(value, "chunking"):
        value = _from_store(value)
    elif (mask := checks.mask_of(value)) is not None:
        value = np.ma.array(checks.without_masks(value), mask=mask)
    array = da.asanyarray(value)
    if not (is_list and array.ndim == 1) and any(map(math.isnan, array.shape)):
        raise checks.InvalidArgument(
            f"{name} has unknown chunk sizes; call its compute_chunk_sizes()"
        )
    return array


def tiny_like(image: Lazy) -> Array:
    """Return a tiny array like the image, on which a filter checks its arguments."""
    return np.zeros([min(size, 2) for size in image.shape], image.dtype)


def lazy_map(value: Any, name: str, shape: tuple[int, ...], chunks: Any) -> Lazy:
    """Return a number or a map as a Dask array of this shape."""
    checks.check_plain(value, name)
    if not np.ndim(value):
        return da.broadcast_to(lazy(checks.field(value, name, signed=True)), shape, chunks)
    if not checks.fits((array := lazy(value, name)).shape, shape):
        raise checks.InvalidArgument(
            f"{name} must be a number or a map of shape {shape}; got {array.shape}"
        )
    return da.broadcast_to(array, shape).rechunk(chunks)


def same_shape(array: Lazy, name: str, shape: tuple[int, ...]) -> Lazy:
    """Return an array if it has the image's shape."""
    if array.shape != shape:
        raise checks.Mismatch(f"{name} must have the image's shape {shape}; got {array.shape}")
    return array
