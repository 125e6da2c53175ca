"""An R-filter's stabilizer h, and the poles of 1 / (1 + lambda |H|^2).

The variable is D = 2 - z - 1/z, which is 4 sin^2(omega / 2) on the unit circle.
It keeps the poles near z = 1 accurate however large lambda grows.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import ArrayLike

from ..._arrays import caches
from ..._compat import checks
from ..separable.filters import (
    LARGEST_SIGMA,
    Array,
    Exponentials,
    partial_fractions,
    rate_of,
    residues,
)
from .spline_filters import spline_design

MOST_TAPS = 33
_PROBES = np.concatenate([np.geomspace(1e-12, 0.01, 40), np.linspace(0.01, np.pi, 200)])


class Stabilizer(NamedTuple):
    """A difference of some order, times the rest of the taps."""

    order: int
    rest: tuple[float, ...] = (1.0,)

    @classmethod
    def of(cls, order: int, taps: ArrayLike | None) -> "Stabilizer":
        """Check the arguments, and factor the differences out of `taps`."""
        order = checks.integer(order, "order", least=1, most=4)
        if taps is None:
            return cls(order)
        h = checks.field(taps, "stabilizer", signed=True).astype(float)
        if h.ndim != 1 or not 2 <= len(h := np.trim_zeros(h)) <= MOST_TAPS:
            raise checks.InvalidArgument(f"stabilizer must be a 1-D array of 2 to {MOST_TAPS} taps")
        order, slack = 0, 1e-6  # the first sum may carry the rounding of float32
        while len(h) > 1 and abs(h.sum()) <= slack * np.abs(h).sum():
            h = -np.cumsum(h)[:-1]
            order = order + 1
            slack = 1e-12
        if not order:
            raise checks.InvalidArgument(
                f"stabilizer must sum to 0, as a high-pass does; got {h.sum():g}"
            )
        return cls(order, tuple(h.tolist()))

    @property
    def taps(self) -> Array:
        """The taps of h."""
        return functools.reduce(np.convolve, [[-1, 1]] * self.order, np.array(self.rest))

    @property
    def exponent(self) -> int:
        """The power of a length that lambda is."""
        return 2 * self.order

    def _rest_power(self) -> Chebyshev:
        lags = np.correlate(self.rest, self.rest, "full")[len(self.rest) - 1 :]
        return Chebyshev(np.append(lags[0], 2 * lags[1:]), domain=[4, 0])

    def power(self, omega: ArrayLike) -> Array:
        """Return |H|^2 at `omega`."""
        d = 4 * np.sin(np.asarray(omega) / 2) ** 2
        return d**self.order * np.maximum(self._rest_power()(d), 0)

    def lam(self, sigma: float) -> float:
        """Return the lambda at which the filter looks like a Gaussian of this sigma."""
        return min(sigma, LARGEST_SIGMA) ** (2 * self.order) / (2 * sum(self.rest) ** 2)

    def is_idle(self, lam: float) -> bool:
        """Whether the filter changes nothing in float64."""
        return lam * (2**self.order * math.fsum(map(abs, self.rest))) ** 2 < 1e-18

    def roots(self, lam: float) -> Array:
        """Return the distinct values of D at which 1 + lam |H|^2 is 0."""
        lam = min(lam, self.lam(LARGEST_SIGMA))
        n = self.order
        if len(self.rest) == 1:
            turns = np.arange(1, n + 1, 2) / n
            upper = np.where(turns == 1, -1, np.exp(1j * np.pi * turns))
            return np.append(upper, upper[turns < 1].conj()) * (lam * self.rest[0] ** 2) ** (-1 / n)

        def error(roots: Array) -> float:
            if not rate_of(roots).real.min() > 0:
                return math.inf
            d = 4 * np.sin(_PROBES[:, None] / 2) ** 2
            terms = residues(roots) / (1 - d / roots)
            rounding = 1e-16 * np.abs(terms).sum(1).max()
            return np.abs(terms.sum(1) - 1 / (1 + lam * self.power(_PROBES))).max() + rounding

        # A nudge to lambda parts a repeated root, and barely changes the filter.
        with np.errstate(all="ignore"):
            found = [self._solve(lam * (1 + nudge)) for nudge in (0, 1e-10, 1e-8)]
            errors = np.nan_to_num([error(roots) for roots in found], nan=math.inf)
        if errors.min() > 1e-7:
            raise checks.InvalidArgument(
                f"this stabilizer with lam={lam:g} is past the limit of float64's precision; "
                "use a shorter stabilizer or a smaller lam"
            )
        return found[errors.argmin()]

    def _solve(self, lam: float) -> Array:
        rest = self._rest_power()
        n = self.order
        series = lam * Polynomial.basis(n) * rest.convert(kind=Polynomial) + 1
        roots = np.roots(series.coef[::-1]).astype(complex)
        real = roots.imag == 0
        for _ in range(8):  # Aberth's method, on the better-conditioned Chebyshev form
            value = 1 + lam * roots**n * rest(roots)
            slope = lam * roots ** (n - 1) * (n * rest(roots) + roots * rest.deriv()(roots))
            apart = roots[:, None] - roots + np.diag(np.full(len(roots), np.inf))
            roots = roots - value / (slope - value * (1 / apart).sum(1))
            roots[real] = roots[real].real
        upper = roots[roots.imag > 0]
        return np.concatenate([roots[real], upper, upper.conj()])

    @caches.plan
    def filter(self, lam: float) -> Exponentials:
        """Return the R-filter."""
        return partial_fractions(self.roots(lam))


class Curvature(Stabilizer):
    """The cubic spline's penalty, which weighs high frequencies more than a second difference."""

    exponent = 3  # an integral, and not a sum

    def power(self, omega: ArrayLike) -> Array:
        """Return the penalty at `omega`."""
        return super().power(omega) * 3 / (2 + np.cos(omega))

    def filter(self, lam: float) -> Exponentials:
        """Return the spline's filter."""
        return spline_design(lam, 0)
