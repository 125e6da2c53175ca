"""The twin of `label`."""

from typing import Any

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.labels import components


@twin(of_masks=True)
def label(
    label_image: Array,
    background: int | None = None,
    return_num: bool = False,
    connectivity: int | None = None,
) -> Any:
    """Number the connected regions of equal value.

    A drop-in replacement for :func:`skimage.measure.label`.

    Parameters
    ----------
    label_image : ndarray
        A mask, or an image of integers with up to three axes.
    background : int, optional
        The value that is not labelled; 0 by default.
    return_num : bool
        Also return the number of regions.
    connectivity : int, optional
        Pixels are neighbours if they differ along at most this many axes; all by default.

    Returns
    -------
    labels : ndarray
        0 in the background, and from 1 in the order of the regions' first pixels.
    count : int
        The number of regions, only with `return_num`.

    See Also
    --------
    rfast.ndimage.label

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import measure
    >>> measure.label(np.array([5, 5, 7, 0, 5]))
    array([1, 1, 2, 0, 3])
    """
    image = arrays.real_numbers(label_image, "label_image")
    is_mask = image.dtype == bool
    rank = sum(size > 1 for size in image.shape)
    if not image.size:
        originals.fall_back("the image is empty")
    if not image.ndim:
        originals.fall_back("the image is a scalar")
    if not is_mask and (image.ndim > 3 or rank < image.ndim):
        originals.fall_back("the original rearranges these axes")
    steps = (
        image.ndim
        if connectivity is None
        else checks.integer(connectivity, "connectivity", least=1, most=image.ndim)
    )
    ground = 0 if background is None else checks.real(background, "background")
    if image.dtype.kind == "f":
        image = image.astype(np.intp)
    if not is_mask and (not arrays.holds(image.dtype, ground) or image.dtype == np.uint64):
        image = image.astype(np.intp)
    found = components.connected_components(
        image,
        components.connectivity(image.ndim, steps),
        ground == 1 if is_mask else int(ground),
        not is_mask,
    )
    result = np.empty(image.shape, np.int32 if is_mask and image.size < 2**31 - 2 else np.intp)
    found.paint(found.labels, 0, result)
    return (result, found.count) if return_num else result
