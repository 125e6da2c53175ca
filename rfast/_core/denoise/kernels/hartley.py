"""The discrete Hartley transform of small blocks with one to three axes. A lane is a block.

It is the real part of the Fourier transform less the imaginary part. So it needs no complex
numbers, and is its own inverse.
"""

from typing import NamedTuple

from ...._jit.runtime.decorators import Array, fused, routine, separate
from ...._jit.runtime.simd import Vec, load, load_numbers, stack, store, store_rows, width, zeros

OUTPUTS = 4  # frequencies that are summed at a time, and so the shortest side


class Hartley(NamedTuple):
    """The tables for one shape of block."""

    size: int
    sides: Array
    kernels: Array  # for each axis and each `OUTPUTS` frequencies, half a side of cos + sin
    quartets: Array  # the frequencies (u, v), (-u, v), (u, -v) and (-u, -v)


@fused
def _folded(room: Array, at: int, half: int, like: Vec) -> Vec:
    """Half a period on, even frequencies have the same sign and odd ones the opposite."""
    early = load(room, at, like)
    late = load(room, at + half, like)
    return stack((early + late, early - late, early + late, early - late))


@separate
def _along_first_axis(room: Array, source: int, target: int, side: int, t: Hartley, k: int) -> None:
    """Transform along the first axis, which becomes the last. Its kernels start at `k`."""
    like = zeros(room)
    lanes = width(like)
    lines = t.size // side
    step = lines * lanes
    half = side // 2 * step
    for line in range(0, lines, 2):  # two at once, so that a sum need not wait for the last
        other = min(line + 1, lines - 1)
        weight = k
        for frequency in range(0, side, OUTPUTS):
            first = second = stack((like, like, like, like))
            at = source
            for _ in range(side // 2):
                weights = load_numbers(t.kernels, weight, first)
                first = first + weights * _folded(room, at + line * lanes, half, like)
                second = second + weights * _folded(room, at + other * lanes, half, like)
                at += step
                weight += OUTPUTS
            store_rows(room, target + (line * side + frequency) * lanes, lanes, OUTPUTS, first)
            store_rows(room, target + (other * side + frequency) * lanes, lanes, OUTPUTS, second)


@routine
def transform(room: Array, block: int, spare: int, t: Hartley) -> tuple[int, int]:
    """Transform the block that starts at one place. Return its new place, and the free one."""
    k = 0
    for side in t.sides:
        _along_first_axis(room, block, spare, side, t, k)
        block, spare = spare, block
        k += side * side // 2

    # A product of cos + sin along two axes is not yet cos + sin of the sum of their phases.
    like = zeros(room)
    for q in range(0, len(t.quartets), 4):
        i, j, m, n = load_numbers(t.quartets, q, stack((like, like, like, like)))
        a = load(room, block + i, like)
        b = load(room, block + j, like)
        c = load(room, block + m, like)
        d = load(room, block + n, like)
        half_sum = 0.5 * ((a + b) + (c + d))
        store(room, block + i, half_sum - d)
        store(room, block + j, half_sum - c)
        store(room, block + m, half_sum - b)
        store(room, block + n, half_sum - a)
    return block, spare
