"""Reads a Dask array a second time, so that no chunk waits in memory between two passes.

`dask.graph_manipulation.bind` is meant for this, but it loses tasks of sliced
arrays and takes a minute on some thousands of chunks.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from dask.base import tokenize
from dask.core import flatten, get, istask, toposort
from dask.highlevelgraph import HighLevelGraph
from dask.optimization import cull

from .._arrays.caches import cached_property
from . import _dask as da
from ._dask import Lazy

SUMMARY = "summary-"  # begins the name of a small result of a whole pass, which is never copied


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


def _is_summary(key: Any) -> bool:
    return isinstance(key, tuple) and str(key[0]).startswith(SUMMARY)


class _CopiedTasks(Mapping[Any, Any]):
    """The copied tasks. They are made when Dask first looks, and not at the call."""

    def __init__(self, signals: list[Lazy], arrays: tuple[Lazy, ...], reader: str) -> None:
        self.signals = signals
        self.arrays = arrays
        self.token = tokenize(reader, [a.name for a in (*signals, *arrays)])
        self.names = {array.name: f"again-{k}-{self.token}" for k, array in enumerate(arrays)}

    @cached_property
    def tasks(self) -> dict[Any, Any]:
        wanted = [key for array in self.arrays for key in flatten(array.__dask_keys__())]
        renamed = {key: (self.names[key[0]], *key[1:]) for key in wanted}
        graph = dict(HighLevelGraph.merge(*(a.dask for a in self.arrays)))
        summaries = dict.fromkeys(key for key in graph if _is_summary(key))
        graph, needs = cull(graph | summaries, wanted)
        signals = [key for signal in self.signals for key in flatten(signal.__dask_keys__())]
        signals += [key for key in summaries if key in graph]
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
            waits_for = signals if is_first else None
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


def read_after(signal: Lazy | None, *arrays: Lazy, reader: str = "") -> list[Lazy]:
    """Return arrays under new keys, whose tasks start only once `signal`, one chunk, is known.

    They also wait for any summaries that they need. Each `reader` gets its own keys. Chunks that
    are in memory anyway are shared.
    """
    signals = [] if signal is None else [signal]
    copies = _CopiedTasks(signals, arrays, reader)

    def again(array: Lazy) -> Lazy:
        name = copies.names[array.name]
        return da.from_tasks(name, copies, array.chunks, array, *arrays, *signals)

    return [again(array) for array in arrays]
