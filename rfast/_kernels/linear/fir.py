"""The weighted sums of even and odd FIR filters.

An even filter sums differences from the centre sample, so a flat window gives
exactly its value and an offset costs no digits. Without that, float64 sums have
SciPy's order and roundings, and tie where SciPy's do.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.compiling import Array, fused, inline
from ..runtime.llvm import Vec, absolute, dot, load, stack, where
from ..runtime.memory import is_single


class Window(NamedTuple):
    """A filter and its borders."""

    taps: Array  # the weights at offsets 0 to radius
    parity: float  # the weight at -k over that at k
    gain: float  # the response to a constant
    largest_pivot: float  # infinity, or 0 to sum the samples themselves
    mode: int
    cval: float


@inline
def pivot_of(w: Window, centre: Vec) -> Vec:
    """Return the value from which to sum differences. Infinity would turn into NaN."""
    return where(absolute(centre) < w.largest_pivot, centre, 0)


@fused
def _add_fused(total: Vec, tap: float, pair: Vec) -> Vec:
    return total + tap * pair


@inline
def _add(w: Window, total: Vec, k: int, pair: Vec) -> Vec:
    tap = w.taps[np.uintp(k)]
    return _add_fused(total, tap, pair) if is_single(total) else total + tap * pair


@inline
def weigh_four(w: Window, samples: Array, at: Array, centre: int, i: int, like: Vec) -> Vec:
    """Stack the weighted sums round ``i + at[centre]`` and round the next three places.

    The four windows slide through registers, so each tap costs two loads in all.
    """

    def x(k: int) -> Vec:
        return load(samples, i + at[np.uintp(centre + k)], like)

    r, centres = len(w.taps) - 1, stack((x(0), x(1), x(2), x(3)))
    pivots = pivot_of(w, centres)
    total, twice = w.taps[0] * (centres - pivots), pivots + pivots
    b0, b1, b2 = w.parity * x(-r), w.parity * x(1 - r), w.parity * x(2 - r)
    a1, a2, a3 = x(r + 1), x(r + 2), x(r + 3)
    for k in range(r, 0, -1):
        b3, a0 = w.parity * x(3 - k), x(k)
        total = _add(w, total, k, stack((a0, a1, a2, a3)) + stack((b0, b1, b2, b3)) - twice)
        b0, b1, b2, a1, a2, a3 = b1, b2, b3, a0, a1, a2
    return total + 0.5 * w.gain * twice


@inline
def weigh(w: Window, samples: Array, i: int, step: int, like: Vec) -> Vec:
    """Return the weighted sum round `i` of samples that are `step` apart."""
    centre = load(samples, i, like)
    pivot = pivot_of(w, centre)
    total, twice = w.taps[0] * (centre - pivot), pivot + pivot
    for k in range(len(w.taps) - 1, 0, -1):
        before, after = load(samples, i - k * step, like), load(samples, i + k * step, like)
        total = _add(w, total, k, dot(w.parity, before, after) - twice)
    return total + 0.5 * w.gain * twice
