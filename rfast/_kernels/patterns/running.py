"""Window sums as differences of running sums, with scikit-image's own rounding.

In float32 those sums lose several digits, which show in the scores of `match_template`.
"""

from typing import NamedTuple

import numpy as np

from ..launch.parallel import parallel
from ..runtime.compiling import Array, inline
from ..runtime.llvm import buffer
from ..runtime.memory import fill
from ..runtime.shares import share

_STRIP = 512


class Run(NamedTuple):
    """The windows along the middle axis. The first starts just after the sample `first`."""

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
    for i in range(run.first + run.side):
        lead += line[np.uintp(i)]
    for i in range(run.first):
        lag += line[np.uintp(i)]
    for i in range(run.count):
        lead += line[np.uintp(run.first + run.side + i)]
        lag += line[np.uintp(run.first + i)]
        target[np.uintp(i)] = lead - lag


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
    strips = -(-inner // _STRIP)
    for task in range(*share(worker, workers, outer * strips)):
        plane, strip = divmod(task, strips)
        left = strip * _STRIP
        fill(lead, 0, _STRIP, 0)
        fill(lag, 0, _STRIP, 0)
        for i in range(run.first + run.side + run.count):
            _add(lead, source[plane, i][left : left + _STRIP], run.squares)
            if i >= run.side:
                _add(lag, source[plane, i - run.side][left : left + _STRIP], run.squares)
            if i >= run.first + run.side:
                row = target[plane, i - run.first - run.side][left : left + _STRIP]
                for k in range(len(row)):
                    row[np.uintp(k)] = lead[np.uintp(k)] - lag[np.uintp(k)]
