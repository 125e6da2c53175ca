"""Connected regions across chunks.

One pass labels each chunk, packs it, and joins the pieces that touch across faces. The result
labels each packed chunk again, and looks its pieces up in the table.
"""

import itertools
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .._arrays.arrays import Array
from .._core.labels.components import Components, connected_components
from ._dask import Lazy
from ._faces import Faces
from ._grid import Place
from ._packing import Packed, packed
from ._passes import Pass, blockwise

_BEHIND = {-1: slice(1, None), 0: slice(None), 1: slice(-1)}


class ComponentSummary(NamedTuple):
    """Some regions, or pieces of them, in the order of their first pixels."""

    firsts: Array  # flat indices in the whole array
    sizes: Array
    reach_outside: Array  # or hold a seed, if there are seeds
    values: Array


class Regions(NamedTuple):
    """What makes a region."""

    structure: Array
    ground: int = 0  # the regions are those of the pixels that are not 0, or at 1 those that are
    by_value: bool = False  # whether only equal integers are connected

    def of(self, chunk: Array) -> Components:
        """Find them."""
        return connected_components(chunk, *self)


class Table(NamedTuple):
    """A value for every piece, and where each chunk's pieces start."""

    values: Array
    starts: dict[Place, int]
    count: int  # type: ignore[assignment]  # of whole regions
    has_seed_outside: bool  # whether a seed lies on the ground


class _Chunk(NamedTuple):
    pixels: Packed | None
    origin: Place
    pieces: ComponentSummary
    faces: Faces
    has_seed_outside: bool


def _reach_outside(
    regions: Regions, shape: Place, origin: Place, count: int, faces: Faces
) -> Array:
    """Tell, for each label from 0, whether it lies on a border that the structure crosses."""
    found = np.zeros(count + 1, bool)
    for axis, unit in enumerate(np.eye(len(shape), dtype=int)):
        is_last = origin[axis] + faces.shape[axis] == shape[axis]
        for side, is_outer in (-1, origin[axis] == 0), (1, is_last):
            if is_outer and regions.structure.take(0, axis).any():
                found[faces.toward(tuple(side * unit))] = True
    return found


def _label_chunk(
    regions: Regions, shape: Place, origin: Place, chunk: Array, seeds: Any = None
) -> _Chunk:
    chunk = chunk if regions.by_value or chunk.dtype == bool else chunk != 0
    found = regions.of(chunk)
    faces = Faces(found.paint(found.labels, 0, np.empty(chunk.shape, found.labels.dtype)))
    if seeds is None:
        reach_outside = _reach_outside(regions, shape, origin, found.count, faces)
    else:
        reach_outside = found.touched(np.ascontiguousarray(seeds))
    runs = np.flatnonzero(np.diff(np.maximum.accumulate(found.labels), prepend=0))
    rows = np.searchsorted(found.runs.firsts, runs, "right") - 1
    within = np.unravel_index(rows * found.runs.columns + found.runs.starts[runs], chunk.shape)
    firsts = np.ravel_multi_index(tuple(map(np.add, within, origin)), shape)
    pieces = ComponentSummary(firsts, found.sizes()[1:], reach_outside[1:], chunk[within])
    return _Chunk(
        packed(chunk), origin, pieces, faces, seeds is not None and not chunk[seeds].all()
    )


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


def _join(
    crossings: dict[Place, Array], own: _Chunk, others: dict[Place, _Chunk]
) -> dict[Place, Array]:
    """Return, for the origin of each neighbour, the pairs of pieces that touch."""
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
    return links


def _without_pixels(results: list[Any]) -> list[_Chunk]:
    """Make one list of chunks, from chunks and from lists of them."""
    lists = ([result] if isinstance(result, _Chunk) else result for result in results)
    return [chunk._replace(pixels=None) for chunks in lists for chunk in chunks]


def _edges(crossings: dict[Place, Array], chunks: list[_Chunk], starts: dict[Place, int]) -> Array:
    """Return the pairs of pieces that touch across faces, by their numbers in the whole table."""
    places = np.transpose(
        [np.unique(at, return_inverse=True)[1] for at in np.transpose(list(starts))]
    )
    by_place = dict(zip(map(tuple, places.tolist()), chunks, strict=True))
    edges = [np.empty((2, 0), np.int64)]
    for place, own in by_place.items():
        around = {d: by_place.get(tuple(map(operator.add, place, d))) for d in crossings}
        links = _join(crossings, own, {d: other for d, other in around.items() if other})
        edges += [pairs + [[starts[own.origin]], [starts[at]]] for at, pairs in links.items()]
    return np.concatenate(edges, axis=1)


def _table(
    crossings: dict[Place, Array], decide: Callable[[ComponentSummary], Array], results: list[Any]
) -> Table:
    chunks = _without_pixels(results)
    pieces = [chunk.pieces for chunk in chunks]
    bounds = np.cumsum([0, *(len(each.firsts) for each in pieces)]).tolist()
    starts = {chunk.origin: start for chunk, start in zip(chunks, bounds, strict=False)}
    firsts, sizes, reach_outside, values = map(np.concatenate, zip(*pieces, strict=True))
    ends = _edges(crossings, chunks, starts)
    ends = ends[:, values[ends[0]] == values[ends[1]]]
    graph = sparse.coo_array((np.ones(ends.shape[1], bool), tuple(ends)), (bounds[-1] + 1,) * 2)
    owners = csgraph.connected_components(graph, directed=False)[1][:-1]
    count = int(owners.max(initial=-1)) + 1
    earliest = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(earliest, owners, firsts)
    order = np.argsort(earliest)
    owners = np.argsort(order)[owners]
    totals = (np.bincount(owners, column, count) for column in (sizes, reach_outside))
    own_values = np.empty(count, values.dtype)
    own_values[owners] = values
    decided = decide(ComponentSummary(earliest[order], next(totals), next(totals), own_values))
    return Table(decided[owners], starts, count, any(chunk.has_seed_outside for chunk in chunks))


def _paint(
    regions: Regions, seeded_ground: Any, origin: Place, chunk: Array, table: Table
) -> Array:
    found = regions.of(chunk)
    values = table.values[table.starts[origin] :][found.labels - 1]
    result = found.paint(values, regions.ground, np.empty(chunk.shape, values.dtype))
    if table.has_seed_outside and seeded_ground:
        result[chunk == 0] = seeded_ground
    return result


def painted(
    image: Lazy,
    regions: Regions,
    decide: Callable[[ComponentSummary], Array],
    dtype: Any,
    seeds: Sequence[Lazy] = (),
    seeded_ground: Any = 0,
) -> tuple[Lazy, Lazy]:
    """Return the array in which each region has the value that `decide` gives it, and the `Table`.

    All other pixels become the ground, or the `seeded_ground` if any of them holds a seed.
    """
    first = Pass("components", partial(_label_chunk, regions, image.shape), [image, *seeds])
    table = first.summary(partial(_table, _crossings(regions.structure), decide), _without_pixels)
    paint = partial(_paint, regions, seeded_ground)
    return blockwise("paint", paint, [first.kept()], table, dtype), table
