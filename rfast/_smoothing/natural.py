"""Smoothers of finite lines, with no border assumed: Whittaker's, and the natural cubic spline."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import cho_solve_banded

from .._conventions.arrays import Array
from .._design.stabilizer import Stabilizer
from .._kernels.linear.banded import factor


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

    def _solve(self, lines: Array) -> Array:
        weighted = self.weights * lines
        return cho_solve_banded((self.band, True), weighted, overwrite_b=True, check_finite=False)

    def __call__(self, lines: Array) -> Array:
        # A polynomial passes unchanged, so taking it out first saves digits. It is fitted to
        # clipped values, since a hot pixel's share would take them from the whole line instead.
        middle = np.median(lines[:: len(lines) // 64 + 1], axis=0)
        limit = 16 * np.median(np.abs(lines[:: len(lines) // 64 + 1] - middle), axis=0)
        trend = middle + self.basis @ (self.fit @ (lines - middle).clip(-limit, limit))
        return trend + self._solve(lines - trend)


def natural_spline(lines: Array, lam: float, derivative: int) -> Array:
    """Return the cubic smoothing spline along the first axis, or a derivative, at the samples.

    This is Reinsch's system for the second derivatives, which are 0 at the ends.
    """
    values, curvature = lines.astype(float), np.zeros(lines.shape)
    if len(lines) > 2:
        lam, inner = min(lam, (1e4 * len(lines)) ** 4), len(lines) - 2
        taps = np.array([[0, 1, 1], [1, -2, 1]]) * np.sqrt([[1 / 6], [lam]])
        band = factor(np.full(inner, math.sqrt(1 / 3)), taps, 2).T
        curvature[1:-1] = cho_solve_banded((band, True), np.diff(values, 2, 0), check_finite=False)
        values -= lam * np.diff(curvature, 2, 0, prepend=0, append=0)
    if derivative != 1:
        return curvature if derivative else values
    if len(lines) == 1:
        return curvature
    steps = np.diff(values, axis=0)
    last = steps[-1:] + curvature[-2:-1] / 6
    return np.concatenate([steps - (2 * curvature[:-1] + curvature[1:]) / 6, last])
