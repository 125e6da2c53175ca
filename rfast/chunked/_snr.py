"""Chunked smoothing to a signal-to-noise ratio."""

import math
from functools import partial

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._arrays.missing import with_mask
from .._core.variable.snr import SnrArguments, check_map_shape, check_request, halo, smooth_part
from .._core.variable.variance import check_variances
from . import _dask as da
from ._dask import Lazy
from ._forms import Call
from ._inputs import lazy, tiny_like
from ._overlap import overlapped


def _smooth_block(
    image: Array, *maps: Array, names: list[str], request: SnrArguments, origin: tuple[int, ...]
) -> tuple[Array, Array]:
    corner = tuple(origin[axis] for axis in request.axes.blurred)
    smoothed, sigma = smooth_part(image, request, corner, **dict(zip(names, maps, strict=True)))
    channels = tuple(set(range(image.ndim)) - set(request.axes.mapped))
    return smoothed, np.broadcast_to(np.expand_dims(sigma, channels), smoothed.shape)


def smooth_to_snr(c: Call) -> tuple[Lazy, Lazy]:
    image = c.image
    r = check_request(image.shape, c.snr, c.max_sigma, c.axes, c.spacing, c.mode, c.channel_axis)
    if c.variance is not None and not np.ndim(c.variance):
        check_variances(with_mask(c.variance, "variance"), "variance", "It is a square.")
    names = [
        name for name in ("variance", "exposure", "background") if getattr(c, name) is not None
    ]
    extra = []
    for name in names:
        check_map_shape(name, (given := lazy(getattr(c, name), name)).shape, image.shape)
        extra.append(da.broadcast_to(given, image.shape))
    # Channels share their sigmas, so a block needs them all.
    halos = [Halo(0 if a in r.axes.mapped else n) for a, n in enumerate(image.shape)]
    for axis, step, mode in zip(r.axes.blurred, r.axes.spacing, r.axes.modes, strict=True):
        width = math.ceil(halo(r) / step) + 4
        halos[axis] = Halo(width, mode == "wrap")
    dtype = arrays.float_type(arrays.numeric(tiny_like(image)).dtype)
    call = partial(_smooth_block, names=names, request=r)
    smoothed, sigma = overlapped(call, [image, *extra], halos, dtype, 2, placed=True)
    return smoothed, sigma[
        tuple(slice(None) if a in r.axes.mapped else 0 for a in range(image.ndim))
    ]
