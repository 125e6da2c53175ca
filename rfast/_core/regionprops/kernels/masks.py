"""Cuts each region's mask out of the labels, and sums over it."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import LINE, Array, inline, routine
from ...._jit.runtime.memory import DOUBLES, fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    address_of,
    buffer,
    convert,
    lane_bits,
    lane_numbers,
    max_lanes,
    maximum,
    minimum,
    prefetch,
    sum_lanes,
    where,
    width,
    zeros,
)


class Masks(NamedTuple):
    """The masks of some regions, end to end. Each has the size of its box, and three axes."""

    pixels: Array  # 0 or 1
    starts: Array
    shapes: Array


class StridedImage(NamedTuple):
    """An image of any layout, and where each region's box begins in it."""

    values: Array
    corners: Array
    steps: Array


@inline
def shape_of(masks: Masks, k: int) -> tuple[int, int, int]:
    """Return the planes, rows and columns of a region's box."""
    return masks.shapes[k, 0], masks.shapes[k, 1], masks.shapes[k, 2]


@inline
def _row(source: StridedImage, k: int, z: int, y: int) -> int:
    return source.corners[k] + z * source.steps[0] + y * source.steps[1]


@inline
def _look_ahead(source: StridedImage, k: int, z: int, y: int) -> None:
    """Ask for the start of this row in the next box. Rows lie too far apart to be foreseen."""
    address = address_of(source.values, _row(source, min(k + 1, len(source.corners) - 1), z, y))
    for line in range(source.values.itemsize // 2 + 1):
        prefetch(address + line * LINE)


@inline
def _read(source: StridedImage, start: int, j: int, columns: int, spare: Array, like: Vec) -> Vec:
    """Load from column `j` of a row. Strided samples pass through a spare vector's memory."""
    step = source.steps[2]
    if step == 1:
        return fetch(source.values, start + j, like, columns - j)
    for i in range(min(columns - j, width(like))):
        spare[np.uintp(i)] = source.values[np.uintp(start + (j + i) * step)]
    return fetch(spare, 0, like, columns - j)


@parallel
def cut(worker: int, workers: int, labels: StridedImage, index: Array, masks: Masks) -> None:
    """Fill the masks."""
    like = zeros(labels.values)
    spare = buffer(width(like), labels.values)
    for k in range(*share(worker, workers, len(index))):
        planes, rows, columns = shape_of(masks, k)
        at = masks.starts[k]
        for z in range(planes):
            for y in range(rows):
                start = _row(labels, k, z, y)
                _look_ahead(labels, k, z, y)
                for j in range(0, columns, width(like)):
                    is_inside = _read(labels, start, j, columns, spare, like) == index[k]
                    put(masks.pixels, at + j, where(is_inside, like + 1, like), columns - j)
                at = at + columns


@parallel
def sum_raw_moments(worker: int, workers: int, masks: Masks, sums: Array) -> None:
    """Fill upper triangles with the sums of products of 1, z, y and x, within each box."""
    like = zeros(DOUBLES)
    ramp = convert(lane_numbers(like), like)
    for k in range(*share(worker, workers, len(sums))):
        planes, rows, columns = shape_of(masks, k)
        at = masks.starts[k]
        table = sums[k]
        for z in range(planes):
            ones = xs = ys = xxs = xys = yys = like
            for y in range(rows):
                row_ones = row_xs = like
                for j in range(0, columns, width(like)):
                    inside = fetch(masks.pixels, at + j, like, columns - j)
                    x = inside * (ramp + j)
                    row_ones += inside
                    row_xs += x
                    xxs += x * x
                ones += row_ones
                xs += row_xs
                ys += row_ones * y
                xys += row_xs * y
                yys += row_ones * (y * y)
                at = at + columns
            count = sum_lanes(ones)
            table[0, 0] += count
            table[0, 1] += count * z
            table[0, 2] += sum_lanes(ys)
            table[0, 3] += sum_lanes(xs)
            table[1, 1] += count * z * z
            table[1, 2] += sum_lanes(ys) * z
            table[1, 3] += sum_lanes(xs) * z
            table[2, 2] += sum_lanes(yys)
            table[2, 3] += sum_lanes(xys)
            table[3, 3] += sum_lanes(xxs)


TOTAL, LEAST, GREATEST, SUM_OF_SQUARES, WEIGHT, MOMENTS = range(6)  # the last is one for each axis


@inline
def _sum_of_squares(
    image: StridedImage, masks: Masks, k: int, mean: float, spare: Array, like: Vec
) -> float:
    planes, rows, columns = shape_of(masks, k)
    at = masks.starts[k]
    squares = like
    for z in range(planes):
        for y in range(rows):
            start = _row(image, k, z, y)
            for j in range(0, columns, width(like)):
                gap = _read(image, start, j, columns, spare, like) - mean
                is_inside = fetch(masks.pixels, at + j, like, columns - j) != 0
                squares += where(is_inside, gap * gap, like)
            at = at + columns
    return sum_lanes(squares)


@routine
def _sum_region(
    image: StridedImage, masks: Masks, k: int, with_squares: bool, spare: Array, sums: Array
) -> None:
    like = zeros(DOUBLES)
    ramp = convert(lane_numbers(like), like)
    planes, rows, columns = shape_of(masks, k)
    at = masks.starts[k]
    ones = totals = weights = zs = ys = xs = like
    least = like + np.inf
    greatest = like - np.inf
    gaps = 0
    for z in range(planes):
        for y in range(rows):
            start = _row(image, k, z, y)
            _look_ahead(image, k, z, y)
            row_weights = like
            for j in range(0, columns, width(like)):
                value = _read(image, start, j, columns, spare, like)
                inside = fetch(masks.pixels, at + j, like, columns - j)
                own = where(inside != 0, value, like)
                ones += inside
                totals += own
                gaps = gaps | lane_bits(own != own)
                least = minimum(where(inside != 0, value, least), least)
                greatest = maximum(where(inside != 0, value, greatest), greatest)
                # As in scikit-image, NaN anywhere in the box spoils the moments.
                weight = value * inside
                row_weights += weight
                xs += weight * (ramp + j)
            weights += row_weights
            ys += row_weights * y
            zs += row_weights * z
            at = at + columns
    total = sum_lanes(totals)
    sums[TOTAL] = total
    sums[LEAST] = np.nan if gaps else -max_lanes(least * -1)
    sums[GREATEST] = np.nan if gaps else max_lanes(greatest)
    if with_squares:
        sums[SUM_OF_SQUARES] = _sum_of_squares(
            image, masks, k, total / sum_lanes(ones), spare, like
        )
    sums[WEIGHT] = sum_lanes(weights)
    sums[MOMENTS] = sum_lanes(zs)
    sums[MOMENTS + 1] = sum_lanes(ys)
    sums[MOMENTS + 2] = sum_lanes(xs)


@parallel
def sum_intensities(
    worker: int, workers: int, image: StridedImage, masks: Masks, with_squares: bool, sums: Array
) -> None:
    """Fill a row for each region, with the columns that are named above."""
    spare = buffer(len(DOUBLES), image.values)
    for k in range(*share(worker, workers, len(sums))):
        _sum_region(image, masks, k, with_squares, spare, sums[k])
