"""A fixed ellipse, as three 1-D Gaussians along directions of the pixel lattice."""

import math
from functools import partial

import numpy as np

from ..._arrays import borders, gaps
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import value_range
from ..._compat import checks
from ..._compat.checks import Modes
from ..gaussian.blur import blur
from ..gaussian.choice import Gaussian
from ..gaussian.weights import sigma_with_variance
from ..separable.filters import LARGEST_SIGMA
from .geometry import covariance_from_axes, selling_decomposition

_THINNEST = 0.25  # a thinner oblique line would skip over pixels
_HALO = 4.5  # in sigmas; 3e-6 of the kernel lies beyond
_WIDEST_HALO = 1024  # for wider ones, work on a coarser grid
_MOST_CELLS = 2**27


def _along_lattice(image: Array, covariance: Array, modes: Modes, cval: float) -> Array:
    """In the flattened image a direction is a stride, and so an axis of some reshaping.

    Lines then run off one side and in at the other, so the side halos hold the whole kernel.
    """
    terms = [
        (Gaussian(0, sigma_with_variance(variance), mode="nearest", corrected=True), step)
        for variance, step in selling_decomposition(covariance)
        if variance > 1e-9
    ]
    longest = max(abs(down) for _, (down, _) in terms)
    top = math.ceil(_HALO * math.sqrt(covariance[0, 0]) + longest + 1)
    left = 1 + sum(g.last_tap * int(abs(right)) for g, (_, right) in terms)
    padding = (top, top), (left, left)
    padded = np.ascontiguousarray(borders.extend_each(image, padding, modes, cval))
    for gaussian, (down, right) in terms:
        stride = abs(down * padded.shape[1] + right)
        lines = padded.reshape(-1)[: padded.size // stride * stride].reshape(-1, stride)
        lines, axis = (padded, 1) if stride == 1 else (lines, 0)
        blur(lines, (gaussian._replace(axis=axis),), 0.0, lines)
    return padded[top:-top, left:-left]


def _on_coarse_grid(image: Array, covariance: Array, cell: int, modes: Modes, cval: float) -> Array:
    from scipy import ndimage

    # Binning and interpolating blur by a quarter of a cell's area.
    covariance = covariance / cell**2 - np.eye(2) / 4
    halo = math.ceil(_HALO * math.sqrt(covariance.max())) + 2
    coarse, origin = borders.coarsen(image, cell, halo, modes, cval)
    smooth = _along_lattice(coarse, covariance, ("nearest", "nearest"), 0.0)
    return ndimage.affine_transform(smooth, np.eye(2) / cell, origin, image.shape, image.dtype, 1)


class FixedEllipse:
    """An oblique Gaussian, ready for any number of channels."""

    def __init__(
        self, sigma: float, sigma_across: float, theta: float, shape: tuple[int, ...], modes: Modes
    ) -> None:
        sigmas = np.clip([sigma, sigma_across], _THINNEST, LARGEST_SIGMA)
        self.covariance = np.flip(covariance_from_axes(sigmas[0], sigmas[1], theta))  # rows first
        self.modes = modes
        spread = np.sqrt(self.covariance.diagonal())
        self.halos = [(axis, int(4 * s + 0.5), modes[axis]) for axis, s in enumerate(spread)]
        halos = _HALO * spread
        self.cell = 1
        if halos.max() > _WIDEST_HALO:
            self.cell = max(int(min(4 * halos.max() / _WIDEST_HALO, sigmas.min() / 8)), 1)
        extent = np.add(shape, 2 * halos if self.cell == 1 else 4 * halos.max()) / self.cell
        if extent.prod() > _MOST_CELLS + 4 * math.prod(shape):
            raise checks.InvalidArgument(
                f"an oblique ellipse with sigmas {sigma:g} and {sigma_across:g} is past the limit "
                f"of {_MOST_CELLS} cells of margin; lower the larger sigma or raise the smaller"
            )

    def filter(self, image: Array, cval: float) -> Array:
        """Filter one channel."""
        extent = value_range(image)
        if "constant" in self.modes and not math.isfinite(cval):
            result = self.filter(image, 0.0)
            gaps.blank_borders(result, self.halos, cval)
            return result
        if not extent.finite:
            return gaps.confine(partial(self.filter, cval=cval), image, self.reached, signs=True)
        extent = extent.including(cval) if "constant" in self.modes else extent
        if self.cell > 1:
            result = _on_coarse_grid(image, self.covariance, self.cell, self.modes, cval)
        else:
            result = _along_lattice(image, self.covariance, self.modes, cval)
        return np.clip(result, extent.low, extent.high)

    def reached(self, mask: Array) -> Array:
        """Return the pixels within about four sigmas of one of `mask`."""
        near = gaps.widen(mask, self.halos)
        if self.cell == 1:
            peak = 1 / (2 * math.pi * math.sqrt(np.linalg.det(self.covariance)))
            weight = _along_lattice(mask.astype(float), self.covariance, self.modes, 0.0)
            near &= weight > min(peak, 1) * math.exp(-8)
        return near
