"""The chunked Gaussian of its own at every pixel."""

import math
from functools import partial
from typing import Any

import dask
import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._arrays.missing import observed
from .._compat import checks
from .._core.variable import variable_gaussian as whole
from .._core.variable.kernel_maps import (
    Axes,
    broadcasts,
    check_blurred_axes,
    check_maps,
    check_orientation,
)
from .._core.variable.levels import HALO
from .._core.variable.variable_gaussian import check_adjoint, filter_with_maps
from . import _dask as da
from ._dask import Lazy
from ._forms import Call, lazy_form
from ._inputs import lazy, lazy_weights, tiny_like
from ._overlap import overlapped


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
    sigma = maps[0]
    across = None
    direction = None
    if len(maps) > 1:
        across = maps[1]
        direction = np.stack(maps[2:], axis=-1)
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
    image = observed(image, preserve_range)
    weights = (*blocks, None)[len(cuts)]
    maps = [block[cut] for block, cut in zip(blocks, cuts, strict=False)]
    maps = _checked(maps, image.shape, axes, image.dtype)
    corner = [origin[a] for a in axes.blurred]
    return filter_with_maps(image, maps, axes, weights, border, adjoint, tuple(corner))


def _build(c: Call) -> Any:
    image = c.image
    border = checks.border(c.mode, c.cval)
    which = check_blurred_axes(image.ndim, c.axes, c.spacing, c.channel_axis)
    dtype = arrays.float_type(arrays.numeric(tiny_like(image)).dtype)
    check_adjoint(c.adjoint, c.weights, border[1])
    shape = tuple(image.shape[axis] for axis in which.mapped)
    maps = _lazy_maps(c.sigma, c.sigma_across, c.direction, shape, len(which.blurred))
    extra = []
    if c.weights is not None:
        extra = [lazy_weights(c.weights, image, which.of_weights(np.ndim(c.weights)))]
    if not image.size:
        return image.astype(dtype)

    together = da.broadcast_arrays(*maps)
    ones = (1,) * len(shape)
    table = da.map_blocks(
        partial(_longest, axes=which), *together, chunks=ones, meta=np.empty((0,) * len(shape))
    )
    longest, *heaviest = (x.item() for x in dask.compute(*map(da.largest, (table, *extra))))
    extra = [w / (top or 1) for w, top in zip(extra, heaviest, strict=True)]
    halo = [Halo(0, False)] * image.ndim
    wraps = border[0] == "wrap"
    for axis, size in zip(which.blurred, which.spacing, strict=True):
        width = math.ceil(HALO * longest * min(which.spacing) / size) + 2
        # A pixel that Dask wraps round would spread from another phase of the coarse grid.
        halo[axis] = Halo(image.shape[axis] if wraps and c.adjoint else width, wraps)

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
        adjoint=bool(c.adjoint),
        preserve_range=c.preserve_range,
    )
    maps = [da.broadcast_to(m, image.shape) for m in maps]
    return overlapped(call, [image, *maps, *extra], halo, dtype, placed=True)


variable_gaussian = lazy_form(
    whole.variable_gaussian,
    _build,
    "Maps and weights may be lazy. They are read at the call, "
    "since the largest sigma sets the overlap.",
)
