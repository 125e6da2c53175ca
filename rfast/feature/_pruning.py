"""Removes the smaller of two blobs that overlap, as scikit-image does."""

import math

import numpy as np

from .._conventions.arrays import Array


def _shared_fraction(distance: Array, radius: Array, ndim: int) -> Array:
    """Return how much of a small disc or ball lies within a unit one."""
    d, r = distance, radius
    with np.errstate(divide="ignore", invalid="ignore"):
        # The lens is two caps, cut by a plane this far from each centre.
        far = ((d * d + 1 - r * r) / (2 * d)).clip(-1, 1)
        near = ((d * d - 1 + r * r) / (2 * d * r)).clip(-1, 1)
        if ndim == 2:
            big, small = ((np.arccos(t) - t * np.sqrt(1 - t * t)) / np.pi for t in (far, near))
            lens = small + big / r**2
        else:  # scikit-image takes a signal's blobs for balls too
            big, small = ((1 - t) ** 2 * (2 + t) / 4 for t in (far, near))
            lens = small + big / r**3
    return np.where(d > 1 + r, 0, np.where(d <= 1 - r, 1, lens))


def survivors(centres: Array, sigmas: Array, overlap: float) -> Array:
    """Return which blobs stay. `sigmas` has one column, or one for each axis."""
    from scipy.spatial import cKDTree

    ndim, size = centres.shape[1], sigmas[:, -1]
    tree, reach = cKDTree(centres), 2 * sigmas.max() * math.sqrt(ndim)
    first, second = tree.query_pairs(reach, output_type="ndarray").T
    if overlap >= 0:  # one coordinate rules out most pairs
        limit = 2 * math.sqrt(ndim) * np.maximum(sigmas[:, 0][first], sigmas[:, 0][second])
        close = np.abs(centres[:, 0][first] - centres[:, 0][second]) <= limit
        first, second = first[close], second[close]
    winner = np.where(size[first] > size[second], first, second)
    loser = first + second - winner
    with np.errstate(divide="ignore", invalid="ignore"):
        offsets = np.subtract(centres[first], centres[second], dtype=float) / sigmas[winner]
        radius = np.divide(size[loser], size[winner], dtype=float)
    distance = np.sqrt((offsets**2).sum(axis=1) / ndim)
    clash = _shared_fraction(distance, radius, ndim) * (ndim <= 3) > overlap
    first, second, winner, loser = first[clash], second[clash], winner[clash], loser[clash]

    alive, threatened = np.ones(len(size), bool), np.isin(winner, loser)
    alive[loser[~threatened]] = False
    if alive[loser].any():
        # A removed blob removes no other, so the order matters. The original's is that of a set.
        keys = zip(first.tolist(), second.tolist(), strict=True)
        duels = dict(zip(keys, zip(winner.tolist(), loser.tolist(), strict=True), strict=True))
        alive[:] = True
        for pair in filter(duels.__contains__, tree.query_pairs(reach)):
            strong, weak = duels[pair]
            alive[weak] &= not alive[strong]
    return alive & (size > 0)
