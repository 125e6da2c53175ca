"""The lazy forms of non-local means and the bilateral filter."""

from functools import partial
from typing import Any

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._compat import checks
from .._core.denoise.bilateral import Bilateral
from ._dask import Lazy
from ._forms import Call
from ._inputs import tiny_like
from ._overlap import overlapped
from ._passes import Pass
from ._sources import Function


def _halos(c: Call, halo: Halo) -> list[Halo]:
    """Weights depend on all channels, so those stay together."""
    axes = arrays.spatial_axes(c.image.ndim, c.channel_axis)
    return [halo if axis in axes else Halo(size) for axis, size in enumerate(c.image.shape)]


def _with_all_axes(function: Function, block: Array) -> Array:
    return function(block).reshape(block.shape)


def nl_means(c: Call) -> Lazy:
    def halos_of_call(c: Call) -> list[Halo]:
        return _halos(c, Halo(c.patch_size // 2 + c.patch_distance))

    return c.mapped(halos_of_call, partial(_with_all_axes, c.eager()))


def _bilateral(block: Array, whole: Array, *, f: Bilateral, channel_axis: int | None) -> Array:
    values = arrays.as_float(block)
    low, high, spread = whole
    if not np.isfinite(whole).all() or (low < 0 and block.dtype.kind != "f"):
        raise checks.InvalidArgument(
            "the lazy bilateral filter takes no NaN, and no negative integers"
        )
    if low == high:
        return values
    if channel_axis is None:
        return f.apply(values[..., None], low, high, spread)[..., 0]
    result = f.apply(np.moveaxis(values, channel_axis, -1), low, high, spread)
    return np.moveaxis(result, -1, channel_axis)


def _summary(_: Any, block: Array) -> Array:
    """Return the extremes, and the count, mean and variance of the values as floats."""
    values = arrays.as_float(block)
    moments = values.mean(dtype=float), values.var(dtype=float)
    return np.array([block.min(), block.max(), block.size, *moments], float)


def _extremes_and_spread(dtype: Any, summaries: list[Array]) -> Array:
    lows, highs, counts, means, variances = np.transpose(summaries)
    mean = np.average(means, weights=counts)
    variance = np.average(variances + (means - mean) ** 2, weights=counts)
    return np.array([lows.min(), highs.max(), np.sqrt(variance)], dtype)


def bilateral(c: Call) -> Lazy:
    f = Bilateral.of(c.win_size, c.sigma_color, c.sigma_spatial, c.bins, c.mode, c.cval)
    image = c.image
    dtype = arrays.float_type(arrays.real_numbers(tiny_like(image)).dtype)
    if len(arrays.spatial_axes(image.ndim, c.channel_axis)) != 2:
        raise checks.InvalidArgument(
            f"image needs two axes besides its channel_axis; got {image.shape}"
        )
    if not image.size:
        return image.astype(dtype)
    whole = Pass("extremes", _summary, [image]).summary(partial(_extremes_and_spread, dtype))
    function = partial(_bilateral, f=f, channel_axis=c.channel_axis)
    halos = _halos(c, Halo(f.halo, f.mode == "wrap"))
    return overlapped(function, [image], halos, dtype, shared=[whole])
