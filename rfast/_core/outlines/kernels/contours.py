"""Marching squares (Lorensen and Cline, 1987), with scikit-image's order of contours and points.

A contour is a linked list of points. Segments join where their points have the same key, which
names a pixel's centre, or the edge to its right, or the edge below it.
"""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fill
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import buffer

TOP, BOTTOM, LEFT, RIGHT = range(4)
NONE = -1
_CENTRE, _ACROSS, _DOWN = range(3)
Point = tuple[int, float, float]  # its key, row and column


class _Ends(NamedTuple):
    """The contours that start, or that end, at each point of the latest two rows."""

    keys: Array
    contours: Array


class _Lists(NamedTuple):
    """All points and contours so far."""

    keys: Array
    places: Array
    following: Array
    firsts: Array  # NONE for a contour that has been joined to an older one
    lasts: Array
    counts: Array  # of points and of contours


@parallel
def mark_cells(worker: int, workers: int, values: Array, level: float, marks: Array) -> None:
    """Mark the squares of four pixels that have no NaN, and lie on both sides of the level."""
    columns = marks.shape[1]
    for row in range(*share(worker, workers, len(marks) - 1)):
        for column in range(columns - 1):
            i = row * columns + column
            a = values[np.uintp(i)]
            b = values[np.uintp(i + 1)]
            c = values[np.uintp(i + columns)]
            d = values[np.uintp(i + columns + 1)]
            has_high = (a > level) | (b > level) | (c > level) | (d > level)
            has_low = (a <= level) | (b <= level) | (c <= level) | (d <= level)
            is_known = (a == a) & (b == b) & (c == c) & (d == d)
            marks[np.uintp(row), np.uintp(column)] = has_high & has_low & is_known


@inline
def _point(values: Array, columns: int, row: int, column: int, side: int, level: float) -> Point:
    """Return where the level crosses one side of a square."""
    row += side == BOTTOM
    column += side == RIGHT
    is_across = side <= BOTTOM
    i = row * columns + column
    j = i + (1 if is_across else columns)
    start = column if is_across else row
    at = start + (level - values[np.uintp(i)]) / (values[np.uintp(j)] - values[np.uintp(i)])
    key = 3 * i + (_ACROSS if is_across else _DOWN)
    if at == start or at == start + 1:
        key = 3 * (i if at == start else j) + _CENTRE
    return (key, float(row), at) if is_across else (key, at, float(column))


@inline
def _pop(ends: _Ends, key: int) -> int:
    slot = np.uintp(key & (len(ends.keys) - 1))
    if ends.keys[slot] != key:
        return NONE
    ends.keys[slot] = NONE
    return ends.contours[slot]


@inline
def _note(ends: _Ends, key: int, contour: int, oldest: int) -> None:
    """Note an end, unless the march has passed it. Its slot may then be another point's."""
    if key >= oldest:
        slot = np.uintp(key & (len(ends.keys) - 1))
        ends.keys[slot] = key
        ends.contours[slot] = contour


@inline
def _new_point(lists: _Lists, point: Point, following: int) -> int:
    n = lists.counts[0]
    lists.counts[0] = n + 1
    lists.keys[np.uintp(n)] = point[0]
    lists.places[np.uintp(2 * n)] = point[1]
    lists.places[np.uintp(2 * n + 1)] = point[2]
    lists.following[np.uintp(n)] = following
    return n


@routine
def _add_segment(
    lists: _Lists, starts: _Ends, ends: _Ends, source: Point, target: Point, oldest: int
) -> None:
    after = _pop(starts, target[0])
    before = _pop(ends, source[0])
    if before == NONE and after == NONE:
        contour = lists.counts[1]
        lists.counts[1] = contour + 1
        lists.lasts[contour] = _new_point(lists, target, NONE)
        lists.firsts[contour] = _new_point(lists, source, lists.lasts[contour])
        _note(starts, source[0], contour, oldest)
        _note(ends, target[0], contour, oldest)
    elif before == NONE:
        lists.firsts[after] = _new_point(lists, source, lists.firsts[after])
        _note(starts, source[0], after, oldest)
    elif after in (NONE, before):
        last = _new_point(lists, target, NONE)
        lists.following[lists.lasts[before]] = last
        lists.lasts[before] = last
        if after == NONE:
            _note(ends, target[0], before, oldest)
    else:
        first = lists.firsts[before]
        last = lists.lasts[after]
        lists.following[lists.lasts[before]] = lists.firsts[after]
        older = min(before, after)
        lists.firsts[max(before, after)] = NONE
        lists.firsts[older] = first
        lists.lasts[older] = last
        _note(starts, lists.keys[first], older, oldest)
        _note(ends, lists.keys[last], older, oldest)


@routine
def _march(
    values: Array,
    columns: int,
    level: float,
    cells: Array,
    segments: Array,
    lists: _Lists,
    starts: _Ends,
    ends: _Ends,
) -> None:
    for i in cells:
        row, column = divmod(i, columns)
        case = 0
        for corner in range(4):
            value = values[np.uintp(i + (corner >> 1) * columns + (corner & 1))]
            case |= (value > level) << corner
        for k in range(0, 4, 2):
            if segments[case, k] != NONE:
                source = _point(values, columns, row, column, segments[case, k], level)
                target = _point(values, columns, row, column, segments[case, k + 1], level)
                if source[0] != target[0]:
                    _add_segment(lists, starts, ends, source, target, 3 * row * columns)


@routine
def _write(lists: _Lists, points: Array, stops: Array) -> None:
    count = 0
    for contour in range(lists.counts[1]):
        n = lists.firsts[contour]
        if n != NONE:
            while n != NONE:
                points[count, 0] = lists.places[np.uintp(2 * n)]
                points[count, 1] = lists.places[np.uintp(2 * n + 1)]
                count += 1
                n = lists.following[np.uintp(n)]
            stops[0] += 1
            stops[stops[0]] = count


@parallel
def trace(
    worker: int,
    workers: int,
    values: Array,
    columns: int,
    level: float,
    cells: Array,
    segments: Array,
    points: Array,
    stops: Array,
) -> None:
    """Write the contours end to end. `stops` gets their number, and then where each one stops."""
    most = len(points)
    counts = buffer(2, 0)
    fill(counts, 0, 2, 0)
    places = buffer(2 * most, 0.0)
    lists = _Lists(
        buffer(most, 0), places, buffer(most, 0), buffer(most // 2, 0), buffer(most // 2, 0), counts
    )
    slots = 1
    while slots < 6 * columns:
        slots *= 2
    starts = _Ends(buffer(slots, 0), buffer(slots, 0))
    ends = _Ends(buffer(slots, 0), buffer(slots, 0))
    fill(starts.keys, 0, slots, NONE)
    fill(ends.keys, 0, slots, NONE)
    _march(values, columns, level, cells, segments, lists, starts, ends)
    stops[0] = 0
    _write(lists, points, stops)
