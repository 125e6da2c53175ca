"""The exact distance transform across chunks.

No overlap can be chosen before the distances are known. So one pass keeps the mask as compressed
bits. Each chunk then starts from its own zeros, and unpacks only the chunks that could be nearer.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks
from .._core.morphology.distances import from_afar, transform
from ._dask import Lazy
from ._forms import Call
from ._grid import Place
from ._inputs import tiny_like
from ._packing import Packed, packed
from ._passes import Pass, blockwise


class _Zeros(NamedTuple):
    """The chunks that have zeros."""

    starts: Array
    stops: Array
    masks: list[Packed]


def _pack(origin: Place, chunk: Array) -> tuple[Packed, Place, bool]:
    mask = chunk != 0
    return packed(mask), origin, not mask.all()


def _collect(ndim: int, chunks: list[tuple[Packed, Place, bool]]) -> _Zeros:
    # Without any 0, SciPy measures from just before the first pixel.
    nowhere = _pack((-1,) + (0,) * (ndim - 1), np.zeros((1,) * ndim))
    masks, starts, _ = zip(*[chunk for chunk in chunks if chunk[2]] or [nowhere], strict=True)
    return _Zeros(np.array(starts), np.add(starts, [mask.shape for mask in masks]), list(masks))


def _part(start: Array, stop: Array, other_start: Array, other_stop: Array, halo: Array) -> Array:
    """Return the bounds of the part of a box that is within reach of another box."""
    return np.array([np.maximum(start, other_start - halo), np.minimum(stop, other_stop + halo)])


def _distances(spacing: Array, origin: Place, chunk: Array, zeros: _Zeros) -> Array:
    start = np.array(origin)
    stop = start + chunk.shape
    result = np.full(chunk.shape, np.inf)
    if not chunk.all():
        transform(chunk, spacing.tolist(), result, np.empty((0, *chunk.shape), np.int32))
    steps = np.maximum(zeros.starts - stop + 1, start - zeros.stops + 1).clip(0)
    gaps = np.linalg.norm(steps * spacing, axis=1)
    farthest = result.max()
    for k in np.argsort(gaps):
        if gaps[k] > farthest:
            break
        if (start <= zeros.starts[k]).all() and (zeros.stops[k] <= stop).all():
            continue
        halo = np.minimum(farthest / spacing + 1, 2.0**60).astype(np.int64)
        here = _part(start, stop, zeros.starts[k], zeros.stops[k], halo)
        there = _part(zeros.starts[k], zeros.stops[k], start, stop, halo)
        target = result[tuple(map(slice, *here - start))]
        source = zeros.masks[k].unpacked()[tuple(map(slice, *there - zeros.starts[k]))]
        found = from_afar(source, here[0] - there[0], here[1] - here[0], spacing)
        np.minimum(target, found, out=target)
        if 4 * target.size > result.size:
            farthest = result.max()
    return result


def distance_transform_edt(c: Call) -> Lazy:
    image = c.image
    arrays.real_numbers(tiny_like(image), "input")
    if c.return_indices or not c.return_distances or not (c.distances is c.indices is None):
        raise checks.InvalidArgument(
            "the lazy form returns only the distances; store them with Dask"
        )
    sampling = 1 if c.sampling is None else c.sampling
    spacing = np.array(checks.scales(sampling, "sampling", image.ndim, positive=True))
    if not (image.size and image.ndim):
        return (image != 0).astype(float)
    first = Pass("pack", _pack, [image])
    zeros = first.summary(partial(_collect, image.ndim))
    # Whole numbers add up exactly, so that any box gets the same bits.
    is_whole = all(map(float.is_integer, spacing.tolist()))
    distances = partial(_distances, spacing)
    return blockwise("distances", distances, [first.kept()], zeros, float, selects=is_whole)
