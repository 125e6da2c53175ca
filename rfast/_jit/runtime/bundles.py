"""Lines of an array, taken a bundle at a time: one line to a vector lane.

An array is seen as (outer, size, inner), with lines along the middle axis. If
`inner` is large, neighbouring lines lie side by side and a load fills the
lanes. If it is small, rows of ``size * inner`` numbers are transposed into a
buffer, where `inner` bundles alternate.
"""

from typing import NamedTuple

import numpy as np

from .decorators import REGISTER, Array, inline, routine
from .simd import Vec, lane, load, load_columns, storable, store, store_rows, width, zeros


class Layout(NamedTuple):
    """Where the lines of an array are."""

    outer: int
    size: int
    inner: int
    transposed: bool


class Lines(NamedTuple):
    """A bundle: `used` lines side by side, with `size` samples `step` apart."""

    start: int
    step: int
    size: int
    used: int


@inline
def _misalignment(array: Array, lanes: int) -> int:
    return int(np.intp(array.ctypes.data)) // array.itemsize % lanes


@inline
def _lead(layout: Layout, array: Array, lanes: int) -> int:
    """Return the lanes that the first bundle leaves out, so that the rest are aligned."""
    if layout.inner < 8 * lanes or layout.inner * array.itemsize % REGISTER:
        return 0
    return _misalignment(array, lanes)


@routine
def count_bundles(layout: Layout, array: Array, lanes: int) -> int:
    """Return the number of tasks."""
    if layout.transposed:
        return -(-layout.outer // lanes)
    return layout.outer * -(-(layout.inner + _lead(layout, array, lanes)) // lanes)


@routine
def locate(layout: Layout, array: Array, lanes: int, task: int) -> tuple[int, int]:
    """Return the index of a task's first sample, and its number of lines."""
    outer, size, inner, transposed = layout
    if transposed:
        return task * lanes * size * inner, min(lanes, outer - task * lanes)
    lead = _lead(layout, array, lanes)
    plane, strip = divmod(task, -(-(inner + lead) // lanes))
    first = max(strip * lanes - lead, 0)
    stop = min((strip + 1) * lanes - lead, inner)
    return plane * size * inner + first, stop - first


@inline
def whole_squares(array: Array, rows: Lines, column: int, like: Vec) -> int:
    """Return the first column, from this one on, at which a transposition had best pause."""
    side = width(zeros(like))
    column += -(_misalignment(array, side) + rows.start + column) % side
    return column if column + side <= rows.size else rows.size


@inline
def _squares(array: Array, rows: Lines, first: int, stop: int, side: int) -> range:
    """Return columns at which loads are aligned. The first and the last must be clipped."""
    lead = (_misalignment(array, side) + rows.start + first) % side
    return range(first - lead * (rows.size > 8 * side), stop, side)


@routine
def transpose_in(
    source: Array, rows: Lines, first: int, stop: int, staged: Array, like: Vec, gain: float
) -> None:
    """Copy columns, times `gain`, into the lanes of `staged`. Spare lanes repeat the last row."""
    start, pitch, _, count = rows
    lanes = width(like)
    square = zeros(like)
    one = zeros((lane(like, 0),))
    side = width(square)
    if stop - first < side:
        for i in range(first, stop):
            for k in range(lanes):
                x = load(source, start + min(k, count - 1) * pitch + i, one)
                store(staged, i * lanes + k, gain * x)
        return
    for k in range(0, lanes, side):
        top = min(k, count - 1)
        for column in _squares(source, rows, first, stop, side):
            i = min(max(column, first), stop - side)
            columns = load_columns(source, start + top * pitch + i, pitch, count - top, square)
            store_rows(staged, i * lanes + k, lanes, side, gain * columns)


@routine
def transpose_out(
    staged: Array, target: Array, rows: Lines, first: int, stop: int, like: Vec
) -> None:
    """Undo `transpose_in`."""
    start, pitch, _, count = rows
    lanes = width(like)
    square = zeros(like)
    one = zeros((lane(like, 0),))
    side = width(square)
    if stop - first < side:
        for k in range(count):
            for i in range(first, stop):
                x = load(staged, i * lanes + k, one)
                store(target, start + k * pitch + i, storable(x, target))
        return
    for k in range(0, count, side):
        for column in _squares(target, rows, first, stop, side):
            i = min(max(column, first), stop - side)
            square_rows = load_columns(staged, i * lanes + k, lanes, side, square)
            store_rows(
                target, start + k * pitch + i, pitch, count - k, storable(square_rows, target)
            )
