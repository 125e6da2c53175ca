"""The chunked Gaussian of data with gaps."""

from functools import partial
from typing import Any

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._arrays.missing import observed
from .._compat import checks
from .._core.gaussian import masked
from .._core.gaussian.arguments import exact_gaussians
from .._core.gaussian.blur import halos_of
from .._core.gaussian.choice import Gaussian
from ._forms import Call
from ._inputs import tiny_like
from ._overlap import Core, overlapped
from ._passes import maxima
from ._weights import lazy_weights


def _best(
    _: Any,
    core: Core,
    image: Array,
    weights: Array | None = None,
    *,
    gaussians: tuple[Gaussian, ...],
    cval: float,
) -> Array:
    """Return a block's best coverage in each channel, and its largest weight."""
    _, coverage = masked.covered(observed(image, True), weights, gaussians, cval)
    best = coverage[core].max(tuple(g.axis for g in gaussians), keepdims=True)
    return np.stack([best, np.full(best.shape, 1.0 if weights is None else weights.max())])


def _average(
    *blocks: Array, gaussians: tuple[Gaussian, ...], cval: float, preserve_range: bool
) -> Array:
    """`blocks` are the image's, perhaps the weights', and last the maxima of `_best`."""
    image = blocks[0]
    tops = blocks[-1]
    weights = blocks[1] / (tops[1].max() or 1) if len(blocks) == 3 else None
    average, coverage = masked.weighted_average(
        observed(image, preserve_range), weights, gaussians, cval
    )
    average[coverage <= masked.TRUSTED * tops[0].astype(coverage.dtype)] = np.nan
    return average


def masked_gaussian(c: Call) -> Any:
    image = c.image
    axes = arrays.spatial_axes(image.ndim, c.channel_axis)
    gaussians = exact_gaussians(axes, c.sigma, 0, c.spacing, c.mode, c.method)
    cval = checks.real(c.cval, "cval", finite=False)
    dtype = arrays.float_type(arrays.numeric(tiny_like(image)).dtype)
    inputs = [image] if c.weights is None else [image, lazy_weights(c.weights, image, axes)]
    if not image.size:
        return image.astype(dtype)
    # Where little is known, a recursion's far samples weigh a thousand times more than usual.
    halos = halos_of(
        image.shape, gaussians, times=1.7 if any(g.recursive for g in gaussians) else 1
    )
    halos = [halos[a] if a in axes else Halo(size) for a, size in enumerate(image.shape)]
    tops = maxima(partial(_best, gaussians=gaussians, cval=cval), inputs, halos)
    average = partial(_average, gaussians=gaussians, cval=cval, preserve_range=c.preserve_range)
    return overlapped(average, inputs, halos, dtype, shared=[tops])
