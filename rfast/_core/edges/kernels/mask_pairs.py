"""Correlation with two square masks at once."""

from typing import Any

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, routine
from ...._jit.runtime.memory import fetch, fold, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, dot, load, store, unstack, width, zeros


@routine
def _pad_row(row: Array, halo: int, mode: int, cval: float, padded: Array, like: Vec) -> None:
    for j in range(0, len(row), width(like)):
        store(padded, halo + j, fetch(row, j, like, len(row) - j))
    for k in range(2 * halo):
        j = k if k < halo else len(row) + k
        known = fold(j - halo, len(row), mode)
        padded[j] = cval if known < 0 else row[known]


@fused
def _weigh(totals: Vec, weights: tuple[float, float], pair: Vec) -> Vec:
    return totals + weights * pair


@parallel
def correlate_pair(
    worker: int,
    workers: int,
    image: Array,
    masks: Array,
    parity: float,
    sums: tuple[float, float],
    modes: tuple[int, int],
    cval: float,
    target: Array,
    bundle: tuple[Any, ...],
) -> None:
    """Fill both planes of `target`. A half turn multiplies the masks by `parity`.

    Opposite samples are paired, and differences from the centre keep a constant exact.
    """
    like = zeros(bundle)
    rows, columns = image.shape
    side = masks.shape[1]
    radius = side // 2
    taps = side * side
    pitch = columns + side + len(bundle)
    ring = buffer(side * pitch, bundle[0])
    at = buffer(taps, np.intp(0))
    ring[:] = 0
    top, bottom = share(worker, workers, rows)
    for row in range(top - 2 * radius, bottom):
        slot = ring[(row + radius) % side * pitch :]
        known = fold(row + radius, rows, modes[0])
        if known < 0:
            slot[:pitch] = cval
        else:
            _pad_row(image[known], radius, modes[1], cval, slot, like)
        if row < top:
            continue
        for k in range(taps):
            at[k] = (row - radius + k // side) % side * pitch + k % side
        for j in range(0, columns, len(bundle)):
            centre = load(ring, at[taps // 2] + j, like)
            totals = sums * centre
            level = (1 + parity) * centre
            for k in range(taps // 2):
                after = load(ring, at[np.uintp(taps - 1 - k)] + j, like)
                pair = dot(parity, after, load(ring, at[k] + j, like) - level)
                totals = _weigh(totals, (masks.flat[k], masks.flat[taps + k]), pair)
            for k, total in enumerate(unstack(totals)):
                put(target, (k * rows + row) * columns + j, total, columns - j)
