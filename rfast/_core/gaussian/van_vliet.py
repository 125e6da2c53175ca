"""Recursive Gaussian derivative filters.

L. J. van Vliet, I. T. Young and P. W. Verbeek, "Recursive Gaussian derivative
filters", Proc. 14th ICPR, 1998. Numbers in parentheses are its equations.
Poles lie outside the unit circle, as there.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..._compat import checks
from ..separable.filters import Array, Exponentials, partial_fractions

SMALLEST_SIGMA = 0.5  # scaling the poles further turns their phase past pi

# Tables 1 and 2, by (derivative, norm) and order: one pole of each conjugate pair.
_POLES = {
    (0, "l2"): {
        3: (1.41650 + 1.00829j, 1.86543),
        4: (1.13228 + 1.28114j, 1.78534 + 0.46763j),
        5: (0.86430 + 1.45389j, 1.61433 + 0.83134j, 1.87504),
    },
    (0, "max"): {
        3: (1.40098 + 1.00236j, 1.85132),
        4: (1.12075 + 1.27788j, 1.76952 + 0.46611j),
        5: (0.85480 + 1.43749j, 1.61231 + 0.82053j, 1.87415),
    },
    (1, "max"): {
        3: (1.31553 + 0.97057j, 1.77635),
        4: (1.04185 + 1.24034j, 1.69747 + 0.44790j),
        5: (0.77934 + 1.41423j, 1.50941 + 0.80828j, 1.77181),
    },
    (2, "max"): {
        3: (1.22886 + 0.93058j, 1.70493),
        4: (0.94570 + 1.21064j, 1.60161 + 0.42647j),
        5: (0.69843 + 1.37655j, 1.42631 + 0.77399j, 1.69668),
    },
}


def _rates(order: int, derivative: int, norm: str, sigma: float | None) -> Array:
    """Return the logarithms of the poles, scaled by (19) until (20) gives the variance."""
    from scipy.optimize import brentq

    checks.one_of(order, "order", (3, 4, 5))
    checks.one_of(derivative, "derivative", (0, 1, 2))
    checks.one_of(norm, "norm", ("max",) if derivative else ("max", "l2"))
    listed = np.array(_POLES[derivative, norm][order], complex)
    rates = np.log([p for d in listed for p in ((d, d.conjugate()) if d.imag else (d,))])
    if sigma is None:
        return rates
    sigma = checks.number(sigma, "sigma", least=SMALLEST_SIGMA)

    def excess(q: float) -> float:
        return float((0.5 / np.sinh(rates / (2 * q)) ** 2).sum().real / sigma**2 - 1)

    return rates / brentq(excess, rates.imag.max() / np.pi, sigma + 1, xtol=1e-14)


def vyv_poles(
    order: int = 3, derivative: int = 0, *, sigma: float | None = None, norm: str = "max"
) -> Array:
    """Return one of the paper's twelve pole sets.

    Parameters
    ----------
    order : {3, 4, 5}
        The number of poles.
    derivative : {0, 1, 2}
        The derivative for which the smoothing was optimised.
    sigma : float, optional
        Scale the poles to exactly this standard deviation, 0.5 or more. By default they are as
        printed, for a sigma of about 2.
    norm : {"max", "l2"}
        The error that the poles minimise. Derivatives have only ``"max"``.

    Returns
    -------
    ndarray
        The complex poles, outside the unit circle.

    See Also
    --------
    rfast.design.vyv_coefficients

    Examples
    --------
    >>> from rfast.design import vyv_poles, vyv_variance
    >>> round(vyv_variance(vyv_poles(4, sigma=7)), 9)
    49.0
    """
    return np.exp(_rates(order, derivative, norm, sigma))


def vyv_variance(poles: ArrayLike) -> float:
    """Return the variance of the filter with these poles (10).

    Parameters
    ----------
    poles : array_like
        The poles, as :func:`rfast.design.vyv_poles` gives them.

    Returns
    -------
    float
        In samples squared.

    See Also
    --------
    rfast.design.vyv_poles
    """
    d = np.asarray(poles)
    return float((2 * d / (d - 1) ** 2).sum().real)


def vyv_coefficients(poles: ArrayLike) -> tuple[float, Array]:
    """Return alpha (12) and b1 to bN (13).

    Each direction computes ``v[n] = alpha * x[n] - sum(b[i] * v[n - i])`` (11).

    Parameters
    ----------
    poles : array_like
        The poles, as :func:`rfast.design.vyv_poles` gives them.

    Returns
    -------
    alpha : float
        The gain.
    b : ndarray
        The feedback weights.

    See Also
    --------
    rfast.design.vyv_poles
    """
    inverse = 1 / np.asarray(poles)
    return float((1 - inverse).prod().real), np.poly(inverse).real[1:]


def vyv_frequency_response(poles: ArrayLike, omega: ArrayLike) -> Array:
    """Return the gain at `omega`, in radians per sample (6, 7).

    Parameters
    ----------
    poles : array_like
        The poles, as :func:`rfast.design.vyv_poles` gives them.
    omega : array_like
        Frequencies, in radians per sample.

    Returns
    -------
    ndarray
        The gains.

    See Also
    --------
    rfast.design.vyv_poles
    """
    d = np.asarray(poles)
    half_angle = np.asarray(omega, float)[..., None] / 2
    return (1 / (1 + 4 * d * np.sin(half_angle) ** 2 / (d - 1) ** 2)).prod(-1).real


def vyv_impulse_response(poles: ArrayLike, offsets: ArrayLike) -> Array:
    """Return the weights of the two-sided filter at integer offsets.

    Parameters
    ----------
    poles : array_like
        The poles, as :func:`rfast.design.vyv_poles` gives them.
    offsets : array_like of int
        Distances from the centre, in samples.

    Returns
    -------
    ndarray
        The weights.

    See Also
    --------
    rfast.design.vyv_poles
    """
    return _exponentials(np.log(np.asarray(poles, complex))).weights(offsets)


def vyv_inverse(poles: ArrayLike) -> Array:
    """Return the 2N + 1 taps that undo the filter exactly.

    Parameters
    ----------
    poles : array_like
        The poles, as :func:`rfast.design.vyv_poles` gives them.

    Returns
    -------
    ndarray
        The taps.

    See Also
    --------
    rfast.design.vyv_impulse_response
    """
    alpha, b = vyv_coefficients(poles)
    one_way = np.append(1, b) / alpha
    return np.convolve(one_way, one_way[::-1])


def _exponentials(rates: Array) -> Exponentials:
    return partial_fractions(-4 * np.sinh(rates / 2) ** 2)


def vyv_filter(sigma: float, order: int, derivative: int) -> Exponentials:
    """Return the smoothing made for a derivative, followed by its difference (15)."""
    return _exponentials(_rates(order, derivative, "max", sigma)).differenced(derivative)
