"""The intensity, edges and texture of many blurs, interleaved pixel by pixel."""

import math

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.bundles import Lines, transpose_out
from ...._jit.runtime.decorators import Array, inline
from ...._jit.runtime.memory import NEAREST
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, load, sqrt, store, width, zeros
from ...shared.kernels.eigen import eigenvalues_2d, eigenvalues_3d
from ...shared.kernels.stencil import Shape, sobel_sums
from .differences import ROWS_ROUND, find_rows, hessian, near, sobel

Features = tuple[Vec, Vec, Vec, Vec, Vec]  # intensity, edges and up to three eigenvalues


@inline
def _inside(image: Array, i: int, columns: int, like: Vec) -> Features:
    """Describe pixels of an image whose differences meet no border."""

    def at(y: int, x: int) -> Vec:
        return load(image, i + y * columns + x, like)

    centre = at(0, 0)
    nw = at(-1, -1)
    ne = at(-1, 1)
    sw = at(1, -1)
    se = at(1, 1)
    down, across = sobel_sums((nw, at(-1, 0), ne), (at(0, -1), at(0, 1)), (sw, at(1, 0), se), like)
    high, low = eigenvalues_2d(
        0.25 * ((at(2, 0) - centre) - (centre - at(-2, 0))),
        0.25 * ((se - ne) - (sw - nw)),
        0.25 * ((at(0, 2) - centre) - (centre - at(0, -2))),
    )
    return centre, sqrt((down * down + across * across) * (1 / 32)), high, low, like


@inline
def _anywhere(
    image: Array, starts: Array, shape: Shape, line: int, j: int, like: Vec, is_3d: bool
) -> Features:
    place = shape[2], j, NEAREST, like
    z, y, x = sobel(image, starts, place, is_3d, like)
    edges = sqrt(z * z + y * y + x * x) * (1 / math.sqrt(3 * 16**2 if is_3d else 2 * 4**2))
    m = hessian(image, starts, shape, line, j, like, is_3d)
    first, second, third = eigenvalues_3d(m) if is_3d else (*eigenvalues_2d(m[3], m[4], m[5]), like)
    return near(image, starts, place, 0, 0, 0), edges, first, second, third


@parallel
def describe(
    worker: int,
    workers: int,
    blurs: Array,
    shape: Shape,
    is_3d: bool,
    wanted: tuple[bool, bool, bool, bool, bool],
    target: Array,
) -> None:
    """Give each pixel the features that are `wanted` of each row of `blurs`."""
    like = zeros(target)
    planes, rows, columns = shape
    lanes = width(like)
    count = len(target) // blurs.shape[1]
    staged = buffer((columns + lanes) * count, target[0])
    starts = buffer(ROWS_ROUND, np.intp(0))
    for line in range(*share(worker, workers, planes * rows)):
        find_rows(shape, line, NEAREST, starts)
        clear = not is_3d and 2 <= line < rows - 2
        for k in range(len(blurs)):
            image = blurs[k]
            first = k * (count // len(blurs)) * lanes
            for j in range(0, columns, lanes):
                if clear and 2 <= j <= columns - lanes - 2:
                    features = _inside(image, line * columns + j, columns, like)
                else:
                    features = _anywhere(image, starts, shape, line, j, like, is_3d)
                i = j * count + first
                for n in range(5):
                    if wanted[n]:
                        store(staged, i, features[n])
                        i += lanes
        for j in range(0, columns, lanes):
            pixels = Lines((line * columns + j) * count, count, count, min(lanes, columns - j))
            transpose_out(staged[j * count :], target, pixels, 0, count, like)
