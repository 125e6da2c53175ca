"""A fixed ellipse, as three 1-D Gaussians along directions of the pixel lattice."""

import math
from functools import partial

import numpy as np

from .._conventions import borders, checks, gaps
from .._conventions.arrays import Array
from .._kernels.survey import Survey, survey
from ..design.box_splines import covariance_from_axes, selling_decomposition
from ..design.gaussian import sigma_with_variance
from ..design.linear import LARGEST_SIGMA
from ..gaussian.engine import Gaussian, blur

_THINNEST = 0.25  # a thinner oblique line would skip over pixels
_MARGIN = 4.5  # in sigmas; 3e-6 of the kernel lies beyond
_WIDEST_MARGIN = 1024  # for wider ones, work on a coarser grid
_MOST_CELLS = 2**27


def _along_lattice(image: Array, covariance: Array, mode: str, cval: float, seen: Survey) -> Array:
    """In the flattened image a direction is a stride, and so an axis of some reshaping.

    Lines then run off one side and in at the other, which only the margin sees.
    """
    terms = [(w, step) for w, step in selling_decomposition(covariance) if w > 1e-9]
    sigmas = np.sqrt(covariance.diagonal())
    longest = np.abs([step for _, step in terms]).max(axis=0)
    top, left = np.ceil(_MARGIN * sigmas + longest + 1).astype(int).tolist()
    padded = np.ascontiguousarray(borders.extend(image, ((top, top), (left, left)), mode, cval))
    for variance, (down, right) in terms:
        stride = abs(down * padded.shape[1] + right)
        lines = padded.reshape(-1)[: padded.size // stride * stride].reshape(-1, stride)
        lines, axis = (padded, 1) if stride == 1 else (lines, 0)
        gaussian = Gaussian(axis, sigma_with_variance(variance), mode="nearest", corrected=True)
        blur(lines, (gaussian,), 0.0, lines, seen=seen)
    return padded[top:-top, left:-left]


def _on_coarse_grid(image: Array, covariance: Array, cell: int, mode: str, cval: float) -> Array:
    from scipy import ndimage

    # Binning and interpolating blur by a quarter of a cell's area.
    covariance = covariance / cell**2 - np.eye(2) / 4
    margin = math.ceil(_MARGIN * math.sqrt(covariance.max())) + 2
    coarse, origin = borders.coarsen(image, cell, margin, mode, cval)
    smooth = _along_lattice(coarse, covariance, "nearest", 0.0, survey(coarse))
    return ndimage.affine_transform(smooth, np.eye(2) / cell, origin, image.shape, image.dtype, 1)


class FixedEllipse:
    """An oblique Gaussian, ready for any number of channels."""

    def __init__(
        self, sigma: float, sigma_across: float, theta: float, shape: tuple[int, ...], mode: str
    ) -> None:
        sigmas = np.clip([sigma, sigma_across], _THINNEST, LARGEST_SIGMA)
        self.covariance = np.flip(covariance_from_axes(sigmas[0], sigmas[1], theta))  # rows first
        self.mode, spread = mode, np.sqrt(self.covariance.diagonal())
        self.reaches = [(axis, int(4 * s + 0.5), mode) for axis, s in enumerate(spread)]
        margins, self.cell = _MARGIN * spread, 1
        if margins.max() > _WIDEST_MARGIN:
            self.cell = max(int(min(4 * margins.max() / _WIDEST_MARGIN, sigmas.min() / 8)), 1)
        extent = np.add(shape, 2 * margins if self.cell == 1 else 4 * margins.max()) / self.cell
        if extent.prod() > _MOST_CELLS + 4 * math.prod(shape):
            raise checks.Refusal(
                f"an oblique ellipse with sigmas {sigma:g} and {sigma_across:g} is past the limit "
                f"of {_MOST_CELLS} cells of margin; lower the larger sigma or raise the smaller"
            )

    def filter(self, image: Array, cval: float) -> Array:
        """Filter one channel."""
        seen = survey(image)
        if self.mode == "constant" and not math.isfinite(cval):
            result = self.filter(image, 0.0)
            gaps.blank_margins(result, self.reaches, cval)
            return result
        if not seen.finite:
            return gaps.confine(partial(self.filter, cval=cval), image, self.reached, signs=True)
        seen = seen.including(cval) if self.mode == "constant" else seen
        if self.cell > 1:
            result = _on_coarse_grid(image, self.covariance, self.cell, self.mode, cval)
        elif seen.swamped:
            # A sentinel must not come round from the other side, so widen the margin.
            extra = [(2 * radius,) * 2 for _, radius, _ in self.reaches]
            wide = borders.extend(image, extra, self.mode, cval)
            result = _along_lattice(wide, self.covariance, "nearest", cval, seen)
            result = result[tuple(slice(n, -n) for n, _ in extra)]
        else:
            result = _along_lattice(image, self.covariance, self.mode, cval, seen)
        return np.clip(result, seen.low, seen.high)

    def reached(self, mask: Array) -> Array:
        """Return the pixels within about four sigmas of one of `mask`."""
        near = gaps.widen(mask, self.reaches)
        if self.cell == 1:
            peak = 1 / (2 * math.pi * math.sqrt(np.linalg.det(self.covariance)))
            marks = mask.astype(float)
            exact = Survey(0.0, 1.0, True, 0.0)  # swamped, so that FIR keeps zeros zero
            weight = _along_lattice(marks, self.covariance, self.mode, 0.0, exact)
            near &= weight > min(peak, 1) * math.exp(-8)
        return near
