"""The regions that the arguments of SciPy's measurements name."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.arrays import Array
from .._compat import originals
from .._core.labels.measures import Measures
from ._arguments import ordinary


def measures_of(input: ArrayLike, labels: Any, index: Any) -> tuple[Measures, Array, bool]:
    """Return the regions, the image, and whether the result is one number and not an array."""
    image = ordinary(input)
    if labels is None:
        return Measures(image, None, np.array(0)), image, True
    if (labels := ordinary(labels)).shape != image.shape:
        image, labels = np.broadcast_arrays(image, labels)
    if index is None:
        return Measures(image, (labels > 0).view(np.uint8), np.array(1)), image, True
    given = ordinary(np.array([index]) if np.isscalar(index) else index)
    if not (abs(given.astype(float)) < 2**53).all() or (given % 1).any():
        originals.fall_back("the index is not whole")
    if labels.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            if not np.array_equal(labels, labels := labels.astype(np.int64)):
                originals.fall_back("the labels are not whole")
    if labels.dtype == np.uint64 and given.min() < 0:
        originals.fall_back("a negative index would be taken for a label above 2**63")
    whole = given.astype(np.int64).reshape(np.shape(index))
    is_one = np.isscalar(index)
    return Measures(image, labels, whole, originals.patched.get() and not is_one), image, is_one
