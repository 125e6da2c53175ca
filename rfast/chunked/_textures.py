"""The chunked Gabor filter and local thresholds."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from .. import filters
from .._conventions import checks
from .._design.gabor import design_gabor
from ._overlap import Function, Halo, Lazy, lazy, local, overlapped, specimen


def _threshold(call: Function, image: Lazy, window_size: Any, *numbers: Any) -> Lazy:
    for number in numbers:
        checks.limit(0 if number is None else number, "k or r")  # a map would not fit a block
    sides = checks.each(window_size, "window_size", image.ndim)
    return local(call, image, lambda: [Halo(side // 2, False) for side in sides])


def gabor(
    image: Any,
    frequency: float,
    theta: float = 0,
    bandwidth: float = 1,
    sigma_x: float | None = None,
    sigma_y: float | None = None,
    n_stds: float = 3,
    offset: float = 0,
    mode: str = "reflect",
    cval: float = 0,
) -> tuple[Lazy, Lazy]:
    """Convolve a 2-D image with a wave under a Gaussian envelope.

    The lazy :func:`rfast.filters.gabor`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        A 2-D image.
    frequency : float
        Of the wave, in cycles a pixel.
    theta : float
        The direction in which it runs, in radians from a row.
    bandwidth : float
        In octaves. It sets each sigma that is not given.
    sigma_x : float, optional
        The envelope's standard deviation along `theta`.
    sigma_y : float, optional
        The same across `theta`.
    n_stds : float
        End the kernel this many sigmas from its centre.
    offset : float
        The wave's phase at the centre, in radians.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.

    Returns
    -------
    real : dask.array.Array
        The response to the cosine. It has the image's type, so convert integers to floats first.
    imaginary : dask.array.Array
        The response to the sine.

    See Also
    --------
    rfast.filters.gabor

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.gabor(da.ones((200, 200), chunks=100), 0.1)[0].chunksize
    (100, 100)
    """
    image, radii = (
        lazy(image),
        design_gabor(frequency, theta, bandwidth, sigma_x, sigma_y, n_stds).radii,
    )
    call = partial(
        filters.gabor,
        frequency=frequency,
        theta=theta,
        bandwidth=bandwidth,
        sigma_x=sigma_x,
        sigma_y=sigma_y,
        n_stds=n_stds,
        offset=offset,
        mode=mode,
        cval=cval,
    )
    halo = [Halo(radius, checks.mode(mode) == "wrap") for radius in radii]
    real, imaginary = overlapped(call, [image], halo, call(specimen(image))[0].dtype, parts=2)
    return real, imaginary


def threshold_niblack(image: Any, window_size: int | Sequence[int] = 15, k: float = 0.2) -> Lazy:
    """Return the local mean, less `k` local standard deviations.

    The lazy :func:`rfast.filters.threshold_niblack`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    window_size : int or sequence of int
        The odd side of the window, for all axes or for each.
    k : float
        The weight of the deviation.

    Returns
    -------
    dask.array.Array
        A threshold for every pixel, in the image's units.

    See Also
    --------
    rfast.filters.threshold_niblack

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.threshold_niblack(da.ones((200, 200), chunks=100), 5).chunksize
    (100, 100)
    """
    call = partial(filters.threshold_niblack, window_size=window_size, k=k)
    return _threshold(call, lazy(image), window_size, k)


def threshold_sauvola(
    image: Any, window_size: int | Sequence[int] = 15, k: float = 0.2, r: float | None = None
) -> Lazy:
    """Return the local mean, lowered where the local contrast is faint.

    The lazy :func:`rfast.filters.threshold_sauvola`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    window_size : int or sequence of int
        The odd side of the window, for all axes or for each.
    k : float
        The weight of the deviation.
    r : float, optional
        The largest deviation to expect; by default half the range of the image's type.

    Returns
    -------
    dask.array.Array
        A threshold for every pixel, in the image's units.

    See Also
    --------
    rfast.filters.threshold_sauvola

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> rfast.chunked.threshold_sauvola(da.ones((200, 200), chunks=100), 5).chunksize
    (100, 100)
    """
    call = partial(filters.threshold_sauvola, window_size=window_size, k=k, r=r)
    return _threshold(call, lazy(image), window_size, k, r)
