"""Blends the colours of labels into an image."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.shares import share


@parallel
def blend(
    worker: int,
    workers: int,
    values: Array,
    shading: Array,
    entries: Array,
    tints: Array,
    weights: Array,
    result: Array,
) -> None:
    """Scale and shift grey or RGB values, and mix each pixel with its entry of a palette."""
    step = np.int64(len(values) > len(entries))  # from one channel to the next
    gain = shading[0]
    lift = shading[1]
    for i in range(*share(worker, workers, len(entries))):
        entry = np.uintp(entries[np.uintp(i)])
        for channel in range(3):
            value = values[np.uintp(i + step * (2 * i + channel))] * gain + lift
            result[np.uintp(3 * i + channel)] = tints[entry, channel] + value * weights[entry]
