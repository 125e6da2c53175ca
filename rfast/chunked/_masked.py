"""The chunked Gaussian of data with gaps."""

from functools import partial
from typing import Any

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.missing import observed
from .._compat import checks
from .._core.gaussian import masked
from .._core.gaussian.arguments import exact_gaussians
from .._core.gaussian.blur import halos_of
from .._core.gaussian.choice import Gaussian
from ._forms import Call
from ._inputs import lazy_weights, tiny_like
from ._overlap import Core, maxima, overlapped
from ._second_read import read_after


def _best(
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
    axes = [g.axis for g in gaussians]
    tops = blocks[-1].reshape(2, *(1 if k in axes else n for k, n in enumerate(image.shape)))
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
    halo = halos_of(image.shape, gaussians, times=1.7 if any(g.recursive for g in gaussians) else 1)
    tops = maxima(partial(_best, gaussians=gaussians, cval=cval), inputs, halo, 2, axes)
    average = partial(_average, gaussians=gaussians, cval=cval, preserve_range=c.preserve_range)
    whole_channels = {axis: -1 for axis in range(image.ndim) if axis not in axes}
    inputs = [array.rechunk(whole_channels) for array in read_after(tops, *inputs)]
    return overlapped(average, inputs, halo, dtype, shared=[tops]).rechunk(image.chunks)
