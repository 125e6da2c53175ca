"""The chunked Gaussians of their own at every pixel, and their derivatives."""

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
from .._core.gaussian.arguments import exact_gaussians
from .._core.gaussian.blur import halos_of
from .._core.gaussian.orders import Order, check_orders
from .._core.variable import levels
from .._core.variable import variable_gaussian as whole
from .._core.variable.derivatives import differentiate
from .._core.variable.gaussian_derivative import check_map_request, is_map
from .._core.variable.kernel_maps import (
    Axes,
    broadcasts,
    check_blurred_axes,
    check_maps,
    check_orientation,
    check_tol,
)
from .._core.variable.variable_gaussian import check_adjoint, filter_with_maps
from . import _dask as da
from ._dask import Lazy
from ._forms import Call, lazy_form
from ._inputs import lazy, tiny_like
from ._overlap import overlapped
from ._sources import Function
from ._weights import lazy_weights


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
    cval: float,
    adjoint: bool,
    preserve_range: bool,
    tol: float | None,
    origin: tuple[int, ...],
) -> Array:
    """`blocks` are the maps', which `cuts` undo the broadcasting of, and perhaps the weights'."""
    image = observed(image, preserve_range)
    weights = (*blocks, None)[len(cuts)]
    maps = [block[cut] for block, cut in zip(blocks, cuts, strict=False)]
    maps = _checked(maps, image.shape, axes, image.dtype)
    corner = [origin[a] for a in axes.blurred]
    return filter_with_maps(image, maps, axes, weights, cval, adjoint, tuple(corner), tol)


def _largest_values(maps: list[Lazy], axes: Axes, *others: Lazy) -> list[float]:
    """Check the maps. Return their longest sigma, and the maximum of each other array."""
    ones = (1,) * len(axes.mapped)
    meta = np.empty((0,) * len(ones))
    table = da.map_blocks(
        partial(_longest, axes=axes), *da.broadcast_arrays(*maps), chunks=ones, meta=meta
    )
    return [x.item() for x in dask.compute(*map(da.largest, (table, *others)))]


def _halos(ndim: int, axes: Axes, reach: float) -> list[Halo]:
    """`reach` is in samples of the finest axis."""
    halos = [Halo(0)] * ndim
    for axis, size, mode in zip(axes.blurred, axes.spacing, axes.modes, strict=True):
        halos[axis] = Halo(math.ceil(reach * min(axes.spacing) / size) + 2, mode == "wrap")
    return halos


def _like_image(maps: list[Lazy], image: Lazy, axes: Axes) -> tuple[list[Lazy], list[Any]]:
    """Broadcast the maps to the image. Also return the indices that undo this in a block."""
    channels = tuple(set(range(image.ndim)) - set(axes.mapped))
    maps = [da.expand_dims(m, channels) for m in maps]
    cuts = [
        tuple(0 if a in channels else slice(1 if n == 1 else None) for a, n in enumerate(m.shape))
        for m in maps
    ]
    return [da.broadcast_to(m, image.shape) for m in maps], cuts


def _build(c: Call) -> Any:
    image = c.image
    which = check_blurred_axes(image.ndim, c.axes, c.spacing, c.mode, c.channel_axis)
    _, cval = checks.borders(which.modes, c.cval, len(which.modes))
    dtype = arrays.float_type(arrays.numeric(tiny_like(image)).dtype)
    check_adjoint(c.adjoint, c.weights, cval)
    tol = check_tol(c.tol)
    shape = tuple(image.shape[axis] for axis in which.mapped)
    maps = _lazy_maps(c.sigma, c.sigma_across, c.direction, shape, len(which.blurred))
    extra = []
    if c.weights is not None:
        extra = [lazy_weights(c.weights, image, which.of_weights(np.ndim(c.weights)))]
    if not image.size:
        return image.astype(dtype)

    longest, *heaviest = _largest_values(maps, which, *extra)
    extra = [w / (top or 1) for w, top in zip(extra, heaviest, strict=True)]
    pyramid = levels.for_blurs(len(which.blurred), len(maps) > 1 < len(which.blurred), tol)
    halos = _halos(image.ndim, which, pyramid.halo * longest)
    if c.adjoint:  # a pixel that wraps round would spread from another phase of the coarse grid
        halos = [Halo(n) if h.wraps else h for h, n in zip(halos, image.shape, strict=True)]
    maps, cuts = _like_image(maps, image, which)
    call = partial(
        _filter_block,
        cuts=cuts,
        axes=which,
        cval=cval,
        adjoint=bool(c.adjoint),
        preserve_range=c.preserve_range,
        tol=tol,
    )
    return overlapped(call, [image, *maps, *extra], halos, dtype, placed=True)


def _differentiate_block(
    image: Array,
    sigma: Array,
    *,
    cut: Any,
    axes: Axes,
    orders: list[Order],
    cval: float,
    preserve_range: bool,
    origin: tuple[int, ...],
) -> list[Array]:
    image = observed(image, preserve_range)
    [sigma] = _checked([sigma[cut]], image.shape, axes, image.dtype)
    corner = tuple(origin[axis] for axis in axes.blurred)
    return list(differentiate(image, sigma, axes, orders, cval, corner))


def _as_list(function: Function, block: Array) -> list[Array]:
    return list(function(block))


def gaussian_derivative(c: Call) -> Lazy:
    image = c.image
    axes = arrays.spatial_axes(image.ndim, c.channel_axis)
    orders = check_orders(c.order, len(axes))
    _, cval = checks.borders(c.mode, c.cval, len(axes))
    dtype = arrays.float_type(arrays.numeric(tiny_like(image)).dtype)
    if is_map(c.sigma, len(axes)):
        check_map_request(c.method, len(axes))
        which = check_blurred_axes(image.ndim, None, c.spacing, c.mode, c.channel_axis)
        maps = _lazy_maps(c.sigma, None, None, tuple(image.shape[a] for a in axes), len(axes))
        [longest] = _largest_values(maps, which) if image.size else [0]
        halos = _halos(image.ndim, which, levels.for_derivatives(len(axes)).halo * longest)
        maps, [cut] = _like_image(maps, image, which)
        options = {"orders": orders.each, "cval": cval, "preserve_range": c.preserve_range}
        call = partial(_differentiate_block, cut=cut, axes=which, **options)
        result = overlapped(call, [image, *maps], halos, dtype, len(orders.each), placed=True)
        return result if orders.is_list else result[0]
    designs = [exact_gaussians(axes, c.sigma, n, c.spacing, c.mode, c.method) for n in orders.each]
    halos = halos_of(image.shape, sum(designs, ()))
    if not orders.is_list:
        return overlapped(c.eager(), [image], halos, dtype)
    return overlapped(partial(_as_list, c.eager()), [image], halos, dtype, len(designs))


variable_gaussian = lazy_form(
    whole.variable_gaussian,
    _build,
    "Maps and weights may be lazy. They are read at the call, "
    "since the largest sigma sets the overlap.",
)
