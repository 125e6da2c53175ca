"""scikit-image's Gabor kernel: its window, and its factors along the two axes."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import caches
from ..._compat import checks
from ..separable.blocks import Blocks, Rank, design_blocks
from ..separable.filters import Taps
from ..separable.hermite import GaborWindow

_WIDEST = 2**24
_TAP_COST = 2  # of a pair, in multiply-adds


class Gabor(NamedTuple):
    """A kernel. Pairs are for the rows' axis and the columns'."""

    sigmas: tuple[float, float]  # along the wave and across it
    radii: tuple[int, int]
    rates: tuple[float, float]  # radians a pixel
    upright: tuple[float, float] | None  # the envelope's sigmas, if it is a product


def design_gabor(
    frequency: Any, theta: Any, bandwidth: Any, sigma_x: Any, sigma_y: Any, n_stds: Any
) -> Gabor:
    """Check the arguments that shape a kernel."""
    checks.check_plain([frequency, theta], "frequency or theta")
    frequency = checks.real(frequency, "frequency")
    theta = checks.real(theta, "theta")
    usual = 0.0
    if sigma_x is None or sigma_y is None:
        octaves = 2.0 ** checks.scale(bandwidth, "bandwidth", positive=True)
        if not frequency:
            raise checks.InvalidArgument("at a frequency of 0, give both sigma_x and sigma_y")
        usual = 1 / np.pi * math.sqrt(math.log(2) / 2) * (octaves + 1) / (octaves - 1) / frequency
    along, across = (
        usual if sigma is None else checks.scale(sigma, name, positive=True)
        for sigma, name in ((sigma_x, "sigma_x"), (sigma_y, "sigma_y"))
    )
    sin = math.sin(theta)
    cos = math.cos(theta)
    n = checks.scale(n_stds, "n_stds")
    high, wide = (
        math.ceil(max(abs(n * along * a), abs(n * across * b), 1))
        for a, b in ((sin, cos), (cos, sin))
    )
    upright = (abs(across), abs(along)) if abs(cos) > abs(sin) else (abs(along), abs(across))
    is_product = abs(sin * cos * (along**-2 - across**-2)) * high * wide < 1e-13
    if (extent := max(high, wide) if is_product else high * wide) > _WIDEST:
        raise checks.InvalidArgument(
            f"the kernel's size of {extent} is past the limit of {_WIDEST}; narrow it"
        )
    rates = 2 * np.pi * frequency * sin, 2 * np.pi * frequency * cos
    return Gabor((along, across), (high, wide), rates, upright if is_product else None)


@caches.plan
def design_wave(
    sigma: float, radius: int, rate: float, odd: bool, size: int, mode: str, single: bool
) -> tuple[Taps | Blocks, float]:
    """Return the cosine or the sine under a Gaussian, for lines of this size, and its sum."""
    wave = GaborWindow(sigma, radius, (0.0,) * odd + (1.0,), rate * sigma)
    half = wave(np.arange(radius + 1))
    gain = 0.0 if odd else wave.moment()
    turn = 3.5 if single else 1.5  # radians across a block
    rank = Rank(12, 6, max(3 if single else 5, abs(rate) * radius / turn), 6, 1e-6)
    if radius <= 8 or _TAP_COST * radius <= rank.cost(sigma, radius):
        return Taps(half, -1 if odd else 1, gain), gain
    return design_blocks(wave, lambda: half, size, mode, rank), gain
