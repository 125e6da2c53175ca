"""Measures noise in the cosine transforms of small tiles, as Ponomarenko's method does.

A tile's middle frequencies tell whether it holds any detail, and its high ones give the variance.
Under white noise the two are independent, so that choosing the flat tiles adds no bias.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..._arrays import caches
from ..._arrays.arrays import Array
from ..._arrays.noise import sample_tiles
from .model import ChannelNoise

TILE = 64  # samples
SAMPLES = 1 << 16
_MIDDLE, _HIGH = 0.1, 0.56  # where these bands start, among the frequencies from the lowest up
_FLAT = 1.15  # times the variance: the most power in the middle band of a flat tile
_OUTLIER = 3  # times the variance: more power than noise gives the high band
_FEWEST = 0.05  # the share of the tiles that count as flat, if fewer are
_TEXTURE = 1 / 3  # a texture's power in the high band, over what it adds in the middle one
_ROUNDS = 4
_GROUPS = 0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.94, 0.98, 1  # by brightness; the bright tiles may be few
_GROWTH = 2  # the least ratio of variances, from dark to bright, that counts as a gain
_SIGNIFICANT = 6  # standard errors


class Tiles(NamedTuple):
    """The means of tiles in ascending order, and their mean powers in two bands."""

    means: Array
    middle: Array
    high: Array
    level: float  # a tile's values are taken less this,
    unit: float  # and divided by this


@caches.plan
def cosines(size: int) -> Array:
    """Return the orthonormal matrix of the discrete cosine transform."""
    waves = np.cos(np.outer(np.arange(size), np.arange(size) + 0.5) * np.pi / size)
    return waves / np.linalg.norm(waves, axis=1, keepdims=True)


def sides_of(shape: tuple[int, ...]) -> list[int]:
    """Return the shape of a tile, as nearly a cube as the image allows."""
    sides = list(shape)
    samples = TILE
    for done, axis in enumerate(np.argsort(shape)):
        sides[axis] = min(shape[axis], round(samples ** (1 / (len(shape) - done))))
        samples = max(samples // sides[axis], 1)
    return sides


def spectra(tiles: Array) -> Array:
    """Return each tile's cosine coefficients, in ascending order of frequency."""
    sides = tiles.shape[1:]
    for side in sides:  # products this small do not wake the threads of BLAS
        tiles = tiles.reshape(len(tiles), side, -1).transpose(0, 2, 1) @ cosines(side).T
    frequencies = functools.reduce(np.add.outer, [np.arange(side) / side for side in sides])
    return tiles.reshape(len(tiles), -1)[:, np.argsort(frequencies.ravel(), kind="stable")]


def _is_clipped(values: Array) -> Array:
    """Mark the tiles that often reach the lowest value, unless they vary as little as counts do."""
    lowest = values.min()
    is_low = np.count_nonzero(values == lowest, axis=1) > 0.05 * values.shape[1]
    if not is_low.any():
        return is_low
    above = values[is_low] - lowest
    dispersion = above.var(axis=1) / above.mean(axis=1) / above[above > 0].min()  # 1 for counts
    return is_low & (np.quantile(dispersion, 0.25) > 1.3)


def measure(plane: Array, samples: int = SAMPLES) -> Tiles | None:
    """Sample a channel. Return None if no tile is free of gaps and has any noise."""
    tiles = sample_tiles(plane, sides_of(plane.shape), samples)
    values = tiles.reshape(len(tiles), -1)
    ranges = np.ptp(values, axis=1)
    if not (is_alive := ranges > 0).any() or values.shape[1] < TILE // 2:
        return None
    unit = float(np.median(ranges[is_alive]))
    level = float(np.median(values[is_alive, 0]))
    is_alive &= ranges < 1e12 * unit  # keeps the squares within range
    values = (values[is_alive] - level) / unit
    is_whole = ~(_is_clipped(values) | _is_clipped(-values))
    values = values[is_whole] if is_whole.any() else values

    means = values.mean(axis=1)
    order = np.argsort(means)
    powers = spectra(values[order].reshape(-1, *tiles.shape[1:])) ** 2
    _, middle, high = np.split(powers, [int(k * powers.shape[1]) for k in (_MIDDLE, _HIGH)], 1)
    return Tiles(means[order], middle.mean(axis=1), high.mean(axis=1), level, unit)


def _are_flat(tiles: Tiles, variance: Array | float) -> Array:
    detail = np.where(tiles.high <= _OUTLIER * variance, tiles.middle / variance, np.inf)
    fewest = min(max(int(_FEWEST * len(detail)), 8), len(detail) - 1)
    return np.isfinite(detail) & (detail <= max(np.partition(detail, fewest)[fewest], _FLAT))


def white_sigma(tiles: Tiles) -> float:
    """Return the standard deviation of noise that is the same everywhere."""
    variance = np.median(tiles.high)
    for _ in range(_ROUNDS):
        if variance == 0:
            return 0.0
        variance = tiles.high[is_flat := _are_flat(tiles, variance)].mean()
    # If even the flattest tiles hold texture, some of it reaches the high band.
    texture = _TEXTURE * max(tiles.middle[is_flat].mean() - variance, 0)
    return math.sqrt(max(variance - texture, variance / 4)) * tiles.unit


def _line(x: Array, y: Array, weights: Array) -> tuple[float, float, float]:
    """Return the intercept and the slope of a weighted fit, and how well it knows the slope."""
    centre = np.average(x, weights=weights)
    leverage = (weights * (x - centre) ** 2).sum()
    slope = (weights * (x - centre) * y).sum() / leverage
    return np.average(y, weights=weights) - slope * centre, slope, math.sqrt(leverage)


def growing_noise(tiles: Tiles | None) -> ChannelNoise | None:
    """Fit a line to the variance against the mean, and return it if it clearly rises."""
    if tiles is None:
        return None
    edges = np.unique((np.array(_GROUPS) * len(tiles.means)).astype(int))[1:-1]
    counts = np.diff(edges, prepend=0, append=len(tiles.means))
    means, variances = (
        np.array([np.sort(group)[len(group) // 2] for group in np.split(values, edges)])
        for values in (tiles.means, tiles.high)
    )
    if (floor := variances.min() / 4) == 0 or means[0] == means[-1]:
        return None
    intercept, slope, _ = _line(means, variances, counts / variances**2)
    for _ in range(_ROUNDS):
        expected = np.maximum(intercept + slope * tiles.means, floor)
        means = tiles.means[is_flat := _are_flat(tiles, expected)]
        if slope <= 0 or len(means) < 8 or means[1] == means[-2]:
            return None
        intercept, slope, precision = _line(means, tiles.high[is_flat], expected[is_flat] ** -2)

    scatter = math.sqrt(2 / ((1 - _HIGH) * TILE))  # of one tile's variance, as a share of it
    dark, bright = np.maximum(intercept + slope * means[[1, -2]], floor)
    if bright < _GROWTH * dark or slope * precision < _SIGNIFICANT * scatter:
        return None
    root = tiles.level + tiles.unit * min(-intercept / slope, means[0])
    return ChannelNoise.of_line(float(slope * tiles.unit), float(root))
