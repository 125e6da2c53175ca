"""The guided filter."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.bands import bands, with_progress
from ..._arrays.borders import without_constant
from ..._arrays.missing import with_mask
from ..._arrays.noise import level_and_spread
from ..._compat import checks
from ..._jit.runtime.memory import flat, flat_input
from .boxes import Window, centred, check_side, filter_box, window_halos
from .kernels import guided as kernels

_MOST_GUIDES = 16
_MOST_CONTRAST = 32  # in float32, over the root of eps; an error is up to so many last bits


def _level(plane: Array) -> float:
    """Return a value that is far from 0 for the plane's variations, and would cost digits."""
    level, spread = level_and_spread(plane)
    return level if abs(level) > 2 * spread else 0.0


def _contrast(plane: Array, unit: float, level: float) -> float:
    """Return how far the known values lie from the level, once they are scaled."""
    low, high = (float(f.reduce(np.asarray(plane), None)) for f in (np.fmin, np.fmax))
    return max(high - level, level - low) * unit


def _fill(target: Array, plane: Array, unit: float, level: float) -> None:
    """Convert as `observed` does, and take away the level."""
    np.subtract(np.asarray(plane), level, out=target, dtype=target.dtype, casting="unsafe")
    if unit != 1:
        target *= unit
    if np.ma.isMaskedArray(plane):
        target[np.ma.getmaskarray(plane)] = np.nan


def _filter(planes: Array, guides: int, images: Array, windows: list[Window], eps: float) -> Array:
    """Filter the first planes, which are followed by room for their products."""
    sources = max(guides, images[-1] + 1)
    size = planes[0].size
    pairs = np.argwhere(np.tri(sources, guides))
    places = np.zeros((sources, guides), np.int64)
    places[*pairs.T] = sources + np.arange(len(pairs))
    places[:guides] = np.maximum(places[:guides], places[:guides].T)
    kernels.multiply(pairs, size, flat(planes), work=planes.size // 4)
    means = filter_box(planes, windows, "mean")
    fits = np.empty((len(images) * (guides + 1), *planes.shape[1:]), planes.dtype)
    kernels.fit(flat_input(means), size, places, images, eps, flat(fits), work=planes.size // 2)
    fits = filter_box(fits, windows, "mean")
    result = means[: len(images)]
    args = flat_input(fits), flat_input(planes[:guides]), size, flat(result)
    kernels.predict(*args, work=fits.size // 4)
    return result


def guide_planes(guide: Any, shape: tuple[int, ...], channel_axis: int | None) -> Any:
    """Return a view of a guide whose first axis counts its channels."""
    if guide.shape == shape:
        return guide[None]
    if guide.ndim == len(shape) + 1:
        order = list(range(guide.ndim))
        planes = guide.transpose(order.pop(-1 if channel_axis is None else channel_axis), *order)
        if planes.shape[1:] == shape and 0 < len(planes) <= _MOST_GUIDES:
            return planes
    raise checks.InvalidArgument(
        f"the guide must have shape {shape}, and up to {_MOST_GUIDES} channels; got {guide.shape}"
    )


def guided_filter(
    image: ArrayLike,
    radius: int | Sequence[int],
    eps: float,
    *,
    guide: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Smooth an image, and keep the edges that a guide has.

    In each window, the image is fitted as a linear function of the guide. Each pixel gets the mean
    of the fits that cover it [1]_. The cost does not depend on the radius.

    Parameters
    ----------
    image : array_like
        An n-D image. NaN and masked values make the results within two radii NaN.
    radius : int or sequence of int
        The windows are boxes of side ``2 * radius + 1``, for all axes or for each.
    eps : float
        A variance of the guide, in its scaled values. Windows that vary less are smoothed.
    guide : array_like, optional
        An image of the same size; by default the image itself. It may have channels, along
        `channel_axis` or else along a last axis.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its type's
        largest value becomes 1.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray
        In float32 for float32 or float16 input, and otherwise float64.

    See Also
    --------
    rfast.adaptive_smooth
    rfast.restoration.denoise_bilateral

    References
    ----------
    .. [1] K. He, J. Sun and X. Tang, "Guided image filtering", IEEE TPAMI 35(6), 2013.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> step = np.repeat([0.0, 1.0], 50) + np.random.default_rng(0).normal(0, 0.02, 100)
    >>> rfast.guided_filter(step, 5, 0.002)[48:52].round(1) + 0
    array([0., 0., 1., 1.])
    """
    image = with_mask(image)
    shape = arrays.spatial_shape(image, channel_axis, range(1, 32))
    checks.check_plain(radius, "radius")
    radii = [checks.integer(r, "radius") for r in checks.each(radius, "radius", len(shape))]
    sides = [check_side(2 * r + 1, "window") for r in radii]
    dtype = arrays.float_type(image.dtype)
    eps = max(checks.scale(eps, "eps", positive=True), float(np.finfo(dtype).tiny))
    modes, cval = checks.borders(mode, cval, len(shape))
    arrays.check_out(out, image.shape)
    result = np.empty(image.shape, dtype)
    if not image.size:
        return arrays.write_output(result, out)
    channels = list(arrays.channels_first(image, channel_axis))
    leaders = guide_planes(
        image if guide is None else with_mask(guide, "guide"), shape, channel_axis
    )
    sources = [*leaders] if guide is None else [*leaders, *channels]
    images = np.arange(len(sources) - len(channels), len(sources))
    units = [arrays.unit_of(plane.dtype, preserve_range) for plane in sources]
    levels = list(map(_level, sources))
    count = len(sources) + int(np.tri(len(sources), len(leaders)).sum())
    # A constant border is laid on first, since each product would need a constant of its own.
    padding = [2 * r if m == "constant" else 0 for r, m in zip(radii, modes, strict=True)]
    inner = (..., *(slice(m, -m or None) for m in padding))
    windows = centred(sides, without_constant(modes, "nearest"), first_axis=1)
    halos = window_halos(len(shape) + 1, windows * 2)[1:]
    borders = [cval - level * unit for unit, level in zip(units, levels, strict=True)]
    for band in with_progress("guided filter", bands(shape, halos)):
        parts = [plane[band.read] for plane in sources]
        kind = dtype
        if dtype == arrays.FLOAT32:  # a variance is a difference of squares, which may dwarf eps
            contrasts = [*map(_contrast, parts, units, levels), *(borders if any(padding) else ())]
            if not np.abs(contrasts).max() <= _MOST_CONTRAST * math.sqrt(eps):
                kind = arrays.FLOAT64
        planes = np.empty((count, *np.add(parts[0].shape, np.multiply(padding, 2))), kind)
        for k, part in enumerate(parts):
            if any(padding):
                planes[k] = borders[k]
            _fill(planes[k][inner], part, units[k], levels[k])
        filtered = _filter(planes, len(leaders), images, windows, eps)[inner]
        for k, plane, target in zip(
            images.tolist(), filtered, arrays.channels_first(result, channel_axis), strict=True
        ):
            np.add(plane[band.kept], levels[k] * units[k], out=target[band.written])
    return arrays.write_output(result, out)
