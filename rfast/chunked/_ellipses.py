"""The chunked elliptical filter."""

import math
from functools import partial

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks
from .._core.ellipses.elliptical_filter import direction_of
from .._core.ellipses.scales import ON_LIMIT, check_ellipse, designed, report_widened
from . import _dask as da
from . import _halos
from ._dask import Lazy
from ._forms import Call
from ._inputs import lazy_map, tiny_like
from ._overlap import overlapped
from ._sources import Function
from ._variable import variable_gaussian


def _value_range(sigma: Array, sigma_across: Array, theta: Array) -> Array:
    """Check one block of the maps. Return its largest sigma, and its count of widened ellipses."""
    ellipse = check_ellipse(sigma, sigma_across, theta, sigma.shape)
    largest = max(ellipse[0].max(initial=0), ellipse[1].max(initial=0))
    return np.array([[[largest, np.count_nonzero(designed(ellipse, sigma.shape, np.float32)[1])]]])


def _with_maps(call: Function, channel_axis: int | None, image: Array, *maps: Array) -> Array:
    sigma, across, theta = (arrays.channels_first(block, channel_axis)[0] for block in maps)
    return call(image, sigma=sigma, sigma_across=across, theta=theta)


def elliptical_filter(c: Call) -> Lazy:
    image = c.image
    across = c.sigma if c.sigma_across is None else c.sigma_across
    checks.one_of(c.on_limit, "on_limit", ON_LIMIT)
    call = c.eager(on_limit="ignore")
    dtype = call(tiny_like(image), sigma=0.0, sigma_across=None, theta=0.0).dtype
    axes = arrays.spatial_axes(image.ndim, c.channel_axis)
    plane = tuple(image.shape[k] for k in axes), tuple(image.chunks[k] for k in axes)
    given = {"sigma": c.sigma, "sigma_across": across, "theta": c.theta}
    if c.method == "gaussian":
        along, across, angle = (
            lazy_map(x, name, *plane) if np.ndim(x) else checks.field(x, name, signed=True)
            for name, x in given.items()
        )
        options = {k: getattr(c, k) for k in ("mode", "cval", "channel_axis", "preserve_range")}
        if c.sigma_across is not None:
            options |= {"direction": direction_of(angle), "sigma_across": across}
        return variable_gaussian(image, along, **options)

    if not any(map(np.ndim, given.values())):
        largest = max(map(float, check_ellipse(c.sigma, across, c.theta, ())[:2]))
        return overlapped(call, [image], _halos.along(c, axes, [6 * largest + 8] * 2), dtype)
    maps = [lazy_map(x, name, *plane) for name, x in given.items()]
    table = da.map_blocks(
        _value_range, *maps, chunks=(1, 1, 2), new_axis=2, meta=np.empty((0, 0, 0))
    )
    sigmas, counts = table.compute().T
    report_widened(int(counts.sum()), maps[0].size, c.on_limit)
    # A box spline ends within 3 sigma.
    width = c.iterations * (math.ceil(3 * sigmas.max() / math.sqrt(c.iterations)) + 1)
    if c.channel_axis is not None:
        maps = [da.expand_dims(m, c.channel_axis) for m in maps]
        maps = [da.broadcast_to(m, image.shape, image.chunks) for m in maps]
    call = partial(_with_maps, c.eager(on_limit="ignore", **dict.fromkeys(given)), c.channel_axis)
    return overlapped(call, [image, *maps], _halos.along(c, axes, [width] * 2), dtype)
