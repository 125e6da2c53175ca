"""Finds the peaks within each labelled region, and thins out those that are too close."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import buffer

PLAIN, FLAT, COSTLY = range(3)  # what a search finds a region to be
# A search ends after so many visits, for each pixel and for each region. A maximum filter is then
# quicker, as it is on a plateau below the region's highest value.
_VISITS_PER_PIXEL = 8
_VISITS_PER_REGION = 20_000


@inline
def _next_row(box: Array, place: Array) -> bool:
    """Move on within a box, and tell whether there was another row."""
    for axis in range(len(place) - 2, -1, -1):
        place[axis] += 1
        if place[axis] < box[axis, 1]:
            return True
        place[axis] = box[axis, 0]
    return False


@inline
def _index(box: Array, place: Array, offsets: Array, k: int, strides: Array) -> int:
    """Return the flat index of a neighbour, or of the nearest pixel within the box."""
    index = 0
    for axis in range(len(place)):
        within = min(max(place[axis] + offsets[k, axis], box[axis, 0]), box[axis, 1] - 1)
        index = index + within * strides[axis]
    return index


@routine
def _mark_peaks(
    worker: int,
    workers: int,
    values: Array,
    labels: Array,
    strides: Array,
    offsets: Array,
    beside: int,
    index: Array,
    boxes: Array,
    marks: Array,
    outcomes: Array,
    place: Array,
) -> None:
    for region in range(*share(worker, workers, len(index))):
        box = boxes[region]
        label = index[region]
        high = values[0]  # a first pass finds it, so that its plateau needs no search
        count = 0
        visits = _VISITS_PER_REGION
        for is_search in (False, True):
            for axis in range(len(place)):
                place[axis] = box[axis, 0]
            has_rows = True
            while has_rows and visits > 0:
                place[-1] = box[-1, 0]
                start = _index(box, place, offsets, 0, strides) - box[-1, 0]
                for x in range(box[-1, 0], box[-1, 1]):
                    here = np.uintp(start + x)
                    if labels[here] != label:
                        continue
                    value = values[here]
                    if not is_search:
                        high = max(high, value) if count else value
                        count = count + 1
                        visits = visits + _VISITS_PER_PIXEL
                        continue
                    # Most pixels lose to one beside them in the row.
                    left = np.uintp(start + max(x - beside, box[-1, 0]))
                    right = np.uintp(start + min(x + beside, box[-1, 1] - 1))
                    is_left_higher = (values[left] > value) & (labels[left] == label)
                    is_right_higher = (values[right] > value) & (labels[right] == label)
                    if is_left_higher | is_right_higher:
                        continue
                    place[-1] = x
                    is_peak = True
                    for k in range(1, len(offsets) if value < high and visits > 0 else 0):
                        visits = visits - 1
                        other = np.uintp(_index(box, place, offsets, k, strides))
                        if values[other] > value and labels[other] == label:
                            is_peak = False
                            break
                    marks[here] = is_peak
                    count = count - is_peak
                has_rows = _next_row(box, place)
        outcomes[region] = COSTLY if visits <= 0 else FLAT if count == 0 else PLAIN


@parallel
def mark_peaks(
    worker: int,
    workers: int,
    values: Array,
    labels: Array,
    strides: Array,
    offsets: Array,
    beside: int,
    index: Array,
    boxes: Array,
    marks: Array,
    outcomes: Array,
) -> None:
    """Mark the pixels that no neighbour of their label exceeds. `offsets` start with the centre.

    `beside` is 1 if they include both neighbours in the row, and otherwise 0.
    """
    place = buffer(len(strides), 0)
    _mark_peaks(
        worker,
        workers,
        values,
        labels,
        strides,
        offsets,
        beside,
        index,
        boxes,
        marks,
        outcomes,
        place,
    )


@routine
def _is_near(points: Array, one: int, other: int, spacing: float, norm: float) -> bool:
    total = 0.0
    for axis in range(points.shape[1]):
        gap = np.float64(abs(points[one, axis] - points[other, axis]))
        total = max(total, gap) if norm > 2 else total + (gap * gap if norm == 2 else gap)
    return (np.sqrt(total) if norm == 2 else total) < spacing


@parallel
def space_out(
    worker: int,
    workers: int,
    points: Array,
    groups: Array,
    cells: Array,
    steps: Array,
    spacing: float,
    norm: float,
    latest: Array,
    is_kept: Array,
) -> None:
    """Keep each point that is far enough from the earlier ones that its group has kept.

    Those are chained within the `cells` of a grid, the latest first.
    """
    earlier = buffer(len(points), 0)
    for point in range(len(points)):
        is_free = True
        for step in steps:
            other = np.int64(latest[cells[point] + step])
            while is_free and other >= 0 and groups[other] == groups[point]:
                is_free = not _is_near(points, point, other, spacing, norm)
                other = earlier[other]
        is_kept[point] = is_free
        if is_free:
            earlier[point] = latest[cells[point]]
            latest[cells[point]] = point
