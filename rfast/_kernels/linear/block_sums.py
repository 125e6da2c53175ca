"""A wide window at constant cost. `rfast._design.blocks` has the method and makes the tables.

No sample enters a sum that serves an output beyond its window, and none is ever
taken out of one. So zeros, NaN and enormous values stay where SciPy keeps them.
"""

from typing import Any, NamedTuple

import numpy as np

from ..runtime.compiling import Array, fused, inline, routine
from ..runtime.llvm import Vec, absolute, dot, lane_bits, load, load_numbers, prefetch, store, where
from ..runtime.memory import fold
from .fir import Window, pivot_of


class Tables(NamedTuple):
    """The flat tables of a window. The tuples only tell their ranks to the compiler."""

    core: Array
    polynomials: Array
    gather: Array
    spread: Array
    signs: Array
    tolerance: float  # a sum this near to 0, as a share of its terms, is taken again from the taps
    half_rank: tuple[Any, ...]
    end_rank: tuple[Any, ...]


class Prefetch(NamedTuple):
    """Memory that will soon be needed, to be fetched while the sums are taken. All in bytes."""

    address: int
    step: int  # from one sample to the next
    half: int  # of what a vector covers


@inline
def fetch_ahead(ahead: Prefetch, sample: int, halves: int) -> None:
    """Prefetch the start, the middle or the end of one sample's vector."""
    prefetch(ahead.address + sample * ahead.step + halves * ahead.half - (halves >> 1))


@fused
def _core_sums(
    t: Tables, line: Array, at: Array, first: int, last: int, pivot: Vec, reads: Prefetch
) -> Any:
    """Sum from both ends of the core inward, so that the small weights come first."""
    terms, twice = len(t.half_rank), pivot + pivot
    even = odd = t.half_rank * (pivot - pivot)
    for k in range(len(t.core) // (2 * terms)):
        if k <= first:
            fetch_ahead(reads, k, 1)
        before = load(line, at[np.uintp(first + k)], pivot)
        after = load(line, at[np.uintp(last - k)], pivot)
        even += load_numbers(t.core, 2 * terms * k, even) * ((after + before) - twice)
        odd += load_numbers(t.core, 2 * terms * k + terms, odd) * (after - before)
    return even, odd


@fused
def _take_in(t: Tables, sums: Vec, i: int, x: Vec) -> tuple[Vec, Vec]:
    """Add the i-th sample of an end. Return the sums, and the end's share of output i."""
    row = i * len(t.end_rank)
    sums += load_numbers(t.gather, row, sums) * x
    return sums, dot(load_numbers(t.spread, row, sums), sums, 0)


@routine
def _direct_sum(w: Window, line: Array, at: Array, centre: int, like: Vec) -> Vec:
    middle = load(line, at[centre], like)
    pivot = pivot_of(w, middle)
    total = w.taps[0] * (middle - pivot)
    for k in range(len(w.taps) - 1, 0, -1):
        pair = load(line, at[centre + k], like) + w.parity * load(line, at[centre - k], like)
        total += w.taps[k] * (pair - (1 + w.parity) * pivot)
    return total + w.gain * pivot


@inline
def sum_block(
    w: Window,
    t: Tables,
    line: Array,
    at: Array,
    results: Array,
    step: int,
    gain: float,
    reads: Prefetch,
    writes: Prefetch,
    like: Vec,
) -> bool:
    """Fill a block of `results`, `step` apart. Tell whether its core is finite.

    The window of the block's first output begins at ``at[0]``.
    """
    terms, radius = len(t.half_rank), len(w.taps) - 1
    block = len(t.gather) // len(t.end_rank)
    first, last = block - 1, 2 * radius
    # A sample near the middle weighs much in every window, so subtracting it cancels little.
    pivot = pivot_of(w, load(line, at[radius + block // 2], like))
    even, odd = _core_sums(t, line, at, first, last, pivot, reads)

    sums = t.end_rank * like
    for i in range(block):
        fetch_ahead(reads, i, 0)
        fetch_ahead(writes, i, 0)
        sums, left = _take_in(t, sums, i, load(line, at[np.uintp(first - i)], like) - pivot)
        store(results, (block - 1 - i) * step, left)

    ones = t.half_rank * like + 1
    size = dot(ones, absolute(even) + absolute(odd), 0)
    sums, level = t.end_rank * like, w.gain * pivot
    for i in range(block):
        fetch_ahead(reads, i, 2)
        fetch_ahead(writes, i, 1)
        sums, right = _take_in(t, sums, i, load(line, at[np.uintp(last + i)], like) - pivot)
        left = load(results, i * step, like)
        y = dot(load_numbers(t.polynomials, 2 * terms * i, even), even, dot(w.parity, left, right))
        y = dot(load_numbers(t.polynomials, 2 * terms * i + terms, odd), odd, y) + level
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
    w: Window, t: Tables, line: Array, size: int, results: Array, step: int, like: Vec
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
