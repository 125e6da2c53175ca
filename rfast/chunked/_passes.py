"""A pass reads every chunk once, and boils what it finds down to one small summary.

Each pass reads its own copy of the input, so that no chunk waits in memory for a later pass.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from dask.base import tokenize
from dask.delayed import Delayed

from .._host import threads
from . import _dask as da
from ._dask import Lazy
from ._second_read import SUMMARY, read_after

Place = tuple[int, ...]
Function = Callable[..., Any]
Keys = dict[Place, Any]  # of a result for each chunk
_FAN = 16  # results are merged this many at a time


def _alone(function: Function, *args: Any) -> Any:
    """Dask gives each processor a chunk, so a chunk must not ask for more."""
    with threads.limit(1), np.errstate(all="ignore"):
        return function(*args)


def _on_chunks(function: Function, origin: Place, chunks: list[Any], *shared: Any) -> Any:
    return function(origin, *map(np.asarray, chunks), *shared)


def _with_directions(function: Function, directions: list[Place], own: Any, *others: Any) -> Any:
    return function(own, dict(zip(directions, others, strict=True)))


def _meta(ndim: int, dtype: Any) -> Any:
    return np.empty((0,) * ndim, dtype)


def solid(array: Lazy) -> Lazy:
    """Drop the empty chunks of an array that is not empty."""
    if all(map(all, array.chunks)):
        return array
    name = f"solid-{array.name}"
    kept = [np.flatnonzero(sizes).tolist() for sizes in array.chunks]
    places = np.ndindex(*map(len, kept))
    pairs = zip(places, itertools.product(*kept), strict=True)
    tasks = {(name, *new): (np.asarray, (array.name, *old)) for new, old in pairs}
    chunks = [tuple(filter(None, sizes)) for sizes in array.chunks]
    return da.from_tasks(name, tasks, chunks, _meta(array.ndim, array.dtype), array)


class Pass:
    """Builds the tasks of one pass over arrays of one shape, after an optional earlier summary."""

    def __init__(
        self, title: str, arrays: Sequence[Lazy], settings: Any = (), after: Lazy | None = None
    ) -> None:
        first = solid(arrays[0])
        aligned = [solid(array).rechunk(first.chunks) for array in arrays]
        self._earlier = [] if after is None else [after]
        self._name = f"{title}-{tokenize([a.name for a in (*aligned, *self._earlier)], settings)}"
        self._arrays = read_after(after, *aligned, reader=self._name)
        self._chunks = first.chunks
        self._given_chunks = arrays[0].chunks
        self._tasks: dict[Any, Any] = {}
        self.shared = [(summary.name,) for summary in self._earlier]

    def _add(self, key: Any, function: Function, *keys: Any) -> Any:
        self._tasks[key] = (partial(_alone, function), *keys)
        return key

    def each(self, function: Function) -> Keys:
        """Call ``function(origin, *chunks, *summary)`` for every chunk."""
        starts = [(np.cumsum(sizes) - sizes).tolist() for sizes in self._chunks]
        places = np.ndindex(*map(len, starts))
        return {
            place: self._add(
                (self._name, *place),
                partial(_on_chunks, function, origin),
                [(array.name, *place) for array in self._arrays],
                *self.shared,
            )
            for place, origin in zip(places, itertools.product(*starts), strict=True)
        }

    def beside(self, keys: Keys, directions: Iterable[Place], function: Function) -> Keys:
        """Call ``function(own, {direction: neighbour's})`` on those results."""
        joined = {}
        for place, key in keys.items():
            around = {d: tuple(map(sum, zip(place, d, strict=True))) for d in directions}
            found = {d: keys[other] for d, other in around.items() if other in keys}
            task = partial(_with_directions, function, list(found))
            joined[place] = self._add((f"beside-{self._name}", *place), task, key, *found.values())
        return joined

    def summary(self, keys: Keys, finish: Function, merge: Function | None = None) -> Lazy:
        """Return ``finish(results, *summary)``, as an array of one object.

        ``merge(results, *summary)`` first shortens the list, by making one result of several.
        """
        level = list(keys.values())
        while merge and len(level) > _FAN:
            name = f"merge-{len(level)}-{self._name}"
            starts = range(0, len(level), _FAN)
            level = [self._add((name, k), merge, level[k : k + _FAN], *self.shared) for k in starts]
        name = SUMMARY + self._name
        self._add((name,), finish, level, *self.shared)
        return da.from_tasks(name, self._tasks, (), _meta(0, object), *self._arrays, *self._earlier)

    def array(self, function: Function, dtype: Any) -> Lazy:
        """Return the array whose chunks `each` makes, in the input's chunks."""
        self.each(function)
        meta = _meta(len(self._chunks), dtype)
        inputs = *self._arrays, *self._earlier
        result = da.from_tasks(self._name, self._tasks, self._chunks, meta, *inputs)
        return result.rechunk(self._given_chunks)


def derived(title: str, function: Function, inputs: Sequence[Lazy], shape: Any, dtype: Any) -> Lazy:
    """Return an array of one chunk, which a function makes of summaries and other small arrays."""
    whole = [array.rechunk(-1) if array.ndim else array for array in inputs]
    name = f"{SUMMARY}{title}-{tokenize([array.name for array in whole], function)}"
    keys = [(array.name, *(0,) * array.ndim) for array in whole]
    tasks = {(name, *(0,) * len(shape)): (partial(_alone, function), *keys)}
    return da.from_tasks(name, tasks, [(n,) for n in shape], _meta(len(shape), dtype), *whole)


def as_delayed(summary: Lazy) -> Any:
    """Return a summary as an object that `dask.compute` turns into its value."""
    return Delayed((summary.name,), summary.dask, layer=summary.name)
