"""The two halves of a step of Chambolle's projection, rounded as scikit-image rounds them.

The dual field has an image for each axis. Each row stores its part of the energy, and `terms`,
unless it is empty, gets each pixel's.
"""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    buffer,
    convert,
    lane_numbers,
    load_between,
    sqrt,
    sum_lanes,
    where,
    width,
    zeros,
)


@inline
def _find_steps(shape: tuple[int, ...], row: int, forward: bool, steps: Array) -> None:
    """Store the stride of each axis but the last, or 0 where the row has no neighbour that way."""
    stride = shape[-1]
    for axis in range(len(shape) - 2, -1, -1):
        row, index = divmod(row, shape[axis])
        steps[axis] = stride * (index != (shape[axis] - 1 if forward else 0))
        stride *= shape[axis]


@parallel
def add_divergence(
    worker: int,
    workers: int,
    image: Array,
    dual: Array,
    shape: tuple[int, ...],
    result: Array,
    energies: Array,
    terms: Array,
) -> None:
    """Make the result that belongs to the dual field."""
    like = zeros(image)
    size = len(image)
    columns = shape[-1]
    last = len(shape) - 1
    steps = buffer(len(shape), 0)
    for row in range(*share(worker, workers, len(energies))):
        _find_steps(shape, row, False, steps)
        energy = convert(like, np.float64)
        for j in range(0, columns, width(like)):
            at = row * columns + j
            count = columns - j
            change = like
            for axis in range(last + 1):
                change -= fetch(dual, axis * size + at, like, count)
            for axis in range(last):
                step = steps[np.uintp(axis)]
                if step:
                    change += fetch(dual, axis * size + at - step, like, count)
            if j:
                change += fetch(dual, last * size + at - 1, like, count)
            else:
                change += load_between(dual, last * size + at - 1, like, 1, count)
            put(result, at, fetch(image, at, like, count) + change, count)
            energy += change * change
            if len(terms):
                put(terms, at, change * change, count)
        energies[row] = sum_lanes(energy)


@parallel
def project(
    worker: int,
    workers: int,
    result: Array,
    dual: Array,
    shape: tuple[int, ...],
    pull: float,
    energies: Array,
    terms: Array,
) -> None:
    """Move the dual field along the result's gradient. `pull` is the rate over the weight."""
    like = zeros(result)
    size = len(result)
    columns = shape[-1]
    last = len(shape) - 1
    steps = buffer(len(shape), 0)
    rate = 1 / (2 * len(shape))
    for row in range(*share(worker, workers, len(energies))):
        _find_steps(shape, row, True, steps)
        energy = convert(like, np.float64)
        for j in range(0, columns, width(like)):
            at = row * columns + j
            count = columns - j
            square = like
            own = fetch(result, at, like, count)
            along = fetch(result, at + 1, like, count - 1) - own
            if count <= width(like):
                along = where(lane_numbers(like) < count - 1, along, 0)
            for axis in range(last):
                slope = fetch(result, at + steps[np.uintp(axis)], like, count) - own
                square += slope * slope
            norm = sqrt(square + along * along)
            energy += norm
            if len(terms):
                put(terms, at, norm, count)
            divisor = norm * pull + 1
            for axis in range(last + 1):
                slope = along
                to = axis * size + at
                if axis < last:
                    slope = fetch(result, at + steps[np.uintp(axis)], like, count) - own
                put(dual, to, (fetch(dual, to, like, count) - slope * rate) / divisor, count)
        energies[row] = sum_lanes(energy)
