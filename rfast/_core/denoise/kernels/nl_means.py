"""Non-local means. A vector holds a run of shifts, so a patch's sum runs in every lane."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline, separate
from ...._jit.runtime.memory import DOUBLES, fill, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    dot,
    floor,
    load,
    load_columns,
    load_numbers,
    maximum,
    reinterpret,
    stack,
    store,
    store_rows,
    where,
    zeros,
)

LANES = len(DOUBLES)
RUNS = 4  # of shifts, at a time; their long chains of arithmetic overlap
SLOPE, _ONE = 2**20 / np.log(2), 1023 * 2**20 - 60801  # of Schraudolph's exponential
_SIDE_BY_SIDE = tuple(range(0, RUNS * LANES, LANES))
_STACK = RUNS * LANES


class PatchSearch(NamedTuple):
    """The geometry, as (planes, rows, columns). An image has one plane."""

    shape: tuple[int, int, int]
    tile: tuple[int, int, int]
    patch: tuple[int, int, int]  # the samples that are compared
    strides: tuple[int, int, int]  # of a channel, a plane and a row of the padded image
    corner: int  # the index of the first patch's first sample
    centre: int  # from there to its own pixel
    channels: int
    shifts: Array  # the first of each run
    limits: Array  # for every shift, the largest sum over a patch that has any weight
    slope: float  # turns that sum into steps of the exponential
    noise: float  # what it adds to those


class PatchSums(NamedTuple):
    """Running sums, with a stack of vectors for each pixel, and the totals of a tile."""

    planes: Array  # of the squares along the first axis
    columns: Array  # of those, down the rows
    row: Array  # for each pixel of one row, a vector for each weighted channel and for the weight
    totals: Array  # the same for the tile, summed over the lanes


@inline
def _runs(array: Array, at: int, shifts: tuple[int, ...]) -> Vec:
    like = zeros(DOUBLES)
    a, b, c, d = shifts
    first = load(array, at + a, like)
    second = load(array, at + b, like)
    return stack((first, second, load(array, at + c, like), load(array, at + d, like)))


@fused
def _square(image: Array, s: PatchSearch, channels: int, at: int, shifts: tuple[int, ...]) -> Vec:
    gap = _runs(image, at, shifts) - image[np.uintp(at)]
    total = gap * gap
    for c in range(1, channels):
        i = at + c * s.strides[0]
        gap = _runs(image, i, shifts) - image[np.uintp(i)]
        total += gap * gap
    return total


@fused
def _weight(total: Vec, s: PatchSearch, limits: Vec) -> Vec:
    steps = floor(maximum(total * s.slope - s.noise, 0))
    bits = reinterpret(2.0**52 + _ONE - steps) << 32  # so large a float ends in its integer's bits
    return where(total <= limits, reinterpret(bits), 0)


@separate
def _add_row(
    image: Array,
    s: PatchSearch,
    room: PatchSums,
    fixed: tuple[int, ...],
    run: int,
    at: int,
    to: int,
    count: int,
) -> None:
    """Weigh the samples for the pixels from `at` on, by the sums of the columns."""
    channels = len(fixed) or s.channels
    side = s.patch[2]
    limits = _runs(s.limits, run * LANES, _SIDE_BY_SIDE)
    shifts = load_numbers(s.shifts, run, limits)
    total = _runs(room.columns, 0, _SIDE_BY_SIDE)
    for x in range(1, side - 1):
        total += _runs(room.columns, x * _STACK, _SIDE_BY_SIDE)
    for x in range(count):
        total += _runs(room.columns, (x + side - 1) * _STACK, _SIDE_BY_SIDE)
        weight = _weight(total, s, limits)
        first = x * (channels + 1)
        total -= _runs(room.columns, x * _STACK, _SIDE_BY_SIDE)
        for c in range(channels):
            values = _runs(image, at + x + c * s.strides[0], shifts)
            store(room.row, (first + c) * LANES, dot(weight, values, 0.0))
        store(room.row, (first + channels) * LANES, dot(1.0, weight, 0.0))
    like = zeros(DOUBLES)
    numbers = count * (channels + 1)
    for k in range(0, numbers, LANES):
        lanes = load_columns(room.row, k * LANES, LANES, LANES, like)
        put(room.totals, to + k, dot(1.0, lanes, load(room.totals, to + k, like)), numbers - k)


@separate
def _step_down(
    image: Array,
    s: PatchSearch,
    room: PatchSums,
    fixed: tuple[int, ...],
    run: int,
    at: int,
    z: int,
    y: int,
    span: int,
) -> None:
    """Take the row at `at` into the columns' sums, and drop the one that leaves the patch."""
    channels = len(fixed) or s.channels
    depth, height, _ = s.patch
    shifts = load_numbers(s.shifts, run, _runs(s.limits, 0, _SIDE_BY_SIDE))
    plane = y * len(room.columns)
    above = height * len(room.columns)
    for x in range(span):
        place = x * _STACK
        square = _square(image, s, channels, at + x, shifts)
        if depth > 1:
            if z >= depth:
                square -= _square(image, s, channels, at + x - depth * s.strides[1], shifts)
            if z:
                square += _runs(room.planes, plane + place, _SIDE_BY_SIDE)
            store_rows(room.planes, plane + place, LANES, RUNS, square)
            if y >= height:
                square -= _runs(room.planes, plane - above + place, _SIDE_BY_SIDE)
        elif y >= height:
            square -= _square(image, s, channels, at + x - height * s.strides[2], shifts)
        if y:
            square += _runs(room.columns, place, _SIDE_BY_SIDE)
        store_rows(room.columns, place, LANES, RUNS, square)


@inline
def _add_runs(
    image: Array,
    s: PatchSearch,
    room: PatchSums,
    fixed: tuple[int, ...],
    run: int,
    at: int,
    sides: tuple[int, ...],
) -> None:
    """Add some runs of shifts to a tile's totals."""
    depth, height, side = s.patch
    to = 0
    for z in range(sides[0] + depth - 1):
        for y in range(sides[1] + height - 1):
            start = at + z * s.strides[1] + y * s.strides[2]
            _step_down(image, s, room, fixed, run, start, z, y, sides[2] + side - 1)
            if z >= depth - 1 and y >= height - 1:
                own = start - (depth - 1) * s.strides[1] - (height - 1) * s.strides[2] + s.centre
                _add_row(image, s, room, fixed, run, own, to, sides[2])
                to += sides[2] * (s.channels + 1)


@parallel
def average_patches(
    worker: int, workers: int, image: Array, s: PatchSearch, fixed: tuple[int, ...], target: Array
) -> None:
    """The target has its channels last. The length of `fixed`, unless it is 0, is their number."""
    channels = s.channels
    depth, height, length = s.tile
    planes, rows, columns = s.shape
    sums = (length + s.patch[2]) * _STACK
    room = PatchSums(
        buffer(sums * (height + s.patch[1]) * (s.patch[0] > 1), 0.0),
        buffer(sums, 0.0),
        buffer((length * (channels + 1) + LANES) * LANES, 0.0),
        buffer(depth * height * length * (channels + 1) + LANES, 0.0),
    )
    fill(room.row, 0, len(room.row), 0)
    down = -(-rows // height)
    across = -(-columns // length)
    for number in range(*share(worker, workers, -(-planes // depth) * down * across)):
        z = number // (down * across)
        y = number // across % down
        x = number % across
        z = z * depth
        y = y * height
        x = x * length
        sides = min(depth, planes - z), min(height, rows - y), min(length, columns - x)
        at = s.corner + z * s.strides[1] + y * s.strides[2] + x
        fill(room.totals, 0, len(room.totals), 0)
        for run in range(0, len(s.shifts), RUNS):
            _add_runs(image, s, room, fixed, run, at, sides)
        for row in range(sides[0] * sides[1]):
            to = ((z + row // sides[1]) * rows + y + row % sides[1]) * columns + x
            for k in range(sides[2]):
                first = (row * sides[2] + k) * (channels + 1)
                for c in range(channels):
                    mean = room.totals[first + c] / room.totals[first + channels]
                    target[(to + k) * channels + c] = mean
