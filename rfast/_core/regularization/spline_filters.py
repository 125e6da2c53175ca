"""Smoothing splines as filters.

T. Poggio, H. Voorhees and A. Yuille, "A regularized solution to edge
detection", J. Complexity 4(2), 1988.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import caches
from ..._compat import checks
from ..separable.filters import LARGEST_SIGMA, Array, Exponentials, partial_fractions


@caches.plan
def spline_design(lam: float, derivative: int, factor: float = 1.0) -> Exponentials:
    """Return B / (B + lam D^2), with B = 1 - D / 6, or its derivative at the samples."""
    lam = min(lam, LARGEST_SIGMA**4)
    if abs(1 - 144 * lam) < 4e-10:
        lam = (1 + 4e-10) / 144  # parts the double pole
    half_sum = (1 + np.sqrt(complex(1 - 144 * lam))) / 12
    roots = np.array([1 / half_sum, half_sum / lam] if lam > 1e-18 else [6.0])
    if derivative:
        return partial_fractions(roots).differenced(derivative).scaled(factor)
    return partial_fractions(roots, 1 - roots / 6)


def spline_impulse_response(lam: float, offsets: ArrayLike, *, derivative: int = 0) -> Array:
    """Return the cubic smoothing spline of a unit impulse, or a derivative, at integer offsets.

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    offsets : array_like of int
        Distances from the centre, in samples.
    derivative : int
        The order of the derivative.

    Returns
    -------
    ndarray
        The weights, for convolution.

    See Also
    --------
    rfast.smoothing_spline

    Examples
    --------
    >>> from rfast import design
    >>> abs(design.spline_impulse_response(0, [0, 1])).round(6)
    array([1., 0.])
    """
    design = spline_design(
        checks.scale(lam, "lam"), checks.integer(derivative, "derivative", most=2)
    )
    return design.weights(-np.asarray(offsets))


def spline_frequency_response(lam: float, omega: ArrayLike) -> Array:
    """Return the gain of the sampled spline filter at `omega`, in radians per sample.

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    omega : array_like
        Frequencies, in radians per sample.

    Returns
    -------
    ndarray
        The gains.

    See Also
    --------
    rfast.smoothing_spline
    """
    d = 4 * np.sin(np.asarray(omega) / 2) ** 2
    return (6 - d) / (6 - d + 6 * checks.scale(lam, "lam") * d**2)


def continuous_frequency_response(lam: float, omega: ArrayLike, *, order: int = 2) -> Array:
    """Return ``1 / (1 + lam * omega**(2 * order))``: order 2 in 1-D, and 3 in the paper's 2-D.

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    omega : array_like
        Frequencies, in radians per sample.
    order : int
        The order of the difference that is penalised.

    Returns
    -------
    ndarray
        The gains.

    See Also
    --------
    rfast.design.continuous_kernel_1d
    """
    power = np.abs(omega, dtype=float) ** (2 * checks.integer(order, "order", least=1))
    return 1 / (1 + checks.scale(lam, "lam") * power)


def continuous_kernel_1d(lam: float, x: ArrayLike) -> Array:
    """Return the Green's function of ``lam * f'''' + f`` (appendix 2).

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    x : array_like
        Distances from the centre.

    Returns
    -------
    ndarray
        The weights, of unit integral.

    See Also
    --------
    rfast.design.spline_impulse_response
    """
    scale = checks.scale(lam, "lam", positive=True) ** 0.25
    t = np.abs(x) / (math.sqrt(2) * scale)
    return np.exp(-t) * np.cos(t - math.pi / 4) / (2 * scale)


def continuous_kernel_2d(lam: float, radius: ArrayLike, *, order: int = 3) -> Array:
    """Return the 2-D filter of unit integral (appendix 3). Order 2 is the thin plate's.

    Partial fractions turn the paper's Hankel transform into a sum of Bessel functions.

    Parameters
    ----------
    lam : float
        The strength of the regularization.
    radius : array_like
        Distances from the centre.
    order : int
        The order of the difference that is penalised.

    Returns
    -------
    ndarray
        The weights.

    See Also
    --------
    rfast.isotropic_smooth

    Examples
    --------
    >>> from rfast import design
    >>> float(design.continuous_kernel_2d(1, 0, order=2).round(3))
    0.125
    """
    from scipy.special import kv

    order = checks.integer(order, "order", least=2)
    scale = checks.scale(lam, "lam", positive=True) ** (0.5 / order)
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + 1 - order) / order)
    r = np.maximum(np.abs(radius) / scale, 1e-12)[..., None]
    return (poles * kv(0, np.sqrt(poles) * r)).real.sum(-1) / (2 * np.pi * order * scale**2)
