"""Boxes of an array, and the blocks that lie under them."""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence

from dask.array.overlap import ensure_minimum_chunksize

Place = tuple[int, ...]  # of a block in its grid, or of a pixel
Box = tuple[tuple[int, int], ...]  # the start and the stop along each axis
Chunks = tuple[tuple[int, ...], ...]


def origin_of(box: Box) -> Place:
    """Return a box's first pixel."""
    return tuple(start for start, _ in box)


def shape_of(box: Box) -> Place:
    """Return a box's sides."""
    return tuple(stop - start for start, stop in box)


def same_box(box: Box) -> Box:
    """Return the region that a function of single pixels reads."""
    return box


def shared(a: Box, b: Box) -> Box:
    """Return the part that two overlapping boxes have in common."""
    return tuple((max(p[0], q[0]), min(p[1], q[1])) for p, q in zip(a, b, strict=True))


def contains(outer: Box, inner: Box) -> bool:
    """Tell whether one box lies within another."""
    return shared(outer, inner) == inner


def within(box: Box, outer: Box) -> tuple[slice, ...]:
    """Return the index of a box in the array of an outer one."""
    return tuple(slice(a - start, b - start) for (a, b), (start, _) in zip(box, outer, strict=True))


def slices_of(box: Box) -> tuple[slice, ...]:
    """Return the index of a box in the whole array."""
    return tuple(slice(*ends) for ends in box)


def unwrapped(box: Box, shape: Place) -> list[tuple[Box, Box]]:
    """Cut a box that may wrap round the ends. Return each part, and where it lies in the array."""
    by_axis = []
    for (start, stop), size in zip(box, shape, strict=True):
        turns = range(start // size * size, stop, size) if start < 0 or stop > size else [0]
        parts = [(max(start, turn), min(stop, turn + size), turn) for turn in turns]
        by_axis.append([((a, b), (a - turn, b - turn)) for a, b, turn in parts])
    return [
        (tuple(part for part, _ in axes), tuple(moved for _, moved in axes))
        for axes in itertools.product(*by_axis)
    ]


class Grid:
    """The blocks of an array."""

    def __init__(self, chunks: Sequence[Sequence[int]]) -> None:
        self.chunks: Chunks = tuple(map(tuple, chunks))
        self._edges = [list(itertools.accumulate(sizes, initial=0)) for sizes in chunks]
        self.shape = tuple(edges[-1] for edges in self._edges)

    @property
    def largest(self) -> Place:
        """The sides of the largest block."""
        return tuple(map(max, self.chunks))

    @property
    def count(self) -> int:
        """The number of blocks."""
        return math.prod(map(len, self.chunks))

    def places(self) -> Iterator[Place]:
        """Yield the place of every block."""
        return itertools.product(*(range(len(sizes)) for sizes in self.chunks))

    def box(self, place: Place) -> Box:
        """Return a block's box."""
        return tuple((edges[k], edges[k + 1]) for edges, k in zip(self._edges, place, strict=True))

    def under(self, box: Box) -> list[Place]:
        """Return the blocks that hold some pixel of a box."""
        by_axis = []
        for edges, (start, stop) in zip(self._edges, box, strict=True):
            span = range(bisect.bisect_right(edges, start) - 1, bisect.bisect_left(edges, stop))
            by_axis.append([k for k in span if max(edges[k], start) < min(edges[k + 1], stop)])
        return list(itertools.product(*by_axis))

    def merged(self, least: Sequence[int]) -> "Grid":
        """Join blocks until none has a side below `least`, or is empty."""
        return Grid(
            [
                ensure_minimum_chunksize(min(max(side, 1), size), tuple(filter(None, sizes)))
                for side, size, sizes in zip(least, self.shape, self.chunks, strict=True)
            ]
        )
