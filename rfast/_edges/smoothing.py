"""The four smoothers that edge detectors choose from, each set by a Gaussian's sigma."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import checks, gaps
from .._conventions.arrays import Array
from .._design.splines import spline_design
from .._design.stabilizer import Stabilizer
from .._engine import separable
from .._engine.arguments import exact_gaussians
from .._engine.blur import blur
from .._kernels.pointwise.survey import Survey, survey

# A step's strongest echo in the gradient, as a share of its peak, with room for corners.
ECHOES = {"r_filter": 0.1, "spline": 0.12, "isotropic": 0.25, "gaussian": 0.02}


class Smoother(NamedTuple):
    """A smoother and its scale."""

    name: str
    sigmas: tuple[float, ...]  # in pixels
    spacing: tuple[float, ...]
    mode: str
    cval: float

    @classmethod
    def of(
        cls,
        name: str,
        sigma: ArrayLike,
        spacing: ArrayLike | None,
        ndim: int,
        mode: str,
        cval: float,
    ) -> "Smoother":
        """Check the arguments."""
        sigmas, sizes = checks.scales(sigma, "sigma", ndim), checks.spacing(spacing, ndim)
        mode, cval = checks.border(mode, cval)
        pixels = tuple(min(s / size, 1e12) for s, size in zip(sigmas, sizes, strict=True))
        return cls(
            checks.one_of(name, "smoother", ECHOES), pixels, sizes, mode, checks.real(cval, "cval")
        )

    def __call__(self, image: Array, seen: Survey) -> Array:
        """Smooth a clean array. NaN keeps a pixel inside SciPy's window, for the differences."""
        if not seen.finite:
            reaches = [
                (a, max(int(4 * s + 0.5) - 1, 0), self.mode) for a, s in enumerate(self.sigmas)
            ]
            reached = partial(gaps.widen, reaches=reaches)
            return gaps.confine(lambda x: self(x, survey(x)), image, reached, signs=False)
        if self.name == "gaussian":
            gaussians = exact_gaussians(tuple(range(image.ndim)), self.sigmas, mode=self.mode)
            return blur(image, gaussians, self.cval)
        if self.name == "isotropic":
            from .._smoothing.isotropic import smooth_isotropically

            scales = [sigma / 2 ** (1 / 6) for sigma in self.sigmas]
            return smooth_isotropically(image, scales, 3, self.mode, self.cval)
        h = Stabilizer(2)
        design = h.filter if self.name == "r_filter" else partial(spline_design, derivative=0)
        lams = [(axis, h.lam(sigma)) for axis, sigma in enumerate(self.sigmas)]
        steps = [separable.Step(a, design(lam), self.mode) for a, lam in lams if not h.is_idle(lam)]
        return separable.run(image, tuple(steps), self.cval, seen=seen)

    def gradient_noise(self) -> float:
        """Return about the deviation of the noisiest central difference, for unit white noise."""
        passed, differenced = [], []
        for sigma, size in zip(self.sigmas, self.spacing, strict=True):
            top = min(math.pi, 8 / max(sigma, 1))
            omega = (np.arange(64) + 0.5) * top / 64
            x = sigma * (2 * np.sin(omega / 2) if self.name == "r_filter" else omega)
            power = 6 if self.name == "isotropic" else 4
            gain = np.exp(-(x**2) / 2) if self.name == "gaussian" else 1 / (1 + x**power / 2)
            passed.append((gain**2).mean() * top / math.pi)
            differenced.append(np.average(np.sin(omega) ** 2, weights=gain**2) / size**2)
        return math.sqrt(math.prod(passed) * max(differenced))
