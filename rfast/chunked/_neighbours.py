"""Widens each block of a Dask array by its neighbours' halos, in one task a block.

Dask's own overlap makes a task of every face, edge and corner: 27 a block in 3-D.
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np
from dask.base import tokenize

from .._arrays.arrays import Array
from . import _dask as da
from ._dask import Lazy

Piece = tuple[int, slice, slice]  # along one axis: a block, its part, and where that goes


def _pieces(sizes: tuple[int, ...], block: int, width: int, wraps: bool) -> list[Piece]:
    count = len(sizes)
    size = sizes[block]
    before, after = (width if wraps or inner else 0 for inner in (block > 0, block < count - 1))
    pieces = [
        ((block - 1) % count, slice(-width, None), slice(0, before)),
        (block, slice(None), slice(before, before + size)),
        ((block + 1) % count, slice(width), slice(before + size, before + size + after)),
    ]
    return [piece for piece in pieces if piece[2].start < piece[2].stop]


def assemble(pieces: Sequence[list[Piece]], *blocks: Array) -> Array:
    """Join the parts of these blocks."""
    if len(blocks) == 1:
        return blocks[0][tuple(source for [(_, source, _)] in pieces)]
    library = np.ma if any(map(np.ma.isMaskedArray, blocks)) else np
    whole = library.empty([axis[-1][2].stop for axis in pieces], blocks[0].dtype)
    for block, place in zip(blocks, itertools.product(*pieces), strict=True):
        _, source, target = zip(*place, strict=True)
        whole[target] = block[source]
    return whole


def with_neighbours(array: Lazy, halos: Sequence[tuple[int, bool]]) -> Lazy:
    """Widen by a depth along each axis, and past the array's ends if it wraps. No chunk is less."""
    name = f"neighbours-{tokenize(array.name, halos)}"
    tasks = {}
    table = [
        [_pieces(sizes, block, *halo) for block in range(len(sizes))]
        for sizes, halo in zip(array.chunks, halos, strict=True)
    ]
    for index in np.ndindex(*array.numblocks):
        pieces = [axis[block] for axis, block in zip(table, index, strict=True)]
        keys = itertools.product([array.name], *([piece[0] for piece in axis] for axis in pieces))
        tasks[name, *index] = (functools.partial(assemble, pieces), *keys)
    chunks = tuple(tuple(pieces[-1][2].stop for pieces in axis) for axis in table)
    return da.from_tasks(name, tasks, chunks, array, array)
