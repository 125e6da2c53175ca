"""The exact Euclidean distance transform, one axis after another.

It follows Maurer, Qi and Raghavan (IEEE Trans. PAMI 25, 2003). Sums and comparisons come in
SciPy's order, so that of two equally near pixels the same one is named.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch, fill, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    buffer,
    lane_bits,
    load,
    lowest_bit,
    sqrt,
    store,
    where,
    width,
    zeros,
)

Room = tuple[Array, Array, Array]  # the places and heights of parabolas, and zeros for marks
_BLOCK = 8  # rows that are written side by side


class AxisLines(NamedTuple):
    """The lines along one axis of a C-contiguous array."""

    number: int
    size: int
    inner: int
    spacing: float


@parallel
def first_axis(
    worker: int, workers: int, image: Array, axis: AxisLines, squares: Array, indices: Array
) -> None:
    """Find the nearest 0 along axis 0: its squared distance, and if there is room, its index.

    Each row is written once. So a first sweep notes the next 0 only at the end of every block.
    """
    like = zeros(squares)
    _, size, inner, spacing = axis
    lanes = width(like)
    blocks = -(-size // _BLOCK)
    first, stop = share(worker, workers, -(-inner // lanes))
    pitch = (stop - first) * lanes
    nexts = buffer(blocks * pitch, 0.0)
    lasts = buffer(pitch, 0.0)
    belows = buffer(_BLOCK * lanes, 0.0)
    for block in range(blocks - 1, -1, -1):
        for j in range(0, pitch, lanes):
            left = first * lanes + j
            at = block * pitch + j
            below = load(nexts, at + pitch, like) if block + 1 < blocks else like + np.inf
            for i in range(min((block + 2) * _BLOCK, size) - 1, (block + 1) * _BLOCK - 1, -1):
                below = where(fetch(image, i * inner + left, like, inner - left) == 0, i, below)
            store(nexts, at, below)
    for block in range(blocks):
        top = block * _BLOCK
        bottom = min((block + 1) * _BLOCK, size)
        for j in range(0, pitch, lanes):
            left = first * lanes + j
            below = load(nexts, block * pitch + j, like)
            for i in range(bottom - 1, top - 1, -1):
                below = where(fetch(image, i * inner + left, like, inner - left) == 0, i, below)
                store(belows, (i - top) * lanes, below)
            above = load(lasts, j, like) if block else like - np.inf
            for i in range(top, bottom):
                below = load(belows, (i - top) * lanes, like)
                above = where(below == i, below, above)
                nearest = where(i - above <= below - i, above, below)
                offset = (nearest - i) * spacing
                put(squares, i * inner + left, offset * offset, inner - left)
                if len(indices):
                    put(indices, i * inner + left, where(nearest >= 0, nearest, -1), inner - left)
            store(lasts, j, above)


@inline
def _height(apex: float, steps: float, spacing: float) -> float:
    return apex + (steps * spacing) * (steps * spacing)


@routine
def _envelope(line: Array, first: int, stop: int, spacing: float, room: Room, sites: Array) -> None:
    """Lower part of a line to the envelope of its parabolas, and note where each has its apex."""
    places, heights, owners = room
    one, top = np.uintp(1), np.uintp(0)  # the parabolas are kept from index 1 on
    for i in range(np.uintp(first), np.uintp(stop)):
        w, place = line[i], np.float64(np.intp(i))  # signed numbers convert faster
        if w == np.inf:
            continue
        while top > one:
            a = (places[top] - places[top - one]) * spacing
            b = (place - places[top]) * spacing
            c = a + b
            if c * heights[top] - b * heights[top - one] - a * w - a * b * c <= 0:
                break
            top -= one
        top += one
        places[top], heights[top] = place, w
    # Each parabola marks where it takes over. A walk along them would mispredict half its branches.
    start = first
    for k in range(np.uintp(2), top + one):
        p = places[k - one]
        q = places[k]
        u = heights[k - one]
        v = heights[k]
        near = np.rint(0.5 * (p + q + (v - u) / (spacing * spacing * (q - p))))
        near = min(max(near, first), stop)
        is_later = _height(u, p - near, spacing) <= _height(v, q - near, spacing)
        start = min(max(start, int(near) + is_later), stop)
        owners[np.uintp(start)] = k
    j: Any = one
    for i in range(np.uintp(first), np.uintp(stop if top else first)):
        j = max(j, np.uintp(owners[i]))
        owners[i] = 0
        line[i] = _height(heights[j], places[j] - np.intp(i), spacing)
        if len(sites):
            sites[i] = places[j]
    owners[stop] = 0


@routine
def _skip(line: Array, start: int, over_zeros: bool) -> int:
    """Return the first sample from `start` on that is not 0, or that is."""
    like = zeros(line)
    for i in range(start, len(line), width(like)):
        x = fetch(line, i, like, len(line) - i)
        found = lane_bits(x != 0) if over_zeros else lane_bits(x == 0)
        if found:
            return min(i + lowest_bit(found), len(line))
    return len(line)


@routine
def _transform_line(line: Array, spacing: float, is_last: bool, room: Room, sites: Array) -> None:
    """Nothing reaches past a 0, so each stretch between two of them is solved by itself."""
    for i in range(len(sites)):
        sites[i] = i
    like = zeros(line)
    start = _skip(line, 0, True)
    while start < len(line):
        stop = _skip(line, start, False)
        _envelope(line, max(start - 1, 0), min(stop + 1, len(line)), spacing, room, sites)
        for i in range(start, stop * is_last, width(like)):
            put(line, i, sqrt(fetch(line, i, like, stop - i)), stop - i)
        start = _skip(line, stop, True)


@routine
def _follow(
    indices: Array, pixels: int, start: int, axis: AxisLines, sites: Array, room: Array
) -> None:
    """Give each pixel of a line the indices that its site has on the earlier axes."""
    for k in range(axis.number + 1):
        at = k * pixels + start
        for i in range(axis.size):
            site = sites[np.uintp(i)]
            room[np.uintp(i)] = (
                indices[np.uintp(at + site * axis.inner)] if k < axis.number else site
            )
        for i in range(axis.size):
            indices[np.uintp(at + i * axis.inner)] = room[np.uintp(i)]


@parallel
def later_axis(
    worker: int, workers: int, squares: Array, axis: AxisLines, is_last: bool, indices: Array
) -> None:
    """Take one more axis into the squared distances. After the last one, take their roots."""
    _, size, inner, spacing = axis
    lanes = 1 if inner == 1 else 8  # lines that share their cache lines are copied out together
    strips = -(-inner // lanes)
    room = (buffer(size + 2, 0.0), buffer(size + 2, 0.0), buffer(size + 2, 0))
    fill(room[2], 0, size + 2, 0)
    lines = buffer(size * lanes * (inner > 1), 0.0)
    sites = buffer(size * (len(indices) > 0), indices)
    for task in range(*share(worker, workers, len(squares) // (size * inner) * strips)):
        left = task % strips * lanes
        start = task // strips * size * inner + left
        count = min(lanes, inner - left)
        for i in range(size * (inner > 1)):
            for k in range(count):
                lines[np.uintp(k * size + i)] = squares[np.uintp(start + i * inner + k)]
        for k in range(count):
            line = lines[k * size : (k + 1) * size] if inner > 1 else squares[start : start + size]
            _transform_line(line, spacing, is_last, room, sites)
            if len(indices):
                _follow(indices, len(squares), start + k, axis, sites, room[0])
        for i in range(size * (inner > 1)):
            for k in range(count):
                squares[np.uintp(start + i * inner + k)] = lines[np.uintp(k * size + i)]


@parallel
def project(
    worker: int, workers: int, squares: Array, shift: int, spacing: float, target: Array
) -> None:
    """Carry each column's squared distances to a row, whose first pixel is `shift` further on."""
    size = len(squares)
    places = buffer(size, 0.0)
    heights = buffer(size, 0.0)
    for line in range(*share(worker, workers, len(target))):
        count = 0
        for i in range(size):
            height = squares[i, line]
            if height == np.inf:
                continue
            while count > 1:
                a = (places[count - 1] - places[count - 2]) * spacing
                b = (i - places[count - 1]) * spacing
                c = a + b
                if c * heights[count - 1] - b * heights[count - 2] - a * height - a * b * c <= 0:
                    break
                count = count - 1
            places[count] = i
            heights[count] = height
            count = count + 1
        k = 0
        for j in range(target.shape[1]):
            best = _height(heights[k], places[k] - (j + shift), spacing) if count else np.inf
            while k + 1 < count:
                other = _height(heights[k + 1], places[k + 1] - (j + shift), spacing)
                if other > best:
                    break
                best = other
                k = k + 1
            target[line, j] = best
