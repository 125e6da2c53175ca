"""The twin of `expand_labels`."""

from collections.abc import Sequence

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.morphology.expansion import expanded


@twin()
def expand_labels(
    label_image: Array, distance: float = 1, spacing: float | Sequence[float] = 1
) -> Array:
    """Give each background pixel the label that is nearest, if that lies within a distance.

    A drop-in replacement for :func:`skimage.segmentation.expand_labels`. Ties fall the same way.

    Parameters
    ----------
    label_image : ndarray
        Labels, with 0 for the background.
    distance : float
        How far the labels grow.
    spacing : float or sequence of float
        The size of a voxel. `distance` is then in its units.

    Returns
    -------
    ndarray
        The grown labels, in the same type. They never overlap.

    See Also
    --------
    rfast.ndimage.distance_transform_edt

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import segmentation
    >>> segmentation.expand_labels(np.array([0, 0, 0, 4, 0, 0, 7, 0]), 2)
    array([0, 4, 4, 4, 4, 7, 7, 7])
    """
    if not isinstance(label_image, np.ndarray):
        originals.fall_back("the labels are not an array")
    labels = arrays.real_numbers(label_image, "label_image")
    if not (labels.ndim and labels.size):
        originals.fall_back("the labels have no axes or no pixels")
    if np.ndim(distance):
        originals.fall_back("distance is an array")
    reach = checks.limit(distance, "distance")
    sizes = checks.spacing(spacing, labels.ndim)
    if not all(1e-50 < size < 1e50 for size in sizes):
        originals.fall_back("the spacing is not an ordinary length")
    if not all(size.is_integer() for size in sizes):
        originals.fall_back_if_patched_and_fused()
    result = expanded(arrays.as_c_contiguous(labels, labels.dtype), reach, sizes)
    if labels.flags.c_contiguous and labels.dtype.isnative:
        return result
    return arrays.write_output(result, np.empty_like(labels))
