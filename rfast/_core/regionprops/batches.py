"""The regions that are measured together: their masks and their raw sums."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..._arrays import arrays, layouts
from ..._arrays.arrays import Array
from ..._arrays.caches import cached_property
from .kernels import holes, hulls, masks, outlines

MOST_PIXELS = 1 << 22  # in the boxes of a batch, unless one box is larger
_OVERHEAD = 256  # a region costs as much as this many pixels


def box_sizes(boxes: Array) -> Array:
    """Return the number of pixels in each box."""
    return (boxes[..., 1] - boxes[..., 0]).prod(axis=1)


def spans(boxes: Array, most: int = MOST_PIXELS) -> Iterator[slice]:
    """Divide the regions into batches."""
    ends = np.cumsum(box_sizes(boxes) + _OVERHEAD)
    first = 0
    while first < len(boxes):
        before = ends[first - 1] if first else 0
        stop = max(int(np.searchsorted(ends, before + most, "right")), first + 1)
        yield slice(first, stop)
        first = stop


def _source(image: Array, boxes: Array) -> masks.StridedImage:
    """Return an image as the kernels read it. Only one that they cannot read is copied."""
    corners = boxes[..., 0]
    if image.dtype == bool or not (image.dtype.isnative and image.flags.aligned):
        first = corners.min(axis=0)
        part = image[tuple(map(slice, first, boxes[..., 1].max(axis=0)))]
        image = part.astype(np.uint8 if image.dtype == bool else arrays.native(image.dtype))
        corners = corners - first
    steps = layouts.steps_of(image)
    extents = steps * (np.array(image.shape) - 1)
    rising = image[tuple(slice(None, None, -1 if step < 0 else 1) for step in steps)]
    values = as_strided(rising, (abs(extents).sum() + 1,), (image.itemsize,), writeable=False)
    origin = -extents[extents < 0].sum()
    return masks.StridedImage(values, corners @ steps + origin, np.append([0], steps)[-3:])


class RegionBatch:
    """Some regions of 2-D or 3-D labels. Their masks are cut at once, and measured on demand.

    Masks that are already cut come as `pixels`, end to end.
    """

    def __init__(
        self,
        labels: Array,
        image: Array | None,
        index: Array,
        boxes: Array,
        pixels: Array | None = None,
    ) -> None:
        self.labels = labels
        self.image = image
        self.index = index
        self.boxes = boxes
        self.ndim = labels.ndim
        self.with_squares = True  # which takes a second pass over the intensities
        shapes = np.ones((len(index), 3), np.int64)
        shapes[:, -self.ndim :] = boxes[..., 1] - boxes[..., 0]
        starts = np.append(0, np.cumsum(shapes[:, 0] * shapes[:, 1] * shapes[:, 2]))
        self.bytes = bytearray(starts[-1])  # which Python can compare quickly
        self.masks = masks.Masks(np.frombuffer(self.bytes, np.uint8), starts, shapes)
        self._work = (len(self.bytes) + _OVERHEAD * len(index)) // 4
        if pixels is not None:
            self.masks.pixels[:] = pixels
            return
        source = _source(labels, boxes)
        # All types of one size share a kernel.
        source = source._replace(values=source.values.view(f"u{labels.itemsize}"))
        masks.cut(source, index, self.masks, work=self._work)

    def mask(self, row: int) -> Array:
        """Return a copy of a region's mask, which lies in memory as the labels do."""
        shape = self.masks.shapes[row, -self.ndim :]
        mask = np.empty_like(self.labels[tuple(map(slice, shape))], bool)
        mask[...] = self.masks.pixels[slice(*self.masks.starts[row : row + 2])].reshape(shape)
        return mask

    def masked_intensities(self, slices: list[Any]) -> list[bytes]:
        """Return each box of the image times its mask, in C order."""
        assert self.image is not None
        starts = self.masks.starts.tolist()
        pixels = np.concatenate([self.image[box] for box in slices], axis=None)
        pixels = pixels.reshape(starts[-1], -1)
        with np.errstate(all="ignore"):
            pixels *= self.masks.pixels.view(bool)[:, None]
        return [pixels[first:stop].tobytes() for first, stop in itertools.pairwise(starts)]

    @cached_property
    def raw_moments(self) -> Array:
        """The upper triangles of the sums of products of 1 and the indices within the box."""
        sums = np.zeros((len(self.index), 4, 4))
        masks.sum_raw_moments(self.masks, sums, work=self._work)
        if self.ndim == 3:
            return sums
        sums[:, 1] = sums[:, 0]
        sums[:, 1, 1] = sums[:, 0, 0]
        return sums[:, 1:, 1:]

    def sum_intensities(self, channel: Array) -> Array:
        """Return the columns of the kernel of this name, for an image without channels."""
        sums = np.empty((len(self.index), masks.MOMENTS + 3))
        source = _source(channel, self.boxes)
        masks.sum_intensities(source, self.masks, self.with_squares, sums, work=self._work)
        return sums

    @cached_property
    def intensities(self) -> Array:
        """Those columns for the batch's image, with any channels along a last axis."""
        assert self.image is not None
        if self.image.ndim == self.ndim:
            return self.sum_intensities(self.image)
        return np.stack(list(map(self.sum_intensities, np.moveaxis(self.image, -1, 0))), -1)

    @cached_property
    def patterns(self) -> Array:
        """The columns of `count_patterns`."""
        counts = np.zeros((len(self.index), 6), np.int64)
        outlines.count_patterns(self.masks, self.ndim == 2, counts, work=self._work)
        return counts

    @property
    def euler_numbers(self) -> Array:
        """The number of each region's parts, less its holes, as scikit-image counts them."""
        return self.patterns[:, outlines.EULER]

    @cached_property
    def holes(self) -> Array:
        """The number of pixels in each region's holes."""
        counts = np.zeros(len(self.index), np.int64)
        holes.count_holes(self.masks, self.ndim == 2, counts, work=self._work)
        return counts

    def hulls(self, spacing: Array) -> tuple[Array, Array]:
        """Return the number of pixels in each plane region's hull, and its Feret diameter."""
        areas = np.empty(len(self.index), np.int64)
        diameters = np.empty(len(self.index))
        hulls.measure_hulls(self.masks, spacing.astype(float), areas, diameters, work=self._work)
        return areas, diameters
