"""The tables of the Hartley transform of a block."""

import math

import numpy as np

from ..._arrays.arrays import Array
from .kernels.hartley import OUTPUTS, Hartley


def negated(values: Array, axes: tuple[int, ...]) -> Array:
    """Return a table over frequencies, with those along some axes negated."""
    return np.roll(np.flip(values, axes), 1, axes)


def _kernels(side: int) -> Array:
    phases = 2 * np.pi / side * np.outer(np.arange(side), np.arange(side // 2))
    waves = (np.cos(phases) + np.sin(phases)).reshape(-1, OUTPUTS, side // 2)
    return waves.transpose(0, 2, 1).ravel()


def _quartets(places: Array, axis: int) -> Array:
    """Return the frequencies that join the transform along an axis to that along those before."""
    earlier = negated(places, tuple(range(axis)))
    quartets = np.stack([places, earlier, negated(places, (axis,)), negated(earlier, (axis,))], -1)
    return quartets[places < quartets[..., 1:].min(axis=-1)].ravel()


def hartley(sides: tuple[int, ...], lanes: int) -> Hartley:
    """Plan a transform. Done twice, it multiplies a block by its size."""
    size = math.prod(sides)
    places = lanes * np.arange(size).reshape(sides)
    quartets = [_quartets(places, axis) for axis in range(1, len(sides))]
    return Hartley(
        size,
        np.array(sides, np.intp),
        np.concatenate([_kernels(side) for side in sides], dtype=np.float32),
        np.concatenate([np.empty(0, np.intp), *quartets]),
    )
