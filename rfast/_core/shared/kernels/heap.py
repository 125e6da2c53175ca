"""A binary heap of pixels, by value and then by age.

Items of equal value and age leave in an order that depends on every earlier step. That order
decides ties in a watershed, so each step has the same outcome as in scikit-image's heap.

Item k, from 1, has its key at ``heap[2 * k]`` and then a tag, with the age above the pixel's index.
`sources` is None, or holds a further number for each item.
"""

from typing import Any

import numpy as np

from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.simd import address_of, prefetch

INDEX = (1 << 32) - 1  # the bits of a tag that hold the index
_MAGNITUDE = (1 << 63) - 1


@inline
def key_of(value: float) -> int:
    """Return an integer that sorts as a float does."""
    bits: Any = np.float64(value + 0.0).view(np.int64)  # adding 0 drops the sign of a zero
    return bits ^ ((bits >> 63) & _MAGNITUDE)


@inline
def value_of(key: int) -> float:
    """Undo `key_of`."""
    return np.int64(key ^ ((key >> 63) & _MAGNITUDE)).view(np.float64)


@inline
def _is_before(key: int, tag: int, other_key: int, other_tag: int) -> bool:
    return key < other_key + ((tag | INDEX) < other_tag)


@inline
def item(heap: Array, k: int) -> tuple[int, int]:
    """Return an item's key and tag."""
    return heap[np.uintp(2 * k)], heap[np.uintp(2 * k + 1)]


@inline
def _move(heap: Array, sources: Array | None, old: int, new: int) -> None:
    heap[np.uintp(2 * new)], heap[np.uintp(2 * new + 1)] = item(heap, old)
    if sources is not None:
        sources[np.uintp(new)] = sources[np.uintp(old)]


@inline
def push(heap: Array, sources: Array | None, count: int, key: int, tag: int) -> int:
    """Add to a heap of `count` items, and return the new item's place."""
    k = count + 1
    while k > 1 and _is_before(key, tag, *item(heap, k >> 1)):
        _move(heap, sources, k >> 1, k)
        k = k >> 1
    heap[np.uintp(2 * k)] = key
    heap[np.uintp(2 * k + 1)] = tag
    return k


@inline
def pop(heap: Array, sources: Array | None, count: int) -> None:
    """Drop the first of `count` items.

    The gap sinks to the bottom without a branch, and the last item then rises from there.
    """
    k = 1
    while 2 * k < count:
        for line in range(2):  # the eight items that are three levels down
            prefetch(address_of(heap, 16 * k + 8 * line))
        left_key, left_tag = item(heap, 2 * k)
        right_key, right_tag = item(heap, 2 * k + 1)
        child = 2 * k + _is_before(right_key, right_tag, left_key, left_tag)
        if child == count:
            break
        _move(heap, sources, child, k)
        k = child
    key, tag = item(heap, count)
    while k > 1:
        above_key, above_tag = item(heap, k >> 1)
        if _is_before(above_key, above_tag, key, tag):
            break
        _move(heap, sources, k >> 1, k)
        k = k >> 1
    _move(heap, sources, count, k)
