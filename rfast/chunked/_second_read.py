"""Reads a Dask array a second time, so that no chunk waits in memory between two passes.

`dask.graph_manipulation.bind` is meant for this, but it loses tasks of sliced
arrays and takes a minute on some thousands of chunks.
"""

from typing import Any

import dask.array as da
from dask.base import tokenize
from dask.core import flatten, get, istask, toposort
from dask.highlevelgraph import HighLevelGraph
from dask.optimization import cull

Lazy = Any  # a Dask array


class _Again:
    """One task of a graph, to be run on inputs that come under other keys."""

    def __init__(self, key: Any, task: Any, inputs: list[Any]) -> None:
        self.key, self.task, self.inputs = key, task, inputs

    def __call__(self, _signal: Any, *values: Any) -> Any:
        given = {key: (lambda x=x: x,) for key, x in zip(self.inputs, values, strict=True)}
        return get(given | {self.key: self.task}, [self.key])[0]


def _same(value: Any) -> Any:
    return value


def read_after(signal: Lazy, *arrays: Lazy) -> list[Lazy]:
    """Return arrays under new keys, whose tasks start only once `signal`, one chunk, is known.

    Chunks that are in memory anyway are shared.
    """
    token, [signal_key] = (
        tokenize(signal.name, [a.name for a in arrays]),
        flatten(signal.__dask_keys__()),
    )
    names = {array.name: f"again-{k}-{token}" for k, array in enumerate(arrays)}
    renamed = {key: (names[a.name], *key[1:]) for a in arrays for key in flatten(a.__dask_keys__())}
    graph, needs = cull(dict(HighLevelGraph.merge(*(a.dask for a in arrays))), list(renamed))
    needs = {key: set(inputs) - {key} for key, inputs in needs.items()}  # a future needs itself
    new_keys: dict[Any, Any] = {}
    layer: dict[Any, Any] = {}
    for key in toposort(graph, dependencies=needs):
        inputs = sorted(needs[key], key=str)
        is_first = new_keys.keys().isdisjoint(inputs)
        if is_first and not istask(graph[key]):
            if key in renamed:
                layer[renamed[key]] = (_same, key)
            continue
        new_keys[key] = renamed.get(key, (f"again-{token}", str(key)))
        task, waits_for = _Again(key, graph[key], inputs), signal_key if is_first else None
        layer[new_keys[key]] = (task, waits_for, *(new_keys.get(k, k) for k in inputs))
    return [
        da.Array(
            HighLevelGraph.from_collections(names[a.name], layer, [*arrays, signal]),
            names[a.name],
            a.chunks,
            meta=a,
        )
        for a in arrays
    ]
