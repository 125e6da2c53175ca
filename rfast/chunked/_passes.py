"""A pass reads every block once, and boils what it finds down to one small summary."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from dask.base import tokenize
from dask.core import flatten
from dask.delayed import Delayed

from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._host import threads
from . import _dask as da
from ._dask import Lazy
from ._graphs import as_array, block_tasks, graph_of
from ._grid import Box, Chunks, Grid, Place, origin_of, same_box, shape_of, within
from ._overlap import mapped
from ._packing import Packed, packed, unpack_first
from ._sources import Function, Kept, Key, Mapped, Source

Keys = dict[Place, Key]  # of a result for each block
_FAN = 16  # results are merged this many at a time


def available_memory() -> float:
    """Return the bytes that this worker or this machine has."""
    workers = getattr(sys.modules.get("distributed.worker"), "Worker", None)
    limits = [worker.memory_manager.memory_limit for worker in getattr(workers, "_instances", ())]
    if "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(filter(None, limits), default=2.0**33)


def _alone(function: Function, *args: Any) -> Any:
    """Dask gives each processor a block, so a block must not ask for more."""
    with threads.limit(1), np.errstate(all="ignore"):
        return function(*args)


def _at_origin(function: Function, keeps_masks: bool, box: Box, _: Box, *values: Any) -> Any:
    if not keeps_masks:
        values = tuple(np.asarray(v) if np.ma.isMaskedArray(v) else v for v in values)
    return _alone(function, origin_of(box), *values)


def _with_core(function: Function, box: Box, region: Box, *values: Any) -> Any:
    return _alone(function, origin_of(region), within(box, region), *values)


def _with_directions(function: Function, directions: list[Place], own: Any, *others: Any) -> Any:
    return function(own, dict(zip(directions, others, strict=True)))


def _by_pencil(place: Place) -> tuple[Place, Place]:
    """Order blocks by narrow pencils along the first axis, whose rims fit in a reader's cache.

    Dask follows the order of the merges, which it takes from their keys.
    """
    side = _FAN if len(place) < 3 else 4
    return tuple(k // side for k in place[1:]), place


def _meta(ndim: int, dtype: Any) -> Any:
    return np.empty((0,) * ndim, dtype)


class Pass:
    """Builds the tasks of one pass over arrays of one shape, after an optional earlier summary.

    ``function(origin, *blocks, *summary)`` is called for every block, and the blocks lose any
    masks unless it `keeps_masks`. With `halos` it is ``function(origin, core, *blocks, *summary)``.
    """

    def __init__(
        self,
        title: str,
        function: Function,
        arrays: Sequence[Lazy | Source],
        after: Lazy | None = None,
        *,
        halos: Sequence[Halo] | None = None,
        keeps_masks: bool = False,
        smooths: bool = False,
    ) -> None:
        earlier = [] if after is None else [after]
        call = (
            partial(_with_core, function) if halos else partial(_at_origin, function, keeps_masks)
        )
        self._source = mapped(title, call, arrays, halos, earlier, smooths=smooths)
        self._name = self._source.name
        self._shared = [(summary.name,) for summary in earlier]
        self._tasks = block_tasks(self._source)
        self.grid = self._source.grid
        self.keys: Keys = {place: (self._name, *place) for place in self.grid.places()}

    def add(self, title: str, place: tuple[Any, ...], function: Function, *keys: Any) -> Key:
        """Add the task ``function(*results, *summary)``. A list of keys gives a list of results."""
        key = (f"{title}-{self._name}", *place)
        self._tasks[key] = (partial(_alone, function), *keys, *self._shared)
        return key

    def beside(self, directions: Iterable[Place], function: Function) -> Keys:
        """Call ``function(own, {direction: neighbour's})`` on the blocks' results."""
        joined = {}
        for place, key in self.keys.items():
            around = {d: tuple(map(sum, zip(place, d, strict=True))) for d in directions}
            found = {d: self.keys[other] for d, other in around.items() if other in self.keys}
            task = partial(_with_directions, function, list(found))
            joined[place] = self.add("beside", place, task, key, *found.values())
        return joined

    def _graph(self) -> Any:
        return graph_of(self._name, dict(self._tasks), self._source.layers)

    def summary(
        self, finish: Function, merge: Function | None = None, keys: Keys | None = None
    ) -> Lazy:
        """Return ``finish(results, *summary)``, as an array of one object.

        The results are those of the blocks, or of other `keys`.
        ``merge(results, *summary)`` first shortens the list, by making one result of several.
        """
        keys = keys or self.keys
        level = [keys[place] for place in sorted(keys, key=_by_pencil)]
        while merge and len(level) > _FAN:
            title = f"merge{len(level)}"
            starts = range(0, len(level), _FAN)
            level = [self.add(title, (f"{k:09}",), merge, level[k : k + _FAN]) for k in starts]
        name = f"summary-{tokenize(self._name, finish)}"
        tasks = {(name,): (partial(_alone, finish), level, *self._shared)}
        layers = {self._name: self._graph()} | self._source.layers
        return da.Array(graph_of(name, tasks, layers), name, (), meta=_meta(0, object))

    def kept(
        self, restore: Function = unpack_first, keys: Mapping[Place, list[Key]] | None = None
    ) -> Source:
        """Return the array whose blocks ``restore(box, *results)`` makes from this pass's tasks."""
        keys = keys or {place: [key] for place, key in self.keys.items()}
        return Kept(self._source, self._name, self._graph(), keys, restore)


def blockwise(
    title: str,
    function: Function,
    arrays: Sequence[Lazy | Source],
    after: Lazy | None,
    dtype: Any,
    *,
    selects: bool = False,
) -> Lazy:
    """Return the array whose blocks are ``function(origin, *blocks, *summary)``.

    If the function `selects`, it can take any box.
    """
    earlier = [] if after is None else [after]
    call = partial(_at_origin, function, False)
    return as_array(mapped(title, call, arrays, None, earlier, selects=selects), dtype)


def _of_box(function: Function, box: Box, _: Box) -> Array:
    return function(origin_of(box), shape_of(box))


def generated(title: str, function: Function, chunks: Chunks, dtype: Any) -> Lazy:
    """Return the array any box of which is ``function(origin, shape)``."""
    name = f"{title}-{tokenize(function, chunks)}"
    grid = Grid(chunks).merged([1] * len(chunks))
    source = Mapped(name, chunks, grid, [], same_box, partial(_of_box, function), selects=True)
    return as_array(source, dtype)


def _pack(_: Place, block: Array) -> tuple[Packed]:
    return (packed(block),)


def read_once(labels: Lazy) -> Source:
    """Return labels or a mask for several passes, whose own steps then run only once."""
    return Pass("pack", _pack, [labels]).kept()


def maxima(function: Function, arrays: Sequence[Lazy], halos: Sequence[Halo]) -> Lazy:
    """Return a summary: the maxima of ``function(origin, core, *blocks)`` over all blocks."""
    largest = partial(np.max, axis=0)
    return Pass("maxima", function, arrays, halos=halos, smooths=True).summary(largest, largest)


def _on_whole(function: Callable[..., Any], *inputs: list[Any]) -> Any:
    return function(*(x[0] if len(x) == 1 else np.concatenate(x) for x in inputs))


def derived(title: str, function: Function, inputs: Sequence[Lazy], shape: Any, dtype: Any) -> Lazy:
    """Return an array of one chunk, which a function makes of summaries and other small arrays."""
    whole = [array.rechunk(-1) if array.ndim > 1 else array for array in inputs]
    name = f"{title}-{tokenize([array.name for array in whole], function)}"
    keys = [list(flatten(array.__dask_keys__())) for array in whole]
    tasks = {(name, *(0,) * len(shape)): (partial(_alone, _on_whole, function), *keys)}
    graph = graph_of(name, tasks, {array.name: array.dask for array in whole})
    return da.Array(graph, name, [(n,) for n in shape], meta=_meta(len(shape), dtype))


def as_delayed(summary: Lazy) -> Any:
    """Return a summary as an object that `dask.compute` turns into its value."""
    return Delayed((summary.name,), summary.dask, layer=summary.name)
