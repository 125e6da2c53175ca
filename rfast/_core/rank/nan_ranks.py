"""Ranks of an image with a few NaN. SciPy takes the windows that hold one.

What SciPy makes of such a window depends on the order of its comparisons, and on nothing outside.
"""

from collections.abc import Sequence

import numpy as np

from ..._arrays.arrays import Array
from ..._compat import originals
from ..box.boxes import Window
from ..labels.components import connected_components, connectivity
from ..labels.measures import present_boxes, slices_of

_CALL = 4000  # samples that SciPy compares in the time that a call takes to start


def _grown(image: Array, windows: Sequence[Window], times: int) -> Array:
    """Return the box round each group of NaN, grown by so many times the window's halo."""
    gaps = connected_components(np.isnan(image), connectivity(image.ndim, image.ndim))
    if not gaps.count:
        return np.empty((0, image.ndim, 2), int)
    labels = gaps.paint(gaps.labels, 0, np.empty(image.shape, gaps.labels.dtype))
    padding = [(-halo, halo) for halo in _halos(windows)]
    boxes = present_boxes(labels, gaps.count)[1] + times * np.array(padding)
    return boxes.clip(0, np.array(image.shape)[:, None])


def _halos(windows: Sequence[Window]) -> list[int]:
    return [max(w.before, w.size - 1 - w.before) for w in windows]


def is_worthwhile(image: Array, footprint: Array, windows: Sequence[Window]) -> bool:
    """Tell whether SciPy's share would be small, and its borders those of the whole image."""
    is_roomy = all(2 * w.size <= image.shape[w.axis] and w.mode != "wrap" for w in windows)
    if image.ndim == 1 or not is_roomy:
        return False
    volumes = np.diff(_grown(image, windows, 2)).prod(axis=1)
    return np.sum(volumes + _CALL / footprint.size) < 0.8 * image.size


def mend(
    result: Array, image: Array, footprint: Array, windows: Sequence[Window], rank: int, cval: float
) -> None:
    """Give the windows that may hold a NaN the values that SciPy gives them."""
    from scipy import ndimage

    rank_filter = originals.real(ndimage.rank_filter)
    origin = [w.before - w.size // 2 for w in windows]
    written = _grown(image, windows, 1)
    padding = np.array([(-halo, halo) for halo in _halos(windows)])
    read = (written + padding).clip(0, np.array(image.shape)[:, None])
    kept = written - read[..., :1]
    for source, part, target in zip(*map(slices_of, (read, kept, written)), strict=True):
        ranks = rank_filter(
            image[source], rank, None, footprint, None, windows[0].mode, cval, origin
        )
        result[target] = ranks[part]
