"""What the kernels share: levels, their pixels, and the weights.

A level is the image, blurred a little and sampled at nodes. A pixel takes the
level that suits its shortest sigma, and sums the nodes under a Gaussian of the
variance that remains. The adjoint adds the pixel to the same nodes instead.

Pixels are (groups, channels, z, y, x). Each group has maps of its own, which its
channels share. Images and signals have absent axes of length 1.
"""

from typing import NamedTuple

import numpy as np

from ...._jit.runtime.decorators import Array, fused, inline, routine
from ...._jit.runtime.memory import fetch
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, lane_bits, lowest_bit, where, width, zeros

CHANNELS = 8  # that are summed with one set of weights
LEAST_VARIANCE = 1e-8  # in nodes; it stands for 0
_LINES = 4  # that a worker takes in turn


class Axis(NamedTuple):
    """One axis of a level, and the pixels along it that may use the level."""

    size: int  # of the image
    first: int
    stop: int
    nodes: int
    scale: float  # pixel i lies at node i * scale + shift
    shift: float
    per_unit: float  # nodes in a unit of sigma
    variance: float  # of the level's own blur, in nodes
    halo: float  # of the widest window, in nodes


class Level(NamedTuple):
    """A level, which serves the pixels whose shortest sigma is from `low` up to `high`."""

    z: Axis
    y: Axis
    x: Axis
    groups: int
    channels: int
    low: float
    high: float
    radius: float  # of a window, in sigmas
    is_precise: bool
    adjoint: bool


class Line(NamedTuple):
    """A row of pixels in a few channels."""

    z: float  # in nodes
    y: float
    in_maps: int
    in_pixels: int
    in_nodes: int
    channels: int
    own_first: int  # the nodes of a channel to which this worker adds
    own_stop: int


@fused
def gaussian(s: Vec, level: Level) -> Vec:
    """Return exp(-s / 2), or 0 past the radius, as the 16th power of a series.

    It is within 6e-5, and on a precise level within 2e-7.
    """
    if level.is_precise:
        w = ((s * (-1 / 32**5 / 120) + 1 / 32**4 / 24) * s - 1 / 32**3 / 6) * s + 1 / 32**2 / 2
    else:
        w = s * (-1 / 32**3 / 6) + 1 / 32**2 / 2
    w = where(s < level.radius * level.radius, (w * s - 1 / 32) * s + 1, 0)
    for _ in range(4):
        w *= w
    return w


@inline
def at(values: Array, index: int) -> float:
    """Read a map, which may be one number."""
    return np.float64(values[np.uintp(index if len(values) > 1 else 0)])


@routine
def list_members(
    level: Level, shortest: Array, start: int, first: int, stop: int, members: Array
) -> int:
    """List the columns that the level serves, in the line of the map at `start`, and count them."""
    like = zeros(shortest)
    count = 0
    for column in range(first, stop, width(like)):
        left = stop - column
        sigma = like + shortest[0]
        if len(shortest) > 1:
            sigma = fetch(shortest, start + column, like, left)
        bits = lane_bits((sigma >= level.low) & (sigma < level.high))
        bits &= (1 << min(left, width(like))) - 1
        while bits:
            members[np.uintp(count)] = column + lowest_bit(bits)
            bits = bits & (bits - 1)
            count = count + 1
    return count


@inline
def count_lines(level: Level) -> int:
    """Return the number of tasks."""
    z = level.z
    y = level.y
    return level.groups * -(-level.channels // CHANNELS) * (z.stop - z.first) * (y.stop - y.first)


@routine
def line_of(level: Level, task: int, worker: int, workers: int) -> Line:
    """Return a task, with no channels if it is not this worker's.

    Under the adjoint a worker owns some nodes, and takes every line that reaches
    them. So each node gets its terms in one order, whatever the number of workers.
    """
    z = level.z
    y = level.y
    x = level.x
    rest, row = divmod(task, y.stop - y.first)
    part, plane = divmod(rest, z.stop - z.first)
    blocks = -(-level.channels // CHANNELS)
    row = row + y.first
    plane = plane + z.first
    group = part // blocks
    channel = part % blocks * CHANNELS
    at_z = plane * z.scale + z.shift
    at_y = row * y.scale + y.shift

    lead, position = (z, at_z) if z.nodes > 1 else (y, at_y)
    first, stop = share(worker, workers, level.groups * blocks * lead.nodes)
    first = max(first - part * lead.nodes, 0)
    stop = min(stop - part * lead.nodes, lead.nodes)
    mine = task // _LINES % workers == worker
    if level.adjoint:
        mine = first < stop and first - 1 - lead.halo < position < stop + lead.halo

    image = group * level.channels + channel
    nodes = z.nodes * y.nodes * x.nodes
    return Line(
        at_z,
        at_y,
        ((group * z.size + plane) * y.size + row) * x.size,
        ((image * z.size + plane) * y.size + row) * x.size,
        image * nodes,
        min(CHANNELS, level.channels - channel) * mine,
        first * (nodes // lead.nodes),
        stop * (nodes // lead.nodes),
    )
