"""Runs a local filter over the overlapping blocks of a Dask array."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from dask.array.overlap import ensure_minimum_chunksize

from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._host import threads
from . import _dask as da
from ._dask import Lazy
from ._neighbours import with_neighbours

Function = Callable[..., Any]
Core = tuple[slice, ...]  # the part of a block that is not overlap


def _on_block(
    *blocks: Array, function: Function, cores: Any, origins: Any, block_id: tuple[int, ...]
) -> Array:
    def ours(table: Any) -> tuple[Any, ...]:
        return tuple(
            axis[place] for axis, place in zip(table, block_id[-len(table) :], strict=False)
        )

    # Dask gives each processor a block, so a block must not ask for more.
    with threads.limit(1):
        return function(ours(cores), *blocks, **({"origin": ours(origins)} if origins else {}))


def _map_blocks(
    function: Function,
    arrays: Sequence[Lazy],
    halo: Sequence[Halo],
    dtype: Any,
    parts: int,
    sizes_of: Callable[[int, tuple[int, ...]], tuple[int, ...]],
    shared: Sequence[Lazy] = (),
    placed: bool = False,
) -> Lazy:
    """Map ``function(core, *blocks, *shared)``. `sizes_of` gives each axis's output chunks.

    Only wrapping comes from other blocks. Every other border is the function's
    own, which is right at the array's edge and lies outside the core elsewhere.
    """
    image = arrays[0]
    chunks = []
    halos = []
    cores = []
    origins = []
    for sizes, (width, wraps) in zip(image.chunks, halo, strict=True):
        sizes = ensure_minimum_chunksize(min(max(width, 1), sum(sizes)), sizes)
        width, wraps = (width, wraps) if len(sizes) > 1 else (0, False)
        halos.append((width, wraps))
        starts = [width if wraps or k else 0 for k in range(len(sizes))]
        cores.append(tuple(slice(s, s + size) for s, size in zip(starts, sizes, strict=True)))
        origins.append(tuple((np.cumsum(sizes) - sizes - starts).tolist()))
        chunks.append(sizes)
    lead = ((parts,),) if parts else ()
    return da.map_blocks(
        functools.partial(
            _on_block,
            function=function,
            cores=tuple(cores),
            origins=tuple(origins) if placed else (),
        ),
        *(with_neighbours(array.rechunk(tuple(chunks)), halos) for array in arrays),
        *shared,  # as a keyword, Dask would compute each a second time
        chunks=(*lead, *(sizes_of(axis, sizes) for axis, sizes in enumerate(chunks))),
        new_axis=[0] if parts else None,
        meta=np.empty((0,) * (len(lead) + image.ndim), dtype),
    )


def _trimmed(function: Function, core: Core, *blocks: Array, **place: Any) -> Array:
    result = function(*blocks, **place)
    if isinstance(result, np.ndarray):
        return np.require(result[core], requirements="C")
    return (np.ma if np.ma.isMaskedArray(result[0]) else np).stack([part[core] for part in result])


def overlapped(
    function: Function,
    arrays: Sequence[Lazy],
    halo: Sequence[Halo],
    dtype: Any,
    parts: int = 0,
    shared: Sequence[Lazy] = (),
    placed: bool = False,
) -> Lazy:
    """Map ``function(*blocks, *shared)`` over arrays of one shape, and 1-D ones of one chunk.

    If the function returns several `parts`, they are stacked along a new first axis.
    If it is `placed`, it also takes the `origin` of its block in the whole array.
    """
    image = arrays[0]
    lead = (parts,) if parts else ()
    if not image.size:
        return da.empty(lead + image.shape, dtype=dtype)
    trimmed = functools.partial(_trimmed, function)
    result = _map_blocks(
        trimmed, arrays, halo, dtype, parts, lambda _, sizes: sizes, shared, placed
    )
    return result.rechunk((*lead, *image.chunks))


def maxima(
    function: Function,
    arrays: Sequence[Lazy],
    halo: Sequence[Halo],
    parts: int,
    axes: tuple[int, ...],
) -> Lazy:
    """Return, as one flat chunk, the maxima over `axes` of several measures of overlapping blocks.

    ``function(core, *blocks)`` gives a block's: the `parts` along a new first
    axis, and `axes` of length 1.
    """

    def sizes_of(axis: int, sizes: tuple[int, ...]) -> tuple[int, ...]:
        return (1,) * len(sizes) if axis in axes else sizes

    by_block = _map_blocks(function, arrays, halo, float, parts, sizes_of)
    return da.largest(by_block, tuple(axis + 1 for axis in axes)).rechunk(-1).ravel()
