"""Whittaker's smoother: the R-filter's problem on a finite line, with no border assumed."""

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import cho_solve_banded

from .._conventions.arrays import Array
from .._design.stabilizer import Stabilizer
from .._kernels.linear.banded import factor


class Whittaker:
    """Minimises ``sum(w * (x - y)**2) + lam * sum((h * y)**2)`` along one axis."""

    def __init__(self, axis: int, weights: Array, stabilizer: Stabilizer, lam: float) -> None:
        self.axis, self.weights = axis, weights[:, None]
        lam = min(lam, stabilizer.lam(1e4 * len(weights)))  # stiffer changes nothing
        self.band = factor(np.sqrt(weights), np.sqrt(lam) * stabilizer.taps[::-1]).T
        degree = min(stabilizer.order, len(weights)) - 1
        self.basis = legendre.legvander(np.linspace(-1, 1, len(weights)), degree)
        self.fit = np.linalg.pinv(np.sqrt(self.weights) * self.basis) * np.sqrt(weights)

    def _lines(self, image: Array) -> Array:
        return np.moveaxis(image, self.axis, 0).reshape(image.shape[self.axis], -1)

    def _image(self, lines: Array, like: Array) -> Array:
        shape = np.moveaxis(like, self.axis, 0).shape
        return np.ascontiguousarray(np.moveaxis(lines.reshape(shape), 0, self.axis), like.dtype)

    def __call__(self, image: Array) -> Array:
        lines = self._lines(image)
        trend = self.basis @ (self.fit @ lines)
        rest = self.weights * (lines - trend)
        rest = cho_solve_banded((self.band, True), rest, overwrite_b=True, check_finite=False)
        return self._image(trend + rest, image)
