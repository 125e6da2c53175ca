"""The arithmetic of the guided filter, before, between and after its box means."""

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import vectors
from ...._jit.runtime.simd import Vec, buffer, load, maximum, store, width, zeros


@parallel
def multiply(worker: int, workers: int, pairs: Array, size: int, planes: Array) -> None:
    """Fill the last planes with the products of some `pairs` of the first."""
    like = zeros(planes)
    first = len(planes) // size - len(pairs)
    for i in vectors(worker, workers, size, like):
        for k in range(len(pairs)):
            one = fetch(planes, pairs[k, 0] * size + i, like, size - i)
            other = fetch(planes, pairs[k, 1] * size + i, like, size - i)
            put(planes, (first + k) * size + i, one * other, size - i)


@inline
def _cell(room: Array, row: int, column: int, guides: int, like: Vec) -> Vec:
    return load(room, (row * guides + column) * width(like), like)


@routine
def _fit_vector(
    means: Array,
    size: int,
    i: int,
    places: Array,
    images: Array,
    eps: float,
    room: Array,
    fits: Array,
) -> None:
    """Solve by an LDL factorisation, whose rows go on through the images' covariances."""
    like = zeros(means)
    guides = places.shape[1]
    for row in range(guides + len(images)):
        plane = row if row < guides else images[row - guides]
        mean = fetch(means, plane * size + i, like, size - i)
        for column in range(min(row + 1, guides)):
            value = fetch(means, places[plane, column] * size + i, like, size - i)
            value -= mean * fetch(means, column * size + i, like, size - i)
            for k in range(column):
                pivot = _cell(room, k, k, guides, like)
                value -= (
                    _cell(room, row, k, guides, like) * _cell(room, column, k, guides, like) * pivot
                )
            if column == row:  # rounding may have left a variance below 0
                value = maximum(0, value) + eps
            else:
                value = value / _cell(room, column, column, guides, like)
            store(room, (row * guides + column) * width(like), value)
        if row < guides:
            continue
        first = (row - guides) * (guides + 1)
        for column in range(guides - 1, -1, -1):
            slope = _cell(room, row, column, guides, like)
            for k in range(column + 1, guides):
                slope -= _cell(room, k, column, guides, like) * _cell(room, row, k, guides, like)
            store(room, (row * guides + column) * width(like), slope)
            put(fits, (first + column) * size + i, slope, size - i)
            mean -= slope * fetch(means, column * size + i, like, size - i)
        put(fits, (first + guides) * size + i, mean, size - i)


@parallel
def fit(
    worker: int,
    workers: int,
    means: Array,
    size: int,
    places: Array,
    images: Array,
    eps: float,
    fits: Array,
) -> None:
    """Find each window's slopes and intercept, for each plane of `images`.

    The first planes are the guide's. ``places[a, b]`` is the plane of the product of two.
    """
    like = zeros(means)
    guides = places.shape[1]
    room = buffer((guides + len(images)) * guides * width(like), means)
    for i in vectors(worker, workers, size, like):
        _fit_vector(means, size, i, places, images, eps, room, fits)


@parallel
def predict(worker: int, workers: int, fits: Array, guide: Array, size: int, target: Array) -> None:
    """Apply the mean slopes and intercepts to the guide."""
    like = zeros(fits)
    guides = len(guide) // size
    for i in vectors(worker, workers, size, like):
        for k in range(len(target) // size):
            first = k * (guides + 1)
            value = fetch(fits, (first + guides) * size + i, like, size - i)
            for g in range(guides):
                slope = fetch(fits, (first + g) * size + i, like, size - i)
                value += slope * fetch(guide, g * size + i, like, size - i)
            put(target, k * size + i, value, size - i)
