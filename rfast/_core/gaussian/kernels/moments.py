"""Moments under Gaussian windows along the first axis, and the polynomials that fit them.

Arrays are (moments, rows, columns), in float64.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, allocating, fused, inline, separate
from ...._jit.runtime.elementary import decay
from ...._jit.runtime.memory import CONSTANT, NEAREST, fetch, fill, fold, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    buffer,
    load,
    load_columns,
    maximum,
    minimum,
    sqrt,
    store,
    store_rows,
    where,
    width,
    zeros,
)

_TAPS = 16  # rows that are read side by side
_POWERS = 5
_STRIP = 512  # columns in a task
_SINGULAR = 1e-10  # a pivot below this share of its moment may be rounding alone
_ROUNDING = 256 * 2.0**-52  # of a long sum


class MomentWindow(NamedTuple):
    """Output row i weighs the source's rows round ``start + i * stride``."""

    size: int  # of the source
    outputs: int
    start: float
    stride: float
    sigma: float
    radius: float
    unit: float  # the length of one row, in the units of the moments
    mode: int  # beyond a constant border there is nothing


class Terms(NamedTuple):
    """Moment m is the sum of the terms from ``starts[m]`` up to ``starts[m + 1]``."""

    starts: Array
    sources: Array  # the moment that each weighs
    powers: Array  # of the offsets
    factors: Array


class System(NamedTuple):
    """The normal equations, and what is wanted of their solution. Moments go by their numbers."""

    moments: Array  # a row for each monomial, and one for the right-hand side
    floors: Array  # for each monomial, the moment on which its rounding error depends
    spreads: Array  # the second moment along each axis
    precisions: Array  # what turns those into squared sigmas
    farthest: float  # the largest mean squared distance of the samples, in sigmas
    wanted: Array  # the monomial of each result
    factors: Array
    gain: float  # of the values, which have also lost a level
    level: float


class Scratch(NamedTuple):
    """A few rows of one window."""

    rows: Array
    weights: Array  # by power and row
    offsets: Array


@fused
def _list_rows(w: MomentWindow, centre: float, row: int, last: int, s: Scratch) -> tuple[int, int]:
    """Weigh the next rows of a window. Return their number, and the row after them."""
    count = 0
    while row <= last and count < _TAPS:
        run = 1
        if w.mode == NEAREST and not 0 <= row < w.size:  # copies of one row go together
            run = min(int(w.sigma / 128) + 1, -row if row < 0 else last + 1 - row)
        s.rows[count] = fold(row, w.size, w.mode)
        s.offsets[count] = row + (run - 1) / 2 - centre
        s.weights[count] = run / (3 * w.sigma)
        row += run
        count += 1
    like = zeros(s.offsets)
    for k in range(0, count, width(like)):
        offsets = load(s.offsets, k, like)
        weights = load(s.weights, k, like) * decay(offsets * offsets * (0.5 / w.sigma**2))
        for power in range(_POWERS):
            store(s.weights, power * _TAPS + k, weights)
            weights = weights * offsets * w.unit
    return count, row


@fused
def _weighted_sum(
    source: Array, at: int, left: int, s: Scratch, first: int, count: int, like: Vec
) -> Vec:
    total = like
    if left >= width(like):
        for k in range(count):
            values = load(source, at + s.rows[np.uintp(k)], like)
            total += values * s.weights[np.uintp(first + k)]
    else:
        for k in range(count):
            total += fetch(source, at + s.rows[k], like, left) * s.weights[first + k]
    return total


@separate
def _sum_window(
    source: Array,
    columns: int,
    w: MomentWindow,
    terms: Terms,
    task: int,
    s: Scratch,
    target: Array,
    pitch: int,
    bundle: tuple[Any, ...],
) -> None:
    """Write the moments of one strip of one output row to `target`, each `pitch` past the last."""
    like = zeros(bundle)
    strip, output = divmod(task, w.outputs)
    length = min(_STRIP, columns - strip * _STRIP)
    centre = w.start + output * w.stride
    row = math.ceil(centre - w.radius)
    last = math.floor(centre + w.radius)
    if w.mode == CONSTANT:
        row = max(row, 0)
        last = min(last, w.size - 1)
    is_first = True
    while is_first or row <= last:
        count, row = _list_rows(w, centre, row, last, s)
        for k in range(count):
            s.rows[k] = s.rows[k] * columns + strip * _STRIP
        for j in range(0, length, len(bundle)):
            for m in range(len(terms.starts) - 1):
                total = like if is_first else fetch(target, m * pitch + j, like, length - j)
                for t in range(terms.starts[m], terms.starts[m + 1]):
                    at = terms.sources[t] * w.size * columns + j
                    first = terms.powers[t] * _TAPS
                    part = _weighted_sum(source, at, length - j, s, first, count, like)
                    total += part * terms.factors[t]
                put(target, m * pitch + j, total, length - j)
        is_first = False


@allocating
def _scratch() -> Scratch:
    s = Scratch(buffer(_TAPS, np.intp(0)), buffer(_POWERS * _TAPS, 0.0), buffer(_TAPS, 0.0))
    fill(s.weights, 0, len(s.weights), 0.0)
    fill(s.offsets, 0, len(s.offsets), 0.0)
    return s


@parallel
def sum_moments(
    worker: int,
    workers: int,
    source: Array,
    columns: int,
    w: MomentWindow,
    terms: Terms,
    target: Array,
    bundle: tuple[Any, ...],
) -> None:
    """Fill `target` with the moments about each output row."""
    s = _scratch()
    for task in range(*share(worker, workers, -(-columns // _STRIP) * w.outputs)):
        row = target[task % w.outputs * columns + task // w.outputs * _STRIP :]
        _sum_window(source, columns, w, terms, task, s, row, w.outputs * columns, bundle)


@parallel
def transpose(
    worker: int, workers: int, source: Array, rows: int, columns: int, target: Array
) -> None:
    """Transpose each moment. Its sides are at least a vector long."""
    like = zeros(source)
    side = width(like)
    strips = -(-rows // _TAPS)
    for task in range(*share(worker, workers, len(source) // (rows * columns) * strips)):
        start = task // strips * rows * columns
        top = task % strips * _TAPS
        for column in range(0, columns, side):
            j = min(column, columns - side)
            for row in range(top, min(top + _TAPS, rows), side):
                i = min(row, rows - side)
                square = load_columns(source, start + i * columns + j, columns, side, like)
                store_rows(target, start + j * rows + i, rows, side, square)


@inline
def _moment(moments: Array, number: int, like: Vec) -> Vec:
    return load(moments, number * _STRIP, like)


@fused
def _solve(moments: Array, e: System, lower: Array, upper: Array, like: Vec) -> Vec:
    """Factor as L D L', and leave the coefficients in the last row of `lower`.

    Return a margin that is positive where the matrix is not singular.
    """
    n = len(e.floors)
    lanes = width(like)
    margin = like + 1
    inverse = like
    for j in range(n):
        for i in range(j, n + 1):
            value = whole = _moment(moments, e.moments[i * n + j], like)
            for k in range(j):
                value -= load(lower, (i * n + k) * lanes, like) * load(
                    upper, (j * n + k) * lanes, like
                )
            if i == j:
                floor = absolute(whole) + _moment(moments, e.floors[j], like)
                margin = minimum(margin, value - _SINGULAR * floor)
                inverse = 1 / where(margin > 0, value, 1)
            store(upper, (i * n + j) * lanes, value)
            store(lower, (i * n + j) * lanes, value * inverse)
    for j in range(n - 1, -1, -1):
        value = load(lower, (n * n + j) * lanes, like)
        for i in range(j + 1, n):
            value -= load(lower, (i * n + j) * lanes, like) * load(lower, (n * n + i) * lanes, like)
        store(lower, (n * n + j) * lanes, value)
    return margin


@fused
def _is_flat(moments: Array, e: System, mean: Vec) -> Vec:
    """Tell where a constant explains the data to rounding."""
    n = len(e.floors)
    mass = _moment(moments, 0, mean)
    excess = mass - mass
    for j in range(1, n):
        rest = _moment(moments, e.moments[n * n + j], mean) - mean * _moment(
            moments, e.moments[j], mean
        )
        size = _moment(moments, e.moments[j * n + j], mean) + _moment(moments, e.floors[j], mean)
        excess = maximum(excess, absolute(rest) - _ROUNDING * absolute(mean) * sqrt(mass * size))
    return excess <= 0


@separate
def _fit_strip(
    moments: Array,
    e: System,
    image: Array,
    length: int,
    factors: Array,
    target: Array,
    pitch: int,
    bundle: tuple[Any, ...],
) -> None:
    like = zeros(bundle)
    n = len(e.floors)
    for j in range(0, length, len(bundle)):
        here = moments[j:]
        margin = _solve(here, e, factors, factors[len(factors) // 2 :], like)
        mass = _moment(here, 0, like)
        spread = like
        for k in range(len(e.spreads)):
            spread += _moment(here, e.spreads[k], like) * e.precisions[k]
        own = fetch(image, j, like, length - j)
        is_valid = (margin > 0) & ((own == own) | (spread <= e.farthest * mass))
        mean = _moment(here, e.moments[n * n], like) / mass
        is_flat = _is_flat(here, e, mean)
        for k in range(len(e.wanted)):
            value = load(factors, (n * n + e.wanted[k]) * len(bundle), like)
            if e.wanted[k]:
                value = where(is_flat, 0, value) * e.factors[k] * e.gain
            else:
                value = where(is_flat, mean, value) * e.gain + e.level
                is_own = absolute(value - own) <= _ROUNDING * absolute(own)
                value = where(is_flat & is_own, own, value)
            put(target, k * pitch + j, where(is_valid, value, np.nan), length - j)


@parallel
def fit_polynomials(
    worker: int,
    workers: int,
    source: Array,
    image: Array,
    w: MomentWindow,
    terms: Terms,
    e: System,
    target: Array,
    bundle: tuple[Any, ...],
) -> None:
    """Take the last moments, and solve for each pixel. The `image` is NaN where it is missing."""
    columns = len(image) // w.outputs
    s = _scratch()
    moments = buffer((len(terms.starts) - 1) * _STRIP, 0.0)
    fill(moments, 0, len(moments), 0.0)
    factors = buffer(2 * len(e.moments) * len(bundle), 0.0)
    for task in range(*share(worker, workers, -(-columns // _STRIP) * w.outputs)):
        _sum_window(source, columns, w, terms, task, s, moments, _STRIP, bundle)
        first = task // w.outputs * _STRIP
        at = task % w.outputs * columns + first
        length = min(_STRIP, columns - first)
        _fit_strip(moments, e, image[at:], length, factors, target[at:], len(image), bundle)
