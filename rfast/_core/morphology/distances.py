"""The exact Euclidean distance transform."""

import math
from collections.abc import Sequence

import numpy as np

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._jit.runtime.memory import flat, flat_input
from .kernels.distances import AxisLines, first_axis, later_axis, project


def transform(image: Array, spacing: Sequence[float], distances: Array, indices: Array) -> None:
    """Fill contiguous arrays with each pixel's distance to the nearest 0, and with its indices.

    `indices` may be empty. Without any 0, SciPy measures from just before the first pixel.
    """
    pixels = arrays.as_bytes(image)
    shape = image.shape
    if pixels.min():
        steps = [
            (np.arange(n) + (a == 0)) * s
            for a, (n, s) in enumerate(zip(shape, spacing, strict=True))
        ]
        np.sqrt(sum(step * step for step in np.ix_(*steps)), out=distances)
        indices[:1] = -1
        indices[1:] = 0
        return
    first, *others = (
        AxisLines(a, n, math.prod(shape[a + 1 :]), spacing[a]) for a, n in enumerate(shape)
    )
    first_axis(flat_input(pixels), first, flat(distances), flat(indices), work=image.size // 2)
    for axis in others:
        later_axis(flat(distances), axis, axis is others[-1], flat(indices), work=2 * image.size)
    if not others:
        np.sqrt(distances, out=distances)


def from_afar(image: Array, shift: Array, shape: Array, spacing: Array) -> Array:
    """Return the distances to an image's zeros from a box that starts `shift` further on."""
    squares = np.where(image, np.inf, 0.0)
    for axis in range(image.ndim):  # each step moves its axis to the end
        target = np.empty((squares.size // len(squares), shape[axis]))
        columns = arrays.as_c_contiguous(squares.reshape(len(squares), -1), float)
        project(columns, int(shift[axis]), float(spacing[axis]), target, work=target.size)
        squares = target.reshape(*squares.shape[1:], -1)
    return np.sqrt(squares, squares)
