"""Copies a tile of an n-D image with its halos: as it is, or as integer keys that sort alike."""

from typing import NamedTuple

from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch, fill, fold
from ...._jit.runtime.simd import Vec, lane, store, where, width, zeros


class Tiling(NamedTuple):
    """How an image is cut. The arrays have a number for each axis."""

    shape: Array
    tile: Array  # the outputs of one tile
    sides: Array  # of the footprint
    before: Array  # the samples ahead of an output's own
    modes: Array
    channels: int  # that the last axis takes in; each extends by itself
    pitch: int  # from one row of the copy to the next
    size: int  # of the copy
    rows: int  # of outputs in a tile
    tiles: int


class Keys(NamedTuple):
    """How values, read as signed integers of their size, become keys."""

    negatives: int  # the bits that a negative float turns over
    flip: int  # and those that all values do
    limit: int  # magnitudes above this are NaN
    missing: int  # the largest key
    outside: int  # the key beyond a constant border
    empty: int  # the result where all samples are missing


@inline
def turned(x: Vec, keys: Keys) -> Vec:
    """Turn values into keys, or keys back into values."""
    if not keys.negatives:  # integers
        return x ^ keys.flip
    return where(x < 0, x ^ keys.negatives, x) ^ keys.flip


@inline
def _key(x: Vec, keys: Keys | None) -> Vec:
    if keys is None:
        return x
    if not keys.negatives:
        return turned(x, keys)
    return where((x & keys.missing) > keys.limit, keys.missing, turned(x, keys))


@routine
def _stage_row(
    image: Array,
    start: int,
    left: int,
    count: int,
    t: Tiling,
    keys: Keys | None,
    outside: float,
    copy: Array,
    at: int,
) -> None:
    like = zeros(copy)
    columns = t.shape[-1]
    first = min(max(-left, 0), count)
    stop = min(columns - left, count)
    for j in range(first, stop, width(like)):
        store(copy, at + j, _key(fetch(image, start + left + j, like, stop - j), keys))
    one = zeros((lane(like, 0),))
    for k in range(first + count - stop):
        j = k if k < first else k - first + stop
        if t.channels == 1:
            column = fold(left + j, columns, t.modes[-1])
        else:
            pixel, channel = divmod(left + j, t.channels)
            column = fold(pixel, columns // t.channels, t.modes[-1]) * t.channels + channel
        key = _key(fetch(image, start + column, one, 1), keys) if column >= 0 else one + outside
        store(copy, at + j, key)


@routine
def stage(
    image: Array,
    t: Tiling,
    keys: Keys | None,
    outside: float,
    number: int,
    corner: Array,
    copy: Array,
) -> int:
    """Copy a tile, and note its first output in `corner`. Return how wide its outputs are."""
    last = len(t.shape) - 1
    rows = 1
    for axis in range(last, -1, -1):
        number, place = divmod(number, -(-t.shape[axis] // t.tile[axis]))
        corner[axis] = place * t.tile[axis]
        rows *= t.tile[axis] + t.sides[axis] - 1 if axis < last else 1
    outputs = min(t.tile[last], t.shape[last] - corner[last])
    count = outputs + t.sides[last] - 1
    for row in range(rows):
        rest = row
        start = 0
        stride = t.shape[last]
        for axis in range(last - 1, -1, -1):
            rest, place = divmod(rest, t.tile[axis] + t.sides[axis] - 1)
            index = fold(corner[axis] + place - t.before[axis], t.shape[axis], t.modes[axis])
            start = start + index * stride if min(index, start) >= 0 else -1
            stride *= t.shape[axis]
        if start < 0:
            fill(copy, row * t.pitch, row * t.pitch + count, outside)
        else:
            _stage_row(
                image,
                start,
                corner[last] - t.before[last],
                count,
                t,
                keys,
                outside,
                copy,
                row * t.pitch,
            )
    return outputs


@routine
def locate_row(t: Tiling, corner: Array, row: int) -> tuple[int, int]:
    """Return where a row's first window starts in the copy, and its output in the image, or -1."""
    last = len(t.shape) - 1
    at = 0
    to = corner[last]
    pitch = t.pitch
    stride = t.shape[last]
    for axis in range(last - 1, -1, -1):
        row, place = divmod(row, t.tile[axis])
        if corner[axis] + place >= t.shape[axis]:
            return 0, -1
        at = at + place * pitch
        to = to + (corner[axis] + place) * stride
        pitch = pitch * (t.tile[axis] + t.sides[axis] - 1)
        stride = stride * t.shape[axis]
    return at, to
