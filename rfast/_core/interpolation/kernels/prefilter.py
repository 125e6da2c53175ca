"""The recursive prefilter of B-splines (Unser, Aldroubi and Eden, IEEE Trans. SP 41, 1993).

It rounds as SciPy's does, because the last bit decides integers that lie at a half.
"""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.bundles import Layout, Lines, transpose_in, transpose_out
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import MIRROR, WRAP, fetch, lanes, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, load, readonly, store, width, zeros

_BUNDLE = lanes(np.float64, 2)
_TERMS = 128  # of a starting sum; later ones are lost in rounding


@inline
def _at(lines: Array, i: int, like: Vec) -> Vec:
    return load(lines, i * width(like), like)


@inline
def _first(lines: Array, size: int, z: float, mode: int, like: Vec) -> Vec:
    """Return the forward sweep's first value, which is a geometric series over the extension."""
    total = _at(lines, 0, like)
    power = z
    far = z ** float(size - (mode == MIRROR))
    if mode != WRAP:
        total += far * _at(lines, size - 1, like)
    for i in range(1, min(size - (mode == MIRROR), _TERMS)):
        if mode == WRAP:
            total += power * _at(lines, size - i, like)
        else:
            total += power * (_at(lines, i, like) + far * _at(lines, size - 1 - i, like))
        power *= z
    if mode == WRAP:
        return total / (1 - power)
    if mode == MIRROR:
        return total / (1 - far * far)
    return total * (z / (1 - far * far)) + _at(lines, 0, like)


@inline
def _last(lines: Array, size: int, z: float, mode: int, like: Vec) -> Vec:
    """Likewise for the backward sweep."""
    total = _at(lines, size - 1, like)
    power = z
    if mode == MIRROR:
        return (z * _at(lines, size - 2, like) + total) * z / (z * z - 1)
    for i in range(min(size - 1, _TERMS) if mode == WRAP else 0):
        total = total + power * _at(lines, i, like)
        power = power * z
    return total * (z / (power - 1))


@routine
def _sweep(lines: Array, size: int, z: float, mode: int, like: Vec) -> None:
    state = _first(lines, size, z, mode, like)
    store(lines, 0, state)
    for i in range(1, size):
        state = _at(lines, i, like) + z * state
        store(lines, i * width(like), state)
    state = _last(lines, size, z, mode, like)
    store(lines, (size - 1) * width(like), state)
    for i in range(size - 2, -1, -1):
        state = z * (state - _at(lines, i, like))
        store(lines, i * width(like), state)


@parallel
def prefilter_lines(
    worker: int, workers: int, values: Array, layout: Layout, poles: Array, gain: float, mode: int
) -> None:
    """Turn samples into coefficients along one axis, in place."""
    like = zeros(_BUNDLE)
    outer, size, inner, _ = layout
    count = width(like)
    strips = -(-inner // width(like))
    lines = buffer(size * count, 0.0)
    for task in range(*share(worker, workers, outer * strips if inner > 1 else -(-outer // count))):
        rows = Lines(task * count * size, size, size, min(count, outer - task * count))
        left = task % strips * count
        start = task // strips * size * inner + left
        if inner == 1:
            transpose_in(readonly(values), rows, np.intp(0), size, lines, like, gain)
        for i in range(size * (inner > 1)):
            store(lines, i * count, gain * fetch(values, start + i * inner, like, inner - left))
        for z in poles:
            _sweep(lines, size, z, mode, like)
        if inner == 1:
            transpose_out(lines, values, rows, np.intp(0), size, like)
        for i in range(size * (inner > 1)):
            put(values, start + i * inner, _at(lines, i, like), inner - left)
