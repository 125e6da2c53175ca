"""Correlation by Fourier transforms of tiles, which stay in the cache and need little memory."""

import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..._conventions.arrays import Array
from ..._host import threads

Place = tuple[slice, ...]
_LENGTHS = sorted(odd << power for odd in (1, 3, 5) for power in range(28))


def _length(size: int, side: int, ndim: int) -> int:
    """Return the length of a tile, for which the transforms of a whole axis are the least work."""

    def work(length: int) -> float:
        tiles = -(-(size - side + 1) // (length - side + 1))
        return tiles * (length + 32) * (math.log2(length) + 4 * (length**ndim > 1 << 17))

    return min((length for length in _LENGTHS if side <= length < 2 * size + 2), key=work)


def by_tiles(image: Array, weights: Array, take: Callable[[Place, Array], None]) -> None:
    """Correlate wherever the weights lie wholly on the image, in the weights' float type.

    ``take(place, sums)`` gets each part of the result, perhaps in another thread.
    """
    from scipy import fft

    sides = weights.shape
    lengths = [_length(*pair, image.ndim) for pair in zip(image.shape, sides, strict=True)]
    spectrum = fft.rfftn(weights, lengths).conj()
    steps = [length - side + 1 for length, side in zip(lengths, sides, strict=True)]
    stops = [size - side + 1 for size, side in zip(image.shape, sides, strict=True)]

    def run(corner: tuple[int, ...]) -> None:
        ends = np.minimum(np.add(corner, steps), stops)
        tile = image[tuple(map(slice, corner, ends + sides - 1))].astype(weights.dtype, copy=False)
        product = fft.rfftn(tile, lengths)
        product *= spectrum
        sums = fft.irfftn(product, lengths, overwrite_x=True)
        take(tuple(map(slice, corner, ends)), sums[tuple(map(slice, ends - corner))])

    corners = itertools.product(*map(range, [0] * image.ndim, stops, steps))
    with ThreadPoolExecutor(threads.available(), "rfast") as pool:
        list((pool.map if threads.available() > 1 else map)(run, corners))
