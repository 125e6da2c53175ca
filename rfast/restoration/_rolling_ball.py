"""The twin of `rolling_ball`."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dimensions, layouts
from .._arrays.arrays import FLOAT32, Array
from .._arrays.bands import bands, with_progress
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.box.boxes import Window, centred, filter_box, window_halos
from .._core.morphology.kernels.shifts import Ball, roll_ball
from .._host import threads
from .._jit.runtime.memory import flat_input, lanes

_TILE_SIDES = {1: 16, 2: 8}  # and 4 with more axes
_FEW_SAMPLES = 100  # so small a kernel is one tile
_LARGEST_KERNEL = 2**28


def _depths(image: Array, radius: Any, kernel: Any) -> Array:
    """Return how far the kernel lies under its centre."""
    kind = arrays.float_type(image.dtype)
    if kernel is None:
        radius = checks.scale(radius, "radius")
        halos = [min(math.ceil(radius), size - 1) for size in image.shape]
        if math.prod(2 * halo + 1 for halo in halos) > _LARGEST_KERNEL:
            raise checks.InvalidArgument(
                f"the ball is past the limit of {_LARGEST_KERNEL} samples; lower radius"
            )
        squares = sum(k * k for k in np.ix_(*(np.arange(-r, r + 1.0) for r in halos)))
        kernel = np.where(
            np.sqrt(squares) > radius, np.inf, np.sqrt(np.maximum(radius**2 - squares, 0))
        )
    heights = arrays.numeric(kernel, "kernel").astype(kind)
    if heights.ndim != image.ndim or not heights.size:
        raise checks.InvalidArgument(
            f"kernel needs the image's {image.ndim} axes; got shape {heights.shape}"
        )
    apex = heights[tuple(side // 2 for side in heights.shape)]
    if not np.isfinite(apex) or not (heights > -np.inf).all():
        raise checks.InvalidArgument(
            "kernel must be finite at its centre, and finite or +inf elsewhere"
        )
    return np.where(heights == np.inf, kind.type(np.inf), apex - heights)


def _in_whole_levels(image: Array, depths: Array) -> Array:
    """Round the depths down where that cannot change the truncated result, to work in float32."""
    if image.dtype.kind != "u" or image.itemsize > 2 or depths.min() < 0:
        return depths
    whole = np.floor(depths)
    top = np.iinfo(image.dtype).max
    if not np.array_equal(np.floor(depths + top), whole + top):
        return depths
    return np.where(whole > top, np.inf, whole).astype(FLOAT32)


def _ball(depths: Array, strides: Array, side: int) -> Ball:
    points = np.nonzero(depths < np.inf)
    shifts = strides @ points
    values = depths[points]
    corners, tiles = np.unique(strides @ (np.array(points) // side * side), return_inverse=True)
    lowest = np.full(len(corners), np.inf, depths.dtype)
    np.minimum.at(lowest, tiles, values)
    turn = np.argsort(lowest, kind="stable")
    order = np.argsort(np.argsort(turn)[tiles], kind="stable")
    starts = np.append(0, np.bincount(tiles)[turn].cumsum())
    return Ball(starts, corners[turn], lowest[turn], shifts[order], values[order])


def _background(image: Array, depths: Array, kept: tuple[slice, ...]) -> Array:
    """Roll over the `kept` part of an image without NaN, in the float type of the depths."""
    kind = depths.dtype
    inside = tuple(map(slice, image.shape))
    bundle = lanes(kind, 2)
    shape = tuple(np.add(image.shape, depths.shape) - 1)
    # Both end in a spare vector, so that the kernel needs no partial one.
    padded, result = np.full((2, math.prod(shape) + len(bundle)), np.inf, kind)
    view, results = (a[: -len(bundle)].reshape(shape) for a in (padded, result))
    view[
        tuple(slice(k // 2, k // 2 + n) for k, n in zip(depths.shape, image.shape, strict=True))
    ] = image
    result[:] = -np.inf  # nothing can lower this, so all but the kept part is skipped
    results[inside][kept] = np.inf

    side = _TILE_SIDES.get(image.ndim, 4)
    strides = layouts.steps_of(view)
    if depths.size <= _FEW_SAMPLES:
        side = max(depths.shape)
        lows = np.full_like(padded, -np.inf)
    else:
        tile = [Window(axis, min(side, k), 0, "nearest") for axis, k in enumerate(depths.shape)]
        lows = np.append(filter_box(view, tile, "min"), bundle)
    count = -(-((np.array(image.shape) - 1) @ strides + 1) // len(bundle)) * len(bundle)
    inputs = (flat_input(padded), flat_input(lows))
    ball = _ball(depths, strides, side)
    roll_ball(
        *inputs,
        kind.type(image.min()),
        ball,
        result[:count],
        bundle,
        work=image.size * depths.size // 64,
        title="rolling ball",
    )
    return results[inside][kept]


@twin(renamed=("num_threads", "workers"))
def rolling_ball(
    image: ArrayLike,
    *,
    radius: float = 100,
    kernel: ArrayLike | None = None,
    nansafe: bool = False,
    num_threads: int | None = None,
    workers: int | None = None,
) -> Array:
    """Estimate a background, as the apex of a ball that rolls under the image.

    A drop-in replacement for :func:`skimage.restoration.rolling_ball`.
    The idea is from [1]_. Parts of the ball
    that cannot touch are skipped. So the cost lies between the ball's area, where the image climbs
    steeply all over, and a small share of that on an even background.

    Parameters
    ----------
    image : array_like
        An n-D image.
    radius : float
        Of the ball, in pixels and in grey levels alike.
    kernel : ndarray, optional
        The heights of another shape, with the image's number of axes and infinity outside it.
    nansafe : bool
        Give NaN wherever the kernel's box holds one. Otherwise NaN is passed over.
    num_threads : int, optional
        An older name for `workers`, which warns.
    workers : int, optional
        The most threads to use.

    Returns
    -------
    ndarray
        The background, in the image's type.

    See Also
    --------
    rfast.morphology.white_tophat

    References
    ----------
    .. [1] S. R. Sternberg, "Biomedical image processing", Computer 16(1), 1983.

    Examples
    --------
    >>> from rfast import restoration
    >>> from skimage import data
    >>> coins = data.coins() - restoration.rolling_ball(data.coins(), radius=50)
    """
    image = arrays.real_numbers(image)
    dimensions.check_rank(image.shape, dimensions.ANY_RANK, empty=True)
    most = checks.integer(workers or num_threads or 0, "workers", least=-(2**31))
    result = np.empty(image.shape, image.dtype)
    if not image.size:
        return result
    depths = _in_whole_levels(image, _depths(image, radius, kernel))
    if nansafe and image.dtype.kind == "f" and (image == -np.inf).any():
        originals.fall_back_if_patched("the original makes NaN of minus infinity beside the ball")
    windows = centred(depths.shape, "constant")
    samples = max(image.size // 8, arrays.LARGE)
    with threads.limit(min(most if most > 0 else 1 << 16, threads.available())):
        parts = bands(image.shape, window_halos(image.ndim, windows), samples, samples)
        for band in with_progress("rolling ball", parts):
            part = image[band.read]
            gaps = np.isnan(part) if arrays.has_nan(part) else None
            part = part if gaps is None else np.where(gaps, np.inf, part)
            result[band.written] = _background(part, depths, band.kept)
            if nansafe and gaps is not None:
                reached = filter_box(arrays.as_dense(gaps, np.uint8), windows, "max")[band.kept]
                result[band.written][reached > 0] = np.nan
    return result
