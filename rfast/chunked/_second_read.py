"""Reads a Dask array a second time, so that no chunk waits in memory between two passes.

`dask.graph_manipulation.bind` is meant for this, but it loses tasks of sliced
arrays and takes a minute on some thousands of chunks.
"""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

from dask.base import tokenize
from dask.core import flatten, get, istask, toposort
from dask.highlevelgraph import HighLevelGraph
from dask.optimization import cull

from . import _dask as da
from ._dask import Lazy


class _Again:
    """One task of a graph, to be run on inputs that come under other keys."""

    def __init__(self, key: Any, task: Any, inputs: list[Any]) -> None:
        self.key = key
        self.task = task
        self.inputs = inputs

    def __call__(self, _signal: Any, *values: Any) -> Any:
        given = {key: (lambda x=x: x,) for key, x in zip(self.inputs, values, strict=True)}
        return get(given | {self.key: self.task}, [self.key])[0]


def _same(value: Any) -> Any:
    return value


class _Copies(Mapping[Any, Any]):
    """The copied tasks. They are made when Dask first looks, and not at the call."""

    def __init__(self, signal: Lazy, arrays: tuple[Lazy, ...]) -> None:
        self.signal = signal
        self.arrays = arrays
        self.token = tokenize(signal.name, [a.name for a in arrays])
        self.names = {array.name: f"again-{k}-{self.token}" for k, array in enumerate(arrays)}

    @functools.cached_property
    def tasks(self) -> dict[Any, Any]:
        [signal_key] = flatten(self.signal.__dask_keys__())
        wanted = [key for array in self.arrays for key in flatten(array.__dask_keys__())]
        renamed = {key: (self.names[key[0]], *key[1:]) for key in wanted}
        graph, needs = cull(dict(HighLevelGraph.merge(*(a.dask for a in self.arrays))), wanted)
        needs = {key: set(inputs) - {key} for key, inputs in needs.items()}  # a future needs itself
        new_keys: dict[Any, Any] = {}
        tasks: dict[Any, Any] = {}
        for key in toposort(graph, dependencies=needs):
            inputs = sorted(needs[key], key=str)
            is_first = new_keys.keys().isdisjoint(inputs)
            if is_first and not istask(graph[key]):
                if key in renamed:
                    tasks[renamed[key]] = (_same, key)
                continue
            new_keys[key] = renamed.get(key, (f"again-{self.token}", str(key)))
            task = _Again(key, graph[key], inputs)
            waits_for = signal_key if is_first else None
            tasks[new_keys[key]] = (task, waits_for, *(new_keys.get(k, k) for k in inputs))
        return tasks

    def __getitem__(self, key: Any) -> Any:
        return self.tasks[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.tasks)

    def __len__(self) -> int:
        return len(self.tasks)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self.tasks,)


def read_after(signal: Lazy, *arrays: Lazy) -> list[Lazy]:
    """Return arrays under new keys, whose tasks start only once `signal`, one chunk, is known.

    Chunks that are in memory anyway are shared.
    """
    copies = _Copies(signal, arrays)

    def again(array: Lazy) -> Lazy:
        name = copies.names[array.name]
        return da.from_tasks(name, copies, array.chunks, array, *arrays, signal)

    return [again(array) for array in arrays]
