"""Measures of 2x2 tensors, rounded as NumPy rounds them."""

import math

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.elementary import arctangent
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import vectors
from ...._jit.runtime.simd import zeros
from ...shared.kernels.eigen import eigenvalues_2d


@parallel
def harris(
    worker: int, workers: int, a: Array, b: Array, c: Array, noble: bool, constant: float
) -> None:
    """Overwrite `a` with Harris's or Noble's measure of the tensor [[a, b], [b, c]]."""
    like = zeros(a)
    for i in vectors(worker, workers, len(a), like):
        count = len(a) - i
        p = fetch(a, i, like, count)
        q = fetch(b, i, like, count)
        r = fetch(c, i, like, count)
        det = p * r - q * q
        trace = p + r
        put(
            a, i, 2 * det / (trace + constant) if noble else det - constant * (trace * trace), count
        )


@parallel
def shape_index(worker: int, workers: int, a: Array, b: Array, c: Array) -> None:
    """Overwrite `a` with Koenderink's index of the Hessian [[a, b], [b, c]]."""
    like = zeros(a)
    for i in vectors(worker, workers, len(a), like):
        count = len(a) - i
        p = fetch(a, i, like, count)
        q = fetch(b, i, like, count)
        r = fetch(c, i, like, count)
        high, low = eigenvalues_2d(p, q, r)
        put(a, i, (2 / math.pi) * arctangent((low + high) / (low - high)), count)
