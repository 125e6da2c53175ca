"""Connected regions across chunks.

One pass labels each chunk, and joins the pieces that touch across faces. A second pass labels each
chunk again, and looks its pieces up in the table.
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .._arrays.arrays import Array
from .._core.labels.components import connected_components
from ._dask import Lazy
from ._faces import Faces
from ._passes import Pass, Place

_BEHIND = {-1: slice(1, None), 0: slice(None), 1: slice(-1)}


class ComponentSummary(NamedTuple):
    """Some regions, or pieces of them, in the order of their first pixels."""

    firsts: Array  # flat indices in the whole array
    sizes: Array
    reach_outside: Array


class Table(NamedTuple):
    """A value for every piece, and where each chunk's pieces start."""

    values: Array
    starts: dict[Place, int]
    count: int  # type: ignore[assignment]  # of whole regions


class _Chunk(NamedTuple):
    origin: Place
    pieces: ComponentSummary
    faces: Faces


def _value_range(
    structure: Array, ground: int, shape: Place, origin: Place, chunk: Array
) -> _Chunk:
    found = connected_components(chunk, structure, ground)
    faces = Faces(found.paint(found.labels, 0, np.empty(chunk.shape, found.labels.dtype)))
    reach_outside = np.zeros(found.count + 1, bool)
    for axis, unit in enumerate(np.eye(chunk.ndim, dtype=int)):
        is_last = origin[axis] + chunk.shape[axis] == shape[axis]
        for side, is_outer in (-1, origin[axis] == 0), (1, is_last):
            if is_outer and structure.take(0, axis).any():
                reach_outside[faces.toward(tuple(side * unit))] = True
    runs = np.flatnonzero(np.diff(np.maximum.accumulate(found.labels), prepend=0))
    rows = np.searchsorted(found.runs.firsts, runs, "right") - 1
    within = np.unravel_index(rows * found.runs.columns + found.runs.starts[runs], chunk.shape)
    firsts = np.ravel_multi_index(tuple(map(np.add, within, origin)), shape)
    return _Chunk(origin, ComponentSummary(firsts, found.sizes()[1:], reach_outside[1:]), faces)


def _crossings(structure: Array) -> dict[Place, Array]:
    """Return, for each direction to an earlier chunk, the shifts at which two faces touch."""
    offsets = np.argwhere(structure) - 1
    found = {}
    for direction in itertools.product((-1, 0, 1), repeat=structure.ndim):
        is_across = np.array(direction) != 0
        chosen = offsets[((offsets == direction) | ~is_across).all(axis=1)]
        if direction < (0,) * structure.ndim and len(chosen):
            found[direction] = chosen * ~is_across
    return found


def _join(crossings: dict[Place, Array], own: _Chunk, others: dict[Place, _Chunk]) -> Any:
    """Return a chunk's pieces, and for each neighbour the pairs of pieces that touch."""
    links = {}
    for direction, other in others.items():
        ours = own.faces.toward(direction)
        theirs = other.faces.seen_from(direction)
        codes = []
        for shift in crossings[direction]:
            here = ours[tuple(_BEHIND[step] for step in shift)]
            there = theirs[tuple(_BEHIND[-step] for step in shift)]
            touches = (here != 0) & (there != 0)
            pairs = here[touches].astype(np.int64) << 32 | there[touches]
            codes.append(pairs[np.diff(pairs, prepend=0) != 0])
        links[other.origin] = np.stack(np.divmod(np.unique(np.concatenate(codes)), 1 << 32)) - 1
    return own.origin, own.pieces, links


def _table(decide: Callable[[ComponentSummary], Array], chunks: list[Any]) -> Table:
    origins, pieces, links = zip(*chunks, strict=True)
    bounds = np.cumsum([0, *(len(each.firsts) for each in pieces)]).tolist()
    starts = dict(zip(origins, bounds, strict=False))
    edges = [np.empty((2, 0), np.int64)]
    for origin, found in zip(origins, links, strict=True):
        edges += [pairs + [[starts[origin]], [starts[other]]] for other, pairs in found.items()]
    ends = np.concatenate(edges, axis=1)
    graph = sparse.coo_array((np.ones(ends.shape[1], bool), tuple(ends)), (bounds[-1] + 1,) * 2)
    firsts, sizes, reach_outside = map(np.concatenate, zip(*pieces, strict=True))
    owners = csgraph.connected_components(graph, directed=False)[1][:-1]
    count = int(owners.max(initial=-1)) + 1
    earliest = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(earliest, owners, firsts)
    order = np.argsort(earliest)
    owners = np.argsort(order)[owners]
    totals = (np.bincount(owners, values, count) for values in (sizes, reach_outside))
    return Table(decide(ComponentSummary(earliest[order], *totals))[owners], starts, count)


def _paint(structure: Array, ground: int, origin: Place, chunk: Array, table: Table) -> Array:
    found = connected_components(chunk, structure, ground)
    values = table.values[table.starts[origin] :][found.labels - 1]
    return found.paint(values, ground, np.empty(chunk.shape, values.dtype))


def painted(
    mask: Lazy,
    structure: Array,
    ground: int,
    decide: Callable[[ComponentSummary], Array],
    dtype: Any,
) -> tuple[Lazy, Lazy]:
    """Return the array in which each region has the value that `decide` gives it, and the `Table`.

    The regions are those of the pixels that are not 0, or with a `ground` of 1 those that are. All
    other pixels become `ground`.
    """
    crossings = _crossings(structure)
    first = Pass("components", [mask], (structure, ground, decide))
    value_ranges = first.each(partial(_value_range, structure, ground, mask.shape))
    joined = first.beside(value_ranges, crossings, partial(_join, crossings))
    table = first.summary(joined, partial(_table, decide))
    second = Pass("paint", [mask], after=table)
    return second.array(partial(_paint, structure, ground), dtype), table
