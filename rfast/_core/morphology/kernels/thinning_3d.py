"""One step of Lee, Kashyap and Chu's thinning (1994). A voxel's neighbours are 27 bits."""

import itertools

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import fetch
from ...._jit.runtime.shares import vectors
from ...._jit.runtime.simd import count_bits, lane_bits, lowest_bit, width, zeros

_PLACES = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
_BITS = np.where(_PLACES.any(axis=1), 1 << np.arange(27), 0)
# For each face, edge and corner of a voxel: the neighbours that share it, and its sign in the
# Euler number.
_SHARERS = np.array([_BITS[((_PLACES == 0) | (p == _PLACES)).all(axis=1)].sum() for p in _PLACES])
_SIGNS = np.where(np.count_nonzero(_PLACES, axis=1) % 2, 1, -1)
_NOT_LEFT, _NOT_RIGHT = (int(_BITS[_PLACES[:, 2] != side].sum()) | 1 << 13 for side in (-1, 1))
_NOT_TOP, _NOT_BOTTOM = (int(_BITS[_PLACES[:, 1] != side].sum()) | 1 << 13 for side in (-1, 1))


@inline
def _neighbours(voxels: Array, i: int, row: int, plane: int) -> int:
    bits = 0
    for z in range(3):
        for y in range(3):
            start = i + (z - 1) * plane + (y - 1) * row - 1
            for x in range(3):
                bits = bits | int(voxels[np.uintp(start + x)] != 0) << 9 * z + 3 * y + x
    return bits & ~(1 << 13)


@inline
def _keeps_euler_number(bits: int) -> bool:
    change = 0
    for k in range(27):
        change = change + (0 if bits & _SHARERS[k] else _SIGNS[k])
    return change == 0


@inline
def _are_connected(bits: int) -> bool:
    reached = bits & -bits
    before = 0
    while reached != before:
        before = reached
        reached = reached | (reached & _NOT_RIGHT) << 1 | (reached & _NOT_LEFT) >> 1
        reached = reached | (reached & _NOT_BOTTOM) << 3 | (reached & _NOT_TOP) >> 3
        reached = (reached | reached << 9 | reached >> 9) & bits
    return reached == bits


@parallel
def mark(
    worker: int, workers: int, voxels: Array, row: int, plane: int, side: int, marks: Array
) -> None:
    """Set a bit for each voxel that is open to one side, and could go if no other did."""
    like = zeros(voxels)
    halo = plane + row + 1
    size = len(voxels) - 2 * halo
    for j in vectors(worker, workers, size, like):
        i = halo + j
        exposed = lane_bits(
            fetch(voxels, i, like, size - j) > fetch(voxels, i + side, like, size - j)
        )
        found = 0
        while exposed:
            lane = lowest_bit(exposed)
            exposed = exposed & (exposed - 1)
            bits = _neighbours(voxels, i + lane, row, plane)
            if count_bits(bits) != 1 and _keeps_euler_number(bits) and _are_connected(bits):
                found = found | 1 << lane
        marks[j // width(like)] = found


@parallel
def remove(
    worker: int, workers: int, voxels: Array, row: int, plane: int, marks: Array, changed: Array
) -> None:
    """Remove the marked voxels in order, unless one has become a bridge."""
    for k in range(len(marks)):
        found = marks[k]
        while found:
            i = plane + row + 1 + k * width(zeros(voxels)) + lowest_bit(found)
            found = found & (found - 1)
            if _are_connected(_neighbours(voxels, i, row, plane)):
                voxels[i] = 0
                changed[0] = True
