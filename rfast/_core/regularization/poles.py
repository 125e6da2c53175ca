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

from ..._compat import checks
from ..separable.filters import Array, all_pole_amplitudes, rate_of
from .stabilizer import Stabilizer


def _rates(lam: float, order: int, stabilizer: ArrayLike | None) -> Array:
    return rate_of(Stabilizer.of(order, stabilizer).roots(checks.scale(lam, "lam", positive=True)))


def r_filter_poles(lam: float, *, order: int = 2, stabilizer: ArrayLike | None = None) -> Array:
    """Return the n smallest roots of the characteristic polynomial (12).

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    order : int
        The order of the difference that is penalised.
    stabilizer : array_like, optional
        Instead of `order`, up to 33 taps that sum to zero.

    Returns
    -------
    ndarray
        The complex poles inside the unit circle.

    See Also
    --------
    rfast.design.r_filter_coefficients
    """
    return np.exp(-_rates(lam, order, stabilizer))


def r_filter_coefficients(
    lam: float, *, order: int = 2, stabilizer: ArrayLike | None = None
) -> tuple[float, Array]:
    """Return c1 and b1 to bn of the first theorem, a causal and an anticausal filter in series.

    Each direction computes ``y[k] = x[k] + sum(b[i] * y[k - i])``, and c1 scales the result (25).

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    order : int
        The order of the difference that is penalised.
    stabilizer : array_like, optional
        Instead of `order`, up to 33 taps that sum to zero.

    Returns
    -------
    c1 : float
        The gain.
    b : ndarray
        The feedback weights.

    See Also
    --------
    rfast.design.r_filter_poles

    Examples
    --------
    >>> from rfast import design
    >>> c1, b = design.r_filter_coefficients(2, order=1)
    >>> round(float(c1), 6), b.round(6)
    (0.25, array([0.5]))
    """
    rates = _rates(lam, order, stabilizer)
    return float(np.expm1(-rates).prod().real ** 2), -np.poly(np.exp(-rates)).real[1:]


def r_filter_exponentials(
    lam: float, *, order: int = 2, stabilizer: ArrayLike | None = None
) -> tuple[Array, Array]:
    """Return a and z of the second theorem, ``w[k] = sum(a * z**abs(k))`` (21, 22).

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    order : int
        The order of the difference that is penalised.
    stabilizer : array_like, optional
        Instead of `order`, up to 33 taps that sum to zero.

    Returns
    -------
    tuple of ndarray
        As ``(a, z)``.
        The complex amplitudes and poles.

    See Also
    --------
    rfast.design.r_filter_impulse_response
    """
    rates = _rates(lam, order, stabilizer)
    return all_pole_amplitudes(-4 * np.sinh(rates / 2) ** 2), np.exp(-rates)


def r_filter_impulse_response(
    lam: float, offsets: ArrayLike, *, order: int = 2, stabilizer: ArrayLike | None = None
) -> Array:
    """Return the weights at integer offsets.

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    offsets : array_like of int
        Distances from the centre, in samples.
    order : int
        The order of the difference that is penalised.
    stabilizer : array_like, optional
        Instead of `order`, up to 33 taps that sum to zero.

    Returns
    -------
    ndarray
        The weights.

    See Also
    --------
    rfast.r_filter

    Examples
    --------
    >>> from rfast import design
    >>> design.r_filter_impulse_response(2, [0, 1], order=1).round(3)
    array([0.333, 0.167])
    """
    lam = checks.scale(lam, "lam", positive=True)
    return Stabilizer.of(order, stabilizer).filter(lam).weights(offsets)


def r_filter_frequency_response(
    lam: float, omega: ArrayLike, *, order: int = 2, stabilizer: ArrayLike | None = None
) -> Array:
    """Return the gain at `omega`, in radians per sample (10).

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    omega : array_like
        Frequencies, in radians per sample.
    order : int
        The order of the difference that is penalised.
    stabilizer : array_like, optional
        Instead of `order`, up to 33 taps that sum to zero.

    Returns
    -------
    ndarray
        The gains.

    See Also
    --------
    rfast.r_filter
    """
    return 1 / (1 + checks.scale(lam, "lam") * Stabilizer.of(order, stabilizer).power(omega))


def first_order_closed_form(lam: float) -> tuple[float, float]:
    """Return alpha (34) and c0 of the order-1 filter ``c0 * alpha**abs(k)`` (35).

    Parameters
    ----------
    lam : float
        The strength of the regularization.

    Returns
    -------
    tuple of float
        As ``(alpha, c0)``.
        The pole, and the central weight.

    See Also
    --------
    rfast.design.second_order_closed_form
    """
    root = math.sqrt(1 + 4 * checks.scale(lam, "lam"))
    return 4 * lam / (1 + root) ** 2, 1 / root


def second_order_closed_form(lam: float) -> tuple[float, float, float, float]:
    """Return rho (40), omega (41), gamma (44) and c0 (45) of the order-2 filter.

    It is ``c0 * rho**k * (cos(omega * k) + gamma * sin(omega * k))`` for k >= 0.

    Parameters
    ----------
    lam : float
        The strength of the regularization.

    Returns
    -------
    tuple of float
        As ``(rho, omega, gamma, c0)``.
        The pole's size and angle, the weight of the sine, and the central weight.

    See Also
    --------
    rfast.design.first_order_closed_form

    Examples
    --------
    >>> from rfast import design
    >>> round(design.second_order_closed_form(40.5)[0], 2)
    0.75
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

    Parameters
    ----------
    sigma : float
        The scale of the Gaussian to resemble.
    order : int
        The order of the difference that is penalised.

    Returns
    -------
    float
        Lambda.

    See Also
    --------
    rfast.design.sigma_from_lambda

    Examples
    --------
    >>> from rfast.design import lambda_from_sigma
    >>> lambda_from_sigma(3)
    40.5
    """
    return checks.scale(sigma, "sigma") ** (2 * checks.integer(order, "order", least=1)) / 2


def sigma_from_lambda(lam: float, *, order: int = 2) -> float:
    """Invert :func:`lambda_from_sigma`.

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    order : int
        The order of the difference that is penalised.

    Returns
    -------
    float
        The scale of the Gaussian that the filter resembles.

    See Also
    --------
    rfast.design.lambda_from_sigma
    """
    return (2 * checks.scale(lam, "lam")) ** (0.5 / checks.integer(order, "order", least=1))
