"""The convex hull of a mask. Qhull gets only the points that can be its vertices."""

import functools
import itertools
import math

import numpy as np

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._compat import originals
from . import polygons
from .kernels import hulls
from .kernels.polygons import INSIDE

_SIDES = np.kron(np.eye(3, dtype=np.int64), [[-1], [1]])  # two along each axis


@functools.cache
def _neighbours() -> tuple[Array, Array]:
    """Return the steps to try for a midpoint, and the five neighbours beyond each side.

    A side's centre is a vertex only for directions that lie nearer to its axis than to any other,
    and each of those neighbours reaches farther in all such directions.
    """
    steps = [step for step in itertools.product(range(-2, 3), repeat=3) if step > (0, 0, 0)]
    steps = [step for step in steps if math.gcd(*step) == 1]
    steps.sort(key=lambda step: math.hypot(*step))
    beyond = [[side, *(side + _SIDES[_SIDES @ side == 0])] for side in _SIDES]
    return np.array(steps, np.int64), np.array(beyond)


def _corners(mask: Array) -> tuple[Array, Array]:
    """Return the pixels that may be vertices, and for each a bit for the sides that may be."""
    volume = arrays.as_bytes(mask).reshape(-1, *mask.shape[-2:])
    volume.setflags(write=False)
    corners = np.empty((2 * volume.shape[0] * volume.shape[1], 4), np.int64)
    count = np.zeros(1, np.int64)
    hulls.list_corners(volume, *_neighbours(), corners, count, work=0)
    return corners[: count[0], 3 - mask.ndim : 3], corners[: count[0], 3]


def _is_flat(points: Array) -> bool:
    """Tell, exactly, whether points lie in fewer dimensions than they have coordinates."""
    steps = points - points[0]
    gram = (steps.T @ steps).tolist()
    if len(gram) == 2:
        return gram[0][0] * gram[1][1] == gram[0][1] ** 2
    (a, b, c), (_, d, e), (_, _, f) = gram
    return a * d * f + 2 * b * c * e == a * e * e + d * c * c + f * b * b


def hull_of(
    mask: Array, has_offsets: bool = True, tolerance: float = 1e-10, has_borders: bool = True
) -> Array:
    """Return scikit-image's hull of a 2-D or 3-D mask."""
    from scipy.spatial import ConvexHull

    points, sides = _corners(mask)
    if not len(points):
        originals.fall_back("the mask is empty")
    if (mask.ndim == 3 or not has_offsets) and _is_flat(points):
        originals.fall_back("the object is flat")
    if has_offsets:
        skipped = 2 * (3 - mask.ndim)
        which, side = np.nonzero(sides[:, None] >> np.arange(skipped, 6) & 1)
        points = points[which] + _SIDES[skipped + side, -mask.ndim :] / 2
    hull = ConvexHull(points, qhull_options="Q5")  # without the outer planes, which are not used
    if mask.ndim == 2:
        # All the arithmetic is exact, so the direction of the rays does not matter.
        vertices = polygons.as_vertices(hull.points[hull.vertices], "the hull")
        codes = polygons.mask_of(vertices, (mask.shape[0], mask.shape[1]), not has_borders)
        return codes.view(bool) if has_borders else codes == INSIDE
    result = np.zeros(mask.shape, bool)
    is_doubtful = np.zeros(1, bool)
    facets = np.ascontiguousarray(hull.equations)
    work = len(facets) * mask.shape[0] * mask.shape[1] // 8
    hulls.fill_hull(facets, tolerance, result.view(np.uint8), is_doubtful, work=work)
    if is_doubtful[0]:
        originals.fall_back("rounding decides whether a voxel is within the tolerance")
    return result
