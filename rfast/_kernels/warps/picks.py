"""Copies chosen samples of an array, for resampling at order 0."""

import numpy as np

from ..launch.parallel import parallel
from ..runtime.compiling import Array
from ..runtime.llvm import width, zeros
from ..runtime.memory import fetch, put
from ..runtime.shares import share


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
