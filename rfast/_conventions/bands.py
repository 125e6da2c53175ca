"""Cuts an image into overlapping bands, whose scratch is small enough to stay in the cache."""

import math
from collections.abc import Iterator
from typing import NamedTuple

_SAMPLES = 1 << 17  # in a band


class Band(NamedTuple):
    """Slices along the first axis."""

    read: slice  # of the image, with the overlap
    kept: slice  # of what was read
    written: slice  # the same, of the image


def bands(shape: tuple[int, ...], overlap: int) -> Iterator[Band]:
    """Yield bands of an image that is not empty. Its own borders are theirs too."""
    least = max(_SAMPLES // math.prod(shape[1:]), 12 * overlap, 1)
    height = -(-shape[0] // max(shape[0] // least, 1))
    for first in range(0, shape[0], height):
        start, stop = max(first - overlap, 0), min(first + height, shape[0])
        yield Band(
            slice(start, stop + overlap), slice(first - start, stop - start), slice(first, stop)
        )
