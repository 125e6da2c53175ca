"""Binary erosion on packed bits, of which one vector holds hundreds of pixels."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share, vectors
from ...._jit.runtime.simd import bit_lanes, lane_bits, load, store, where, zeros

WORD = (np.uint8(0),) * 64  # the pixels of one word
BLOCK = (np.uint64(0),) * 16  # the words that are eroded at once


@parallel
def pack(
    worker: int, workers: int, image: Array, starts: Array, invert: bool, words: Array
) -> None:
    """Flip a bit for each pixel that is not 0, or that is, in the rows of words at `starts`."""
    like = zeros(WORD)
    columns = len(image) // len(starts)
    for row in range(*share(worker, workers, len(starts))):
        for j in range(0, columns, 64):
            bits = lane_bits(fetch(image, row * columns + j, like, columns - j) != 0)
            spare = -1 << (columns - j) if columns - j < 64 else 0
            words[np.uintp(starts[row] + (j >> 6))] ^= (~bits if invert else bits) & ~spare


@parallel
def unpack(
    worker: int, workers: int, words: Array, starts: Array, invert: bool, image: Array
) -> None:
    """Set each pixel to its bit, or to the opposite."""
    like = zeros(WORD)
    columns = len(image) // len(starts)
    for row in range(*share(worker, workers, len(starts))):
        for j in range(0, columns, 64):
            bits = words[np.uintp(starts[row] + (j >> 6))]
            pixels = where(bit_lanes(~bits if invert else bits, like), like + 1, like)
            put(image, row * columns + j, pixels, columns - j)


@parallel
def erode(
    worker: int,
    workers: int,
    source: Array,
    shifts: Array,
    free: Array,
    kept: Array,
    first: int,
    target: Array,
    changed: Array,
) -> None:
    """Intersect copies of `source` that are shifted by so many bits, from word `first` on.

    Where `free` is not empty, the other bits are those of `kept`. `target` is whole blocks long.
    """
    like = differences = zeros(BLOCK)
    for i in vectors(worker, workers, len(target), like):
        common = like - 1
        for shift in shifts:
            at = first + i + (shift >> 6)
            bit = shift & 63
            low = load(source, at, like)
            high = load(source, at + 1, like)
            common &= (low >> bit) | (high << 1 << (63 - bit))
        if len(free):
            old = load(kept, i, like)
            flipped = (common ^ old) & load(free, i, like)
            common = old ^ flipped
            differences = differences | flipped
        store(target, i, common)
    if lane_bits(differences != 0):
        changed[0] = True
