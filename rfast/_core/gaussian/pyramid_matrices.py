"""A wide Gaussian as three thin matrices: to a coarse grid, along it, and back.

The grid has three nodes to a sigma. A quintic B-spline leads to it and from it,
and the filter between them is the Gaussian divided twice by the spline's response.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._arrays import caches
from ..separable.filters import Array
from ..separable.matrices import Sparse, b_spline, folded, from_rows, from_windows

_NODES_PER_SIGMA = 3
_ORDER = 5
_HALF = (_ORDER + 1) // 2  # the spline's radius, in nodes


class Grid(NamedTuple):
    """Nodes that go on past their ends as the line's samples do."""

    origin: float
    step: float
    nodes: int


def _grid(sigma: float, size: int, mode: str) -> Grid:
    span = size - (mode == "mirror")
    cells = math.ceil(span * _NODES_PER_SIGMA / sigma)
    step = span / cells
    if mode in ("nearest", "constant"):  # the last node on each side sees only the extension
        return Grid(-(_HALF + 1) * step, step, cells + 2 * _HALF + 3)
    return Grid((step - 1) / 2 if mode == "reflect" else 0.0, step, cells + (mode == "mirror"))


class Cells(NamedTuple):
    """Successive samples of an extended line, each with its spline's weights on six nodes."""

    samples: Array  # `folded`
    nodes: Array  # the first of the six
    weights: Array


@dataclass(frozen=True, eq=False)
class Pyramid:
    """The three steps, and the cells from which the first and the last are made."""

    down: Sparse
    along: Sparse
    up: Sparse
    down_cells: Cells
    up_cells: Cells


def _cells(indices: Array, grid: Grid, size: int, mode: str) -> Cells:
    cells, fractions = np.divmod((indices - grid.origin) / grid.step, 1)
    nodes = cells.astype(np.int64) - (_HALF - 1)
    return Cells(folded(indices, size, mode), nodes, b_spline(fractions, _ORDER))


def _down(grid: Grid, size: int, mode: str) -> tuple[Sparse, Cells]:
    """Return the transpose of interpolation, with each node's weights summing to 1."""
    origin, step, count = grid
    ends = origin - _HALF * step - 1, origin + (count - 1 + _HALF) * step + 2
    cells = _cells(np.arange(*map(math.floor, ends)), grid, size, mode)
    samples, nodes, weights = (a[(cells.nodes >= -_ORDER) & (cells.nodes < count)] for a in cells)
    which = nodes[:, None] + np.arange(_ORDER + 1) + _ORDER
    weights /= np.maximum(np.bincount(which.ravel(), weights.ravel()), 1e-300)[which]

    each = np.arange(count)[:, None]
    under = np.searchsorted(nodes, each - _ORDER) + np.arange(math.ceil(2 * _HALF * step) + 1)
    real = under < len(nodes)
    under = under.clip(max=len(nodes) - 1)
    piece = each - nodes[under]
    rows = weights[under, piece.clip(0)] * (real & (piece >= 0))
    return from_rows(samples[under], rows, size), Cells(samples, nodes, weights)


def _radius(sigma: float, order: int) -> int:
    return math.ceil((5 + order / 2) * sigma)


def _coarse_taps(sigma: float, order: int) -> Array:
    """Return weights for correlation, with the exact moment of this order."""
    radius = _radius(sigma, order)
    offsets = np.arange(-radius, radius + 1)
    frequency = np.fft.rfftfreq(8 * radius)
    response = np.exp(-2 * (np.pi * sigma * frequency) ** 2) / np.sinc(frequency) ** (4 * _HALF)
    taps = np.fft.irfft(response * (-2j * np.pi * frequency) ** order)[offsets]
    taps[radius] -= taps.sum() * (order > 0)
    return taps * math.factorial(order) / (taps @ offsets**order)


def halo(sigma: float, order: int) -> int:
    """Return how far, at most, a sample's influence goes."""
    return math.ceil(sigma * (5 + order / 2 + (2 * _HALF + 1) / _NODES_PER_SIGMA))


@caches.plan
def design_pyramid(sigma: float, order: int, factor: float, size: int, mode: str) -> Pyramid:
    """Return the steps for a line of at least two samples."""
    _, step, count = grid = _grid(sigma, size, mode)
    down, down_cells = _down(grid, size, mode)

    taps = _coarse_taps(sigma / step, order) * (factor / step**order)
    gain = 0.0 if order else factor
    # An odd derivative does not go on as the line does, so its outer nodes are computed too.
    outer = np.arange(-_HALF, count + _HALF)
    along = from_windows(outer - len(taps) // 2, taps, count, mode, gain)

    cells = _cells(np.arange(size), grid, size, mode)
    cells = cells._replace(nodes=cells.nodes + _HALF)
    up = from_windows(cells.nodes, cells.weights, len(outer), "nearest")
    return Pyramid(down, along, up, down_cells, cells)
