"""Runs a local filter over the overlapping blocks of a Dask array."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from dask.base import tokenize

from .._arrays.arrays import Array
from .._arrays.bands import Halo
from . import _dask as da
from ._dask import Lazy
from ._graphs import as_array, sources_of
from ._grid import Box, Place, origin_of, within
from ._sources import Function, Mapped, Source, widest

Core = tuple[slice, ...]  # the part of a block that is not overlap


def _widened(halos: Sequence[Halo], shape: Place, box: Box) -> Box:
    """Only wrapping goes past the ends. Any other border is the function's own."""
    region = []
    for (start, stop), (width, wraps), size in zip(box, halos, shape, strict=True):
        if wraps and stop - start < size and width < size:
            region.append((start - width, stop + width))
        else:
            region.append((max(start - width, 0), min(stop + width, size)))
    return tuple(region)


def mapped(
    title: str,
    function: Function,
    arrays: Sequence[Lazy | Source],
    halos: Sequence[Halo] | None = None,
    summaries: Sequence[Lazy] = (),
    **kind: bool,
) -> Mapped:
    """Return the source of ``function(box, region, *blocks, *summaries)``, where blocks overlap."""
    inputs = sources_of(arrays)
    first = inputs[0]
    halos = halos or [Halo(0)] * len(first.chunks)
    reach = tuple(h.width + r for h, r in zip(halos, widest(s.reach for s in inputs), strict=True))
    names = [array.name for array in (*inputs, *summaries)]
    name = f"{title}-{tokenize(function, names, halos, kind)}"
    region = partial(_widened, halos, first.grid.shape)
    grid = first.grid.merged(reach)
    return Mapped(
        name, first.chunks, grid, inputs, region, function, summaries, reach=reach, **kind
    )


def _trimmed(function: Function, is_placed: bool, box: Box, region: Box, *blocks: Array) -> Array:
    result = function(*blocks, **({"origin": origin_of(region)} if is_placed else {}))
    core = within(box, region)
    if isinstance(result, np.ndarray):
        # A view would keep its whole block in memory.
        return result if box == region else result[core].copy("C")
    return (np.ma if np.ma.isMaskedArray(result[0]) else np).stack([part[core] for part in result])


def overlapped(
    function: Function,
    arrays: Sequence[Lazy],
    halos: Sequence[Halo],
    dtype: Any,
    parts: int = 0,
    shared: Sequence[Lazy] = (),
    placed: bool = False,
    *,
    selects: bool = False,
    smooths: bool = True,
) -> Lazy:
    """Map ``function(*blocks, *shared)`` over arrays of one shape, and others of one chunk.

    If the function returns several `parts`, they are stacked along a new first axis.
    If it is `placed`, it also takes the `origin` of its block in the whole array.
    `Mapped` explains the other two.
    """
    if not arrays[0].size:
        return da.empty(((parts,) if parts else ()) + arrays[0].shape, dtype=dtype)
    kind = {"selects": selects, "smooths": smooths and not selects}
    source = mapped("filter", partial(_trimmed, function, placed), arrays, halos, shared, **kind)
    return as_array(source, dtype, parts)
