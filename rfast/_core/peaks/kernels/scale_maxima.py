"""Maxima over position and scale, in any number of dimensions."""

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, routine
from ...._jit.runtime.memory import fetch
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import lane_bits, lowest_bit, width, zeros
from ...shared.kernels.stencil import Shape, neighbours, rows_round


@routine
def _is_peak(below: Array, level: Array, above: Array, shape: Array, pixel: int) -> bool:
    value = level[pixel]
    for code in range(3 ** len(shape)):
        digits = code
        rest = pixel
        stride = 1
        other = pixel
        for size in shape[::-1]:
            digits, step = divmod(digits, 3)
            rest, index = divmod(rest, size)
            if 0 <= index + step - 1 < size:
                other += (step - 1) * stride
            stride *= size
        if level[other] > value or below[other] > value or above[other] > value:
            return False
    return True


@parallel
def mark_peaks(
    worker: int,
    workers: int,
    below: Array,
    level: Array,
    above: Array,
    shape: Array,
    volume: Shape,
    threshold: float,
    marks: Array,
) -> None:
    """Mark where `level` reaches the threshold and no neighbour at the three scales is higher.

    `volume` is `shape` with its leading axes merged. Vectors rule out most pixels.
    """
    like = zeros(level)
    columns = volume[2]
    for line in range(*share(worker, workers, volume[0] * volume[1])):
        rows = rows_round(volume, line)
        for j in range(0, columns, width(like)):
            i = rows[0] + j
            count = columns - j
            x = fetch(level, i, like, count)
            found = lane_bits(x >= threshold) & ((1 << min(count, width(like))) - 1)
            if not found:
                continue
            _, (up, down), (left, right) = neighbours(level, rows, columns, j, like)
            beaten = (up > x) | (down > x) | (left > x) | (right > x)
            beaten |= (fetch(below, i, like, count) > x) | (fetch(above, i, like, count) > x)
            found &= ~lane_bits(beaten)
            while found:
                pixel = i + lowest_bit(found)
                marks[pixel] = _is_peak(below, level, above, shape, pixel)
                found &= found - 1
