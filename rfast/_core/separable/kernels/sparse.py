"""Multiplies every line of an array by a sparse matrix, which may change its length.

Each output sums differences from the sample that it weighs most, so a flat
window gives exactly its value.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.bundles import Layout, Lines, transpose_in, transpose_out
from ...._jit.runtime.decorators import Array, fused, inline, routine
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, absolute, buffer, readonly, where, width, zeros

_STREAMS = 8  # rows that are read side by side; the processor's prefetcher follows only so many


class Matrix(NamedTuple):
    """A `Sparse` in the image's float type."""

    starts: Array
    columns: Array
    weights: Array
    outside: Array
    pivots: Array
    gain: float
    largest_pivot: float  # infinity, or 0 to sum the samples themselves
    cval: float


@inline
def _pivot(m: Matrix, i: int, source: Array, at: int, step: int, like: Vec, count: int) -> Vec:
    column = m.pivots[np.uintp(i)]
    value = like + m.cval if column < 0 else fetch(source, at + column * step, like, count)
    return where(absolute(value) < m.largest_pivot, value, 0)


@fused
def _add_terms(
    m: Matrix,
    i: int,
    first: int,
    stop: int,
    source: Array,
    j: int,
    step: int,
    target: Array,
    like: Vec,
    count: int,
) -> None:
    """Add some terms of output i to `target`, for the `count` lines from the j-th on."""
    pivot = _pivot(m, i, source, j, step, like, count)
    total = like
    if first > m.starts[np.uintp(i)]:
        total = fetch(target, j, like, count)
    elif m.outside[np.uintp(i)]:
        total = m.outside[np.uintp(i)] * (m.cval - pivot)
    for k in range(np.uintp(first), np.uintp(stop)):
        total += m.weights[k] * (fetch(source, j + m.columns[k] * step, like, count) - pivot)
    put(target, j, total + m.gain * pivot if stop == m.starts[np.uintp(i + 1)] else total, count)


@inline
def _combine(
    m: Matrix, i: int, source: Array, step: int, length: int, target: Array, like: Vec
) -> None:
    """Put output i into `target`, for `length` lines that lie side by side in `source`."""
    first = m.starts[np.uintp(i)]
    end = m.starts[np.uintp(i + 1)]
    lanes = width(like)
    while True:
        stop = min(first + _STREAMS, end) if length > 4 * lanes else end
        # Whole vectors come apart from the last one, so that their loop has no masks.
        for j in range(length // lanes):
            _add_terms(m, i, first, stop, source, j * lanes, step, target, like, lanes)
        rest = length % lanes
        if rest:
            _add_terms(m, i, first, stop, source, length - rest, step, target, like, rest)
        if stop == end:
            return
        first = stop


@routine
def _combine_rows(
    m: Matrix,
    first: int,
    stop: int,
    source: Array,
    step: int,
    length: int,
    target: Array,
    like: Vec,
) -> None:
    for i in range(first, stop):
        _combine(m, i, source, step, length, target[i * step :], like)


@parallel
def multiply_columns(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    layout: Layout,
    m: Matrix,
    strip: int,
    bundle: tuple[Any, ...],
) -> None:
    """Multiply lines that lie side by side, a `strip` of them at a time."""
    outer, size, inner, _ = layout
    outputs = len(m.pivots)
    strips = -(-inner // strip)
    task, stop = share(worker, workers, outer * strips * outputs)
    while task < stop:
        piece, first = divmod(task, outputs)
        plane = piece // strips
        left = piece % strips * strip
        last = min(outputs, first + stop - task)
        lines = source[plane * size * inner + left :]
        results = target[plane * outputs * inner + left :]
        _combine_rows(
            m, first, last, lines, inner, min(strip, inner - left), results, zeros(bundle)
        )
        task += last - first


@parallel
def multiply_rows(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    layout: Layout,
    m: Matrix,
    bundle: tuple[Any, ...],
) -> None:
    """Multiply lines that lie along memory, by way of their transposition into the lanes."""
    outer, size, inner, _ = layout
    outputs = len(m.pivots)
    like = zeros(bundle)
    lanes = len(bundle)
    step = inner * lanes
    given = size * inner
    made = outputs * inner
    staged = buffer(size * step, bundle[0])
    results = buffer(outputs * step, bundle[0])
    for task in range(*share(worker, workers, -(-outer // lanes))):
        top = task * lanes
        used = min(lanes, outer - top)
        zero = np.intp(0)
        rows = Lines(top * given, given, given, used)
        transpose_in(source, rows, zero, given, staged, like, type(bundle[0])(1))
        _combine_rows(m, zero, outputs, readonly(staged), step, step, results, like)
        transpose_out(results, target, Lines(top * made, made, made, used), zero, made, like)
