"""How far the ringing of strong edges reaches, on a grid of cells."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.memory import fetch, fill, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import buffer, load, maximum, minimum, store, width, zeros
from ...shared.kernels.stencil import Shape


@parallel
def pool(
    worker: int, workers: int, image: Array, shape: Shape, cell: Shape, top: float, cells: Array
) -> None:
    """Put each cell's largest value, but at most `top`, into `cells`. NaN is ignored."""
    like = zeros(image)
    planes, rows, columns = shape
    largest = buffer(columns + width(like), image[0])
    for task in range(*share(worker, workers, cells.shape[0] * cells.shape[1])):
        slab, band = divmod(task, cells.shape[1])
        fill(largest, 0, len(largest), 0)
        for z in range(slab * cell[0], min((slab + 1) * cell[0], planes)):
            for y in range(band * cell[1], min((band + 1) * cell[1], rows)):
                for j in range(0, columns, width(like)):
                    x = fetch(image, (z * rows + y) * columns + j, like, columns - j)
                    store(largest, j, maximum(minimum(top, x), load(largest, j, like)))
        for k in range(cells.shape[2]):
            found = largest[k * cell[2]]
            for j in range(k * cell[2], min((k + 1) * cell[2], columns)):
                found = max(found, largest[np.uintp(j)])
            cells[slab, band, k] = found


@parallel
def spread_maxima(worker: int, workers: int, cells: Array, hold: int, decay: float) -> None:
    """Along the middle axis, let each value hold for some cells and then fall by `decay` a cell."""
    outer, size, inner = cells.shape
    line = buffer(size, cells)
    for task in range(*share(worker, workers, outer * inner)):
        lines = cells[task // inner, :, task % inner]
        for i in range(size):
            held = lines[i]
            for k in range(max(i - hold, 0), min(i + hold + 1, size)):
                held = max(held, lines[np.uintp(k)])
            line[i] = max(held, decay * line[i - 1]) if i else held
        behind = 0.0
        for i in range(size - 1, -1, -1):
            lines[i] = behind = max(line[i], decay * behind)


@parallel
def unpool(
    worker: int, workers: int, cells: Array, shape: Shape, cell: Shape, image: Array
) -> None:
    """Give each pixel its cell's value."""
    like = zeros(image)
    planes, rows, columns = shape
    for line in range(*share(worker, workers, planes * rows)):
        values = cells[line // rows // cell[0], line % rows // cell[1]]
        for k in range(len(values)):
            for j in range(k * cell[2], min((k + 1) * cell[2], columns), width(like)):
                put(image, line * columns + j, like + values[k], columns - j)
