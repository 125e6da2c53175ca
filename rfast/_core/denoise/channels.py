"""Cosines across channels, which gather what the channels share into a few of them."""

import numpy as np

from ..._arrays.arrays import Array
from ..._arrays.bands import CACHED
from ..._arrays.noise import sample_tiles
from ..noise.tiles import cosines, sides_of, spectra

MOST = 256  # channels that are transformed together
_SAMPLES = 1 << 14  # of each channel
_SLIGHT = 1e-3  # a loss of sparseness that may be chance
_ONE_TILE = 0.5  # the most that a tile may add to the vote, so that a hot pixel cannot decide it


def mixed(matrix: Array, array: Array, axis: int = 0) -> Array:
    """Multiply along an axis, without waking the threads of BLAS."""
    if len(matrix) == 1:
        return array
    lines = array.reshape(*array.shape[: axis + 1], -1)
    return np.einsum("ij,...jk->...ik", matrix, lines).reshape(array.shape)


def mix_in_place(matrix: Array, planes: Array) -> None:
    """Like `mixed`, along the first axis of a contiguous array."""
    lines = planes.reshape(len(planes), -1)
    matrix = matrix.astype(planes.dtype)
    step = CACHED // len(planes)
    for first in range(0, lines.shape[1], step):
        part = lines[:, first : first + step]
        part[...] = mixed(matrix, part)


def _orthonormal(columns: Array) -> Array:
    """Return the rows of Gram and Schmidt's basis. LAPACK would wake its threads."""
    basis = columns.T.copy()
    for k, row in enumerate(basis):
        row -= np.einsum("i,ij", np.einsum("ij,j", basis[:k], row), basis[:k])
        row /= np.sqrt(row @ row)
    return basis


def mixing_matrix(planes: Array, sigmas: Array) -> Array | None:
    """Return the cosines for channels that were divided by their sigmas, or None if they harm.

    They make colours and spectra sparser, but not stains that mark different things.
    """
    if len(planes) == 1:
        return None
    weights = np.maximum(sigmas.min() / sigmas, 1e-3)
    matrix = _orthonormal(weights[:, None] * cosines(len(planes)).T)
    sides = sides_of(planes.shape[1:])
    own = np.array([spectra(sample_tiles(plane, sides, _SAMPLES)) for plane in planes])
    apart, together = (
        np.log1p((x[..., 1:] / 3) ** 2).sum((0, 2)) for x in (own, mixed(matrix, own))
    )
    harm = np.clip((together - apart) / own[:, 0].size, -_ONE_TILE, _ONE_TILE).mean()
    return matrix if harm < _SLIGHT else None
