"""The bilateral filter, with scikit-image's tables and its order of sums."""

from typing import NamedTuple

import numpy as np

from ..runtime.compiling import Array
from ..runtime.llvm import (
    buffer,
    convert,
    gather,
    lane,
    load,
    minimum,
    sqrt,
    store,
    width,
    zeros,
)
from ..runtime.memory import fill
from ..runtime.threads import parallel, share


class Tables(NamedTuple):
    """The weights, by place in the window and by the distance between two colours."""

    places: Array  # a square
    colours: Array
    scale: float  # from a distance to its bin


@parallel
def average_alike(
    worker: int, workers: int, values: Array, pitch: int, t: Tables, target: Array
) -> None:
    """The image has its channels first, and rows with a spare vector. The target has them last."""
    like, (rows, columns, channels), side = zeros(t.colours), target.shape, len(t.places)
    lanes, plane = width(like), len(values) // channels
    totals = buffer(channels * lanes, values)
    for y in range(*share(worker, workers, rows)):
        for x in range(0, columns, lanes):
            own, weights = (y + side // 2) * pitch + x + side // 2, like
            fill(totals, 0, len(totals), 0)
            for i in range(side):
                for j in range(side):
                    at, square = (y + i) * pitch + x + j, like
                    for c in range(channels):
                        gap = load(values, own + c * plane, like) - load(
                            values, at + c * plane, like
                        )
                        square += gap * gap
                    level = minimum(sqrt(square) * t.scale, len(t.colours) - 1)
                    weight = gather(t.colours, 0, convert(level, np.int32), like) * t.places[i, j]
                    for c in range(channels):
                        term = load(values, at + c * plane, like) * weight
                        store(totals, c * lanes, load(totals, c * lanes, like) + term)
                    weights += weight
            for c in range(channels):
                mean = load(totals, c * lanes, like) / weights
                for k in range(min(lanes, columns - x)):
                    target[y, x + k, c] = lane(mean, k)
