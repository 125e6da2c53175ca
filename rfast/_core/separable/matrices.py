"""Filters whose weights differ from one output to the next: sparse matrices along an axis."""

from dataclasses import dataclass

import numpy as np

from ..._arrays.caches import cached_property
from .filters import Array, period_of


@dataclass(frozen=True, eq=False)
class Sparse:
    """Output i weighs the samples ``columns[starts[i] : starts[i + 1]]`` of a line of `size`."""

    size: int
    starts: Array
    columns: Array
    weights: Array
    outside: Array  # each output's weight on the constant beyond the border
    pivots: Array  # the sample that it weighs most, or -1 for that constant
    gain: float | None  # the response of every output to a constant, if they share one

    @cached_property
    def transposed(self) -> tuple[slice, "Sparse"]:
        """The samples that have any weight, and the adjoint onto them, for a constant of 0."""
        from scipy.sparse import csr_array

        first, stop = (self.columns.min(), self.columns.max() + 1) if len(self.columns) else (0, 1)
        shape = len(self.outside), stop - first
        other = csr_array((self.weights, self.columns - first, self.starts), shape).tocsc()
        starts = other.indptr.astype(np.int64)
        columns = other.indices.astype(np.int64)
        nothing = np.zeros(shape[1]), np.full(shape[1], -1)
        return slice(first, stop), Sparse(shape[0], starts, columns, other.data, *nothing, None)


def folded(indices: Array, size: int, mode: str) -> Array:
    """Return the samples that a line's extension has at these indices, and -1 for the constant."""
    if mode == "constant":
        return np.where((indices < 0) | (indices >= size), -1, indices)
    if mode == "nearest":
        return indices.clip(0, size - 1)
    period = period_of(size, mode)
    indices = indices.copy()
    beyond = (indices < 0) | (indices >= size)
    turned = indices[beyond] % period
    indices[beyond] = np.where(turned < size, turned, period - turned - (mode == "reflect"))
    return indices


def from_rows(columns: Array, weights: Array, size: int, gain: float | None = 1.0) -> Sparse:
    """Return the matrix whose rows have these weights on these `folded` samples."""
    weights = np.broadcast_to(weights, columns.shape)
    rows = np.arange(len(columns))
    if columns.shape[1] > size + 8:  # most samples are met several times
        cells = rows[:, None] * (size + 1) + columns + 1
        weights = np.bincount(cells.ravel(), weights.ravel(), len(rows) * (size + 1))
        weights = weights.reshape(len(rows), size + 1)
        columns = np.broadcast_to(np.arange(-1, size), weights.shape)
        kept = (columns >= 0) & (weights != 0)
    else:
        kept = columns >= 0
    outside = np.sum(weights, axis=1, where=columns < 0)
    pivots = columns[rows, np.abs(weights).argmax(axis=1)]
    starts = np.append(0, np.count_nonzero(kept, axis=1).cumsum())
    return Sparse(size, starts, columns[kept], weights[kept], outside, pivots, gain)


def from_windows(
    firsts: Array, weights: Array, size: int, mode: str, gain: float | None = 1.0
) -> Sparse:
    """Return the matrix whose row i weighs the extended line from ``firsts[i]`` on."""
    columns = firsts[:, None] + np.arange(weights.shape[-1])
    return from_rows(folded(columns, size, mode), weights, size, gain)


def b_spline(fractions: Array, order: int) -> Array:
    """Return a B-spline's `order` + 1 weights, for points this far past the knot before them."""
    x = fractions[..., None]
    weights = np.ones((*fractions.shape, 1))
    for degree in range(1, order + 1):  # the recurrence of Cox and de Boor
        k = np.arange(degree)
        zero = np.zeros_like(x)
        falling = np.concatenate([weights * (k + 1 - x), zero], axis=-1)
        rising = np.concatenate([zero, weights * (x + (degree - 1 - k))], axis=-1)
        weights = (falling + rising) / degree
    return weights
