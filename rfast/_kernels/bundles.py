"""Lines of an array, taken a bundle at a time: one line to a vector lane.

An array is seen as (outer, size, inner), with lines along the middle axis. If
`inner` is large, neighbouring lines lie side by side and a load fills the
lanes. If it is small, rows of ``size * inner`` numbers are transposed into a
buffer, where `inner` bundles alternate.
"""

from typing import NamedTuple

import numpy as np

from .compiling import REGISTER, Array, inline, routine
from .llvm import Vec, load_columns, store_rows, width, zeros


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
    first, stop = max(strip * lanes - lead, 0), min((strip + 1) * lanes - lead, inner)
    return plane * size * inner + first, stop - first


@routine
def transpose_in(
    source: Array, start: int, length: int, count: int, staged: Array, like: Vec, scale: float
) -> None:
    """Copy `count` rows, scaled, into the lanes of `staged`. Spare lanes repeat the last row."""
    lanes, square = width(like), zeros(like)
    side = width(square)
    if length < side:
        for i in range(length):
            for k in range(lanes):
                staged[i * lanes + k] = scale * source[start + min(k, count - 1) * length + i]
        return
    for k in range(0, lanes, side):
        top = min(k, count - 1)
        for column in range(-_misalignment(source, side) * (length > 8 * side), length, side):
            i = min(max(column, 0), length - side)
            columns = load_columns(source, start + top * length + i, length, count - top, square)
            store_rows(staged, i * lanes + k, lanes, side, scale * columns)


@routine
def transpose_out(
    staged: Array, target: Array, start: int, length: int, count: int, like: Vec
) -> None:
    """Undo `transpose_in`."""
    lanes, square = width(like), zeros(like)
    side = width(square)
    if length < side:
        for k in range(count):
            for i in range(length):
                target[start + k * length + i] = staged[i * lanes + k]
        return
    for k in range(0, count, side):
        for column in range(-_misalignment(target, side) * (length > 8 * side), length, side):
            i = min(max(column, 0), length - side)
            rows = load_columns(staged, i * lanes + k, lanes, side, square)
            store_rows(target, start + k * length + i, length, count - k, rows)
