"""Measures of labelled regions. Memory grows with the number of labels, not their values."""

from typing import Any

import numpy as np

from ..._arrays import arrays, dtypes
from ..._arrays.arrays import Array
from ..._jit.runtime.memory import flat_input
from ..histogram import levels
from .kernels import measures as kernels
from .kernels import selection

_LABEL_TYPES = np.uint8, np.uint16, np.int16, np.intc, np.uintc  # others become int64
_NO_KEYS = np.empty(0, np.int64)
_NO_LABELS = np.empty(0, np.uint8)


def _slots(index: Array) -> tuple[kernels.Slots, Array]:
    """Return the rows of a table for these integers, and the row of each."""
    low = int(index.min())
    high = int(index.max())
    if high - low < 4 * index.size + 1024:
        return kernels.Slots(low, high - low + 1, _NO_KEYS), index - low
    keys, rows = np.unique(index, return_inverse=True)
    return kernels.Slots(0, len(keys), keys), rows.reshape(index.shape)


def _tables(pixels: int, slots: kernels.Slots, row: list[Any]) -> Array:
    """Return a table for each part of the image. Their number does not depend on the threads."""
    parts = 8 if pixels >> 10 > slots.size else 2 if pixels >> 4 > slots.size else 1
    return np.tile(row, (parts, slots.size, 1))


def _plain_labels(labels: Array) -> Array:
    if labels.dtype == bool:
        return flat_input(arrays.as_c_contiguous(labels, bool).view(np.uint8).clip(None, 1))
    return flat_input(
        arrays.as_c_contiguous(
            labels, labels.dtype if labels.dtype.type in _LABEL_TYPES else np.int64
        )
    )


class Measures:
    """The regions that an `index` names, in an image and labels of one shape.

    Without labels, the one region is the whole image. Sums `in_order` have the bits of SciPy's
    for a list of regions, which lose digits as a region grows.
    """

    def __init__(
        self, image: Array, labels: Array | None, index: Array, in_order: bool = False
    ) -> None:
        self._in_order = in_order
        kind: Any = np.uint8 if image.dtype == bool else float
        if image.dtype.type in dtypes.COMMON | {np.int16}:
            kind = image.dtype
        self._values = flat_input(arrays.as_c_contiguous(image, kind))
        self._shape = np.array(image.shape)
        self._labels = flat_input(_NO_LABELS) if labels is None else _plain_labels(labels)
        self._slots, self._rows = _slots(index)

    def _measure(self, kind: int, row: list[float], centres: Any = ()) -> Array:
        is_exact = kind >= kernels.LEAST or (self._values.itemsize < 4 and kind == kernels.SUMS)
        in_order = self._in_order and not is_exact
        tables = _tables(0 if in_order else len(self._values), self._slots, row)
        where = self._labels, self._shape, self._slots
        kernels.measure(
            self._values,
            *where,
            kind,
            in_order,
            np.array(centres, float),
            tables,
            work=0 if in_order else len(self._values) // 2,
        )
        return tables

    def sums(self) -> tuple[Array, Array]:
        """Return the regions' sizes and sums."""
        sizes, sums = self._measure(kernels.SUMS, [0.0, 0.0]).sum(axis=0).T
        return sizes[self._rows], sums[self._rows]

    def sum_of_squares(self) -> tuple[Array, Array]:
        """Return their sizes, and the sums of their squared differences from the mean."""
        sizes, sums = self._measure(kernels.SUMS, [0.0, 0.0]).sum(axis=0).T
        means = sums / sizes.clip(1)
        squares = self._measure(kernels.SQUARES, [0.0, 0.0], means)[..., 1].sum(axis=0)
        return sizes[self._rows], squares[self._rows]

    def moments(self) -> tuple[Array, Array]:
        """Return their sums, and along a new last axis the sums of the values times each index."""
        tables = self._measure(kernels.MOMENTS, [0.0] * (2 + len(self._shape)))
        table = tables.sum(axis=0)[self._rows]
        return table[..., 1], table[..., 2:]

    def extremes(self, least: bool) -> tuple[Array, Array, Array]:
        """Return whether each has any pixel, its extreme apart from NaN, and whether it has NaN."""
        kind = kernels.LEAST if least else kernels.GREATEST
        table = self._measure(kind, [0.0, -np.inf, 0.0]).max(axis=0)[self._rows]
        return table[..., 0] > 0, table[..., 1] * (-1 if least else 1), table[..., 2] > 0

    def middles(self) -> tuple[Array, Array]:
        """Return their sizes, and along a new last axis their two middle values."""
        sizes = self._measure(kernels.SUMS, [0.0, 0.0])[..., 0].sum(axis=0).astype(np.int64)
        starts = np.append(0, np.cumsum(sizes))
        lists = np.empty(starts[-1], self._values.dtype)
        kernels.group(self._values, self._labels, self._slots, starts.copy(), lists, work=0)
        middles = np.zeros((len(sizes), 2), lists.dtype)
        selection.find_middles(lists, starts, middles, work=4 * len(lists))
        return sizes[self._rows], middles[self._rows]

    def places(self, wanted: Array) -> Array | None:
        """Return each one's flat index of a value, or 0. If one has it twice, return None."""
        if len(self._slots.keys):
            return None
        table = np.full(self._slots.size + 1, np.nan, np.result_type(self._values, np.float32))
        table[self._rows] = wanted
        targets = np.empty(len(self._values), table.dtype)
        levels.look_up(self._labels, self._slots.first, table, targets)
        found = np.flatnonzero(self._values == targets)
        rows = self._labels[found].astype(np.int64) - self._slots.first
        places = np.zeros(self._slots.size, np.int64)
        places[rows] = found
        return places[self._rows] if np.array_equal(places[rows], found) else None


def bounding_boxes(labels: Array, index: Array) -> Array:
    """Return the start and stop of each label along each axis. An absent one stops below 0."""
    slots, rows = _slots(index)
    tables = _tables(labels.size, slots, [-max(labels.shape)] * (2 * labels.ndim))
    kernels.bound(
        _plain_labels(labels), np.array(labels.shape), slots, tables, work=labels.size // 4
    )
    boxes = tables.max(axis=0)[rows].reshape(-1, labels.ndim, 2)
    boxes[..., 0] *= -1
    return boxes


def present(labels: Array) -> Array:
    """Return the labels that any pixel has, in rising order."""
    pixels = labels.ravel()
    return np.unique(pixels[np.append(True, pixels[1:] != pixels[:-1])]).astype(np.int64)


def present_boxes(labels: Array, top: int) -> tuple[Array, Array]:
    """Return the labels from 1 to `top` that any pixel has, and their `bounding_boxes`."""
    if top < labels.size // 8 + 256:
        index = np.arange(1, top + 1)
    else:  # few of these labels can be present
        index = np.unique(present(labels).clip(1, top))  # and so never empty
    boxes = bounding_boxes(labels, index)
    is_present = boxes[:, 0, 1] > 0
    return (index, boxes) if is_present.all() else (index[is_present], boxes[is_present])


def slices_of(boxes: Array) -> list[tuple[slice, ...]]:
    """Return the index of each box."""
    by_axis = (map(slice, *ends) for ends in boxes.transpose(1, 2, 0).tolist())
    return list(zip(*by_axis, strict=True))
