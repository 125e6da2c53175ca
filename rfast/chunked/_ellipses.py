"""The chunked elliptical filter."""

import math
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from ..elliptical import filter as whole
from ..elliptical.scales import check_ellipse, designed, report_widened
from ._overlap import Given, Halo, Lazy, chunked_form, lazy, overlapped, specimen

_NAMES = ("sigma", "sigma_across", "theta")


def _survey(*blocks: Array, names: list[str], numbers: Given) -> Array:
    """Check one block of the maps. Return its largest sigma, and its count of widened ellipses."""
    shape, given = blocks[0].shape, numbers | dict(zip(names, blocks, strict=True))
    ellipse = check_ellipse(given["sigma"], given["sigma_across"], given["theta"], shape)
    largest = max(ellipse[0].max(initial=0), ellipse[1].max(initial=0))
    return np.array([[[largest, np.count_nonzero(designed(ellipse, shape, np.float32)[1])]]])


def _filter(image: Array, *blocks: Array, names: list[str], given: Given) -> Array:
    maps = (arrays.channels_first(block, given["channel_axis"])[0] for block in blocks)
    return whole.elliptical_filter(image, **given | dict(zip(names, maps, strict=True)))


def _map(value: Any, name: str, plane: Lazy) -> Lazy:
    array = lazy(value, name)
    if not checks.fits(array.shape, plane.shape):
        raise checks.Refusal(
            f"{name} must be a number or a map of shape {plane.shape}; got {array.shape}"
        )
    return da.broadcast_to(array, plane.shape).rechunk(plane.chunks)


@chunked_form(whole.elliptical_filter)
def elliptical_filter(image: Lazy, given: Given) -> Lazy:
    """The lazy :func:`rfast.elliptical_filter`. Maps may be Dask arrays.

    The maps are read once at the call, since their largest sigma sets the overlap.
    """
    names, channel = [name for name in _NAMES if np.ndim(given[name])], given["channel_axis"]
    trial: Given = given | dict.fromkeys(_NAMES if names else (), 0.0)
    dtype = whole.elliptical_filter(specimen(image), **trial).dtype
    axes = arrays.spatial_axes(image.ndim, channel)
    plane = da.empty([image.shape[k] for k in axes], chunks=[image.chunks[k] for k in axes])
    maps = [_map(given.pop(name), name, plane) for name in names]
    if maps:
        survey = partial(_survey, names=names, numbers=given)
        table = da.map_blocks(survey, *maps, chunks=(1, 1, 2), new_axis=2, meta=np.empty((0, 0, 0)))
        sigmas, counts = table.compute().T
        report_widened(int(counts.sum()), plane.size, given["on_limit"])
        # A box spline ends within 3 sigma.
        passes, given["on_limit"] = given["iterations"], "ignore"
        depth = passes * (math.ceil(3 * sigmas.max() / math.sqrt(passes)) + 1)
    else:
        depth = math.ceil(6 * max(float(given["sigma"]), float(given["sigma_across"] or 0))) + 8
    wraps = checks.mode(given["mode"]) == "wrap"
    halo = [Halo(depth * (k in axes), wraps) for k in range(image.ndim)]
    if channel is not None:
        maps = [
            da.broadcast_to(da.expand_dims(m, channel), image.shape, image.chunks) for m in maps
        ]
    return overlapped(partial(_filter, names=names, given=given), [image, *maps], halo, dtype)
