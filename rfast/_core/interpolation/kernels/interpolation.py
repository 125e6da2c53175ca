"""Evaluates a spline at a vector of points at a time, with float64 sums in SciPy's order."""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import DOUBLES, fill, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    address_of,
    buffer,
    convert,
    floor,
    gather,
    gather_four,
    lane_bits,
    load,
    maximum,
    minimum,
    prefetch,
    store,
    unstack,
    where,
    width,
    zeros,
)
from .points import CONSTANT, GRID_CONSTANT, PIECE, WILD, Mapping, folded, locate

Fixed = tuple[tuple[int, ...], tuple[int, ...]]
_ROWS = 16
_ABOVE_MINUS_ONE = np.nextafter(-1.0, 0.0)


class Spline(NamedTuple):
    """A block of coefficients, and how to read them. The arrays have a number for each axis."""

    sizes: Array  # of the whole, with its padding
    firsts: Array  # where the block lies in that
    stops: Array
    strides: Array
    padding: int
    order: int
    point_mode: int  # folds a point; -1 leaves it
    tap_mode: int  # folds the samples round it
    cval: float
    is_convolution: bool  # scikit-image's cubic, and its line that reads no sample at weight 0
    starts: int  # from an index below this, loads of four samples stay within the block


class Limits(NamedTuple):
    """How a value is stored."""

    low: float
    high: float
    is_whole: bool
    nan: float  # the integer that NaN becomes
    through: tuple[Any]  # a number of the type by way of which it is converted


class RowScratch(NamedTuple):
    """What is known of a piece of a row of outputs."""

    firsts: Array  # for each axis: the coordinates, and later their first taps
    weights: Array  # for each axis and tap
    starts: Array  # of the samples; infinite near a border, and NaN for the constant
    offsets: Array  # of one vector's taps, near a border; -infinity for the constant
    indices: Array  # the starts as integers
    earlier: Array  # those of the row before
    results: Array


@inline
def _high_order_weights(x: Vec, order: int) -> tuple[Vec, ...]:
    y = 1.0 + x
    z = 1.0 - x
    half = 0.5 - x
    if order == 2:
        return 0.5 * half * half, 0.75 - x * x, x, x, x
    if order == 4:
        t = x * x
        h = half * half
        before = y * (y * (y * (5.0 - y) / 6.0 - 1.25) + 5.0 / 24.0) + 55.0 / 96.0
        after = z * (z * (z * (5.0 - z) / 6.0 - 1.25) + 5.0 / 24.0) + 55.0 / 96.0
        return h * h / 24.0, before, t * (t * 0.25 - 0.625) + 115.0 / 192.0, after, x

    def near(u: Vec) -> Vec:
        return u * u * (u * u * (0.25 - u / 12.0) - 0.5) + 0.55

    def far(u: Vec) -> Vec:
        return u * (u * (u * (u * (u / 24.0 - 0.375) + 1.25) - 1.75) + 0.625) + 0.425

    return z * (z * z) * (z * z) / 120.0, far(y), near(x), near(z), far(z + 1.0)


@inline
def _weigh(x: Vec, order: int, is_convolution: bool, weights: Array, at: int) -> None:
    """Store the weights of points that lie this far past a knot. The last makes their sum 1."""
    z = 1.0 - x
    if order == 1:
        found = z, x, x, x, x
    elif is_convolution:  # Keys' kernel
        found = -0.5 * x * z * z, z + x * z * (1 - 1.5 * x), x + x * z * (1 - 1.5 * z), x, x
    elif order == 3:
        inner = (x * x * (x - 2.0) * 3.0 + 4.0) / 6.0, (z * z * (z - 2.0) * 3.0 + 4.0) / 6.0
        found = z * z * z / 6.0, inner[0], inner[1], x, x
    else:
        found = _high_order_weights(x, order)
    rest = zeros(DOUBLES) + 1.0
    for k in range(order):
        store(weights, at + k * PIECE, found[k])
        rest -= found[k]
    store(weights, at + order * PIECE, rest)


@inline
def _tap(number: int, axis: int, axes: int, order: int) -> int:
    """Return the tap along one axis, where `number` counts through those of all."""
    for _ in range(axis + 1, axes):
        number //= order + 1
    return number % (order + 1)


@inline
def _weighted(x: Vec, weights: Array, j: int, number: int, axes: int, order: int) -> Vec:
    """Multiply by the weights along the first axes, one after another."""
    for axis in range(axes):
        tap = axis * (order + 1) + _tap(number, axis, axes, order)
        x *= load(weights, tap * PIECE + j, zeros(DOUBLES))
    return x


@inline
def _count(axes: int, order: int) -> int:
    count = 1
    for _ in range(axes):
        count *= order + 1
    return count


@inline
def _find_taps(s: Spline, room: RowScratch, count: int, axis: int, order: int) -> None:
    like = zeros(DOUBLES)
    size = s.sizes[axis]
    least = s.firsts[axis]
    stride = s.strides[axis]
    stop = s.stops[axis] - order
    padding = s.padding
    low = 0.0
    high = size - 1.0
    if s.point_mode > CONSTANT:
        for j in range(axis * PIECE, axis * PIECE + count, width(like)):
            x = load(room.firsts, j, like) + padding
            is_within = lane_bits((x >= low) & (x <= high)) == lane_bits(like == 0)
            store(room.firsts, j, x if is_within else folded(x, size, s.point_mode))
        padding = 0
        low = _ABOVE_MINUS_ONE
        high = np.inf
    beyond = like + (np.nan if s.point_mode >= 0 else 0)
    for j in range(0, count, width(like)):
        x = load(room.firsts, axis * PIECE + j, like) + padding
        knot = floor(x if order & 1 else x + 0.5)
        if order:
            _weigh(x - knot, order, s.is_convolution, room.weights, axis * (order + 1) * PIECE + j)
        first = knot - order // 2
        store(room.firsts, axis * PIECE + j, first)
        offset = where((first >= least) & (first < stop), (first - least) * stride, np.inf)
        offset += where((x >= low) & (x <= high), 0, beyond)
        store(room.starts, j, load(room.starts, j, like) + offset if axis else offset)


@inline
def _sum_inside(values: Array, s: Spline, room: RowScratch, j: int, axes: int, order: int) -> Vec:
    """Each point's samples along the last axis come from one load, four at a time."""
    like = zeros(DOUBLES)
    last = axes - 1
    weights = room.weights
    total = like
    for number in range(_count(last, order)):
        offset = 0
        for axis in range(last):
            offset += _tap(number, axis, last, order) * s.strides[np.uintp(axis)]
        for first in range(0, order + 1, 4):
            four = gather_four(values, offset + first, room.indices, j, like)
            at = (last * (order + 1) + first) * PIECE + j
            a, b, c, d = unstack(_weighted(four, weights, j, number, last, order))
            total += a * load(weights, at, like)
            if first < order:
                total += b * load(weights, at + PIECE, like)
            if first + 1 < order:
                total += c * load(weights, at + 2 * PIECE, like)
            if first + 2 < order:
                total += d * load(weights, at + 3 * PIECE, like)
    return total


@inline
def _sum_anywhere(values: Array, s: Spline, room: RowScratch, j: int, axes: int, order: int) -> Vec:
    like = total = zeros(DOUBLES)
    for axis in range(axes):
        first = load(room.firsts, axis * PIECE + j, like)
        first = where(absolute(first) < WILD, first, -(2.0**52))
        for k in range(order + 1):
            at = axis * (order + 1) + k
            tap = first + k
            if s.is_convolution and order == 1:
                tap = where(load(room.weights, at * PIECE + j, like) == 0, first, tap)
            is_outside = (tap < 0) | (tap > s.sizes[axis] - 1)
            if s.tap_mode != GRID_CONSTANT and lane_bits(is_outside):
                tap = folded(tap, s.sizes[axis], s.tap_mode)
                is_outside = like < 0
            within = maximum(minimum(tap, s.stops[axis] - 1), s.firsts[axis]) - s.firsts[axis]
            offset = where(is_outside, -np.inf, within * s.strides[axis])
            store(room.offsets, at * width(like), offset)
    for number in range(_count(axes, order)):
        index = like
        x = like + s.cval
        for axis in range(axes):
            at = axis * (order + 1) + _tap(number, axis, axes, order)
            index += load(room.offsets, at * width(like), like)
        if lane_bits(index >= 0):
            found = gather(values, 0, convert(maximum(index, 0), room.indices), like)
            x = where(index < 0, x, found)
        total += _weighted(x, room.weights, j, number, axes if order else 0, order)
    return total


@inline
def _evaluate(values: Array, s: Spline, room: RowScratch, j: int, axes: int, order: int) -> Vec:
    like = zeros(DOUBLES)
    start = load(room.starts, j, like)
    known = start == start
    if not lane_bits(known):
        return like + s.cval
    if lane_bits(start >= s.starts):
        total = _sum_anywhere(values, s, room, j, axes, order)
    elif order:
        total = _sum_inside(values, s, room, j, axes, order)
    else:
        total = gather(values, 0, load(room.indices, j, convert(like, room.indices)), like)
    return where(known, total, s.cval)


@inline
def _storable(x: Vec, limits: Limits) -> Vec:
    if limits.is_whole:
        x = where(x > 0, x + 0.5, where(x == x, x - 0.5, limits.nan))
    return convert(minimum(limits.high, maximum(limits.low, x)), limits.through)


@routine
def _fill_piece(
    values: Array,
    s: Spline,
    m: Mapping,
    room: RowScratch,
    limits: Limits,
    fixed: Fixed,
    target: Array,
    to: int,
    count: int,
) -> None:
    """Short loops, one after another, let the processor overlap the vectors."""
    axes = len(fixed[0]) or len(s.sizes)
    order = (len(fixed[1]) or s.order + 1) - 1
    like = zeros(DOUBLES)
    farthest = 0
    outputs = len(m.given) // axes
    for axis in range(axes):
        _find_taps(s, room, count, axis, order)
        farthest += order * s.strides[axis]
    for j in range(0, count, width(like)):
        start = load(room.starts, j, like)
        store(room.indices, j, where(start < np.inf, start, 0))
    for j in range(0, count, width(like)):
        # No prefetcher can follow a warp. Ask for what the next rows will probably need.
        index = room.indices[np.uintp(j)]
        prefetch(address_of(values, 3 * index - 2 * room.earlier[np.uintp(j)] + farthest))
        room.earlier[np.uintp(j)] = index
        for axis in range(axes if outputs else 0):
            prefetch(address_of(m.given, axis * outputs + to + PIECE + j))
        store(room.results, j, _evaluate(values, s, room, j, axes, order))
    for j in range(0, count, width(like)):
        put(target, to + j, _storable(load(room.results, j, like), limits), count - j)


@inline
def _is_constant_outside(s: Spline) -> bool:
    """Tell whether points well beyond the image get the constant, to its last bit."""
    return s.point_mode == CONSTANT or (s.tap_mode == GRID_CONSTANT and s.cval == 0)


@routine
def _fill_bilinear(
    values: Array,
    s: Spline,
    room: RowScratch,
    limits: Limits,
    target: Array,
    to: int,
    first: int,
    count: int,
) -> int:
    """Interpolate a plane in two short loops, up to a vector on its border. Return that place."""
    like = zeros(DOUBLES)
    lanes = width(like)
    every = (1 << lanes) - 1
    pitch = s.strides[0]
    top = s.firsts[0]
    left = s.firsts[1]
    stop = count
    for j in range(first, count, lanes):
        y = load(room.firsts, j, like)
        x = load(room.firsts, PIECE + j, like)
        start = (floor(y) - top) * pitch + (floor(x) - left)
        is_inside = (y >= top) & (y < s.stops[0] - 1) & (x >= left) & (x < s.stops[1] - 1)
        if lane_bits(is_inside & (start < s.starts)) != every:
            is_outside = (y < -1) | (y > s.sizes[0]) | (x < -1) | (x > s.sizes[1])
            is_outside &= absolute(y) + absolute(x) < WILD
            if not _is_constant_outside(s) or lane_bits(is_outside) != every:
                stop = j
                break
            start = like - 1
        store(room.indices, j, start)
    for j in range(first, stop, lanes):
        total = like + s.cval
        index = room.indices[np.uintp(j)]
        if index >= 0:
            prefetch(address_of(values, 3 * index - 2 * room.earlier[np.uintp(j)] + pitch))
            room.earlier[np.uintp(j)] = index
            y = load(room.firsts, j, like)
            x = load(room.firsts, PIECE + j, like)
            up = 1.0 - (y - floor(y))
            back = 1.0 - (x - floor(x))
            a, b, _, _ = unstack(gather_four(values, 0, room.indices, j, like) * up)
            c, d, _, _ = unstack(gather_four(values, pitch, room.indices, j, like) * (1.0 - up))
            total = like + a * back + b * (1.0 - back) + c * back + d * (1.0 - back)
        put(target, to + j, _storable(total, limits), count - j)
    return stop


@parallel
def interpolate(
    worker: int,
    workers: int,
    values: Array,
    s: Spline,
    m: Mapping,
    limits: Limits,
    index: tuple[Any],
    fixed: Fixed,
    target: Array,
) -> None:
    """Fill the target. `index` holds a number of a type that can count the values.

    Unless they are 0, the lengths in `fixed` tell the compiler the numbers of axes and of taps.
    """
    axes = len(fixed[0]) or len(s.sizes)
    order = (len(fixed[1]) or s.order + 1) - 1
    lanes = width(zeros(DOUBLES))
    columns = m.shape[-1]
    taps = axes * (order + 1)
    firsts = buffer((axes + 1) * PIECE, 0.0)
    weights = buffer(taps * PIECE, 0.0)
    room = RowScratch(
        firsts,
        weights,
        buffer(PIECE, 0.0),
        buffer(taps * lanes, 0.0),
        buffer(PIECE, index),
        buffer(PIECE, 0),
        buffer(PIECE, 0.0),
    )
    pieces = -(-columns // PIECE)
    fill(room.earlier, 0, PIECE, 0)
    for task in range(*share(worker, workers, -(-m.rows // _ROWS) * pieces)):
        top = task // pieces * _ROWS
        left = task % pieces * PIECE
        count = min(PIECE, columns - left)
        for row in range(top, min(top + _ROWS, m.rows)):
            locate(m, axes, row, left, count, firsts)
            to = row * columns + left
            if len(fixed[0]) != 2 or len(fixed[1]) != 2 or not s.starts:
                _fill_piece(values, s, m, room, limits, fixed, target, to, count)
                continue
            j = _fill_bilinear(values, s, room, limits, target, to, np.intp(0), count)
            while j < count:
                # The general way takes one vector, or all the rest if it has to fold them.
                taken = min(lanes, count - j) if _is_constant_outside(s) else count - j
                for k in range(0, taken, lanes):
                    store(firsts, k, load(firsts, j + k, zeros(DOUBLES)))
                    store(firsts, PIECE + k, load(firsts, PIECE + j + k, zeros(DOUBLES)))
                _fill_piece(values, s, m, room, limits, fixed, target, to + j, taken)
                j = _fill_bilinear(values, s, room, limits, target, to, j + taken, count)
