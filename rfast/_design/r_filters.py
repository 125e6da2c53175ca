"""Recursive regularization filters.

M. Unser, A. Aldroubi and M. Eden, "Recursive regularization filters: design,
properties, and applications", IEEE Trans. PAMI 13(3), 1991. Numbers in
parentheses are its equations. Poles lie inside the unit circle, as there.

Each function takes the stabilizer as the `order` of a difference, from 1 to 4,
or as the taps of any `stabilizer` that sums to zero.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import checks
from .linear import Array, all_pole_amplitudes, rate_of
from .stabilizer import Stabilizer


def _rates(lam: float, order: int, stabilizer: ArrayLike | None) -> Array:
    return rate_of(Stabilizer.of(order, stabilizer).roots(checks.scale(lam, "lam", positive=True)))


def r_filter_poles(lam: float, *, order: int = 2, stabilizer: ArrayLike | None = None) -> Array:
    """Return the n smallest roots of the characteristic polynomial (12)."""
    return np.exp(-_rates(lam, order, stabilizer))


def r_filter_coefficients(
    lam: float, *, order: int = 2, stabilizer: ArrayLike | None = None
) -> tuple[float, Array]:
    """Return c1 and b1 to bn of the first theorem, a causal and an anticausal filter in series.

    Each direction computes ``y[k] = x[k] + sum(b[i] * y[k - i])``, and c1 scales the result (25).
    """
    rates = _rates(lam, order, stabilizer)
    return float(np.expm1(-rates).prod().real ** 2), -np.poly(np.exp(-rates)).real[1:]


def r_filter_exponentials(
    lam: float, *, order: int = 2, stabilizer: ArrayLike | None = None
) -> tuple[Array, Array]:
    """Return a and z of the second theorem, ``w[k] = sum(a * z**abs(k))`` (21, 22)."""
    rates = _rates(lam, order, stabilizer)
    return all_pole_amplitudes(-4 * np.sinh(rates / 2) ** 2), np.exp(-rates)


def r_filter_impulse_response(
    lam: float, offsets: ArrayLike, *, order: int = 2, stabilizer: ArrayLike | None = None
) -> Array:
    """Return the weights at integer offsets."""
    lam = checks.scale(lam, "lam", positive=True)
    return Stabilizer.of(order, stabilizer).filter(lam).weights(offsets)


def r_filter_frequency_response(
    lam: float, omega: ArrayLike, *, order: int = 2, stabilizer: ArrayLike | None = None
) -> Array:
    """Return the gain at `omega`, in radians per sample (10)."""
    return 1 / (1 + checks.scale(lam, "lam") * Stabilizer.of(order, stabilizer).power(omega))


def first_order_closed_form(lam: float) -> tuple[float, float]:
    """Return alpha (34) and c0 of the order-1 filter ``c0 * alpha**abs(k)`` (35)."""
    root = math.sqrt(1 + 4 * checks.scale(lam, "lam"))
    return 4 * lam / (1 + root) ** 2, 1 / root


def second_order_closed_form(lam: float) -> tuple[float, float, float, float]:
    """Return rho (40), omega (41), gamma (44) and c0 (45) of the order-2 filter.

    It is ``c0 * rho**k * (cos(omega * k) + gamma * sin(omega * k))`` for k >= 0.
    """
    root = 1 + math.sqrt(1 + 16 * checks.scale(lam, "lam", positive=True))
    rho = (math.sqrt(root) - math.sqrt(2)) * math.sqrt(1 / (8 * lam) + 1 / root)
    omega = math.atan(math.sqrt(root / (8 * lam)))
    gamma = (1 - rho**2) / ((1 + rho**2) * math.tan(omega))
    b1 = 2 * rho * math.cos(omega)
    return rho, omega, gamma, (1 + rho**2) / (1 - rho**2) * (1 - b1 + rho**2) / (1 + b1 + rho**2)


def lambda_from_sigma(sigma: float, *, order: int = 2) -> float:
    """Return ``sigma**(2 * order) / 2``, for a filter that looks like a Gaussian (36, 46).

    Only at order 1 is sigma a true standard deviation; above, the second moment is 0.

    Examples
    --------
    >>> from rfast.design import lambda_from_sigma
    >>> lambda_from_sigma(3)
    40.5
    """
    return checks.scale(sigma, "sigma") ** (2 * checks.integer(order, "order", least=1)) / 2


def sigma_from_lambda(lam: float, *, order: int = 2) -> float:
    """Invert :func:`lambda_from_sigma`."""
    return (2 * checks.scale(lam, "lam")) ** (0.5 / checks.integer(order, "order", least=1))
