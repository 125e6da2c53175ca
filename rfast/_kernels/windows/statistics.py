"""The moments that go into local means, and the formulas that take them from there."""

from typing import NamedTuple

from ..runtime.compiling import Array
from ..runtime.llvm import maximum, sqrt, zeros
from ..runtime.memory import fetch, put
from ..runtime.threads import parallel, vectors


class Threshold(NamedTuple):
    """Niblack's rule if `spread` is 0, and otherwise Sauvola's."""

    samples: float  # by which the moments are yet to be divided
    k: float
    spread: float


@parallel
def first_two_powers(worker: int, workers: int, image: Array, planes: Array) -> None:
    """Fill two planes with the image and its square."""
    like, size = zeros(planes), len(image)
    for i in vectors(worker, workers, size, like):
        x = fetch(image, i, like, size - i)
        put(planes, i, x, size - i)
        put(planes, size + i, x * x, size - i)


@parallel
def thresholds(worker: int, workers: int, planes: Array, t: Threshold, target: Array) -> None:
    """Apply a rule to the local moments of `first_two_powers`."""
    like, size = zeros(target), len(target)
    for i in vectors(worker, workers, size, like):
        mean = fetch(planes, i, like, size - i) / t.samples
        deviation = sqrt(
            maximum(0, fetch(planes, size + i, like, size - i) / t.samples - mean * mean)
        )
        level = (
            mean * (1 + t.k * (deviation / t.spread - 1)) if t.spread else mean - t.k * deviation
        )
        put(target, i, level, size - i)


@parallel
def products(worker: int, workers: int, first: Array, second: Array, planes: Array) -> None:
    """Fill four planes: the images, the sum of their squares, and their product."""
    like, size = zeros(planes), len(first)
    for i in vectors(worker, workers, size, like):
        x, y = fetch(first, i, like, size - i), fetch(second, i, like, size - i)
        for k, plane in enumerate((x, y, x * x + y * y, x * y)):
            put(planes, k * size + i, plane, size - i)


@parallel
def similarities(
    worker: int, workers: int, planes: Array, constants: tuple[float, float, float], target: Array
) -> None:
    """Apply equation 13 of Wang et al. (2004) to the local means of `products`."""
    like, size, (c1, c2, unbiasing) = zeros(target), len(target), constants
    for i in vectors(worker, workers, size, like):
        x, y = fetch(planes, i, like, size - i), fetch(planes, size + i, like, size - i)
        squares = x * x + y * y
        variances = unbiasing * (fetch(planes, 2 * size + i, like, size - i) - squares)
        covariance = unbiasing * (fetch(planes, 3 * size + i, like, size - i) - x * y)
        agreement = (2 * x * y + c1) * (2 * covariance + c2)
        put(target, i, agreement / ((squares + c1) * (variances + c2)), size - i)
