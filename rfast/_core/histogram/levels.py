"""Histograms, and tables that are looked up by a pixel's value."""

import numpy as np

from ..._arrays import arrays, dtypes
from ..._arrays.arrays import Array
from ..._jit.runtime.memory import flat, flat_input
from .kernels import tables


def _parts(pixels: int, levels: int) -> int:
    return 8 if pixels > 256 * levels else 1


def count_levels(image: Array, low: int, high: int) -> Array:
    """Return how often each integer from `low` to `high` occurs. The image has no others."""
    levels = high - low + 1
    counts = np.zeros((_parts(image.size, levels), levels), np.int64)
    values = flat_input(arrays.as_dense(image, image.dtype))
    tables.count_levels(values, low, counts, work=image.size // 2)
    return counts.sum(axis=0)


def look_up(image: Array, low: int, table: Array, target: Array) -> Array:
    """Fill a contiguous array with ``table[image - low]``, or beyond it with its last item."""
    kind = f"u{table.itemsize}"  # all types of one size share a kernel
    keys = flat_input(arrays.as_c_contiguous(image, image.dtype))
    tables.look_up(keys, low, table.view(kind), flat(target).view(kind), work=image.size // 2)
    return target


def count_bins(image: Array, edges: Array) -> Array:
    """Return `numpy.histogram`'s counts between even edges, which span all of a dense image."""
    bins = len(edges) - 1
    counts = np.zeros((_parts(image.size, bins), 4 * bins), np.int64)
    tables.count_bins(flat_input(image), edges.astype(float), counts, work=image.size // 2)
    return counts.reshape(-1, bins, 4).sum(axis=(0, 2))


def has_wide_bins(extent: Array, bins: int) -> bool:
    """Tell whether `count_bins` can divide a range of floats, whose rounding must be much finer."""
    peak = abs(extent).max()
    if extent.dtype.type not in dtypes.FLOATS or peak > 1e30:
        return False
    return bool((extent[1] - extent[0]) / bins > max(8 * np.spacing(peak), 1e-30))
