"""Euler numbers and perimeters, from counts of small patterns.

A mask is copied with a zero after each row and a row of zeros after each plane. Every neighbour
is then a fixed step away, and one flat loop covers the box.
"""

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import fetch, fill
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, count_bits, lane_bits, load, store, width, zeros
from .masks import Masks, shape_of

# The columns of the result: crossings of the outline, and then border pixels by their steps.
EULER, AXIAL, DIAGONAL, STRAIGHT, SLANTED, BENT = range(6)


@inline
def _pad(masks: Masks, k: int, padded: Array, first: int, like: Vec) -> None:
    planes, rows, columns = shape_of(masks, k)
    for z in range(planes):
        for y in range(rows):
            source = masks.starts[k] + (z * rows + y) * columns
            target = first + (z * (rows + 1) + y) * (columns + 1)
            for j in range(0, columns, width(like)):
                store(padded, target + j, fetch(masks.pixels, source + j, like, columns - j))


@inline
def _square(padded: Array, i: int, stride: int, like: Vec) -> tuple[int, int, int, int]:
    """Return the bits of some pixels, and of those to their left, above, and above to the left."""
    return (
        lane_bits(load(padded, i, like) != 0),
        lane_bits(load(padded, i - 1, like) != 0),
        lane_bits(load(padded, i - stride, like) != 0),
        lane_bits(load(padded, i - stride - 1, like) != 0),
    )


@inline
def _euler(a: int, b: int, c: int, d: int) -> int:
    """Count the corners, less the sides, plus the faces, of closed pixels."""
    return count_bits(a | b | c | d) - count_bits(a | b) - count_bits(a | c) + count_bits(a)


@inline
def _count_steps(
    padded: Array, border: Array, first: int, stop: int, stride: int, counts: Array, like: Vec
) -> None:
    """Sort the border pixels by their neighbours on the border (Benkrid and Crookes, 2000)."""
    fill(border, 0, first, 0)
    fill(border, stop, stop + first + width(like), 0)
    for i in range(first, stop, width(like)):
        across = load(padded, i - 1, like) & load(padded, i + 1, like)
        down = load(padded, i - stride, like) & load(padded, i + stride, like)
        store(border, i, load(padded, i, like) & ((across & down) ^ 1))
    for i in range(first, stop, width(like)):
        sides = corners = like
        for step in (-1, 1):
            sides += load(border, i + step, like) + load(border, i + step * stride, like)
            corners += load(border, i + step - stride, like) + load(border, i + step + stride, like)
        is_border = load(border, i, like) != 0
        is_straight = ((sides == 2) | (sides == 3)) & (corners <= 2)
        is_slanted = ((sides == 0) & (corners == 2)) | ((sides == 1) & (corners == 3))
        is_bent = (sides == 1) & ((corners == 1) | (corners == 2))
        counts[STRAIGHT] += count_bits(lane_bits(is_border & is_straight))
        counts[SLANTED] += count_bits(lane_bits(is_border & is_slanted))
        counts[BENT] += count_bits(lane_bits(is_border & is_bent))


@parallel
def count_patterns(worker: int, workers: int, masks: Masks, is_flat: bool, counts: Array) -> None:
    """Fill a row for each region. A volume has only its Euler number."""
    like = zeros(masks.pixels)
    for k in range(*share(worker, workers, len(counts))):
        planes, rows, columns = shape_of(masks, k)
        stride = columns + 1
        plane = 0 if is_flat else stride * (rows + 1)
        first = plane + stride + 1
        stop = first + planes * (rows + 1) * stride + plane
        size = stop + stride + 1 + width(like)
        padded = buffer(size, masks.pixels)
        fill(padded, 0, size, 0)
        _pad(masks, k, padded, first, like)
        euler = axial = diagonal = 0
        for i in range(first, stop, width(like)):
            a, b, c, d = _square(padded, i, stride, like)
            if is_flat:
                euler = euler + _euler(a, b, c, d)
                axial = axial + count_bits(a & ~b) + count_bits(a & ~c)
                diagonal = diagonal + count_bits(a & ~d) + count_bits(b & ~c)
            else:
                e, f, g, h = _square(padded, i - plane, stride, like)
                euler = euler + _euler(a | e, b | f, c | g, d | h) - _euler(a, b, c, d)
        counts[k, EULER] = euler
        counts[k, AXIAL] = axial
        counts[k, DIAGONAL] = diagonal
        if is_flat:
            _count_steps(padded, buffer(size, padded), first, stop, stride, counts[k], like)
