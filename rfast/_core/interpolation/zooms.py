"""SciPy's spline interpolation along one axis, as taps and a sparse matrix."""

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from ..._arrays import caches
from ..gaussian.weights import sampled_taps
from ..separable.filters import Array, Taps
from ..separable.matrices import Sparse, b_spline, folded, from_rows

# How the spline's coefficients go on, for each of SciPy's modes.
EXTENSIONS = {
    "reflect": "reflect",
    "grid-mirror": "reflect",
    "mirror": "mirror",
    "nearest": "nearest",
    "constant": "mirror",
    "grid-constant": "constant",
    "wrap": "mirror",
    "grid-wrap": "wrap",
}
SHORT = 24  # on a shorter line, SciPy's prefilter starts from a sum that is slightly off
_PADDING = 12  # what SciPy adds before its prefilter, in the modes that have no symmetry


class Zoom(NamedTuple):
    """The resampling of one axis."""

    size: int
    outputs: int
    order: int
    mode: str  # SciPy's
    grid_mode: bool
    prefilter: bool = True
    sigma: float = 0.0  # of a Gaussian that comes first
    shift: float | None = None  # with it, output i lies at (i + shift) * scale
    scale: float = 1.0
    part: tuple[int, int] | None = None  # the start and the stop of the outputs that are wanted

    @property
    def prefilters(self) -> bool:
        """Whether the samples are not yet the spline's coefficients."""
        return self.prefilter and self.order > 1

    @property
    def needs_prefilter(self) -> bool:
        """Whether the prefilter is a pass of its own, and not part of the matrix."""
        return self.prefilters and self.size >= SHORT and not self.is_one_matrix

    @property
    def padding(self) -> int:
        """The samples that are added at each end."""
        return _PADDING if self.prefilters and self.mode in ("nearest", "grid-constant") else 0

    @property
    def places(self) -> Array:
        """Where the outputs lie, with SciPy's own roundings."""
        steps = np.arange(*self.part or (self.outputs,), dtype=float)
        if self.shift is not None:
            return (steps + self.shift) * self.scale
        if self.grid_mode:
            return (steps + 0.5) * (self.size / self.outputs) - 0.5
        return steps * ((self.size - 1) / max(self.outputs - 1, 1))

    @property
    def is_one_matrix(self) -> bool:
        """Whether the matrix takes in the blur and the prefilter, since few samples are kept."""
        symmetric = self.mode in ("mirror", "reflect", "grid-wrap") and self.size >= SHORT
        is_narrow = 0 < self.sigma * self.outputs <= 16 * self.size
        return is_narrow and self.outputs < self.size and (self.order < 2 or symmetric)


def prefilter_mode(mode: str) -> str:
    """Return the extension under which SciPy runs its prefilter."""
    return {"nearest": "reflect", "constant": "mirror"}.get(EXTENSIONS[mode], EXTENSIONS[mode])


@functools.cache
def prefilter_taps(order: int, single: bool) -> Taps:
    """Return the inverse of the sampled B-spline, as far as it stands above the rounding."""
    samples = np.trim_zeros(b_spline(np.array(0.5 * (order % 2 == 0)), order))
    poles = np.array([z.real for z in np.roots(samples) if abs(z) < 1])
    amplitudes = poles ** (len(poles) - 1) / np.polyval(np.polyder(samples), poles)
    radius = math.ceil(math.log(3e-8 if single else 3e-15) / math.log(abs(poles).max()))
    return Taps(poles ** np.arange(radius + 1)[:, None] @ amplitudes)


def _rows(zoom: Zoom) -> tuple[Array, Array, Array]:
    """Return each output's first sample and its weights, and which outputs are the constant."""
    places = zoom.places + zoom.padding
    last = zoom.size + 2 * zoom.padding - 1
    outside = ((places < 0) | (places > last)) & (zoom.mode == "constant")
    if zoom.mode == "wrap" and last:  # its period is one sample short
        turns = np.where(places < 0, -1 - (-places // last), places // last)
        places = np.where((places < 0) | (places > last), places - last * turns, places)
    elif zoom.mode != "grid-constant" and not last:
        places = places * 0
    elif zoom.mode == "mirror":
        places = abs(places)
    knots, fractions = np.divmod(places + 0.5 * (zoom.order % 2 == 0), 1)
    return knots.astype(np.int64) - zoom.order // 2, b_spline(fractions, zoom.order), outside


@caches.plan
def nearest_samples(zoom: Zoom) -> Array:
    """Return the sample that each output takes at order 0, or -1 for the constant."""
    firsts, _, outside = _rows(zoom)
    return np.where(outside, -1, folded(firsts, zoom.size, EXTENSIONS[zoom.mode]))


def _smoothing(zoom: Zoom, single: bool) -> Array:
    """Return the taps of the blur and the prefilter together."""
    halves = [sampled_taps(zoom.sigma, 0, int(4 * zoom.sigma + 0.5))]
    if zoom.prefilters:
        halves.append(prefilter_taps(zoom.order, single).half)
    return functools.reduce(np.convolve, (np.append(half[:0:-1], half) for half in halves))


def _after_short_prefilter(zoom: Zoom, columns: Array, weights: Array) -> Sparse:
    """Take SciPy's own prefilter into the matrix, whose first column is the constant's."""
    from scipy import ndimage

    samples = np.arange(-zoom.padding, zoom.size + zoom.padding)
    padded = np.eye(zoom.size + 1)[folded(samples, zoom.size, EXTENSIONS[zoom.mode]) + 1]
    prefilter = ndimage.spline_filter1d(padded, zoom.order, 0, mode=zoom.mode)
    dense = np.einsum(
        "ik,ikj->ij", weights, np.vstack([prefilter, np.eye(1, zoom.size + 1)])[columns]
    )
    every = np.broadcast_to(np.arange(-1, zoom.size), dense.shape)
    totals = dense.sum(axis=1)
    return from_rows(every, dense, zoom.size, 1.0 if abs(totals - 1).max() < 1e-14 else None)


def _matrix(zoom: Zoom, single: bool) -> Sparse:
    """Return the matrix. Unless it `is_one_matrix`, a long line comes padded and prefiltered."""
    firsts, weights, outside = _rows(zoom)
    size = zoom.size + 2 * zoom.padding
    if zoom.is_one_matrix:
        taps = _smoothing(zoom, single)
        terms = zoom.order + 1
        wide = np.zeros((zoom.outputs, len(taps) + zoom.order))
        for k in range(terms):
            wide[:, k : k + len(taps)] += weights[:, k, None] * taps
        firsts = firsts - len(taps) // 2
        weights = wide
    columns = folded(firsts[:, None] + np.arange(weights.shape[1]), size, EXTENSIONS[zoom.mode])
    columns[outside] = -1
    if zoom.prefilters and zoom.size < SHORT:
        return _after_short_prefilter(zoom, columns, weights)
    return from_rows(columns, weights, size)


design_zoom = caches.plan(_matrix)


@caches.plan
def design_part(zoom: Zoom, single: bool) -> tuple[Array, Sparse]:
    """Return the samples that part of the outputs need, and the matrix for a line of just those.

    -1 stands for the constant. The samples include the padding, and the halo of the prefilter.
    """
    matrix = _matrix(zoom, single)
    needed = np.unique(matrix.columns) if len(matrix.columns) else np.zeros(1, int)
    samples = needed
    if zoom.needs_prefilter:
        halo = len(prefilter_taps(zoom.order, single).half) - 1
        runs = np.split(needed, np.flatnonzero(np.diff(needed) > 2 * halo) + 1)
        needed = np.concatenate([np.arange(run[0] - halo, run[-1] + halo + 1) for run in runs])
        padded = folded(needed, zoom.size + 2 * zoom.padding, prefilter_mode(zoom.mode))
        samples = folded(padded - zoom.padding, zoom.size, EXTENSIONS[zoom.mode])
    pivots = np.where(matrix.pivots < 0, -1, np.searchsorted(needed, matrix.pivots))
    columns = np.searchsorted(needed, matrix.columns)
    return samples, dataclasses.replace(matrix, size=len(needed), columns=columns, pivots=pivots)
