"""The chunked Gaussian of data with gaps."""

from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._conventions.missing import observed, plain_weights
from .._engine.gaussian.arguments import exact_gaussians
from .._engine.gaussian.choice import Gaussian
from .._smoothing import masked
from ._overlap import Core, Lazy, halos, lazy, maxima, overlapped, specimen
from ._second_read import read_after


def lazy_weights(weights: Any, image: Lazy, axes: tuple[int, ...]) -> Lazy:
    """Return a checked weight for every pixel."""
    given = weights = lazy(
        weights if dask.is_dask_collection(weights) else plain_weights(weights), "weights"
    )
    if weights.ndim == len(axes):
        weights = weights[tuple(slice(None) if k in axes else None for k in range(image.ndim))]
    if weights.ndim and not checks.fits(weights.shape, image.shape):
        raise checks.Refusal(f"weights must be a map of shape {image.shape}; got {given.shape}")
    meta = plain_weights(specimen(weights))[(slice(0),) * weights.ndim + (...,)]
    return da.broadcast_to(weights.map_blocks(plain_weights, meta=meta), image.shape)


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
    image, axes = blocks[0], [g.axis for g in gaussians]
    tops = blocks[-1].reshape(2, *(1 if k in axes else n for k, n in enumerate(image.shape)))
    weights = blocks[1] / (tops[1].max() or 1) if len(blocks) == 3 else None
    average, coverage = masked.weighted_average(
        observed(image, preserve_range), weights, gaussians, cval
    )
    average[coverage <= masked.TRUSTED * tops[0].astype(coverage.dtype)] = np.nan
    return average


def masked_gaussian(
    image: Any,
    sigma: ArrayLike,
    weights: Any = None,
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: None = None,
) -> Lazy:
    """Average the known pixels under a Gaussian, and so fill gaps.

    The lazy :func:`rfast.masked_gaussian`. The result has the input's chunks. `weights` may be
    lazy. The image is read twice: first to find the best coverage anywhere.

    Parameters
    ----------
    image : dask.array.Array or array_like
        NaN, infinite and masked values are missing.
    sigma : float or sequence of float
        The standard deviation along each axis.
    weights : array_like, optional
        The confidence in each pixel; 0 or False marks it as missing. One map may serve all
        channels.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``. It has the largest weight, and
        is missing if it is NaN.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.

    Returns
    -------
    dask.array.Array
        NaN where the known pixels fill less than a thousandth as much of the window as they do
        at best: from about 3 sigma into a hole.

    See Also
    --------
    rfast.masked_gaussian

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.masked_gaussian(image, 2).chunksize
    (100, 100)
    """
    image = lazy(image, out=out)
    axes = arrays.spatial_axes(image.ndim, channel_axis)
    gaussians = exact_gaussians(axes, sigma, 0, spacing, mode, method)
    cval = checks.real(cval, "cval", finite=False)
    dtype = arrays.float_type(arrays.numeric(specimen(image)).dtype)
    inputs = [image] if weights is None else [image, lazy_weights(weights, image, axes)]
    if not image.size:
        return image.astype(dtype)
    # Where little is known, a recursion's far samples weigh a thousand times more than usual.
    halo = halos(image.shape, gaussians, times=1.7 if any(g.recursive for g in gaussians) else 1)
    tops = maxima(partial(_best, gaussians=gaussians, cval=cval), inputs, halo, 2, axes)
    average = partial(_average, gaussians=gaussians, cval=cval, preserve_range=preserve_range)
    whole_channels = {axis: -1 for axis in range(image.ndim) if axis not in axes}
    inputs = [array.rechunk(whole_channels) for array in read_after(tops, *inputs)]
    return overlapped(average, inputs, halo, dtype, shared=[tops]).rechunk(image.chunks)
