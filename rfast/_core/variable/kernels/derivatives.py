"""Values and derivatives of round Gaussians, at pixels or at scattered points.

The points that a level serves go in batches. A lane is a point while the weights are made, and a
column of nodes while one point's rows are summed. Those sums are then transposed, so that a lane
is a point again when the columns are summed.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline, separate
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    lane_bits,
    load,
    load_columns,
    max_lanes,
    maximum,
    minimum,
    sqrt,
    stack,
    store,
    store_rows,
    where,
    width,
    zeros,
)
from .levels import LEAST_VARIANCE, Axis, Level, at, gaussian, list_members

NARROWEST = 0.4  # sigma of a derivative, in nodes; its window then holds three of them
_MOST_NODES = 32  # of a window, along an axis
_RUN = 2048  # points in a task


class Wanted(NamedTuple):
    """What to compute, and where."""

    points: Array  # a few indices for each; empty for the pixels themselves
    sigmas: Array
    orders: Array  # along z, y and x for each result
    factors: Array  # turn each from nodes into the caller's units
    is_floored: bool  # whether a value's window is as wide as a derivative's


class Batch(NamedTuple):
    """A vector of points."""

    indices: Array
    sigmas: Array
    before: Array  # the node before each point, along z, y and x
    fractions: Array  # how far past that node
    counts: Array  # of the nodes in the windows, along each axis
    weights: Array  # by axis, node, order and point
    sums: Array  # by orders along z and y, point and column
    columns: Array  # the same, transposed


@inline
def _locate(level: Level, w: Wanted, b: Batch, lane: int, z: int, y: int, x: int) -> None:
    """Put an output into a lane of the batch."""
    index = (z * level.y.size + y) * level.x.size + x
    b.indices[lane] = index
    b.sigmas[lane] = at(w.sigmas, index)
    rank = len(w.points) // level.x.size
    places = (z, y, x)
    for k, axis in enumerate((level.z, level.y, level.x)):
        place = w.points[(x + 1) * rank + k - 3] if k + rank >= 3 else np.float64(places[k])
        centre = place * axis.scale + axis.shift
        b.before[k * len(b.indices) + lane] = int(centre)
        b.fractions[k * len(b.indices) + lane] = centre - int(centre)


@separate
def _weigh(axis: Axis, k: int, level: Level, b: Batch, is_floored: bool) -> None:
    """Fill in one axis's weights for orders 0 to 2: those of a parabola's weighted fit."""
    zero = zeros(b.sigmas)
    lanes = width(zero)
    weights = b.weights[k * _MOST_NODES * 3 * lanes :]
    if axis.nodes == 1:
        store_rows(weights, 0, lanes, 3, stack((zero + 1, zero, zero)))
        b.counts[k] = 1
        return
    whole = load(b.sigmas, 0, zero) * axis.per_unit
    variance = maximum(whole * whole - axis.variance, LEAST_VARIANCE)
    is_narrow = variance < (0.0 if is_floored else NARROWEST**2)
    floored = maximum(variance, NARROWEST**2)
    radius = int(level.radius * max_lanes(sqrt(floored))) + 1
    b.counts[k] = 2 * radius
    fraction = load(b.fractions, k * lanes, zero)
    nearest = minimum(fraction, 1 - fraction)
    inverse = 1 / floored
    s0 = s1 = s2 = s3 = s4 = mass = shift = zero
    for i in range(2 * radius):
        d = (i + 1 - radius) - fraction
        plain = weight = gaussian(d * d * inverse, level)
        if lane_bits(is_narrow):
            excess = (d - nearest) * (d + nearest)  # so that some node keeps a weight
            plain = where(is_narrow, gaussian(excess / variance, level), weight)
        store_rows(weights, 3 * i * lanes, lanes, 2, stack((plain, weight)))
        mass += plain
        shift += plain * d
        s0 += weight
        s1 += weight * d
        s2 += weight * (d * d)
        s3 += weight * d * (d * d)
        s4 += weight * (d * d) * (d * d)

    mean = s1 / s0
    m2 = s2 / s0 - mean * mean
    m3 = s3 / s0 - mean * (3 * m2 + mean * mean)
    m4 = s4 / s0 - mean * (4 * m3 + mean * (6 * m2 + mean * mean))
    skew = m3 / m2
    per_mass = 1 / mass
    per_slope = 1 / (s0 * m2)
    per_curve = 2 / (s0 * (m4 - m3 * skew - m2 * m2))
    for i in range(2 * radius):
        d = (i + 1 - radius) - fraction - mean
        weight = load(weights, (3 * i + 1) * lanes, zero)
        slope = weight * d * per_slope
        curve = weight * (d * (d - skew) - m2) * per_curve
        # The weights' centre is not quite the point, and the fit leads from there to the point.
        value = (load(weights, 3 * i * lanes, zero) - shift * slope) * per_mass
        slope -= curve * (mean + 0.5 * skew)
        store_rows(weights, 3 * i * lanes, lanes, 3, stack((value, slope, curve)))


@inline
def _three(weights: Array, index: int, lanes: int) -> tuple[float, float, float]:
    at = np.uintp(index)
    return weights[at], weights[at + np.uintp(lanes)], weights[at + np.uintp(2 * lanes)]


@fused
def _sum_rows(nodes: Array, start: int, level: Level, b: Batch, lane: int, pivot: Vec) -> Vec:
    """Sum a vector of columns in one plane, under the three weights of each row."""
    lanes = len(b.indices)
    zero = pivot - pivot
    sums = stack((zero, zero, zero))
    for j in range(b.counts[1]):
        row = load(nodes, start + j * level.x.nodes, pivot) - pivot
        sums += _three(b.weights, (_MOST_NODES + j) * 3 * lanes + lane, lanes) * row
    return sums


@inline
def _corner(level: Level, b: Batch, lane: int) -> tuple[int, int]:
    """Return the first node of a point's window, and the node that is nearest to the point."""
    first = 0
    nearest = 0
    for k, axis in enumerate((level.z, level.y, level.x)):
        before = b.before[k * len(b.indices) + lane]
        first = first * axis.nodes + before - (b.counts[k] - 1) // 2
        nearest = nearest * axis.nodes + before + (b.fractions[k * len(b.indices) + lane] > 0.5)
    return first, nearest


@separate
def _sum_columns(
    nodes: Array, level: Level, b: Batch, pivots: Array, bundle: tuple[Any, ...]
) -> None:
    """Sum each column of each point's window, as differences from the nearest node."""
    zero = zeros(bundle)
    lanes = width(zeros(nodes))
    size = _MOST_NODES * lanes
    for lane in range(lanes):
        first, nearest = _corner(level, b, lane)
        pivots[lane] = nodes[nearest]
        pivot = zero + nodes[nearest]
        for i in range(0, b.counts[2], len(bundle)):
            to = lane * _MOST_NODES + i
            if level.z.nodes == 1:
                store_rows(b.sums, to, size, 3, _sum_rows(nodes, first + i, level, b, lane, pivot))
                continue
            values = slopes = curves = stack((zero, zero, zero))
            for k in range(b.counts[0]):
                start = first + i + k * level.y.nodes * level.x.nodes
                plane = _sum_rows(nodes, start, level, b, lane, pivot)
                value, slope, curve = _three(b.weights, 3 * k * lanes + lane, lanes)
                values += plane * value
                slopes += plane * slope
                curves += plane * curve
            store_rows(b.sums, to, size, 3, values)
            store_rows(b.sums, to + 3 * size, size, 3, slopes)
            store_rows(b.sums, to + 6 * size, size, 3, curves)


@separate
def _write_results(w: Wanted, b: Batch, pivots: Array, target: Array, pitch: int) -> None:
    """Sum along x. `pitch` leads from one result to the next."""
    zero = zeros(target)
    lanes = width(zero)
    transposed = 0  # a bit for each pair of orders along z and y
    for k in range(len(w.factors)):
        pair = 3 * w.orders[3 * k] + w.orders[3 * k + 1]
        order = w.orders[3 * k + 2]
        start = pair * _MOST_NODES * lanes
        if not transposed >> pair & 1:
            transposed |= 1 << pair
            for i in range(0, b.counts[2], lanes):
                square = load_columns(b.sums, start + i, _MOST_NODES, lanes, zero)
                store_rows(b.columns, start + i * lanes, lanes, lanes, square)
        total = zero
        for i in range(b.counts[2]):
            weight = load(b.weights, ((2 * _MOST_NODES + i) * 3 + order) * lanes, zero)
            total += load(b.columns, start + i * lanes, zero) * weight
        store(pivots, lanes, total if pair + order else total + load(pivots, 0, zero))
        for lane in range(lanes):
            target[np.uintp(k * pitch + b.indices[lane])] = pivots[lanes + lane] * w.factors[k]


@parallel
def derivatives(
    worker: int,
    workers: int,
    nodes: Array,
    level: Level,
    w: Wanted,
    target: Array,
    bundle: tuple[Any, ...],
) -> None:
    """Fill in the outputs that one level serves. `target` is (results, channels, outputs)."""
    z = level.z
    y = level.y
    x = level.x
    lanes = width(zeros(nodes))
    b = Batch(
        buffer(lanes, np.intp(0)),
        buffer(lanes, target),
        buffer(3 * lanes, np.intp(0)),
        buffer(3 * lanes, target),
        buffer(3, np.intp(0)),
        buffer(9 * _MOST_NODES * lanes, target),
        buffer(9 * _MOST_NODES * lanes, target),
        buffer(9 * _MOST_NODES * lanes, target),
    )
    pivots = buffer(2 * lanes, target)
    members = buffer(_RUN, np.intp(0))
    outputs = z.size * y.size * x.size
    runs = -(-(x.stop - x.first) // _RUN)
    for task in range(worker, (z.stop - z.first) * (y.stop - y.first) * runs, workers):
        plane = z.first + task // runs // (y.stop - y.first)
        row = y.first + task // runs % (y.stop - y.first)
        first = x.first + task % runs * _RUN
        start = (plane * y.size + row) * x.size
        count = list_members(level, w.sigmas, start, first, min(first + _RUN, x.stop), members)
        for done in range(0, count, lanes):
            for lane in range(lanes):  # spare lanes repeat the last point
                _locate(level, w, b, lane, plane, row, members[min(done + lane, count - 1)])
            for k, axis in enumerate((z, y, x)):
                _weigh(axis, k, level, b, w.is_floored)
            for channel in range(level.channels):
                _sum_columns(
                    nodes[channel * z.nodes * y.nodes * x.nodes :], level, b, pivots, bundle
                )
                _write_results(w, b, pivots, target[channel * outputs :], level.channels * outputs)
