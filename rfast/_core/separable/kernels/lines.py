"""Runs a finite filter along every line of an array, a bundle of lines at a time.

A bundle is staged in a buffer, filtered into another and written out, all in
short runs, so that memory is fetched while the sums are taken.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.bundles import (
    Layout,
    Lines,
    count_bundles,
    locate,
    transpose_in,
    transpose_out,
    whole_squares,
)
from ...._jit.runtime.decorators import REGISTER, Array, inline, routine
from ...._jit.runtime.memory import WRAP, fetch, fill, fold, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    address_of,
    buffer,
    load,
    storable,
    store,
    unstack,
    width,
    zeros,
)
from .block_sums import (
    Prefetch,
    Tables,
    count_segments,
    fetch_ahead,
    sign_infinities,
    sum_block,
    take_moments,
)
from .fir import FirWindow, weigh_four

_RUN = 32  # the least samples in a run


class LineFilter(NamedTuple):
    """A finite filter, ready to run."""

    window: FirWindow
    tables: Tables | None  # None to take the window's taps one by one
    block: int  # outputs at a time
    gains: tuple[float, float]  # for the samples, and for the sums
    register: tuple[Any, ...]  # the lanes that are summed at once


class Buffers(NamedTuple):
    """A worker's scratch. Successive samples of a line are `step` apart."""

    staged: Array  # a bundle's samples, and then the constant of the border
    results: Array
    moments: Array  # of the segments of the extended line
    shares: Array  # three blocks of vectors
    at: Array  # where each sample of the extended line is staged
    step: int


@inline
def _coming(
    array: Array, lines: Lines, transposed: bool, i: int, j: int, step: int, part: Vec
) -> Prefetch:
    """Return where lane j of sample i will be. Rows are fetched a bundle ahead, in one sweep."""
    half = width(part) * array.itemsize // 2
    if transposed:
        start = lines.start + lines.used * lines.step
        return Prefetch(address_of(array, start + i * step + j), step * array.itemsize, half)
    start = lines.start + i * lines.step + j
    return Prefetch(address_of(array, start), lines.step * array.itemsize, half)


@routine
def _stage(
    source: Array,
    lines: Lines,
    transposed: bool,
    first: int,
    stop: int,
    staged: Array,
    gain: float,
    like: Vec,
) -> int:
    """Copy vectors from `first` up to at least `stop`, and return how far that went."""
    if transposed:
        stop = whole_squares(source, lines, stop, like)
        transpose_in(source, lines, first, stop, staged, like, gain)
        return stop
    for i in range(first, stop):
        x = fetch(source, lines.start + i * lines.step, like, lines.used)
        store(staged, i * width(like), gain * x)
    return stop


@routine
def _write(
    results: Array, target: Array, lines: Lines, transposed: bool, first: int, stop: int, like: Vec
) -> int:
    """Write vectors from `first` up to at most `stop`, and return how far that went."""
    if transposed:
        if stop < lines.size:
            pause = whole_squares(target, lines, stop - width(zeros(like)) + 1, like)
            stop = pause if first + width(zeros(like)) <= pause <= stop else first
        transpose_out(results, target, lines, first, stop, like)
        return stop
    for i in range(first, stop):
        y = storable(load(results, i * width(like), like), target)
        put(target, lines.start + i * lines.step, y, lines.used)
    return stop


@inline
def _sum_next(
    f: LineFilter,
    tables: Tables | None,
    b: Buffers,
    i: int,
    j: int,
    reads: Prefetch,
    writes: Prefetch,
    like: Vec,
) -> bool:
    """Take the sums from output i on, in the lanes from j on. Tell whether they need no mending."""
    w = f.window
    step = b.step
    gain = f.gains[1]
    line = b.staged[j:]
    at = b.at[i:]
    sums = b.results[i * step + j :]
    if tables is not None:
        segments, rows = count_segments(tables)
        moments = b.moments[i // f.block * rows * step + j :]
        if segments:
            take_moments(w, tables, line, at, segments - 1 if i else 0, moments, step, like)
        return sum_block(
            w, tables, line, at, sums, moments, b.shares, step, gain, reads, writes, like
        )
    four = unstack(gain * weigh_four(w, line, at, 0, like))
    for k in range(4):
        store(sums, k * step, four[k])
        for halves in range(0 if REGISTER > 32 else 2, 3):
            fetch_ahead(reads, k, halves)
            fetch_ahead(writes, k, halves)
    return True


@inline
def _count_moments(tables: Tables | None, blocks: int) -> int:
    if tables is None:
        return 0
    segments, rows = count_segments(tables)
    return (blocks + segments) * rows * (segments > 0)


@inline
def _mend(w: FirWindow, tables: Tables | None, b: Buffers, size: int, like: Vec) -> bool:
    """Tell whether any result had to change."""
    changed = False
    if tables is not None:
        for j in range(0, b.step, width(like)):
            changed |= sign_infinities(w, tables, b.staged[j:], size, b.results[j:], b.step, like)
    return changed


@routine
def _filter_bundle(
    source: Array,
    target: Array,
    lines: Lines,
    transposed: bool,
    f: LineFilter,
    b: Buffers,
    like: Vec,
) -> None:
    """Stage, filter and write. Transposed lines may hold several channels in turn."""
    w, tables, block, (gain_in, _), register = f
    size = lines.size * width(like) // b.step
    run = -(-_RUN // block) * block
    part = zeros(register)
    channels = lines.size // size
    read = 0
    written = 0
    finite = True
    ahead = 0 if transposed else run + len(w.taps)
    for first in range(0, size, run):
        stop = min(first + run, size)
        needed = channels * (size if w.mode == WRAP else min(stop + len(w.taps), size))
        if read < needed:
            read = _stage(source, lines, transposed, read, needed, b.staged, gain_in, like)
        for i in range(first, stop, block):
            for j in range(0, b.step, len(register)):
                reads = _coming(source, lines, transposed, i + ahead, j, b.step, part)
                writes = _coming(target, lines, transposed, i, j, b.step, part)
                finite &= _sum_next(f, tables, b, i, j, reads, writes, part)
        written = _write(b.results, target, lines, transposed, written, channels * stop, like)
    if not finite and _mend(w, tables, b, size, part):
        _write(b.results, target, lines, transposed, 0, lines.size, like)


@parallel
def correlate_lines(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    layout: Layout,
    f: LineFilter,
    bundle: tuple[Any, ...],
) -> None:
    """Filter every line of `source` into `target`, which may be the same array."""
    like = zeros(bundle)
    lanes = len(bundle)
    radius = len(f.window.taps) - 1
    _, size, inner, transposed = layout
    channels = inner if transposed else 1
    step = channels * lanes
    at = buffer(size + f.block + 2 * radius, np.intp(0))
    staged = buffer((size + 1) * step, bundle[0])
    results = buffer((size + f.block) * step, bundle[0])
    fill(staged, size * step, len(staged), f.window.cval)
    for k in range(len(at)):
        known = fold(k - radius, size, f.window.mode)
        at[k] = (size if known < 0 else known) * step
    moments = buffer(_count_moments(f.tables, size // f.block + 1) * step, bundle[0])
    buffers = Buffers(staged, results, moments, buffer(3 * f.block * lanes, bundle[0]), at, step)
    for task in range(*share(worker, workers, count_bundles(layout, target, lanes))):
        start, count = locate(layout, target, lanes, task)
        lines = Lines(start, size * inner if transposed else inner, size * channels, count)
        _filter_bundle(source, target, lines, transposed, f, buffers, like)
