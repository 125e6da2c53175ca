"""The chunked `label`, and the filters of objects and holes."""

from functools import partial
from typing import Any

import numpy as np

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._compat import checks
from .._core.labels import components, measures
from . import _dask as da
from . import _sums
from ._components import ComponentSummary, Regions, Table, painted
from ._dask import Lazy
from ._forms import Call
from ._grid import Place
from ._inputs import lazy, same_shape, tiny_like
from ._passes import blockwise, derived, generated, read_once


def _structure(image: Lazy, given: Any, axes: Any = None) -> Array:
    """Return a structure with three samples along every axis."""
    arrays.real_numbers(tiny_like(image))
    axes = checks.axes_of(axes, image.ndim)
    structure = components.connectivity(len(axes), 1) if given is None else np.asarray(given, bool)
    if structure.ndim != len(axes) or not components.is_connectivity(structure):
        raise checks.Mismatch(
            f"structure must be symmetric, with 3 samples along each of {len(axes)} axes"
        )
    structure = np.expand_dims(structure, tuple(set(range(image.ndim)) - set(axes)))
    return np.pad(structure, [(int(side == 1),) * 2 for side in structure.shape])


def _numbers(dtype: np.dtype[Any], found: ComponentSummary) -> Array:
    count = len(found.firsts)
    components.check_count(count, dtype)
    return np.arange(1, count + 1).astype(dtype)


def _count(table: Table) -> int:
    return table.count


def labels_of(mask: Lazy, structure: Array, dtype: Any = None) -> tuple[Lazy, Lazy]:
    """Return the labels of a mask that has pixels, and their `Table`."""
    if dtype is None:
        dtype = np.dtype(np.int32 if mask.size < 2**31 - 2 else np.intp)
    return painted(mask, Regions(structure), partial(_numbers, dtype), dtype)


def label(c: Call) -> tuple[Lazy, Lazy]:
    image = c.image
    structure = _structure(image, c.structure)
    dtype = None if c.output is None else arrays.native(c.output)
    if dtype is not None and dtype.type not in dtypes.NUMBERS:
        raise checks.WrongType(f"output must be a type of numbers; got {dtype}")
    if not (image.size and image.ndim):
        labels, count = c.eager()(np.zeros(image.shape) if image.ndim else image.compute())
        return da.asanyarray(labels), da.asanyarray(count)
    labels, table = labels_of(image, structure, dtype)
    return labels, derived("count", _count, [table], (), int)


def _is_enclosed(found: ComponentSummary) -> Array:
    return found.reach_outside == 0


def _is_sized(largest: float, is_large: bool, found: ComponentSummary) -> Array:
    return (found.sizes > largest) == is_large


def binary_fill_holes(c: Call) -> Lazy:
    image = c.image
    structure = _structure(image, c.structure, c.axes)
    if np.any(c.origin) or not structure.flat[structure.size // 2]:
        raise checks.InvalidArgument("the structure must hold its centre, and origin must be 0")
    filled = (
        painted(image, Regions(structure, 1), _is_enclosed, bool)[0] if image.size else image != 0
    )
    return filled.astype(bool if c.output is None else c.output)


def _limits(c: Call, older: Any) -> tuple[Array, float]:
    """Return the connectivity and the largest size. A trial gives any warning or error."""
    trial = np.full((2,) * c.image.ndim, 1 + (c.image.dtype != bool), c.image.dtype)
    c.eager()(trial)
    structure = components.connectivity(c.image.ndim, max(c.connectivity or 1, 1))
    return structure, c.max_size if older is None else older


def _without_small(largest: float, _: Place, labels: Array, sums: _sums.Sums) -> Array:
    if sums.index[0] < 0 and not sums.is_unsigned:
        raise checks.InvalidArgument("ar has negative labels; set them to 0 first")
    present = measures.present(labels)
    is_small = sums.columns[np.searchsorted(sums.index, present), 0] <= largest
    return np.where(np.isin(labels, present[is_small].astype(labels.dtype)), 0, labels)


def remove_small_objects(c: Call) -> Lazy:
    image = c.image
    structure, largest = _limits(c, c.min_size)
    if not image.size:
        return image
    if image.dtype == bool:
        return painted(image, Regions(structure), partial(_is_sized, largest, True), bool)[0]
    labels = read_once(image)
    sizes = _sums.by_label(labels, labels)
    return blockwise("remove-small", partial(_without_small, largest), [labels], sizes, image.dtype)


def remove_small_holes(c: Call) -> Lazy:
    image = c.image
    structure, largest = _limits(c, c.area_threshold)
    if not image.size:
        return image != 0
    return painted(image, Regions(structure, 1), partial(_is_sized, largest, False), bool)[0]


def _near_the_border(depth: int, shape: Place, origin: Place, sides: Place) -> Array:
    border = np.ones(sides, bool)
    ends = zip(origin, shape, strict=True)
    border[*(slice(max(depth - at, 0), max(size - depth - at, 0)) for at, size in ends)] = False
    return border


def _unless_seeded(value: Any, found: ComponentSummary) -> Array:
    return np.where(found.reach_outside > 0, value, found.values)


def clear_border(c: Call) -> Lazy:
    image = _sums.checked_labels(c.image)
    value = np.zeros(1, image.dtype)
    value[0] = c.bgval
    if c.mask is None:
        depth = checks.integer(c.buffer_size, "buffer_size", most=min(image.shape) - 1) + 1
        seeds = generated(
            "border", partial(_near_the_border, depth, image.shape), image.chunks, bool
        )
    elif (mask := same_shape(lazy(c.mask, "mask"), "mask", image.shape)).dtype == bool:
        seeds = ~mask
    else:
        raise checks.WrongType(f"mask must hold booleans; got {mask.dtype}")
    regions = Regions(components.connectivity(image.ndim, image.ndim), 0, image.dtype != bool)
    decide = partial(_unless_seeded, value[0])
    return painted(image, regions, decide, arrays.native(image.dtype), [seeds], value[0])[0]
