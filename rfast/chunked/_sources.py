"""Arrays of which a task can read any box.

A task that takes chunks from Dask makes each of them wait in memory for all its neighbours, and
for every later pass. So where an array is stored, or follows from a stored one by a few of our own
steps, a task reads or computes the box that it needs by itself. Anything else is the user's graph.
That is never copied or changed, and its chunks come from Dask, which computes each of them once.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays.arrays import Array
from ._grid import Box, Chunks, Grid, Place, shape_of, slices_of, unwrapped

if TYPE_CHECKING:
    from ._reading import Reading

Function = Callable[..., Any]
Key = Any  # of a task
MOST_COST = 64  # an array that costs more is computed once by Dask, and not again by each reader
_FILTER_COST = 10


class Source:
    """An array that is made block by block, and perhaps also for any other box."""

    is_repeatable = True  # whether a read needs nothing that is large or the user's

    def __init__(
        self,
        name: str,
        chunks: Chunks,
        inputs: Sequence["Source"] = (),
        layers: Mapping[str, Any] | None = None,
    ) -> None:
        """`layers` names the layers whose keys this needs, each with a graph that has it."""
        self.name = name
        self.chunks = chunks  # as the user sees them
        self.grid = Grid(chunks)
        self.inputs = list(inputs)
        self.layers: dict[str, Any] = {k: v for source in inputs for k, v in source.layers.items()}
        self.layers |= layers or {}
        self.cost: int = 1 + sum(source.cost for source in inputs)
        # How far beyond a box a read goes, along each axis.
        self.reach: Place = (0,) * len(chunks)
        self.is_repeatable &= all(source.is_repeatable for source in inputs)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"layers": {}}  # a worker needs no graphs

    def block_keys(self, place: Place) -> Iterable[Key]:
        """Return the tasks whose results a block needs."""
        return ()

    def block(self, place: Place, reading: "Reading") -> Array:
        """Make a block."""
        raise NotImplementedError

    def keys(self, box: Box) -> set[Key]:
        """Return the tasks whose results a read of a box may need. The box may wrap round."""
        if not self.layers:
            return set()
        parts = (part for _, part in unwrapped(box, self.grid.shape))
        return {key for part in parts for p in self.grid.under(part) for key in self.block_keys(p)}

    def read(self, box: Box, reading: "Reading", is_exact: bool) -> Array:
        """Return a box. Unless it `is_exact`, its last bits may differ from those of the blocks."""
        return reading.from_blocks(self, box)


class DaskChunks(Source):
    """The chunks that Dask computes."""

    is_repeatable = False

    def __init__(self, array: Any) -> None:
        super().__init__(array.name, array.chunks, (), {array.name: array.dask})
        self.dtype = array.dtype

    def block_keys(self, place: Place) -> Iterable[Key]:
        return [(self.name, *place)]

    def block(self, place: Place, reading: "Reading") -> Array:
        return np.asanyarray(reading.values[self.name, *place])

    def read(self, box: Box, reading: "Reading", is_exact: bool) -> Array:
        if 0 in shape_of(box):
            return np.empty(shape_of(box), self.dtype)
        return reading.from_blocks(self, box, is_cached=False)


class Stored(Source):
    """An array of Zarr, HDF5 or netCDF, or a memory map."""

    def __init__(self, name: str, chunks: Chunks, get: Function, is_fine: bool) -> None:
        """``get(index)`` reads. The store `is_fine` if a part of a block takes much less time."""
        super().__init__(name, chunks)
        self._get = get
        self._is_fine = is_fine or self.grid.count == 1

    def block(self, place: Place, reading: "Reading") -> Array:
        return np.asanyarray(self._get(slices_of(self.grid.box(place))))

    def read(self, box: Box, reading: "Reading", is_exact: bool) -> Array:
        if self._is_fine:
            return np.asanyarray(self._get(slices_of(box)))
        return reading.from_blocks(self, box)


class Kept(Source):
    """An array whose blocks are restored from small results of tasks."""

    def __init__(
        self,
        like: Source,
        name: str,
        graph: Any,
        keys: Mapping[Place, list[Key]],
        restore: Function,
    ) -> None:
        """``restore(box, *results)`` makes the block at each place of the grid of `like`.

        The tasks are those of the layer of this `name`.
        """
        super().__init__(f"kept-{name}", like.chunks, (), {name: graph})
        self.grid = like.grid
        self._keys = keys
        self._restore = restore

    def block_keys(self, place: Place) -> Iterable[Key]:
        return self._keys[place]

    def block(self, place: Place, reading: "Reading") -> Array:
        results = (reading.values[key] for key in self._keys[place])
        return self._restore(self.grid.box(place), *results)


class Sliced(Source):
    """An array each of whose blocks is a basic slice of a block of another."""

    def __init__(
        self, name: str, chunks: Chunks, whole: Source, parts: Mapping[Place, tuple[Box, Any]]
    ) -> None:
        super().__init__(name, chunks, [whole])
        self._parts = parts

    def block_keys(self, place: Place) -> Iterable[Key]:
        return self.inputs[0].keys(self._parts[place][0])

    def block(self, place: Place, reading: "Reading") -> Array:
        box, index = self._parts[place]
        return reading.read(self.inputs[0], box, True)[index]


class Scalar:
    """An argument of an `Elementwise` that a task computes."""

    def __init__(self, key: Key) -> None:
        self.key = key


class Elementwise(Source):
    """One of NumPy's operations on sources of one shape, and on numbers."""

    def __init__(
        self, name: str, chunks: Chunks, function: Function, args: Sequence[Any], graph: Any
    ) -> None:
        inputs = [arg for arg in args if isinstance(arg, Source)]
        self._scalars = {arg.key for arg in args if isinstance(arg, Scalar)}
        super().__init__(name, chunks, inputs, {key[0]: graph for key in self._scalars})
        self.reach = widest(source.reach for source in inputs)
        self._function = function
        self._args = args

    def keys(self, box: Box) -> set[Key]:
        return self._scalars.union(*(source.keys(box) for source in self.inputs))

    def read(self, box: Box, reading: "Reading", is_exact: bool) -> Array:
        blocks = iter(reading.read_all(self.inputs, box, is_exact))

        def value(arg: Any) -> Any:
            if isinstance(arg, Source):
                return next(blocks)
            return reading.values[arg.key] if isinstance(arg, Scalar) else arg

        return self._function(*map(value, self._args))


class Mapped(Source):
    """A function of the box of some inputs that lies under each box of the result."""

    def __init__(
        self,
        name: str,
        chunks: Chunks,
        grid: Grid,
        inputs: Sequence[Source],
        region: Callable[[Box], Box],
        function: Function,
        summaries: Sequence[Any] = (),
        *,
        reach: Place | None = None,
        selects: bool = False,
        smooths: bool = False,
    ) -> None:
        """``function(box, region, *arrays, *summaries)`` makes a box from its `region`.

        The `summaries` are Dask arrays of one chunk. A function that `selects`, as a maximum does,
        gives the same bits for any box. It gets exact inputs, so that its results equal some of
        them. One that `smooths` takes any box too, but its last bits may depend on the box. Any
        other is called only for the blocks of the `grid`.
        """
        super().__init__(name, chunks, inputs, {array.name: array.dask for array in summaries})
        self.grid = grid
        self.cost += _FILTER_COST
        self.reach = reach or self.reach
        self._region = region
        self._function = function
        self._summaries = [(array.name, *(0,) * array.ndim) for array in summaries]
        self._selects = selects
        self._smooths = smooths

    def _computed(self, box: Box, reading: "Reading") -> Any:
        region = self._region(box)
        arrays = reading.read_all(self.inputs, region, not self._smooths)
        return self._function(box, region, *arrays, *(reading.values[k] for k in self._summaries))

    def block_keys(self, place: Place) -> Iterable[Key]:
        region = self._region(self.grid.box(place))
        return set(self._summaries).union(*(source.keys(region) for source in self.inputs))

    def block(self, place: Place, reading: "Reading") -> Any:
        return self._computed(self.grid.box(place), reading)

    def read(self, box: Box, reading: "Reading", is_exact: bool) -> Array:
        if self._selects or (self._smooths and not is_exact):
            return self._computed(box, reading)
        return reading.from_blocks(self, box)


def widest(reaches: Iterable[Place]) -> Place:
    """Return the largest of several reaches, along each axis."""
    return tuple(max(widths) for widths in zip(*reaches, strict=True))
