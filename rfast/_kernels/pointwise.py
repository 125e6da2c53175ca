"""Arithmetic on whole images in one trip through memory, rounded as NumPy rounds it."""

import math

from .compiling import Array
from .eigen import eigenvalues_2d
from .elementary import arctangent
from .llvm import maximum, minimum, zeros
from .memory import fetch, flat, frozen, put
from .threads import parallel, vectors


@parallel
def _add(
    worker: int, workers: int, a: Array, b: Array, sign: float, gain: float, target: Array
) -> None:
    like = zeros(target)
    for i in vectors(worker, workers, len(target), like):
        count = len(target) - i
        put(target, i, (fetch(a, i, like, count) + sign * fetch(b, i, like, count)) * gain, count)


def add(a: Array, b: Array, target: Array, *, sign: float = 1.0, gain: float = 1.0) -> Array:
    """Put ``(a + sign * b) * gain`` into `target`, which may be either. All lie alike."""
    _add(a.size // 4, frozen(a), frozen(b), float(sign), float(gain), flat(target))
    return target


@parallel
def rescale(worker: int, workers: int, image: Array, gain: float, target: Array) -> None:
    """Convert integers to floats, times `gain`."""
    like = zeros(target)
    for i in vectors(worker, workers, len(target), like):
        put(target, i, gain * fetch(image, i, like, len(target) - i), len(target) - i)


@parallel
def sharpen(
    worker: int, workers: int, image: Array, amount: float, low: float, high: float, blurred: Array
) -> None:
    """Overwrite `blurred` with the image plus `amount` of its detail, within bounds."""
    like = zeros(image)
    for i in vectors(worker, workers, len(image), like):
        count = len(image) - i
        x = fetch(image, i, like, count)
        y = x + (x - fetch(blurred, i, like, count)) * amount
        put(blurred, i, minimum(high, maximum(low, y)), count)


@parallel
def harris(
    worker: int, workers: int, a: Array, b: Array, c: Array, noble: bool, constant: float
) -> None:
    """Overwrite `a` with Harris's or Noble's measure of the tensor [[a, b], [b, c]]."""
    like = zeros(a)
    for i in vectors(worker, workers, len(a), like):
        count = len(a) - i
        p, q, r = fetch(a, i, like, count), fetch(b, i, like, count), fetch(c, i, like, count)
        det, trace = p * r - q * q, p + r
        put(
            a, i, 2 * det / (trace + constant) if noble else det - constant * (trace * trace), count
        )


@parallel
def shape_index(worker: int, workers: int, a: Array, b: Array, c: Array) -> None:
    """Overwrite `a` with Koenderink's index of the Hessian [[a, b], [b, c]]."""
    like = zeros(a)
    for i in vectors(worker, workers, len(a), like):
        count = len(a) - i
        p, q, r = fetch(a, i, like, count), fetch(b, i, like, count), fetch(c, i, like, count)
        high, low = eigenvalues_2d(p, q, r)
        put(a, i, (2 / math.pi) * arctangent((low + high) / (low - high)), count)
