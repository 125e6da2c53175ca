"""The exact distance transform across chunks.

No overlap can be chosen before the distances are known. So one pass keeps the mask as compressed
bits. Each chunk then starts from its own zeros, and unpacks only the chunks that could be nearer.
"""

import math
import zlib
from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks
from .._core.morphology.distances import from_afar, transform
from ._dask import Lazy
from ._forms import Call
from ._inputs import tiny_like
from ._passes import Pass, Place


class _Packed(NamedTuple):
    """The chunks that have zeros."""

    starts: Array
    stops: Array
    bits: list[bytes]

    def mask(self, k: int) -> Array:
        shape = self.stops[k] - self.starts[k]
        bits = np.frombuffer(zlib.decompress(self.bits[k]), np.uint8)
        return np.unpackbits(bits, count=math.prod(shape)).reshape(shape)


def _pack(origin: Place, chunk: Array) -> tuple[Place, Array, bytes] | None:
    if chunk.all():
        return None
    return origin, np.add(origin, chunk.shape), zlib.compress(np.packbits(chunk != 0).data, 1)


def _collect(ndim: int, chunks: list[tuple[Place, Array, bytes] | None]) -> _Packed:
    # Without any 0, SciPy measures from just before the first pixel.
    nowhere = _pack((-1,) + (0,) * (ndim - 1), np.zeros((1,) * ndim))
    starts, stops, bits = zip(*filter(None, chunks if any(chunks) else [nowhere]), strict=True)
    return _Packed(np.array(starts), np.array(stops), list(bits))


def _part(start: Array, stop: Array, other_start: Array, other_stop: Array, halo: Array) -> Array:
    """Return the bounds of the part of a box that is within reach of another box."""
    return np.array([np.maximum(start, other_start - halo), np.minimum(stop, other_stop + halo)])


def _distances(spacing: Array, origin: Place, chunk: Array, packed: _Packed) -> Array:
    start = np.array(origin)
    stop = start + chunk.shape
    result = np.full(chunk.shape, np.inf)
    if not chunk.all():
        transform(chunk, spacing.tolist(), result, np.empty((0, *chunk.shape), np.int32))
    steps = np.maximum(packed.starts - stop + 1, start - packed.stops + 1).clip(0)
    gaps = np.linalg.norm(steps * spacing, axis=1)
    farthest = result.max()
    for k in np.argsort(gaps):
        if gaps[k] > farthest:
            break
        if not gaps[k]:  # this chunk itself
            continue
        halo = np.minimum(farthest / spacing + 1, 2.0**60).astype(np.int64)
        here = _part(start, stop, packed.starts[k], packed.stops[k], halo)
        there = _part(packed.starts[k], packed.stops[k], start, stop, halo)
        target = result[tuple(map(slice, *here - start))]
        source = packed.mask(k)[tuple(map(slice, *there - packed.starts[k]))]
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
    first = Pass("pack", [image])
    packed = first.summary(first.each(_pack), partial(_collect, image.ndim))
    return Pass("distances", [image], spacing, packed).array(partial(_distances, spacing), float)
