"""Rounds interpolated values to integers exactly as SciPy does."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import arrays
from ..._arrays.arrays import FLOAT64, Array
from .zooms import Zoom


def _halves_away(values: Array, dtype: np.dtype[np.integer]) -> Array:
    """Round in place, with halves away from 0, and saturate."""
    info = np.iinfo(dtype)
    values += np.copysign(0.5, values)
    return np.trunc(values, out=values).clip(info.min, info.max, out=values)


class Rounding:
    """Stores parts of a result. Where the last bit decides a value, SciPy sums it again."""

    def __init__(self, image: Array, order: Sequence[int], zoom: Zoom, cval: float) -> None:
        """The parts have the image's axes in this `order`."""
        self.image = image
        self.order = order
        self.zoom = zoom
        self.cval = cval
        self.tolerance = 1e-12 * max(8 * arrays.peak_of(image), abs(cval), 1)
        self.ties: list[tuple[Array, tuple[Array, ...], list[Array]]] = []

    def _is_exact(self, places: list[Array]) -> bool:
        is_whole = self.image.dtype.kind != "f" and self.cval % 1 == 0 and self.image.ndim < 7
        return is_whole and self.zoom.order == 1 and not any((p % 0.125).any() for p in places)

    def store(self, values: Array, zooms: Sequence[Zoom], target: Array) -> None:
        """Round one part, whose `values` may be overwritten."""
        places = [zoom.places for zoom in zooms]
        if self._is_exact(places):
            target[...] = _halves_away(values, target.dtype)
            return
        whole = np.rint(values)
        info = np.iinfo(target.dtype)
        values -= whole
        ties = np.nonzero(np.abs(values, out=values) > 0.5 - self.tolerance)
        target[...] = whole.clip(info.min, info.max, out=whole)
        if len(ties[0]):
            self.ties.append((target, ties, [p[at] for p, at in zip(places, ties, strict=True)]))
        if not self.zoom.prefilters:  # otherwise each call would filter the whole image
            self.settle_ties()

    def settle_ties(self) -> None:
        """Sum again the values that lie at a half."""
        if not self.ties:
            return
        from scipy import ndimage

        places = np.hstack([places for _, _, places in self.ties])[np.argsort(self.order)]
        options = self.zoom.order, self.zoom.mode, self.cval, self.zoom.prefilter
        again = ndimage.map_coordinates(self.image, places, FLOAT64, *options)
        for target, ties, _ in self.ties:
            values, again = np.split(again, [len(ties[0])])
            target[ties] = _halves_away(values, target.dtype)
        self.ties.clear()
