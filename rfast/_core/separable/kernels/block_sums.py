"""A wide window at constant cost. `..blocks` has the method and makes the tables.

No sample enters a sum that serves an output beyond its window, and none is ever
taken out of one. So zeros, NaN and enormous values stay where SciPy keeps them.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.runtime.decorators import Array, fused, inline, routine, separate
from ...._jit.runtime.memory import fold
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    dot,
    lane_bits,
    load,
    load_numbers,
    maximum,
    minimum,
    prefetch,
    store,
    store_rows,
    where,
    width,
)
from .fir import FirWindow, pivot_of

SHRINK = 2.0**-4  # of the moments and their pivots, so that their sums cannot overflow


class Tables(NamedTuple):
    """The flat tables of a window. The tuples only tell their ranks to the compiler."""

    core: Array
    condense: Array
    transfer: Array
    polynomials: Array
    gather: Array
    spread: Array
    signs: Array
    tolerance: float  # a sum this near to 0, as a share of its terms, is taken again from the taps
    half_rank: tuple[Any, ...]
    end_rank: tuple[Any, ...]


class Core(NamedTuple):
    """The samples that all windows of a block share, from ``at[0]`` to ``at[last]``."""

    line: Array
    at: Array
    last: int
    moments: Array  # those of its segments
    step: int


class Prefetch(NamedTuple):
    """Memory that will soon be needed, to be fetched while the sums are taken. All in bytes."""

    address: int
    step: int  # from one sample to the next
    half: int  # of what a vector covers


@inline
def fetch_ahead(ahead: Prefetch, sample: int, halves: int) -> None:
    """Prefetch the start, the middle or the end of one sample's vector."""
    prefetch(ahead.address + sample * ahead.step + halves * ahead.half - (halves >> 1))


@inline
def _pivot(w: FirWindow, line: Array, at: Array, middle: int, like: Vec) -> Vec:
    """Return the median of three samples. A lone hot pixel would cost the sums their digits."""
    a = load(line, at[np.uintp(middle - 1)], like)
    b = load(line, at[np.uintp(middle)], like)
    c = load(line, at[np.uintp(middle + 1)], like)
    return pivot_of(w, maximum(minimum(a, b), minimum(maximum(a, b), c)))


@fused
def _pair_sums(
    t: Tables, table: Array, is_odd: bool, line: Array, at: Array, last: int, pivot: Vec
) -> Vec:
    """Return the even terms or the odd ones. Both together would not fit into the registers.

    Sums go from both ends inward, so that the small weights come first.
    """
    terms = len(t.half_rank)
    twice = pivot + pivot
    sums = t.half_rank * (pivot - pivot)
    for k in range(len(table) // (2 * terms)):
        before = load(line, at[np.uintp(k)], pivot)
        after = load(line, at[np.uintp(last - k)], pivot)
        pair = after - before if is_odd else (after + before) - twice
        sums += load_numbers(table, (2 * k + is_odd) * terms, sums) * pair
    return sums


@inline
def count_segments(t: Tables) -> tuple[int, int]:
    """Return how many a core has, and how many vectors stand for each: a pivot and the moments."""
    rank = 2 * len(t.half_rank)
    return max(2 * len(t.transfer) // rank**2 - 1, 0), rank + 1


@separate
def take_moments(
    w: FirWindow,
    t: Tables,
    line: Array,
    at: Array,
    first: int,
    moments: Array,
    step: int,
    like: Vec,
) -> None:
    """Condense a core's segments from the `first` on. Earlier blocks have done the others."""
    terms = len(t.half_rank)
    block = len(t.gather) // len(t.end_rank)
    segments, rows = count_segments(t)
    for s in range(first, segments):
        own = at[(s + 1) * block - 1 + len(t.core) // (2 * terms) :]
        kept = moments[s * rows * step :]
        pivot = _pivot(w, line, own, block >> 1, like)
        store(kept, 0, SHRINK * pivot)
        even = _pair_sums(t, t.condense, False, line, own, block - 1, pivot)
        odd = _pair_sums(t, t.condense, True, line, own, block - 1, pivot)
        store_rows(kept, (rows - 1) * step, -step, terms, even - odd)
        store_rows(kept, step, step, terms, even + odd)


@fused
def _core_sums(t: Tables, is_odd: bool, c: Core, pivot: Vec) -> Vec:
    """Sum the samples that are in no segment, and then the segments from both ends inward."""
    sums = _pair_sums(t, t.core, is_odd, c.line, c.at, c.last, pivot)
    level = SHRINK * pivot
    segments, rows = count_segments(t)
    terms = len(t.half_rank)
    for s in range((segments + 1) >> 1):
        near = s * rows * c.step
        far = (segments - 1 - s) * rows * c.step
        before = load(c.moments, near, pivot)
        after = load(c.moments, far, pivot)
        pivots = after - before if is_odd else (after - level) + (before - level)
        for n in range(1, rows):
            before = load(c.moments, near + n * c.step, pivot)
            after = load(c.moments, far + (rows - n) * c.step, pivot)
            weights = load_numbers(
                t.transfer, (2 * (s * (rows - 1) + n - 1) + is_odd) * terms, sums
            )
            sums += weights * ((after - before if is_odd else after + before) + pivots)
    return sums


@separate
def _even_shares(t: Tables, core: Core, pivot: Vec, shares: Array) -> Vec:
    """Fill in the even terms of the first half of the outputs. Return their size."""
    terms = len(t.half_rank)
    even = _core_sums(t, False, core, pivot)
    for i in range((len(t.gather) // len(t.end_rank) + 1) >> 1):
        share = dot(load_numbers(t.polynomials, 2 * terms * i, even), even, 0)
        store(shares, i * width(pivot), share)
    return dot(1, absolute(even), 0)


@separate
def _odd_shares(t: Tables, core: Core, pivot: Vec, shares: Array, parity: float) -> Vec:
    """Add the odd terms. Opposite outputs have the same ones, but for their signs."""
    terms = len(t.half_rank)
    lanes = width(pivot)
    block = len(t.gather) // len(t.end_rank)
    odd = _core_sums(t, True, core, pivot)
    for i in range((block + 1) >> 1):
        first = load(shares, i * lanes, pivot)
        second = dot(load_numbers(t.polynomials, (2 * i + 1) * terms, odd), odd, 0)
        store(shares, (block - 1 - i) * lanes, parity * (first - second))
        store(shares, i * lanes, first + second)
    return dot(1, absolute(odd), 0)


@separate
def _end_shares(
    t: Tables,
    line: Array,
    at: Array,
    start: int,
    outward: int,
    pivot: Vec,
    shares: Array,
    ahead: Prefetch,
) -> None:
    """Fill in an end's share of each output, from the one that holds the least of it."""
    sums = t.end_rank * (pivot - pivot)
    for i in range(len(t.gather) // len(t.end_rank)):
        fetch_ahead(ahead, i, 0)
        fetch_ahead(ahead, i, 1)
        x = load(line, at[np.uintp(start + outward * i)], pivot)
        row = i * len(t.end_rank)
        sums += load_numbers(t.gather, row, sums) * (x - pivot)
        store(shares, i * width(pivot), dot(load_numbers(t.spread, row, sums), sums, 0))


@separate
def _direct_sum(w: FirWindow, line: Array, at: Array, centre: int, like: Vec) -> Vec:
    middle = load(line, at[centre], like)
    pivot = pivot_of(w, middle)
    total = w.taps[0] * (middle - pivot)
    for k in range(len(w.taps) - 1, 0, -1):
        pair = load(line, at[centre + k], like) + w.parity * load(line, at[centre - k], like)
        total += w.taps[k] * (pair - (1 + w.parity) * pivot)
    return total + w.gain * pivot


@inline
def sum_block(
    w: FirWindow,
    t: Tables,
    line: Array,
    at: Array,
    results: Array,
    moments: Array,
    shares: Array,
    step: int,
    gain: float,
    reads: Prefetch,
    writes: Prefetch,
    like: Vec,
) -> bool:
    """Fill a block of `results`, `step` apart. Tell whether its core is finite.

    The window of the block's first output begins at ``at[0]``.
    """
    radius = len(w.taps) - 1
    block = len(t.gather) // len(t.end_rank)
    first = block - 1
    last = 2 * radius
    # A sample near the middle weighs much in every window, so subtracting it cancels little.
    pivot = _pivot(w, line, at, radius + block // 2, like)
    core = Core(line, at[first:], last - first, moments, step)
    lanes = width(like)
    lefts = shares[block * lanes :]
    rights = shares[2 * block * lanes :]
    _end_shares(t, line, at, first, np.intp(-1), pivot, lefts, reads)
    size = _even_shares(t, core, pivot, shares) + _odd_shares(t, core, pivot, shares, w.parity)
    _end_shares(t, line, at, last, np.intp(1), pivot, rights, writes)
    level = w.gain * pivot
    for i in range(block):
        fetch_ahead(reads, i, 2)
        left = load(lefts, (first - i) * lanes, like)
        right = load(rights, i * lanes, like)
        y = dot(w.parity, left, right) + load(shares, i * lanes, like) + level
        if t.tolerance:
            # A derivative is exactly 0 where the data are symmetric, and programs test its sign.
            near_zero = absolute(y) < t.tolerance * (1e-3 * size + absolute(left) + absolute(right))
            if lane_bits(near_zero):
                y = where(near_zero, _direct_sum(w, line, at, radius + i, like), y)
        store(results, i * step, gain * y)
    return not lane_bits(size - size != 0)


@inline
def _has_infinity(line: Array, size: int, step: int, like: Vec) -> bool:
    found = like != 0
    for i in range(size + 1):
        found |= absolute(load(line, i * step, like)) == np.inf
    return lane_bits(found) != 0


@routine
def sign_infinities(
    w: FirWindow, t: Tables, line: Array, size: int, results: Array, step: int, like: Vec
) -> bool:
    """Give each output whose window holds an infinity the value of a direct sum. Tell if any does.

    The tables have entries of both signs, so the sums made NaN of most of them.
    """
    if not _has_infinity(line, size, step, like):
        return False
    for i in range(size):
        y = load(results, i * step, like)
        store(results, i * step, where(y - y == 0, y, 0))
    for first, last, sign in t.signs:
        rising = falling = like  # for how many more outputs each kind stays in this run
        for i in range(first - last, size):
            known = fold(i + last, size, w.mode)
            x = sign * load(line, (size if known < 0 else known) * step, like)
            rising = where(x < np.inf, rising - 1, last - first + 1)  # NaN counts as both
            falling = where(x > -np.inf, falling - 1, last - first + 1)
            if i >= 0:
                y = load(results, i * step, like)
                y = where(rising > 0, y + np.inf, y)
                store(results, i * step, where(falling > 0, y - np.inf, y))
    return True
