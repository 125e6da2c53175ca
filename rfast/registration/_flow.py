"""The twin of `optical_flow_ilk`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.flow.kernels.lucas_kanade import equations, solve_symmetric
from .._core.shared.kernels.stencil import as_volume
from .._host.progress import Progress
from .._jit.runtime.memory import flat, flat_input
from ..ndimage import gaussian_filter, map_coordinates, median_filter, uniform_filter, zoom
from ..transform import pyramid_reduce

_LEVELS, _SMALLEST = 10, 32  # an image with a side this short is not halved again
_SINGULAR = 1e-14  # below this determinant, the flow is 0


def _pyramid(image: Array) -> list[Array]:
    levels = [image]
    while len(levels) < _LEVELS and min(levels[0].shape) > _SMALLEST:
        levels.insert(0, pyramid_reduce(levels[0], 2))
    return [arrays.as_c_contiguous(level, image.dtype) for level in levels]


def _enlarged(flow: Array, shape: tuple[int, ...]) -> Array:
    factors = np.divide(shape, flow.shape[1:])
    flow = zoom(flow, [1, *factors], order=0, mode="nearest")
    return flow * factors.astype(flow.dtype).reshape(-1, *[1] * len(shape))


def _refined(flow: Array, fixed: Array, moving: Array, side: int, gaussian: bool) -> Array:
    """Warp by the flow, and fit the flow that explains what remains in each window."""
    points = np.empty_like(flow)
    ndim = fixed.ndim
    grids: Any = np.indices(fixed.shape, flow.dtype, sparse=True)
    for moves, grid, plane in zip(flow, grids, points, strict=True):
        np.add(moves, grid, out=plane)
    warped = map_coordinates(moving, points, order=1, mode="nearest")
    terms = np.empty((ndim * (ndim + 3) // 2, *fixed.shape), flow.dtype)
    given = map(flat_input, (warped, fixed, flow))
    equations(*given, as_volume(fixed.shape), flat(terms), work=terms.size // 2)
    if gaussian:
        terms = gaussian_filter(terms, [0, *[side / 4] * ndim], mode="mirror")
    else:
        terms = uniform_filter(terms, [1, *[side] * ndim], mode="mirror")
    solve_symmetric(flat_input(terms), fixed.size, _SINGULAR, flat(points), work=terms.size)
    return points


@twin()
def optical_flow_ilk(
    reference_image: ArrayLike,
    moving_image: ArrayLike,
    *,
    radius: int = 7,
    num_warp: int = 10,
    gaussian: bool = False,
    prefilter: bool = False,
    dtype: Any = np.float32,
) -> Array:
    """Find the motion between two images by the iterative Lucas-Kanade method, from coarse to fine.

    A drop-in replacement for :func:`skimage.registration.optical_flow_ilk`. Where a window has too
    little texture to fix the flow, both results are set by rounding, and differ.

    Parameters
    ----------
    reference_image : array_like
        The first grey image, in 2-D or 3-D.
    moving_image : array_like
        The second, of the same shape.
    radius : int
        How far the window reaches in which the flow is taken as constant.
    num_warp : int
        The number of refinements at each scale.
    gaussian : bool
        Weigh the window by a Gaussian.
    prefilter : bool
        Take the flow's median before each refinement, which removes outliers.
    dtype : {numpy.float32, numpy.float64}
        The type of the computation and of the result.

    Returns
    -------
    ndarray
        The displacement along each axis, along a new first axis. The moving image at a position
        plus its displacement matches the reference there.

    See Also
    --------
    rfast.transform.warp
    rfast.ndimage.map_coordinates

    References
    ----------
    .. [1] G. Le Besnerais and F. Champagnat, "Dense optical flow by iterative local window
       registration", ICIP, 2005.

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import ndimage, registration
    >>> image = ndimage.gaussian_filter(np.random.default_rng(0).random((64, 64)), 2)
    >>> flow = registration.optical_flow_ilk(image, np.roll(image, (1, 2), (0, 1)))
    >>> np.median(flow, axis=(1, 2)).round()
    array([1., 2.], dtype=float32)
    """
    from skimage.util import img_as_float32, img_as_float64

    images = [arrays.real_numbers(a) for a in (reference_image, moving_image)]
    if (kind := np.dtype(dtype)) not in (np.float32, np.float64):
        raise checks.InvalidArgument(f"dtype must be float32 or float64; got {kind}")
    if (shape := images[0].shape) != images[1].shape:
        raise checks.InvalidArgument(
            f"the images need one shape; got {shape} and {images[1].shape}"
        )
    side = 2 * checks.number(radius, "radius") + 1
    warps = checks.integer(num_warp, "num_warp", most=checks.MOST_REPEATS)
    images = [(img_as_float32 if kind == np.float32 else img_as_float64)(a) for a in images]
    if len(shape) not in (2, 3):
        originals.fall_back(f"the images have {len(shape)} axes")
    if min(shape) < 2:
        originals.fall_back("an axis has fewer than 2 samples")
    if side % 1:
        originals.fall_back("the radius is fractional")
    originals.fall_back_unless_below(1e15, sum(map(arrays.peak_of, images)))
    levels = list(zip(*map(_pyramid, images), strict=True))
    flow = np.zeros((len(shape), *levels[0][0].shape), kind)
    with Progress("optical flow") as progress:
        for level, (fixed, moving) in enumerate(levels):
            flow = _enlarged(flow, fixed.shape) if level else flow
            for step in range(warps):
                flow = median_filter(flow, (1, *[3] * len(shape))) if prefilter else flow
                flow = _refined(flow, fixed, moving, int(side), gaussian)
                progress.show(f"level {level + 1} of {len(levels)}, warp {step + 1} of {warps}")
    return flow
