"""Measures of labelled regions, taken in one pass and a run of equal labels at a time."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import fetch, lanes
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    lane_bits,
    lane_numbers,
    lowest_bit,
    max_lanes,
    maximum,
    sum_lanes,
    where,
    width,
    zeros,
)

SUMS, SQUARES, MOMENTS, LEAST, GREATEST = range(5)
_DOUBLES = lanes(np.float64, 2)
_STRETCH = 4096
_SHORT = 6  # so short a run is quicker without vectors


class Slots(NamedTuple):
    """The labels that are measured: `size` from `first` on, or else the sorted `keys`."""

    first: int
    size: int
    keys: Array


@inline
def _slot(slots: Slots, label: int) -> int:
    """Return a label's row in the table, or -1."""
    if not len(slots.keys):
        row = label - slots.first
        return row if np.uint64(row) < np.uint64(slots.size) else -1
    low = 0
    span = slots.size
    while span > 1:
        low += (span >> 1) * (slots.keys[np.uintp(low + (span >> 1))] <= label)
        span -= span >> 1
    return low if slots.keys[np.uintp(low)] == label else -1


@inline
def _run_stops(labels: Array, start: int, columns: int, stops: Array) -> int:
    """List where the runs of a row stop, and return their number. No labels make one run."""
    like = zeros(labels)
    count = 0
    for j in range(1, columns if len(labels) else 0, width(like)):
        here = fetch(labels, start + j, like, columns - j)
        before = fetch(labels, start + j - 1, like, columns - j)
        changes = lane_bits(here != before)
        while changes:
            stops[np.uintp(count)] = j + lowest_bit(changes)
            count = count + 1
            changes = changes & (changes - 1)
    stops[np.uintp(count)] = columns
    return count + 1


@inline
def _place(row: int, shape: Array, place: Array) -> None:
    for axis in range(len(shape) - 2, -1, -1):
        row, place[axis] = divmod(row, shape[axis])


@inline
def _sums(
    values: Array, start: int, first: int, stop: int, kind: int, centre: float, like: Vec
) -> tuple[float, float]:
    """Return a run's sum, or that of its squares round a centre, and its moment along the row."""
    total = moment = 0.0
    if stop - first < _SHORT:
        for j in range(first, stop):
            x = values[np.uintp(start + j)] - centre
            total = total + (x * x if kind == SQUARES else x)
            moment = moment + x * j
        return total, moment
    totals = moments = like
    for j in range(first, stop, width(like)):
        x = fetch(values, start + j, like, stop - j)
        if kind == SQUARES:
            x = where(lane_numbers(like) < stop - j, (x - centre) * (x - centre), 0)
        elif kind == MOMENTS:
            moments += x * (like + j + lane_numbers(like))
        totals += x
    return sum_lanes(totals), sum_lanes(moments) if kind == MOMENTS else 0.0


@inline
def _add_in_order(
    values: Array, start: int, first: int, stop: int, kind: int, centre: float, total: float
) -> float:
    """Add a run's values, or their squares round a centre, one by one as SciPy does."""
    for j in range(first, stop):
        x = values[np.uintp(start + j)] - centre
        total = total + (x * x if kind == SQUARES else x)
    return total


@inline
def _add_moment_in_order(
    values: Array, start: int, first: int, stop: int, index: int, step: int, total: float
) -> float:
    """Likewise add each value times its index along an axis, which grows by `step` in the run."""
    for j in range(first, stop):
        total = total + np.float64(values[np.uintp(start + j)]) * (index + step * j)
    return total


@inline
def _greatest(
    values: Array, start: int, first: int, stop: int, sign: float, like: Vec
) -> tuple[float, bool]:
    """Return the greatest of a run's values times a sign, and whether any is NaN."""
    best = like - np.inf
    gaps = 0
    for j in range(first, stop, width(like)):
        x = sign * fetch(values, start + j, like, stop - j)
        best = maximum(where(lane_numbers(like) < stop - j, x, best), best)
        gaps = gaps | lane_bits(x != x)
    return max_lanes(best), gaps != 0


@parallel
def measure(
    worker: int,
    workers: int,
    values: Array,
    labels: Array,
    shape: Array,
    slots: Slots,
    kind: int,
    in_order: bool,
    centres: Array,
    tables: Array,
) -> None:
    """Fill a table for each part of the rows. A label's row has its size, and then the measure."""
    like = zeros(_DOUBLES)
    columns = shape[-1]
    stops = buffer(columns, 0)
    place = buffer(len(shape), 0)
    for part in range(*share(worker, workers, len(tables))):
        table = tables[part]
        for row in range(*share(part, len(tables), len(values) // columns)):
            start = row * columns
            stop = 0
            _place(row, shape, place)
            for k in range(_run_stops(labels, start, columns, stops)):
                first = stop
                stop = stops[np.uintp(k)]
                found = (
                    _slot(slots, np.int64(labels[np.uintp(start + first)])) if len(labels) else 0
                )
                if found < 0:
                    continue
                slot = np.uintp(found)
                table[slot, 0] += stop - first
                if kind >= LEAST:
                    best, gaps = _greatest(
                        values, start, first, stop, 2.0 * (kind - LEAST) - 1, like
                    )
                    table[slot, 1], table[slot, 2] = (
                        max(table[slot, 1], best),
                        table[slot, 2] + gaps,
                    )
                    continue
                centre = centres[slot] if kind == SQUARES else 0.0
                if in_order:
                    table[slot, 1] = _add_in_order(
                        values, start, first, stop, kind, centre, table[slot, 1]
                    )
                    for axis in range(len(shape) if kind == MOMENTS else 0):
                        index, step = (place[axis], 0) if axis < len(shape) - 1 else (0, 1)
                        moment = table[slot, 2 + axis]
                        table[slot, 2 + axis] = _add_moment_in_order(
                            values, start, first, stop, index, step, moment
                        )
                    continue
                total, moment = _sums(values, start, first, stop, kind, centre, like)
                table[slot, 1] += total
                if kind == MOMENTS:
                    for axis in range(len(shape) - 1):
                        table[slot, 2 + axis] += total * place[axis]
                    table[slot, 1 + len(shape)] += moment


@parallel
def bound(
    worker: int, workers: int, labels: Array, shape: Array, slots: Slots, tables: Array
) -> None:
    """Fill a table for each part of the rows, with each label's stops and its negated starts."""
    columns = shape[-1]
    last = np.uintp(2 * len(shape) - 2)
    stops = buffer(columns, 0)
    place = buffer(len(shape), 0)
    for part in range(*share(worker, workers, len(tables))):
        table = tables[part]
        for row in range(*share(part, len(tables), len(labels) // columns)):
            stop = 0
            _place(row, shape, place)
            for k in range(_run_stops(labels, row * columns, columns, stops)):
                first = stop
                stop = stops[np.uintp(k)]
                found = _slot(slots, np.int64(labels[np.uintp(row * columns + first)]))
                if found < 0:
                    continue
                box = table[np.uintp(found)]
                for axis in range(len(shape) - 1):
                    i = np.uintp(2 * axis)
                    box[i] = max(box[i], -place[axis])
                    box[i + np.uintp(1)] = max(box[i + np.uintp(1)], place[axis] + 1)
                box[last] = max(box[last], -first)
                box[last + np.uintp(1)] = max(box[last + np.uintp(1)], stop)


@parallel
def group(
    worker: int, workers: int, values: Array, labels: Array, slots: Slots, ends: Array, lists: Array
) -> None:
    """Copy each label's values to its list, whose end moves on from the list's start."""
    stops = buffer(_STRETCH, 0)
    for start in range(0, len(values), _STRETCH):
        stop = 0
        for k in range(_run_stops(labels, start, min(_STRETCH, len(values) - start), stops)):
            first = start + stop
            stop = stops[np.uintp(k)]
            slot = _slot(slots, np.int64(labels[np.uintp(first)]))
            if slot >= 0:
                for j in range(start + stop - first):
                    lists[np.uintp(ends[slot] + j)] = values[np.uintp(first + j)]
                ends[slot] += start + stop - first
