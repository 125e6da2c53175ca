"""Gaussians by way of a coarse grid. Only the first pass and the last touch the whole image."""

from .._conventions.arrays import Array
from .._design.pyramid import design_pyramid
from . import sparse
from .gaussians import Gaussian

_LONGEST_LONE_LINE = 1 << 14  # longer lines must be many, or their matrices outweigh the image


def gains(g: Gaussian, image: Array) -> bool:
    """Tell whether this Gaussian goes by a coarse grid."""
    size = image.shape[g.axis]
    fits = size <= max(_LONGEST_LONE_LINE, image.size // max(size, 1) * 64)
    return g.coarse and fits and g.sigma < size and image.size > 0


def run(image: Array, gaussians: list[Gaussian], cval: float, target: Array) -> Array:
    """Filter a dense float image into `target`, which lies as it does or is the image."""
    if cval and len(gaussians) > 1 and any(g.order for g in gaussians):
        # As in SciPy, the next axis meets the same constant, and not its derivative.
        return run(run(image, gaussians[:1], cval, target), gaussians[1:], cval, target)
    # The slowest axis comes first and last, since it needs no transposition.
    gaussians = sorted(gaussians, key=lambda g: -image.strides[g.axis])
    stages = [
        [
            (g.axis, m)
            for m in design_pyramid(g.sigma, g.order, g.factor, image.shape[g.axis], g.mode)
        ]
        for g in gaussians
    ]
    down, along, up = zip(*stages, strict=True)
    return sparse.multiply(image, [*down, *along, *up[::-1]], cval, target)
