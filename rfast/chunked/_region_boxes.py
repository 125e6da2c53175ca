"""The properties that need a second pass: higher moments, and those of a region's own box.

Each chunk cuts its regions into pieces. Those travel up a tree, and a region is measured and
forgotten as soon as it is complete.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from skimage import measure

from .._arrays.arrays import Array
from .._compat import checks
from .._core.labels.measures import slices_of
from .._core.regionprops import batches, tables
from .._core.regionprops.kernels import masks
from .._core.regionprops.properties import Properties, offered
from .._core.regionprops.region import RegionProperties
from ._dask import Lazy
from ._grid import Place
from ._passes import Pass, available_memory
from ._region_sums import RegionSums
from ._sources import Source
from ._sums import boxes_in

_BYTES = 40  # for each pixel of a box, that a hull may take
_SMALL_BOX = 1 << 22  # pixels; the orientation of a larger region comes from its sums
Columns = dict[str, Array]


class TableRequest(NamedTuple):
    """What a call asks for."""

    names: dict[str, str]  # each property's own name, by the name that was given
    separator: str
    spacing: Array
    extras: Any
    shape: tuple[int, ...]
    image: Array | None  # one pixel, with the intensities' type and channels

    def needs(self, start: str) -> bool:
        """Tell whether any property's name begins so."""
        return any(name.startswith(start) for name in self.names.values())

    @property
    def needs_boxes(self) -> bool:
        """Whether any property needs the whole of a region in memory."""
        return not all(name.startswith(("moments", "orientation")) for name in self.names.values())


class _Piece(NamedTuple):
    row: int
    size: int
    box: tuple[slice, ...]  # within the region's own
    bits: Array | None
    values: Array | None
    moments: dict[str, Array]


class _State(NamedTuple):
    waiting: list[_Piece]
    done: list[tuple[list[int], Columns]]


def _moments(
    request: TableRequest,
    sums: RegionSums,
    row: int,
    corner: Array,
    mask: Array,
    image: Array | None,
) -> dict[str, Array]:
    """Return a piece's share of the moments that scikit-image derives all others from."""

    def about(weights: Array, centre: Any) -> Array:
        centre = (centre - corner) * request.spacing
        return measure.moments_central(weights, centre, 3, spacing=request.spacing)

    centre = sums.raw_moments[row, 0, 1:] / sums.raw_moments[row, 0, 0]
    found = {"moments": about(mask * 1.0, 0), "moments_central": about(mask * 1.0, centre)}
    if image is not None and request.needs("moments_weighted"):
        table = sums.intensities[row]
        centres = (table[-mask.ndim :] / table[masks.WEIGHT]).T
        channels = np.moveaxis(np.ma.filled(image, 0), -1, 0) * mask.astype(float)
        found["moments_weighted"] = np.stack([about(channel, 0) for channel in channels], -1)
        found["moments_weighted_central"] = np.stack(list(map(about, channels, centres)), -1)
    return found


def _cut(request: TableRequest, origin: Place, labels: Array, *others: Any) -> _State:
    *channels, sums = others
    labels = np.asarray(labels)
    library: Any = np.ma if any(map(np.ma.isMaskedArray, channels)) else np
    image = library.stack(channels, -1) if channels else None
    index, boxes = boxes_in(labels)
    rows = np.searchsorted(sums.index, index)
    volumes = np.diff(sums.boxes[rows]).prod(axis=(1, 2), dtype=float)
    if request.needs_boxes and volumes.max(initial=0) * _BYTES > available_memory():
        raise checks.TooLarge(
            f"the box of label {index[volumes.argmax()]} has {volumes.max():.2g} pixels, too many "
            f"to measure {', '.join(request.names)} in memory; ask only for sums and moments"
        )
    within = boxes + (origin - sums.boxes[rows, :, 0])[..., None]
    pieces = []
    for k, (box, place) in enumerate(zip(slices_of(boxes), slices_of(within), strict=True)):
        mask = labels[box] == index[k]
        part = None if image is None else image[box]
        moments = {}
        if request.needs("moments"):
            moments = _moments(request, sums, rows[k], within[k, :, 0], mask, part)
        is_kept = request.needs_boxes or (request.needs("orientation") and volumes[k] < _SMALL_BOX)
        bits = np.packbits(mask) if is_kept else None
        values = part[mask] if request.needs_boxes and part is not None else None
        pieces.append(_Piece(rows[k], int(np.count_nonzero(mask)), place, bits, values, moments))
    return _gather(request, [_State(pieces, [])], sums)


def _assembled(request: TableRequest, box: Array, pieces: list[_Piece]) -> dict[str, Array]:
    """Return what scikit-image's object of a region would hold in its cache."""
    first = pieces[0]
    cache: Any = {name: sum(piece.moments[name] for piece in pieces) for name in first.moments}
    if first.bits is not None:
        cache["image"] = mask = np.zeros(box[:, 1] - box[:, 0], bool)
    if first.values is not None:
        shape = (*mask.shape, first.values.shape[-1])
        cache["image_intensity"] = np.zeros(shape, first.values.dtype)
        if any(np.ma.isMaskedArray(piece.values) for piece in pieces):
            cache["image_intensity"] = np.ma.array(cache["image_intensity"], mask=False)
    for piece in pieces:
        if piece.bits is not None:
            part = mask[piece.box]
            part[...] = np.unpackbits(piece.bits, count=part.size).reshape(part.shape)
        if piece.values is not None:
            cache["image_intensity"][piece.box][part] = piece.values
    if request.image is not None and request.image.ndim == len(box):
        cache = {k: v[..., 0] if v.ndim > len(box) else v for k, v in cache.items()}
    return cache


def _measure(request: TableRequest, sums: RegionSums, complete: dict[int, list[_Piece]]) -> Columns:
    index = sums.index[list(complete)]
    boxes = sums.boxes[list(complete)]
    caches = list(map(partial(_assembled, request), boxes, complete.values()))
    labels = np.broadcast_to(0, request.shape)
    fast = offered(request.spacing, None).intersection(request.names.values())
    found = {}
    if "image" not in caches[0]:
        request = request._replace(names={k: v for k, v in request.names.items() if v not in fast})
    elif fast:
        pixels = np.concatenate([cache["image"].ravel() for cache in caches])
        batch = batches.RegionBatch(labels, None, index, boxes, pixels)
        properties = Properties(batch, request.spacing, np.zeros(labels.ndim))
        found = {name: properties[name] for name in fast}

    def regions() -> list[Any]:
        image = request.image
        if image is not None:
            shape = request.shape + image.shape[labels.ndim :]
            image = np.broadcast_to(image.dtype.type(0), shape)
        options = {"spacing": request.spacing, "extra_properties": request.extras}
        places = zip(slices_of(boxes), index.tolist(), strict=True)
        made = [RegionProperties(*place, labels, image, True, **options) for place in places]
        for region, cache in zip(made, caches, strict=True):
            region._cache = cache
        return made

    return tables.columns(request.names, found, regions, request.separator)


def _gather(request: TableRequest, states: list[_State], sums: RegionSums) -> _State:
    """Measure the regions that are now complete."""
    by_row: dict[int, list[_Piece]] = {}
    for state in states:
        for piece in state.waiting:
            by_row.setdefault(piece.row, []).append(piece)
    result = _State([], [columns for state in states for columns in state.done])
    small: dict[int, list[_Piece]] = {}
    for row, pieces in by_row.items():
        if sum(piece.size for piece in pieces) < sums.raw_moments[row, 0, 0]:
            result.waiting.extend(pieces)
        elif pieces[0].bits is None and request.needs("orientation"):
            result.done.append(([row], _measure(request, sums, {row: pieces})))
        else:
            small[row] = pieces
    rows = list(small)
    for span in batches.spans(sums.boxes[rows]):
        result.done.append((rows[span], _measure(request, sums, {k: small[k] for k in rows[span]})))
    return result


def by_pieces(request: TableRequest, labels: Source, channels: list[Lazy], sums: Lazy) -> Lazy:
    """Return a summary whose `done` lists some rows and their columns, until all are there."""
    job = Pass("region-boxes", partial(_cut, request), [labels, *channels], sums, keeps_masks=True)
    gather = partial(_gather, request)
    return job.summary(gather, gather)
