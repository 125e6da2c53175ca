"""Reconstruction by dilation: raster sweeps, and then a queue for what is left (Vincent, 1993).

The images are flat, with halos of minus infinity. A value passes from a pixel to those that are
`steps` ahead. Every step only raises a pixel toward its one right value, so their order is free.
"""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    count_bits,
    lane_bits,
    lowest_bit,
    maximum,
    minimum,
    width,
    zeros,
)
from ...shared.kernels.heap import INDEX, item, key_of, pop, push, value_of

COUNT, PLACE = range(2)  # what `spread` keeps between calls
_STEPS = 1 << 20


@inline
def _rise(marker: Array, mask: Array, steps: Array, i: int, count: int, like: Vec) -> int:
    """Raise some pixels to their neighbours, and return the bits of those that rose."""
    best = old = fetch(marker, i, like, count)
    for step in steps:
        best = maximum(best, fetch(marker, i - step, like, count))
    best = minimum(best, fetch(mask, i, like, count))
    put(marker, i, best, count)
    return lane_bits(best > old)


@parallel
def sweep(
    worker: int,
    workers: int,
    marker: Array,
    mask: Array,
    steps: Array,
    sign: int,
    along: bool,
    halo: int,
    block: int,
    counts: Array,
) -> None:
    """Sweep forward or backward, and count the pixels that the `steps` raise.

    Values also run `along` the rows, if neighbours there are connected.
    """
    like = zeros(marker)
    blocks = -(-(len(marker) - 2 * halo) // block)
    for part in range(*share(worker, workers, len(counts))):
        first, stop = share(part, len(counts), blocks)
        risen = 0
        for b in range(stop - first):
            start = halo + block * (first + b if sign > 0 else stop - 1 - b)
            size = min(block, len(marker) - halo - start)
            for j in range(0, size, width(like)):
                risen = risen + count_bits(_rise(marker, mask, steps, start + j, size - j, like))
            if along:
                begin = start if sign > 0 else start + size - 1
                value = marker[begin - sign]
                for j in range(size):
                    at = np.uintp(begin + sign * j)
                    value = min(max(value, marker[at]), mask[at])
                    marker[at] = value
        counts[part] = risen


@routine
def _spread(marker: Array, mask: Array, steps: Array, halo: int, heap: Array, state: Array) -> None:
    like = zeros(marker)
    count = state[COUNT]
    room = len(heap) // 2 - 2 - max(len(steps), width(like))
    while state[PLACE] < len(marker) - halo and count < room:
        start = state[PLACE]
        bits = _rise(marker, mask, steps, start, len(marker) - halo - start, like)
        while bits:
            index = start + lowest_bit(bits)
            push(heap, None, count, key_of(-marker[index]), index)
            count = count + 1
            bits = bits & (bits - 1)
        state[PLACE] += width(like)
    index = -1  # one neighbour at the same level skips the heap
    for turn in range(len(marker) + _STEPS):
        if index >= 0 and (count >= room or turn > _STEPS):
            push(heap, None, count, key_of(-marker[index]), index)
            count = count + 1
        if count >= room or turn > _STEPS or not (count or index >= 0):
            break
        if index < 0:
            key, tag = item(heap, 1)
            pop(heap, None, count)
            count = count - 1
            if marker[tag & INDEX] != -value_of(key):  # it has risen since
                continue
            index = tag & INDEX
        here = index
        level = marker[np.uintp(here)]
        index = -1
        for step in steps:
            at = np.uintp(here + step)
            value = min(level, mask[at])
            if value > marker[at]:
                marker[at] = value
                if index < 0 and value == level:
                    index = here + step
                else:
                    push(heap, None, count, key_of(-value), here + step)
                    count = count + 1
    state[COUNT] = count


@parallel
def spread(
    worker: int,
    workers: int,
    marker: Array,
    mask: Array,
    steps: Array,
    halo: int,
    heap: Array,
    state: Array,
) -> None:
    """List the pixels that can still rise, and pass their values on. Return if the heap fills.

    The highest go first, so that a spiral is walked only once.
    """
    _spread(marker, mask, steps, halo, heap, state)
