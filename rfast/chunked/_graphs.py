"""Turns sources into Dask's graphs, and finds the source of a Dask array.

The search only looks at the array's layers. What it does not know for certain is left to Dask.
"""

import math
import operator
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from dask.highlevelgraph import HighLevelGraph

from . import _dask as da
from ._dask import Lazy
from ._grid import Box, Chunks, Grid, Place, same_box
from ._inputs import is_store
from ._reading import Reader, make_block
from ._sources import (
    MOST_COST,
    DaskChunks,
    Elementwise,
    Key,
    Mapped,
    Scalar,
    Sliced,
    Source,
    Stored,
)

_OPERATORS = "abs add and_ eq floordiv ge gt inv invert le lshift lt mod mul ne neg or_ pos pow"
_OPERATORS += " rshift sub truediv xor"
_ELEMENTWISE = {np.clip, np.where, *(getattr(operator, name) for name in _OPERATORS.split())}
_MOST_WASTE = 8  # the most chunks of another input that a block may have to make in vain


class _Tasks(dict[Key, Any]):
    """The tasks of one of our arrays, which remember its source until they leave this process."""

    source: Source | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def block_tasks(source: Source) -> dict[Key, Any]:
    """Return a task for each block, and that of the reader which they share."""
    reader = f"reader-{source.name}"
    tasks: dict[Key, Any] = {reader: (partial(Reader, source),)}
    for place in source.grid.places():
        keys = sorted(source.block_keys(place), key=str)
        tasks[source.name, *place] = (partial(make_block, place, keys), reader, *keys)
    return tasks


def graph_of(name: str, tasks: Mapping[Key, Any], layers: Mapping[str, Any]) -> HighLevelGraph:
    """Return a graph with one more layer, which needs these `layers` of their graphs."""
    graphs = {id(graph): graph for graph in layers.values()}
    below = HighLevelGraph.merge(*graphs.values())
    return HighLevelGraph(below.layers | {name: tasks}, below.dependencies | {name: set(layers)})


def _copy(box: Box, region: Box, values: Any) -> Any:
    return values.copy()


def as_array(source: Source, dtype: Any, parts: int = 0) -> Lazy:
    """Return a source as a Dask array. Its blocks may hold several `parts`, along a first axis."""
    lead = ((parts,),) if parts else ()
    tasks = _Tasks(block_tasks(source))
    for place in source.grid.places() if parts else ():
        tasks[source.name, 0, *place] = tasks.pop((source.name, *place))
    name = source.name
    meta = np.empty((0,) * (len(lead) + len(source.chunks)), dtype)
    array = da.Array(
        graph_of(name, tasks, source.layers), name, lead + source.grid.chunks, meta=meta
    )
    if source.grid.chunks != source.chunks:  # blocks were joined to hold their halos
        chunks = lead + source.chunks
        name = f"split-{name}"
        split = Mapped(name, chunks, Grid(chunks), [DaskChunks(array)], same_box, _copy)
        tasks = _Tasks(block_tasks(split))
        array = da.Array(graph_of(name, tasks, split.layers), name, chunks, meta=meta)
    tasks.source = None if parts else source
    return array


def _is_dasks(function: Any, *names: str) -> bool:
    module = getattr(function, "__module__", None) or ""
    return module.startswith("dask.array.") and function.__name__ in names


def _is_elementwise(function: Any, options: Mapping[str, Any]) -> bool:
    if _is_dasks(function, "_enforce_dtype"):
        return _is_elementwise(options["enforce_dtype_function"], {})
    if isinstance(function, np.ufunc):  # a user may make one of any function
        return function.signature is None and getattr(np, function.__name__, None) is function
    return _is_dasks(function, "astype") or any(function is known for known in _ELEMENTWISE)


def _is_plain(value: Any) -> bool:
    return not hasattr(value, "key") and not isinstance(value, list | tuple | dict)


class _Search:
    """Finds the sources of the layers of one graph."""

    def __init__(self, graph: HighLevelGraph) -> None:
        self._graph = graph
        self._found: dict[str, Source | None] = {}

    def source(self, name: str, depth: int = 0) -> Source | None:
        """Return the source of a layer, if it is repeatable and cheap."""
        if name not in self._found:
            found = self._of_layer(name, depth) if depth < MOST_COST else None
            is_fit = found is not None and found.is_repeatable and found.cost <= MOST_COST
            self._found[name] = found if is_fit else None
        return self._found[name]

    def _chunks(self, name: str) -> Chunks | None:
        notes = getattr(self._graph.layers.get(name), "collection_annotations", None) or {}
        chunks = notes.get("chunks")
        return chunks if chunks and all(0 < sum(sizes) < math.inf for sizes in chunks) else None

    def _of_layer(self, name: str, depth: int) -> Source | None:
        layer = self._graph.layers.get(name)
        if (chunks := self._chunks(name)) is None or layer.annotations:
            return None
        if isinstance(tasks := getattr(layer, "mapping", None), _Tasks):
            return tasks.source
        if tasks is not None:
            return self._sliced(name, chunks, tasks, depth) if name.startswith("getitem-") else None
        function = getattr(task := getattr(layer, "task", None), "func", None)
        options = getattr(task, "kwargs", None) or {}
        if function is None or not all(map(_is_plain, options.values())):
            return None
        if len(getattr(task, "args", ())) != len(layer.indices):
            return None
        if _is_dasks(function, "getter", "getter_nofancy", "getter_inline"):
            return self._stored(name, chunks, layer, partial(function, **options))
        if _is_elementwise(function, options):
            return self._elementwise(name, chunks, layer, partial(function, **options), depth)
        return None

    def _stored(self, name: str, chunks: Chunks, layer: Any, get: Any) -> Source | None:
        store = layer.indices[0][0]
        key = store if isinstance(store, str) else getattr(store, "key", None)
        if isinstance(key, str) and key in self._graph.layers:
            store = self._graph.layers[key].get(key)
        if not is_store(store) or tuple(store.shape) != tuple(map(sum, chunks)):
            return None
        own: Any = (
            store.chunking() if hasattr(store, "chunking") else getattr(store, "chunks", chunks)
        )
        if own is chunks:  # it does not tell, so it may be stored by these
            return Stored(name, chunks, partial(get, store), False)
        sides: Any = zip(own, chunks, strict=True) if isinstance(own, tuple | list) else ()
        is_fine = all(4 * side <= max(sizes) or len(sizes) == 1 for side, sizes in sides)
        return Stored(name, chunks, partial(get, store), is_fine)

    def _elementwise(
        self, name: str, chunks: Chunks, layer: Any, function: Any, depth: int
    ) -> Source | None:
        args = []
        for value, indices in layer.indices:
            if indices is None and _is_plain(value) and not np.ndim(value):
                args.append(value)
            elif indices == () and value in self._graph.layers:
                args.append(Scalar((value,)))
            elif indices == layer.output_indices and self._chunks(value) == chunks:
                if (source := self.source(value, depth + 1)) is None:
                    return None
                args.append(source)
            else:
                return None
        return Elementwise(name, chunks, function, args, self._graph)

    def _sliced(self, name: str, chunks: Chunks, tasks: Any, depth: int) -> Source | None:
        if len(inputs := self._graph.dependencies[name]) != 1:
            return None
        [whole] = inputs
        if (source := self.source(whole, depth + 1)) is None or any(source.reach):
            return None
        grid = Grid(source.chunks)
        parts: dict[Place, tuple[Box, Any]] = {}
        for key, task in tasks.items():
            if hasattr(task, "target"):  # an alias
                block, index = getattr(task.target, "key", task.target), ...
            elif _is_dasks(getattr(task, "func", None), "getitem"):
                block, index = getattr(task.args[0], "key", None), task.args[1]
                if not isinstance(index, tuple) or not all(map(_is_basic, index)):
                    return None
            else:
                return None
            if not isinstance(block, tuple) or block[0] != whole:
                return None
            parts[key[1:]] = grid.box(block[1:]), index
        return Sliced(name, chunks, source, parts)


def _is_basic(item: Any) -> bool:
    return item is None or isinstance(item, int | np.integer | slice)


def source_of(array: Lazy | Source) -> Source:
    """Return the way to read an array."""
    if isinstance(array, Source):
        return array
    found = _Search(array.dask).source(array.name)
    return found if found is not None and found.chunks == array.chunks else DaskChunks(array)


def sources_of(arrays: Sequence[Lazy | Source]) -> list[Source]:
    """Return the sources of arrays of one shape, which will be read by the blocks of the first."""
    first = source_of(arrays[0])
    sources = [first]
    for array in arrays[1:]:
        if not isinstance(array, Source) and array.npartitions > 1:
            sides = zip(array.chunksize, first.grid.largest, strict=True)
            if math.prod(max(own / side, 1) for own, side in sides) > _MOST_WASTE:
                array = array.rechunk(first.chunks)
        sources.append(source_of(array))
    return sources
