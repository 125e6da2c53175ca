"""Fits the constants in `weights`: ``python -m rfast._core.gaussian.fit_constants``.

For t >= 0, each derivative of the unit Gaussian is approximated by the real
part of a sum of three terms ``a * exp(-p * t)``. The amplitudes are linear, so
only the rates are searched. Reweighting turns least squares into least absolute
error, which bounds the error on any image. The moments are exact.
"""

from typing import Any

import numpy as np
from numpy.polynomial import hermite_e
from numpy.typing import NDArray
from scipy import linalg, optimize, special

_STEP = 0.01
_T = np.arange(_STEP / 2, 14, _STEP)
# For each order, the integrals of t**k times the derivative over t >= 0.
_MOMENTS = ({0: 0.5, 2: 0.5}, {1: -0.5}, {0: 0.0, 2: 1.0})


def fit(order: int) -> tuple[NDArray[Any], NDArray[Any], float]:
    """Return the amplitudes, the rates and the relative absolute error."""
    truth = hermite_e.hermeval(-_T, np.eye(3)[order]) * np.exp(-(_T**2) / 2) / np.sqrt(2 * np.pi)
    powers = np.array(list(_MOMENTS[order]))[:, None]
    weight = np.ones_like(_T)

    def solve(rates: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        waves = np.exp(-_T[:, None] * rates.view(complex)).conj().view(float)
        moments = (
            (special.factorial(powers) / rates.view(complex) ** (powers + 1)).conj().view(float)
        )
        exact = linalg.lstsq(moments, list(_MOMENTS[order].values()))[0]
        free = linalg.null_space(moments)
        rest = linalg.lstsq(weight[:, None] * (waves @ free), weight * (truth - waves @ exact))[0]
        amplitudes = exact + free @ rest
        return amplitudes, waves @ amplitudes - truth

    rates = np.array([2.2, 0.5, 2.1, 1.6, 2.0, 2.8])
    for _ in range(40):
        rates = optimize.least_squares(lambda p: weight * solve(p)[1], rates, method="lm").x
        amplitudes, error = solve(rates)
        weight[:] = (np.abs(error) / np.abs(error).mean() + 0.1) ** -0.5
    return amplitudes.view(complex), rates.view(complex), np.abs(error).sum() / np.abs(truth).sum()


if __name__ == "__main__":
    for order in range(3):
        amplitudes, rates, error = fit(order)
        print(f"    (  # order {order}: error {error:.1e}")
        for a, p in zip(amplitudes, rates, strict=True):
            print(f"        ({a:.12f}, {p:.12f}),")
        print("    ),")
