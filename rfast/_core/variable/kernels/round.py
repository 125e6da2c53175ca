"""Round Gaussians, whose weights are a product of one factor for each axis.

A lane is a pixel. Neighbours share most of their nodes, so a vector of pixels
runs over all the nodes that any of them weighs.
"""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline
from ...._jit.runtime.memory import fetch, fill, put
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    convert,
    dot,
    lane_bits,
    lane_numbers,
    load,
    load_columns,
    load_numbers,
    max_lanes,
    maximum,
    sqrt,
    stack,
    store,
    unstack,
    where,
    width,
    zeros,
)
from .levels import LEAST_VARIANCE, Axis, Level, Line, count_lines, gaussian, line_of

_MOST_NODES = 64  # along an axis, under a vector of pixels


class Span(NamedTuple):
    """The nodes along one axis under a vector of pixels."""

    first: int
    size: int
    weights: Array  # a vector for each node


@fused
def _span(
    axis: Axis, centre: float, lanes: int, sigma: Vec, level: Level, weights: Array
) -> tuple[Span, Vec]:
    """Weigh the nodes, and sum their weights. The first `lanes` pixels go along this axis."""
    whole = sigma * axis.per_unit
    mass = sigma - sigma
    if axis.nodes == 1:
        store(weights, 0, mass + 1)
        return Span(0, 1, weights), mass + 1
    rest = sqrt(maximum(whole * whole - axis.variance, LEAST_VARIANCE))
    extent = level.radius * max_lanes(rest)
    inverse = 1 / rest
    first = int(centre - extent) + 1
    count = int(centre + max(lanes - 1, 0) * axis.scale + extent) + 1 - first
    offsets = (first - centre) - convert(lane_numbers(sigma), sigma) * (axis.scale * (lanes > 0))
    for i in range((count + 3) & -4 if lanes else count):
        weight = gaussian((offsets * inverse) * (offsets * inverse), level)
        store(weights, i * width(sigma), weight)
        mass = mass + weight
        offsets = offsets + 1
    return Span(first, count, weights), mass


@inline
def _nearest(nodes: Array, row: int, centre: float, scale: float, lanes: int, like: Vec) -> Vec:
    """Return the node of a row that is nearest to each pixel."""
    first = int(centre + 0.5)
    found = like + nodes[np.uintp(row + first)]
    past = convert(lane_numbers(like), like) * scale
    for i in range(first + 1, int(centre + (lanes - 1) * scale + 0.5) + 1):
        found = where(past >= i - 0.5 - centre, like + nodes[np.uintp(row + i)], found)
    return found


@fused
def _gather(nodes: Array, start: int, level: Level, z: Span, y: Span, x: Span, pivot: Vec) -> Vec:
    """Sum the differences from `pivot`, four columns at a time."""
    total = pivot - pivot
    lanes = width(pivot)
    pitch = level.x.nodes
    none = stack((total, total, total, total))
    for i in range(0, x.size, 4):
        columns = none
        for k in range(z.size):
            at = start + ((z.first + k) * level.y.nodes + y.first) * pitch + x.first + i
            sums = none
            for j in range(y.size):
                four = load_numbers(nodes, at + j * pitch, sums)
                sums += (four - pivot) * load(y.weights, j * lanes, pivot)
            columns += sums * load(z.weights, k * lanes, pivot)
        for k, column in enumerate(unstack(columns)):
            total += column * load(x.weights, (i + k) * lanes, pivot)
    return total


@fused
def _scatter(
    nodes: Array, start: int, level: Level, line: Line, z: Span, y: Span, x: Span, values: Vec
) -> None:
    """Add to the nodes, which now lie along the lanes."""
    lanes = width(values)
    pitch = level.x.nodes
    spare = y.weights[(_MOST_NODES - 1) * width(values) :]
    for i in range(0, x.size, lanes):
        by_pixel = load_columns(x.weights, i * lanes, lanes, lanes, values)
        for k in range(z.size):
            part = values * load(z.weights, k * lanes, values)
            for j in range(y.size):
                at = ((z.first + k) * level.y.nodes + y.first + j) * pitch + x.first + i
                if line.own_first <= at < line.own_stop:
                    store(spare, 0, part * load(y.weights, j * lanes, values))
                    added = dot(load_numbers(spare, 0, by_pixel), by_pixel, 0)
                    added = where(lane_numbers(added) < x.size - i, added, 0)
                    store(nodes, start + at, load(nodes, start + at, values) + added)


@inline
def _filter_line(
    nodes: Array, pixels: Array, sigmas: Array, level: Level, line: Line, weights: Array
) -> None:
    like = zeros(nodes)
    plane = level.y.nodes * level.x.nodes
    room = _MOST_NODES * width(like)
    row = int(line.z + 0.5) * plane + int(line.y + 0.5) * level.x.nodes
    for column in range(level.x.first, level.x.stop, width(like)):
        lanes = min(level.x.stop - column, width(like))
        sigma = like + sigmas[0]
        if len(sigmas) > 1:
            sigma = fetch(sigmas, line.in_maps + column, like, lanes)
        served = (sigma >= level.low) & (sigma < level.high)
        if not lane_bits(served) & ((1 << lanes) - 1):
            continue
        sigma = where(served, sigma, level.low)
        centre = column * level.x.scale + level.x.shift
        z, mass_z = _span(level.z, line.z, 0, sigma, level, weights)
        y, mass_y = _span(level.y, line.y, 0, sigma, level, weights[room:])
        x, mass_x = _span(level.x, centre, lanes, sigma, level, weights[2 * room :])
        share = where(served & (mass_x > 0), 1 / (mass_z * mass_y * mass_x), 0)
        for channel in range(line.channels):
            start = line.in_nodes + channel * level.z.nodes * plane
            at = line.in_pixels + channel * level.z.size * level.y.size * level.x.size + column
            values = fetch(pixels, at, like, lanes)
            if level.adjoint:
                _scatter(nodes, start, level, line, z, y, x, values * share)
            else:
                pivot = _nearest(nodes, start + row, centre, level.x.scale, lanes, like)
                average = pivot + share * _gather(nodes, start, level, z, y, x, pivot)
                put(pixels, at, where(served, average, values), lanes)


@parallel
def round_gaussians(
    worker: int, workers: int, nodes: Array, pixels: Array, sigmas: Array, level: Level
) -> None:
    """Fill the pixels of one level from its nodes, or add to those."""
    weights = buffer(3 * _MOST_NODES * width(zeros(nodes)), sigmas[0])
    fill(weights, 0, len(weights), 0.0)
    for task in range(count_lines(level)):
        line = line_of(level, task, worker, workers)
        if line.channels:
            _filter_line(nodes, pixels, sigmas, level, line, weights)
