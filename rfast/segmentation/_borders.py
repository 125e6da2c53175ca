"""The twin of `clear_border`."""

from typing import Any

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.labels import components


def _border(shape: tuple[int, ...], buffer_size: int, mask: Array | None) -> Array:
    if mask is not None:
        if not isinstance(mask, np.ndarray) or mask.shape != shape or mask.dtype != bool:
            raise checks.WrongType(f"mask must be a boolean array of shape {shape}")
        return arrays.as_c_contiguous(~mask, bool)
    depth = checks.integer(buffer_size, "buffer_size", most=min(shape) - 1) + 1
    border = np.ones(shape, bool)
    border[(slice(depth, -depth),) * len(shape)] = False
    return border


@twin()
def clear_border(
    labels: Array,
    buffer_size: int = 0,
    bgval: Any = 0,
    mask: Array | None = None,
    *,
    out: Array | None = None,
) -> Array:
    """Remove the connected regions that touch the border.

    A drop-in replacement for :func:`skimage.segmentation.clear_border`.

    Parameters
    ----------
    labels : ndarray of int or bool
        Labels, or a mask.
    buffer_size : int
        Also remove the regions that come within this many pixels of the border.
    bgval : number
        The value that replaces them, and the background if that touches the border.
    mask : ndarray of bool, optional
        Remove the regions that reach outside this mask instead.
    out : ndarray, optional
        Where to put the result. It must already hold the labels, as in scikit-image.

    Returns
    -------
    ndarray
        The labels that remain.

    See Also
    --------
    rfast.morphology.remove_small_objects

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import segmentation
    >>> segmentation.clear_border(np.array([1, 0, 2, 2, 0, 3]))
    array([0, 0, 2, 2, 0, 0])
    """
    labels = arrays.real_numbers(labels, "labels")
    arrays.check_out(out, labels.shape, kinds="buif")
    image = labels if out is None else out
    is_mask = image.dtype == bool
    if image.dtype.kind == "f":
        originals.fall_back("the labels are floats")
    if min(image.shape, default=0) < 2 or image.ndim > (12 if is_mask else 3):
        originals.fall_back("the original rearranges these axes")
    border = _border(image.shape, buffer_size, mask)
    everyone = components.connectivity(image.ndim, image.ndim)
    found = components.connected_components(image, everyone, 0, by_value=not is_mask)
    doomed = found.mask(found.touched(border), bool(bgval != 0 and not image[border].all()))
    result = labels.copy() if out is None else out
    result[doomed] = bgval
    return result
