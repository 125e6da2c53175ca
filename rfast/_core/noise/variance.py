"""The noise near each pixel."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays.arrays import Array
from ..gaussian.masked import masked_gaussian
from .model import ChannelNoise

_FEWEST = 3 / 8  # counts; noise that has fewer is far from normal, and its peaks are this high


def local_deviation(plane: Array, noise: ChannelNoise, sigmas: Sequence[float]) -> Any:
    """Return the root of the mean variance under a Gaussian, or one number if that is uniform."""
    if noise.is_uniform or noise.is_absent:
        return np.nanmax(noise.sigma, initial=0)
    unit = max(np.nanmax(noise.sigma, initial=0), noise.gain)  # keeps the squares within range
    gain = noise.gain / unit
    with np.errstate(all="ignore"):
        variance = (noise.sigma / unit) ** 2 + gain / unit * (plane.astype(float) - noise.offset)
    mean = masked_gaussian(np.maximum(variance, 0), sigmas)
    return unit * np.sqrt(np.fmax(mean, _FEWEST * gain**2))
