"""The count, the mean and the sum of squares of the known samples in each window.

Two groups merge by Chan's formula, in which no large numbers cancel. So a flat window has no
sum of squares at all, and an offset costs no digits.
"""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import DOUBLES, fetch, fill, put
from ...._jit.runtime.shares import share, vectors
from ...._jit.runtime.simd import Vec, buffer, load, maximum, readonly, store, where, width, zeros

Group = tuple[Vec, Vec, Vec]
_STRIP = 64  # lines that are swept side by side


@inline
def _merged(one: Group, other: Group) -> Group:
    count = one[0] + other[0]
    weight = other[0] / maximum(count, 1.0)
    gap = other[1] - one[1]
    mean = where(other[0] == 0, one[1], one[1] + gap * weight)
    return count, mean, one[2] + other[2] + (gap * weight) * (gap * one[0])


@inline
def _of_sample(x: Vec) -> Group:
    return where(x == x, zeros(x) + 1, 0), where(x == x, x, 0), zeros(x)


@inline
def _read(source: Array, plane: int, at: int, count: int, like: Vec) -> Group:
    """Read a sample of an image, or a group from three planes."""
    first = fetch(source, at, like, count)
    if len(source) == plane:
        return _of_sample(first)
    return first, fetch(source, plane + at, like, count), fetch(source, 2 * plane + at, like, count)


@inline
def _kept(room: Array, row: int, j: int, like: Vec) -> Group:
    at = 3 * row * _STRIP + j
    return load(room, at, like), load(room, at + _STRIP, like), load(room, at + 2 * _STRIP, like)


@inline
def _keep(room: Array, row: int, j: int, group: Group) -> None:
    for k in range(3):
        store(room, (3 * row + k) * _STRIP + j, group[k])


@routine
def _sweep_strip(
    source: Array,
    start: int,
    inner: int,
    lines: int,
    samples: Array,
    side: int,
    border: Array,
    room: Array,
    target: Array,
) -> None:
    """Each window is a suffix of one block and a prefix of the next, as in `sweeps`."""
    like = zeros(DOUBLES)
    plane = len(target) // 3
    size = len(samples) - side
    beyond = like + border[0], like + border[1], like
    for block in range(0, size, side):
        count = min(side, size - block)
        fill(room, 3 * count * _STRIP, 3 * (count + 2) * _STRIP, 0.0)
        for i in range(side - 1, -1, -1):
            row = samples[np.uintp(block + i)]
            for j in range(0, lines, width(like)):
                at = start + row * inner + j
                new = beyond if row < 0 else _read(source, plane, at, lines - j, like)
                _keep(room, min(i, count), j, _merged(_kept(room, min(i + 1, count), j, like), new))
        for i in range(count):
            row = samples[np.uintp(block + side + i)]
            for j in range(0, lines, width(like)):
                prefix = _kept(room, count + 1, j, like)
                whole = _merged(_kept(room, i, j, like), prefix)
                for k in range(3):
                    put(target, k * plane + start + (block + i) * inner + j, whole[k], lines - j)
                at = start + row * inner + j
                new = beyond if row < 0 else _read(source, plane, at, lines - j, like)
                _keep(room, count + 1, j, _merged(prefix, new))


@parallel
def sweep_moments(
    worker: int,
    workers: int,
    source: Array,
    inner: int,
    samples: Array,
    side: int,
    border: Array,
    target: Array,
) -> None:
    """Merge along one axis into three planes. `border` has the count and the mean beyond it."""
    size = len(samples) - side
    strips = -(-inner // _STRIP)
    room = buffer(3 * (min(side, size) + 2) * _STRIP, 0.0)
    for task in range(*share(worker, workers, len(target) // (3 * size * inner) * strips)):
        left = task % strips * _STRIP
        start = task // strips * size * inner + left
        lines = min(_STRIP, inner - left)
        _sweep_strip(source, start, inner, lines, samples, side, border, room, target)


@parallel
def gather_moments(
    worker: int, workers: int, padded: Array, starts: Array, shifts: Array, target: Array
) -> None:
    """Visit every sample of any footprint. A third plane of `target` gets the sum of squares."""
    like = zeros(DOUBLES)
    _, rows, columns = target.shape
    for row in range(*share(worker, workers, rows)):
        for j in range(0, columns, width(like)):
            at = starts[row] + j
            pivot = like + np.nan
            count = total = sum_of_squares = like
            for shift in shifts:
                x = fetch(padded, at + shift, like, columns - j)
                pivot = where(pivot == pivot, pivot, x)
                count += where(x == x, like + 1, like)
                total += where(x == x, x - pivot, like)
            mean = pivot + total / count
            put(target[0, row], j, count, columns - j)
            put(target[1, row], j, mean, columns - j)
            if len(target) > 2:
                for shift in shifts:
                    x = fetch(padded, at + shift, like, columns - j)
                    sum_of_squares += where(x == x, (x - mean) * (x - mean), like)
                put(target[2, row], j, sum_of_squares, columns - j)


@parallel
def sweep_moments_along(
    worker: int,
    workers: int,
    source: Array,
    inner: int,
    samples: Array,
    side: int,
    border: Array,
    target: Array,
) -> None:
    """Like `sweep_moments`, for lines that are copied side by side first. It works in place."""
    size = len(samples) - side
    plane = len(target) // 3
    lanes = len(DOUBLES)
    planes = len(source) // plane
    lines = plane // size
    room = buffer(3 * (min(side, size) + 2) * _STRIP, 0.0)
    staged = buffer(planes * size * lanes, 0.0)
    results = buffer(3 * size * lanes, 0.0)
    for first in vectors(worker, workers, lines, zeros(DOUBLES)):
        count = min(lanes, lines - first)
        for k in range(planes * count):
            line = first + k % count
            old = k // count * plane + line // inner * size * inner + line % inner
            new = k // count * size * lanes + k % count
            for i in range(size):
                staged[np.uintp(new + i * lanes)] = source[np.uintp(old + i * inner)]
        _sweep_strip(readonly(staged), 0, lanes, count, samples, side, border, room, results)
        for k in range(3 * count):
            line = first + k % count
            new = k // count * plane + line // inner * size * inner + line % inner
            old = k // count * size * lanes + k % count
            for i in range(size):
                target[np.uintp(new + i * inner)] = results[np.uintp(old + i * lanes)]
