"""Grows labels into the background. Of two equally near ones, the same wins as in SciPy."""

import math
from collections.abc import Sequence

import numpy as np

from ..._arrays import layouts
from ..._arrays.arrays import Array
from ..._jit.runtime.memory import flat, flat_input
from .distances import transform
from .kernels.expansion import follow_keys, lower_keys

_FAR = 1 << 30  # the key of the background
_WIDEST = 100  # radius; beyond it the whole distance transform is as quick


def _by_transform(labels: Array, distance: float, spacing: Sequence[float]) -> Array:
    distances = np.empty(labels.shape)
    nearest = np.empty((labels.ndim, *labels.shape), np.int32)
    transform(labels == 0, spacing, distances, nearest)
    return np.where(distances <= distance, labels[*nearest], labels.dtype.type(0))


def _by_keys(labels: Array, radii: list[int], steps: list[int], largest: int, ways: int) -> Array:
    """Take the axes in turn. A later axis has higher bits, so that its lowest index wins a tie."""
    padded = np.full(
        [size + 2 * r for size, r in zip(labels.shape, radii, strict=True)], _FAR, np.int32
    )
    inner = tuple(slice(r, r + size) for size, r in zip(labels.shape, radii, strict=True))
    np.multiply(labels == 0, np.int32(_FAR), out=padded[inner])
    strides = layouts.flat_steps(padded.shape)
    keys = flat(padded)
    shifts = np.zeros(1, np.int64)
    lines = zip(radii, steps, strides.tolist(), layouts.flat_steps(labels.shape), strict=True)
    for radius, step, stride, own_stride in lines:
        offsets = np.arange(-radius, radius + 1)
        costs = (offsets * step) ** 2 * ways + (offsets + radius) * len(shifts)
        shifts = np.add.outer(offsets * own_stride, shifts).ravel()
        lowered = np.empty(len(keys) - 2 * radius * stride, np.int32)
        lower_keys(flat_input(keys), stride, costs.astype(np.int32), lowered, work=len(keys))
        keys = lowered
    rows = (
        stride * np.arange(size) for stride, size in zip(strides, labels.shape[:-1], strict=False)
    )
    starts = np.ravel(sum(np.ix_(*rows), np.int64(0)))
    result = np.empty_like(labels)
    kind = f"u{labels.itemsize}"  # all types of one size share a kernel
    route = starts, (largest + 1) * ways, np.resize(shifts, ways)
    pixels = flat_input(labels.view(kind)), flat(result.view(kind))
    follow_keys(flat_input(keys), *route, *pixels, work=labels.size)
    return result


def expanded(labels: Array, distance: float, spacing: Sequence[float]) -> Array:
    """Return contiguous labels, grown by a distance."""
    if distance < 0:
        return np.zeros_like(labels)
    if labels.dtype.kind != "f" and all(size.is_integer() for size in spacing):
        steps = list(map(int, spacing))
        reach = min(distance, 2.0**15)
        radii = [min(int(reach / step), n - 1) for step, n in zip(steps, labels.shape, strict=True)]
        ways = 1 << (math.prod(2 * radius + 1 for radius in radii) - 1).bit_length()
        farthest = sum((radius * step) ** 2 for radius, step in zip(radii, steps, strict=True))
        padded = math.prod(size + 2 * r for size, r in zip(labels.shape, radii, strict=True))
        is_near = max(radii) <= _WIDEST and ways < labels.size + 1024 and padded < 3 * labels.size
        if is_near and (farthest + 1) * ways < _FAR and max(steps) < 2**15 > distance:
            # The original compares a rounded root.
            largest = int(reach * reach) + 1
            while math.sqrt(largest) > distance:
                largest -= 1
            return _by_keys(labels, radii, steps, min(largest, farthest), ways)
    return _by_transform(labels, distance, spacing)
