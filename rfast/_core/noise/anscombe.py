"""The transform that gives the noise of counts, with or without read noise, a variance of 1."""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays.arrays import Array

LARGEST = 1e30  # in units of the noise
_AT_ZERO = math.sqrt(3 / 8)  # the deviation that the transform assumes at 0 counts


class Anscombe(NamedTuple):
    """The generalized Anscombe transform. Below 0 counts it goes on straight, and so is invertible.

    It is written so that it tends to a division by sigma as the gain tends to 0.
    """

    offset: float
    unit: float  # the deviation that it assumes at the offset
    gain: float  # in that unit

    @classmethod
    def of(cls, sigma: float, gain: float, offset: float) -> "Anscombe":
        unit = math.hypot(sigma, _AT_ZERO * gain)
        return cls(offset if gain else 0.0, unit, gain / unit)

    @property
    def slope(self) -> float:
        """That of the inverse, at 0 counts and below."""
        return _AT_ZERO * self.gain

    @property
    def knee(self) -> float:
        """The transform of 0 counts."""
        return 2 * (self.slope - 1) / self.gain

    def forward(self, values: Array) -> Array:
        """Return float64 values whose noise has a variance of about 1. NaN marks the gaps."""
        u = np.subtract(values, self.offset, dtype=float)
        u /= self.unit
        if not max(u.max(), -u.min()) <= LARGEST:
            u = np.where(np.isfinite(values), u.clip(-LARGEST, LARGEST), np.nan)
        if not self.gain:
            return u
        slope = self.slope
        curved = np.maximum(u, (slope * slope - 1) / self.gain)
        root = np.sqrt(np.maximum(1 + self.gain * curved, 0))
        return (2 * curved / (1 + root) + (u - curved) / slope).clip(-LARGEST)

    def change(self, noisy: Array, removed: Array, variance: Array) -> Array:
        """Return how far the values fall when so much is `removed` from their transform, `noisy`.

        The inverse is a parabola. So the mean of the values lies above the inverse of the mean, by
        an amount that follows from the `variance` that was removed nearby.
        """
        noisy = np.nan_to_num(noisy.astype(float))
        before = np.maximum(noisy, self.knee)
        after = np.maximum(noisy - removed, self.knee)
        change = (before - after) * (1 - self.slope + self.gain / 4 * (before + after))
        return self.unit * (change + self.slope * removed - self.gain / 4 * variance)
