"""The cascade's last step, which takes the ringing from sharp edges.

It averages over the neighbours whose pilot is close to the pixel's own, as a bilateral filter does,
and acts only as far as other neighbours differ.
"""

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused
from ...._jit.runtime.memory import fetch, fetch_extended, fold, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, convert, load, maximum, width, zeros
from ...shared.kernels.stencil import Shape

_RUN = 1024  # samples of a row in one task


@fused
def _change(
    noisy: Array,
    residual: Array,
    starts: Array,
    lines: Array,
    at: tuple[int, int, int, int],
    constants: tuple[float, float, float],
) -> Vec:
    row, column, columns, mode = at
    tolerance, smooth, restore = constants
    like = zeros(residual)
    wide = convert(like, noisy)
    own = fetch(noisy, row + column, wide, columns - column)
    own_residual = fetch(residual, row + column, like, columns - column)
    differences = residuals = total = like
    count = 0
    radius = lines[len(lines) // 2 + 1]  # the reach of the middle line
    is_inside = radius <= column <= columns - width(like) - radius
    for k in range(len(starts)):
        reach = lines[3 * k + 2]
        count += 2 * reach + 1
        for x in range(column - reach, column + reach + 1):
            if is_inside:
                value = load(noisy, starts[k] + x, wide)
                other = load(residual, starts[k] + x, like)
            else:
                value = fetch_extended(noisy, starts[k], columns, x, wide, mode)
                other = fetch_extended(residual, starts[k], columns, x, like, mode)
            difference = convert(value - own, like) - (other - own_residual)
            closeness = maximum(1 - difference * difference * tolerance**-2, 0)
            weight = closeness * closeness
            differences = differences + weight * difference
            residuals = residuals + weight * other
            total += weight
    unlike = 1 - total / count
    return unlike * (smooth * unlike * differences + restore * residuals) / total


@parallel
def average_similar(
    worker: int,
    workers: int,
    noisy: Array,
    residual: Array,
    shape: Shape,
    modes: tuple[int, int, int],
    lines: Array,
    constants: tuple[float, float, float],
    target: Array,
) -> None:
    """Write the new residual. `lines` holds the plane, the row and the reach of a ball's lines."""
    planes, rows, columns = shape
    like = zeros(target)
    starts = buffer(len(lines) // 3, lines)
    runs = -(-columns // _RUN)
    for task in range(*share(worker, workers, len(noisy) // columns * runs)):
        line = task // runs
        z = line // rows % planes
        for k in range(len(starts)):
            plane = line // rows - z + fold(z + lines[3 * k], planes, modes[0])
            row = fold(line % rows + lines[3 * k + 1], rows, modes[1])
            starts[k] = (plane * rows + row) * columns
        first = task % runs * _RUN
        for column in range(first, min(first + _RUN, columns), width(like)):
            at = line * columns, column, columns, modes[2]
            change = _change(noisy, residual, starts, lines, at, constants)
            before = fetch(residual, line * columns + column, like, columns - column)
            put(target, line * columns + column, before - change, columns - column)
