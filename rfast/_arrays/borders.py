"""An image's extension past its borders: in full, or summed over windows of any size."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .arrays import Array

_NUMPY_MODES = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "wrap": "wrap"}


def extend(image: Array, padding: Any, mode: str, cval: float = 0.0) -> Array:
    """Pad as `numpy.pad` does, by SciPy's names for the modes."""
    if mode == "constant":
        return np.pad(image, padding, constant_values=cval)
    return np.pad(image, padding, _NUMPY_MODES[mode])  # type: ignore[call-overload]


def extend_each(image: Array, padding: Any, modes: Sequence[str], cval: float = 0.0) -> Array:
    """Like `extend`, with a mode and a pair of widths for each axis."""
    used = sorted({mode for mode, widths in zip(modes, padding, strict=True) if any(widths)})
    for name in used or ["nearest"]:
        own = [pair if m == name else (0, 0) for m, pair in zip(modes, padding, strict=True)]
        image = extend(image, own, name, cval)
    return image


def without_constant(modes: Sequence[str], other: str) -> tuple[str, ...]:
    """Return the modes with another in place of the constant."""
    return tuple(other if mode == "constant" else mode for mode in modes)


def window_sums(lines: Array, first: Array, stop: Array, mode: str, cval: Any) -> Array:
    """Sum the extension along axis 0 from each of `first` up to `stop`, however far they lie."""
    if mode in ("reflect", "mirror"):
        lines = np.concatenate([lines, lines[::-1] if mode == "reflect" else lines[-2:0:-1]])
    size = len(lines)
    column = (slice(None), *[None] * (lines.ndim - 1))
    running = np.zeros((size + 1, *lines.shape[1:]))
    np.cumsum(lines, axis=0, dtype=float, out=running[1:])
    if mode not in ("nearest", "constant"):
        turns = (stop // size - first // size)[column]
        return running[stop % size] - running[first % size] + turns * running[-1]
    before = (np.minimum(stop, 0) - np.minimum(first, 0))[column]
    after = (np.maximum(stop, size) - np.maximum(first, size))[column]
    head, tail = (lines[0], lines[-1]) if mode == "nearest" else (cval, cval)
    return running[stop.clip(0, size)] - running[first.clip(0, size)] + before * head + after * tail


def coarsen(
    image: Array, cell: int, halo: int, modes: Sequence[str], cval: float
) -> tuple[Array, float]:
    """Average the extension over square cells, to `halo` cells beyond the image.

    Return the averages, and the position among them of the first pixel.
    """
    for mode in modes:
        first = np.arange(-halo, len(image) // cell + halo + 1) * cell
        image = (window_sums(image, first, first + cell, mode, cval) / cell).T
    return np.ascontiguousarray(image), halo - (cell - 1) / (2 * cell)
