"""SciPy's `uniform_filter` to the last bit, for a result that is compared with its own image."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from ..._arrays.arrays import Array
from ..._compat import originals
from ..separable.matrices import folded
from .boxes import Window
from .kernels.running import running_means


def _means(image: Array, windows: Sequence[Window], cval: float) -> Array:
    result = image
    for w in windows:
        if w.size > 1:
            size = image.shape[w.axis]
            source = result.reshape(math.prod(image.shape[: w.axis]), size, -1)
            source.setflags(write=False)
            samples = folded(np.arange(size + w.size - 1) - w.before, size, w.mode)
            result = np.empty_like(source)
            running_means(source, samples, cval, result, work=image.size)
    return result.reshape(image.shape).astype(image.dtype, copy=result is image)


@functools.cache
def _is_scipys_way() -> bool:
    from scipy import ndimage

    line = np.sqrt(np.arange(40.0))
    theirs = originals.real(ndimage.uniform_filter1d)(line, 7)
    return np.array_equal(_means(line, [Window(0, 7, 3)], 0.0), theirs)


def scipy_means(image: Array, windows: Sequence[Window], cval: float) -> Array:
    """Return the means of contiguous floats over a box."""
    if not image.size:
        originals.fall_back("the image is empty")
    if not _is_scipys_way():
        originals.fall_back("this release of SciPy sums in another order")
    return _means(image, windows, cval)
