"""The twin of `convex_hull_image`."""

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.outlines.hulls import hull_of


@twin(of_masks=True)
def convex_hull_image(
    image: Array,
    offset_coordinates: bool = True,
    tolerance: float = 1e-10,
    include_borders: bool = True,
) -> Array:
    """Return the pixels within the smallest convex shape that holds all of a mask.

    A drop-in replacement for :func:`skimage.morphology.convex_hull_image`.

    Parameters
    ----------
    image : ndarray
        A 2-D or 3-D mask.
    offset_coordinates : bool
        Whether the hull holds the centres of the pixels' sides, and not only of the pixels.
    tolerance : float
        How far beyond a facet a voxel may lie. Only volumes use it.
    include_borders : bool
        Whether the pixels on the hull's outline belong to it. Only planes use it.

    Returns
    -------
    ndarray of bool
        The hull.

    See Also
    --------
    rfast.measure.regionprops

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import morphology
    >>> morphology.convex_hull_image(np.array([[1, 0, 0, 1], [1, 0, 0, 0]])).astype(int)
    array([[1, 1, 1, 1],
           [1, 1, 0, 0]])
    """
    if not isinstance(image, np.ndarray):
        originals.fall_back("the image is not an array")
    if image.ndim not in (2, 3) or not image.size:
        originals.fall_back("the image is not a plane or a volume")
    mask = arrays.real_numbers(image)
    if mask.ndim == 2 and mask.dtype != bool:
        mask = mask.astype(np.uint8, copy=False)  # as in the original, 0.5 and 256 become 0
    reach = checks.real(tolerance, "tolerance") if mask.ndim == 3 else 0.0
    return hull_of(mask, bool(offset_coordinates), reach, bool(include_borders))
