"""Derivatives of round Gaussians of many sizes, at pixels or at scattered points."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._arrays import gaps
from ..._arrays.arrays import Array
from ..._arrays.borders import without_constant
from ..._arrays.kernels.value_range import value_range
from ..._jit.runtime.memory import flat, flat_input, lanes
from ..gaussian.orders import Order
from ..separable import sparse
from ..separable.filters import period_of
from . import levels, multiscale
from .kernel_maps import Axes, arrange
from .kernels.derivatives import NARROWEST, Wanted, derivatives
from .kernels.levels import Level
from .multiscale import HEADROOM, Kernels, LevelSpan

# From an arranged image, its kernels, the orders, `cval` and `Wanted.is_floored`.
Evaluate = Callable[[Array, Kernels, Sequence[Order], float, bool], Array]
_REACH = 4  # in sigmas: how far a gap spoils the results
_WORK = 32  # of an output, in short filters


def _wanted(
    k: Kernels, level: Level, points: Array, orders: Sequence[Order], is_floored: bool, unit: float
) -> Wanted:
    table = np.array([(0, 0, *order)[-3:] for order in orders], np.intp)
    factors = np.prod(np.array([axis.per_unit / unit for axis in level[:3]]) ** table, axis=1)
    return Wanted(flat_input(points), flat_input(k.shortest), flat(table), factors, is_floored)


def _at_pixels(
    image: Array, k: Kernels, orders: Sequence[Order], cval: float, is_floored: bool, unit: float
) -> Array:
    result = np.empty((len(orders), *image.shape), image.dtype)
    for span in multiscale.jobs(k, list(image.shape[2:])):
        level, chains = multiscale.place(k, span, image.shape)
        nodes = sparse.multiply(image, [product for chain in chains for product in chain], cval)
        wanted = _wanted(k, level, np.empty(0), orders, is_floored, unit)
        work = _WORK * math.prod(stop - first for first, stop in span.box)
        derivatives(
            flat_input(nodes), level, wanted, flat(result), lanes(image.dtype, 2), work=work
        )
    return result


def _reach(k: Kernels, axis: int, sigma: Any) -> Any:
    """Return the distance in pixels beyond which no sample counts."""
    return k.pyramid.halo / k.spacing[axis] * sigma + 4


def _near_the_image(points: Array, k: Kernels, shape: Sequence[int]) -> Array:
    """Move far points to where the image's extension is the same as round them."""
    moved = points.copy()
    for axis, (size, mode) in enumerate(zip(shape, k.modes, strict=True)):
        places = moved[:, axis]
        if places.min() >= -1 and places.max() <= size:
            continue
        if period := period_of(size, mode):
            places -= period * np.rint((places - (size - 1) / 2) / period)
        else:
            reach = _reach(k, axis, k.shortest.ravel().astype(float))
            np.clip(places, -reach, size - 1 + reach, out=places)
    return moved


def _by_slab(points: Array, shape: Sequence[int], slab: int) -> Iterator[slice | Array]:
    """Yield the points of each slab that has any."""
    if max(shape) <= slab:
        yield slice(None)
        return
    sizes = np.array(shape)
    cells = ((points.clip(-sizes, 2 * sizes) + sizes) // slab).astype(np.intp)
    numbers = np.ravel_multi_index(tuple(cells.T), tuple(3 * sizes // slab + 1))
    order = np.argsort(numbers, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)


def _round_points(
    span: LevelSpan, k: Kernels, bounds: Sequence[tuple[float, float]], shape: Sequence[int]
) -> LevelSpan:
    """Give a level the box of the points. Only wide kernels lie far beyond a flat border."""
    box = []
    for axis, (low, high) in enumerate(bounds):
        if not period_of(shape[axis], k.modes[axis]):
            reach = _reach(k, axis, span.longest)
            low, high = np.clip([low, high], -reach, shape[axis] - 1 + reach)
        first, stop = math.floor(low), math.ceil(high) + 1
        wider = multiscale.rounded(max(first, 0), min(stop, shape[axis]))
        box.append((min(first, wider[0]), max(stop, min(wider[1], shape[axis]))))
    return span._replace(box=box)


def _at_points(
    image: Array,
    k: Kernels,
    orders: Sequence[Order],
    cval: float,
    is_floored: bool,
    unit: float,
    points: Array,
) -> Array:
    shape = image.shape[2:]
    points = _near_the_image(points, k, shape)
    result = np.empty((len(orders), *image.shape[:2], len(points)), image.dtype)
    for slab, finest, coarsest in multiscale.slabs(k, list(shape)):
        for chosen in _by_slab(points, shape, slab):
            places = points[chosen]
            count = len(places)
            sigmas = k.shortest[:, chosen] if k.shortest.ndim else k.shortest
            own = k._replace(shortest=sigmas, longest=sigmas)
            bounds = [(column.min(), column.max()) for column in places.T]
            target = np.ascontiguousarray(result[..., chosen])
            for span in multiscale.spans(own, [(0, count)], finest, coarsest):
                level, chains = multiscale.place(
                    k, _round_points(span, k, bounds, shape), image.shape
                )
                nodes = sparse.multiply(image, [p for chain in chains for p in chain], cval)
                z, y = (axis._replace(size=1, first=0, stop=1) for axis in level[:2])
                level = level._replace(
                    z=z, y=y, x=level.x._replace(size=count, first=0, stop=count)
                )
                wanted = _wanted(own, level, places, orders, is_floored, unit)
                derivatives(
                    flat_input(nodes),
                    level,
                    wanted,
                    flat(target),
                    lanes(image.dtype, 2),
                    work=_WORK * count,
                )
            result[..., chosen] = target
    return result


def _spoiled(
    evaluate: Evaluate, missing: Array, k: Kernels, outside: bool, is_floored: bool
) -> Array:
    """Mark the outputs for which the gaps weigh more than one pixel does at the kernel's reach."""
    weight = evaluate(missing, k, [(0,) * len(k.spacing)], float(outside), is_floored)[0]
    least: Any = math.exp(-(_REACH**2) / 2)
    for step in k.spacing:
        sigma = np.maximum(k.shortest / np.float64(step), NARROWEST)
        least = least / (math.sqrt(2 * math.pi) * sigma)
    return np.abs(weight) > least


def _of_any_values(
    evaluate: Evaluate, image: Array, k: Kernels, orders: Sequence[Order], cval: float
) -> Array:
    """Keep enormous values from overflowing, and gaps from spreading."""
    extent = value_range(image)
    has_border = math.isfinite(cval)
    if not (extent.finite and has_border):
        missing = (~np.isfinite(image)).astype(image.dtype)
        known = gaps.filled(image, range(2, image.ndim))
        if has_border:
            result = _of_any_values(evaluate, known, k, orders, cval)
        else:
            continued = k._replace(modes=without_constant(k.modes, "nearest"))
            result = _of_any_values(evaluate, known, continued, orders, 0.0)
        kinds = set(map(any, orders))
        marks = {kind: _spoiled(evaluate, missing, k, not has_border, kind) for kind in kinds}
        for part, order in zip(result, orders, strict=True):
            part[marks[any(order)]] = np.nan
        return result
    if max(extent.peak, abs(cval)) < float(np.finfo(image.dtype).max) / HEADROOM:
        return evaluate(image, k, orders, cval, False)
    with np.errstate(over="ignore"):
        return evaluate(image / HEADROOM, k, orders, cval / HEADROOM, False) * HEADROOM


def differentiate(
    image: Array,
    sigma: Array,
    axes: Axes,
    orders: Sequence[Order],
    cval: float,
    origin: tuple[int, ...] = (0, 0, 0),
) -> Array:
    """Return a derivative of a float image for each order, under a checked map of sigmas.

    The image is the block at `origin` of a larger one.
    """
    result = np.empty((len(orders), *image.shape), image.dtype)
    if not result.size:
        return result
    arrangement, k = arrange([sigma], image.shape, axes)
    k = k._replace(pyramid=levels.for_derivatives(len(axes.blurred)), origin=origin)
    evaluate = partial(_at_pixels, unit=min(axes.spacing))
    found = _of_any_values(evaluate, arrangement.of(image), k, orders, cval)
    if arrangement.order == tuple(range(image.ndim)):
        return found.reshape(result.shape)
    for target, part in zip(result, found, strict=True):
        target[...] = arrangement.undone(part, image.shape)
    return result


def differentiate_at(
    image: Array, points: Array, sigmas: Array, axes: Axes, orders: Sequence[Order], cval: float
) -> Array:
    """Return (orders, channels, points) for a float image, with one sigma or one for each point."""
    arrangement, k = arrange([np.zeros((1,) * len(axes.mapped))], image.shape, axes)
    sigmas = sigmas[None] if sigmas.size > 1 else sigmas.reshape(())
    pyramid = levels.for_derivatives(len(axes.blurred))
    k = k._replace(shortest=sigmas, longest=sigmas, pyramid=pyramid)
    evaluate = partial(_at_points, unit=min(axes.spacing), points=points)
    return _of_any_values(evaluate, arrangement.of(image), k, orders, cval)[:, 0]
