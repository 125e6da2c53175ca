"""Gaussians by way of a coarse grid. Only the first pass and the last touch the whole image."""

from typing import Any

import numpy as np

from ..._arrays import caches, layouts
from ..._arrays.arrays import Array
from ..._arrays.lines import layout_of, strip_width
from ..._host import threads
from ..._jit.runtime.decorators import REGISTER
from ..._jit.runtime.memory import flat_input, lanes
from ..separable import sparse
from .choice import Gaussian
from .kernels.cells import CellRuns, decimate, interpolate
from .pyramid_matrices import Cells, Pyramid, design_pyramid

_ROWS = 8  # in a run; the processor's prefetcher follows only so many
_STRIP = 1024  # lines
_MANY_LINES = 32  # side by side
_LONGEST_LONE_LINE = 1 << 14  # longer lines must be many, or their matrices outweigh the image


def gains(image: Array, g: Gaussian) -> bool:
    """Tell whether this Gaussian goes by a coarse grid."""
    size = image.shape[g.axis]
    fits = size <= max(_LONGEST_LONE_LINE, image.size // max(size, 1) * 64)
    return g.coarse and fits and g.sigma < size and image.size > 0


def _runs(cells: Cells, kind: np.dtype[Any], cval: float) -> CellRuns:
    samples, nodes, weights = cells
    within = np.arange(len(nodes)) - np.searchsorted(nodes, nodes)
    starts = np.flatnonzero(within % _ROWS == 0)
    windows = np.searchsorted(nodes, np.arange(nodes[-1] + 1) - 5).astype(kind)
    with np.errstate(over="ignore"):
        numbers = weights.astype(kind).ravel(), windows, kind.type(cval)
    return CellRuns(np.append(starts, len(nodes)), nodes[starts], samples, *numbers)


@caches.plan
def _both_runs(design: Pyramid, kind: np.dtype[Any], cval: float) -> tuple[CellRuns, CellRuns]:
    return _runs(design.down_cells, kind, cval), _runs(design.up_cells, kind, cval)


def _products(designs: list[tuple[int, Pyramid]]) -> list[sparse.Product]:
    down = [(a, d.down) for a, d in designs]
    along = [(a, d.along) for a, d in designs]
    return down + along + [(a, d.up) for a, d in designs[::-1]]


def _run_rows(image: Array, designs: list[tuple[int, Pyramid]], cval: float, target: Array) -> None:
    """Filter a C-contiguous image. The slowest axis needs no transposing, so is first and last."""
    axis, design = designs[0]
    shape = image.shape
    products = _products(designs)
    outer, _, inner, _ = layout = layout_of(shape, axis)
    if inner < _MANY_LINES:
        sparse.multiply(image, products, cval, target)
        return
    down, up = _both_runs(design, image.dtype, cval)
    bundle = lanes(image.dtype, 1 + (REGISTER == 64))
    work = image.size // 4
    strips = max(inner // _STRIP, threads.available() // outer, 1)
    strip = strip_width(inner, strips, len(bundle))
    nodes = np.empty((*shape[:axis], len(down.windows), *shape[axis + 1 :]), image.dtype)
    decimate(flat_input(image), nodes.reshape(-1), layout, down, strip, bundle, work=work)
    nodes = sparse.multiply(nodes, products[1:-1], cval)
    layout = layout._replace(size=nodes.shape[axis])
    interpolate(flat_input(nodes), target.reshape(-1), layout, up, bundle, work=work)


def run(image: Array, gaussians: list[Gaussian], cval: float, target: Array) -> Array:
    """Filter a dense float image into `target`, which lies as it does or is the image."""
    if cval and len(gaussians) > 1 and any(g.order for g in gaussians):
        # As in SciPy, the next axis meets the same constant, and not its derivative.
        return run(run(image, gaussians[:1], cval, target), gaussians[1:], cval, target)
    order = layouts.axes_in_memory(image)
    designs = [
        (
            order.index(g.axis),
            design_pyramid(g.sigma, g.order, g.factor, image.shape[g.axis], g.mode),
        )
        for g in sorted(gaussians, key=lambda g: order.index(g.axis))
    ]
    _run_rows(image.transpose(order), designs, cval, target.transpose(order))
    return target
