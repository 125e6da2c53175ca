"""The Euclidean distance transform of `scipy.ndimage`, with its signature."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import FLOAT64, Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.morphology.distances import transform
from ._arguments import ordinary


def _room(
    given: Any, name: str, is_wanted: bool, shape: tuple[int, ...], dtype: np.dtype[Any]
) -> Array:
    """Return where the kernels write: the caller's array, if that suits them."""
    if not isinstance(given, np.ndarray):
        return np.empty(shape, dtype)
    if not is_wanted:
        raise checks.Mismatch(f"{name} is given, so return_{name} must be True")
    if given.shape != shape or given.dtype.type is not dtype.type or not given.flags.writeable:
        raise checks.Mismatch(f"{name} must be a writable array of {dtype} with shape {shape}")
    return np.asarray(given) if arrays.is_writable(given, dtype) else np.empty(shape, dtype)


@twin(of_masks=True)
def distance_transform_edt(
    input: ArrayLike,
    sampling: ArrayLike | None = None,
    return_distances: bool = True,
    return_indices: bool = False,
    distances: Array | None = None,
    indices: Array | None = None,
) -> Any:
    """Measure each pixel's exact distance to the nearest pixel that is 0.

    A drop-in replacement for :func:`scipy.ndimage.distance_transform_edt`. It uses the method of
    [1]_, whose cost does not depend on the distances.

    Parameters
    ----------
    input : array_like
        An n-D mask. Every value but 0 counts as set.
    sampling : float or sequence of float, optional
        The size of a voxel.
    return_distances : bool
        Whether to find the distances.
    return_indices : bool
        Whether to find the indices of the nearest 0. Of two that are equally near, it is the one
        that SciPy names.
    distances : ndarray of float64, optional
        Where to put the distances.
    indices : ndarray of int32, optional
        Where to put the indices.

    Returns
    -------
    distances : ndarray
        Only if they are wanted, and no array was given for them.
    indices : ndarray
        Likewise. They have one more axis, at the front.

    See Also
    --------
    rfast.ndimage.binary_erosion

    References
    ----------
    .. [1] C. R. Maurer, R. Qi and V. Raghavan, "A linear time algorithm for computing exact
       Euclidean distance transforms of binary images in arbitrary dimensions", IEEE Trans. PAMI
       25(2), 2003.

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.distance_transform_edt([0, 1, 1, 1, 0], sampling=0.5)
    array([0. , 0.5, 1. , 0.5, 0. ])
    """
    image = ordinary(input)
    if not (return_distances or return_indices):
        raise checks.Mismatch("nothing is wanted; set return_distances or return_indices")
    given = checks.each(1 if sampling is None else sampling, "sampling", image.ndim)
    spacing = [checks.real(size, "sampling") for size in given]
    if not all(1e-50 < size < 1e50 for size in spacing) or max(image.shape) >= 2**31:
        originals.fall_back("the sampling is not an ordinary length")
    if any(math.frexp(size)[0] % 2**-8 for size in spacing):
        originals.fall_back_if_patched_and_fused()
    lengths = _room(distances, "distances", return_distances, image.shape, FLOAT64)
    shape = (image.ndim if return_indices else 0, *image.shape)
    nearest = _room(indices, "indices", return_indices, shape, np.dtype(np.int32))
    transform(
        image.copy() if np.may_share_memory(image, lengths) else image, spacing, lengths, nearest
    )
    results = []
    for result, place, is_wanted in (
        (lengths, distances, return_distances),
        (nearest, indices, return_indices),
    ):
        if isinstance(place, np.ndarray):
            np.asarray(place)[...] = result
        elif is_wanted:
            results.append(result)
    return tuple(results) if len(results) > 1 else next(iter(results), None)
