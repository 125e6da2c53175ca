"""One stage of the cascade: a Wiener filter on windowed blocks that overlap by half.

The noise has a standard deviation of 1. The pilot is the estimate so far, and the residual is the
noisy image less the pilot. A lane is a block: each row is split into `hop` phases, so that one load
takes the same sample from neighbouring blocks. A tile keeps a ring of one block's rows.
"""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, allocating, fused, inline, routine, separate
from ...._jit.runtime.memory import fill, fold
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    buffer,
    convert,
    load,
    maximum,
    minimum,
    store,
    width,
    zeros,
)
from .hartley import Hartley, transform

_LARGEST = 1e6  # contrast within a block that counts, so that powers stay within float32
LINKS = 9  # for two opposite frequencies: their places, their direction and up to six neighbours


class Axis(NamedTuple):
    """How blocks and tiles lie along one axis."""

    size: int
    block: int
    hop: int
    shift: int  # of the grid of blocks, toward the start
    tile: int  # samples that one task completes
    tiles: int


class Window(NamedTuple):
    """Tables over the samples of a block."""

    places: Array  # in a tile's ring, for each of the two rows at which a block can start
    centre: int
    analysis: Array
    synthesis: Array


class Weights(NamedTuple):
    """An `Evidence`, with a value for each pair of opposite frequencies."""

    own: Array
    beside: float
    aligned: Array  # over the share of the frequencies that have this direction
    saturation: float  # a power counts toward the mean as power / (1 + saturation * power)


class Spectrum(NamedTuple):
    """A stage's constants. Tables have a value for each pair of opposite frequencies."""

    links: Array
    neighbours: int
    directions: int
    shares: Array  # of all the frequencies
    noise: Array  # its power
    leaks: Array  # the window's own transform over its sum, at every frequency
    pilot: Weights
    residual: Weights
    thresholds: Array
    add: float  # 0 in a stage that does not look at the residual
    remove: float
    protect: Array
    floor: float


class Ring(NamedTuple):
    """The rows of a tile that are in use."""

    pilots: Array
    residuals: Array
    changes: Array  # the weighted sums of what the blocks add to the pilot
    weights: Array


@fused
def _link(s: Spectrum, pair: int, link: int) -> int:
    return s.links[np.uintp(pair * LINKS + link)]


@separate
def _weigh(room: Array, block: int, powers: int, found: int, w: Weights, s: Spectrum) -> None:
    """Write the evidence of signal in a transformed block, for each pair of frequencies."""
    like = zeros(room)
    lanes = width(like)
    sums = found + len(s.shares) * lanes  # by direction
    for k in range(s.directions):
        store(room, sums + k * lanes, like)
    for pair in range(len(s.shares)):
        a = load(room, block + _link(s, pair, 0), like)
        b = load(room, block + _link(s, pair, 1), like)
        power = (a * a + b * b) * (np.float32(0.5) / s.noise[np.uintp(pair)])
        store(room, powers + pair * lanes, power)
        part = s.shares[np.uintp(pair)] * (power / (1 + w.saturation * power))
        at = sums + _link(s, pair, 2)
        store(room, at, load(room, at, like) + part)
    for pair in range(len(s.shares)):
        beside = like
        for link in range(3, 3 + s.neighbours, 2):
            beside += load(room, powers + _link(s, pair, link), like)
            beside += load(room, powers + _link(s, pair, link + 1), like)
        near = load(room, powers + pair * lanes, like) + w.beside * beside
        aligned = w.aligned[np.uintp(pair)] * load(room, sums + _link(s, pair, 2), like)
        store(room, found + pair * lanes, w.own[np.uintp(pair)] * near + aligned)


@separate
def _shrink(room: Array, pilot: int, residual: int, spare: int, free: int, s: Spectrum) -> Vec:
    """Replace the pilot's spectrum by that of the change. Return the block's weight."""
    like = zeros(room)
    lanes = width(like)
    mean = load(room, pilot, like)
    for k in range(len(s.leaks)):
        at = pilot + k * lanes
        store(room, at, load(room, at, like) - s.leaks[np.uintp(k)] * mean)
    recovered = free + len(s.shares) * lanes
    _weigh(room, pilot, spare, free, s.pilot, s)
    if s.add:
        _weigh(room, residual, spare, recovered, s.residual, s)

    passed = like
    for pair in range(len(s.shares)):
        signal = load(room, free + pair * lanes, like)
        if s.add:
            evidence = load(room, recovered + pair * lanes, like)
            signal += maximum(evidence - s.thresholds[np.uintp(pair)], 0)
        gain = signal / (1 + signal)
        removed = -s.remove / (1 + s.protect[np.uintp(pair)] * signal)
        here = _link(s, pair, 0)
        opposite = _link(s, pair, 1)
        a = removed * load(room, pilot + here, like)
        b = removed * load(room, pilot + opposite, like)
        if s.add:
            a = a + s.add * gain * load(room, residual + here, like)
            b = b + s.add * gain * load(room, residual + opposite, like)
        store(room, pilot + here, a)
        store(room, pilot + opposite, b)
        passed = passed + s.shares[np.uintp(pair)] * s.noise[np.uintp(pair)] * gain * gain
    weight = s.floor / (s.floor + passed)
    return weight * weight


@separate
def _filter_blocks(
    ring: Ring, start: int, first: int, room: Array, w: Window, t: Hartley, s: Spectrum
) -> None:
    """Filter a vector of blocks at `start` in the ring. `first` picks the table of places."""
    like = zeros(room)
    lanes = width(like)
    wide = convert(like, ring.pilots)
    # A level near the block's own comes off before the pilot is rounded to float32.
    level = load(ring.pilots, start + w.places[np.uintp(first + w.centre)], wide)
    size = t.size * lanes
    for k in range(t.size):
        at = start + w.places[np.uintp(first + k)]
        contrast = convert(load(ring.pilots, at, wide) - level, room)
        contrast = maximum(minimum(contrast, _LARGEST), -_LARGEST)
        window = w.analysis[np.uintp(k)]
        store(room, k * lanes, window * contrast)
        if s.add:
            store(room, size + k * lanes, window * load(ring.residuals, at, like))

    pilot, spare = transform(room, np.intp(0), 2 * size, t)
    residual = size
    if s.add:
        residual, spare = transform(room, residual, spare, t)
    weight = _shrink(room, pilot, residual, spare, 3 * size, s)
    change, _ = transform(room, pilot, spare, t)

    for k in range(t.size):
        at = start + w.places[np.uintp(first + k)]
        tapered = w.synthesis[np.uintp(k)] * weight
        changes = load(ring.changes, at, like) + tapered * load(room, change + k * lanes, like)
        weights = load(ring.weights, at, like) + tapered * w.analysis[np.uintp(k)]
        store(ring.changes, at, changes)
        store(ring.weights, at, weights)


@inline
def _span(axis: Axis, tile: int) -> tuple[int, int]:
    """Return the first sample that a tile reads, and how many it reads."""
    overlap = axis.block - axis.hop
    first = tile * axis.tile - axis.shift
    hops = -(-min(axis.tile, axis.size - first) // axis.hop)
    return first - overlap, hops * axis.hop + 2 * overlap


@inline
def _completed(axis: Axis, first: int, count: int) -> tuple[int, int]:
    """Return where, among the samples that a tile reads, those that it writes start and stop."""
    overlap = axis.block - axis.hop
    return max(overlap, -first), min(count - overlap, axis.size - first)


@routine
def _read_row(
    noisy: Array, residual: Array, row: int, columns: Array, count: int, ring: Ring, at: int
) -> None:
    for i in range(count):
        source = np.uintp(row + columns[np.uintp(2 * i)])
        place = np.uintp(at + columns[np.uintp(2 * i + 1)])
        value = residual[source]
        ring.pilots[place] = noisy[source] - value
        ring.residuals[place] = value


@routine
def _write_row(
    ring: Ring, at: int, length: int, columns: Array, kept: tuple[int, int], row: int, target: Array
) -> None:
    like = zeros(ring.changes)
    for i in range(at, at + length, width(like)):
        change = load(ring.changes, i, like) / load(ring.weights, i, like)
        store(ring.changes, i, load(ring.residuals, i, like) - change)
    for i in range(kept[0], kept[1]):
        place = np.uintp(at + columns[np.uintp(2 * i + 1)])
        target[np.uintp(row + columns[np.uintp(2 * i)])] = ring.changes[place]


@allocating
def _zeros(size: int, like: Array) -> Array:
    array = buffer(size, like)
    fill(array, 0, size, 0.0)
    return array


@parallel
def improve(
    worker: int,
    workers: int,
    noisy: Array,
    residual: Array,
    axes: tuple[Axis, Axis, Axis],
    modes: tuple[int, int, int],
    pitch: int,
    w: Window,
    t: Hartley,
    s: Spectrum,
    target: Array,
) -> None:
    """Write the residual of a better estimate. `pitch` is the distance between two phases."""
    z, y, x = axes
    lanes = width(zeros(target))
    length = x.hop * pitch
    slab = y.block * length
    size = (z.tile + 2 * (z.block - z.hop)) * slab
    ring = Ring(
        _zeros(size, noisy), _zeros(size, target), buffer(size, target), buffer(size, target)
    )
    room = buffer((3 * t.size + 2 * len(s.shares) + s.directions) * lanes, target)
    columns = buffer(2 * length, w.places)  # each sample's column in the image, and its place
    channels = len(noisy) // (z.size * y.size * x.size)

    for task in range(*share(worker, workers, channels * z.tiles * y.tiles * x.tiles)):
        strip = task // x.tiles
        channel = strip // y.tiles // z.tiles
        front, depth = _span(z, strip // y.tiles % z.tiles)
        top, height = _span(y, strip % y.tiles)
        left, count = _span(x, task % x.tiles)
        for i in range(count):
            columns[2 * i] = fold(left + i, x.size, modes[2])
            columns[2 * i + 1] = i % x.hop * pitch + i // x.hop
        kept_planes = _completed(z, front, depth)
        kept_rows = _completed(y, top, height)
        kept_columns = _completed(x, left, count)

        for j in range(height):
            for k in range(depth):
                plane = channel * z.size + fold(front + k, z.size, modes[0])
                row = (plane * y.size + fold(top + j, y.size, modes[1])) * x.size
                at = k * slab + j % y.block * length
                _read_row(noisy, residual, row, columns, count, ring, at)
                fill(ring.changes, at, at + length, 0.0)
                fill(ring.weights, at, at + length, 0.0)
            first = j + 1 - y.block
            if first < 0 or first % y.hop:
                continue
            table = first % y.block // y.hop * t.size
            for k in range(0, depth - z.block + 1, z.hop):
                for i in range(0, count // x.hop - 1, lanes):
                    _filter_blocks(ring, k * slab + i, table, room, w, t, s)
            for k in range(kept_planes[0], kept_planes[1]):
                for done in range(max(first, kept_rows[0]), min(first + y.hop, kept_rows[1])):
                    row = ((channel * z.size + front + k) * y.size + top + done) * x.size
                    at = k * slab + done % y.block * length
                    _write_row(ring, at, length, columns, kept_columns, row, target)
