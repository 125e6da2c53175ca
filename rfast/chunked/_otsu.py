"""The chunked `threshold_otsu`. One pass finds the range, and a second fills the histogram."""

from functools import partial
from typing import Any

import numpy as np

import rfast

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks
from .._compat.twins import original_of
from .._core.histogram import levels
from . import _dask as da
from ._dask import Lazy
from ._forms import Call
from ._passes import Pass, Place, derived

_MOST_LEVELS = 1 << 24


def _extent(_: Place, chunk: Array) -> Array:
    return np.array([chunk.min(), chunk.max()])


def _widest(extents: list[Array]) -> Array:
    low, high = extent = _extent((), np.array(extents))
    if not np.isfinite(extent).all():
        raise checks.InvalidArgument(
            "the image has a value that is not finite, so its histogram has no range"
        )
    if extent.dtype.kind != "f" and int(high) - int(low) > _MOST_LEVELS:
        raise checks.InvalidArgument(
            f"the integers span over {_MOST_LEVELS} values; convert them to float"
        )
    return extent


def _count(nbins: int, _: Place, chunk: Array, extent: Array) -> Array:
    if not extent[0] <= chunk.min() <= chunk.max() <= extent[1]:
        raise RuntimeError(
            "the stored image changed between two reads; try again once it is written"
        )
    if chunk.dtype.kind != "f":
        return levels.count_levels(chunk, int(extent[0]), int(extent[1]))
    if not levels.has_wide_bins(extent, nbins):
        return np.histogram(chunk, nbins, tuple(extent))[0]
    edges = np.histogram_bin_edges(extent, nbins)
    return levels.count_bins(arrays.as_dense(chunk, chunk.dtype), edges)


def _add(counts: list[Array], _: Array) -> Array:
    return np.sum(counts, axis=0)


def _threshold(nbins: int, counts: list[Array], extent: Array) -> Any:
    low, high = extent
    if low == high:
        return low
    if extent.dtype.kind == "f":
        edges = np.histogram_bin_edges(extent, nbins)
        centres = (edges[:-1] + edges[1:]) / 2.0
    else:
        centres = np.arange(int(low), int(high) + 1)
    return original_of("filters.threshold_otsu")(hist=(_add(counts, extent), centres))


def threshold_otsu(c: Call) -> Lazy:
    if c.hist is not None:
        return da.asanyarray(rfast.filters.threshold_otsu(hist=c.hist))
    image = c.image
    nbins = checks.integer(c.nbins, "nbins", least=2)
    if image.dtype.kind not in "iuf" or not (image.size and image.ndim):
        raise checks.InvalidArgument(
            f"image must have grey pixels; got {image.dtype} of {image.shape}"
        )
    extent = Pass("extent", _extent, [image]).summary(_widest, _widest)
    counts = Pass("histogram", partial(_count, nbins), [image], extent)
    found = counts.summary(partial(_threshold, nbins), _add)
    dtype = arrays.native(image.dtype if image.dtype.kind == "f" else int)
    return derived("threshold", dtype.type, [found], (), dtype)
