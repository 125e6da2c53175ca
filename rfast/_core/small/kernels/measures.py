"""The boxes of a small plane's labels."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.memory import fetch
from ...._jit.runtime.simd import (
    lane_bits,
    load_between,
    lowest_bit,
    width,
    zeros,
)


@parallel
def find_boxes(worker: int, workers: int, labels: Array, columns: int, boxes: Array) -> None:
    """Find each label's start and stop on each axis, or zeros if it is absent.

    The first row gets the greatest label, or the number of rows if that has no room.
    """
    like = zeros(labels)
    for k in range(4 * len(boxes)):
        boxes[np.uintp(k >> 2), np.uintp(k & 3)] = 0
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
                boxes[0, 0] = max(boxes[0, 0], min(label, len(boxes)))
                if label < len(boxes):
                    box = boxes[label]
                    if not box[1]:
                        box[0] = row
                        box[2] = column
                    box[1] = row + 1
                    box[2] = min(box[2], column)
                    box[3] = max(box[3], column + 1)
