"""The chunked guided filter."""

from functools import partial

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks
from .._core.box.guided import guide_planes
from . import _dask as da
from ._dask import Lazy
from ._forms import Call
from ._halos import along
from ._inputs import lazy, tiny_like
from ._overlap import overlapped
from ._sources import Function


def _on_block(function: Function, axis: int | None, image: Array, *guide: Array) -> Array:
    if not guide:
        return function(image)
    if axis is None:
        return function(image, guide=np.ma.stack(guide, -1))
    return function(image, guide=np.ma.stack([plane.take(0, axis) for plane in guide], axis))


def guided_filter(c: Call) -> Lazy:
    image = c.image
    function = c.eager(guide=None)
    dtype = function(tiny_like(image), radius=0).dtype
    axes = arrays.spatial_axes(image.ndim, c.channel_axis)
    radii = [checks.integer(r, "radius") for r in checks.each(c.radius, "radius", len(axes))]
    halos = along(c, axes, [2 * r for r in radii], mixes=True)  # channels guide one another
    guides = []
    if c.guide is not None:
        shape = tuple(image.shape[axis] for axis in axes)
        spread = tuple(slice(None) if axis in axes else None for axis in range(image.ndim))
        planes = guide_planes(lazy(c.guide, "guide"), shape, c.channel_axis)
        guides = [da.broadcast_to(plane[spread], image.shape) for plane in planes]
    return overlapped(partial(_on_block, function, c.channel_axis), [image, *guides], halos, dtype)
