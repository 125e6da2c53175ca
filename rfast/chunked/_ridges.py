"""The chunked ridge filters."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._engine.tensors.ridge_measures import Frangi, Sato
from .._engine.tensors.ridge_search import (
    Search,
    frangi_measure,
    largest_measures,
    listed_sigmas,
    meijering_measure,
    plan,
    respond,
)
from ._overlap import Core, Halo, Lazy, halos, lazy, maxima, overlapped, specimen
from ._second_read import read_after


def _halo(image: Lazy, search: Search) -> list[Halo]:
    return halos(image.shape, (g for s in search.scales for slope in s.slopes for g in slope), 2)


def _largest(search: Search, core: Core, block: Array) -> Array:
    tops = largest_measures(arrays.as_float(block, preserve_range=True), search, core)
    return np.reshape(tops, (-1, *[1] * block.ndim))


def _on_block(search: Search, block: Array, tops: Array | None = None) -> Any:
    return respond(block, search, None if tops is None else tops.tolist())


def _respond(image: Lazy, search: Search) -> Any:
    """Measure the whole array first where the filter needs its maxima."""
    arrays.numeric(specimen(image))
    if isinstance(search.measure, Frangi) and any(np.ndim(x) for x in search.measure):  # type: ignore[arg-type]
        raise checks.Refusal("alpha, beta and gamma must be numbers here, not maps")
    shared, first, parts = [], search.first_pass, 2 * search.return_scale
    if first.scales:
        axes, count = tuple(range(image.ndim)), len(first.scales)
        shared = [maxima(partial(_largest, first), [image], _halo(image, first), count, axes)]
        [image] = read_after(shared[0], image)
    call = partial(_on_block, search)
    result = overlapped(call, [image], _halo(image, search), search.dtype, parts, shared)
    return tuple(result) if parts else result


def frangi(
    image: Any,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    scale_range: Sequence[float] | None = None,
    scale_step: float | None = None,
    alpha: float = 0.5,
    beta: float = 0.5,
    gamma: float | None = None,
    black_ridges: bool = True,
    mode: str = "reflect",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    normalize: bool = False,
    return_scale: bool = False,
    method: str = "auto",
) -> Any:
    """Measure how much each pixel looks like part of a vessel.

    The lazy :func:`rfast.filters.frangi`. The result has the input's chunks. Without `gamma`,
    the image is read twice.

    Parameters
    ----------
    image : dask.array.Array or array_like
        A 2-D or 3-D grey image. Integers keep their values.
    sigmas : iterable of float
        The scales to try. Each pixel keeps its best response.
    scale_range : (float, float), optional
        With `scale_step`, a deprecated way to give `sigmas`.
    scale_step : float, optional
        The step through `scale_range`.
    alpha : float
        How readily a plate passes for a tube. It counts only in 3-D.
    beta : float
        How readily a blob passes for a tube.
    gamma : float, optional
        The curvature below which a response fades. None takes half the largest norm of the
        Hessian at the first of `sigmas`.
    black_ridges : bool
        Seek dark ridges on a bright ground, or if False the reverse.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigmas` and the Hessian are then in its units.
    normalize : bool
        Multiply the Hessian by sigma squared, in the paper, and take the default `gamma` from
        all scales. Wide vessels then score as narrow ones do, and the order of `sigmas` does
        not matter. Without `gamma`, it doubles the time.
    return_scale : bool
        Also return the sigma that won at each pixel, or 0 where none responded.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    response : dask.array.Array
        From 0 to 1.
    scale : dask.array.Array
        Only with `return_scale`.

    See Also
    --------
    rfast.filters.frangi

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.frangi(image, [1, 2]).chunksize
    (100, 100)
    """
    image = lazy(image)
    measure = frangi_measure(image.shape, alpha, beta, gamma)
    sigmas = listed_sigmas(sigmas, scale_range, scale_step)
    search = plan(
        image,
        measure,
        sigmas,
        black_ridges=black_ridges,
        mode=mode,
        cval=cval,
        spacing=spacing,
        method=method,
        return_scale=return_scale,
        normalize=normalize,
    )
    return _respond(image, search)


def hessian(
    image: Any,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    scale_range: Sequence[float] | None = None,
    scale_step: float | None = None,
    alpha: float = 0.5,
    beta: float = 0.5,
    gamma: float | None = 15,
    black_ridges: bool = True,
    mode: str = "reflect",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    normalize: bool = False,
    return_scale: bool = False,
    method: str = "auto",
) -> Any:
    """Find continuous ridges with the hybrid Hessian filter.

    The lazy :func:`rfast.filters.hessian`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        A 2-D or 3-D grey image. Integers keep their values.
    sigmas : iterable of float
        The scales to try. Each pixel keeps its best response.
    scale_range : (float, float), optional
        With `scale_step`, a deprecated way to give `sigmas`.
    scale_step : float, optional
        The step through `scale_range`.
    alpha : float
        How readily a plate passes for a tube. It counts only in 3-D.
    beta : float
        How readily a blob passes for a tube.
    gamma : float, optional
        The curvature below which a response fades. None takes half the largest norm of the
        Hessian at the first of `sigmas`.
    black_ridges : bool
        Seek dark ridges on a bright ground, or if False the reverse.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    normalize : bool
        Multiply the Hessian by sigma squared, so that wide ridges score as narrow ones do.
    return_scale : bool
        Also return the sigma that won at each pixel, or 0 where none responded.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    response : dask.array.Array
        Frangi's measure, but 1 wherever that is 0.
    scale : dask.array.Array
        Only with `return_scale`.

    See Also
    --------
    rfast.filters.hessian

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.hessian(image, [1, 2]).chunksize
    (100, 100)
    """
    image = lazy(image)
    measure = frangi_measure(image.shape, alpha, beta, gamma)
    sigmas = listed_sigmas(sigmas, scale_range, scale_step)
    search = plan(
        image,
        measure,
        sigmas,
        black_ridges=black_ridges,
        mode=mode,
        cval=cval,
        spacing=spacing,
        method=method,
        return_scale=return_scale,
        normalize=normalize,
        fill=True,
    )
    return _respond(image, search)


def sato(
    image: Any,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    black_ridges: bool = True,
    mode: str = "reflect",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    return_scale: bool = False,
    method: str = "auto",
) -> Any:
    """Measure how much each pixel looks like part of a tube.

    The lazy :func:`rfast.filters.sato`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        A 2-D or 3-D grey image. Integers keep their values.
    sigmas : iterable of float
        The scales to try. Each pixel keeps its best response.
    black_ridges : bool
        Seek dark ridges on a bright ground, or if False the reverse.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    return_scale : bool
        Also return the sigma that won at each pixel, or 0 where none responded.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    response : dask.array.Array
        Sigma squared times the geometric mean of the curvatures across the tube.
    scale : dask.array.Array
        Only with `return_scale`.

    See Also
    --------
    rfast.filters.sato

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.sato(image, [1, 2]).chunksize
    (100, 100)
    """
    image = lazy(image)
    search = plan(
        image,
        Sato(),
        sigmas,
        black_ridges=black_ridges,
        mode=mode,
        cval=cval,
        spacing=spacing,
        method=method,
        return_scale=return_scale,
    )
    return _respond(image, search)


def meijering(
    image: Any,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    alpha: float | None = None,
    black_ridges: bool = True,
    mode: str = "reflect",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    return_scale: bool = False,
    method: str = "auto",
) -> Any:
    """Measure how much each pixel looks like part of a neurite.

    The lazy :func:`rfast.filters.meijering`. The result has the input's chunks. The image is
    read twice.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D grey image. Integers keep their values.
    sigmas : iterable of float
        The scales to try. Each pixel keeps its best response.
    alpha : float, optional
        How much of the other eigenvalues is mixed into each. The default is ``1 / (ndim + 1)``,
        as in the original, whose manual gives the negative of that.
    black_ridges : bool
        Seek dark ridges on a bright ground, or if False the reverse.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    return_scale : bool
        Also return the sigma that won at each pixel, or 0 where none responded.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    response : dask.array.Array
        From 0 to 1: each scale is divided by its own maximum.
    scale : dask.array.Array
        Only with `return_scale`.

    See Also
    --------
    rfast.filters.meijering

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.meijering(image, [1, 2]).chunksize
    (100, 100)
    """
    image = lazy(image)
    search = plan(
        image,
        meijering_measure(image.ndim, alpha),
        sigmas,
        black_ridges=black_ridges,
        mode=mode,
        cval=cval,
        spacing=spacing,
        method=method,
        return_scale=return_scale,
    )
    return _respond(image, search)
