"""The pyramid of blurred and thinned images from which a varying Gaussian draws."""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import caches
from ..separable.filters import period_of
from ..separable.matrices import Sparse, from_rows, from_windows


class LevelSpacing(NamedTuple):
    """How levels are spaced, and how much of a pixel's blur each takes over. All in nodes.

    Two Gaussians of sigmas s and r in a row, with a grid between them, miss
    their product by a ripple of 2 exp(-2 pi² s² r² / (s² + r²)).
    """

    step: float  # from one level's spacing to the next
    first: int  # the first level that is not the image has the spacing step**first
    blur: float  # s
    narrowest: float  # the least whole sigma that a level serves
    radius: float  # of both windows, in sigmas
    ripple: float = 0  # the kernel's error over exp(-(pi * narrowest)² / 2), at worst
    tail: float = 0  # and over exp(-radius² / 2)
    finest_radius: float = 0  # on the image itself, if that needs more
    is_precise: bool = False  # whether the weights need more than four digits

    def radius_at(self, spacing: float) -> float:
        """Return the radius on a level. The image itself has the spacing 0."""
        return self.radius if spacing else max(self.radius, self.finest_radius)

    @property
    def blur_radius(self) -> float:
        """The radius of the level's own blur."""
        return max(self.radius, 4.6)

    @property
    def halo(self) -> float:
        """The radius of both windows together."""
        return math.sqrt(2) * self.blur_radius + 0.1

    def within(self, tol: float) -> "LevelSpacing":
        """Return the same ladder, with windows that keep the kernel's relative error below this."""
        narrowest = math.sqrt(2 * math.log(self.ripple / tol)) / math.pi
        radius = math.sqrt(2 * math.log(self.tail / tol))
        blur = narrowest / math.sqrt(2)
        return self._replace(blur=blur, narrowest=narrowest, radius=radius, is_precise=True)


SIGNALS = LevelSpacing(2, 1, 1.0, 1.45, 4.6, 2, 2.7)
IMAGES = LevelSpacing(2, 1, 0.77, 1.075, 3.55, 2.6, 5)
VOLUMES = LevelSpacing(2**0.5, 1, 0.79, 1.12, 3.9, 3.2, 7.2)
ELLIPSES = LevelSpacing(2 ** (1 / 3), 0, 0.76, 1.06, 3.3, 3.4, 7)
# A narrow window loses a whole shell of voxels at a time.
ELLIPSOIDS = LevelSpacing(2 ** (1 / 4), 0, 0.76, 1.04, 3.3, 4.5, 24, finest_radius=3.8)


def for_blurs(rank: int, is_oriented: bool, tol: float | None) -> LevelSpacing:
    """Return the levels that suit a kind of kernel."""
    usual = (
        (ELLIPSES, ELLIPSOIDS)[rank - 2] if is_oriented else (SIGNALS, IMAGES, VOLUMES)[rank - 1]
    )
    return usual if tol is None else usual.within(tol)


def for_derivatives(rank: int) -> LevelSpacing:
    """Return the levels for round kernels of up to second order."""
    usual = for_blurs(rank, False, None)
    return usual._replace(blur=1.02, narrowest=1.46, radius=4.8, is_precise=True)


def _beyond_the_line(nodes: np.ndarray, sigma: float, size: int, mode: str) -> Sparse:
    """Return the rows of a Gaussian that is far wider than a line which is not periodic."""
    from scipy import special

    inside = np.exp(-0.5 * ((np.arange(size) - nodes[:, None]) / sigma) ** 2)
    inside /= sigma * math.sqrt(2 * math.pi)
    tails = special.ndtr(np.stack([-0.5 - nodes, nodes - (size - 0.5)], axis=1) / sigma)
    weights = np.hstack([tails, inside])
    ends = [0, size - 1] if mode == "nearest" else [-1, -1]
    columns = np.broadcast_to(np.append(ends, np.arange(size)), weights.shape)
    return from_rows(columns, weights / weights.sum(axis=1, keepdims=True), size)


@caches.plan
def design_level(
    start: float, step: float, count: int, sigma: float, size: int, mode: str, truncate: float
) -> Sparse:
    """Return the matrix that blurs a line's extension, and samples it at `count` nodes."""
    nodes = start + step * np.arange(count)
    if period := period_of(size, mode):
        nodes, sigma = nodes % period, min(sigma, period + 1)  # by then the blur is the mean
    elif sigma > max(size, 64):
        return _beyond_the_line(nodes, sigma, size, mode)
    radius = truncate * sigma
    firsts = np.ceil(nodes - radius)
    phases = (firsts - nodes)[: 1 if step % 1 == 0 and start % 1 == 0 else None, None]
    distances = phases + np.arange(int(2 * radius) + 1)
    weights = np.exp(-0.5 * (distances / max(sigma, 1e-9)) ** 2) * (distances <= radius)
    weights /= weights.sum(axis=1, keepdims=True)
    return from_windows(firsts.astype(np.int64), weights, size, mode)


def design_cells(size: int, count: int, mode: str) -> tuple[Sparse, float, float, str]:
    """Return the means of a line's equal cells, their width, the first's centre and their mode.

    In that mode, the cells continue beyond their ends as the line does.
    """
    start, length = (0.5, size - 1) if mode == "mirror" else (0.0, size)
    pitch = length / count
    edges = start + pitch * np.arange(count + 1)
    edges[-1] = start + length
    firsts = np.floor(edges[:-1]).astype(np.int64)
    lengths = np.ceil(edges[1:]).astype(np.int64) - firsts
    if mode == "nearest":  # each end's own sample goes on for ever
        firsts = np.concatenate([[0], firsts, [size - 1]])
        lengths = np.pad(lengths, 1, constant_values=1)
    starts = np.append(0, np.cumsum(lengths))
    columns = np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], lengths)
    weights = np.full(starts[-1], 1 / pitch)
    inner = starts[1:-1] if mode == "nearest" else starts
    weights[inner[:-1]] *= 1 - edges[:-1] % 1
    weights[inner[1:] - 1] *= 1 - -edges[1:] % 1
    if mode == "nearest":
        weights[[0, -1]] = 1
    matrix = Sparse(
        size, starts, columns, weights, np.zeros(len(firsts)), firsts + lengths // 2, 1.0
    )
    centre = start - 0.5 + pitch * (0.5 - (mode == "nearest"))
    return matrix, pitch, centre, "reflect" if mode == "mirror" else mode
