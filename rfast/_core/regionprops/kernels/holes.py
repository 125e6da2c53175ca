"""Counts the pixels in each region's holes, by flooding its box from outside."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fetch
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, count_bits, lane_bits, width, zeros
from .masks import Masks, shape_of


@inline
def _count_runs(pixels: Array, start: int, columns: int, like: Vec) -> int:
    runs = int(pixels[np.uintp(start)] != 0)
    for j in range(1, columns, width(like)):
        here = fetch(pixels, start + j, like, columns - j)
        before = fetch(pixels, start + j - 1, like, columns - j)
        runs = runs + count_bits(lane_bits(here > before))
    return runs


@routine
def _flood(box: Array, row: int, columns: int, first: int, stop: int, runs: Array, top: int) -> int:
    """Fill the empty runs of a row that meet some columns, and add them to a stack."""
    start = row * columns
    j = max(first, 0)
    while j < min(stop, columns):
        if not box[np.uintp(start + j)]:
            while j > 0 and not box[np.uintp(start + j - 1)]:
                j = j - 1
            runs[top] = row
            runs[top + 1] = j
            while j < columns and not box[np.uintp(start + j)]:
                box[np.uintp(start + j)] = 1
                j = j + 1
            runs[top + 2] = j
            top = top + 3
        j = j + 1
    return top


@parallel
def count_holes(worker: int, workers: int, masks: Masks, is_flat: bool, counts: Array) -> None:
    """The background also passes between pixels that touch at a corner."""
    like = zeros(masks.pixels)
    for k in range(*share(worker, workers, len(counts))):
        planes, rows, columns = shape_of(masks, k)
        start = masks.starts[k]
        size = planes * rows * columns
        gaps = 0
        for row in range(planes * rows):
            gaps = gaps + max(
                _count_runs(masks.pixels, start + row * columns, columns, like) - 1, 0
            )
        if not gaps:
            continue
        box = buffer(size, masks.pixels)
        for i in range(size):
            box[np.uintp(i)] = masks.pixels[np.uintp(start + i)]
        runs = buffer(3 * (gaps + 2 * planes * rows), np.int32(0))
        top = 0
        for row in range(planes * rows):
            z, y = divmod(row, rows)
            is_face = y == 0 or y == rows - 1 or (not is_flat and (z == 0 or z == planes - 1))
            top = _flood(box, row, columns, 0, columns if is_face else 1, runs, top)
            top = _flood(box, row, columns, columns - 1, columns, runs, top)
        while top:
            top = top - 3
            z, y = divmod(np.int64(runs[top]), rows)
            first = runs[top + 1] - 1
            stop = runs[top + 2] + 1
            for plane in range(max(z - 1, 0), min(z + 2, planes)):
                for row in range(max(y - 1, 0), min(y + 2, rows)):
                    top = _flood(box, plane * rows + row, columns, first, stop, runs, top)
        filled = 0
        for i in range(size):
            filled = filled + box[np.uintp(i)]
        counts[k] = size - filled
