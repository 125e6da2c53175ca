"""Second derivatives by central differences, and where they change sign, in any dimension."""

import math

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share, vectors
from ...._jit.runtime.simd import Vec, absolute, lane_bits, lowest_bit, sqrt, where, width, zeros


@inline
def _differences(
    padded: Array, i: int, count: int, strides: Array, sizes: Array, along_gradient: bool
) -> tuple[Vec, Vec]:
    """Sum the second derivatives, perhaps each times two first ones, and the squared first ones."""

    def at(shift: int) -> Vec:
        return fetch(padded, i + shift, zeros(padded), count)

    centre = at(0)
    total = squared = zeros(centre)
    for a in range(len(strides)):
        s = strides[a]
        unit = 1 / sizes[a]
        ahead = at(s)
        behind = at(-s)
        first = (ahead - behind) * (0.5 * unit)
        second = ((ahead - centre) + (behind - centre)) * (unit * unit)
        squared += first * first
        total += first * first * second if along_gradient else second
        for b in range(a * along_gradient):
            t = strides[b]
            mixed = (at(s + t) + at(-s - t)) - (at(s - t) + at(t - s))
            total += first * (at(t) - at(-t)) * mixed * (0.25 * unit / (sizes[b] * sizes[b]))
    return total, squared


@parallel
def differentiate(
    worker: int,
    workers: int,
    padded: Array,
    starts: Array,
    strides: Array,
    sizes: Array,
    along_gradient: bool,
    response: Array,
    slope: Array,
) -> None:
    """Take the Laplacian, or the second derivative along the gradient, and the gradient's size.

    Each row `starts` in an array with a halo of one sample, which has these `strides`.
    """
    like = zeros(padded)
    columns = len(slope) // len(starts)
    for row in range(*share(worker, workers, len(starts))):
        for j in range(0, columns, width(like)):
            count = columns - j
            total, squared = _differences(
                padded, starts[row] + j, count, strides, sizes, along_gradient
            )
            if along_gradient:
                total = total / where(squared == 0, 1, squared)
            put(response, row * columns + j, total, count)
            put(slope, row * columns + j, sqrt(squared), count)


@parallel
def zero_faint_responses(
    worker: int, workers: int, response: Array, nearby: Array, share_of_nearby: float, least: float
) -> None:
    """Set to 0 what is too faint, in itself or beside the `nearby` slopes, to have a sign."""
    like = zeros(response)
    for i in vectors(worker, workers, len(response), like):
        count = len(response) - i
        x = fetch(response, i, like, count)
        floor = share_of_nearby * fetch(nearby, i, like, count)
        put(response, i, where((absolute(x) <= floor) | (absolute(x) <= least), 0, x), count)


@inline
def _zero_after(response: Array, i: int, stride: int, steps: int) -> int:
    """Return the sample nearest to the zero that follows `i` within so many steps, or -1."""
    for k in range(1, steps + 1):
        a = response[i]
        b = response[i + k * stride]
        if b != 0:  # NaN is a barrier
            opposite = b < 0 if a > 0 else b > 0
            return i + stride * math.ceil(k * a / (a - b) - 0.5 - 1e-6) if opposite else -1
    return -1


@parallel
def mark_crossings(
    worker: int, workers: int, response: Array, stride: int, size: int, farthest: int, marks: Array
) -> None:
    """Mark the sign changes along one axis, between samples at most `farthest` apart."""
    like = zeros(response)
    length = len(response) - stride
    for i in vectors(worker, workers, length, like):
        a = fetch(response, i, like, length - i)
        b = fetch(response, i + stride, like, length - i)
        found = lane_bits(((a > 0) & (b <= 0)) | ((a < 0) & (b >= 0)))
        while found:
            pixel = i + lowest_bit(found)
            zero = _zero_after(
                response, pixel, stride, min(farthest, size - 1 - pixel // stride % size)
            )
            if zero >= 0:
                marks[zero] = True
            found &= found - 1
