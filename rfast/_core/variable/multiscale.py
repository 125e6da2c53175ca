"""Applies a Gaussian of its own at every pixel, one level of the pyramid after another."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays.arrays import Array
from ..._jit.runtime.memory import flat_input
from ..separable import sparse
from . import levels
from .kernels.levels import Axis, Level
from .kernels.oriented import Maps, oriented_gaussians
from .kernels.round import round_gaussians
from .levels import LevelSpacing, design_level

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
    oriented: Maps | None = None
    origin: tuple[int, ...] = (0, 0, 0)  # of a block in its whole image, whose nodes it shares
    views: tuple[View, ...] = ()  # for variances, whose outputs and maps have these shapes

    @property
    def pyramid(self) -> LevelSpacing:
        """The levels that suit these kernels."""
        if self.oriented:
            return levels.ELLIPSES if len(self.spacing) == 2 else levels.ELLIPSOIDS
        if self.views:  # squared weights fall twice as fast, and need the longest windows
            return levels.SIGNALS
        return (levels.SIGNALS, levels.IMAGES, levels.VOLUMES)[len(self.spacing) - 1]


class LevelSpan(NamedTuple):
    """A level, and the pixels that it serves."""

    step: float  # between its nodes, in the units of sigma; 0 for the image itself
    low: float  # their shortest sigmas
    high: float
    longest: float
    box: Box


def _bounds(flags: Array, box: Box) -> Box:
    """Narrow a box to the lines that are flagged."""
    narrowed = list(box)
    for axis in range(1, flags.ndim):
        found = np.flatnonzero(flags.any(tuple(a for a in range(flags.ndim) if a != axis)))
        first, stop = box[axis - 1]
        ends = int(found[0]) // _ROUNDING, int(found[-1]) // _ROUNDING + 1
        narrowed[axis - 1] = first + ends[0] * _ROUNDING, min(first + ends[1] * _ROUNDING, stop)
    return narrowed


def _spans(k: Kernels, box: Box, finest: float, coarsest: float) -> Iterator[LevelSpan]:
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


def _axis(
    k: Kernels, span: LevelSpan, axis: int, size: int, mode: str
) -> tuple[Axis, list[sparse.Product]]:
    """Place a level's nodes along one axis, and return the matrices that make them."""
    pyramid = k.pyramid
    first, stop = span.box[axis]
    origin = k.origin[axis]
    outputs, slope, offset = k.views[axis] if k.views else View(size)
    step = span.step / k.spacing[axis]
    step, blur = (step, pyramid.blur) if step >= 1 else (1.0, 0.0)
    per_unit = 1 / (step * k.spacing[axis])
    radius = pyramid.radius_at(span.step) * span.longest * per_unit
    halo = (int(radius) // 4 + 1) * 4 + 2
    lowest = math.floor((origin + offset + slope * first) / step) - halo
    count = math.ceil((origin + offset + slope * stop) / step) + halo - lowest
    if axis == len(k.spacing) - 1:
        count += _LANES  # the last vector of a row
    start = lowest * step - origin
    if step >= 8 * _CELLS and size > _SLAB // 8:  # each node would otherwise read a great many
        count_of_cells = max(math.ceil(size * _CELLS / step), _CELLS)
        cells, pitch, centre, mode = levels.design_cells(size, count_of_cells, mode)
        grid = (start - centre) / pitch, step / pitch, count, blur * step / pitch
        matrices = [cells, design_level(*grid, len(cells.pivots), mode)]
    else:
        matrices = [design_level(start, step, count, blur * step, size, mode)]
    shift = (origin + offset) / step - lowest
    placed = Axis(outputs, first, stop, count, slope / step, shift, per_unit, blur**2, radius)
    return placed, [(axis + 2, matrix) for matrix in matrices]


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


def _jobs(k: Kernels, sizes: list[int]) -> Iterator[LevelSpan]:
    """Yield the levels of each slab. Coarse ones have long halos, and so get longer slabs."""
    finest = -1.0
    slab = _SLAB
    while finest < math.inf:
        coarsest = slab / 512 * min(k.spacing) if slab < max(sizes) else math.inf
        slabs = [[(at, min(at + slab, size)) for at in range(0, size, slab)] for size in sizes]
        for box in itertools.product(*slabs):
            yield from _spans(k, list(box), finest, coarsest)
        finest = coarsest
        slab *= 32


def apply(image: Array, k: Kernels, mode: str, cval: float, adjoint: bool = False) -> Array:
    """Filter finite values, contiguous and shaped (groups, channels, *shape), into a new array."""
    groups, channels, *shape = image.shape
    sizes = [view.size for view in k.views] or shape
    result = (np.zeros if adjoint else np.empty)((groups, channels, *sizes), image.dtype)
    pixels = np.require(image, requirements="W") if adjoint else result
    for span in _jobs(k, sizes):
        axes, chains = zip(*(_axis(k, span, a, n, mode) for a, n in enumerate(shape)), strict=True)
        products = [product for chain in chains for product in chain]
        z, y, x = (_ABSENT, _ABSENT, *axes)[-3:]
        radius = k.pyramid.radius_at(span.step)
        level = Level(z, y, x, groups, channels, span.low, span.high, radius, adjoint)
        if adjoint:
            nodes = np.zeros((groups, channels, *(a.nodes for a in axes)), image.dtype)
            _sum_level(k, level, nodes, pixels)
            reached = [chain[0][1].transposed[0] for chain in chains]
            result[:, :, *reached] += _spread(nodes, chains)
        else:
            if k.views:  # an axis with few nodes leaves little for the others to do
                products.sort(key=lambda p: k.views[p[0] - 2].slope)
            _sum_level(k, level, sparse.multiply(image, products, cval), pixels)
    return result
