"""The chunked Gaussian of its own at every pixel."""

import math
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._conventions.missing import observed
from .._design.levels import REACH
from .._smoothing.kernel_maps import (
    Axes,
    broadcasts,
    check_blurred_axes,
    check_maps,
    check_orientation,
)
from .._smoothing.variable import check_adjoint, filter_with_maps
from ._masked import lazy_weights
from ._overlap import Halo, Lazy, lazy, overlapped, specimen


def _lazy_maps(
    sigma: Any, across: Any, direction: Any, shape: tuple[int, ...], rank: int
) -> list[Lazy]:
    """Return sigma, and if there is a direction, the sigma across it and each component."""

    def checked(value: Any, name: str, *components: int) -> Lazy:
        checks.check_plain(value, name)
        array = lazy(value if np.ndim(value) else checks.field(value, name), name)
        return array.reshape(broadcasts(array.shape, name, (*shape, *components)))

    checks.check_plain(direction, "direction")
    check_orientation(None if direction is None else np.shape(direction), across is not None, rank)
    along = checked(sigma, "sigma")
    if across is None:
        return [along]
    return [
        along,
        checked(across, "sigma_across"),
        *da.moveaxis(checked(direction, "direction", rank), -1, 0),
    ]


def _checked(maps: Any, shape: tuple[int, ...], axes: Axes, kind: Any) -> list[Array]:
    sigma, across, direction = maps[0], None, None
    if len(maps) > 1:
        across, direction = maps[1], np.stack(maps[2:], axis=-1)
    return check_maps(sigma, across, direction, shape, axes, kind)


def _longest(*maps: Array, axes: Axes) -> Array:
    """Check one block of the maps, and return its longest sigma."""
    shape = maps[0].shape
    sigmas = _checked(maps, shape, axes._replace(mapped=tuple(range(len(shape)))), float)[:2]
    return np.full((1,) * len(shape), max(sigma.max(initial=0) for sigma in sigmas))


def _filter_block(
    image: Array,
    *blocks: Array,
    cuts: list[tuple[Any, ...]],
    axes: Axes,
    border: tuple[str, float],
    adjoint: bool,
    preserve_range: bool,
    origin: tuple[int, ...],
) -> Array:
    """`blocks` are the maps', which `cuts` undo the broadcasting of, and perhaps the weights'."""
    image, weights = observed(image, preserve_range), (*blocks, None)[len(cuts)]
    maps = [block[cut] for block, cut in zip(blocks, cuts, strict=False)]
    maps, corner = _checked(maps, image.shape, axes, image.dtype), [origin[a] for a in axes.blurred]
    return filter_with_maps(image, maps, axes, weights, border, adjoint, tuple(corner))


def variable_gaussian(
    image: Any,
    sigma: Any,
    *,
    direction: Any = None,
    sigma_across: Any = None,
    axes: Any = None,
    spacing: ArrayLike | None = None,
    weights: Any = None,
    adjoint: bool = False,
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: None = None,
) -> Lazy:
    """Blur with a Gaussian that may change at every pixel, at a cost that ignores its size.

    The lazy :func:`rfast.variable_gaussian`. The result has the input's chunks. Maps and weights
    may be lazy. They are read once at the call, since the largest sigma sets the overlap.

    Parameters
    ----------
    image : dask.array.Array or array_like
        NaN, infinite and masked values are missing.
    sigma : float or array_like
        The standard deviation, along `direction` if there is one. A map broadcasts to the image's
        shape without channels. At 0 a pixel is left as it is.
    direction : array_like, shape (..., number of blurred axes), optional
        A vector of any length but 0, or a map of them, with components in array order. It lies
        in the space of `spacing`. Without it the kernel is round.
    sigma_across : float or array_like, optional
        The standard deviation across `direction`. If it is the smaller, a 3-D kernel is a fibre,
        and otherwise a sheet. Time grows with the ratio of the two, which may reach 500 in 2-D
        and 50 in 3-D.
    axes : int or sequence of int, optional
        The one to three axes of the image to blur along; by default all but the channels. The
        others are a batch.
    spacing : float or sequence of float, optional
        The size of a voxel along each of `axes`. The sigmas are then in its units.
    weights : array_like, optional
        The confidence in each pixel; 0 or False marks it as missing. One map may serve all
        channels.
    adjoint : bool
        Apply the exact transpose: each input pixel spreads by its own kernel, so that the sum is
        conserved in every mode but ``"constant"``. It takes no gaps, `weights` or `cval`.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``. It has the largest weight, and
        is missing if it is NaN.
    channel_axis : int, optional
        The axis of colours or other channels, which share the maps.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.

    Returns
    -------
    dask.array.Array
        In float32 for float32 or float16 input, and otherwise float64. A missing pixel stays NaN
        if known ones have less than a thousandth of its kernel: from about 3 sigma into a hole.

    See Also
    --------
    rfast.variable_gaussian

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> spectra, width = da.ones((50, 400), chunks=(10, 200)), da.linspace(0, 8, 400)
    >>> rfast.chunked.variable_gaussian(spectra, width, axes=-1).chunksize
    (10, 200)
    """
    image, border = lazy(image, out=out), checks.border(mode, cval)
    which = check_blurred_axes(image.ndim, axes, spacing, channel_axis)
    dtype = arrays.float_type(arrays.numeric(specimen(image)).dtype)
    check_adjoint(adjoint, weights, border[1])
    shape = tuple(image.shape[axis] for axis in which.mapped)
    maps = _lazy_maps(sigma, sigma_across, direction, shape, len(which.blurred))
    extra = [] if weights is None else [lazy_weights(weights, image, which.mapped)]
    if not image.size:
        return image.astype(dtype)

    together, ones = da.broadcast_arrays(*maps), (1,) * len(shape)
    table = da.map_blocks(
        partial(_longest, axes=which), *together, chunks=ones, meta=np.empty((0,) * len(shape))
    )
    longest, *heaviest = dask.compute(table.max(), *(w.max() for w in extra))
    extra = [w / (top or 1) for w, top in zip(extra, heaviest, strict=True)]
    halo, wraps = [Halo(0, False)] * image.ndim, border[0] == "wrap"
    for axis, size in zip(which.blurred, which.spacing, strict=True):
        depth = math.ceil(REACH * longest * min(which.spacing) / size) + 2
        # A pixel that Dask wraps round would spread from another phase of the coarse grid.
        halo[axis] = Halo(image.shape[axis] if wraps and adjoint else depth, wraps)

    channels = tuple(set(range(image.ndim)) - set(which.mapped))
    maps = [da.expand_dims(m, channels) for m in maps]
    cuts = [
        tuple(0 if a in channels else slice(1 if n == 1 else None) for a, n in enumerate(m.shape))
        for m in maps
    ]
    call = partial(
        _filter_block,
        cuts=cuts,
        axes=which,
        border=border,
        adjoint=bool(adjoint),
        preserve_range=preserve_range,
    )
    maps = [da.broadcast_to(m, image.shape) for m in maps]
    return overlapped(call, [image, *maps, *extra], halo, dtype, placed=True)
