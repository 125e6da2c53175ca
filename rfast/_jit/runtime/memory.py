"""Flat views, border indices, and loads and stores that respect the end of a line."""

from typing import Any

import numpy as np

from .decorators import REGISTER, Array, inline, routine
from .simd import Vec, lane_numbers, load, load_between, store, store_first, where, width, zeros

NEAREST, REFLECT, MIRROR, WRAP, CONSTANT = range(5)
MODE_CODES = {
    "nearest": NEAREST,
    "reflect": REFLECT,
    "mirror": MIRROR,
    "wrap": WRAP,
    "constant": CONSTANT,
}


def lanes(dtype: Any, registers: int) -> tuple[Any, ...]:
    """Return the tuple that tells a kernel in which vectors to work."""
    dtype = np.dtype(dtype)
    return (dtype.type(0),) * (registers * REGISTER // dtype.itemsize)


DOUBLES = lanes(np.float64, 1)


def flat(array: Array) -> Array:
    """Return a 1-D view of a dense array, in the order of its memory."""
    return array.ravel("K")


def flat_input(array: Array) -> Array:
    """Return a flat, read-only view, so that writable inputs need no second compilation."""
    view = flat(array)
    view.setflags(write=False)
    return view


@routine
def fold(index: int, size: int, mode: int) -> int:
    """Return the sample that the extension of a line has at `index`, or -1 for the constant."""
    if 0 <= index < size:
        return index
    if mode == CONSTANT:
        return -1
    if mode == NEAREST or size == 1:
        return 0 if index < 0 else size - 1
    if mode == WRAP:
        return index % size
    period = 2 * size if mode == REFLECT else 2 * size - 2
    index %= period
    return index if index < size else period - index - (mode == REFLECT)


@inline
def fetch(array: Array, index: int, like: Vec, count: int) -> Vec:
    """Load a vector, of which only `count` lanes may exist."""
    if count >= width(like):
        return load(array, index, like)
    return load_between(array, index, like, 0, count)


@routine
def _fetch_past_ends(array: Array, start: int, size: int, index: int, like: Vec, mode: int) -> Vec:
    at = lane_numbers(like) + index
    inside = load_between(array, start + index, like, -index, size - index)
    if mode == CONSTANT:
        return inside
    before = array[start + fold(-1, size, mode)]
    after = array[start + fold(size, size, mode)]
    return where(at < 0, before, where(at >= size, after, inside))


@inline
def fetch_extended(array: Array, start: int, size: int, index: int, like: Vec, mode: int) -> Vec:
    """Load from `index` in the row at `start`. The first sample past each end goes on for ever.

    The constant is 0.
    """
    if 0 <= index <= size - width(like):
        return load(array, start + index, like)
    return _fetch_past_ends(array, start, size, index, like, mode)


@inline
def put(array: Array, index: int, value: Vec, count: int) -> None:
    """Store at most `count` lanes."""
    if count >= width(value):
        store(array, index, value)
    else:
        store_first(array, index, value, count)


@inline
def is_single(v: Vec) -> bool:
    """Tell, at compile time, whether a vector that fills a register holds float32."""
    return width(zeros(v)) == REGISTER // 4


@inline
def fill(array: Array, first: int, stop: int, value: float) -> None:
    """Set a run of numbers. A slice would take several times as long to compile."""
    for j in range(first, stop):
        array[np.uintp(j)] = value
