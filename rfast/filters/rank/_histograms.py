"""The twins of the filters on a local histogram."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import FLOAT64, Array
from ..._arrays.outputs import Output
from ..._compat import checks, originals
from ..._compat.twins import original_of, twin, warn_as_original
from ..._core.box import tiles
from ..._core.box.boxes import Window
from ..._core.rank import ranks

_MANY_LEVELS = 1024
Measure = Callable[[Array, Array, list[Window], Array], Array]  # of levels, a window and the image


def _windows(ndim: int, footprint: Any, shifts: dict[str, Any]) -> list[Window]:
    # In a volume the original pairs x with the first axis.
    names = ("shift_y", "shift_x") if ndim == 2 else ("shift_x", "shift_y", "shift_z")
    if not isinstance(footprint, np.ndarray) or footprint.ndim != ndim or not (footprint > 0).any():
        originals.fall_back("the footprint is not an array of samples with the image's axes")
    if any(isinstance(shift, bool | np.bool_) for shift in shifts.values()):
        originals.fall_back("the original warns of a boolean shift")
    tiles.check_size(footprint.shape)
    windows = []
    for axis, (side, name) in enumerate(zip(footprint.shape, names, strict=True)):
        shift = checks.integer(shifts[name], name, least=-(side // 2), most=(side - 1) // 2)
        windows.append(Window(axis, side, side // 2 + shift, "constant"))
    return windows


def apply_measure(
    name: str, measure: Measure, image: Any, footprint: Any, out: Any, mask: Any, **shifts: Any
) -> Array:
    """Measure the pixels that lie within the image and the mask."""
    image = arrays.real_numbers(image)
    is_flat = "shift_z" not in shifts
    if (
        image.ndim not in ((2,) if is_flat else (2, 3))
        or not image.size
        or image.dtype == bool
        or image is out
    ):
        originals.fall_back("the image is not one that rank filters take")
    windows = _windows(image.ndim, footprint, shifts)
    is_converted = image.dtype not in ("u1", "u2")
    dtype = FLOAT64 if name == "entropy" else np.dtype("u1") if is_converted else image.dtype
    if out is not None and out.shape != image.shape:
        originals.fall_back("out has another shape than the image")
    if out is not None and not arrays.is_writable(out, dtype):
        originals.fall_back(f"out is not a writable C array of {dtype}")
    if mask is not None and np.shape(mask) != image.shape:
        raise checks.InvalidArgument(f"mask must have shape {image.shape}; got {np.shape(mask)}")
    tiny = (1,) * image.ndim
    key = f"filters.rank.{name}"
    if is_converted:
        message = f"rank filters need 8 or 16 bits, so {image.dtype} is converted by img_as_ubyte"
        warn_as_original(key, message, UserWarning, np.zeros(tiny, image.dtype), np.ones(tiny))
        image = original_of("util.img_as_ubyte")(image)
    elif image.itemsize == 2 and (top := image.max()) >= _MANY_LEVELS:
        message = (
            f"the image has levels up to {top}; scikit-image's own rank filters are slow on it"
        )
        warn_as_original(key, message, UserWarning, np.full(tiny, top), np.ones(tiny))
    levels = image.astype(f"i{2 * image.itemsize}", order="C")
    if mask is not None:
        mask = np.asarray(mask)
        if mask.dtype != bool:
            mask = original_of("util.img_as_ubyte")(mask) != 0
        np.copyto(levels, np.iinfo(levels.dtype).max, where=~mask)
    return Output(dtype, out).take(measure(levels, footprint > 0, windows, image))


def _rank(share: float) -> Measure:
    def measure(levels: Array, footprint: Array, windows: list[Window], image: Array) -> Array:
        wanted = ranks.Share(share, 0)
        missing = np.iinfo(levels.dtype).max
        return ranks.rank_filter(levels, footprint, windows, wanted, missing, image.dtype)

    return measure


def _means(levels: Array, footprint: Array, windows: list[Window], image: Array) -> Array:
    return ranks.local_means(levels, footprint, windows, image.dtype)


def _entropies(levels: Array, footprint: Array, windows: list[Window], image: Array) -> Array:
    return ranks.local_entropies(levels, footprint, windows, 256**image.itemsize)


@twin()
def median(
    image: Array,
    footprint: Any = None,
    out: Array | None = None,
    mask: ArrayLike | None = None,
    shift_x: int = 0,
    shift_y: int = 0,
    shift_z: int = 0,
) -> Array:
    """Take the median of the pixels under a footprint.

    A drop-in replacement for :func:`skimage.filters.rank.median`.

    Parameters
    ----------
    image : ndarray
        A 2-D or 3-D image of uint8 or uint16. Other types are converted to uint8, with a warning.
    footprint : ndarray, optional
        The samples that count; a box of 3 a side by default.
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
    rfast.filters.median
    rfast.masked_median

    Examples
    --------
    >>> import numpy as np
    >>> from rfast.filters import rank
    >>> rank.median(np.array([[1, 9, 2, 2]], "u1"), np.ones((1, 3)))
    array([[9, 2, 2, 2]], dtype=uint8)
    """
    footprint = np.ones((3,) * np.ndim(image)) if footprint is None else footprint
    return apply_measure(
        "median",
        _rank(0.5),
        image,
        footprint,
        out,
        mask,
        shift_x=shift_x,
        shift_y=shift_y,
        shift_z=shift_z,
    )


@twin()
def percentile(
    image: Array,
    footprint: Any,
    out: Array | None = None,
    mask: ArrayLike | None = None,
    shift_x: int = 0,
    shift_y: int = 0,
    p0: float = 0,
) -> Array:
    """Take a percentile of the pixels under a footprint.

    A drop-in replacement for :func:`skimage.filters.rank.percentile`.

    Parameters
    ----------
    image : ndarray
        A 2-D image of uint8 or uint16. Other types are converted to uint8, with a warning.
    footprint : ndarray
        The samples that count.
    out : ndarray, optional
        Where to put the result.
    mask : ndarray, optional
        Only the pixels that are set here count. Those beyond the borders never do.
    shift_x : int
        Move the footprint's centre along a row.
    shift_y : int
        The same down a column.
    p0 : float
        The share of the samples that lie below the result, from 0 to 1.

    Returns
    -------
    ndarray
        The result, in the image's type. It is 0 where no pixel counts.

    See Also
    --------
    rfast.filters.rank.median

    Examples
    --------
    >>> import numpy as np
    >>> from rfast.filters import rank
    >>> rank.percentile(np.array([[1, 9, 2, 2]], "u1"), np.ones((1, 3)), p0=0.9)
    array([[9, 9, 9, 2]], dtype=uint8)
    """
    if not 0 <= checks.real(p0, "p0") <= 1:
        raise checks.InvalidArgument(f"p0 is a share from 0 to 1; got {p0}")
    return apply_measure(
        "percentile",
        _rank(float(p0)),
        image,
        footprint,
        out,
        mask,
        shift_x=shift_x,
        shift_y=shift_y,
    )


@twin()
def mean(
    image: Array,
    footprint: Any,
    out: Array | None = None,
    mask: ArrayLike | None = None,
    shift_x: int = 0,
    shift_y: int = 0,
    shift_z: int = 0,
) -> Array:
    """Take the mean of the pixels under a footprint, rounded down.

    A drop-in replacement for :func:`skimage.filters.rank.mean`.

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
    rfast.ndimage.uniform_filter

    Examples
    --------
    >>> import numpy as np
    >>> from rfast.filters import rank
    >>> rank.mean(np.array([[1, 9, 2, 2]], "u1"), np.ones((1, 3)))
    array([[5, 4, 4, 2]], dtype=uint8)
    """
    return apply_measure(
        "mean",
        _means,
        image,
        footprint,
        out,
        mask,
        shift_x=shift_x,
        shift_y=shift_y,
        shift_z=shift_z,
    )


@twin()
def entropy(
    image: Array,
    footprint: Any,
    out: Array | None = None,
    mask: ArrayLike | None = None,
    shift_x: int = 0,
    shift_y: int = 0,
    shift_z: int = 0,
) -> Array:
    """Measure the entropy of the grey levels under a footprint.

    A drop-in replacement for :func:`skimage.filters.rank.entropy`.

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
    ndarray of float64
        The entropy in bits.

    See Also
    --------
    rfast.filters.rank.mean

    Examples
    --------
    >>> import numpy as np
    >>> from rfast.filters import rank
    >>> rank.entropy(np.array([[1, 9, 2, 2]], "u1"), np.ones((1, 3))).round(2)
    array([[1.  , 1.58, 0.92, 0.  ]])
    """
    return apply_measure(
        "entropy",
        _entropies,
        image,
        footprint,
        out,
        mask,
        shift_x=shift_x,
        shift_y=shift_y,
        shift_z=shift_z,
    )
