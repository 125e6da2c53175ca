"""Smoothers of finite lines, with no border assumed: Whittaker's, and the natural cubic spline."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from ..._arrays.arrays import Array
from ..._arrays.lines import layout_of
from ..._jit.runtime.bundles import Layout
from ..._jit.runtime.memory import flat, flat_input, lanes
from .kernels.banded import factor
from .kernels.whittaker import System, solve_lines
from .stabilizer import Stabilizer

_MANY_LINES = 256  # so many are worth a kernel of their own


def _substitute(band: Array, lines: Array) -> Array:
    from scipy.linalg import cho_solve_banded

    return cho_solve_banded((band, True), lines, overwrite_b=True, check_finite=False)


def _usual(lines: Array, axis: int) -> tuple[Array, Array]:
    """Return the middle of each line, and how far from it a sample counts in full."""
    sample = np.moveaxis(lines, axis, -1)[..., :: lines.shape[axis] // 64 + 1].astype(
        float, order="C"
    )
    middle = _median(sample)
    return middle, 16 * _median(np.abs(sample - middle[..., None]))


def _median(rows: Array) -> Array:
    """NumPy sorts short rows several times as fast as it finds their medians."""
    ordered = np.sort(rows)
    count = rows.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2


def along(axis: int, solve: Callable[[Array], Array], image: Array) -> Array:
    """Apply a function of (samples, lines) along one axis."""
    moved = np.moveaxis(image, axis, 0)
    lines = solve(moved.reshape(len(moved), -1)).reshape(moved.shape)
    return np.ascontiguousarray(np.moveaxis(lines, 0, axis), image.dtype)


class Whittaker:
    """Minimises ``sum(w * (x - y)**2) + lam * sum((h * y)**2)`` along the first axis."""

    def __init__(self, weights: Array, stabilizer: Stabilizer, lam: float) -> None:
        self.weights = weights[:, None]
        lam = min(lam, stabilizer.lam(1e4 * len(weights)))  # stiffer changes nothing
        self.band = factor(np.sqrt(weights), np.sqrt(lam) * stabilizer.taps[None, ::-1], 0).T
        degree = min(stabilizer.order, len(weights)) - 1
        self.basis = legendre.legvander(np.linspace(-1, 1, len(weights)), degree)
        self.fit = np.linalg.pinv(np.sqrt(self.weights) * self.basis) * np.sqrt(weights)

    def __call__(self, lines: Array) -> Array:
        # A polynomial passes unchanged, so taking it out first saves digits. It is fitted to
        # clipped values, since a hot pixel's share would take them from the whole line instead.
        middle, limit = _usual(lines, 0)
        trend = middle + self.basis @ (self.fit @ (lines - middle).clip(-limit, limit))
        return trend + _substitute(self.band, self.weights * (lines - trend))

    def unweighted(self, image: Array, axis: int) -> Array:
        """Smooth along one axis of a contiguous array, if the weights are all 1."""
        outer, size, inner, _ = layout_of(image.shape, axis)
        if outer * inner < _MANY_LINES:
            return along(axis, self, image)
        system = System(*map(np.ascontiguousarray, (self.band.T, self.basis, self.fit.T)))
        result = np.empty_like(image)
        layout = Layout(outer, size, inner, inner == 1)
        usual = map(flat, _usual(image, axis))
        solve_lines(
            flat_input(image),
            flat(result),
            layout,
            system,
            *usual,
            lanes(float, 4),
            work=image.size,
        )
        return result


def natural_spline(lines: Array, lam: float, derivative: int) -> Array:
    """Return the cubic smoothing spline along the first axis, or a derivative, at the samples.

    This is Reinsch's system for the second derivatives, which are 0 at the ends.
    """
    values = lines.astype(float)
    curvature = np.zeros(lines.shape)
    if len(lines) > 2:
        lam = min(lam, (1e4 * len(lines)) ** 4)
        inner = len(lines) - 2
        taps = np.array([[0, 1, 1], [1, -2, 1]]) * np.sqrt([[1 / 6], [lam]])
        band = factor(np.full(inner, math.sqrt(1 / 3)), taps, 2).T
        curvature[1:-1] = _substitute(band, np.diff(values, 2, 0))
        values -= lam * np.diff(curvature, 2, 0, prepend=0, append=0)
    if derivative != 1:
        return curvature if derivative else values
    if len(lines) == 1:
        return curvature
    steps = np.diff(values, axis=0)
    last = steps[-1:] + curvature[-2:-1] / 6
    return np.concatenate([steps - (2 * curvature[:-1] + curvature[1:]) / 6, last])
