"""Connected regions, found by joining runs of equal pixels along the rows."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    count_bits,
    lane_bits,
    load_between,
    lowest_bit,
    minimum,
    width,
    zeros,
)


class RunRule(NamedTuple):
    """Which pixels make a run."""

    top: int  # larger values count as this one; 1 for a binary image
    background: int
    joins: bool  # whether neighbours in a row are connected at all


class Runs(NamedTuple):
    """The runs of an image, in the order of its pixels."""

    columns: int
    firsts: Array  # the first run of each row, and the number of all
    starts: Array  # columns
    stops: Array


class Links(NamedTuple):
    """The earlier rows to which a row is connected."""

    sizes: Array  # of the leading axes, from the last one back
    # For each link: how many rows back it goes, the borders that it would cross,
    # and the least and the greatest step along the row.
    table: Array


@inline
def _edges(
    image: Array, row: int, columns: int, j: int, rule: RunRule, like: Vec
) -> tuple[int, int]:
    """Return the lanes in which a run starts, and those just before which one has stopped."""
    at = row * columns + j
    count = columns - j
    here = minimum(fetch(image, at, like, count), rule.top)
    if j:
        before = minimum(fetch(image, at - 1, like, count + 1), rule.top)
    else:
        before = minimum(load_between(image, at - 1, like, 1, count + 1), rule.top)
    inside = ~(-1 << count) if count < 64 else -1
    now = lane_bits(here != rule.background) & inside
    then = lane_bits(before != rule.background) & (inside << 1 | (j > 0))
    changes = lane_bits(here != before) | (now ^ then) if rule.joins else -1
    return now & changes, then & changes


@parallel
def find_runs(worker: int, workers: int, image: Array, rule: RunRule, runs: Runs) -> None:
    """Count each row's runs into `firsts`, or once there is room for them, list them."""
    like = zeros(image)
    columns, firsts, starts, stops = runs
    for row in range(*share(worker, workers, len(firsts) - 1)):
        started = stopped = firsts[row] if len(starts) else 0
        for j in range(0, columns + 1, width(like)):
            rising, falling = _edges(image, row, columns, j, rule, like)
            if not len(starts):
                started += count_bits(rising)
                continue
            while rising:
                starts[np.uintp(started)] = j + lowest_bit(rising)
                started = started + 1
                rising = rising & (rising - 1)
            while falling:
                stops[np.uintp(stopped)] = j + lowest_bit(falling)
                stopped = stopped + 1
                falling = falling & (falling - 1)
        if not len(starts):
            firsts[row + 1] = started


@inline
def _root(parents: Array, run: int) -> int:
    while parents[np.uintp(run)] != run:
        above = parents[np.uintp(parents[np.uintp(run)])]
        parents[np.uintp(run)] = above
        run = above
    return run


@routine
def _join_rows(
    runs: Runs, values: Array, row: int, other: int, low: int, high: int, parents: Array
) -> None:
    _, firsts, starts, stops = runs
    nearest = firsts[other]
    last = firsts[other + 1]
    for run in range(firsts[row], firsts[row + 1]):
        start = starts[np.uintp(run)] + low
        stop = stops[np.uintp(run)] + high
        while nearest < last and stops[np.uintp(nearest)] <= start:
            nearest += 1
        k = nearest
        while k < last and starts[np.uintp(k)] < stop:
            if not len(values) or values[np.uintp(run)] == values[np.uintp(k)]:
                p = _root(parents, run)
                q = _root(parents, k)
                parents[np.uintp(max(p, q))] = min(p, q)  # so that a root is its region's first run
            k += 1


@parallel
def join_runs(
    worker: int,
    workers: int,
    runs: Runs,
    values: Array,
    links: Links,
    parts: int,
    seams: bool,
    parents: Array,
) -> None:
    """Join the runs that touch and have equal `values`, if there are any.

    The rows come in so many parts. First each is joined within itself, and then the `seams` are.
    """
    rows = len(runs.firsts) - 1
    for part in range(*share(worker, workers, parts)):
        first, stop = share(part, parts, rows)
        if seams:
            stop = min(stop, first + links.table[0, 0])
        else:
            for run in range(runs.firsts[first], runs.firsts[stop]):
                parents[np.uintp(run)] = run
        for row in range(first, stop):
            borders = 0
            rest = row
            for size in links.sizes:
                rest, place = divmod(rest, size)
                borders = borders << 2 | (place == 0) << 1 | (place == size - 1)
            for k in range(len(links.table)):
                other = row - links.table[k, 0]
                link = links.table[k]
                if not borders & link[1] and (other < first) == seams:
                    _join_rows(runs, values, row, other, link[2], link[3], parents)


@parallel
def number_regions(worker: int, workers: int, parents: Array, count: Array) -> None:
    """Replace each run's parent by the number of its region, from 1. This takes one worker."""
    found = 0
    for run in range(len(parents)):
        parent = parents[run]
        found += parent == run
        parents[run] = found if parent == run else parents[np.uintp(parent)]
    count[0] = found


@parallel
def mark_touched(
    worker: int, workers: int, runs: Runs, labels: Array, seeds: Array, touched: Array
) -> None:
    """Mark the regions that hold a seed. Workers may share one, but all write the same value."""
    like = zeros(seeds)
    columns, firsts, starts, stops = runs
    for row in range(*share(worker, workers, len(firsts) - 1)):
        for run in range(np.uintp(firsts[row]), np.uintp(firsts[row + 1])):
            j = starts[run]
            while j < stops[run] and not touched[labels[run]]:
                if lane_bits(fetch(seeds, row * columns + j, like, stops[run] - j) != 0):
                    touched[labels[run]] = True
                j += width(like)


@parallel
def paint(worker: int, workers: int, runs: Runs, values: Array, ground: int, target: Array) -> None:
    """Give each run its value, and the rest that of the `ground`."""
    like = zeros(target)
    columns, firsts, starts, stops = runs
    first, stop = share(worker, workers, len(firsts) - 1)
    at = first * columns
    end = stop * columns
    # Whole vectors overshoot, but what comes next overwrites that.
    for row in range(first, stop):
        for run in range(np.uintp(firsts[row]), np.uintp(firsts[row + 1])):
            start = row * columns + starts[run]
            for i in range(at, start, width(like)):
                put(target, i, like + ground, end - i)
            at = row * columns + stops[run]
            for i in range(start, at, width(like)):
                put(target, i, like + values[run], end - i)
    for i in range(at, end, width(like)):
        put(target, i, like + ground, end - i)


_find_runs = routine(find_runs.function)  # type: ignore[attr-defined]
_join_runs = routine(join_runs.function)  # type: ignore[attr-defined]
_number_regions = routine(number_regions.function)  # type: ignore[attr-defined]
_paint = routine(paint.function)  # type: ignore[attr-defined]


@parallel
def label_plane(
    worker: int, workers: int, mask: Array, columns: int, links: Links, target: Array, count: Array
) -> None:
    """Take all those steps at once, for a mask so small that the calls would cost more."""
    rule = RunRule(1, 0, True)
    firsts = buffer(len(mask) // columns + 1, 0)
    nothing = buffer(0, target)
    firsts[0] = 0
    _find_runs(0, 1, mask, rule, Runs(columns, firsts, nothing, nothing))
    for row in range(1, len(firsts)):
        firsts[row] += firsts[row - 1]
    size = firsts[len(firsts) - 1]
    runs = Runs(columns, firsts, buffer(size, target), buffer(size, target))
    labels = buffer(size, target)
    if size:
        _find_runs(0, 1, mask, rule, runs)
    _join_runs(0, 1, runs, nothing, links, 1, False, labels)
    _number_regions(0, 1, labels, count)
    _paint(0, 1, runs, labels, 0, target)
