"""Solves a factored banded system along every line of an array, a bundle of lines at a time."""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.bundles import (
    Layout,
    Lines,
    count_bundles,
    locate,
    transpose_in,
    transpose_out,
)
from ...._jit.runtime.decorators import Array, fused, routine
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, load, maximum, minimum, store, width, zeros


class System(NamedTuple):
    """The matrix R'R, and the polynomials that its solution keeps. All have a row a sample."""

    band: Array  # R[i, i + k] is band[i, k]
    basis: Array
    fit: Array  # turns samples into the coefficients of the basis


@fused
def _trend(s: System, i: int, coefficients: Array, middle: Vec) -> Vec:
    for k in range(s.basis.shape[1]):
        middle += s.basis[i, k] * load(coefficients, k * width(middle), middle)
    return middle


@routine
def _solve(s: System, line: Array, coefficients: Array, middle: Vec, limit: Vec) -> None:
    """Take out a trend, fitted to the samples within `limit` of `middle`, and put it back."""
    size, terms = s.band.shape
    lanes = width(middle)
    for k in range(s.fit.shape[1]):
        total = limit - limit
        for i in range(size):
            total += s.fit[i, k] * minimum(
                limit, maximum(0 - limit, load(line, i * lanes, middle) - middle)
            )
        store(coefficients, k * lanes, total)
    for i in range(size):
        y = load(line, i * lanes, middle) - _trend(s, i, coefficients, middle)
        for k in range(min(terms - 1, i), 0, -1):
            y -= s.band[i - k, k] * load(line, (i - k) * lanes, middle)
        store(line, i * lanes, y * (1 / s.band[i, 0]))
    for i in range(size - 1, -1, -1):
        y = load(line, i * lanes, middle)
        for k in range(min(terms, size - i) - 1, 0, -1):
            y -= s.band[i, k] * load(line, (i + k) * lanes, middle)
        store(line, i * lanes, y * (1 / s.band[i, 0]))
    for i in range(size):
        store(line, i * lanes, load(line, i * lanes, middle) + _trend(s, i, coefficients, middle))


@parallel
def solve_lines(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    layout: Layout,
    s: System,
    middles: Array,
    limits: Array,
    bundle: tuple[Any, ...],
) -> None:
    """Solve in float64. Lines are transposed only if `inner` is 1."""
    _, size, inner, transposed = layout
    like = zeros(bundle)
    lanes = len(bundle)
    zero = np.intp(0)
    line = buffer(size * lanes, 0.0)
    coefficients = buffer(s.fit.shape[1] * lanes, 0.0)
    for task in range(*share(worker, workers, count_bundles(layout, target, lanes))):
        start, count = locate(layout, target, lanes, task)
        rows = Lines(start, size, size, count)
        first = start // (size * inner) * inner + start % inner
        if transposed:
            transpose_in(source, rows, zero, size, line, like, 1.0)
        for i in range(0 if transposed else size):
            store(line, i * lanes, fetch(source, start + i * inner, like, count))
        _solve(
            s,
            line,
            coefficients,
            fetch(middles, first, like, count),
            fetch(limits, first, like, count),
        )
        if transposed:
            transpose_out(line, target, rows, zero, size, like)
        for i in range(0 if transposed else size):
            put(target, start + i * inner, load(line, i * lanes, like), count)
