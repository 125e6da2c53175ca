"""The objects that `regionprops` returns: scikit-image's own, with quicker properties.

scikit-image reads a region's pixels at its first property, and with a cache keeps them. So a
page's value serves only a region that finds, at that moment, the pixels from which it came.
"""

import copy
from typing import Any

import numpy as np

from .._conventions.arrays import Array
from .._engine.regions import pages
from .._engine.regions.properties import FORMULAS, OF_INTENSITIES
from .._engine.regions.tables import Region as Original
from ._batches import Batch, Demand, Measured, Scene

_UNCACHED_PIXELS = 1 << 18


def _has_mask(state: dict[str, Any], measured: Measured, row: int) -> bool:
    """Tell whether the mask of the region with these attributes is that of the page."""
    box = state["slice"]
    mask = state["_cache"].get("image")
    if box is not state["_slice"]:
        return False
    if mask is not None:
        return measured.masks.startswith(mask.tobytes(), measured.starts[row])
    if measured.keeps_mask[row]:
        return True
    mask = state["_label_image"][box] == state["label"]
    is_same = measured.masks.startswith(mask.tobytes(), measured.starts[row])
    measured.keeps_mask[row] = is_same and state["_cache_active"]
    return is_same


def _has_pixels(state: dict[str, Any], measured: Measured, row: int) -> bool:
    """Like `_has_mask`, for the intensities."""
    if "image_intensity" in state["_cache"]:  # the program may have written to it
        return False
    if measured.keeps_pixels[row]:
        return True
    image = state["_intensity_image"]
    is_same = image is not None and image[state["slice"]].tobytes() == measured.pixels[row]
    measured.keeps_pixels[row] = is_same and state["_cache_active"]
    return is_same


def _batched(name: str) -> property:
    original = getattr(Original, name)
    is_of_mask = name not in OF_INTENSITIES

    def read(self: Any) -> Any:
        state = self.__dict__
        batch, row = state["_place"]
        measured = batch.measured
        if measured is None or name not in measured.values:
            measured = batch.ask(name)
        if (
            measured
            and _has_mask(state, measured, row)
            and (is_of_mask or _has_pixels(state, measured, row))
        ):
            return measured.values[name][row]
        return original.fget(self)

    return property(read, doc=original.__doc__)


class RegionProperties(Original):
    """The properties of one region, as :func:`skimage.measure.regionprops` describes them."""

    @property
    def image(self) -> Array:
        """The region's mask, within its bounding box."""
        batch, row = self._place
        if "image" not in self._cache and batch.measured and batch.measured.keeps_mask[row]:
            self._cache["image"] = batch.measured.properties.page.mask(row)
        return Original.image.fget(self)

    @property
    def image_intensity(self) -> Array:
        """The image within the bounding box, and 0 outside the region."""
        batch, row = self._place
        measured = batch.measured
        if "image_intensity" not in self._cache and measured and measured.keeps_pixels[row]:
            kept = np.empty_like(batch.scene.image[self._slice])
            kept[...] = np.frombuffer(measured.pixels[row], kept.dtype).reshape(kept.shape)
            mask = self.image[..., None] if self._multichannel else self.image
            self._cache["image_intensity"] = kept * mask
        return Original.image_intensity.fget(self)

    def __eq__(self, other: object) -> bool:
        """Compare scikit-image's own values, since equality allows no rounding error."""
        return isinstance(other, Original) and copy.copy(self) == copy.copy(other)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A copy is of scikit-image's class, so that it opens without rfast."""
        batch, row = self._place
        if measured := batch.measured:
            kept = {"image": measured.keeps_mask, "image_intensity": measured.keeps_pixels}
            self._cache.update({name: getattr(self, name) for name in kept if kept[name][row]})
        state = {key: value for key, value in vars(self).items() if key != "_place"}
        return object.__new__, (Original,), state


for _name in FORMULAS:
    setattr(RegionProperties, _name, _batched(_name))


def regions_like(first: Any, scene: Scene, index: Array, boxes: Array) -> list[Any]:
    """Return a region for each label, with the other attributes of one that scikit-image made."""
    shared = vars(first)
    demand = Demand(len(index), bool(first._cache_active))
    most = pages.MOST_PIXELS if first._cache_active else _UNCACHED_PIXELS
    regions = []
    for span in pages.spans(boxes, most):
        batch = Batch(scene, index[span], boxes[span], demand)
        found = zip(index[span].tolist(), batch.slices, strict=True)
        for row, (label, box) in enumerate(found):
            region = object.__new__(RegionProperties)
            state = region.__dict__
            state.update(shared)
            state["label"] = label
            state["slice"] = state["_slice"] = box
            state["_cache"] = {}
            state["_place"] = batch, row
            regions.append(region)
    return regions
