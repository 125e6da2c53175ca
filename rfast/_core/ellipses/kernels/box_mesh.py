"""Space-variant box splines by running sums and a mesh of 16 taps (Chaudhury et al., III-A).

The sums grow as the fourth power of their extent, and the mesh must cancel
them. So each pixel is given a level by the size of its kernel, and each level
sums over tiles only a few kernels wide.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, allocating, fused, inline, routine
from ...._jit.runtime.memory import DOUBLES, fetch, fill, fold, put
from ...._jit.runtime.shares import vectors
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    address_of,
    buffer,
    convert,
    gather,
    gather_four,
    lane,
    lane_bits,
    lane_numbers,
    load,
    lowest_bit,
    max_lanes,
    maximum,
    minimum,
    prefetch,
    rint,
    sqrt,
    store,
    unstack,
    where,
    width,
    zeros,
)
from .box_support import SQRT_HALF, THIN, THIN_SHARE, direct_average, sides_at

# For each level, the side of its tiles and the farthest that its kernels reach.
TILES = (64, 128, 256, 512, 1024, 1024)
HALOS = (16, 48, 128, 320, 768, 2048)
IDENTITY, DIRECT, TOO_THIN, FAR = 6, 7, 8, 9  # FAR + k is served by a grid 4**(k + 1) times coarser
FAR_HALO = 1024  # in cells of that grid
FAR_ASPECT = 10.0
# The mesh errs by up to 3e-18 times the tile's side**4 over the product of the scales.
_CANCELLATION = 2e11
_ROUNDING = 1e-17  # that error again, with room to spare
_HALO = 4  # cells round the supports, for interpolation and for the sums to start
_SIGNS = tuple(itertools.product((1.0, -1.0), repeat=3))
_TAP_SIGNS = np.repeat(np.prod(_SIGNS, axis=1), 2)


class Source(NamedTuple):
    """What is filtered: the image, or its extension on a coarser grid."""

    rows: int
    columns: int
    zoom: float  # cells to a pixel
    origin: float  # the cell of the first pixel
    modes: tuple[int, int]
    cval: float


@inline
def _sides(scales: Array, starts: Array, zoom: float, thinnest: float) -> tuple[Vec, Vec, Vec, Vec]:
    """Return, in cells, what `sides_at` does for the scales at each of `starts`."""
    a, b, c, d = unstack(zoom * gather_four(scales, 0, starts, 0, zeros(DOUBLES)))
    b = b * SQRT_HALF
    d = d * SQRT_HALF
    floor = minimum(THIN_SHARE * maximum(maximum(a, b), maximum(c, d)), THIN) + thinnest
    return maximum(a, floor), maximum(b, floor), maximum(c, floor), maximum(d, floor)


@parallel
def classify(worker: int, workers: int, scales: Array, levels: Array, extents: Array) -> None:
    """Give each pixel its level, and the cells that its kernel reaches."""
    like = zeros(DOUBLES)
    lanes = width(like)
    starts = buffer(lanes, np.int64(0))
    for i in vectors(worker, workers, len(levels), like):
        store(starts, 0, 4 * minimum(lane_numbers(like) + i, len(levels) - 1))
        a, b, c, d = _sides(scales, starts, 1.0, 0.0)
        halo = 0.5 * (maximum(a, c) + b + d)
        level = like + TOO_THIN
        side = like
        for k in range(len(TILES) - 1, -1, -1):
            level = where(halo <= HALOS[k], k, level)
            side = where(halo <= HALOS[k], TILES[k] + 2 * HALOS[k], side)
        side *= side
        level = where(side * side > 2 * _CANCELLATION * a * b * c * d, DIRECT, level)
        level = where(halo <= 1, IDENTITY, level)
        if lane_bits(halo > HALOS[-1]):
            far = like + FAR - 1
            p1 = a * a
            p2 = 2 * b * b
            p3 = c * c
            p4 = 2 * d * d
            size = p1 + p2 + p3 + p4
            skew = sqrt((p1 - p3) * (p1 - p3) + (p2 - p4) * (p2 - p4))
            wide = (halo > HALOS[-1]) & (size + skew <= FAR_ASPECT**2 * (size - skew))
            for _ in range(24):
                coarser = wide & (halo > FAR_HALO)
                far = where(coarser, far + 1, far)
                halo = where(coarser, halo / 4, halo)
            level = where(wide, far, level)
        put(levels, i, convert(level, np.int32), len(levels) - i)
        put(extents, i, convert(minimum(halo, HALOS[-1]) + 1, np.int32), len(levels) - i)


@routine
def _read_row(
    values: Array, source: Source, row: int, left: int, known: Array, mean: float, line: Array
) -> float:
    """Copy a row of the extended source, less the mean. Return the greatest magnitude."""
    like = zeros(DOUBLES)
    start = row * source.columns
    farthest = like
    for j in range(0, len(known), width(like)):
        if row >= 0 and 0 <= left + j <= source.columns - width(like):
            x = load(values, start + left + j, like)
        else:
            columns = load(known, j, lane_numbers(like))
            x = gather(values, max(start, 0), maximum(columns, 0), like)
            x = where((columns < 0) | (like + row < 0), source.cval, x)
        store(line, j, x - mean)
        farthest = maximum(farthest, absolute(x - mean))
    return max_lanes(farthest)


@inline
def _accumulate(sums: Array, at: int, x: Vec) -> Vec:
    x += load(sums, at, x)
    store(sums, at, x)
    return x


@routine
def _sum_row(line: Array, pitch: int, sums: Array, places: tuple[int, ...], row: Array) -> None:
    """Take the four sums one row further. The line starts after a vector of zeros."""
    like = zeros(DOUBLES)
    lanes = width(like)
    running = like
    for j in range(0, pitch, lanes):
        # Each lane's sum exceeds that of a vector ago by the samples since then.
        recent = load(line, j + 1, like)
        for k in range(2, lanes + 1):
            recent += load(line, j + k, like)
        running += recent
        rising = _accumulate(sums, places[0] + j, running)
        upright = _accumulate(sums, places[1] + j, rising)
        put(row, j, _accumulate(sums, places[2] + j, upright), pitch - j)


@allocating
def _integrate(
    values: Array, source: Source, top: int, left: int, height: int, pitch: int, table: Array
) -> tuple[float, float]:
    """Fill `table` with the running sums (RS1) to (RS4) of the values less their mean.

    Return that mean, and the farthest that a value lies from it.
    """
    lanes = len(DOUBLES)
    span = pitch + -pitch % lanes
    known = buffer(span, np.intp(0))
    for j in range(span):
        known[j] = fold(left + j, source.columns, source.modes[1])
    mean = farthest = 0.0
    for k in range(64):
        r = fold(top + height * (2 * (k // 8) + 1) // 16, source.rows, source.modes[0])
        c = known[pitch * (2 * (k % 8) + 1) // 16]
        x = source.cval if r < 0 or c < 0 else values[r * source.columns + c]
        mean += (x - mean) / (k + 1)
    line = buffer(lanes + span, 0.0)
    sums = buffer(3 * span + 2 * height, 0.0)
    fill(line, 0, lanes, 0.0)
    fill(sums, 0, len(sums), 0.0)
    for i in range(height):
        r = fold(top + i, source.rows, source.modes[0])
        farthest = max(farthest, _read_row(values, source, r, left, known, mean, line[lanes:]))
        # Sliding along an array moves a sum along its diagonal.
        places = span + height - i, 0, 2 * span + height + i
        _sum_row(line, pitch, sums, places, table[i * pitch :])
    return mean, farthest


@fused
def _interpolate(
    table: Array, start: int, pitch: int, corners: Array, first: int, u: Vec, v: Vec
) -> Vec:
    """Return F of (24): the Zwart-Powell element on 3x3 cells, at (u, v) from the middle one."""
    nw, n, ne, _ = unstack(gather_four(table, start, corners, first, u))
    w, c, e, _ = unstack(gather_four(table, start + pitch, corners, first, u))
    sw, s, se, _ = unstack(gather_four(table, start + 2 * pitch, corners, first, u))
    w = w - c
    e = e - c
    n = n - c
    s = s - c
    p = u + v
    m = u - v
    along = (e + w) * (u * u + 0.25) + u * (e - w)
    down = (s + n) * (v * v + 0.25) + v * (s - n)
    rising = where(p > 0, se - e - s, nw - w - n) - c
    falling = where(m > 0, ne - e - n, sw - w - s) - c
    return 0.5 * (along + down + 0.5 * (p * p * rising + m * m * falling)) + c


@fused
def _interpolate_ones(x: Vec, y: Vec) -> Vec:
    """Interpolate i * j**3 / 6 at half-integers, the running sums of an image of ones."""
    i = rint(x - 0.5) + 0.5
    j = rint(y - 0.5) + 0.5
    u = x - i
    v = y - j
    twist = 0.125 * ((u + v) * absolute(u + v) + (u - v) * absolute(u - v))
    return x * (j * j * (j * (1 / 6) + 0.5 * v) + v * (1 / 6)) + j * (
        i * (0.5 * v * v + 0.125) + twist
    )


@fused
def _place_taps(
    pitch: int, x: Vec, y: Vec, sides: tuple[Vec, ...], corners: Array, within: Array
) -> Vec:
    """Place the taps of table I round (x, y), for all channels. Return the sum of the kernel."""
    a, b, c, d = sides
    lanes = width(x)
    column = rint(x)
    row = rint(y)
    base = (row - 1) * pitch + column - 1
    weight = zeros(x)
    x = x - column - 0.5
    y = y - row - 1.5
    for k in range(8):
        s1, s2, s3 = _SIGNS[k]
        dx = 0.5 * (s1 * a + s2 * b - d)
        dy = 0.5 * (s2 * b + s3 * c + d)
        weight += s1 * s2 * s3 * _interpolate_ones(dx, dy)  # the opposite tap gives the same
        for tap, (tap_x, tap_y) in enumerate(((x + dx, y + dy), (x - dx, y - dy))):
            i = rint(tap_x)
            j = rint(tap_y)
            slot = (2 * k + tap) * lanes
            store(corners, slot, base + j * pitch + i)
            store(within, 2 * slot, tap_x - i)
            store(within, 2 * slot + lanes, tap_y - j)
    return 2 * weight


@fused
def _mesh(table: Array, start: int, pitch: int, corners: Array, within: Array, x: Vec) -> Vec:
    """Return the sum (24) over taps that are placed already, so no load waits for its address."""
    lanes = width(x)
    total = zeros(x)
    for tap in range(16):
        u = load(within, 2 * tap * lanes, x)
        v = load(within, (2 * tap + 1) * lanes, x)
        # The rows of pixels to come will need this.
        prefetch(address_of(table, start + corners[np.uintp(tap * lanes)] + 4 * pitch))
        total += _TAP_SIGNS[tap] * _interpolate(table, start, pitch, corners, tap * lanes, u, v)
    return total


@routine
def _list_pixels(
    levels: Array,
    extents: Array,
    level: int,
    corner: tuple[int, int],
    tile: int,
    ys: Array,
    xs: Array,
) -> tuple[int, int, int, int]:
    """List a tile's pixels of one level. Return their count, reach, and first and last column."""
    like = lane_numbers(zeros(DOUBLES))
    lanes = width(like)
    rows, columns = levels.shape
    top, left = corner
    stop = min(left + tile, columns)
    count = 0
    extent = x_high = zeros(like)
    x_low = extent + columns
    for row in range(top, min(top + tile, rows)):
        for column in range(left, stop, lanes):
            x = like + column
            is_listed = (fetch(levels[row], column, like, stop - column) == level) & (x < stop)
            bits = lane_bits(is_listed)
            if not bits:
                continue
            reach = fetch(extents[row], column, like, stop - column)
            extent = where(is_listed, maximum(extent, reach), extent)
            x_low = where(is_listed, minimum(x_low, x), x_low)
            x_high = where(is_listed, maximum(x_high, x), x_high)
            store(ys, count, zeros(like) + row)
            store(xs, count, x)
            if bits == (1 << lanes) - 1:
                count += lanes
                continue
            while bits:
                xs[np.uintp(count)] = column + lowest_bit(bits)
                count += 1
                bits &= bits - 1
    return count, max_lanes(extent), -max_lanes(0 - x_low), max_lanes(x_high)


@inline
def _put_averages(
    values: Array, target: Array, pixels: Vec, average: Vec, tolerance: Vec, on_image: bool
) -> None:
    """An average within its own error of the pixel's value, as in a flat region, is that value."""
    first = lane(pixels, 0)
    if on_image and not lane_bits(pixels != lane_numbers(pixels) + first):
        own = load(values, first, average)
        store(target, first, where(absolute(average - own) <= tolerance, own, average))
        return
    for k in range(width(average)):
        pixel = lane(pixels, k)
        result = lane(average, k)
        flat = on_image and abs(result - values[pixel]) <= lane(tolerance, k)
        target[pixel] = values[pixel] if flat else result


@parallel
def filter_level(
    worker: int,
    workers: int,
    values: Array,
    source: Source,
    scales: Array,
    levels: Array,
    extents: Array,
    level: int,
    tile: int,
    bounds: Array,
    target: Array,
) -> None:
    """Filter the pixels of one level into `target`. Each channel has a row of `bounds`."""
    like = zeros(DOUBLES)
    rows, columns = levels.shape
    zoom = source.zoom
    lanes = width(like)
    across = -(-columns // tile)
    most = min(tile, rows) * min(tile, columns) + lanes
    channels = len(bounds)
    ys = buffer(most, np.int32(0))
    xs = buffer(most, np.int32(0))
    table = buffer(0, 0.0)
    means = buffer(channels, 0.0)
    errors = buffer(channels, 0.0)
    plane = len(values) // channels
    corners = buffer(16 * lanes, np.int32(0))
    within = buffer(32 * lanes, 0.0)
    starts = buffer(lanes, np.int64(0))
    thinnest = 1.0 if zoom < 1 else 0.0  # a cell, where kernels span hundreds of them
    for task in range(worker, across * -(-rows // tile), workers):
        corner = task // across * tile, task % across * tile
        count, extent, x_low, x_high = _list_pixels(levels, extents, level, corner, tile, ys, xs)
        if not count:
            continue
        y_low = ys[0]
        y_high = ys[count - 1]
        halo = extent + _HALO + 2 * thinnest
        for k in range(count, count + lanes):
            ys[k], xs[k] = ys[0], xs[0]
        left = math.floor(x_low * zoom + source.origin - halo)
        top = math.floor(y_low * zoom + source.origin - halo)
        pitch = math.ceil(x_high * zoom + source.origin + halo) - left | 1
        height = math.ceil(y_high * zoom + source.origin + halo) - top
        cells = height * pitch
        if len(table) < channels * cells:
            table = buffer(channels * cells * 5 // 4, 0.0)
        for c in range(channels):
            means[c], farthest = _integrate(
                values[c * plane :], source, top, left, height, pitch, table[c * cells :]
            )
            errors[c] = _ROUNDING * farthest * cells**2.0
        for first in range(0, count, lanes):
            x = load(xs, first, like)
            y = load(ys, first, like)
            pixels = convert(y * columns + x, np.int64)
            store(starts, 0, pixels * (4 if len(scales) > 4 else 0))
            sides = _sides(scales, starts, zoom, thinnest)
            x = x * zoom + (source.origin - left)
            y = y * zoom + (source.origin - top)
            weight = _place_taps(pitch, x, y, sides, corners, within)
            area = sides[0] * sides[1] * sides[2] * sides[3]
            for c in range(channels):
                average = _mesh(table, c * cells, pitch, corners, within, x) / weight + means[c]
                average = minimum(bounds[c, 1], maximum(bounds[c, 0], average))
                tolerance = errors[c] / area + 1e-14 * abs(means[c])
                _put_averages(
                    values, target, pixels + c * rows * columns, average, tolerance, zoom == 1
                )


@parallel
def filter_directly(
    worker: int,
    workers: int,
    values: Array,
    source: Source,
    scales: Array,
    levels: Array,
    target: Array,
) -> None:
    """Filter the pixels whose kernels are too small or too thin for a mesh."""
    shape = levels.shape
    for y in range(worker, shape[0], workers):
        for x in range(shape[1]):
            pixel = y * shape[1] + x
            if levels[y, x] == IDENTITY:
                target[pixel] = values[pixel]
            elif levels[y, x] == DIRECT:
                sides = sides_at(scales, pixel)
                target[pixel] = direct_average(
                    values, shape, y, x, sides, source.modes, source.cval
                )
