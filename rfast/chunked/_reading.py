"""Reads boxes of sources inside a task."""

import collections
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays.arrays import Array
from .._host import threads
from ._grid import Box, Place, contains, shape_of, shared, unwrapped, within
from ._sources import Key, Source

_CACHED_BLOCKS = 16  # the rims in the cache take as much memory as so many blocks,
_CACHED_BYTES = 1 << 28  # or at most this
_THIN = 0.4  # a rim that is less than this share of its block is kept on every side


def _joined(box: Box, parts: Iterable[tuple[Box, Array]]) -> Array:
    """Put parts together. Each is dropped before the next is made."""
    whole = None
    for part, values in parts:
        if part == box:
            return values
        if whole is None:
            whole = np.empty(shape_of(box), values.dtype)
        if np.ma.isMaskedArray(values):
            whole = np.ma.asarray(whole)
        whole[within(part, box)] = values
    assert whole is not None
    return whole


def _rim(part: Box, block: Box) -> Box | None:
    """Return the first thin slab along a side of a block that holds a part, if there is one."""
    for axis, ((start, stop), (first, end)) in enumerate(zip(part, block, strict=True)):
        if 2 * (stop - start) <= end - first and (start == first or stop == end):
            return (*block[:axis], (start, stop), *block[axis + 1 :])
    return None


def _rims(block: Box, widths: Sequence[int]) -> list[Box]:
    return [
        (*block[:axis], ends, *block[axis + 1 :])
        for axis, ((first, end), width) in enumerate(zip(block, widths, strict=True))
        if 0 < 2 * width <= end - first
        for ends in ((first, first + width), (end - width, end))
    ]


class Reader:
    """What the tasks of one source share while Dask computes it: the rims of recent blocks.

    Without them, a halo in 3-D would make each block 27 times.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        readers: collections.Counter[str] = collections.Counter()
        waiting = [source]
        while waiting:
            for each in waiting.pop().inputs:
                readers[each.name] += 1
                waiting += [each] if readers[each.name] == 1 else []
        self.read_twice = {name for name, count in readers.items() if count > 1}
        self._rims: collections.OrderedDict[tuple[str, Box], Array] = collections.OrderedDict()
        self._bytes = 0
        self._room = 0
        self._lock = threading.Lock()
        self._making: dict[tuple[str, Place], Any] = collections.defaultdict(threading.Lock)

    def __reduce__(self) -> tuple[Any, ...]:
        return Reader, (self.source,)

    def making(self, source: Source, place: Place) -> Any:
        """Return the lock under which a block is made, so that another thread waits for its rim."""
        with self._lock:
            return self._making[source.name, place]

    def rim(self, source: Source, box: Box) -> Array | None:
        """Return a rim, if it is still there."""
        with self._lock:
            if (found := self._rims.get((source.name, box))) is not None:
                self._rims.move_to_end((source.name, box))
            return found

    def keep(self, source: Source, block: Box, values: Array, rims: Iterable[Box]) -> None:
        """Keep some rims of a block, and forget those that have been unused the longest."""
        copies = {(source.name, box): values[within(box, block)].copy() for box in rims}
        with self._lock:
            self._room = max(self._room, min(_CACHED_BLOCKS * values.nbytes, _CACHED_BYTES))
            for key, copy in copies.items():
                self._bytes += 0 if key in self._rims else copy.nbytes
                self._rims[key] = copy
                self._rims.move_to_end(key)
            while self._bytes > self._room:
                self._bytes -= self._rims.popitem(last=False)[1].nbytes


class Reading:
    """One task's reads. `values` are the results of the tasks on which it depends."""

    def __init__(self, reader: Reader, values: Mapping[Key, Any]) -> None:
        self._reader = reader
        self.values = values
        self._latest: dict[tuple[str, bool], tuple[Box, Array]] = {}

    def read(self, source: Source, box: Box, is_exact: bool) -> Array:
        """Return a box, which may wrap round the ends. Nothing may write to it."""
        if (earlier := self._latest.get((source.name, is_exact))) is not None:
            outer, values = earlier
            if outer == box or (is_exact and contains(outer, box)):
                return values[within(box, outer)]
        parts = unwrapped(box, source.grid.shape)
        values = _joined(box, ((part, source.read(at, self, is_exact)) for part, at in parts))
        if source.name in self._reader.read_twice:
            self._latest[source.name, is_exact] = box, values
        return values

    def read_all(self, sources: Sequence[Source], box: Box, is_exact: bool) -> list[Array]:
        """Read one box of several. The widest goes first, since it may include the others."""
        order = sorted(range(len(sources)), key=lambda k: -sum(sources[k].reach))
        found = {k: self.read(sources[k], box, is_exact) for k in order}
        return [found[k] for k in range(len(sources))]

    def from_blocks(self, source: Source, box: Box, is_cached: bool = True) -> Array:
        """Assemble a box from the blocks under it."""
        blocks = {place: source.grid.box(place) for place in source.grid.under(box)}
        widths = [0] * len(box)
        for block in blocks.values() if is_cached else ():
            sides = zip(shape_of(shared(block, box)), shape_of(block), widths, strict=True)
            widths = [
                max(part, width) if 2 * part <= whole else width for part, whole, width in sides
            ]

        def part_of(place: Place, block: Box) -> tuple[Box, Array]:
            part = shared(block, box)
            if any(widths):
                return part, self._cached(source, place, part, widths)
            return part, source.block(place, self)[within(part, block)]

        return _joined(box, (part_of(*item) for item in blocks.items()))

    def _cached(self, source: Source, place: Place, part: Box, widths: Sequence[int]) -> Array:
        block = source.grid.box(place)
        rim = _rim(part, block)
        with self._reader.making(source, place):
            if rim and (found := self._reader.rim(source, rim)) is not None:
                return found[within(part, rim)]
            values = source.block(place, self)
            is_thin = 2 * np.sum(np.divide(widths, shape_of(block))) < _THIN
            others = _rims(block, widths) if is_thin or not rim else []
            self._reader.keep(source, block, values, {*others, rim} if rim else others)
        return values[within(part, block)]


def make_block(place: Place, keys: Sequence[Key], reader: Reader, *values: Any) -> Any:
    """The task of one block."""
    with threads.limit(1):  # Dask gives each processor a block
        return reader.source.block(place, Reading(reader, dict(zip(keys, values, strict=True))))
