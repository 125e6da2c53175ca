"""The twin of `relabel_sequential`."""

from typing import Any

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.histogram import levels


@twin()
def relabel_sequential(label_field: Array, offset: int = 1) -> tuple[Array, Any, Any]:
    """Number the labels without gaps, in their present order. The label 0 stays 0.

    A drop-in replacement for :func:`skimage.segmentation.relabel_sequential`.

    Parameters
    ----------
    label_field : ndarray of int
        Labels that are not negative.
    offset : int
        The first new label.

    Returns
    -------
    relabeled : ndarray
        The new labels, in a wider type if they need one.
    forward_map, inverse_map : ArrayMap
        Index the first with old labels to get the new ones, and the second to go back.

    See Also
    --------
    rfast.util.map_array

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import segmentation
    >>> segmentation.relabel_sequential(np.array([0, 9, 9, 4]))[0]
    array([0, 2, 2, 1])
    """
    from skimage.util._map_array import ArrayMap

    labels = arrays.numeric(label_field, "label_field")
    if labels.dtype.kind not in "iu":
        originals.fall_back("the labels are not integers")
    if not labels.size:
        originals.fall_back("the labels are empty")
    if not labels.ndim:
        originals.fall_back("the labels are a scalar")
    if not isinstance(offset, int | np.integer):
        originals.fall_back("the offset is not an integer")
    offset = checks.integer(offset, "offset", least=1)
    if labels.dtype.kind == "i" and labels.min() < 0:
        raise checks.InvalidArgument("label_field has negative labels; set them to 0 first")
    top = int(labels.max())
    if top > max(labels.size, 1 << 16):
        originals.fall_back("the labels are too far apart for a table")
    old = np.flatnonzero(levels.count_levels(labels, 0, top))
    last = offset + np.count_nonzero(old) - 1
    if last >= np.iinfo(labels.dtype).max:
        originals.fall_back("the new labels need another type")
    new = np.where(old, np.cumsum(old > 0) + offset - 1, 0).astype(labels.dtype)
    table = np.zeros(top + 1, labels.dtype)
    table[old] = new
    old = old.astype(labels.dtype)
    result = levels.look_up(labels, 0, table, np.empty(labels.shape, labels.dtype))
    return result, ArrayMap(old, new), ArrayMap(new, old)
