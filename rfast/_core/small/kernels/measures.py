"""The boxes of a small plane's labels, and its centre of mass."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.memory import DOUBLES, fetch
from ...._jit.runtime.simd import (
    absolute,
    lane_bits,
    lane_numbers,
    load_between,
    lowest_bit,
    sum_lanes,
    width,
    zeros,
)


@parallel
def find_boxes(worker: int, workers: int, labels: Array, columns: int, boxes: Array) -> None:
    """Fill zeros with the greatest label, and then each label's start and stop on each axis.

    Labels for which there is no room are left out.
    """
    like = zeros(labels)
    for row in range(len(labels) // columns):
        for j in range(0, columns, width(like)):
            at = row * columns + j
            count = min(columns - j, width(like))
            here = fetch(labels, at, like, count)
            before = load_between(labels, at - 1, like, 1, count)
            after = load_between(labels, at + 1, like, 0, count - 1)
            ends = lane_bits((here > 0) & ((here != before) | (here != after)))
            while ends:
                column = j + lowest_bit(ends)
                ends &= ends - 1
                label = np.int64(labels[np.uintp(row * columns + column)])
                boxes[0] = max(boxes[0], label)
                if label < len(boxes) // 4:
                    k = 4 * label
                    if not boxes[k + 1]:
                        boxes[k] = row
                        boxes[k + 2] = column
                    boxes[k + 1] = row + 1
                    boxes[k + 2] = min(boxes[k + 2], column)
                    boxes[k + 3] = max(boxes[k + 3], column + 1)


@parallel
def find_centre(worker: int, workers: int, image: Array, columns: int, centre: Array) -> None:
    """Find the centre's row and column. They are NaN if the weights nearly cancel, or overflow."""
    like = zeros(DOUBLES)
    total = magnitude = down = across = like
    for row in range(len(image) // columns):
        in_row = across_row = like
        for j in range(0, columns, width(like)):
            values = fetch(image, row * columns + j, like, columns - j)
            in_row += values
            across_row += values * (lane_numbers(like) + j)
            magnitude += absolute(values)
        total += in_row
        down += in_row * row
        across += across_row
    weight = sum_lanes(total)
    is_safe = 1e-30 < sum_lanes(magnitude) < min(4 * abs(weight), 1e30)
    centre[0] = sum_lanes(down) / weight if is_safe else np.nan
    centre[1] = sum_lanes(across) / weight if is_safe else np.nan
