"""The four-directional box spline itself: its octagon, its values, and direct sums.

x is the column and y the row. A kernel is described by `Sides`: a1, a2 / sqrt 2,
a3 and a4 / sqrt 2, which are the steps that its four boxes take along the axes.
"""

import math

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import fold

Sides = tuple[float, float, float, float]
SQRT_HALF = math.sqrt(0.5)
# A box of width 0 is taken as this share of the widest, and as no more than this.
THIN_SHARE = 3e-5
THIN = 0.05


@inline
def sides_at(scales: Array, pixel: int) -> Sides:
    """Return a pixel's kernel. Four scales alone serve every pixel."""
    i = 4 * pixel if len(scales) > 4 else 0
    a = scales[i] * 1.0
    b = scales[i + 1] * SQRT_HALF
    c = scales[i + 2] * 1.0
    d = scales[i + 3] * SQRT_HALF
    thinnest = min(THIN_SHARE * max(a, b, c, d), THIN)
    return max(a, thinnest), max(b, thinnest), max(c, thinnest), max(d, thinnest)


@inline
def extents(sides: Sides) -> tuple[float, float]:
    """Return half the width and half the height of the support."""
    a, b, c, d = sides
    return (a + b + d) / 2, (c + b + d) / 2


@inline
def _span(sides: Sides, y: int) -> tuple[int, int]:
    """Return the first column, and the one after the last, inside the support in row y."""
    a, b, c, d = sides
    upright = extents(sides)[0]
    rising = (a + c) / 2 + b
    falling = (a + c) / 2 + d
    low = max(-upright, -rising - y, y - falling)
    high = min(upright, rising - y, y + falling)
    return math.floor(low) + 1, math.ceil(high)


@inline
def _cone(x: float, y: float) -> float:
    """Return the area of the cone |s| <= t that has s <= x and t <= y."""
    y = max(y, 0.0)
    x = min(max(x, -y), y)
    return (y + x) ** 2 / 2 - max(x, 0.0) ** 2


@routine
def _weight(sides: Sides, x: float, y: float) -> float:
    """Return the area shared by the upright rectangle and the turned one at (x, y)."""
    a, b, c, d = sides
    area = 0.0
    for p in (1.0, -1.0):
        for q in (1.0, -1.0):
            s = x + (p * b - q * d) / 2
            t = y + (p * b + q * d) / 2
            above = _cone(s + a / 2, t + c / 2) - _cone(s - a / 2, t + c / 2)
            below = _cone(s + a / 2, t - c / 2) - _cone(s - a / 2, t - c / 2)
            area += p * q * (above - below)
    return max(area, 0.0)


@routine
def direct_average(
    image: Array,
    shape: tuple[int, int],
    row: int,
    column: int,
    sides: Sides,
    modes: tuple[int, int],
    cval: float,
) -> float:
    """Return the kernel's average round a pixel, sample by sample."""
    total = weights = 0.0
    centre = image[row * shape[1] + column] * 1.0  # differences from it keep a flat region flat
    height = math.ceil(extents(sides)[1])
    for y in range(1 - height, height):
        r = fold(row + y, shape[0], modes[0])
        for x in range(*_span(sides, y)):
            c = fold(column + x, shape[1], modes[1])
            weight = _weight(sides, x, y)
            total += weight * ((cval if r < 0 or c < 0 else image[r * shape[1] + c]) - centre)
            weights += weight
    return centre + total / weights


@parallel
def keep_reached(
    worker: int, workers: int, counts: Array, halo: int, scales: Array, near: Array
) -> None:
    """Clear the pixels of `near` whose support holds no marked pixel.

    `counts` are the running sums along the rows of the marks, which are
    extended by `halo`; each row starts with a 0.
    """
    rows, columns = near.shape
    for row in range(worker, rows, workers):
        for column in range(columns):
            if not near[row, column]:
                continue
            sides = sides_at(scales, row * columns + column)
            found = False
            height = max(min(math.ceil(extents(sides)[1]) - 1, halo), 0)
            for y in range(-height, height + 1):
                first, stop = _span(sides, y)
                if y == 0:
                    first = min(first, 0)
                    stop = max(stop, 1)
                first = max(first, -halo)
                stop = min(stop, halo + 1)
                r = halo + row + y
                c = halo + column
                if first < stop and counts[r, c + stop] > counts[r, c + first]:
                    found = True
                    break
            near[row, column] = found
