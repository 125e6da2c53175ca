"""Images of symmetric matrices, held as their upper triangles."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._compat import checks
from ..._jit.runtime.memory import flat, flat_input
from ..shared.kernels import eigen


def pairs(ndim: int) -> list[tuple[int, int]]:
    """Return the row and column of each element."""
    return list(itertools.combinations_with_replacement(range(ndim), 2))


def new_elements(image: Array) -> list[Array]:
    """Allocate the elements for an image."""
    return [np.empty_like(image) for _ in pairs(image.ndim)]


def as_six(elements: Sequence[Array], *, readonly: bool = False) -> tuple[Array, ...]:
    """Return the elements of 2x2 or 3x3 matrices as the kernels take them."""
    return tuple(map(flat_input if readonly else flat, elements)) * (6 // len(elements))


def eigenvalues(elements: Sequence[ArrayLike], name: str) -> Array:
    """Return the eigenvalues, largest first, along a new first axis."""
    given = [arrays.real_numbers(element, name) for element in elements]
    side = int((2 * len(given)) ** 0.5)
    if not given or len(given) != len(pairs(side)) or len({e.shape for e in given}) > 1:
        raise checks.InvalidArgument(
            f"{name} must be the upper triangle of a matrix: 3 arrays of one shape for 2x2, "
            f"6 for 3x3, and so on; got shapes {[e.shape for e in given]}"
        )
    shape = given[0].shape
    dtype = arrays.float_type(given[0].dtype)
    if side not in (2, 3):
        matrices = np.zeros((*shape, side, side), dtype)
        for (row, column), element in zip(pairs(side), given, strict=True):
            matrices[..., column, row] = element
        broken = ~np.isfinite(matrices).all(axis=(-2, -1))
        matrices[broken] = 0
        values = np.linalg.eigvalsh(matrices)
        values[broken] = np.nan
        return np.moveaxis(values[..., ::-1], -1, 0)
    result = np.empty((side, *shape), dtype)
    six = as_six([arrays.as_c_contiguous(element, dtype) for element in given], readonly=True)
    eigen.solve(six, side == 3, result.reshape(-1), work=result.size)
    return result.astype(given[0].dtype, copy=False) if given[0].dtype.kind == "f" else result
