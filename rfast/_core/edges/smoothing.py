"""The four smoothers that edge detectors choose from, each set by a Gaussian's sigma."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import gaps
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import ValueRange, value_range
from ..._arrays.noise import Texture
from ..._compat import checks
from ..._compat.checks import Modes
from ..._jit.runtime.memory import flat, flat_input
from ..gaussian.arguments import exact_gaussians
from ..gaussian.blur import blur
from ..regularization.spline_filters import spline_design
from ..regularization.stabilizer import Stabilizer
from ..separable import separable
from ..shared.kernels.stencil import as_volume
from .kernels import ringing


class Ringing(NamedTuple):
    """The false gradients that a smoother puts beside a step. Distances are in sigmas."""

    share: float  # of the step's own gradient, with room for corners
    distance: float  # of the strongest
    rate: float  # at which they die away beyond that, along any axis
    endless: float = 0.0  # the share that is left at any distance


RINGING = {
    "r_filter": Ringing(0.1, 4, 0.7),
    "spline": Ringing(0.12, 4, 0.7),
    "isotropic": Ringing(0.25, 5, 0.28, 1e-6),
    "gaussian": Ringing(0.02, 5, 4),
}


def outlier_limit(texture: Texture) -> float:
    """Return how far from the usual level a value counts as hot, or as no data."""
    return 1000 * texture.spread or math.inf


class Smoother(NamedTuple):
    """A smoother and its scale."""

    name: str
    sigmas: tuple[float, ...]  # in pixels
    spacing: tuple[float, ...]
    modes: Modes
    cval: float

    @classmethod
    def of(
        cls,
        name: str,
        sigma: ArrayLike,
        spacing: ArrayLike | None,
        ndim: int,
        mode: str | Sequence[str],
        cval: float,
    ) -> "Smoother":
        """Check the arguments."""
        sigmas = checks.scales(sigma, "sigma", ndim)
        sizes = checks.spacing(spacing, ndim)
        modes, cval = checks.borders(mode, cval, ndim)
        pixels = tuple(min(s / size, 1e12) for s, size in zip(sigmas, sizes, strict=True))
        return cls(
            checks.one_of(name, "smoother", RINGING),
            pixels,
            sizes,
            modes,
            checks.real(cval, "cval"),
        )

    def __call__(self, image: Array, texture: Texture, extent: ValueRange) -> Array:
        """Smooth a contiguous array less its offset, with its gaps filled.

        What sticks far out of the usual values takes the Gaussian, whose halo ends.
        """
        if not extent.finite:
            image = gaps.filled(image)
            extent = value_range(image)
        real = image.dtype.type
        limit = outlier_limit(texture)
        shifted = self._replace(cval=self.cval - texture.offset)
        if max(extent.high - texture.level, texture.level - extent.low) <= limit:
            if not texture.offset:
                return self._smooth(image, extent)
            return shifted._smooth(image - real(texture.offset))
        usual = image.clip(real(texture.level - limit), real(texture.level + limit))
        excess = self._replace(name="gaussian", cval=0.0)._smooth(image - usual)
        return shifted._smooth(usual - real(texture.offset)) + excess

    def near_gaps(self, image: Array) -> Array:
        """Return the pixels that a gap spoils. With the differences, they fill SciPy's window."""
        radii = [max(int(4 * s + 0.5) - 1, 0) for s in self.sigmas]
        halos = [(axis, radius, self.modes[axis]) for axis, radius in enumerate(radii)]
        return gaps.widen(~np.isfinite(image), halos)

    def _smooth(self, image: Array, extent: ValueRange | None = None) -> Array:
        if self.name == "gaussian":
            gaussians = exact_gaussians(tuple(range(image.ndim)), self.sigmas, mode=self.modes)
            return blur(image, gaussians, self.cval)
        if self.name == "isotropic":
            from ..regularization.isotropic import smooth_isotropically

            scales = [sigma / 2 ** (1 / 6) for sigma in self.sigmas]
            return smooth_isotropically(image, scales, 3, self.modes, self.cval)
        h = Stabilizer(2)
        design = h.filter if self.name == "r_filter" else partial(spline_design, derivative=0)
        lams = [(axis, h.lam(sigma)) for axis, sigma in enumerate(self.sigmas)]
        steps = [
            separable.Step(a, design(lam), self.modes[a]) for a, lam in lams if not h.is_idle(lam)
        ]
        return separable.run(image, tuple(steps), self.cval, extent=extent or value_range(image))

    def strongest_nearby(self, slope: Array, top: float) -> Array:
        """Return the gradient, but at most `top`, whose ringing could reach each pixel.

        A strong edge counts in full as far as its first side lobe, and then decays as those do.
        """
        lobes = RINGING[self.name]
        volume = (math.prod(slope.shape[:-2]), *as_volume(slope.shape)[1:])
        sigmas = [max(sigma, 1.0) for sigma in (1.0, 1.0, *self.sigmas)[-3:]]
        modes = ("nearest", "nearest", *self.modes)[-3:]
        if slope.ndim > 3:  # the leading axes are merged, and then all lie near each other
            sigmas[0] = volume[0]
        cell = tuple(
            min(max(math.ceil((lobes.distance * s + 1) / 2), 4), n + 1)
            for s, n in zip(sigmas, volume, strict=True)
        )
        cells = np.empty([-(-n // c) for n, c in zip(volume, cell, strict=True)], slope.dtype)
        ringing.pool(flat_input(slope), volume, cell, float(top), cells, work=slope.size // 4)
        for axis, (sigma, side) in enumerate(zip(sigmas, cell, strict=True)):
            lines = cells.reshape(math.prod(cells.shape[:axis]), cells.shape[axis], -1)
            decay = math.exp(-lobes.rate * side / sigma)
            if modes[axis] == "wrap" and lines.shape[1] > 1:
                thrice = np.tile(lines, (1, 3, 1))
                ringing.spread_maxima(thrice, 4, decay, work=4 * thrice.size)
                lines[...] = np.split(thrice, 3, axis=1)[1]
            elif lines.shape[1] > 1:
                ringing.spread_maxima(lines, 3, decay, work=4 * lines.size)
        np.maximum(cells, lobes.endless * cells.max(), out=cells)
        nearby = np.empty_like(slope)
        ringing.unpool(cells, volume, cell, flat(nearby), work=slope.size // 4)
        return nearby

    def gradient_noise(self) -> float:
        """Return about the deviation of the noisiest central difference, for unit white noise."""
        passed = []
        differenced = []
        for sigma, size in zip(self.sigmas, self.spacing, strict=True):
            top = min(math.pi, 8 / max(sigma, 1))
            omega = (np.arange(64) + 0.5) * top / 64
            x = sigma * (2 * np.sin(omega / 2) if self.name == "r_filter" else omega)
            power = 6 if self.name == "isotropic" else 4
            gain = np.exp(-(x**2) / 2) if self.name == "gaussian" else 1 / (1 + x**power / 2)
            passed.append((gain**2).mean() * top / math.pi)
            differenced.append(np.average(np.sin(omega) ** 2, weights=gain**2) / size**2)
        return math.sqrt(math.prod(passed) * max(differenced))
