"""Runs a local filter over the overlapping blocks of a Dask array."""

import functools
import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
from dask.array.overlap import ensure_minimum_chunksize
from dask.graph_manipulation import bind

from .._conventions import checks
from .._conventions.arrays import Array
from .._kernels import threads
from ..gaussian.engine import Gaussian, reach

Lazy = Any  # a Dask array
Function = Callable[..., Any]
Given = dict[str, Any]  # a call's arguments by name, but for its image


class Halo(NamedTuple):
    """How far a filter reaches along one axis, and whether it wraps round."""

    depth: int
    wraps: bool


def halos(
    shape: tuple[int, ...], gaussians: Iterable[Gaussian], times: float = 1, extra: int = 0
) -> list[Halo]:
    """Return the reach of the widest of these, so many `times` over, and `extra` samples."""
    found = [Halo(0, False)] * len(shape)
    for g in gaussians:
        depth = max(found[g.axis].depth, math.ceil(times * reach(g, shape[g.axis])) + extra)
        found[g.axis] = Halo(depth, found[g.axis].wraps or g.mode == "wrap")
    return found


def lazy(image: Any, name: str = "image") -> Lazy:
    """Return a Dask array of known shape."""
    array = da.asanyarray(image)
    if any(map(math.isnan, array.shape)):
        raise checks.Refusal(f"{name} has unknown chunk sizes; call its compute_chunk_sizes()")
    return array


def specimen(image: Lazy) -> Array:
    """Return a tiny array like the image, on which a filter checks its arguments."""
    return np.zeros([min(size, 2) for size in image.shape], image.dtype)


def after(gauge: Lazy, *arrays: Lazy) -> tuple[Lazy, ...]:
    """Read the arrays again once `gauge` is known, so that no chunk waits in memory for it."""
    return tuple(bind(arrays, gauge))


def chunked_form(whole: Function) -> Callable[[Callable[[Lazy, Given], Any]], Function]:
    """Give ``function(image, given)`` the name and the signature of a whole-array function."""
    signature = inspect.signature(whole)

    def decorate(function: Callable[[Lazy, Given], Any]) -> Function:
        @functools.wraps(function)
        def public(*args: Any, **kwargs: Any) -> Any:
            call = signature.bind(*args, **kwargs)
            call.apply_defaults()
            (_, image), *rest = call.arguments.items()
            given = dict(rest)
            given |= given.pop("kwargs", {})
            if given.pop("out", None) is not None or hasattr(given.get("output"), "__setitem__"):
                raise checks.Refusal("a lazy result cannot go to out; use dask.array.store")
            return function(lazy(image), given)

        public.__signature__ = signature.replace(return_annotation=signature.empty)  # type: ignore[attr-defined]
        return public

    return decorate


def _on_block(
    *blocks: Array, function: Function, trims: Any, block_id: tuple[int, ...], **values: Any
) -> Array:
    # Dask gives each core a block, so a block must not ask for more.
    with threads.limit(1):
        result = function(*blocks, **values)
    places = block_id[len(block_id) - len(trims) :]
    core = tuple(axis[place] for axis, place in zip(trims, places, strict=True))
    if isinstance(result, np.ndarray):
        return np.ascontiguousarray(result[core])
    return np.stack([part[core] for part in result])


def overlapped(
    function: Function,
    arrays: Sequence[Lazy],
    halo: Sequence[Halo],
    dtype: Any,
    parts: int = 0,
    **values: Any,
) -> Lazy:
    """Map ``function(*blocks, **values)`` over arrays of one shape. `values` may be lazy.

    Only wrapping is left to Dask. Every other border is the function's own,
    which is right at the array's edge and trimmed off elsewhere. If the
    function returns several `parts`, they are stacked along a new first axis.
    """
    image, chunks, depths, boundaries, trims = arrays[0], [], {}, {}, []
    lead = ((parts,),) * bool(parts)
    if not image.size:
        return da.empty((parts,) * bool(parts) + image.shape, dtype=dtype)
    for axis, (sizes, (depth, wraps)) in enumerate(zip(image.chunks, halo, strict=True)):
        sizes = ensure_minimum_chunksize(min(max(depth, 1), sum(sizes)), sizes)
        depth, wraps = (depth, wraps) if len(sizes) > 1 else (0, False)
        depths[axis], boundaries[axis] = depth, "periodic" if wraps else "none"
        starts = [depth * (wraps or k > 0) for k in range(len(sizes))]
        trims.append(tuple(slice(s, s + size) for s, size in zip(starts, sizes, strict=True)))
        chunks.append(sizes)
    result = da.map_overlap(
        functools.partial(_on_block, function=function, trims=tuple(trims)),
        *(array.rechunk(tuple(chunks)) for array in arrays),
        depth=depths,
        boundary=boundaries,
        trim=False,
        chunks=(*lead, *chunks),
        new_axis=[0] * bool(parts) or None,
        meta=np.empty((0,) * (len(lead) + image.ndim), dtype),
        **values,
    )
    return result.rechunk((*lead, *image.chunks))
