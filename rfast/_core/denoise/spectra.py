"""A stage's windows, and its constants at each frequency of a block."""

import functools
import itertools
import math

import numpy as np

from ..._arrays import caches
from ..._arrays.arrays import Array
from ..._jit.runtime.memory import lanes
from ..noise.correlation import windowed_power
from .hartley import negated
from .kernels.local_wiener import LINKS, Spectrum, Weights
from .stages import Evidence, Pair, Recovery, Stage

LANES = len(lanes(np.float32, 1))

Sides = tuple[int, ...]


def gaussian_window(sides: Sides, sigma: float) -> Array:
    """Return a window whose sigma is a share of each side."""
    offsets = [(np.arange(side) - (side - 1) / 2) / side for side in sides]
    return functools.reduce(np.multiply.outer, [np.exp(-((x / sigma) ** 2) / 2) for x in offsets])


def analysis_window(sides: Sides, stage: Stage) -> Array:
    """Return the window under which white noise has a power of 1 at every frequency."""
    bell = gaussian_window(sides, stage.analysis)
    return bell / math.sqrt((bell**2).sum())


def _directions(sides: Sides) -> Array:
    """Number the frequencies by the nearest of a few lines through 0, more in a larger block."""
    radius = max(round(math.log2(max(sides))) - len(sides) + 1, 1)
    steps = list(itertools.product(range(-radius, radius + 1), repeat=len(sides)))
    lines = np.array([step for step in steps[len(steps) // 2 :] if math.gcd(*step) == 1], float)
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)
    frequencies = np.meshgrid(*map(np.fft.fftfreq, sides), indexing="ij")
    closeness = abs(np.einsum("ij,j...->...i", lines, np.array(frequencies)))
    nearest = closeness.round(9).argmax(axis=-1)
    return np.minimum(nearest, negated(nearest, tuple(range(len(sides)))))  # Nyquist's has no sign


def _spectrum(sides: Sides, stage: Stage, noise_power: Array | float) -> Spectrum:
    """Tabulate a stage's constants for one of each two opposite frequencies."""
    axes = tuple(range(len(sides)))
    numbers = np.arange(math.prod(sides)).reshape(sides)
    opposites = negated(numbers, axes)
    is_listed = numbers <= opposites
    pairs = (np.cumsum(is_listed) - 1)[np.minimum(numbers, opposites)]
    directions = _directions(sides)
    links = [numbers, opposites, directions]
    links += [np.roll(pairs, step, axis) for axis in axes for step in (1, -1)]
    links += [numbers] * (LINKS - len(links))

    squares = [(2 * np.fft.fftfreq(side)) ** 2 for side in sides]
    height = np.minimum(functools.reduce(np.add.outer, squares), 1) ** 0.25

    counts = np.bincount(directions.ravel())

    def listed(values: Array | float) -> Array:
        return np.broadcast_to(values, sides)[is_listed].astype(np.float32)

    def interpolated(pair: Pair) -> Array:
        return listed(pair[0] ** (1 - height) * pair[1] ** height)

    def weights(evidence: Evidence, saturation: float) -> Weights:
        aligned = listed(evidence.aligned * numbers.size / counts[directions])
        return Weights(interpolated(evidence.own), evidence.beside, aligned, saturation)

    window = np.fft.fftn(analysis_window(sides, stage)).ravel()
    recovery = stage.recovery or Recovery(stage.pilot, (0.0, 0.0), 0.0)
    return Spectrum(
        links=LANES * np.stack(links, -1)[is_listed].ravel(),
        neighbours=2 * len(sides),
        directions=len(counts),
        shares=listed((1 + (numbers != opposites)) / numbers.size),
        noise=listed(noise_power),
        leaks=((window.real - window.imag) / window[0].real).astype(np.float32),
        pilot=weights(stage.pilot, 1.0),
        residual=weights(recovery.evidence, 0.0),
        thresholds=interpolated(recovery.threshold),
        add=recovery.add / numbers.size,  # two transforms multiply by the size
        remove=stage.remove / numbers.size,
        protect=interpolated(stage.protect),
        floor=stage.floor,
    )


@caches.plan
def _white_spectrum(sides: Sides, stage: Stage) -> Spectrum:
    return _spectrum(sides, stage, 1.0)


def spectrum_of(sides: Sides, stage: Stage, correlation: Array | None) -> Spectrum:
    """Return the tables for white noise, or for noise with this correlation."""
    if correlation is None:
        return _white_spectrum(sides, stage)
    return _spectrum(sides, stage, windowed_power(correlation, analysis_window(sides, stage)))
