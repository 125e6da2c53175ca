"""How a stage's blocks lie in an image, and in the tiles that the kernel takes one at a time."""

import math

import numpy as np

from ..._arrays import caches
from ..shared.kernels.stencil import as_volume
from .hartley import hartley
from .kernels.hartley import Hartley
from .kernels.local_wiener import Axis, Window
from .spectra import LANES, Sides, analysis_window, gaussian_window
from .stages import Stage

_WIDTH = {1: 4096, 2: 256, 3: 128}  # the most samples across a tile, by the number of axes
_HEIGHT = 128  # rows in a tile
_DEPTH = 4  # blocks in a tile, along the first axis of a volume


def _axis(size: int, block: int, shift: int, tile: int) -> Axis:
    hop = max(block // 2, 1)
    offset = shift * block // 4
    tile = min(tile, math.ceil((size + offset) / hop) * hop)
    return Axis(size, block, hop, offset, tile, math.ceil((size + offset) / tile))


def _last_axis(size: int, block: int, shift: int, width: int) -> Axis:
    """Make tiles of even width, whose blocks fill whole vectors."""
    hop = block // 2
    hops = math.ceil((size + shift * block // 4) / hop)
    tiles = math.ceil(hops / max(width // hop, 2 * LANES - 1))
    blocks = math.ceil(hops / tiles) + 1
    vectors = math.ceil(blocks / LANES)
    return _axis(size, block, shift, (vectors * LANES - 1) * hop)


@caches.plan
def layout(
    shape: Sides, sides: Sides, stage: Stage
) -> tuple[tuple[Axis, ...], int, Window, Hartley]:
    """Lay out the blocks. Their last axis comes first, so that no store is read back at once."""
    sizes = as_volume(shape)
    blocks = as_volume(sides)
    z = _axis(sizes[0], blocks[0], stage.shift, _DEPTH * blocks[0])
    y = _axis(sizes[1], blocks[1], stage.shift, _HEIGHT)
    x = _last_axis(sizes[2], blocks[2], stage.shift, _WIDTH[len(shape)])
    pitch = (x.tile // x.hop // LANES + 2) * LANES

    columns, rows, planes = np.indices(blocks[::-1]).reshape(3, -1)
    in_row = columns % x.hop * pitch + columns // x.hop
    places = [
        (planes * y.block + (first + rows) % y.block) * x.hop * pitch + in_row
        for first in (0, y.hop)
    ]
    analysis = analysis_window(sides[::-1], stage)
    window = Window(
        np.concatenate(places, dtype=np.intp),
        int(analysis.argmax()),
        analysis.astype(np.float32).ravel(),
        gaussian_window(sides[::-1], stage.synthesis).astype(np.float32).ravel(),
    )
    return (z, y, x), pitch, window, hartley(sides[::-1], LANES)
