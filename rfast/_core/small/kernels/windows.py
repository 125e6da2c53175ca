"""Whole filters of a small plane, each in one kernel and on one padded copy."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, allocating, inline, routine
from ...._jit.runtime.memory import fetch, fill, fold, put
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    convert,
    lane_bits,
    load,
    maximum,
    minimum,
    store,
    width,
    zeros,
)

Shape = tuple[int, int]


@routine
def pad(image: Array, shape: Shape, halo: int, mode: int, padded: Array) -> bool:
    """Extend a plane on all sides, and tell whether it has NaN. The constant is 0."""
    like = zeros(image)
    rows, columns = shape
    pitch = columns + 2 * halo
    has_nan = False
    for row in range(rows):
        for column in range(0, columns, width(like)):
            values = fetch(image, row * columns + column, like, columns - column)
            has_nan |= lane_bits(values != values) != 0
            store(padded, (halo + row) * pitch + halo + column, values)
    for k in range(2 * halo):
        column = k - halo + (columns if k >= halo else 0)
        source = fold(column, columns, mode)
        for row in range(rows):
            value = image[np.uintp(row * columns + source)] if source >= 0 else 0
            padded[np.uintp((halo + row) * pitch + halo + column)] = value
    for k in range(2 * halo):
        row = k - halo + (rows if k >= halo else 0)
        source = fold(row, rows, mode)
        for column in range(0, pitch, width(like)):
            values = load(padded, (halo + source) * pitch + column, like) if source >= 0 else like
            put(padded, (halo + row) * pitch + column, values, pitch - column)
    return has_nan


@allocating
def room_for(image: Array, shape: Shape, halo: int) -> Array:
    """Allocate a padded plane, with zeros after it for the vectors that overshoot."""
    size = (shape[0] + 2 * halo) * (shape[1] + 2 * halo)
    room = buffer(size + 2 * width(zeros(image)), image)
    fill(room, size, len(room), 0)
    return room


@inline
def _symmetric_sum(values: Array, at: int, step: int, weights: Array, like: Vec) -> Vec:
    """Sum in SciPy's order. The weights run from the centre outwards."""
    total = load(values, at, like) * weights[0]
    for k in range(len(weights) - 1, 0, -1):
        pair = load(values, at - k * step, like) + load(values, at + k * step, like)
        total += pair * weights[np.uintp(k)]
    return total


@routine
def _blur(padded: Array, shape: Shape, weights: Array, is_single: bool, result: Array) -> None:
    like = zeros(padded)
    rows, columns = shape
    halo = len(weights) - 1
    pitch = columns + 2 * halo
    # Each sum replaces the topmost of its samples, which no later one needs.
    for at in range(0, rows * pitch, width(like)):
        total = _symmetric_sum(padded, at + halo * pitch, pitch, weights, like)
        store(padded, at, convert(convert(total, np.float32), like) if is_single else total)
    for row in range(rows):
        for column in range(0, columns, width(like)):
            total = _symmetric_sum(padded, row * pitch + halo + column, 1, weights, like)
            put(result, row * columns + column, total, columns - column)


@parallel
def blur(
    worker: int,
    workers: int,
    image: Array,
    shape: Shape,
    weights: Array,
    mode: int,
    is_single: bool,
    result: Array,
) -> None:
    """Correlate along both axes. What passes between them may be rounded to float32."""
    padded = room_for(image, shape, len(weights) - 1)
    pad(image, shape, len(weights) - 1, mode, padded)
    _blur(padded, shape, weights, is_single, result)


@inline
def _sorted(a: Vec, b: Vec, c: Vec) -> tuple[Vec, Vec, Vec]:
    low = minimum(a, b)
    high = maximum(a, b)
    return minimum(low, c), maximum(low, minimum(high, c)), maximum(high, c)


@inline
def _sorted_column(padded: Array, at: int, pitch: int) -> tuple[Vec, Vec, Vec]:
    like = zeros(padded)
    above = load(padded, at, like)
    return _sorted(above, load(padded, at + pitch, like), load(padded, at + 2 * pitch, like))


@parallel
def median(
    worker: int, workers: int, image: Array, shape: Shape, mode: int, result: Array, has_nan: Array
) -> None:
    """Find the median of each 3 by 3 window, from its sorted columns."""
    rows, columns = shape
    pitch = columns + 2
    padded = room_for(image, shape, 1)
    has_nan[0] = pad(image, shape, 1, mode, padded)
    for row in range(rows):
        for column in range(0, columns, width(zeros(image))):
            a = _sorted_column(padded, row * pitch + column, pitch)
            b = _sorted_column(padded, row * pitch + column + 1, pitch)
            c = _sorted_column(padded, row * pitch + column + 2, pitch)
            low = maximum(maximum(a[0], b[0]), c[0])
            high = minimum(minimum(a[2], b[2]), c[2])
            middle = _sorted(low, _sorted(a[1], b[1], c[1])[1], high)[1]
            put(result, row * columns + column, middle, columns - column)


@parallel
def extreme(
    worker: int,
    workers: int,
    image: Array,
    shape: Shape,
    window: tuple[Array, int],
    mode: int,
    is_maximum: bool,
    result: Array,
    has_nan: Array,
) -> None:
    """Find the least or the greatest value at some offsets, within a halo. Bytes become 0 or 1."""
    like = zeros(image)
    rows, columns = shape
    offsets, halo = window
    pitch = columns + 2 * halo
    padded = room_for(image, shape, halo)
    has_nan[0] = pad(image, shape, halo, mode, padded)
    steps = buffer(len(offsets), 0)
    for k in range(len(offsets)):
        steps[k] = (halo + offsets[k, 0]) * pitch + halo + offsets[k, 1]
    for row in range(rows):
        for column in range(0, columns, width(like)):
            found = load(padded, row * pitch + column + steps[0], like)
            for k in range(1, len(steps)):
                other = load(padded, row * pitch + column + steps[np.uintp(k)], like)
                found = maximum(found, other) if is_maximum else minimum(found, other)
            if image.itemsize == 1:
                found = minimum(found, 1)
            put(result, row * columns + column, found, columns - column)
