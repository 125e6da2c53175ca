"""The weighted sums of even and odd FIR filters.

An even filter sums differences from the centre sample, so a flat window gives
exactly its value and an offset costs no digits. Without that, float64 sums have
SciPy's order and roundings, and tie where SciPy's do.
"""

from typing import NamedTuple

import numpy as np

from ...._jit.runtime.decorators import Array, fused, inline
from ...._jit.runtime.memory import is_single
from ...._jit.runtime.simd import Vec, absolute, load, stack, where

# The kinds of sum. A loop is compiled for each, since a tap takes only three or four instructions.
PIVOTED, EVEN, ODD = range(3)


class FirWindow(NamedTuple):
    """A filter and its borders."""

    taps: Array  # the weights at offsets 0 to radius
    parity: float  # the weight at -k over that at k
    gain: float  # the response to a constant
    largest_pivot: float  # infinity, or 0 to sum the samples themselves
    mode: int
    cval: float


@inline
def pivot_of(w: FirWindow, centre: Vec) -> Vec:
    """Return the value from which to sum differences. Infinity would turn into NaN."""
    return where(absolute(centre) < w.largest_pivot, centre, 0)


@fused
def _add_fused(total: Vec, tap: float, pair: Vec) -> Vec:
    return total + tap * pair


@inline
def _add(kind: int, total: Vec, tap: float, before: Vec, after: Vec, twice: Vec) -> Vec:
    if kind == PIVOTED:
        return _add_fused(total, tap, after + before - twice)
    pair = after - before if kind == ODD else after + before
    return _add_fused(total, tap, pair) if is_single(total) else total + tap * pair


@inline
def _start(w: FirWindow, kind: int, centre: Vec) -> tuple[Vec, Vec]:
    """Return the centre's term, and twice the pivot."""
    if kind != PIVOTED:
        return w.taps[0] * centre, centre
    pivot = pivot_of(w, centre)
    return w.taps[0] * (centre - pivot), pivot + pivot


@inline
def _finish(w: FirWindow, kind: int, total: Vec, twice: Vec) -> Vec:
    return _add_fused(total, w.gain / type(w.gain)(2), twice) if kind == PIVOTED else total


@inline
def _weigh_four(w: FirWindow, kind: int, samples: Array, at: Array, i: int, like: Vec) -> Vec:
    """The four windows slide through registers, so each tap costs two loads in all."""
    r = len(w.taps) - 1

    def x(k: int) -> Vec:
        return load(samples, i + at[np.uintp(r + k)], like)

    total, twice = _start(w, kind, stack((x(0), x(1), x(2), x(3))))
    b0 = x(-r)
    b1 = x(1 - r)
    b2 = x(2 - r)
    a1 = x(r + 1)
    a2 = x(r + 2)
    a3 = x(r + 3)
    # Unrolled by four, the windows slide without moving from one register to the next.
    for top in range(r, 3, -4):
        for n in range(4):
            k = top - n
            b3 = x(3 - k)
            a0 = x(k)
            tap = w.taps[np.uintp(k)]
            total = _add(kind, total, tap, stack((b0, b1, b2, b3)), stack((a0, a1, a2, a3)), twice)
            b0, b1, b2, a1, a2, a3 = b1, b2, b3, a0, a1, a2
    for k in range(r & 3, 0, -1):
        b3 = x(3 - k)
        a0 = x(k)
        tap = w.taps[np.uintp(k)]
        total = _add(kind, total, tap, stack((b0, b1, b2, b3)), stack((a0, a1, a2, a3)), twice)
        b0, b1, b2, a1, a2, a3 = b1, b2, b3, a0, a1, a2
    return _finish(w, kind, total, twice)


@inline
def _weigh(w: FirWindow, kind: int, samples: Array, i: int, step: int, like: Vec) -> Vec:
    total, twice = _start(w, kind, load(samples, i, like))
    for k in range(len(w.taps) - 1, 0, -1):
        before = load(samples, i - k * step, like)
        after = load(samples, i + k * step, like)
        total = _add(kind, total, w.taps[np.uintp(k)], before, after, twice)
    return _finish(w, kind, total, twice)


@inline
def weigh_four(w: FirWindow, samples: Array, at: Array, i: int, like: Vec) -> Vec:
    """Stack the weighted sums of the window that starts at ``i + at[0]``, and of the next three."""
    if w.parity < 0:
        return _weigh_four(w, ODD, samples, at, i, like)
    if w.largest_pivot:
        return _weigh_four(w, PIVOTED, samples, at, i, like)
    return _weigh_four(w, EVEN, samples, at, i, like)


@inline
def weigh(w: FirWindow, samples: Array, i: int, step: int, like: Vec) -> Vec:
    """Return the weighted sum round `i` of samples that are `step` apart."""
    if w.parity < 0:
        return _weigh(w, ODD, samples, i, step, like)
    if w.largest_pivot:
        return _weigh(w, PIVOTED, samples, i, step, like)
    return _weigh(w, EVEN, samples, i, step, like)
