"""The Gaussian and its derivatives, as taps and as sums of exponentials."""

import math

import numpy as np
from numpy.polynomial import polynomial

from ..separable.filters import Array, Exponentials

# (amplitude, rate) of each term at sigma 1, as `rfast._core.gaussian.fit_constants` prints them.
_TERMS = (
    (  # order 0: error 7.0e-06
        (1.373406472425 + 3.431994834749j, 2.255643529521 + 0.517644659412j),
        (-1.050197573939 - 0.504665878564j, 2.212126229131 + 1.598061293344j),
        (0.075721969426 - 0.011832577256j, 2.129957407032 + 2.841090467010j),
    ),
    (  # order 1: error 4.2e-05
        (-0.998437637054 - 4.838807546930j, 2.030655892069 + 0.541553593922j),
        (1.138021134273 + 1.457387782914j, 2.013443452076 + 1.656625784280j),
        (-0.139535226575 - 0.070254190431j, 1.963039143201 + 2.911937634820j),
    ),
    (  # order 2: error 1.7e-04
        (-0.285857116459 + 5.927803401610j, 1.826591710399 + 0.562210644922j),
        (-0.240682631878 - 2.918734827429j, 1.832013404066 + 1.707546538957j),
        (0.127340267286 + 0.311431446516j, 1.808909427818 + 2.974008357493j),
    ),
)
_NARROWEST = 0.1  # below this, corrected taps are the central differences


def sampled_taps(sigma: float | np.floating, order: int, radius: int) -> Array:
    """Return SciPy's weights at offsets 0 to `radius`, to the last bit.

    A float32 `sigma` is squared in float32, as it is there.
    """
    k = np.arange(-radius, radius + 1)
    variance = sigma * sigma
    gaussian = np.exp(-0.5 / variance * k**2)
    half = gaussian[radius:] / gaussian.sum()
    if not order:
        return half
    # Each derivative turns p(k) * Gaussian into (k p(k) / variance - p'(k)) * Gaussian.
    series = np.ones(1)
    for _ in range(order):
        slope = polynomial.polyder(series)
        series = np.append(0, series) * (1 / float(variance))
        series[: len(slope)] -= slope
    return half * (polynomial.polyvander(k, order).copy() @ series)[radius:]


def corrected_taps(sigma: float, order: int, radius: int) -> Array:
    """Return weights at offsets 0 to `radius` that differentiate a parabola exactly."""
    half = sampled_taps(max(sigma, _NARROWEST), 0, radius)
    k = np.arange(radius + 1.0)
    if order == 0:
        return half
    half *= k if order == 1 else k**2 - 2 * (k**2 * half).sum()
    return half * math.factorial(order) / (2 * (k**order * half).sum())


def recursive_gaussian(sigma: float, order: int) -> Exponentials:
    """Return the untruncated Gaussian's derivative, with an exact moment of that order."""
    amplitudes, rates = np.array(_TERMS[order]).T
    fitted = Exponentials(amplitudes, rates / sigma, (-1) ** order, 0.0)
    moment = 2 * fitted.moment(order) + (amplitudes.real.sum() if order == 0 else 0)
    return Exponentials(
        amplitudes * math.factorial(order) / moment, fitted.rates, fitted.parity, float(order == 0)
    )


def sigma_with_variance(variance: float) -> float:
    """Return the sigma whose *sampled* Gaussian has this variance; narrow ones have too little."""
    if variance > 1:
        return math.sqrt(variance)
    sigmas = np.linspace(_NARROWEST, 1, 400)
    k = np.arange(-7, 8)
    bells = np.exp(-0.5 * (k / sigmas[:, None]) ** 2)
    return float(np.interp(math.log(variance), np.log(bells @ k**2 / bells.sum(1)), sigmas))
