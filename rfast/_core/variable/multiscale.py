"""Applies a Gaussian of its own at every pixel, one level of the pyramid after another."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays.arrays import Array
from ..._compat.checks import Modes
from ..._jit.runtime.memory import flat_input
from ..separable import sparse
from . import levels
from .kernels.levels import Axis, Level
from .kernels.oriented import Maps, oriented_gaussians
from .kernels.round import round_gaussians
from .levels import LevelSpacing, design_level

HEADROOM = 2.0**24  # a window's weights sum to less than this before they are normalised
_SLAB = 1 << 16  # samples of a long axis at a time, which bounds the matrices
_CELLS = 512  # between two nodes of a very coarse level
_ROUNDING = 32  # boxes are multiples of this, so that their matrices are met again
_LANES = 16  # nodes that are summed at once, at most
_ABSENT = Axis(1, 0, 1, 1, 0.0, 0.0, 0.0, 0.0, 0.0)
Box = list[tuple[int, int]]  # the first pixel and the stop, along each axis


class View(NamedTuple):
    """The outputs along one axis. Output i is the blur at ``slope * i + offset``."""

    size: int
    slope: int = 1  # or 0
    offset: float = 0


class Kernels(NamedTuple):
    """Every pixel's Gaussian. Maps are 0-D, or (groups, *shape), in the image's float type."""

    shortest: Array  # sigma
    longest: Array
    spacing: tuple[float, ...]
    modes: Modes
    pyramid: LevelSpacing
    oriented: Maps | None = None
    origin: tuple[int, ...] = (0, 0, 0)  # of a block in its whole image, whose nodes it shares
    views: tuple[View, ...] = ()  # for variances, whose outputs and maps have these shapes


class LevelSpan(NamedTuple):
    """A level, and the pixels that it serves."""

    step: float  # between its nodes, in the units of sigma; 0 for the image itself
    low: float  # their shortest sigmas
    high: float
    longest: float
    box: Box


def rounded(first: int, stop: int) -> tuple[int, int]:
    """Widen a range of pixels to one that is likely to be met again."""
    return first // _ROUNDING * _ROUNDING, -(-stop // _ROUNDING) * _ROUNDING


def _bounds(flags: Array, box: Box) -> Box:
    """Narrow a box to the lines that are flagged."""
    narrowed = list(box)
    for axis in range(1, flags.ndim):
        found = np.flatnonzero(flags.any(tuple(a for a in range(flags.ndim) if a != axis)))
        first, stop = box[axis - 1]
        low, high = rounded(int(found[0]), int(found[-1]) + 1)
        narrowed[axis - 1] = first + low, min(first + high, stop)
    return narrowed


def spans(k: Kernels, box: Box, finest: float, coarsest: float) -> Iterator[LevelSpan]:
    """Yield the levels that the pixels of a box need, as judged from each line's extremes."""
    pyramid = k.pyramid
    unit = min(k.spacing)
    real = k.shortest.dtype.type
    cut = (slice(None), *(slice(*ends) for ends in box))
    shortest, longest = (m[cut] if m.ndim else m[None] for m in (k.shortest, k.longest))
    least = shortest.min(-1)
    most = shortest.max(-1)
    ratio = np.ones_like(most)
    length = most
    if k.oriented:
        ratio = (longest / np.maximum(shortest, unit)).max(-1)
        length = longest.max(-1)
    step = 0.0
    low = 0.0
    top = float(most.max())
    for number in itertools.count(pyramid.first):
        high = float(real(pyramid.narrowest * unit * pyramid.step**number))
        if step > finest and (flags := (least < high) & (most >= low)).any():
            radius = np.minimum(length, ratio * high).max(where=flags, initial=0)
            yield LevelSpan(step, low, high, float(radius), _bounds(flags, box))
        step = unit * pyramid.step**number
        if high > top or step > coarsest:
            return
        low = high


def _axis(k: Kernels, span: LevelSpan, axis: int, size: int) -> tuple[Axis, list[sparse.Product]]:
    """Place a level's nodes along one axis, and return the matrices that make them."""
    pyramid = k.pyramid
    first, stop = span.box[axis]
    origin = k.origin[axis]
    mode = k.modes[axis]
    outputs, slope, offset = k.views[axis] if k.views else View(size)
    step = span.step / k.spacing[axis]
    step, blur = (step, pyramid.blur) if step >= 1 else (1.0, 0.0)
    per_unit = 1 / (step * k.spacing[axis])
    radius = pyramid.radius_at(span.step) * span.longest * per_unit
    halo = (int(radius) // 4 + 1) * 4 + 2
    lowest = math.floor((origin + offset + slope * first) / step) - halo
    count = math.ceil((origin + offset + slope * stop) / step) + halo - lowest
    if axis == len(k.spacing) - 1:
        count += 2 * _LANES  # the last vectors of a row
    start = lowest * step - origin
    if step >= 8 * _CELLS and size > _SLAB // 8:  # each node would otherwise read a great many
        count_of_cells = max(math.ceil(size * _CELLS / step), _CELLS)
        cells, pitch, centre, mode = levels.design_cells(size, count_of_cells, mode)
        grid = (start - centre) / pitch, step / pitch, count, blur * step / pitch
        matrices = [cells, design_level(*grid, len(cells.pivots), mode, pyramid.blur_radius)]
    else:
        matrices = [design_level(start, step, count, blur * step, size, mode, pyramid.blur_radius)]
    shift = (origin + offset) / step - lowest
    placed = Axis(outputs, first, stop, count, slope / step, shift, per_unit, blur**2, radius)
    return placed, [(axis + 2, matrix) for matrix in matrices]


def place(
    k: Kernels, span: LevelSpan, shape: tuple[int, ...]
) -> tuple[Level, Sequence[list[sparse.Product]]]:
    """Return a level of an arranged image, and for each axis the matrices that make its nodes."""
    axes, chains = zip(*(_axis(k, span, a, n) for a, n in enumerate(shape[2:])), strict=True)
    z, y, x = (_ABSENT, _ABSENT, *axes)[-3:]
    window = k.pyramid.radius_at(span.step), k.pyramid.is_precise
    return Level(z, y, x, shape[0], shape[1], span.low, span.high, *window, False), chains


def _sum_level(k: Kernels, level: Level, nodes: Array, pixels: Array) -> None:
    axes = level[:3]
    bundle = (pixels.dtype.type(0),) * _LANES
    work = 8 * level.groups * level.channels * math.prod(a.stop - a.first for a in axes)
    flat = nodes.reshape(-1), pixels.reshape(-1)
    if not k.oriented:
        return round_gaussians(*flat, flat_input(k.shortest), level, work=work)
    # The volume of an ellipsoid, with room for rows that end in part of a vector.
    long = max(a.halo for a in axes)
    short = level.radius * level.high * max(a.per_unit for a in axes)
    vectors = int((long + 1) ** (len(k.spacing) - 1) * (short / 2 + 5)) + 32
    return oriented_gaussians(*flat, k.oriented, level, vectors, bundle, work=4 * work)


def _spread(nodes: Array, chains: Sequence[list[sparse.Product]]) -> Array:
    """Apply the transposed matrices. Each gives only the samples that it reaches."""
    for chain in chains[::-1]:
        for axis, matrix in chain[::-1]:
            reached, transposed = matrix.transposed
            nodes = sparse.multiply(nodes, [(axis, transposed)])
            if matrix is not chain[0][1]:
                halos = [(0, 0)] * nodes.ndim
                halos[axis] = reached.start, matrix.size - reached.stop
                nodes = np.pad(nodes, halos)
    return nodes


def slabs(k: Kernels, sizes: list[int]) -> Iterator[tuple[int, float, float]]:
    """Yield a slab's length, and its range of steps. Coarse levels have long halos and slabs."""
    finest = -1.0
    slab = _SLAB
    while finest < math.inf:
        coarsest = slab / 512 * min(k.spacing) if slab < max(sizes) else math.inf
        yield slab, finest, coarsest
        finest = coarsest
        slab *= 32


def jobs(k: Kernels, sizes: list[int]) -> Iterator[LevelSpan]:
    """Yield the levels of each slab."""
    for slab, finest, coarsest in slabs(k, sizes):
        parts = [[(at, min(at + slab, size)) for at in range(0, size, slab)] for size in sizes]
        for box in itertools.product(*parts):
            yield from spans(k, list(box), finest, coarsest)


def apply(image: Array, k: Kernels, cval: float, adjoint: bool = False) -> Array:
    """Filter finite values, contiguous and shaped (groups, channels, *shape), into a new array."""
    groups, channels, *shape = image.shape
    sizes = [view.size for view in k.views] or shape
    result = (np.zeros if adjoint else np.empty)((groups, channels, *sizes), image.dtype)
    pixels = np.require(image, requirements="W") if adjoint else result
    for span in jobs(k, sizes):
        level, chains = place(k, span, image.shape)
        products = [product for chain in chains for product in chain]
        if adjoint:
            counts = [axis.nodes for axis in level[:3]][-len(shape) :]
            nodes = np.zeros((groups, channels, *counts), image.dtype)
            _sum_level(k, level._replace(adjoint=True), nodes, pixels)
            reached = [chain[0][1].transposed[0] for chain in chains]
            result[:, :, *reached] += _spread(nodes, chains)
        else:
            if k.views:  # an axis with few nodes leaves little for the others to do
                products.sort(key=lambda p: k.views[p[0] - 2].slope)
            _sum_level(k, level, sparse.multiply(image, products, cval), pixels)
    return result
