"""Dask's arrays in their classic form, whose graphs rfast can add to.

Under the setting ``array.query-planning``, `dask.array` has other arrays, which lack much of this.
Those are converted on their way in and out.
"""

from typing import Any

import dask.array
import numpy as np
from dask.array.core import Array as Array
from dask.array.core import asanyarray as asanyarray
from dask.array.core import broadcast_arrays as broadcast_arrays
from dask.array.core import broadcast_to as broadcast_to
from dask.array.core import from_array as from_array
from dask.array.core import map_blocks as map_blocks
from dask.array.core import stack as stack
from dask.array.routines import expand_dims as expand_dims
from dask.array.wrap import empty as empty
from dask.core import flatten

Lazy = Any  # a Dask array
_PLANS = dask.array.Array is not Array


def classic(value: Any) -> Any:
    """Convert one of the query planner's arrays, and leave anything else as it is."""
    if not (_PLANS and isinstance(value, dask.array.Array)):
        return value
    [name] = {key[0] for key in flatten(value.__dask_keys__())}
    return Array(dict(value.__dask_graph__()), name, value.chunks, meta=value._meta)


def for_user(result: Any) -> Any:
    """Return results as the kind of array that `dask.array` makes."""
    if type(result) in (list, tuple):
        return type(result)(map(for_user, result))
    if not (_PLANS and isinstance(result, Array)):
        return result
    from dask.array._array_expr._collection import from_graph

    keys = list(flatten(result.__dask_keys__()))
    return from_graph(dict(result.dask), result._meta, result.chunks, keys, result.name)


def moveaxis(array: Lazy, source: int, target: int) -> Lazy:
    """Move one axis."""
    order = list(range(array.ndim))
    axis = order.pop(source)
    order.insert(target % array.ndim, axis)
    return array.transpose(order)


def largest(array: Lazy, axes: tuple[int, ...] | None = None) -> Lazy:
    """Return the maximum over these axes, or over all, which stay with a length of 1."""
    if not _PLANS:
        return array.max(axes, keepdims=True)
    axes = tuple(range(array.ndim)) if axes is None else axes

    def of_blocks(source: Lazy) -> Lazy:
        chunks = [(1,) * len(c) if a in axes else c for a, c in enumerate(source.chunks)]
        options = {"axis": axes, "keepdims": True, "initial": -np.inf}
        return source.astype(float).map_blocks(np.max, chunks=chunks, meta=meta, **options)

    meta = np.empty((0,) * array.ndim)
    return of_blocks(of_blocks(array).rechunk(dict.fromkeys(axes, -1)))
