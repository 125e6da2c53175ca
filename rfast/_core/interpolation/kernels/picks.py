"""Copies chosen samples of an array, for resampling at order 0."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import width, zeros


@parallel
def pick(
    worker: int, workers: int, source: Array, rows: Array, columns: Array, target: Array
) -> None:
    """Fill each row of `target` from ``source[rows[i] + columns]``."""
    like = zeros(target)
    size = len(columns)
    first, stop = share(worker, workers, len(rows))
    for i in range(first, stop):
        line = source[rows[i] :]
        row = target[i * size :]
        if i > first and rows[i] == rows[i - 1]:  # an enlarged image repeats its rows
            for j in range(0, size, width(like)):
                put(row, j, fetch(target, (i - 1) * size + j, like, size - j), size - j)
        else:
            for j in range(size):
                row[np.uintp(j)] = line[np.uintp(columns[np.uintp(j)])]
