"""Non-local means. Lanes are shifts along the last axis, so a patch's sum runs in every lane."""

from typing import NamedTuple

import numpy as np

from ..runtime.compiling import Array, fused, inline
from ..runtime.llvm import (
    Vec,
    buffer,
    convert,
    lane_numbers,
    load,
    maximum,
    reinterpret,
    store,
    sum_lanes,
    where,
    width,
    zeros,
)
from ..runtime.memory import DOUBLES, fill
from ..runtime.threads import parallel, share

_CUTOFF = 5.0  # a patch that is farther away has no weight
_SLOPE, _ONE = 2**20 / np.log(2), 1023 * 2**20 - 60801  # of Schraudolph's exponential


class Search(NamedTuple):
    """The geometry, as (planes, rows, columns). An image has one plane."""

    shape: tuple[int, int, int]
    tile: tuple[int, int, int]
    patch: tuple[int, int, int]  # the samples that are compared
    reach: tuple[int, int, int]  # of the shifts
    strides: tuple[int, int, int]  # of a channel, a plane and a row of the padded image
    corner: int  # the index of the first patch's first sample
    centre: int  # from there to its own pixel
    channels: int
    noise: float  # what it adds to the sum over a patch
    scale: float  # turns that sum into a distance


class Room(NamedTuple):
    """Running sums, with a vector for each pixel, and the totals of a tile."""

    planes: Array  # of the squares along the first axis
    columns: Array  # of those, down the rows
    row: Array  # for each pixel of one row, the weighted channels and then the weight
    totals: Array  # the same for the tile, over all lanes


@fused
def _square(image: Array, s: Search, channels: int, at: int, shift: int) -> Vec:
    total = like = zeros(DOUBLES)
    for c in range(channels):
        i = at + c * s.strides[0]
        gap = load(image, i + shift, like) - image[np.uintp(i)]
        total = total + gap * gap if c else gap * gap
    return total


@inline
def _weight(total: Vec, s: Search, cutoff: Vec) -> Vec:
    distance = maximum((total - s.noise) * s.scale, 0)
    bits = convert(convert(distance * -_SLOPE, np.int32) + _ONE, np.int64) << 32
    return where(distance <= cutoff, reinterpret(bits), 0)


@fused
def _add_row(
    image: Array, s: Search, room: Room, channels: int, at: int, base: int, count: int, cutoff: Vec
) -> None:
    """Weigh the pixels from `at` on, by the sums of the columns from `base` on."""
    total = like = zeros(DOUBLES)
    lanes, side = width(like), s.patch[2]
    for x in range(side - 1):
        total += load(room.columns, base + x * lanes, like)
    for x in range(count):
        entering = load(room.columns, base + (x + side - 1) * lanes, like)
        weight = _weight(total + entering, s, cutoff)
        total += entering - load(room.columns, base + x * lanes, like)
        to = x * (channels + 1) * lanes
        for c in range(channels):
            value = load(image, at + x + c * s.strides[0], like)
            store(room.row, to + c * lanes, load(room.row, to + c * lanes, like) + weight * value)
        store(room.row, to + channels * lanes, load(room.row, to + channels * lanes, like) + weight)


@fused
def _step_down(
    image: Array, s: Search, room: Room, channels: int, at: int, shift: int, place: tuple[int, ...]
) -> None:
    """Take the row at `at` into the columns' sums, and drop the one that leaves the patch."""
    like, (z, y, base, span) = zeros(DOUBLES), place
    lanes, (depth, height, _) = width(like), s.patch
    plane, above = y * len(room.columns) + base, height * len(room.columns)
    for x in range(span):
        x_lanes, square = x * lanes, _square(image, s, channels, at + x, shift)
        if depth > 1:
            if z >= depth:
                square -= _square(image, s, channels, at + x - depth * s.strides[1], shift)
            if z:
                square += load(room.planes, plane + x_lanes, like)
            store(room.planes, plane + x_lanes, square)
            if y >= height:
                square -= load(room.planes, plane - above + x_lanes, like)
        elif y >= height:
            square -= _square(image, s, channels, at + x - height * s.strides[2], shift)
        before = load(room.columns, base + x_lanes, like) if y else like
        store(room.columns, base + x_lanes, before + square)


@inline
def _add_shifts(
    image: Array, s: Search, room: Room, channels: int, at: int, shift: int, sides: tuple[int, ...]
) -> None:
    """Add all shifts along the last axis, on top of one along the others, to a tile's totals."""
    like, reach, (depth, height, side) = zeros(DOUBLES), s.reach[2], s.patch
    lanes, span, numbers = width(like), sides[2] + side - 1, sides[2] * (channels + 1)
    to = 0
    for z in range(sides[0] + depth - 1):
        for y in range(sides[1] + height - 1):
            start, is_full = (
                at + z * s.strides[1] + y * s.strides[2],
                z >= depth - 1 and y >= height - 1,
            )
            own = start - (depth - 1) * s.strides[1] - (height - 1) * s.strides[2] + s.centre
            for k in range(0, 2 * reach + 1, lanes):
                first = shift + k - reach
                _step_down(image, s, room, channels, start, first, (z, y, k * span, span))
                if is_full:
                    cutoff = where(lane_numbers(like) + k <= 2 * reach, like + _CUTOFF, -1)
                    _add_row(image, s, room, channels, own + first, k * span, sides[2], cutoff)
            for k in range(numbers * is_full):
                room.totals[np.uintp(to + k)] += sum_lanes(load(room.row, k * lanes, like))
                store(room.row, k * lanes, like)
            to += numbers * is_full


@parallel
def average_patches(
    worker: int, workers: int, image: Array, s: Search, fixed: tuple[int, ...], target: Array
) -> None:
    """The target has its channels last. The length of `fixed`, unless it is 0, is their number."""
    channels, lanes = len(fixed) or s.channels, width(zeros(DOUBLES))
    (depth, height, length), (planes, rows, columns) = s.tile, s.shape
    sums = (length + s.patch[2]) * (2 * s.reach[2] // lanes + 1) * lanes
    room = Room(
        buffer(sums * (height + s.patch[1]) * (s.patch[0] > 1), 0.0),
        buffer(sums, 0.0),
        buffer(length * (channels + 1) * lanes, 0.0),
        buffer(depth * height * length * (channels + 1), 0.0),
    )
    fill(room.row, 0, len(room.row), 0)
    down, across = -(-rows // height), -(-columns // length)
    for number in range(*share(worker, workers, -(-planes // depth) * down * across)):
        z, y, x = number // (down * across), number // across % down, number % across
        z, y, x = z * depth, y * height, x * length
        sides = min(depth, planes - z), min(height, rows - y), min(length, columns - x)
        at = s.corner + z * s.strides[1] + y * s.strides[2] + x
        fill(room.totals, 0, len(room.totals), 0)
        for i in range(-s.reach[0], s.reach[0] + 1):
            for j in range(-s.reach[1], s.reach[1] + 1):
                _add_shifts(
                    image, s, room, channels, at, i * s.strides[1] + j * s.strides[2], sides
                )
        for row in range(sides[0] * sides[1]):
            to = ((z + row // sides[1]) * rows + y + row % sides[1]) * columns + x
            for k in range(sides[2]):
                first = (row * sides[2] + k) * (channels + 1)
                for c in range(channels):
                    mean = room.totals[first + c] / room.totals[first + channels]
                    target[(to + k) * channels + c] = mean
