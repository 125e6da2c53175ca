"""The chunked elliptical filter."""

import math
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._ellipses import filter as whole
from .._ellipses.scales import ON_LIMIT, check_ellipse, designed, report_widened
from ._overlap import Function, Halo, Lazy, lazy, overlapped, specimen
from ._variable import variable_gaussian


def _survey(sigma: Array, sigma_across: Array, theta: Array) -> Array:
    """Check one block of the maps. Return its largest sigma, and its count of widened ellipses."""
    ellipse = check_ellipse(sigma, sigma_across, theta, sigma.shape)
    largest = max(ellipse[0].max(initial=0), ellipse[1].max(initial=0))
    return np.array([[[largest, np.count_nonzero(designed(ellipse, sigma.shape, np.float32)[1])]]])


def _with_maps(call: Function, channel_axis: int | None, image: Array, *maps: Array) -> Array:
    return call(image, *(arrays.channels_first(block, channel_axis)[0] for block in maps))


def lazy_map(value: Any, name: str, shape: tuple[int, ...], chunks: Any) -> Lazy:
    """Return a number or a map as a Dask array of this shape."""
    checks.check_plain(value, name)
    array = lazy(value if np.ndim(value) else checks.field(value, name, signed=True), name)
    if array.ndim and not checks.fits(array.shape, shape):
        raise checks.Refusal(
            f"{name} must be a number or a map of shape {shape}; got {array.shape}"
        )
    if not array.ndim:
        return da.broadcast_to(array, shape, chunks)
    return da.broadcast_to(array, shape).rechunk(chunks)


def elliptical_filter(
    image: Any,
    sigma: Any,
    sigma_across: Any = None,
    theta: Any = 0.0,
    *,
    method: str = "box",
    iterations: int = 1,
    on_limit: str = "warn",
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: None = None,
) -> Lazy:
    """Blur with an ellipse that may change at every pixel, at a cost that ignores its size.

    The lazy :func:`rfast.elliptical_filter`. The result has the input's chunks. Maps may be
    lazy. They are read once at the call, since their largest sigma sets the overlap.

    Parameters
    ----------
    image : dask.array.Array or array_like
        A 2-D image. Channels share the maps.
    sigma : float or array_like
        The standard deviation along `theta`. At 0 a pixel is left as it is.
    sigma_across : float or array_like, optional
        The standard deviation across `theta`; `sigma` by default.
    theta : float or array_like
        In radians. The direction is (row, column) = (sin theta, cos theta).
    method : {"box", "gaussian"}
        The kernel under maps: the paper's box spline, or the true Gaussian of
        :func:`rfast.variable_gaussian`, which has any elongation and fills gaps.
    iterations : int
        With box splines, make this many smaller passes, to come closer to a Gaussian.
    on_limit : {"warn", "ignore", "raise"}
        Box splines reach a sigma ratio of only 2.41 at 22.5 degrees. Past that the short axis
        is widened, with one warning, or silently, or not at all.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.

    Returns
    -------
    dask.array.Array
        In float32 for float32 or float16 input, and otherwise float64.

    See Also
    --------
    rfast.elliptical_filter

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.elliptical_filter(image, 4, 2, 0.5).chunksize
    (100, 100)
    """
    image, across = lazy(image, out=out), sigma if sigma_across is None else sigma_across
    checks.one_of(on_limit, "on_limit", ON_LIMIT)
    call = partial(
        whole.elliptical_filter,
        method=method,
        iterations=iterations,
        on_limit="ignore",
        mode=mode,
        cval=cval,
        channel_axis=channel_axis,
        preserve_range=preserve_range,
    )
    dtype = call(specimen(image), 0.0).dtype
    axes, wraps = arrays.spatial_axes(image.ndim, channel_axis), checks.mode(mode) == "wrap"

    plane = tuple(image.shape[k] for k in axes), tuple(image.chunks[k] for k in axes)
    if method == "gaussian":
        along, across, angle = (
            lazy_map(value, name, *plane)
            if np.ndim(value)
            else checks.field(value, name, signed=True)
            for value, name in ((sigma, "sigma"), (across, "sigma_across"), (theta, "theta"))
        )
        return variable_gaussian(
            image,
            along,
            direction=None if sigma_across is None else whole.direction_of(angle),
            sigma_across=None if sigma_across is None else across,
            mode=mode,
            cval=cval,
            channel_axis=channel_axis,
            preserve_range=preserve_range,
        )

    def halo(depth: float) -> list[Halo]:
        return [Halo(math.ceil(depth) * (k in axes), wraps) for k in range(image.ndim)]

    if not any(map(np.ndim, (sigma, across, theta))):
        largest = max(map(float, check_ellipse(sigma, across, theta, ())[:2]))
        fixed = partial(call, sigma=sigma, sigma_across=across, theta=theta)
        return overlapped(fixed, [image], halo(6 * largest + 8), dtype)

    maps = [
        lazy_map(sigma, "sigma", *plane),
        lazy_map(across, "sigma_across", *plane),
        lazy_map(theta, "theta", *plane),
    ]
    table = da.map_blocks(_survey, *maps, chunks=(1, 1, 2), new_axis=2, meta=np.empty((0, 0, 0)))
    sigmas, counts = table.compute().T
    report_widened(int(counts.sum()), maps[0].size, on_limit)
    depth = iterations * (
        math.ceil(3 * sigmas.max() / math.sqrt(iterations)) + 1
    )  # a box spline ends within 3 sigma
    if channel_axis is not None:
        maps = [
            da.broadcast_to(da.expand_dims(m, channel_axis), image.shape, image.chunks)
            for m in maps
        ]
    return overlapped(partial(_with_maps, call, channel_axis), [image, *maps], halo(depth), dtype)
