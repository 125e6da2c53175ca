"""The moments that go into local means, and the formulas that take them from there."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import fetch, fill, put
from ...._jit.runtime.shares import share, vectors
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    convert,
    lane_numbers,
    load,
    maximum,
    sqrt,
    store,
    sum_lanes,
    where,
    width,
    zeros,
)


class Constants(NamedTuple):
    """Those of the structural similarity."""

    c1: float
    c2: float
    unbiasing: float  # the factor of a variance
    level: float = 0.0  # that was taken from the images, so that their squares keep their digits


class Threshold(NamedTuple):
    """Niblack's rule if `spread` is 0, and otherwise Sauvola's."""

    samples: float  # by which the moments are yet to be divided
    k: float
    spread: float
    level: float = 0.0  # that was taken from the image


@parallel
def first_two_powers(worker: int, workers: int, image: Array, level: float, planes: Array) -> None:
    """Fill two planes with the image less a level, and with its square."""
    like = zeros(planes)
    size = len(image)
    for i in vectors(worker, workers, size, like):
        x = fetch(image, i, like, size - i) - level
        put(planes, i, x, size - i)
        put(planes, size + i, x * x, size - i)


@inline
def _threshold(first: Vec, second: Vec, t: Threshold) -> Vec:
    mean = first / t.samples
    deviation = sqrt(maximum(0, second / t.samples - mean * mean))
    mean += t.level
    return mean * (1 + t.k * (deviation / t.spread - 1)) if t.spread else mean - t.k * deviation


@parallel
def thresholds(
    worker: int, workers: int, firsts: Array, seconds: Array, t: Threshold, target: Array
) -> None:
    """Apply a rule to the local moments of `first_two_powers`."""
    like = zeros(firsts)
    size = len(target)
    for i in vectors(worker, workers, size, like):
        first = fetch(firsts, i, like, size - i)
        second = fetch(seconds, i, like, size - i)
        put(target, i, _threshold(first, second, t), size - i)


@parallel
def integral_sums(
    worker: int, workers: int, image: Array, rows: Array, columns: Array, sums: Array
) -> None:
    """Sum a 2-D image and its squares over each window by integral images, as scikit-image does.

    `rows` and `columns` are the samples of the padded image. Only the last rows are kept.
    """
    pitch = len(columns)
    height = len(rows) - image.shape[0]
    length = pitch - image.shape[1]
    down = buffer(pitch, 0.0)
    ring = buffer((height + 1) * pitch, 0.0)
    for is_square in range(*share(worker, workers, 2)):
        fill(down, 0, pitch, 0.0)
        for i in range(len(rows)):
            low = i % (height + 1) * pitch
            high = (i + 1) % (height + 1) * pitch
            total = 0.0
            for j in range(pitch):
                x = image[np.uintp(rows[i]), np.uintp(columns[j])]
                down[j] += x * x if is_square else x
                total = total + down[j]
                ring[np.uintp(low + j)] = total
            for j in range(image.shape[1] if i >= height else 0):
                upper = ring[np.uintp(high + j)] - ring[np.uintp(high + j + length)]
                whole = upper - ring[np.uintp(low + j)] + ring[np.uintp(low + j + length)]
                sums[is_square, np.uintp(i - height), j] = whole


@parallel
def whole_thresholds(
    worker: int,
    workers: int,
    image: Array,
    rows: Array,
    columns: Array,
    t: Threshold,
    target: Array,
) -> None:
    """Threshold a 2-D image of integers in one pass. Their running sums are exact.

    `rows` and `columns` list the samples of the image, extended by half a window on each side.
    """
    like = zeros(target)
    height, size = target.shape
    tall = len(rows) - height + 1
    wide = len(columns) - size + 1
    pitch = size + width(zeros(target))
    sums = buffer(2 * pitch, 0.0)
    totals = buffer(2 * (pitch + wide), 0.0)
    fill(sums, 0, len(sums), 0.0)
    fill(totals, 0, len(totals), 0.0)
    top, bottom = share(worker, workers, height)
    for i in range(top - tall + 1, bottom):
        entering = image[rows[i + tall - 1]]
        leaving = image[rows[max(i - 1, 0)]]
        for j in range(0, size, width(like)):
            new = fetch(entering, j, like, size - j)
            old = fetch(leaving, j, like, size - j) if i > top else like
            store(sums, j, load(sums, j, like) + (new - old))
            store(sums, pitch + j, load(sums, pitch + j, like) + (new - old) * (new + old))
        if i < top:
            continue
        first = second = 0.0
        for j in range(len(columns)):
            first += sums[np.uintp(columns[np.uintp(j)])]
            second += sums[np.uintp(pitch + columns[np.uintp(j)])]
            totals[np.uintp(j + 1)], totals[np.uintp(pitch + wide + j + 1)] = first, second
        row = target[i]
        squares = totals[pitch + wide :]
        for j in range(0, size, width(like)):
            firsts = load(totals, j + wide, like) - load(totals, j, like)
            seconds = load(squares, j + wide, like) - load(squares, j, like)
            put(row, j, _threshold(firsts, seconds, t), size - j)


@parallel
def products(
    worker: int, workers: int, first: Array, second: Array, level: float, planes: Array
) -> None:
    """Fill four planes: the images, the sum of their squares, and their product."""
    like = zeros(planes)
    size = len(first)
    for i in vectors(worker, workers, size, like):
        x = fetch(first, i, like, size - i) - level
        y = fetch(second, i, like, size - i) - level
        for k, plane in enumerate((x, y, x * x + y * y, x * y)):
            put(planes, k * size + i, plane, size - i)


@inline
def _similarity(planes: Array, i: int, count: int, constants: Constants) -> Vec:
    """Apply equation 13 of Wang et al. (2004)."""
    like = zeros(planes)
    size = len(planes) // 4
    (c1, c2, unbiasing, level) = constants
    x = fetch(planes, i, like, count)
    y = fetch(planes, size + i, like, count)
    squares = x * x + y * y
    variances = unbiasing * (fetch(planes, 2 * size + i, like, count) - squares)
    covariance = unbiasing * (fetch(planes, 3 * size + i, like, count) - x * y)
    x = x + level
    y = y + level
    return (2 * x * y + c1) * (2 * covariance + c2) / ((x * x + y * y + c1) * (variances + c2))


@parallel
def similarities(
    worker: int,
    workers: int,
    planes: Array,
    constants: Constants,
    halo: int,
    target: Array,
    sums: Array,
) -> None:
    """Take the local means of `products` to indices, and sum each row within its halos."""
    like = zeros(target)
    columns = len(target) // len(sums)
    for row in range(*share(worker, workers, len(sums))):
        total = convert(like, sums)
        for j in range(0, columns, width(like)):
            indices = _similarity(planes, row * columns + j, columns - j, constants)
            at = lane_numbers(like) + j
            put(target, row * columns + j, indices, columns - j)
            total += where((at >= halo) & (at < columns - halo), indices, 0)
        sums[row] = sum_lanes(total)
