"""Window sums by running sums, with the originals' own rounding.

In float32 it shows in the scores of `match_template`, and on a flat patch it decides a threshold.
"""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fill
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import buffer

_STRIP = 512


class Run(NamedTuple):
    """The windows along the middle axis. The first starts at the sample `first`."""

    side: int
    first: int
    count: int  # type: ignore[assignment]
    squares: bool


@inline
def _add(totals: Array, row: Array, squares: bool) -> None:
    for k in range(len(row)):
        totals[np.uintp(k)] += row[np.uintp(k)] * row[np.uintp(k)] if squares else row[np.uintp(k)]


@inline
def _along_line(line: Array, run: Run, target: Array) -> None:
    lead = lag = line[0] - line[0]
    for i in range(run.first + run.side - 1):
        lead += line[np.uintp(i)]
    for i in range(run.first):
        lag += line[np.uintp(i)]
    for i in range(run.count):
        lead += line[np.uintp(run.first + run.side - 1 + i)]
        leaving = line[np.uintp(run.first + i)]
        target[np.uintp(i)] = lead - lag
        lag += leaving


@parallel
def window_sums(worker: int, workers: int, source: Array, run: Run, target: Array) -> None:
    """Sum along the middle of three axes. The target may be the source, whose start it fills."""
    outer, _, inner = source.shape
    if inner == 1 and not run.squares:
        for line in range(*share(worker, workers, outer)):
            _along_line(source[line, :, 0], run, target[line, :, 0])
        return
    lead = buffer(_STRIP, target)
    lag = buffer(_STRIP, target)
    sums = buffer(_STRIP, target)
    strips = -(-inner // _STRIP)
    for task in range(*share(worker, workers, outer * strips)):
        plane, strip = divmod(task, strips)
        left = strip * _STRIP
        fill(lead, 0, _STRIP, 0)
        fill(lag, 0, _STRIP, 0)
        for i in range(run.first + run.side - 1):
            _add(lead, source[plane, i][left : left + _STRIP], run.squares)
        for i in range(run.first):
            _add(lag, source[plane, i][left : left + _STRIP], run.squares)
        for i in range(run.first, run.first + run.count):
            _add(lead, source[plane, i + run.side - 1][left : left + _STRIP], run.squares)
            row = target[plane, i - run.first][left : left + _STRIP]
            for k in range(len(row)):
                sums[np.uintp(k)] = lead[np.uintp(k)] - lag[np.uintp(k)]
            _add(lag, source[plane, i][left : left + _STRIP], run.squares)
            for k in range(len(row)):
                row[np.uintp(k)] = sums[np.uintp(k)]


@inline
def _sample(lines: Array, row: int, k: int, cval: float) -> float:
    return cval if row < 0 else np.float64(lines[np.uintp(row), np.uintp(k)])


@routine
def _slide(
    lines: Array, samples: Array, side: int, cval: float, left: int, totals: Array, target: Array
) -> None:
    count = min(_STRIP, lines.shape[1] - left)
    fill(totals, 0, count, 0.0)
    for i in range(side):
        for k in range(count):
            totals[k] += _sample(lines, samples[i], left + k, cval)
    total = totals[0]  # a lone line keeps its sum in a register
    for i in range(len(lines)):
        entering = samples[np.uintp(min(i + side, len(samples) - 1))]
        leaving = samples[np.uintp(i)]
        if count == 1:
            target[np.uintp(i), np.uintp(left)] = total / side
            total += _sample(lines, entering, left, cval) - _sample(lines, leaving, left, cval)
            continue
        for k in range(left, left + count):
            at = np.uintp(k - left)
            target[np.uintp(i), np.uintp(k)] = totals[at] / side
            totals[at] += _sample(lines, entering, k, cval) - _sample(lines, leaving, k, cval)


@parallel
def running_means(
    worker: int, workers: int, source: Array, samples: Array, cval: float, target: Array
) -> None:
    """Average along the middle of three axes as SciPy does. `samples` list the extended line."""
    outer, size, inner = source.shape
    side = len(samples) - size + 1
    totals = buffer(_STRIP, 0.0)
    strips = -(-inner // _STRIP)
    for task in range(*share(worker, workers, outer * strips)):
        plane, strip = divmod(task, strips)
        _slide(source[plane], samples, side, cval, strip * _STRIP, totals, target[plane])
