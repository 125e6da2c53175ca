"""SciPy's measurements of labelled regions, from sums that add up across chunks."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks
from .._core.labels import measures
from . import _dask as da
from ._dask import Lazy
from ._forms import Call
from ._grid import Place
from ._inputs import lazy, tiny_like
from ._passes import Pass, as_delayed, blockwise, derived
from ._sources import Source

_MOST_OBJECTS = 2**32


class Sums(NamedTuple):
    """A row for each label that occurs, in rising order."""

    index: Array  # type: ignore[assignment]
    columns: Array
    is_unsigned: bool = False  # then those from 2**63 on come first, as negative numbers


class Groups:
    """Combines the rows that have the same label."""

    def __init__(self, labels: Array) -> None:
        self.index, self.rows = np.unique(labels, return_inverse=True)
        self._order = np.argsort(self.rows, kind="stable")
        self._starts = np.searchsorted(self.rows[self._order], np.arange(len(self.index)))

    def reduce(self, function: np.ufunc, values: Array) -> Array:
        """Return a row for each label."""
        return function.reduceat(values[self._order], self._starts)


def checked_labels(labels: Lazy, name: str = "labels") -> Lazy:
    """Refuse labels that are not integers, or that have no pixel."""
    if labels.dtype.kind not in "biu":
        raise checks.WrongType(f"{name} must hold integers; got {labels.dtype}")
    if not (labels.size and labels.ndim):
        raise checks.InvalidArgument(f"{name} must have pixels; got shape {labels.shape}")
    return labels


def _merge(function: np.ufunc, parts: list[Sums]) -> Sums:
    index, columns = map(np.concatenate, zip(*(part[:2] for part in parts), strict=True))
    groups = Groups(index)
    return Sums(groups.index, groups.reduce(function, columns), parts[0].is_unsigned)


def _of_chunk(with_moments: bool, origin: Place, labels: Array, image: Array) -> Sums:
    index = np.sort(measures.present(labels))
    regions = measures.Measures(image, labels, index)
    if with_moments:
        totals, moments = regions.moments()
        columns = totals, moments + np.outer(totals, origin)
    else:
        columns = regions.sums()
    return Sums(index, np.column_stack(columns), labels.dtype.kind == "u")


def by_label(image: Lazy | Source, labels: Lazy | Source, with_moments: bool = False) -> Lazy:
    """Return the `Sums` of sizes and values, or of values and their products with each index."""
    merge = partial(_merge, np.add)
    return Pass("sums", partial(_of_chunk, with_moments), [labels, image]).summary(merge, merge)


def _rows(sums: Sums, index: Array) -> Array:
    """Return the columns of these labels, which are 0 for any that is absent."""
    # NumPy would compare int64 with uint64 as floats.
    index = np.asarray(index)
    labels = index.astype(np.uint64 if sums.is_unsigned else np.int64)
    is_label = (labels.astype(index.dtype) == index) & ((labels < 0) == (index < 0))
    keys = labels.astype(np.int64)
    rows = np.searchsorted(sums.index, keys).clip(None, len(sums.index) - 1)
    return np.where((is_label & (sums.index[rows] == keys))[..., None], sums.columns[rows], 0)


def _is_positive(_: Place, labels: Array) -> Array:
    return labels > 0


def _regions(c: Call, with_moments: bool = False) -> tuple[Lazy, Lazy]:
    """Return the sums of a call's regions, and its index."""
    image = c.image
    arrays.real_numbers(tiny_like(image), "input")
    labels = da.broadcast_to(lazy(True), image.shape, image.chunks)
    if c.labels is not None:
        labels = lazy(c.labels, "labels")
        if labels.shape != image.shape:
            image, labels = da.broadcast_arrays(image, labels)
        if c.index is None:
            labels = blockwise("positive", _is_positive, [checked_labels(labels)], None, bool)
    index = 1 if c.labels is None or c.index is None else c.index
    index = np.asarray(index) if isinstance(index, range | list | tuple) else index
    index = lazy(index, "index", is_list=True)
    return by_label(image, checked_labels(labels), with_moments), index


def _total(dtype: Any, sums: Sums, index: Array) -> Array:
    return _rows(sums, index)[..., 1].astype(dtype)[()]


def _mean(sums: Sums, index: Array) -> Array:
    rows = _rows(sums, index)
    return (rows[..., 1] / rows[..., 0])[()]


def _centres(sums: Sums, index: Array) -> Any:
    rows = _rows(sums, index)
    centres = rows[..., 1:] / rows[..., :1]
    return list(map(tuple, centres)) if np.ndim(index) else tuple(centres)


def sum_labels(c: Call) -> Lazy:
    sums, index = _regions(c)
    dtype = float if index.ndim else tiny_like(c.image).sum().dtype
    return derived("sum", partial(_total, dtype), [sums, index], index.shape, dtype)


def mean(c: Call) -> Lazy:
    sums, index = _regions(c)
    return derived("mean", _mean, [sums, index], index.shape, float)


def center_of_mass(c: Call) -> Any:
    return as_delayed(derived("centres", _centres, _regions(c, True), (), object))


def boxes_in(labels: Array) -> tuple[Array, Array]:
    """Return a chunk's labels above 0, and their boxes within it."""
    index = measures.present(labels)
    if labels.dtype.kind == "u" and (index < 0).any():
        raise checks.TooLarge(f"label {labels.max()} is past the limit of 2**63; relabel first")
    index = index[index > 0]
    if not len(index):
        return index, np.empty((0, labels.ndim, 2), np.int64)
    return index, measures.bounding_boxes(labels, index)


def _bounds(origin: Place, labels: Array) -> Sums:
    """The starts are negated, so that boxes merge by their maximum."""
    index, boxes = boxes_in(labels)
    return Sums(index, (boxes + np.array(origin)[:, None]) * [-1, 1])


def _boxes(parts: list[Sums]) -> Sums:
    index, bounds, _ = _merge(np.maximum, parts)
    return Sums(index, bounds * [-1, 1])


def boxes_of(labels: Lazy) -> Lazy:
    """Return the `Sums` whose columns are the starts and the stops of the labels above 0."""
    return Pass("boxes", _bounds, [labels]).summary(_boxes, partial(_merge, np.maximum))


def _slices(max_label: int, boxes: Sums) -> list[Any]:
    found = dict(zip(boxes.index.tolist(), measures.slices_of(boxes.columns), strict=True))
    top = max_label if max_label > 0 else max(found, default=0)
    if top > _MOST_OBJECTS:
        raise checks.TooLarge(
            f"a list with an item for each label up to {top} is past the limit of "
            f"{_MOST_OBJECTS}; use regionprops_table, which lists only those that occur"
        )
    return [found.get(label) for label in range(1, top + 1)]


def find_objects(c: Call) -> Any:
    max_label = checks.integer(c.max_label, "max_label", least=-(2**63), most=_MOST_OBJECTS)
    boxes = boxes_of(checked_labels(c.image, "input"))
    return as_delayed(derived("objects", partial(_slices, max_label), [boxes], (), object))
