"""Gaussians of any covariance, summed row by row over the ellipsoid that holds their weight."""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline, routine
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    convert,
    lane_numbers,
    load,
    store,
    sum_lanes,
    width,
    zeros,
)
from .levels import LEAST_VARIANCE, Level, Line, at, count_lines, gaussian, line_of, list_members

Covariance = tuple[float, float, float, float, float, float]  # zz, zy, zx, yy, yx, xx


class Maps(NamedTuple):
    """Flat maps, each of which may be one number or vector."""

    shortest: Array
    along: Array
    across: Array
    direction: Array  # two or three numbers a pixel


class ConditionalGaussian(NamedTuple):
    """A Gaussian as a chain: z; then y, given z; then x, given both. All in nodes."""

    sigma_z: float
    sigma_y: float
    sigma_x: float
    y_by_z: float  # how the centre moves
    x_by_z: float
    x_by_y: float


class PixelWeights(NamedTuple):
    """One pixel's weights, as vectors along x."""

    places: Array  # where each starts
    offsets: Array  # of its first node from the centre of its row, in sigmas
    squares: Array  # the squared distance of that centre, in sigmas
    weights: Array


@inline
def _next_member(k: int, count: int, adjoint: bool) -> int:
    """Step through the members from 0; `count` ends it.

    The adjoint leaps, since a load stalls on a recent store that it partly overlaps.
    """
    leap = (count >> 3) + 1 if adjoint else 1
    if k + leap < count:
        return k + leap
    return k % leap + 1 if k % leap + 1 < leap else count


@fused
def _covariance(m: Maps, pixel: int, solid: bool) -> Covariance:
    rank = 3 if solid else 2
    last = (pixel * rank if len(m.direction) > rank else 0) + rank - 1
    z = at(m.direction, last - 2) if solid else 0.0
    y = at(m.direction, last - 1)
    x = at(m.direction, last)
    along = at(m.along, pixel) ** 2
    across = at(m.across, pixel) ** 2
    excess = (along - across) / (z * z + y * y + x * x)
    zz = across + excess * z * z
    yy = across + excess * y * y
    xx = across + excess * x * x
    return zz, excess * z * y, excess * z * x, yy, excess * y * x, xx


@fused
def _shape(c: Covariance, level: Level) -> ConditionalGaussian:
    """Take out the level's own blur, and factor what remains as Cholesky does."""
    z = level.z.per_unit
    y = level.y.per_unit
    x = level.x.per_unit
    zz = max(c[0] * z * z - level.z.variance, 0.0) + LEAST_VARIANCE
    zy = c[1] * z * y
    zx = c[2] * z * x
    y_by_z = zy / zz
    x_by_z = zx / zz
    yy = max(c[3] * y * y - level.y.variance - zy * y_by_z, 0.0) + LEAST_VARIANCE
    yx = c[4] * y * x - zy * x_by_z
    x_by_y = yx / yy
    xx = max(c[5] * x * x - level.x.variance - zx * x_by_z - yx * x_by_y, 0.0) + LEAST_VARIANCE
    return ConditionalGaussian(np.sqrt(zz), np.sqrt(yy), np.sqrt(xx), y_by_z, x_by_z, x_by_y)


@routine
def _list_shapes(m: Maps, level: Level, line: Line, members: Array, count: int, out: Array) -> None:
    for k in range(count):
        shape = _shape(_covariance(m, line.in_maps + members[k], level.z.nodes > 1), level)
        for i in range(6):
            out[np.uintp(6 * k + i)] = shape[i]


@fused
def _list_rows(
    s: ConditionalGaussian, level: Level, line: Line, x: float, w: PixelWeights, like: Vec
) -> int:
    """List the vectors that cover the ellipsoid round node `x` of a line, and count them."""
    radius = level.radius
    pitch = level.x.nodes
    lanes = width(like)
    count = 0
    ramp = convert(lane_numbers(zeros(w.squares)), w.squares)
    first = 0
    stop = 1
    if level.z.nodes > 1:
        first = int(line.z - radius * s.sigma_z) + 1
        stop = int(line.z + radius * s.sigma_z) + 1
    per_z = 1 / s.sigma_z
    per_y = 1 / s.sigma_y
    per_x = 1 / s.sigma_x
    for plane in range(first, stop):
        dz = plane - line.z
        square = (dz * per_z) ** 2
        y = line.y + s.y_by_z * dz
        left = np.sqrt(max(radius * radius - square, 0.0))
        top = int(y - left * s.sigma_y) + 1
        half = left * s.sigma_x
        rows = int(y + left * s.sigma_y) + 1 - top
        for part in range(0, int(2 * half) + 1, lanes):
            for row in range(0, rows, width(ramp)):
                dy = ramp + (top + row - y)
                centres = dy * s.x_by_y + (x + s.x_by_z * dz)
                columns = convert(centres - half, np.int32) + (1 + part)
                starts = (lane_numbers(ramp) + (plane * level.y.nodes + top + row)) * pitch
                store(w.places, count + row, starts + columns)
                store(w.offsets, count + row, (convert(columns, ramp) - centres) * per_x)
                store(w.squares, count + row, dy * per_y * (dy * per_y) + square)
            count += rows
    return count


@fused
def _weigh(w: PixelWeights, count: int, per_x: float, level: Level, like: Vec) -> float:
    """Fill in the weights, and return their sum."""
    ramp = convert(lane_numbers(like), like) * per_x
    mass = like
    for i in range(count):
        offsets = ramp + w.offsets[np.uintp(i)]
        weights = gaussian(offsets * offsets + w.squares[np.uintp(i)], level)
        store(w.weights, i * width(like), weights)
        mass += weights
    return sum_lanes(mass)


@fused
def _gather(w: PixelWeights, count: int, nodes: Array, start: int, pivot: Vec) -> float:
    total = pivot - pivot
    for i in range(count):
        values = load(nodes, start + w.places[np.uintp(i)], pivot)
        total += load(w.weights, i * width(pivot), pivot) * (values - pivot)
    return sum_lanes(total)


@fused
def _scatter(w: PixelWeights, count: int, nodes: Array, start: int, line: Line, value: Vec) -> None:
    for i in range(count):
        place = w.places[np.uintp(i)]
        if line.own_first <= place < line.own_stop:
            weights = load(w.weights, i * width(value), value)
            store(nodes, start + place, load(nodes, start + place, value) + weights * value)


@inline
def _filter_line(
    nodes: Array,
    pixels: Array,
    level: Level,
    line: Line,
    members: Array,
    count: int,
    shapes: Array,
    w: PixelWeights,
    like: Vec,
) -> None:
    z = level.z
    y = level.y
    x = level.x
    k = 0
    row = (int(line.z + 0.5) * y.nodes + int(line.y + 0.5)) * x.nodes
    while k < count:
        column = members[np.uintp(k)]
        s = shapes[6 * k :]
        shape = ConditionalGaussian(s[0], s[1], s[2], s[3], s[4], s[5])
        centre = column * x.scale + x.shift
        vectors = _list_rows(shape, level, line, centre, w, like)
        mass = _weigh(w, vectors, 1 / shape.sigma_x, level, like)
        for channel in range(line.channels):
            start = line.in_nodes + channel * z.nodes * y.nodes * x.nodes
            pixel = np.uintp(line.in_pixels + channel * z.size * y.size * x.size + column)
            if level.adjoint:
                _scatter(w, vectors, nodes, start, line, like + pixels[pixel] / mass)
            else:
                pivot = nodes[np.uintp(start + row + int(centre + 0.5))]
                pixels[pixel] = pivot + _gather(w, vectors, nodes, start, like + pivot) / mass
        k = _next_member(k, count, level.adjoint)


@parallel
def oriented_gaussians(
    worker: int,
    workers: int,
    nodes: Array,
    pixels: Array,
    maps: Maps,
    level: Level,
    vectors: int,
    bundle: tuple[Any, ...],
) -> None:
    """Fill the pixels of one level from its nodes, or add to those. `vectors` bounds a window."""
    like = zeros(bundle)
    most = level.x.stop - level.x.first
    real = bundle[0]
    members = buffer(most, np.intp(0))
    shapes = buffer(6 * most, 0.0)
    places = buffer(vectors, np.intp(0))
    squares = buffer(vectors, 0.0)
    window = PixelWeights(
        places, buffer(vectors, real), squares, buffer(vectors * width(like), real)
    )
    for task in range(count_lines(level)):
        line = line_of(level, task, worker, workers)
        if line.channels:
            count = list_members(
                level, maps.shortest, line.in_maps, level.x.first, level.x.stop, members
            )
            _list_shapes(maps, level, line, members, count, shapes)
            _filter_line(nodes, pixels, level, line, members, count, shapes, window, like)
