"""Cuts an image into overlapping bands, so that a filter's scratch memory is that of one band."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._host.progress import Progress

CACHED = 1 << 17  # samples whose scratch stays in the cache
_THICKNESS = 6  # of a band whose overlap hardly matters, in overlaps


class Halo(NamedTuple):
    """How far a filter reaches along one axis, and whether it wraps round."""

    width: int
    wraps: bool = False


class Band(NamedTuple):
    """The indices of one band. The image's own borders are the band's too, unless they wrap."""

    read: tuple[Any, ...]  # in the image, with the overlap
    kept: tuple[slice, ...]  # in what was read
    written: tuple[slice, ...]  # the same samples, in the image


def even_parts(size: int, count: int) -> list[tuple[int, int]]:
    """Return the starts and the stops of so many parts of an axis, whose lengths hardly differ."""
    return [(size * k // count, size * (k + 1) // count) for k in range(count)]


def _height(shape: tuple[int, ...], axis: int, width: int, usual: int, most: float) -> int:
    """Return the rows that a band keeps: never so few that its overlap doubles the work."""
    row = math.prod(shape) // shape[axis]
    rows = min(max(usual // row, (_THICKNESS + 1) * 2 * width), most / row)
    return int(max(rows - 2 * width, 2 * width, 1))


def _band(axis: int, size: int, first: int, stop: int, halo: Halo) -> Band:
    start = first - halo.width
    end = stop + halo.width
    before = (slice(None),) * axis
    read: slice | NDArray[Any]
    if halo.wraps and (start < 0 or end > size):
        read = np.arange(start, end) % size
    else:
        read = slice(start := max(start, 0), end)
    kept = slice(first - start, stop - start)
    return Band((*before, read), (*before, kept), (*before, slice(first, stop)))


def bands(
    shape: tuple[int, ...], halos: Sequence[Halo], usual: int = CACHED, most: float = math.inf
) -> list[Band]:
    """Cut an image that is not empty along one of the axes that have `halos`.

    A band has the `usual` number of samples or, where its overlap is deep, up to `most`.
    """
    heights = [_height(shape, axis, halo.width, usual, most) for axis, halo in enumerate(halos)]

    def rank(axis: int) -> tuple[float, float]:
        """Prefer bands that are small enough, then those that waste little, then early axes."""
        overlap = 2 * halos[axis].width
        height = heights[axis]
        samples = math.prod(shape) * min((height + overlap) / shape[axis], 1)
        return max(samples / most, 1), max(overlap / height, 0.34)

    axis = min(range(len(halos)), key=rank)
    size = shape[axis]
    if (count := -(-size // heights[axis])) == 1:
        return [Band((...,), (), ())]
    return [_band(axis, size, *part, halos[axis]) for part in even_parts(size, count)]


def with_progress(title: str, parts: Sequence[Band]) -> Iterator[Band]:
    """Yield the bands. A long call shows how many are done, since each alone may be quick."""
    with Progress(title) as progress:
        for done, band in enumerate(parts, 1):
            yield band
            progress.show(f"{done / len(parts):.0%}")
