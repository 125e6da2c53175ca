"""The twins that remove small objects and holes."""

from typing import Any

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.outputs import Output
from .._compat import checks, originals
from .._compat.twins import twin, warn_as_original
from .._core.histogram import levels
from .._core.labels import components


def _check(
    name: str, ar: Any, older: dict[str, Any], connectivity: Any, max_size: Any, out: Any
) -> tuple[Array, float]:
    """Return the structure, and the largest size that goes."""
    [(key, size)] = older.items()
    if not isinstance(ar, np.ndarray):
        originals.fall_back("the image is not an array")
    if not ar.size:
        originals.fall_back("the image is empty")
    if not ar.ndim:
        originals.fall_back("the image is a scalar")
    if size is not None and max_size != 64:
        originals.fall_back("the size is given twice")
    if ar.dtype.kind not in "biu":
        raise checks.WrongType(f"ar must hold booleans or labels; got {ar.dtype}")
    if out is not None and getattr(out, "shape", None) != ar.shape:
        originals.fall_back("out has another shape than the image")
    if out is not None and getattr(out, "dtype", None) != ar.dtype:
        originals.fall_back("out has another type than the image")
    arrays.check_out(out, ar.shape, kinds="biu")
    if connectivity is None and ar.dtype != bool:  # labels have no use for it
        connectivity = 1
    structure = components.connectivity(
        ar.ndim, max(checks.integer(connectivity, "connectivity", least=-(2**31)), 1)
    )
    largest = checks.limit(max_size if size is None else size, "max_size")
    if size is not None:
        message = f"{key} is an older name; pass max_size, the largest size to remove"
        warn_as_original(f"morphology.{name}", message, FutureWarning, np.ones(1, bool), size)
    return structure, largest


def _without_small_labels(labels: Array, largest: float, top: int) -> Array:
    result = np.empty(labels.shape, arrays.native(labels.dtype))
    if top < labels.size:
        is_kept = levels.count_levels(labels, 0, top) > largest
        return levels.look_up(labels, 0, np.arange(top + 1, dtype=result.dtype) * is_kept, result)
    # A table would grow with the largest label, so work on runs of equal ones.
    runs = components.connected_components(
        labels, np.ones((1,) * (labels.ndim - 1) + (3,), bool), 0, True
    )
    values, rows = np.unique(runs.values, return_inverse=True)
    is_kept = np.bincount(rows, runs.sizes()[1:]) > largest
    return runs.paint(values[rows] * is_kept[rows], 0, result)


@twin(of_masks=True)
def remove_small_objects(
    ar: Array,
    min_size: int | None = None,
    connectivity: int = 1,
    *,
    max_size: int = 64,
    out: Array | None = None,
) -> Array:
    """Remove the objects that have few pixels.

    A drop-in replacement for :func:`skimage.morphology.remove_small_objects`.

    Parameters
    ----------
    ar : ndarray
        A mask, whose connected regions are the objects, or an image of labels.
    min_size : int, optional
        An older name for `max_size`, with the meaning that the installed scikit-image gives it.
    connectivity : int
        Pixels are neighbours if they differ along at most this many axes.
    max_size : int
        Remove the objects that have at most this many pixels.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray
        The image without those objects.

    See Also
    --------
    rfast.morphology.remove_small_holes

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import morphology
    >>> mask = np.array([1, 0, 1, 1, 0, 0], bool)
    >>> morphology.remove_small_objects(mask, max_size=1)
    array([False, False,  True,  True, False, False])
    """
    has_labels = isinstance(ar, np.ndarray) and ar.dtype.kind in "iu" and ar.size
    top = int(ar.max()) if has_labels else 0
    if has_labels and top == 1:
        originals.fall_back("the original warns of a single label")
    if has_labels and ar.dtype.kind == "i" and ar.min() < 0:
        originals.fall_back("the original refuses negative labels")
    structure, largest = _check(
        "remove_small_objects", ar, {"min_size": min_size}, connectivity, max_size, out
    )
    if ar.dtype != bool:
        return Output(ar.dtype, out).take(_without_small_labels(np.asarray(ar), largest, top))
    found = components.connected_components(np.asarray(ar), structure)
    return Output(ar.dtype, out).take(found.mask(found.sizes() > largest))


@twin(of_masks=True)
def remove_small_holes(
    ar: Array,
    area_threshold: int | None = None,
    connectivity: int = 1,
    *,
    max_size: int = 64,
    out: Array | None = None,
) -> Array:
    """Fill the regions of the background that have few pixels.

    A drop-in replacement for :func:`skimage.morphology.remove_small_holes`.

    Parameters
    ----------
    ar : ndarray of bool
        An n-D mask.
    area_threshold : int, optional
        An older name for `max_size`, with the meaning that the installed scikit-image gives it.
    connectivity : int
        Pixels are neighbours if they differ along at most this many axes.
    max_size : int
        Fill the holes that have at most this many pixels.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray of bool
        The mask without those holes.

    See Also
    --------
    rfast.morphology.remove_small_objects
    rfast.ndimage.binary_fill_holes

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import morphology
    >>> mask = np.array([1, 0, 1, 1, 0, 0], bool)
    >>> morphology.remove_small_holes(mask, max_size=1)
    array([ True,  True,  True,  True, False, False])
    """
    if not isinstance(ar, np.ndarray) or ar.dtype.kind != "b":
        originals.fall_back("the original warns of an image that is not boolean")
    structure, largest = _check(
        "remove_small_holes", ar, {"area_threshold": area_threshold}, connectivity, max_size, out
    )
    found = components.connected_components(np.asarray(ar), structure, background=1)
    return Output(ar.dtype, out).take(found.mask(found.sizes() <= largest, ground=True))
