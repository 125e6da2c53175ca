"""The sum or the maximum of a sliding window, at constant cost, after van Herk.

A line is cut into blocks as long as the window. Every window is then a suffix of
one block and a prefix of the next, so nothing is ever taken out of a sum, and no
sample outside a window enters its result.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.bundles import Layout, Lines, transpose_in, transpose_out
from ...._jit.runtime.decorators import Array, fused, inline, routine
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    buffer,
    load,
    maximum,
    readonly,
    storable,
    store,
    where,
    width,
    zeros,
)

_STREAMS = 8  # rows that are read side by side; the processor's prefetcher follows only so many


class Sweep(NamedTuple):
    """A window. A minimum is a maximum with a `factor` and a `scale` of -1."""

    samples: Array  # along the extended line, from the start of the first window; -1 is `cval`
    size: int
    adds: bool
    factor: float  # of the samples; for a sum, a power of two that keeps it from overflowing
    scale: float  # of the result
    gain: float  # of the pivot
    nudge: float  # toward 0, so that rounding a mean of integers truncates it
    cval: float


@inline
def _sample(w: Sweep, source: Array, k: int, step: int, j: int, like: Vec, count: int) -> Vec:
    row = w.samples[np.uintp(k)]
    return like + w.cval if row < 0 else fetch(source, row * step + j, like, count)


@inline
def _pivot(w: Sweep, last: Vec) -> Vec:
    """Sums are of differences from a block's last sample, which lies in all its windows."""
    return where(absolute(last) < np.inf, w.factor * last, 0)


@fused
def _take_in(w: Sweep, total: Vec, x: Vec, pivot: Vec) -> Vec:
    return total + (w.factor * x - pivot) if w.adds else maximum(w.factor * x, total)


@fused
def _sweep_block(
    w: Sweep,
    start: int,
    count: int,
    source: Array,
    step: int,
    length: int,
    target: Array,
    room: Array,
    like: Vec,
) -> None:
    """Fill `count` outputs from `start` on, for `length` lines that lie side by side."""
    nothing = like if w.adds else like - np.inf
    pitch = -(-length // width(like)) * width(like)
    streams = _STREAMS if length > 4 * width(like) else w.size
    last = start + w.size - 1
    for top in range(w.size, 0, -streams):
        for j in range(0, length, width(like)):
            pivot = _pivot(w, _sample(w, source, last, step, j, like, length - j))
            total = nothing if top == w.size else load(room, min(top, count) * pitch + j, like)
            for i in range(top - 1, max(top - streams, 0) - 1, -1):
                total = _take_in(
                    w, total, _sample(w, source, start + i, step, j, like, length - j), pivot
                )
                store(room, min(i, count) * pitch + j, total)
    for first in range(0, count, streams):
        for j in range(0, length, width(like)):
            pivot = _pivot(w, _sample(w, source, last, step, j, like, length - j))
            total = load(room, j, like) if first else nothing
            for i in range(first, min(first + streams, count)):
                suffix = load(room, i * pitch + j, like)
                if w.adds:
                    result = (suffix + total) * w.scale + pivot * w.gain
                    if w.nudge:
                        result = where(result < 0, result + w.nudge, result - w.nudge)
                else:
                    result = maximum(suffix, total) * w.scale
                put(target, (start + i) * step + j, storable(result, target), length - j)
                total = _take_in(
                    w, total, _sample(w, source, last + 1 + i, step, j, like, length - j), pivot
                )
            store(room, j, total)


@routine
def _sweep(
    w: Sweep,
    first: int,
    stop: int,
    source: Array,
    step: int,
    length: int,
    target: Array,
    room: Array,
    like: Vec,
) -> None:
    for start in range(first, stop, w.size):
        _sweep_block(w, start, min(w.size, stop - start), source, step, length, target, room, like)


@parallel
def sweep_columns(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    layout: Layout,
    w: Sweep,
    strip: int,
    bundle: tuple[Any, ...],
) -> None:
    """Filter lines that lie side by side into another array, a `strip` of them at a time."""
    outer, size, inner, _ = layout
    room = buffer((min(w.size, size) + 1) * strip, bundle[0])
    strips = -(-inner // strip)
    blocks = -(-size // w.size)
    task, stop = share(worker, workers, outer * strips * blocks)
    while task < stop:
        piece = task // blocks
        block = task % blocks
        left = piece % strips * strip
        taken = min(blocks - block, stop - task)
        at = piece // strips * size * inner + left
        ends = min((block + taken) * w.size, size)
        _sweep(
            w,
            block * w.size,
            ends,
            source[at:],
            inner,
            min(strip, inner - left),
            target[at:],
            room,
            zeros(bundle),
        )
        task += taken


@parallel
def sweep_rows(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    layout: Layout,
    w: Sweep,
    bundle: tuple[Any, ...],
) -> None:
    """Filter lines that lie along memory, by way of their transposition into the lanes."""
    outer, size, inner, _ = layout
    like = zeros(bundle)
    lanes = len(bundle)
    step = inner * lanes
    row = size * inner
    zero = np.intp(0)
    staged = buffer(size * step, bundle[0])
    results = buffer(size * step, bundle[0])
    room = buffer((min(w.size, size) + 1) * step, bundle[0])
    for task in range(*share(worker, workers, -(-outer // lanes))):
        rows = Lines(task * lanes * row, row, row, min(lanes, outer - task * lanes))
        transpose_in(source, rows, zero, row, staged, like, type(bundle[0])(1))
        _sweep(w, zero, size, readonly(staged), step, step, results, room, like)
        transpose_out(results, target, rows, zero, row, like)
