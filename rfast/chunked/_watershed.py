"""The chunked `watershed`.

No flood leaves its clump, which is a connected component of the mask. So each block floods the
clumps that lie within it. The pieces of the others travel up a tree of ever larger boxes, and a
clump is flooded as soon as one of those holds all of it. The image is read only once.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks
from .._core.labels import components
from ._dask import Lazy
from ._forms import Call
from ._graphs import as_array
from ._grid import Box, Place, origin_of, shape_of, within
from ._inputs import lazy, same_shape, tiny_like
from ._objects import labels_of
from ._packing import Packed, packed
from ._passes import Pass, available_memory, generated
from ._sources import Function, Key
from ._sums import Sums, boxes_in, boxes_of

_BYTES = 48  # for each pixel of a clump's box


class _Piece(NamedTuple):
    """The part of a clump that lies in one block."""

    clump: int
    block: Place  # its origin
    box: Box
    mask: Packed
    values: Array
    seeds: Packed


class _Patch(NamedTuple):
    """The labels of a piece."""

    box: Box
    mask: Packed
    labels: Packed


class _Flooded(NamedTuple):
    """What a node of the tree has found."""

    done: Any  # a block's own labels, or the patches for each block
    waiting: list[_Piece]


def _as_box(bounds: Array) -> Box:
    return tuple(map(tuple, bounds.tolist()))


def _lie_within(bounds: Array, box: Box) -> Array:
    starts, stops = np.transpose(box)
    return ((bounds[..., 0] >= starts) & (bounds[..., 1] <= stops)).all(axis=-1)


def _check_memory(bounds: Array) -> None:
    volumes = np.diff(bounds).prod(axis=(1, 2), dtype=float)
    if volumes.max(initial=0) * _BYTES > available_memory():
        starts, stops = bounds[volumes.argmax()].T.tolist()
        raise checks.TooLarge(
            f"the mask has one clump from {starts} to {stops}, whose box is too large to flood in "
            "memory; break it up with a higher threshold or an opening, or use larger workers"
        )


def _flood_block(
    flood: Function, origin: Place, clumps: Array, image: Array, seeds: Array, all_boxes: Sums
) -> _Flooded:
    index, boxes = boxes_in(clumps)
    bounds = all_boxes.columns[index - 1]
    block = tuple(zip(origin, np.add(origin, clumps.shape).tolist(), strict=True))
    is_crossing = ~_lie_within(bounds, block)
    _check_memory(bounds[is_crossing])
    inner = clumps != 0
    pieces = []
    for clump, ends in zip(index[is_crossing].tolist(), boxes[is_crossing], strict=True):
        part = tuple(map(slice, *ends.T))
        mask = clumps[part] == clump
        inner[part][mask] = False
        box = _as_box(ends + np.array(origin)[:, None])
        own = image[part][mask], packed(seeds[part][mask])
        pieces.append(_Piece(clump, origin, box, packed(mask), *own))
    labels = flood(image, seeds, mask=inner) if inner.any() else np.zeros(seeds.shape, seeds.dtype)
    return _Flooded(packed(labels), pieces)


def _flood_clump(flood: Function, box: Box, pieces: list[_Piece]) -> list[_Patch]:
    masks = [piece.mask.unpacked() for piece in pieces]
    own_seeds = [piece.seeds.unpacked() for piece in pieces]
    image = np.zeros(shape_of(box), pieces[0].values.dtype)
    seeds = np.zeros(image.shape, own_seeds[0].dtype)
    whole = np.zeros(image.shape, bool)
    parts = [within(piece.box, box) for piece in pieces]
    for piece, part, mask, own in zip(pieces, parts, masks, own_seeds, strict=True):
        image[part][mask] = piece.values
        seeds[part][mask] = own
        whole[part] = mask
    labels = flood(image, seeds, mask=whole)
    return [
        _Patch(piece.box, piece.mask, packed(labels[part][mask]))
        for piece, part, mask in zip(pieces, parts, masks, strict=True)
    ]


def _flood_node(flood: Function, box: Box, below: list[list[_Piece]], all_boxes: Sums) -> _Flooded:
    """Flood the clumps that are now complete."""
    by_clump: dict[int, list[_Piece]] = {}
    for pieces in below:
        for piece in pieces:
            by_clump.setdefault(piece.clump, []).append(piece)
    result = _Flooded({}, [])
    for clump, pieces in by_clump.items():
        bounds = all_boxes.columns[clump - 1]
        if not _lie_within(bounds, box):
            result.waiting.extend(pieces)
            continue
        for piece, patch in zip(pieces, _flood_clump(flood, _as_box(bounds), pieces), strict=True):
            result.done.setdefault(piece.block, []).append(patch)
    return result


def _field(name: str, flooded: _Flooded, _: Sums) -> Any:
    return getattr(flooded, name)


def _restore(box: Box, own: Packed, *above: dict[Place, list[_Patch]]) -> Array:
    labels = own.unpacked()
    for patches in above:
        for patch in patches.get(origin_of(box), ()):
            labels[within(patch.box, box)][patch.mask.unpacked()] = patch.labels.unpacked()
    return labels


def _tree(job: Pass, flood: Function) -> dict[Place, list[Key]]:
    """Add the nodes. Return, for each block, the tasks that hold its labels."""
    side = {1: 16, 2: 4}.get(len(job.grid.shape), 2)
    nodes = {place: (key, [place]) for place, key in job.keys.items()}
    results: dict[Place, list[Key]] = {place: [] for place in nodes}
    level = 0
    while True:
        families: dict[Place, tuple[list[Key], list[Place]]] = {}
        for place, (key, blocks) in nodes.items():
            # The labels are taken apart from the pieces, which then need not outlast the parent.
            done = job.add(f"done{level}", place, partial(_field, "done"), key)
            for block in blocks:
                results[block].append(done)
            keys, under = families.setdefault(tuple(k // side for k in place), ([], []))
            keys.append(job.add(f"waiting{level}", place, partial(_field, "waiting"), key))
            under += blocks
        if len(nodes) == 1:
            return results
        level += 1
        nodes = {}
        for place, (keys, blocks) in families.items():
            corners = job.grid.box(min(blocks)), job.grid.box(max(blocks))
            box = tuple((first[0], last[1]) for first, last in zip(*corners, strict=True))
            nodes[place] = (
                job.add(f"flood{level}", place, partial(_flood_node, flood, box), keys),
                blocks,
            )


def _structure(c: Call) -> Array:
    """Return the structure that joins the pixels of a clump."""
    ndim = c.image.ndim
    if c.connectivity is None or isinstance(c.connectivity, int | np.integer):
        structure = components.connectivity(ndim, max(c.connectivity or 1, 1))
    else:
        structure = np.array(c.connectivity, bool)
    if structure.shape != (3,) * ndim or not (
        c.offset is None or np.array_equal(c.offset, [1] * ndim)
    ):
        raise checks.InvalidArgument(
            "connectivity must be a number, or have 3 samples along each axis with no offset"
        )
    return structure | np.flip(structure)


def _seeds_at(points: Array, order: Array, origin: Place, shape: Place) -> Array:
    """`points` are sorted along the first axis, and `order` has their places as given."""
    first, stop = np.searchsorted(points[:, 0], [origin[0], origin[0] + shape[0]])
    near = points[first:stop] - origin
    is_inside = ((near >= 0) & (near < shape)).all(axis=1)
    seeds = np.zeros(shape, np.int32)
    seeds[*near[is_inside].T] = order[first:stop][is_inside] + 1
    return seeds


def _seeds(markers: Any, clumps: Lazy) -> Lazy:
    """Return the markers as an array. They may be given as points."""
    if not np.ndim(markers):
        raise checks.InvalidArgument(
            "markers must be an array of labels, or the points from peak_local_max, once computed"
        )
    shape: Sequence[int] = np.shape(markers)
    if shape != clumps.shape and shape[1:] == (clumps.ndim,):
        points = np.asarray(markers)
        if points.dtype.kind not in "iu" or not ((points >= 0) & (points < clumps.shape)).all():
            raise checks.InvalidArgument(
                f"markers must have the image's shape {clumps.shape}, or be indices within it"
            )
        order = np.argsort(points[:, 0], kind="stable")
        place = partial(_seeds_at, points[order].astype(np.int64), order)
        return generated("seeds", place, clumps.chunks, np.int32)
    seeds = same_shape(lazy(markers, "markers"), "markers", clumps.shape)
    if seeds.dtype.kind not in "iu":
        raise checks.WrongType(f"markers must hold integers; got {seeds.dtype}")
    return seeds


def watershed(c: Call) -> Lazy:
    image = c.image
    arrays.real_numbers(tiny_like(image))
    if c.mask is None:
        raise checks.InvalidArgument(
            "the lazy watershed needs a mask, which splits the image into clumps that fit in memory"
        )
    if not (image.size and image.ndim):
        raise checks.InvalidArgument(f"image must have pixels; got shape {image.shape}")
    checks.real(c.compactness, "compactness")
    mask = same_shape(lazy(c.mask, "mask"), "mask", image.shape)
    mask = mask.rechunk(image.chunks)
    clumps, _ = labels_of(mask, _structure(c))
    seeds = _seeds(c.markers, clumps)
    flood = c.eager("markers", "mask")
    job = Pass("flood", partial(_flood_block, flood), [clumps, image, seeds], boxes_of(clumps))
    return as_array(job.kept(_restore, _tree(job, flood)), arrays.native(seeds.dtype))
