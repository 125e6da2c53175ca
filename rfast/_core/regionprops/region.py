"""The objects that `regionprops` returns: scikit-image's own, with some quicker properties.

A region has exactly scikit-image's attributes, and fills its cache as scikit-image would. Only the
properties that read pixels are replaced, and scikit-image derives the others from them. A measured
value serves only a region that has, at that moment, all from which the value came.
"""

from typing import Any

import numpy as np

from ..._arrays.arrays import Array
from ..._compat import originals
from ..outlines.hulls import hull_of
from . import batches
from .on_demand import BatchValues, RegionInputs, Requested
from .properties import OF_INTENSITIES
from .skimage_class import Region as Original
from .skimage_class import unchanged_test

_UNCACHED_PIXELS = 1 << 18
_MOST_OVERLAP = 8  # the pixels in all boxes, over those of the image
_ROUNDED = "inertia_tensor", "inertia_tensor_eigvals"  # cached, and not to scikit-image's last bit
_STATISTICS = "intensity_mean", "intensity_std", "intensity_min", "intensity_max"
_CACHED = "num_pixels", "area", "area_convex", *_ROUNDED
_UNCACHED = (
    *("centroid", "centroid_local", "area_filled", "euler_number"),
    *("perimeter", "perimeter_crofton", "feret_diameter_max"),
    *_STATISTICS,
    "centroid_weighted_local",
)
# scikit-image needs about one pass over a box for these.
_CHEAP = {"num_pixels", "area", "centroid", *_STATISTICS}
# scikit-image counts these in a cached image, to which the program may have written.
_COUNTED_IN = {"area_filled": "image_filled", "area_convex": "image_convex"}


class _Cache(dict[str, Any]):
    """A region's cache, which also knows the region's place. A copy of it is a plain dict."""

    __slots__ = "batch", "pixel_area", "row"
    batch: BatchValues
    row: int
    pixel_area: Any

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


def _batched(name: str) -> property:
    """Return a property that takes its value from the batch. A loop reads thousands of these."""
    is_unchanged = unchanged_test(name)
    is_cached = name in _CACHED
    counted_in = _COUNTED_IN.get(name)
    has_intensities = name in OF_INTENSITIES

    def from_original(region: Any) -> Any:
        return getattr(super(RegionProperties, region), name)

    def read(self: Any) -> Any:
        state = self.__dict__
        cache = state["_cache"]
        if type(cache) is not _Cache or name in cache or counted_in in cache or not is_unchanged():
            return from_original(self)

        # The region must lie where it did, and its pixels must have the same size.
        batch = cache.batch
        row = cache.row
        spacing = state["_spacing"]
        offset = state["_offset"]
        if not (
            state["slice"] is batch.slices[row]
            and state["_pixel_area"] is cache.pixel_area
            and type(spacing) is type(offset) is np.ndarray
            and spacing.tobytes() == batch.spacing_bytes
            and offset.tobytes() == batch.offset_bytes
        ):
            return from_original(self)

        measured = batch.measured
        if measured is None or name not in measured.values:
            measured, row = batch.measure(name, row)
        if measured is None or self.image.tobytes() != measured.masks[row]:
            return from_original(self)
        if has_intensities and self.image_intensity.tobytes() != measured.intensities[row]:
            return from_original(self)

        value = measured.values[name][row]
        if batch.compare:
            batch.compare(value, theirs := from_original(self))
            return theirs
        if is_cached and state["_cache_active"]:
            cache[name] = value
        return value

    return property(read, doc=getattr(Original, name).__doc__)


def _hull(mask: Array) -> Array | None:
    try:
        return hull_of(mask)
    except originals.Fallback:
        originals.note_part("image_convex")
        return None


def _image_convex(region: Any) -> Any:
    """Return a region's hull. In a volume, its area and its solidity come from that."""
    name = "image_convex"
    cache = region._cache
    if region._ndim != 3 or name in cache or not unchanged_test(name)():
        return super(RegionProperties, region).image_convex
    batch = getattr(cache, "batch", None)
    hull = batch.attempt(name, _hull, region.image) if batch else _hull(region.image)
    if hull is None:
        return super(RegionProperties, region).image_convex
    if batch and batch.compare:
        batch.compare(hull, theirs := super(RegionProperties, region).image_convex)
        return theirs
    if region._cache_active:
        cache[name] = hull
    return hull


def _as_original(region: Any) -> Any:
    """Return scikit-image's object for a region, without the values that rfast has rounded."""
    plain = object.__new__(Original)
    kept = {name: value for name, value in region._cache.items() if name not in _ROUNDED}
    vars(plain).update(vars(region), _cache=kept)
    return plain


class RegionProperties(Original):
    """The properties of one region, as :func:`skimage.measure.regionprops` describes them."""

    image_convex = property(_image_convex, doc=Original.image_convex.__doc__)

    def __eq__(self, other: object) -> bool:
        """Compare scikit-image's own values, since equality allows no rounding error."""
        return isinstance(other, Original) and _as_original(self) == _as_original(other)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A copy is of scikit-image's class, so that it opens without rfast."""
        cls = Original if type(self) is RegionProperties else type(self)
        return object.__new__, (cls,), vars(self)


for _name in _CACHED + _UNCACHED:
    setattr(RegionProperties, _name, _batched(_name))


def regions_like(first: Any, inputs: RegionInputs, index: Array, boxes: Array) -> list[Any]:
    """Return a region for each label, with the other attributes of one that scikit-image made."""
    shared = vars(first)
    # The boxes of scattered labels span the image, and copies of them would double the memory.
    pixels = batches.box_sizes(boxes).sum()
    if pixels > max(batches.MOST_PIXELS, _MOST_OVERLAP * inputs.labels.size):
        inputs = inputs._replace(offered=inputs.offered - _CHEAP)
    requested = Requested(len(index), bool(first._cache_active))
    most = batches.MOST_PIXELS if first._cache_active else _UNCACHED_PIXELS
    regions = []
    for span in batches.spans(boxes, most):
        batch = BatchValues(inputs, index[span], boxes[span], requested)
        for row, label in enumerate(index[span].tolist()):
            cache = _Cache()
            cache.batch = batch
            cache.row = row
            cache.pixel_area = shared["_pixel_area"]
            region = object.__new__(RegionProperties)
            state = region.__dict__
            state.update(shared)
            state["label"] = label
            state["slice"] = state["_slice"] = batch.slices[row]
            state["_cache"] = cache
            state["_spacing"] = inputs.spacing.copy()
            state["_offset"] = inputs.offset.copy()
            state["_extra_properties"] = shared["_extra_properties"].copy()
            regions.append(region)
    return regions
