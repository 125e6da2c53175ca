"""Fourier transforms of many lines at once, in place, for lengths that are powers of two.

Each lane of a vector belongs to another line. An item is a vector of real parts and then one of
imaginary parts. A transform leaves its frequencies shuffled, and its inverse takes them so.
"""

from ...._jit.runtime.decorators import Array, fused, inline, separate
from ...._jit.runtime.memory import DOUBLES
from ...._jit.runtime.simd import Vec, load, store, zeros

LANES = len(DOUBLES)
ITEM = 2 * LANES
Complex = tuple[Vec, Vec]


@inline
def read(data: Array, at: int) -> Complex:
    """Return the item that starts here."""
    return load(data, at, zeros(DOUBLES)), load(data, at + LANES, zeros(DOUBLES))


@inline
def write(data: Array, at: int, z: Complex) -> None:
    """Set the item that starts here."""
    store(data, at, z[0])
    store(data, at + LANES, z[1])


@fused
def _times(z: Complex, w: Complex) -> Complex:
    return z[0] * w[0] - z[1] * w[1], z[1] * w[0] + z[0] * w[1]


@fused
def times_conjugate(z: Complex, w: Complex) -> Complex:
    """Multiply `z` by the conjugate of `w`."""
    return z[0] * w[0] + z[1] * w[1], z[1] * w[0] - z[0] * w[1]


@inline
def _sum_and_difference(a: Complex, b: Complex) -> tuple[Complex, Complex]:
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@inline
def _of_four(a: Complex, b: Complex, c: Complex, d: Complex) -> tuple[Complex, ...]:
    """Return the transform of four samples."""
    even_sum, even_difference = _sum_and_difference(a, c)
    odd_sum, odd_difference = _sum_and_difference(b, d)
    a, c = _sum_and_difference(even_sum, odd_sum)
    real, imaginary = even_difference
    b = real + odd_difference[1], imaginary - odd_difference[0]
    d = real - odd_difference[1], imaginary + odd_difference[0]
    return a, b, c, d


@separate
def _by_fours(
    data: Array, start: int, stop: int, span: int, step: int, roots: Array, is_inverse: bool
) -> None:
    """Split lines of `span` samples, which lie `step` apart, into quarters. Or join them."""
    apart = span // 4 * step
    spacing = len(roots) // span
    for sample in range(span // 4):
        k = sample * spacing
        once = roots[k, 0], roots[k, 1]
        twice = roots[2 * k, 0], roots[2 * k, 1]
        thrice = roots[3 * k, 0], roots[3 * k, 1]
        first = start + sample * step
        at = first
        while first < stop:
            a = read(data, at)
            b = read(data, at + apart)
            c = read(data, at + 2 * apart)
            d = read(data, at + 3 * apart)
            if is_inverse:
                a, d, c, b = _of_four(a, _times(b, once), _times(c, twice), _times(d, thrice))
            else:
                a, b, c, d = _of_four(a, b, c, d)
                b = times_conjugate(b, once)
                c = times_conjugate(c, twice)
                d = times_conjugate(d, thrice)
            write(data, at, a)
            write(data, at + apart, b)
            write(data, at + 2 * apart, c)
            write(data, at + 3 * apart, d)
            at = at + ITEM
            if at == first + step:
                first = first + 4 * apart
                at = first


@inline
def _by_twos(data: Array, start: int, stop: int, step: int) -> None:
    first = start
    while first < stop:
        for at in range(first, first + step, ITEM):
            total, difference = _sum_and_difference(read(data, at), read(data, at + step))
            write(data, at, total)
            write(data, at + step, difference)
        first = first + 2 * step


@separate
def transform(data: Array, start: int, stop: int, length: int, step: int, roots: Array) -> None:
    """Transform lines whose samples lie `step` apart. `roots` go once round the unit circle."""
    span = length
    while span >= 4:
        _by_fours(data, start, stop, span, step, roots, False)
        span = span // 4
    if span == 2:
        _by_twos(data, start, stop, step)


@separate
def invert(data: Array, start: int, stop: int, length: int, step: int, roots: Array) -> None:
    """Undo `transform`, but for a factor of `length`."""
    span = 4
    if length % 3 == 2:  # as for all odd powers of two
        _by_twos(data, start, stop, step)
        span = 8
    while span <= length:
        _by_fours(data, start, stop, span, step, roots, True)
        span = span * 4
