"""Grey reconstruction."""

import math

import numpy as np

from ..._arrays import layouts
from ..._arrays.arrays import Array
from ..shared.heaps import longer
from .kernels import reconstruction as kernels

_MOST_SWEEPS = 8  # pairs


def _sweep(marker: Array, mask: Array, steps: Array, halo: int, columns: int) -> None:
    """Sweep to and fro while that is quicker than the heap."""
    counts = np.zeros(2 if len(marker) > 1 << 18 else 1, np.int64)
    for turn in range(2 * _MOST_SWEEPS):
        sign = -1 if turn % 2 else 1
        route = steps[sign * steps > 1], sign, bool(sign in steps), halo, columns
        kernels.sweep(marker, mask, *route, counts, work=len(marker))
        if turn and counts.sum() < len(marker) // 50:
            break


def reconstruct(seed: Array, mask: Array, offsets: Array, sign: int, dtype: np.dtype) -> Array:
    """Dilate a seed under a mask until nothing changes. With a `sign` of -1, erode it over one."""
    radii = abs(offsets).max(axis=0, initial=0).tolist()
    # One halo serves both the end of a row and the start of the next.
    shape = tuple(side + radius for side, radius in zip(seed.shape, radii, strict=True))
    steps = offsets @ layouts.flat_steps(shape)
    halo = int(abs(steps).max(initial=0))

    def inside(padded: Array) -> Array:
        return padded[halo : len(padded) - halo].reshape(shape)[tuple(map(slice, seed.shape))]

    marker, limit = (np.full(math.prod(shape) + 2 * halo, -np.inf, dtype) for _ in range(2))
    for image, padded in (seed, marker), (mask, limit):
        np.multiply(image, sign, inside(padded), dtype=dtype, casting="unsafe")
    _sweep(marker, limit, steps, halo, max(shape[-1], 32))
    heap = np.empty(2 * (len(steps) + seed.size // 64 + 128), np.int64)
    state = np.array([0, halo])
    while state[kernels.COUNT] or state[kernels.PLACE] < len(marker) - halo:
        if 2 * (state[kernels.COUNT] + len(steps) + 64) > len(heap):
            heap = longer(heap)
        kernels.spread(marker, limit, steps, halo, heap, state, work=0)
    result = limit[: seed.size].reshape(seed.shape)  # its pages are already mapped
    return np.multiply(inside(marker), sign, result)
