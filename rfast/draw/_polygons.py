"""The twins that fill a polygon."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.arrays import Array
from .._compat import originals
from .._compat.twins import twin
from .._core.outlines import polygons


@twin(of_masks=True)
def polygon(r: ArrayLike, c: ArrayLike, shape: Sequence[int] | None = None) -> tuple[Array, Array]:
    """Return the coordinates of the pixels within a polygon, or on its outline.

    A drop-in replacement for :func:`skimage.draw.polygon`. The time goes with the polygon's area
    and its perimeter, and hardly with the number of vertices.

    Parameters
    ----------
    r, c : array_like
        The row and the column of each vertex. The outline may cross itself.
    shape : tuple of int, optional
        The shape of an image. Pixels beyond it are left out, as those below 0 always are.

    Returns
    -------
    rr : ndarray of int
        The pixels' rows, in rising order.
    cc : ndarray of int
        Their columns.

    See Also
    --------
    polygon2mask

    Examples
    --------
    >>> from rfast import draw
    >>> draw.polygon([0, 0, 2], [0, 2, 0])
    (array([0, 0, 0, 1, 1, 2]), array([0, 1, 2, 0, 1, 0]))
    """
    r = np.asarray(r)
    c = np.asarray(c)
    if r.dtype.kind not in "uif" or c.dtype.kind not in "uif":
        originals.fall_back("the vertices are not integers or floats")
    if r.ndim != 1 or r.shape != c.shape:
        originals.fall_back("r and c are not two lists of one length")
    sides = None if shape is None else polygons.plane_shape(shape[:2])
    return polygons.coordinates_of(np.array((r, c), float), sides)


@twin(of_masks=True)
def polygon2mask(image_shape: Sequence[int], polygon: ArrayLike) -> Array:
    """Return a mask of the pixels within a polygon, or on its outline.

    A drop-in replacement for :func:`skimage.draw.polygon2mask`.

    Parameters
    ----------
    image_shape : tuple of int
        The shape of the mask.
    polygon : array_like
        The vertices, each as a row and a column. They may lie outside the mask.

    Returns
    -------
    ndarray of bool
        The mask.

    See Also
    --------
    polygon, rfast.measure.grid_points_in_poly

    Examples
    --------
    >>> from rfast import draw
    >>> draw.polygon2mask((2, 4), [(0, 0), (0, 2), (2, 0)]).astype(int)
    array([[1, 1, 1, 0],
           [1, 1, 0, 0]])
    """
    vertices = polygons.as_vertices(polygon, "polygon")
    return polygons.mask_of(vertices, polygons.plane_shape(image_shape)).view(bool)
