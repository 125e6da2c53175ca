"""A wide Gaussian as three thin matrices: to a coarse grid, along it, and back.

The grid has three nodes to a sigma. A quintic B-spline leads to it and from it,
and the filter between them is the Gaussian divided twice by the spline's response.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .linear import Array
from .sparse import Sparse, b_spline, from_windows

_NODES_PER_SIGMA = 3
_ORDER = 5
_HALF = (_ORDER + 1) // 2  # the spline's radius, in nodes


class Grid(NamedTuple):
    """Nodes that go on past their ends as the line's samples do."""

    origin: float
    step: float
    count: int


def _grid(sigma: float, size: int, mode: str) -> Grid:
    span = size - (mode == "mirror")
    cells = math.ceil(span * _NODES_PER_SIGMA / sigma)
    step = span / cells
    if mode in ("nearest", "constant"):  # the last node on each side sees only the extension
        return Grid(-(_HALF + 1) * step, step, cells + 2 * _HALF + 3)
    return Grid((step - 1) / 2 if mode == "reflect" else 0.0, step, cells + (mode == "mirror"))


def _spline_at(distances: Array) -> Array:
    knots = np.floor(distances)
    pieces = (_HALF - 1 - knots).clip(0, _ORDER).astype(int)[..., None]
    values = np.take_along_axis(b_spline(distances - knots, _ORDER), pieces, -1)[..., 0]
    return values * (abs(distances) < _HALF)


def _radius(sigma: float, order: int) -> int:
    return math.ceil((5 + order / 2) * sigma)


def _coarse_taps(sigma: float, order: int) -> Array:
    """Return weights for correlation, with the exact moment of this order."""
    radius = _radius(sigma, order)
    offsets, frequency = np.arange(-radius, radius + 1), np.fft.rfftfreq(8 * radius)
    response = np.exp(-2 * (np.pi * sigma * frequency) ** 2) / np.sinc(frequency) ** (4 * _HALF)
    taps = np.fft.irfft(response * (-2j * np.pi * frequency) ** order)[offsets]
    taps[radius] -= taps.sum() * (order > 0)
    return taps * math.factorial(order) / (taps @ offsets**order)


def reach(sigma: float, order: int) -> int:
    """Return how far, at most, a sample's influence goes."""
    return math.ceil(sigma * (5 + order / 2 + (2 * _HALF + 1) / _NODES_PER_SIGMA))


@functools.lru_cache(maxsize=64)
def design_pyramid(
    sigma: float, order: int, factor: float, size: int, mode: str
) -> tuple[Sparse, Sparse, Sparse]:
    """Return the three matrices for a line of at least two samples."""
    origin, step, count = _grid(sigma, size, mode)
    nodes = origin + step * np.arange(count)
    firsts = np.floor(nodes - _HALF * step).astype(np.int64) + 1
    weights = _spline_at(
        (firsts[:, None] + np.arange(math.ceil(2 * _HALF * step)) - nodes[:, None]) / step
    )
    down = from_windows(firsts, weights / weights.sum(axis=1, keepdims=True), size, mode)

    taps = _coarse_taps(sigma / step, order) * (factor / step**order)
    gain = 0.0 if order else factor
    # An odd derivative does not go on as the line does, so its outer nodes are computed too.
    outer = np.arange(-_HALF, count + _HALF)
    along = from_windows(outer - len(taps) // 2, taps, count, mode, gain)

    cells, fractions = np.divmod((np.arange(size) - origin) / step, 1)
    firsts = cells.astype(np.int64) + 1
    up = from_windows(firsts, b_spline(fractions, _ORDER), len(outer), "nearest")
    return down, along, up
