"""Arithmetic on whole images in one trip through memory, rounded as NumPy rounds it."""

from ..._jit.parallel import parallel
from ..._jit.runtime.decorators import Array
from ..._jit.runtime.memory import fetch, flat, flat_input, put
from ..._jit.runtime.shares import vectors
from ..._jit.runtime.simd import maximum, minimum, zeros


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
    _add(flat_input(a), flat_input(b), float(sign), float(gain), flat(target), work=a.size // 4)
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
