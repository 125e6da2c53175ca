"""Round Gaussians, whose weights are a product of one vector for each axis."""

from typing import Any

import numpy as np

from ..runtime.compiling import Array, fused, inline, routine
from ..runtime.llvm import Vec, convert, lane_numbers, load, store, sum_lanes, width, zeros
from ..runtime.memory import buffer
from ..runtime.threads import parallel
from .levels import (
    LEAST_VARIANCE,
    Axis,
    Level,
    Line,
    at,
    bell,
    count_lines,
    line_of,
    list_members,
    next_member,
)


@routine
def _remainders(
    axis: Axis, sigma: Array, line: Line, members: Array, count: int, out: Array
) -> None:
    """List each member's remaining sigma and its inverse, ahead of the loop that waits for them."""
    for k in range(np.uintp(count)):
        whole = at(sigma, line.in_maps + members[k]) * axis.per_unit
        left = np.sqrt(type(out[0])(max(whole * whole - axis.variance, LEAST_VARIANCE)))
        out[2 * k], out[2 * k + np.uintp(1)] = left, type(out[0])(1) / left


@fused
def _window(centre: float, sigmas: Array, k: int, radius: float, ramp: Vec) -> tuple[int, int, Vec]:
    """Return the first node, the number of nodes, and the weights along one axis."""
    reach = radius * sigmas[np.uintp(2 * k)]
    first = int(centre - reach) + 1
    offsets = (ramp + (first - centre)) * sigmas[np.uintp(2 * k + 1)]
    return first, int(centre + reach) + 1 - first, bell(offsets * offsets, radius)


@fused
def _sum_rows(nodes: Array, at: int, step: int, weights: Array, count: int, pivot: Vec) -> Vec:
    total = pivot - pivot
    for j in range(count):
        total += weights[np.uintp(j)] * (load(nodes, at + j * step, pivot) - pivot)
    return total


@fused
def _add_rows(
    nodes: Array, at: int, step: int, weights: Array, count: int, row: Vec, first: int, stop: int
) -> None:
    for j in range(count):
        if first <= at + j * step < stop:
            store(
                nodes, at + j * step, load(nodes, at + j * step, row) + weights[np.uintp(j)] * row
            )


@inline
def _filter_line(
    nodes: Array,
    pixels: Array,
    level: Level,
    line: Line,
    members: Array,
    count: int,
    sigmas: tuple[Array, Array, Array],
    weights: tuple[Array, Array],
    like: Vec,
) -> None:
    z, y, x, radius = level.z, level.y, level.x, level.radius
    ramp, (along_z, along_y), k = convert(lane_numbers(like), like), weights, 0
    plane, image = y.nodes * x.nodes, z.size * y.size * x.size
    while k < count:
        column = members[np.uintp(k)]
        centre = column * x.scale + x.shift
        corner, _, along_x = _window(centre, sigmas[2], k, radius, ramp)
        mass, planes, rows = sum_lanes(along_x), 1, 1
        if y.nodes > 1:
            first, rows, w = _window(line.y, sigmas[1], k, radius, ramp)
            store(along_y, 0, w)
            corner, mass = corner + first * x.nodes, mass * sum_lanes(w)
        if z.nodes > 1:
            first, planes, w = _window(line.z, sigmas[0], k, radius, ramp)
            store(along_z, 0, w)
            corner, mass = corner + first * plane, mass * sum_lanes(w)
        middle = int(line.z + 0.5) * plane + int(line.y + 0.5) * x.nodes + int(centre + 0.5)
        for channel in range(line.channels):
            start = line.in_nodes + channel * z.nodes * plane
            pixel = np.uintp(line.in_pixels + channel * image + column)
            if level.adjoint:
                row = along_x * (pixels[pixel] / mass)
                own = start + line.own_first, start + line.own_stop
                for i in range(planes):
                    place, part = start + corner + i * plane, row * along_z[np.uintp(i)]
                    _add_rows(nodes, place, x.nodes, along_y, rows, part, own[0], own[1])
            else:
                pivot, total = nodes[np.uintp(start + middle)], like
                for i in range(planes):
                    place = start + corner + i * plane
                    sums = _sum_rows(nodes, place, x.nodes, along_y, rows, like + pivot)
                    total += along_z[np.uintp(i)] * sums
                pixels[pixel] = pivot + sum_lanes(total * along_x) / mass
        k = next_member(k, count, level.adjoint)


@parallel
def round_gaussians(
    worker: int,
    workers: int,
    nodes: Array,
    pixels: Array,
    sigma: Array,
    level: Level,
    bundle: tuple[Any, ...],
) -> None:
    """Fill the pixels of one level from its nodes, or add to those. A window fits in a `bundle`."""
    like, most = zeros(bundle), level.x.stop - level.x.first
    members, room = np.empty(most, np.intp), buffer(2 * width(like) + 6 * most, bundle[0])
    weights, rest = (room, room[width(like) :]), room[2 * width(like) :]
    sigmas = rest, rest[2 * most :], rest[4 * most :]
    weights[0][0] = weights[1][0] = 1  # for absent axes
    for task in range(count_lines(level)):
        line = line_of(level, task, worker, workers)
        if line.channels:
            count, axes = list_members(level, line, sigma, members), (level.z, level.y, level.x)
            for a in range(3):
                if axes[a].nodes > 1:
                    _remainders(axes[a], sigma, line, members, count, sigmas[a])
            _filter_line(nodes, pixels, level, line, members, count, sigmas, weights, like)
