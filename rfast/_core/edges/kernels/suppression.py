"""The gradient's magnitude, and the deletion of all but its maxima."""

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    lane_bits,
    lane_numbers,
    maximum,
    sqrt,
    where,
    width,
    zeros,
)
from ...shared.kernels.eigen import eigenvalues_3d
from ...shared.kernels.stencil import Rows, Shape, neighbours, rows_round

# An axis is tested if the gradient along it is at least this share of the
# largest. Testing only the steepest would leave holes where two axes tie.
_STEEP = 0.8


@inline
def _differences(image: Array, rows: Rows, columns: int, j: int, like: Vec) -> tuple[Vec, Vec, Vec]:
    (z0, z1), (y0, y1), (x0, x1) = neighbours(image, rows, columns, j, like)
    return z1 - z0, y1 - y0, x1 - x0


@parallel
def gradient_magnitude(
    worker: int, workers: int, image: Array, shape: Shape, factors: tuple[float, ...], target: Array
) -> None:
    """Measure the central differences, each times its axis's factor."""
    like = zeros(image)
    columns = shape[2]
    for line in range(*share(worker, workers, shape[0] * shape[1])):
        rows = rows_round(shape, line)
        for j in range(0, columns, width(like)):
            z, y, x = _differences(image, rows, columns, j, like)
            z = factors[0] * z
            y = factors[1] * y
            x = factors[2] * x
            put(target, rows[0] + j, factors[3] * sqrt(z * z + y * y + x * x), columns - j)


@parallel
def joint_magnitude(
    worker: int,
    workers: int,
    images: Array,
    shape: Shape,
    factors: tuple[float, ...],
    target: Array,
) -> None:
    """Measure several images' steepest joint slope: Di Zenzo's largest eigenvalue, under a root."""
    like = zeros(images)
    columns = shape[2]
    for line in range(*share(worker, workers, shape[0] * shape[1])):
        rows = rows_round(shape, line)
        for j in range(0, columns, width(like)):
            a = b = c = d = e = f = like
            for start in range(0, len(images), len(target)):
                z, y, x = _differences(images[start:], rows, columns, j, like)
                z = factors[0] * z
                y = factors[1] * y
                x = factors[2] * x
                a = a + z * z
                b = b + z * y
                c = c + z * x
                d = d + y * y
                e = e + y * x
                f = f + x * x
            largest = eigenvalues_3d((a, b, c, d, e, f))[0]
            put(target, rows[0] + j, factors[3] * sqrt(largest), columns - j)


@inline
def _peaks(m: Vec, pair: tuple[Vec, Vec], rounding: Vec) -> Vec:
    """Of two equal samples the first wins."""
    before, after = pair
    return (m > before) & (m >= after) & ((m - before) + (m - after) > rounding)


@parallel
def thin(
    worker: int,
    workers: int,
    images: Array,
    magnitude: Array,
    shape: Shape,
    least: float,
    rounding: tuple[float, float],
    target: Array,
) -> None:
    """Keep the magnitudes, from `least` up, that peak along a steep axis. NaN stays NaN.

    A peak must clear `rounding`: a share of the images' size there, or of their usual size.
    """
    like = zeros(images)
    columns = shape[2]
    for line in range(*share(worker, workers, shape[0] * shape[1])):
        rows = rows_round(shape, line)
        for j in range(0, columns, width(like)):
            m = fetch(magnitude, rows[0] + j, like, columns - j)
            kept = 0 * m
            if lane_bits(m >= least):
                z = y = x = like
                size = like + rounding[1]
                for start in range(0, len(images), len(target)):
                    dz, dy, dx = _differences(images[start:], rows, columns, j, like)
                    z = z + absolute(dz)
                    y = y + absolute(dy)
                    x = x + absolute(dx)
                    size = maximum(
                        absolute(fetch(images, start + rows[0] + j, like, columns - j)), size
                    )
                tolerance = rounding[0] * size
                steep = _STEEP * maximum(z, maximum(y, x))
                # The last sample of an axis is its own neighbour, and must not tie with itself.
                z = z * int(rows[2] != rows[0])
                y = y * int(rows[4] != rows[0])
                x = where(lane_numbers(like) < columns - 1 - j, x, 0)
                mz, my, mx = neighbours(magnitude, rows, columns, j, like)
                peak = (z >= steep) & _peaks(m, mz, tolerance)
                peak |= (y >= steep) & _peaks(m, my, tolerance)
                peak |= (x >= steep) & _peaks(m, mx, tolerance)
                kept = where(peak & (m >= least) & (steep > 0), m, kept)
            put(target, rows[0] + j, kept, columns - j)
