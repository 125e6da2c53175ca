"""A volume's rows, and their neighbours. An image is a volume with one plane."""

from typing import Any

from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import NEAREST, fetch_extended
from ...._jit.runtime.simd import Vec, convert

Shape = tuple[int, int, int]
Rows = tuple[int, int, int, int, int]


def as_volume(shape: tuple[int, ...]) -> Shape:
    """Put axes of length 1 before those of a signal or an image."""
    return ((1, 1) + shape)[-3:]  # type: ignore[return-value]


@inline
def rows_round(shape: Shape, line: int) -> Rows:
    """Return where a row starts, then the rows before and after it on axis 0 and on axis 1.

    At a border the row stands in for its missing neighbour.
    """
    planes, rows, columns = shape
    z, y = divmod(line, rows)
    start = line * columns
    plane = rows * columns
    return (
        start,
        start - plane * (z > 0),
        start + plane * (z < planes - 1),
        start - columns * (y > 0),
        start + columns * (y < rows - 1),
    )


@inline
def neighbours(
    array: Array, rows: Rows, columns: int, j: int, like: Vec
) -> tuple[tuple[Vec, Vec], ...]:
    """Return the vectors before and after the one at column j, on each of the three axes."""

    def at(row: int, shift: int) -> Vec:
        return fetch_extended(array, rows[row], columns, j + shift, like, NEAREST)

    return (at(1, 0), at(2, 0)), (at(3, 0), at(4, 0)), (at(0, -1), at(0, 1))


@inline
def _binomial(before: Vec, centre: Vec, after: Vec, precision: Any) -> Vec:
    """Weigh by 1, 2, 1. With a `precision` of float64, this rounds as SciPy's Sobel does."""
    return convert(2 * convert(centre, precision) + (convert(before, precision) + after), centre)


@inline
def sobel_sums(
    above: tuple[Vec, ...], beside: tuple[Vec, ...], below: tuple[Vec, ...], precision: Any
) -> tuple[Vec, Vec]:
    """Return Sobel's derivatives, down and across, from a pixel's eight neighbours."""
    nw, n, ne = above
    w, e = beside
    sw, s, se = below
    down = _binomial(sw - nw, s - n, se - ne, precision)
    return down, _binomial(ne - nw, e - w, se - sw, precision)
