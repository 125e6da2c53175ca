"""The twin of `watershed`."""

from typing import Any

import numpy as np

from .. import ndimage
from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.labels import components
from .._core.shared.heaps import MOST_PIXELS
from .._core.watershed import watershed as floods


def _structure(ndim: int, connectivity: Any, offset: Any) -> Array:
    """Return the neighbours as offsets, the nearest first."""
    if connectivity is None or isinstance(connectivity, int | np.integer):
        structure = components.connectivity(ndim, max(connectivity or 1, 1))
    else:
        structure = np.array(connectivity, bool)
    centre = np.array(structure.shape) // 2
    is_odd = structure.ndim == ndim and all(side % 2 for side in structure.shape)
    if not (is_odd and structure[*centre] and (offset is None or np.array_equal(offset, centre))):
        originals.fall_back("the neighbourhood is not centred on its pixel")
    offsets = np.argwhere(structure) - centre
    return offsets[np.argsort((offsets**2).sum(axis=1), kind="stable")][1:]


def _markers(image: Array, markers: Any, mask: Array | None, connectivity: Any) -> Array:
    """Return the seeds as an array, which need not yet be 0 outside the mask."""
    if isinstance(markers, np.ndarray | list | tuple):
        return np.asarray(markers)
    if markers is None:
        from skimage.morphology import local_minima

        if not isinstance(connectivity, int):
            originals.fall_back("only a number can give the connectivity of minima")
        minima = local_minima(image, connectivity=connectivity)
        structure = components.connectivity(image.ndim, max(connectivity, 1))
        return ndimage.label(minima if mask is None else minima & mask, structure)[0]
    from skimage.util import regular_seeds

    if not (share := 1 if mask is None else np.count_nonzero(mask) / image.size):
        originals.fall_back("the mask is empty")
    return regular_seeds(image.shape, int(markers / share))


@twin()
def watershed(
    image: Array,
    markers: Any = None,
    connectivity: Any = 1,
    offset: Any = None,
    mask: Array | None = None,
    compactness: float = 0,
    watershed_line: bool = False,
) -> Array:
    """Flood an image from seeds, and give each pixel the label of the flood that reaches it first.

    A drop-in replacement for :func:`skimage.segmentation.watershed`. Ties fall the same way.

    Parameters
    ----------
    image : ndarray
        An n-D landscape, whose low values are flooded first.
    markers : ndarray of int or int, optional
        The labelled seeds, or how many to place on a grid. By default, the local minima.
    connectivity : int or ndarray
        Pixels are neighbours if they differ along at most this many axes. An array marks the
        neighbours.
    offset : sequence of int, optional
        The centre of that array.
    mask : ndarray of bool, optional
        The pixels that may be flooded.
    compactness : float
        The height that is added for each pixel of distance from the seed, for rounder basins.
    watershed_line : bool
        Leave a line of zeros between the basins.

    Returns
    -------
    ndarray
        The labels, in the type of `markers`.

    See Also
    --------
    rfast.feature.peak_local_max, rfast.ndimage.distance_transform_edt

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import segmentation
    >>> segmentation.watershed(np.array([0, 1, 5, 2, 0]), np.array([1, 0, 0, 0, 2]))
    array([1, 1, 1, 2, 2])
    """
    image = arrays.real_numbers(image)
    if not image.ndim:
        originals.fall_back("the image is a scalar")
    if not 0 < image.size < MOST_PIXELS:
        originals.fall_back(f"the image has {image.size} pixels")
    mask = None if mask is None else np.asarray(mask, bool)
    if mask is not None and mask.shape != image.shape:
        raise checks.InvalidArgument(
            f"mask must have the image's shape {image.shape}; got {mask.shape}"
        )
    compactness = checks.real(compactness, "compactness")
    offsets = _structure(image.ndim, connectivity, offset)
    seeds = _markers(image, markers, mask, connectivity)
    if seeds.shape != image.shape or seeds.dtype.kind not in "iu":
        originals.fall_back("the markers are not integers of the image's shape")
    if seeds.itemsize == 8 and not -(2**31) <= seeds.min() <= seeds.max() < 2**31:
        originals.fall_back("a label has more than 32 bits")
    if compactness > 0 and not image.flags.c_contiguous and image.flags.f_contiguous:
        originals.fall_back("the original measures distances wrongly in Fortran order")
    if compactness > 0 and originals.scipy_fuses():
        originals.fall_back(
            "this build of scikit-image may round otherwise, and the last bit decides"
        )
    if mask is not None and not seeds.flags.c_contiguous and (seeds * mask).flags.fnc:
        originals.fall_back_if_patched("the original floods nothing in Fortran order")
    labels = np.empty(image.shape, np.int32)
    np.multiply(seeds, True if mask is None else mask, labels, casting="unsafe")
    floods.watershed(image, labels, mask, offsets, compactness, bool(watershed_line))
    return labels.astype(arrays.native(seeds.dtype), copy=False)
