"""The chunked `peak_local_max`.

Whether a pixel is a maximum depends only on its window. The threshold, the rule for flat regions
and the spacing depend on the whole image, and are applied to the list of all maxima.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._compat import checks
from .._core.labels.measures import present
from .._core.peaks import local_maxima
from ._forms import Call
from ._grid import Place
from ._inputs import lazy, same_shape
from ._overlap import Core
from ._packing import Packed, packed
from ._passes import Pass, as_delayed


class _Rules(NamedTuple):
    shape: Place
    footprint: Array
    interior: tuple[slice, ...]
    absolute: Any
    relative: Any
    spacing: tuple[Any, Any]  # the least distance, and its norm
    most: float
    most_per_label: float

    def threshold(self, low: Any, high: Any) -> Any:
        threshold = low if self.absolute is None else self.absolute
        return threshold if self.relative is None else max(threshold, self.relative * high)


class _Maxima(NamedTuple):
    """A block's maxima. They may fill a flat background, and so are packed."""

    origin: Place
    extent: Array
    marks: Packed
    values: Packed
    labels: Packed
    is_thin: Packed  # what is left of a label that is all maxima
    uneven: Array  # the labels that have other pixels too


def _of_block(r: _Rules, origin: Place, core: Core, image: Array, labels: Any = None) -> _Maxima:
    image = arrays.as_c_contiguous(image, image.dtype)
    extent = np.array([image[core].min(), image[core].max()])
    if not np.isfinite(extent[0]):
        raise checks.InvalidArgument("image has NaN or -inf; replace those with its lowest value")
    ends = zip(r.interior, origin, strict=True)
    interior = tuple(slice(max(s.start - at, 0), max(s.stop - at, 0)) for s, at in ends)
    if labels is None:
        marks = local_maxima.equals_maximum(image, r.footprint)
        is_flat = marks[core].all() and r.footprint.size > 1 and math.prod(r.shape) > 1
        uneven = np.array([] if is_flat else [1], int)
        labels = local_maxima.within(interior, np.broadcast_to(True, image.shape), bool)
    else:
        labels = local_maxima.within(interior, np.asarray(labels), np.int32)
        marks = local_maxima.label_maxima(image, labels, r.footprint)[0]
        uneven = present((labels * ~marks if r.footprint.size > 1 else labels)[core])
    marks &= labels > 0
    if r.absolute is not None:
        marks &= image > r.absolute
    marks = marks[core]
    own = labels[core][marks].astype(np.int32)
    is_thin = np.zeros(len(own), bool)
    if labels.dtype != bool and (is_even := ~np.isin(own, uneven)).any():
        points = np.argwhere(marks)[is_even] + [part.start for part in core]
        is_thin[is_even] = local_maxima.thin_parts(
            labels, np.ravel_multi_index(points.T, image.shape)
        )
    corner = tuple(at + part.start for at, part in zip(origin, core, strict=True))
    values = packed(image[core][marks])
    return _Maxima(corner, extent, packed(marks), values, packed(own), packed(is_thin), uneven)


def _peaks(r: _Rules, has_labels: bool, blocks: list[_Maxima]) -> Array:
    extents = np.array([block.extent for block in blocks])
    threshold = r.threshold(extents.min(), extents.max())
    uneven = np.unique(np.concatenate([block.uneven for block in blocks]))
    columns = []
    for block in blocks:
        values = block.values.unpacked()
        labels = block.labels.unpacked()
        kept = np.flatnonzero(values > threshold)
        kept = kept[np.isin(labels[kept], uneven) | block.is_thin.unpacked()[kept]]
        pixels = np.flatnonzero(block.marks.unpacked())[kept] if len(kept) else kept
        points = np.add(
            np.unravel_index(pixels, block.marks.shape), np.array(block.origin)[:, None]
        )
        columns.append((np.ravel_multi_index(tuple(points), r.shape), values[kept], labels[kept]))
    found, values, labels = map(np.concatenate, zip(*columns, strict=True))
    order = np.argsort(found)
    limits = r.spacing, r.most, r.most_per_label
    return local_maxima.ranked(
        r.shape, found[order], values[order], labels[order] if has_labels else None, *limits
    )


def _is_solid(footprint: Array) -> bool:
    """Tell whether a footprint holds, with each sample, all those between it and the centre."""
    for axis, side in enumerate(footprint.shape):
        lines = np.moveaxis(footprint, axis, 0)
        for outward in lines[side // 2 :], lines[side // 2 :: -1]:
            if (outward[1:] & ~outward[:-1]).any():
                return False
    return bool(footprint.any())


def _rules(c: Call) -> _Rules:
    shape = c.image.shape
    distance = checks.integer(c.min_distance, "min_distance", least=1)
    footprint = c.footprint
    if footprint is None:
        footprint = np.broadcast_to(True, [2 * min(distance, side) + 1 for side in shape])
    footprint = np.asarray(footprint, bool)
    if footprint.ndim != len(shape) or not footprint.any():
        raise checks.InvalidArgument(f"footprint needs {len(shape)} axes, and at least one sample")
    if c.labels is not None and not _is_solid(footprint):
        raise checks.InvalidArgument("with labels, footprint must be solid, as a box or a ball is")
    border = distance if c.exclude_border is True else c.exclude_border
    widths = [
        checks.integer(w, "exclude_border")
        for w in checks.each(border, "exclude_border", len(shape))
    ]
    for name in "threshold_abs", "threshold_rel":
        checks.limit(0 if getattr(c, name) is None else getattr(c, name), name)
    for name in "num_peaks", "num_peaks_per_label":
        if getattr(c, name) != np.inf:
            checks.integer(getattr(c, name), name)
    return _Rules(
        shape,
        footprint,
        tuple(slice(w, side - w) for w, side in zip(widths, shape, strict=True)),
        c.threshold_abs,
        c.threshold_rel,
        (distance, checks.one_of(c.p_norm, "p_norm", (1, 2, np.inf))),
        c.num_peaks,
        c.num_peaks_per_label,
    )


def peak_local_max(c: Call) -> Any:
    image = c.image
    if image.dtype.kind not in "iuf" or not (image.size and image.ndim):
        raise checks.InvalidArgument(
            f"image must have grey pixels; got {image.dtype} of {image.shape}"
        )
    rules = _rules(c)
    inputs = [image.astype(np.float32) if image.dtype == np.float16 else image]
    if c.labels is not None:
        inputs.append(same_shape(lazy(c.labels, "labels"), "labels", image.shape))
        if not np.can_cast(inputs[1].dtype, np.int64):
            raise checks.WrongType(f"labels must hold integers or booleans; got {inputs[1].dtype}")
    halos = [Halo(max(side // 2, 2)) for side in rules.footprint.shape]  # an opening takes two
    job = Pass("peaks", partial(_of_block, rules), inputs, halos=halos)
    return as_delayed(job.summary(partial(_peaks, rules, c.labels is not None)))
