"""What is usual in an image, from a sample of small tiles: its noise, level and contrast.

Padding, no-data areas and hot pixels are no evidence of any of them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Array

_SAMPLES = 1 << 16  # enough for 1%
_SIDES = {1: 24, 2: 12, 3: 8}
_MEDIAN_OF_NORMAL = 0.6745  # of the absolute value


class Texture(NamedTuple):
    """The usual values of an image."""

    noise: float  # the standard deviation of its white noise
    level: float  # the median
    spread: float  # from the lowest tenth of the values to the highest
    contrast: float  # the range within a tile, among the fainter tiles that have any

    @property
    def offset(self) -> float:
        """The level, if that would take digits from the detail; otherwise 0."""
        return self.level if abs(self.level) > 8 * self.spread else 0.0


def tile_starts(shape: Sequence[int], sides: Sequence[int], samples: int) -> list[Array]:
    """Return where evenly spread tiles start along each axis, so that they hold so many pixels."""
    long_axes = sum(size >= 2 * side for size, side in zip(shape, sides, strict=True))
    thinning = max(math.prod(shape) / samples, 1) ** (1 / max(long_axes, 1))
    return [
        np.linspace(0, size - side, math.ceil(size / side / thinning)).astype(int)
        for size, side in zip(shape, sides, strict=True)
    ]


def sample_tiles(image: Array, sides: Sequence[int], samples: int) -> Array:
    """Return those tiles along a new first axis, with NaN for what is not finite."""
    starts = tile_starts(image.shape, sides, samples)
    windows = np.lib.stride_tricks.sliding_window_view(image, sides)
    tiles = windows[np.ix_(*starts)].reshape(-1, *sides).astype(float)
    return np.where(np.isfinite(tiles), tiles, np.nan)


def _over_threes(tiles: Array, combine: np.ufunc | None) -> Array:
    """Combine each three neighbours along every axis, by default into their second difference."""
    for axis in range(1, tiles.ndim):
        if tiles.shape[axis] >= 3:
            line = np.moveaxis(tiles, axis, 0)
            a = line[:-2]
            b = line[1:-1]
            c = line[2:]
            three = combine(combine(a, b), c) if combine else (a - b) + (c - b)
            tiles = np.moveaxis(three, 0, axis)
    return tiles.reshape(len(tiles), -1)


def _noise(tiles: Array) -> tuple[float, Array]:
    """Return the noise of tiles that are not flat, and which of them show it."""
    rank = sum(side >= 3 for side in tiles.shape[1:])
    # A second difference along every axis leaves little of a picture but its noise.
    detail = np.abs(_over_threes(tiles, None)) / math.sqrt(6**rank)
    varies = _over_threes(tiles, np.maximum) > _over_threes(tiles, np.minimum)
    known = np.isfinite(detail)
    busy = varies.sum(axis=1) >= np.maximum(0.9 * known.sum(axis=1), 1)
    if 4 * busy.sum() >= len(tiles):
        return float(np.median(detail[busy][varies[busy]])) / _MEDIAN_OF_NORMAL, busy
    # Sparse counts are flat between events. Unlike a drawing's lines, events do not join up.
    values = tiles.reshape(len(tiles), -1)
    scattered = _over_threes(tiles, np.add).var(axis=1) < 1.5 * 3**rank * values.var(axis=1)
    for axis in (a for a in range(1, tiles.ndim) if tiles.shape[a] >= 3):
        steps = np.diff(tiles, axis=axis).reshape(len(tiles), -1)
        scattered &= steps.any(axis=1)  # a straight line on a tile's rim passes the first test
    if rank and 2 * scattered.sum() > len(tiles):
        deviations = values[scattered].std(axis=1)
        usual = deviations[deviations <= 4 * np.median(deviations)]
        return math.sqrt(np.mean(usual**2)), scattered
    return 0.0, np.ones(len(tiles), bool)


def texture_of(image: Array) -> Texture:
    """Sample an image that is not empty."""
    image = np.atleast_1d(image)
    sides = [min(_SIDES.get(image.ndim, 3), size) for size in image.shape]
    tiles = sample_tiles(image, sides, _SAMPLES)
    noise = 0.0
    contrast = 0.0
    with np.errstate(all="ignore"):
        values = tiles.reshape(len(tiles), -1)
        ranges = np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)
        if (alive := ranges > 0).any():
            unit = float(np.median(ranges[alive]))  # keeps the squares within range
            noise, telling = _noise(tiles[alive] / unit)
            noise = noise * unit
            values = values[alive][telling]
            contrast = float(np.quantile(ranges[alive][telling], 0.25, method="lower"))
    values = values[~np.isnan(values)]
    if not len(values):
        return Texture(0.0, 0.0, 0.0, 0.0)
    low, level, high = np.quantile(
        values[:: len(values) // 8192 + 1], [0.1, 0.5, 0.9], method="lower"
    )
    return Texture(noise, float(level), max(float(high - low), contrast), contrast)


def tilt_of(image: Array) -> list[float]:
    """Return the slope along each axis if most of the image shares it, and otherwise 0."""
    every = math.ceil((image.size / 4096) ** (1 / image.ndim))
    steps = [max(min(max(every, 8), size // 4), 1) for size in image.shape]
    sample = image[tuple(slice(None, None, s) for s in steps)].astype(float)
    slopes = []
    for axis, step in enumerate(steps):
        with np.errstate(all="ignore"):
            rises = np.diff(sample, axis=axis).ravel()
        rises = np.sort(rises[np.isfinite(rises)])
        low, middle, high = rises[np.arange(1, 4) * len(rises) // 4] if len(rises) > 2 else [0] * 3
        slopes.append(float(middle / step) if abs(middle) > 2 * (high - low) else 0.0)
    return slopes


def level_and_spread(image: Array) -> tuple[float, float]:
    """Return the median of a few finite pixels, and the range that holds most of them."""
    sample = np.asarray(image).flat[:: image.size // 127 | 1].astype(float)
    known = np.sort(sample[np.isfinite(sample)]).tolist() or [0.0]
    low, middle, high = (known[k * (len(known) - 1) // 16] for k in (1, 8, 15))
    return middle, high - low


def common_level(image: Array) -> float:
    """Return a level so far above the image's variations that squares would lose them, or 0."""
    level, spread = level_and_spread(image)
    return level if abs(level) > 1e3 * spread > 0 else 0.0
