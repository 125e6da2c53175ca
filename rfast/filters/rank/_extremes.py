"""The twins of `rank.minimum` and `rank.maximum`, which need no histogram."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import filtering
from ..._arrays.arrays import Array
from ..._arrays.outputs import Output
from ..._compat.twins import twin
from ..._core.box.boxes import Window
from ..._core.morphology.extremes import ExtremeFilter, extremes_filter
from ._histograms import apply_measure


def _extreme(
    least: bool, levels: Array, footprint: Array, windows: list[Window], image: Array
) -> Array:
    """A pixel that does not count has the largest level, which is beyond the image's type."""
    hidden = np.iinfo(levels.dtype).max
    if not least:
        levels = np.where(levels == hidden, 0, levels).astype(image.dtype)
    sweep = ExtremeFilter.of(footprint, windows, least, hidden * least)
    found = filtering.apply(extremes_filter(levels, [sweep]), levels, Output(levels.dtype))
    return np.where(found == hidden, 0, found).astype(image.dtype) if least else found


@twin()
def minimum(
    image: Array,
    footprint: Any,
    out: Array | None = None,
    mask: ArrayLike | None = None,
    shift_x: int = 0,
    shift_y: int = 0,
    shift_z: int = 0,
) -> Array:
    """Take the least of the pixels under a footprint.

    A drop-in replacement for :func:`skimage.filters.rank.minimum`.

    Parameters
    ----------
    image : ndarray
        A 2-D or 3-D image of uint8 or uint16. Other types are converted to uint8, with a warning.
    footprint : ndarray
        The samples that count.
    out : ndarray, optional
        Where to put the result.
    mask : ndarray, optional
        Only the pixels that are set here count. Those beyond the borders never do.
    shift_x : int
        Move the footprint's centre along a row, or in 3-D along the first axis.
    shift_y : int
        The same down a column, or in 3-D along the second axis.
    shift_z : int
        The same along the last axis in 3-D.

    Returns
    -------
    ndarray
        The result, in the image's type. It is 0 where no pixel counts.

    See Also
    --------
    rfast.ndimage.minimum_filter

    Examples
    --------
    >>> import numpy as np
    >>> from rfast.filters import rank
    >>> rank.minimum(np.array([[1, 9, 2, 2]], "u1"), np.ones((1, 3)))
    array([[1, 1, 2, 2]], dtype=uint8)
    """
    return apply_measure(
        "minimum",
        partial(_extreme, True),
        image,
        footprint,
        out,
        mask,
        shift_x=shift_x,
        shift_y=shift_y,
        shift_z=shift_z,
    )


@twin()
def maximum(
    image: Array,
    footprint: Any,
    out: Array | None = None,
    mask: ArrayLike | None = None,
    shift_x: int = 0,
    shift_y: int = 0,
    shift_z: int = 0,
) -> Array:
    """Take the greatest of the pixels under a footprint.

    A drop-in replacement for :func:`skimage.filters.rank.maximum`.

    Parameters
    ----------
    image : ndarray
        A 2-D or 3-D image of uint8 or uint16. Other types are converted to uint8, with a warning.
    footprint : ndarray
        The samples that count.
    out : ndarray, optional
        Where to put the result.
    mask : ndarray, optional
        Only the pixels that are set here count. Those beyond the borders never do.
    shift_x : int
        Move the footprint's centre along a row, or in 3-D along the first axis.
    shift_y : int
        The same down a column, or in 3-D along the second axis.
    shift_z : int
        The same along the last axis in 3-D.

    Returns
    -------
    ndarray
        The result, in the image's type. It is 0 where no pixel counts.

    See Also
    --------
    rfast.ndimage.maximum_filter

    Examples
    --------
    >>> import numpy as np
    >>> from rfast.filters import rank
    >>> rank.maximum(np.array([[1, 9, 2, 2]], "u1"), np.ones((1, 3)))
    array([[9, 9, 9, 2]], dtype=uint8)
    """
    return apply_measure(
        "maximum",
        partial(_extreme, False),
        image,
        footprint,
        out,
        mask,
        shift_x=shift_x,
        shift_y=shift_y,
        shift_z=shift_z,
    )
