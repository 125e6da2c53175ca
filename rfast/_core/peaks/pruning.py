"""Removes the smaller of two blobs that overlap, as scikit-image does."""

import math

import numpy as np

from ..._arrays.arrays import Array


def _shared_fraction(d: Array, p: Array, q: Array, ndim: int) -> Array:
    """Return how much of the smaller of two discs or balls, `d` apart, lies within the other.

    Blobs on a grid often just touch. Rounding then decides whether they
    overlap at all, so these are the textbook's lens formulas, term for term.
    """
    if ndim == 2:
        cosines = ((d**2 + a**2 - b**2) / (2 * d * a) for a, b in ((p, q), (q, p)))
        first, second = (np.arccos(c.clip(-1, 1), dtype=float).astype(d.dtype) for c in cosines)
        kite = np.sqrt(np.abs((q - d + p) * (d - q + p) * (d + q - p) * (d + q + p))) / 2
        share = (p**2 * first + q**2 * second - kite) / (math.pi * np.minimum(p, q) ** 2)
    else:  # scikit-image takes a signal's blobs for balls too
        lens = (p + q - d) ** 2 * (d**2 + 2 * d * (p + q) - 3 * (p**2 + q**2) + 6 * p * q)
        share = lens / (16 * d * np.minimum(p, q) ** 3)
    return np.where(d > p + q, 0, np.where(d <= abs(p - q), 1, share))


def survivors(centres: Array, sigmas: Array, overlap: float) -> Array:
    """Return which blobs stay. `sigmas` has one column, or one for each axis."""
    from scipy.spatial import cKDTree

    ndim = centres.shape[1]
    size = sigmas[:, -1]
    tree = cKDTree(centres)
    radius = 2 * sigmas.max() * math.sqrt(ndim)
    first, second = tree.query_pairs(radius, output_type="ndarray").T
    if overlap >= 0:  # one coordinate rules out most pairs
        limit = 2.01 * math.sqrt(ndim) * np.maximum(sigmas[:, 0][first], sigmas[:, 0][second])
        close = np.abs(centres[:, 0][first] - centres[:, 0][second]) <= limit
        first = first[close]
        second = second[close]
    winner = np.where(size[first] > size[second], first, second)
    loser = first + second - winner
    with np.errstate(divide="ignore", invalid="ignore"):
        unit = sigmas[winner] * math.sqrt(ndim)
        distance = np.sqrt(((centres[second] / unit - centres[first] / unit) ** 2).sum(axis=1))
        radii = size[first] / size[winner], size[second] / size[winner]
        clash = _shared_fraction(distance, *radii, ndim) * (ndim <= 3) > overlap
    first = first[clash]
    second = second[clash]
    winner = winner[clash]
    loser = loser[clash]

    alive = np.ones(len(size), bool)
    threatened = np.isin(winner, loser)
    alive[loser[~threatened]] = False
    if alive[loser].any():
        # A removed blob removes no other, so the order matters. The original's is that of a set.
        keys = zip(first.tolist(), second.tolist(), strict=True)
        duels = dict(zip(keys, zip(winner.tolist(), loser.tolist(), strict=True), strict=True))
        alive[:] = True
        for pair in filter(duels.__contains__, tree.query_pairs(radius)):
            strong, weak = duels[pair]
            alive[weak] &= not alive[strong]
    return alive & (size > 0)
