"""The pyramid's first and last pass, which touch the whole image and so load each sample once.

The samples between two nodes form a cell, and share the six nodes of their spline.
Lines lie side by side, and a few rows of a cell are taken at a time.
"""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.bundles import Layout
from ...._jit.runtime.decorators import Array, fused
from ...._jit.runtime.memory import fetch, fill, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    buffer,
    dot,
    load,
    load_numbers,
    stack,
    store,
    unstack,
    where,
    width,
    zeros,
)

_STATE = 8  # vectors for a bundle of lines: six sums, the last sample, and where it last changed


class CellRuns(NamedTuple):
    """Cells, cut into runs of a few samples."""

    starts: Array  # and the last stop
    nodes: Array  # the first of each run's six
    samples: Array  # the row of each sample, or -1 for the constant
    weights: Array  # six a sample
    windows: Array  # the first sample under each node
    cval: float


@fused
def _six(array: Array, at: int, step: int, like: Vec, count: int) -> Vec:
    def row(k: int) -> Vec:
        return fetch(array, at + k * step, like, count)

    return stack((row(0), row(1), row(2), row(3), row(4), row(5)))


@fused
def _add_run(
    r: CellRuns,
    run: int,
    source: Array,
    step: int,
    length: int,
    state: Array,
    target: Array,
    like: Vec,
) -> None:
    """Add a run to its nodes. When a cell ends the first is complete, and the others move up."""
    node = r.nodes[run]
    lanes = width(like)
    first = r.starts[run]
    stop = r.starts[run + 1]
    ends = int(run + 1 == len(r.nodes) or r.nodes[run + 1] != node)
    for j in range(0, length, lanes):
        at = j * _STATE
        sums = stack((like, like, like, like, like, like))
        last = load(state, at + 6 * lanes, like)
        changed = load(state, at + 7 * lanes, like)
        for i in range(first, stop):
            row = r.samples[np.uintp(i)]
            x = like + r.cval if row < 0 else fetch(source, row * step + j, like, length - j)
            sums += load_numbers(r.weights, 6 * i, sums) * x
            last, changed = x, where(x != last, i, changed)
        totals = unstack(sums + _six(state, at, lanes, like, lanes))
        store(state, at, totals[0])
        store(state, at + 5 * lanes, like)
        for k in range(1, 6):
            store(state, at + (k - ends) * lanes, totals[k])
        store(state, at + 6 * lanes, last)
        store(state, at + 7 * lanes, changed)
        if ends and node >= 0:  # a flat window gives exactly its value
            flat = changed <= r.windows[np.uintp(node)]
            put(target, node * step + j, where(flat, last, totals[0]), length - j)


@parallel
def decimate(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    layout: Layout,
    r: CellRuns,
    strip: int,
    bundle: tuple[Any, ...],
) -> None:
    """Average the samples under each node's spline, a `strip` of lines at a time."""
    outer, size, inner, _ = layout
    state = buffer(_STATE * strip, bundle[0])
    strips = -(-inner // strip)
    for task in range(*share(worker, workers, outer * strips)):
        plane = task // strips
        left = task % strips * strip
        lines = source[plane * size * inner + left :]
        nodes = target[plane * len(r.windows) * inner + left :]
        fill(state, 0, len(state), 0.0)
        for run in range(len(r.nodes)):
            _add_run(r, run, lines, inner, min(strip, inner - left), state, nodes, zeros(bundle))


@fused
def _fill_run(r: CellRuns, run: int, nodes: Array, step: int, target: Array, like: Vec) -> None:
    first = r.starts[run]
    stop = r.starts[run + 1]
    for j in range(0, step, width(like)):
        six = _six(nodes, j, step, like, step - j)
        middle = unstack(six)[2]
        pivot = where(absolute(middle) < np.inf, middle, 0)
        six -= pivot
        for i in range(first, stop):
            put(
                target,
                i * step + j,
                dot(load_numbers(r.weights, 6 * i, six), six, 0) + pivot,
                step - j,
            )


@parallel
def interpolate(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    layout: Layout,
    r: CellRuns,
    bundle: tuple[Any, ...],
) -> None:
    """Sum the six nodes round each sample."""
    outer, size, inner, _ = layout
    for task in range(*share(worker, workers, outer * len(r.nodes))):
        plane, run = divmod(task, len(r.nodes))
        nodes = source[(plane * size + r.nodes[run]) * inner :]
        _fill_run(r, run, nodes, inner, target[plane * len(r.samples) * inner :], zeros(bundle))
