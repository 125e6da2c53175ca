"""The twins that turn an outline into pixels, and pixels into outlines."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.outlines import polygons
from .._core.outlines.contours import contours_of


@twin(of_masks=True)
def grid_points_in_poly(shape: Sequence[int], verts: ArrayLike, binarize: bool = True) -> Array:
    """Tell for each point of a grid where it lies relative to a polygon.

    A drop-in replacement for :func:`skimage.measure.grid_points_in_poly`.

    Parameters
    ----------
    shape : tuple of int
        The shape of the grid.
    verts : array_like
        The vertices, each as a row and a column.
    binarize : bool
        Whether to tell only the outside from the rest.

    Returns
    -------
    ndarray
        A mask, or else uint8: 0 outside, 1 inside, 2 at a vertex and 3 on an edge.

    See Also
    --------
    rfast.draw.polygon2mask

    Examples
    --------
    >>> from rfast import measure
    >>> measure.grid_points_in_poly((2, 5), [(0, 0), (0, 3), (3, 0)], binarize=False)
    array([[2, 3, 3, 2, 0],
           [3, 1, 3, 0, 0]], dtype=uint8)
    """
    vertices = polygons.as_vertices(verts, "verts")
    grid = polygons.grid_of(vertices, polygons.plane_shape(shape[:2]), not binarize)
    return grid.view(bool) if binarize else grid


@twin()
def find_contours(
    image: Array,
    level: float | None = None,
    fully_connected: str = "low",
    positive_orientation: str = "low",
    *,
    mask: Array | None = None,
) -> list[Array]:
    """Return the lines along which an image has one value, by marching squares.

    A drop-in replacement for :func:`skimage.measure.find_contours`. The contours come in the same
    order, and start at the same points.

    Parameters
    ----------
    image : ndarray
        A 2-D image. Contours stop at NaN.
    level : float, optional
        The value. By default it is midway between the least and the greatest.
    fully_connected : {"low", "high"}
        Which pixels count as joined where they touch only at a corner.
    positive_orientation : {"low", "high"}
        Which pixels lie on a contour's left, so that it runs anticlockwise round them.
    mask : ndarray of bool, optional
        The pixels to use. Contours stop at the others.

    Returns
    -------
    list of ndarray
        The row and the column of each point of each contour. A closed one ends at its start.

    See Also
    --------
    rfast.draw.polygon, rfast.edge_points

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import measure
    >>> measure.find_contours(np.array([[0, 4], [0, 2]]), 1)
    [array([[1.  , 0.5 ],
           [0.  , 0.25]])]
    """
    checks.one_of(fully_connected, "fully_connected", ("low", "high"))
    checks.one_of(positive_orientation, "positive_orientation", ("low", "high"))
    if not (isinstance(image, np.ndarray) and isinstance(mask, np.ndarray | None)):
        originals.fall_back("an image is not an array")
    if image.ndim != 2 or min(image.shape) < 2:
        raise checks.WrongShape(f"image must be 2-D, and at least 2 by 2; got shape {image.shape}")
    values = arrays.as_c_contiguous(arrays.real_numbers(image), float)
    if mask is not None:
        if mask.shape != image.shape:
            raise checks.InvalidArgument(f"mask must have shape {image.shape}; got {mask.shape}")
        if mask.dtype != bool:
            raise checks.WrongType(f"mask must be boolean; got dtype {mask.dtype}")
        values = np.where(mask, values, np.nan)
    if level is None:
        level = (np.nanmin(image) + np.nanmax(image)) / 2.0  # in the image's type, as the original
    found = contours_of(arrays.as_c_contiguous(values, float), float(level), fully_connected)
    return found if positive_orientation == "low" else [points[::-1] for points in found]
