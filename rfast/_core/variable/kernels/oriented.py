"""Gaussians of any covariance, summed row by row over the ellipsoid that holds their weight."""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline, routine
from ...._jit.runtime.memory import DOUBLES, fetch
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    convert,
    gather,
    lane_numbers,
    load,
    maximum,
    sqrt,
    store,
    sum_lanes,
    width,
    zeros,
)
from .levels import LEAST_VARIANCE, Level, Line, count_lines, gaussian, line_of, list_members

Covariance = tuple[Vec, ...]  # zz, zy, zx, yy, yx, xx


class Maps(NamedTuple):
    """Flat maps, each of which may be one number or vector."""

    shortest: Array
    along: Array
    across: Array
    direction: Array  # two or three numbers a pixel


class ConditionalGaussian(NamedTuple):
    """A Gaussian as a chain: z; then y, given z; then x, given both. All in nodes.

    Each field is a number, or a vector with a lane for each of several pixels.
    """

    sigma_z: Any
    sigma_y: Any
    sigma_x: Any
    y_by_z: Any  # how the centre moves
    x_by_z: Any
    x_by_y: Any
    per_z: Any  # the reciprocals of the sigmas
    per_y: Any
    per_x: Any


_FIELDS = len(ConditionalGaussian._fields)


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


@inline
def _read(values: Array, pixels: Vec, rank: int, item: int) -> Vec:
    """Read one of the `rank` numbers of some pixels, from a map that may have only one pixel."""
    return gather(values, item, pixels * (rank if len(values) > rank else 0), zeros(DOUBLES))


@fused
def _covariance(m: Maps, pixels: Vec, solid: bool) -> Covariance:
    rank = 3 if solid else 2
    z = _read(m.direction, pixels, rank, 0) if solid else zeros(DOUBLES)
    y = _read(m.direction, pixels, rank, rank - 2)
    x = _read(m.direction, pixels, rank, rank - 1)
    along = _read(m.along, pixels, 1, 0)
    across = _read(m.across, pixels, 1, 0)
    across *= across
    excess = (along * along - across) / (z * z + y * y + x * x)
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
    zz = maximum(c[0] * z * z - level.z.variance, 0.0) + LEAST_VARIANCE
    zy = c[1] * z * y
    zx = c[2] * z * x
    y_by_z = zy / zz
    x_by_z = zx / zz
    yy = maximum(c[3] * y * y - level.y.variance - zy * y_by_z, 0.0) + LEAST_VARIANCE
    yx = c[4] * y * x - zy * x_by_z
    x_by_y = yx / yy
    xx = maximum(c[5] * x * x - level.x.variance - zx * x_by_z - yx * x_by_y, 0.0) + LEAST_VARIANCE
    s = sqrt(zz), sqrt(yy), sqrt(xx)
    return ConditionalGaussian(*s, y_by_z, x_by_z, x_by_y, 1 / s[0], 1 / s[1], 1 / s[2])


@routine
def _list_shapes(m: Maps, level: Level, line: Line, members: Array, count: int, out: Array) -> None:
    """Find the shapes of a vector of pixels at a time. Each field has a part of `out`."""
    like = lane_numbers(zeros(DOUBLES))
    for k in range(0, count, width(like)):
        pixels = fetch(members, k, like, count - k) + line.in_maps
        shape = _shape(_covariance(m, pixels, level.z.nodes > 1), level)
        for i in range(_FIELDS):
            store(out, i * (len(out) // _FIELDS) + k, shape[i])


@inline
def _shape_at(shapes: Array, k: int) -> ConditionalGaussian:
    step = len(shapes) // _FIELDS

    def field(i: int) -> float:
        return shapes[np.uintp(i * step + k)]

    sigmas = field(0), field(1), field(2)
    return ConditionalGaussian(*sigmas, field(3), field(4), field(5), field(6), field(7), field(8))


@fused
def _list_rows(
    s: ConditionalGaussian, level: Level, line: Line, x: float, w: PixelWeights, like: Vec
) -> int:
    """List the vectors that cover the ellipsoid round node `x` of a line, and count them."""
    radius = level.radius
    pitch = level.x.nodes
    lanes = width(like)
    count = 0
    ramp = convert(lane_numbers(zeros(DOUBLES)), np.float64)
    downwards = lane_numbers(ramp) * pitch
    first = 0
    stop = 1
    if level.z.nodes > 1:
        first = int(line.z - radius * s.sigma_z) + 1
        stop = int(line.z + radius * s.sigma_z) + 1
    for plane in range(first, stop):
        dz = plane - line.z
        square = (dz * s.per_z) ** 2
        y = line.y + s.y_by_z * dz
        left = np.sqrt(max(radius * radius - square, 0.0)) if square else radius
        top = int(y - left * s.sigma_y) + 1
        half = left * s.sigma_x
        rows = int(y + left * s.sigma_y) + 1 - top
        for part in range(0, int(2 * half) + 1, lanes):
            for row in range(0, rows, width(ramp)):
                dy = ramp + (top + row - y)
                centres = dy * s.x_by_y + (x + s.x_by_z * dz)
                columns = convert(centres - half, np.int32) + (1 + part)
                starts = downwards + (plane * level.y.nodes + top + row) * pitch
                store(w.places, count + row, starts + columns)
                store(w.offsets, count + row, (convert(columns, ramp) - centres) * s.per_x)
                store(w.squares, count + row, dy * s.per_y * (dy * s.per_y) + square)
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
def _mean(
    w: PixelWeights, count: int, per_x: float, level: Level, nodes: Array, start: int, pivot: Vec
) -> float:
    """Weigh and gather in one loop, since a single channel needs each weight only once."""
    ramp = convert(lane_numbers(pivot), pivot) * per_x
    mass = total = pivot - pivot
    for i in range(count):
        offsets = ramp + w.offsets[np.uintp(i)]
        weights = gaussian(offsets * offsets + w.squares[np.uintp(i)], level)
        mass += weights
        total += weights * (load(nodes, start + w.places[np.uintp(i)], pivot) - pivot)
    return sum_lanes(total) / sum_lanes(mass)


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
    is_single = line.channels == 1 and not level.adjoint
    row = (int(line.z + 0.5) * y.nodes + int(line.y + 0.5)) * x.nodes
    while k < count:
        column = members[np.uintp(k)]
        shape = _shape_at(shapes, k)
        centre = column * x.scale + x.shift
        vectors = _list_rows(shape, level, line, centre, w, like)
        if is_single:
            pivot = nodes[np.uintp(line.in_nodes + row + int(centre + 0.5))]
            mean = _mean(w, vectors, shape.per_x, level, nodes, line.in_nodes, like + pivot)
            pixels[np.uintp(line.in_pixels + column)] = pivot + mean
            k += 1
            continue
        mass = _weigh(w, vectors, shape.per_x, level, like)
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
    shapes = buffer(_FIELDS * (most + len(DOUBLES)), 0.0)
    places = buffer(vectors, np.intp(0))
    squares = buffer(vectors, real)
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
