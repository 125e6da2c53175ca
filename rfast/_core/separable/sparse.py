"""Runs sparse matrices along the axes of a dense float array."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import caches, layouts
from ..._arrays.arrays import Array
from ..._arrays.lines import layout_of, strip_width
from ..._jit.runtime.decorators import REGISTER
from ..._jit.runtime.memory import flat_input, lanes
from .kernels.sparse import Matrix, multiply_columns, multiply_rows
from .matrices import Sparse

Product = tuple[int, Sparse]  # an axis and its matrix
_NEAR_CACHE = 1 << 20  # bytes


@caches.plan
def _matrix(matrix: Sparse, kind: np.dtype[Any], cval: float) -> Matrix:
    real = kind.type
    pivoted = matrix.gain is not None
    weights = matrix.weights.astype(kind)
    outside = matrix.outside.astype(kind)
    with np.errstate(over="ignore"):
        numbers = real(matrix.gain or 0), real(math.inf if pivoted else 0), real(cval)
    return Matrix(matrix.starts, matrix.columns, weights, outside, matrix.pivots, *numbers)


def _multiply(source: Array, axis: int, matrix: Sparse, cval: float, target: Array | None) -> Array:
    shape = source.shape
    kind = source.dtype
    if target is None:
        target = np.empty((*shape[:axis], len(matrix.pivots), *shape[axis + 1 :]), kind)
    outer, _, inner, _ = layout = layout_of(shape, axis)
    ready = _matrix(matrix, kind, cval)
    flat = (flat_input(source), target.reshape(-1))
    work = outer * inner * len(matrix.weights) // 8
    if layout.transposed:
        multiply_rows(*flat, layout, ready, lanes(kind, 4), work=work)
    else:
        # The rows of one output's window stay in the cache for the next outputs.
        bundle = lanes(kind, 4)
        window = len(matrix.weights) // len(matrix.pivots) + 1
        strips = -(-inner // (max(_NEAR_CACHE // (window * 4 * REGISTER), 8) * len(bundle)))
        strip = strip_width(inner, strips, len(bundle))
        multiply_columns(*flat, layout, ready, strip, bundle, work=work)
    return target


def multiply(
    image: Array, products: Sequence[Product], cval: float = 0.0, target: Array | None = None
) -> Array:
    """Apply matrices in turn to an array that is not empty. The result lies in memory as it does.

    So must `target`, which may be the image if there are two matrices or more.
    """
    order = range(image.ndim) if image.flags.c_contiguous else layouts.axes_in_memory(image)
    result = image.transpose(order)
    for number, (axis, matrix) in enumerate(products, 1):
        out = target.transpose(order) if target is not None and number == len(products) else None
        result = _multiply(result, order.index(axis), matrix, cval, out)
    return result.transpose(np.argsort(order)) if target is None else target
