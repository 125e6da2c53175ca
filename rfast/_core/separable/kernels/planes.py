"""Runs two short FIR filters over the planes of an array, in one trip through memory.

Rows pass through a ring that holds the window of four output rows::

    row r - radius      |    The filter down the columns turns these
    ...                 |    into rows r to r + 3. The next four rows
    row r + 3 + radius  |    of the plane then replace the oldest four.

The filter across a row comes either before the ring or after it.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import LINE, Array, allocating, routine
from ...._jit.runtime.memory import CONSTANT, fetch, fill, fold, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    address_of,
    buffer,
    convert,
    load,
    prefetch,
    readonly,
    storable,
    store,
    unstack,
    width,
    zeros,
)
from .fir import FirWindow, weigh, weigh_four


class Planes(NamedTuple):
    """An array as (planes, rows, columns, channels), and how to go through it."""

    planes: int
    rows: int
    columns: int
    channels: int
    strip: int  # columns at a time
    across_first: bool
    in_place: bool  # each plane is then copied first


class Pair(NamedTuple):
    """The two filters."""

    down: FirWindow
    across: FirWindow
    gains: tuple[float, float]  # for the samples, and for the last sums
    kind: Array  # empty; each filter's sums are rounded to its type


class StripBuffers(NamedTuple):
    """A worker's scratch."""

    ring: Array
    lines: Array  # four rows between the two filters
    at: Array  # where the rows of the ring start, twice round
    beyond: Array  # where a strip's numbers past the plane's sides come from


class Strip(NamedTuple):
    """Some columns and their halos, counted in numbers from the start of the left halo."""

    origin: int  # where that start is in a row of the plane
    halo: int
    length: int  # without the halos
    first: int  # the part that lies within the plane
    stop: int


@routine
def _strip_at(p: Planes, left: int, across: FirWindow, beyond: Array) -> Strip:
    """Return the strip from column `left` on, and list where its numbers past the plane are."""
    radius = len(across.taps) - 1
    channels = p.channels
    origin = (left - radius) * channels
    length = min(p.strip, p.columns - left) * channels
    span = length + 2 * radius * channels
    first = max(-origin, 0)
    stop = min(span, p.columns * channels - origin)
    for k in range(first + span - stop):
        column, channel = divmod(origin + (k if k < first else k - first + stop), channels)
        beyond[k] = max(fold(column, p.columns, across.mode), 0) * channels + channel
    return Strip(origin, radius * channels, length, first, stop)


@routine
def _load_row(
    source: Array, start: int, s: Strip, beyond: Array, gain: float, row: Array, like: Vec
) -> None:
    for j in range(s.first, s.stop, width(like)):
        store(row, j, gain * fetch(source, start + s.origin + j, like, s.stop - j))
    one = zeros((gain,))
    for k in range(s.first + s.length + 2 * s.halo - s.stop):
        x = load(source, start + beyond[k], one)
        store(row, k if k < s.first else k - s.first + s.stop, gain * x)


@routine
def _filter_across(
    w: FirWindow,
    row: Array,
    s: Strip,
    channels: int,
    out: Array,
    gain: float,
    kind: Array,
    coming: tuple[int, int],
    like: Vec,
) -> None:
    """Filter one row into `out`, rounded to the type of `kind`.

    `coming` has the address of a row that will soon be read, and the size of its numbers.
    """
    if w.mode == CONSTANT:
        fill(row, 0, s.first, w.cval)
        fill(row, s.stop, s.length + 2 * s.halo, w.cval)
    for j in range(0, s.length, width(like)):
        for k in range(0, width(like), LINE // row.itemsize):
            prefetch(coming[0] + (j + k) * coming[1])
        prefetch(address_of(out, j + 4 * s.length))  # four rows on
        y = convert(gain * weigh(w, row, s.halo + j, channels, like), kind)
        put(out, j, storable(y, out), s.length - j)


@routine
def _filter_down(
    w: FirWindow,
    ring: Array,
    at: Array,
    length: int,
    out: Array,
    pitch: int,
    count: int,
    gain: float,
    kind: Array,
    like: Vec,
) -> None:
    """Filter the rows of the ring into `count` of `out`, rounded to the type of `kind`."""
    for j in range(0, length, width(like)):
        sums = convert(gain * weigh_four(w, ring, at, j, like), kind)
        four = unstack(storable(sums, out))
        for k in range(4):
            if k < count:
                prefetch(address_of(out, k * pitch + j + 8 * width(like)))
                put(out, k * pitch + j, four[k], length - j)


@routine
def _filter_strip(
    plane: Array,
    target: Array,
    top: int,
    bottom: int,
    s: Strip,
    p: Planes,
    f: Pair,
    b: StripBuffers,
    like: Vec,
) -> None:
    """Filter rows `top` to `bottom` of a strip. `target` starts at its column, in row 0."""
    above = len(f.down.taps) - 1
    row_size = p.columns * p.channels
    register = zeros(like)
    depth = len(b.at) // 2
    pitch = b.at[1]
    gain_in, gain_out = f.gains
    one = type(f.gains[0])(1)
    for r in range(top, bottom, 4):
        for new in range(r - above if r == top else r + above, r + above + 4):
            slot = b.ring[b.at[(new - top + above) % depth] :]
            known = fold(new, p.rows, f.down.mode)
            if known < 0:
                fill(slot, 0, pitch, f.down.cval)
                continue
            _load_row(
                plane,
                known * row_size,
                s,
                b.beyond,
                gain_in,
                b.lines if p.across_first else slot,
                like,
            )
            if p.across_first:
                coming = address_of(plane, (known + 1) * row_size + s.origin), plane.itemsize
                _filter_across(f.across, b.lines, s, p.channels, slot, one, f.kind, coming, like)
        at = b.at[(r - top) % depth :]
        count = min(4, bottom - r)
        out = target[r * row_size :]
        if p.across_first:
            _filter_down(
                f.down, b.ring, at, s.length, out, row_size, count, gain_out, f.kind, register
            )
            continue
        _filter_down(
            f.down, b.ring, at, s.length + 2 * s.halo, b.lines, pitch, 4, one, f.kind, register
        )
        for k in range(count):
            row = b.lines[k * pitch :]
            coming = address_of(plane, (r + above + 4 + k) * row_size + s.origin), plane.itemsize
            _filter_across(
                f.across, row, s, p.channels, out[k * row_size :], gain_out, f.kind, coming, like
            )


@allocating
def _new_buffers(p: Planes, f: Pair, lanes: int) -> StripBuffers:
    depth = 2 * len(f.down.taps) + 2
    halos = 2 * (len(f.across.taps) - 1) * p.channels
    pitch = ((p.strip * p.channels + halos) // lanes + 2) * lanes + lanes // 4
    rows = buffer((depth + 4) * pitch, f.gains[0])
    at = buffer(2 * depth, np.intp(0))
    fill(rows, 0, len(rows), 0)
    for k in range(2 * depth):
        at[k] = k % depth * pitch
    return StripBuffers(rows, rows[depth * pitch :], at, buffer(halos, np.intp(0)))


@parallel
def correlate_planes(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    p: Planes,
    f: Pair,
    bundle: tuple[Any, ...],
) -> None:
    """Filter down and across every plane."""
    like = zeros(bundle)
    size = p.rows * p.columns * p.channels
    buffers = _new_buffers(p, f, len(bundle))
    copy = buffer(size * p.in_place, source)
    # A task is one row of one strip. In place, a worker takes whole planes.
    per_plane = -(-p.columns // p.strip) * p.rows
    unit = per_plane if p.in_place else 1
    task, stop = share(worker, workers, p.planes * per_plane // unit)
    task = task * unit
    stop = stop * unit
    while task < stop:
        start = task // per_plane * size
        left = task % per_plane // p.rows * p.strip
        top = task % p.rows
        bottom = min(p.rows, top + stop - task)
        plane = source[start:]
        if p.in_place:
            for j in range(0, size * (left == 0), len(bundle)):
                put(copy, j, fetch(plane, j, convert(like, plane), size - j), size - j)
            plane = readonly(copy)
        strip = _strip_at(p, left, f.across, buffers.beyond)
        out = target[start + left * p.channels :]
        _filter_strip(plane, out, top, bottom, strip, p, f, buffers, like)
        task += bottom - top
