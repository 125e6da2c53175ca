"""The raw sums of regions, merged across chunks into what a batch of the whole array would hold."""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays.arrays import Array
from .._core.regionprops import batches
from .._core.regionprops.kernels import masks
from ._dask import Lazy
from ._faces import Faces, layer
from ._grid import Place
from ._passes import Pass
from ._sources import Source
from ._sums import Groups, boxes_in


class RegionSums(NamedTuple):
    """The `RawSums` of regions whose pixels are not at hand, about the corners of their boxes."""

    index: Array  # type: ignore[assignment]
    boxes: Array
    raw_moments: Array
    intensities: Array  # with a last axis of channels, of which there may be none
    euler_numbers: Array
    known: Array  # the pixels that no mask hides, in each channel
    image: Array | None = None  # one pixel, with the type and the channels of the intensities

    def of_image(self, image: Array | None) -> "RegionSums":
        """Return the sums as a batch of the whole image would hold them."""
        has_channels = image is not None and image.ndim > self.boxes.shape[1]
        intensities = self.intensities.copy()
        # A mean divides by the area, and should divide by the known pixels.
        shares = np.where(self.known > 0, self.known / self.raw_moments[:, 0, :1], np.nan)
        intensities[:, [masks.TOTAL, masks.SUM_OF_SQUARES]] /= shares[:, None]
        intensities[:, [masks.LEAST, masks.GREATEST]] += 0 * shares[:, None]
        intensities = intensities if has_channels else intensities.sum(axis=-1)
        return self._replace(intensities=intensities, image=image)


class _Part(NamedTuple):
    sums: RegionSums
    mends: Array  # labels, and what to add to their Euler numbers
    faces: Faces | None = None


def _euler_numbers(labels: Array) -> Array:
    """Return a row of labels, and a row of their Euler numbers."""
    index, boxes = boxes_in(labels)
    numbers = [
        batches.RegionBatch(labels, None, index[span], boxes[span]).euler_numbers
        for span in batches.spans(boxes)
    ]
    return np.stack([index, np.concatenate([index[:0], *numbers])])


def _unmasked(labels: Array, channel: Array, index: Array, boxes: Array) -> tuple[Array, Array]:
    """Return the sums and the counts of the intensities that a mask does not hide."""
    known = np.where(np.ma.getmaskarray(channel), 0, labels)
    batch = batches.RegionBatch(known, None, index, boxes)
    counts = batch.raw_moments[:, 0, 0]
    sums = batch.sum_intensities(np.ma.filled(channel, 0))
    sums[counts == 0] = 0
    sums[counts == 0, masks.LEAST] = np.inf
    sums[counts == 0, masks.GREATEST] = -np.inf
    return sums, counts


def _of_chunk(with_euler: bool, origin: Place, labels: Array, *channels: Array) -> _Part:
    labels = np.asarray(labels)
    index, boxes = boxes_in(labels)
    raw_moments = np.empty((len(index), labels.ndim + 1, labels.ndim + 1))
    intensities = np.empty((len(index), masks.MOMENTS + 3, len(channels)))
    known = np.empty((len(index), len(channels)))
    euler = np.zeros(len(index), np.int64)
    for span in batches.spans(boxes):
        batch = batches.RegionBatch(labels, None, index[span], boxes[span])
        raw_moments[span] = batch.raw_moments
        for k, channel in enumerate(channels):
            if np.ma.is_masked(channel):
                found = _unmasked(labels, channel, index[span], boxes[span])
            else:
                found = batch.sum_intensities(np.asarray(channel)), raw_moments[span, 0, 0]
            intensities[span, :, k], known[span, k] = found
        if with_euler:
            euler[span] = batch.euler_numbers
    sums = RegionSums(
        index, boxes + np.array(origin)[:, None], raw_moments, intensities, euler, known
    )
    return _Part(sums, np.empty((2, 0), np.int64), Faces(labels) if with_euler else None)


def _mend(own: _Part, earlier: dict[Place, _Part]) -> _Part:
    """Correct the Euler numbers for the seams with earlier chunks, which only their faces decide.

    Chunks that overlap by one layer add up by inclusion and exclusion.
    """
    faces = own.faces
    assert faces
    shell = np.zeros(np.add(faces.shape, 1), faces.dtype)
    inner = shell[(slice(1, None),) * shell.ndim]
    for direction, other in earlier.items():
        assert other.faces
        inner[layer(direction)] = faces.toward(direction)
        beside = tuple(slice(1) if step else slice(1, None) for step in direction)
        shell[beside] = other.faces.seen_from(direction)
    terms = [_euler_numbers(inner) * [[1], [-1]]]
    for direction in itertools.product((0, -1), repeat=shell.ndim):
        terms.append(_euler_numbers(shell[layer(direction)]) * [[1], [(-1) ** -sum(direction)]])
    return _Part(own.sums, np.concatenate(terms, axis=1))


def _moved(raw_moments: Array, shifts: Array) -> Array:
    """Return upper triangles of sums, after each row's indices have grown by its shifts."""
    whole = raw_moments + np.triu(raw_moments, 1).swapaxes(1, 2)
    matrices = np.tile(np.eye(raw_moments.shape[1]), (len(raw_moments), 1, 1))
    matrices[:, 1:, 0] = shifts
    return np.triu(matrices @ whole @ matrices.swapaxes(1, 2))


def _merged_intensities(groups: Groups, pieces: Array, counts: Array, shifts: Array) -> Array:
    pieces[:, -shifts.shape[1] :] += shifts[..., None] * pieces[:, masks.WEIGHT, None]
    # Chan's formula: a piece adds the squared distance of its mean from the whole region's.
    totals = pieces[:, masks.TOTAL]
    means = groups.reduce(np.add, totals) / groups.reduce(np.add, counts).clip(1)
    pieces[:, masks.SUM_OF_SQUARES] += counts * (totals / counts.clip(1) - means[groups.rows]) ** 2
    merged = groups.reduce(np.add, pieces)
    merged[:, masks.LEAST] = groups.reduce(np.minimum, pieces[:, masks.LEAST])
    merged[:, masks.GREATEST] = groups.reduce(np.maximum, pieces[:, masks.GREATEST])
    return merged


def _merge(parts: list[_Part]) -> _Part:
    pieces = RegionSums(*map(np.concatenate, zip(*(part.sums[:-1] for part in parts), strict=True)))
    groups = Groups(pieces.index)
    boxes = groups.reduce(np.maximum, pieces.boxes * [-1, 1]) * [-1, 1]
    shifts = pieces.boxes[..., 0] - boxes[groups.rows, :, 0]
    raw_moments = groups.reduce(np.add, _moved(pieces.raw_moments, shifts))
    intensities = _merged_intensities(groups, pieces.intensities, pieces.known, shifts)
    totals = (groups.reduce(np.add, column) for column in (pieces.euler_numbers, pieces.known))
    sums = RegionSums(groups.index, boxes, raw_moments, intensities, next(totals), next(totals))
    labels, changes = np.concatenate([part.mends for part in parts], axis=1)
    mended = Groups(labels)
    return _Part(sums, np.stack([mended.index, mended.reduce(np.add, changes)]))


def _finish(parts: list[_Part]) -> RegionSums:
    sums, (labels, changes), _ = _merge(parts)
    sums.euler_numbers[np.searchsorted(sums.index, labels)] += changes
    return sums


def region_sums(labels: Lazy | Source, channels: list[Lazy], with_euler: bool) -> Lazy:
    """Return the `RegionSums` of all regions, from one pass."""
    job = Pass("region-sums", partial(_of_chunk, with_euler), [labels, *channels], keeps_masks=True)
    earlier = list(itertools.product((0, -1), repeat=len(labels.chunks)))[1:]
    return job.summary(_finish, _merge, job.beside(earlier, _mend) if with_euler else None)
