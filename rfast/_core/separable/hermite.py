"""A windowed Gaussian or one of its derivatives, as a function of the offset."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import hermite_e
from numpy.typing import ArrayLike

from .filters import Array

_FEW_TERMS = 1 << 17  # so many are summed one by one
# The Euler-Maclaurin weights of the odd derivatives, for sums that sample the midpoints.
_MIDPOINT_TERMS = {1: -1 / 24, 3: 7 / 5760, 5: -31 / 967680, 7: 127 / 154828800}


@dataclass(frozen=True)
class HermiteWindow:
    """The weights ``sum(series[n] * He_n(t)) * exp(-t**2 / 2)`` at offsets ``t * sigma``.

    He are Hermite's polynomials. The weights end at `radius`.
    """

    sigma: float
    radius: int
    series: tuple[float, ...] = (1.0,)

    @property
    def order(self) -> int:
        """The order of the derivative."""
        return len(self.series) - 1

    def __call__(self, offsets: ArrayLike) -> Array:
        """Return the weights at any real offsets, as if the window had no end."""
        t = np.divide(offsets, self.sigma)
        return self.factor(t) * np.exp(-0.5 * t * t)

    def factor(self, t: Array) -> Array:
        """Return what multiplies the Gaussian, this many sigmas out."""
        return hermite_e.hermeval(t, self.series)

    def shaped(self, *series: float) -> "HermiteWindow":
        """Return the same window with another polynomial."""
        return replace(self, series=tuple(map(float, series)))

    def moment(self, power: int = 0) -> float:
        """Return the sum of ``k**power * w[k]`` over the window."""
        series = hermite_e.hermemul(self.series, hermite_e.poly2herme([0] * power + [1]))
        total = self.shaped(*series).sums(np.array(-self.radius), 1, np.array(2 * self.radius + 1))
        return float(total) * self.sigma**power

    def sums(self, first: Array, step: int, count: Array) -> Array:
        """Add up `count` weights, `step` apart, from each of `first` on. Any count is quick."""
        if self.sigma < 8 * step or int(count.max()) * first.size <= _FEW_TERMS:
            return self._direct_sums(first, step, count)
        start = first - step / 2
        return self._running_sum(start + step * count, step) - self._running_sum(start, step)

    def _direct_sums(self, first: Array, step: int, count: Array) -> Array:
        k = np.arange(count.max())
        return (self(first[..., None] + step * k) * (k < count[..., None])).sum(axis=-1)

    def _running_sum(self, stop: Array, step: int) -> Array:
        from scipy.special import erf

        h = step / self.sigma
        area = self.series[0] * math.sqrt(math.pi / 2) * erf(stop / self.sigma / math.sqrt(2))
        total = (area - self.shaped(*self.series[1:], 0)(stop)) / h
        for n, weight in _MIDPOINT_TERMS.items():
            total -= weight * h**n * self.shaped(*[0] * n, *self.series)(stop)
        return total


@dataclass(frozen=True)
class GaborWindow(HermiteWindow):
    """A Gaussian times a cosine if the order is 0, and times a sine if it is 1."""

    rate: float = 0.0  # radians in a sigma

    def factor(self, t: Array) -> Array:
        """Return what multiplies the Gaussian, this many sigmas out."""
        return (np.sin if self.order else np.cos)(self.rate * t)

    def moment(self, power: int = 0) -> float:
        """Return the sum of ``k**power * w[k]`` over the window."""
        offsets = np.arange(-self.radius, self.radius + 1)
        return float((self(offsets) * offsets**power).sum())

    def sums(self, first: Array, step: int, count: Array) -> Array:
        """Add up `count` weights, `step` apart, from each of `first` on."""
        return self._direct_sums(first, step, count)


def sampled_gaussian(sigma: float, order: int, radius: int, factor: float = 1.0) -> HermiteWindow:
    """Return SciPy's window: the derivative of a Gaussian whose own samples sum to 1."""
    window = HermiteWindow(sigma, radius)
    return window.shaped(*[0] * order, factor / sigma**order / window.moment())


def corrected_gaussian(sigma: float, order: int, radius: int, factor: float = 1.0) -> HermiteWindow:
    """Return a window that differentiates a parabola exactly."""
    window = HermiteWindow(sigma, radius)
    series = np.eye(order + 1)[order]
    if order == 2:
        series[0] = -window.shaped(*series).moment() / window.moment()
    gain = factor * math.factorial(order) / window.shaped(*series).moment(order)
    return window.shaped(*gain * series)
