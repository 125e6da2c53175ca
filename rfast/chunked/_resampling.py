"""Lazy zooms and affine warps, where a block of the result reads only the input that it needs."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from dask.array.core import normalize_chunks
from dask.base import tokenize

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.outputs import Output
from .._compat import checks
from .._core.interpolation import warp
from .._core.interpolation.geometry import scipy_affine
from .._core.interpolation.kernels.points import Mapping
from .._core.interpolation.ranges import SCIPY_MODES, range_of, with_constant
from .._core.interpolation.resizing import planned, scaled_shape
from .._core.interpolation.zooms import prefilter_taps
from ..ndimage import gaussian_filter
from . import _dask as da
from ._dask import Lazy
from ._forms import Call
from ._graphs import as_array, source_of
from ._grid import Box, Grid, origin_of, shape_of
from ._inputs import tiny_like
from ._passes import Pass, blockwise, derived
from ._sources import Mapped

_MOST_BLOCKS = 1 << 18  # to plan them takes about half a minute


def _needed(low: float, high: float, size: int, mode: str) -> tuple[int, int]:
    """Return the start and the stop of the samples that stand for this range of coordinates."""
    if mode.endswith("wrap") and (low < 0 or high > size - 1):
        return 0, size
    if mode.endswith(("mirror", "reflect")):
        low, high = min(low, 2 * size - 3 - high), max(high, 1 - low)
    return math.floor(np.clip(low, 0, size - 1)), math.ceil(np.clip(high, 0, size - 1)) + 1


def _region(mapping: Mapping, mode: str, halo: Any, shape: tuple[int, ...], box: Box) -> Box:
    """Return the part of the input that a box of the result needs."""
    first, stop = np.transpose(box)
    ends = mapping.matrix * (first + mapping.shift), mapping.matrix * (stop - 1 + mapping.shift)
    lows, highs = (f(*ends).sum(axis=1) + mapping.offset for f in (np.minimum, np.maximum))
    if mode.endswith(("constant", "nearest")):
        lows = np.minimum(lows, np.array(shape) - 1)
        highs = np.maximum(highs, 0)
    return tuple(
        _needed(*span, mode) for span in zip(lows - halo, highs + halo, shape, strict=True)
    )


def _block(
    mapping: Mapping,
    method: warp.Method,
    dtype: np.dtype[Any],
    prepare: Callable[[Array], Array],
    shape: tuple[int, ...],
    box: Box,
    region: Box,
    values: Array,
) -> Array:
    sizes = shape_of(box)
    corner = np.array(origin_of(box))
    part = mapping._replace(shape=np.array(sizes), rows=math.prod(sizes[:-1]), corner=corner)
    within = shape, list(origin_of(region))
    return warp.warp(prepare(values), part, method, Output(dtype), sizes, within=within)


def _warped(
    image: Lazy,
    mapping: Mapping,
    method: warp.Method,
    dtype: np.dtype[Any],
    prepare: Callable[[Array], Array] = np.asarray,
    radius: Any = 0,
) -> Lazy:
    """Interpolate each block, after a filter `prepare` that has this `radius`."""
    shape = tuple(mapping.shape.tolist())
    matrix = mapping.matrix
    if not math.prod(shape):
        return da.empty(shape, dtype=dtype)
    if "c" in (image.dtype.kind, dtype.kind) or not np.isfinite(matrix.T + mapping.offset).all():
        raise checks.InvalidArgument("a lazy warp needs real numbers and a finite transformation")
    # A block of the result is no larger than a chunk, and neither is much the input under it.
    sides = np.array(image.chunksize)[:, None] / np.maximum(abs(matrix), 1e-9)
    sides = np.clip(np.round(sides.min(axis=0)), 8, max(image.chunksize))
    if (count := math.prod(np.ceil(np.divide(shape, sides)))) > _MOST_BLOCKS:
        raise checks.TooLarge(
            f"a result of shape {shape} would have {count:.0f} chunks, past the limit of "
            f"{_MOST_BLOCKS}; give the image larger chunks"
        )
    chunks = normalize_chunks(tuple(sides.astype(int).tolist()), shape)
    tail = len(prefilter_taps(method.order, False).half) if method.prefilters else 0
    halo = radius + tail + method.order // 2 + 2
    name = f"warp-{tokenize(image.name, mapping, method, dtype, prepare)}"
    region = functools.partial(_region, mapping, method.mode, halo, image.shape)
    block = functools.partial(_block, mapping, method, dtype, prepare, image.shape)
    return as_array(Mapped(name, chunks, Grid(chunks), [source_of(image)], region, block), dtype)


def _method(c: Call) -> warp.Method:
    cval = checks.real(c.cval, "cval", finite=False) if c.mode.endswith("constant") else 0.0
    return warp.Method(int(c.order), c.mode, cval, bool(c.prefilter))


def _zoom(sizes: Sequence[int], shape: Sequence[int], grid_mode: bool) -> Mapping:
    gaps, steps = (np.array(n) - (not grid_mode) for n in (sizes, shape))
    return warp.affine(shape, np.diag(gaps / np.maximum(steps, 1)), -grid_mode / 2, grid_mode / 2)


def affine_transform(c: Call) -> Lazy:
    given = c.image.shape if c.output_shape is None else c.output_shape
    shape = tuple(checks.integer(n, "output_shape") for n in given)
    dtype = c.eager(output_shape=(1,) * len(shape))(tiny_like(c.image)).dtype
    return _warped(
        c.image, scipy_affine(c.image.ndim, c.matrix, c.offset, shape), _method(c), dtype
    )


def zoom(c: Call) -> Lazy:
    factors = checks.each(c.zoom, "zoom", c.image.ndim)
    checks.scales(factors, "zoom", c.image.ndim)
    dtype = c.eager(zoom=1.5)(tiny_like(c.image)).dtype
    shape = [round(size * factor) for size, factor in zip(c.image.shape, factors, strict=True)]
    if c.prefilter and all(factor == 1 for factor in factors):
        return c.image.astype(dtype)
    return _warped(c.image, _zoom(c.image.shape, shape, bool(c.grid_mode)), _method(c), dtype)


def _blurred(block: Array, sigmas: list[float], method: warp.Method, preserve: bool) -> Array:
    values = arrays.as_float(block, preserve)
    return gaussian_filter(values, sigmas, mode=method.mode, cval=method.cval)


def _block_range(preserve_range: bool, _: Any, block: Array) -> Any:
    return range_of(block, preserve_range)


def _joint_range(ranges: list[Any]) -> Any:
    return range_of(np.array(ranges, float))


def _range(image: Lazy, preserve_range: bool = True) -> Lazy:
    """Return a summary: the least and the greatest value."""
    job = Pass("range", functools.partial(_block_range, preserve_range), [image])
    return job.summary(_joint_range, _joint_range)


def _clipped(_: Any, block: Array, bounds: Any) -> Array:
    return np.clip(block, *np.array(bounds, block.dtype))


def rescale(c: Call) -> Lazy:
    image = c.image if c.channel_axis is None else da.moveaxis(c.image, c.channel_axis, -1)
    shape = scaled_shape(image.shape, c.scale, c.channel_axis is not None)
    options = c.order, c.mode, c.cval, c.anti_aliasing, c.anti_aliasing_sigma
    zooms, cval = planned(image.shape, image.dtype, np.array(shape), *options)
    order = zooms[0].order
    sigmas = [zoom.sigma for zoom in zooms]
    method = warp.Method(order, SCIPY_MODES[c.mode], cval)
    mapping = _zoom(image.shape, [zoom.outputs for zoom in zooms], True)
    is_whole = image.dtype.kind in "biu" and not order
    if is_whole and any(sigmas):
        raise checks.InvalidArgument(
            "integers at order 0 cannot be blurred here; convert them to floats"
        )
    dtype = arrays.native(image.dtype) if is_whole else arrays.float_type(image.dtype)
    prepare = functools.partial(_blurred, sigmas=sigmas, method=method, preserve=c.preserve_range)
    radius = np.ceil(7 * np.array(sigmas))
    result = _warped(image, mapping, method, dtype, np.asarray if is_whole else prepare, radius)
    if c.clip and result.size and (order > 1 or (c.mode == "constant" and (order or any(sigmas)))):
        bounds = _range(image, c.preserve_range)
        if c.mode == "constant":
            widen = functools.partial(with_constant, cval=dtype.type(cval))
            bounds = derived("range", widen, [bounds, _range(result)], (), object)
        result = blockwise("clip", _clipped, [result], bounds, dtype)
    return result if c.channel_axis is None else da.moveaxis(result, -1, c.channel_axis)
