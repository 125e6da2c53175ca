"""The Cholesky factor of a banded least-squares problem, found without forming its matrix."""

import math

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.simd import buffer


@inline
def _take_row(band: Array, first: int, row: Array) -> None:
    """Rotate into the factor a row that starts at column `first`, and may pass either end."""
    size, width = band.shape
    for j in range(max(-first, 0), min(width, size - first)):
        length = math.hypot(band[first + j, 0], row[j])
        if length:
            cosine = band[first + j, 0] / length
            sine = row[j] / length
            for k in range(min(width, size - first) - j):
                upper = band[first + j, k]
                lower = row[j + k]
                band[first + j, k] = cosine * upper + sine * lower
                row[j + k] = cosine * lower - sine * upper


@parallel
def _factor(
    worker: int, workers: int, diagonal: Array, taps: Array, overhang: int, band: Array
) -> None:
    size, width = band.shape
    row = buffer(width, band)
    for i in range(size):
        band[i, 0] = diagonal[i]
    for first in range(-overhang, size - width + 1 + overhang):
        for n in range(len(taps)):
            for j in range(width):
                row[j] = taps[n, j]
            _take_row(band, first, row)


def factor(diagonal: Array, taps: Array, overhang: int) -> Array:
    """Return R, as ``R[i, i + k] = band[i, k]``, of the QR factors of a stacked problem.

    The matrix is the diagonal above every shift of each row of `taps` that passes
    no end by more than `overhang`. Rotations lose only the square root of the
    digits that the normal equations would.
    """
    band = np.zeros((len(diagonal), taps.shape[1]))
    _factor(diagonal, taps, overhang, band, work=0)  # each rotation needs the one before
    return band
