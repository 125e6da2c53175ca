"""The chunked Gaussians."""

import itertools
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .. import filters, ndimage
from .._conventions import arrays, checks
from .._engine.gaussian.arguments import (
    derivative_terms,
    exact_gaussians,
    scipy_gaussians,
    twin_gaussians,
)
from .._engine.gaussian.choice import Gaussian
from .._smoothing import derivative
from ._overlap import Function, Lazy, halos, lazy, local


def _blur(call: Function, image: Lazy, gaussians: Iterable[Gaussian]) -> Lazy:
    return local(call, image, lambda: halos(image.shape, gaussians))


def _of_one_border(terms: list[tuple[Gaussian, ...]]) -> list[Gaussian]:
    gaussians = list(itertools.chain(*terms))
    if len({g.mode == "wrap" for g in gaussians}) > 1:
        raise checks.Refusal("mode cannot mix 'wrap' with others here; give one mode")
    return gaussians


def gaussian(
    image: Any,
    sigma: ArrayLike = 1.0,
    *,
    mode: str | Sequence[str] = "nearest",
    cval: float = 0,
    preserve_range: bool = False,
    truncate: float = 4.0,
    channel_axis: int | None = None,
    out: None = None,
    method: str = "auto",
) -> Lazy:
    """Blur an n-D image with a Gaussian.

    The lazy :func:`rfast.filters.gaussian`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.
    truncate : float
        End the kernel this many sigmas from its centre.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.
    method : {"auto", "fir", "pyramid", "recursive", "vyv", "vyv3", "vyv4", "vyv5"}
        ``"auto"`` computes SciPy's window, at a cost that stops growing at about sigma 6.
        ``"fir"`` always takes SciPy's taps one by one. ``"pyramid"`` is the quickest from sigma
        8, and within 2e-6 of the data's range of the untruncated Gaussian. ``"recursive"`` is
        within 2e-5 of it, and the others are the filters of van Vliet et
        al.; the tails of these ripple and never end.

    Returns
    -------
    dask.array.Array
        In float32 for float32 or float16 input, and otherwise float64.

    See Also
    --------
    rfast.filters.gaussian

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.gaussian(image, 2).chunksize
    (100, 100)
    """
    image = lazy(image, out=out)
    call = partial(
        filters.gaussian,
        sigma=sigma,
        mode=mode,
        cval=cval,
        preserve_range=preserve_range,
        truncate=truncate,
        channel_axis=channel_axis,
        method=method,
    )
    return _blur(
        call, image, twin_gaussians(image.ndim, sigma, mode, method, truncate, channel_axis)
    )


def gaussian_derivative(
    image: Any,
    sigma: ArrayLike,
    order: int | Sequence[int],
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: None = None,
) -> Lazy:
    """Differentiate an n-D image at a scale, exactly for constants, ramps and parabolas.

    The lazy :func:`rfast.gaussian_derivative`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    sigma : float or sequence of float
        The standard deviation along each axis. At 0 a derivative is the central difference.
    order : int or sequence of int
        The order of the derivative along each axis, from 0 to 2.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the result are then in its units.
    method : {"auto", "fir", "pyramid", "recursive", "vyv", "vyv3", "vyv4", "vyv5"}
        The first two have a window with exact moments, which ends at 5 to 6 sigma; ``"auto"``
        sums it at constant cost. ``"pyramid"`` is the quickest from sigma 8, and within 1e-5 of the
        true derivative. ``"recursive"`` is within 2e-4 of it. The others are the filters of van
        Vliet et al.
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
    rfast.gaussian_derivative

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.gaussian_derivative(image, 2, 1).chunksize
    (100, 100)
    """
    image = lazy(image, out=out)
    axes = arrays.spatial_axes(image.ndim, channel_axis)
    call = partial(
        derivative.gaussian_derivative,
        sigma=sigma,
        order=order,
        spacing=spacing,
        method=method,
        mode=mode,
        cval=cval,
        channel_axis=channel_axis,
        preserve_range=preserve_range,
    )
    return _blur(call, image, exact_gaussians(axes, sigma, order, spacing, mode, method))


def gaussian_filter(
    input: Any,
    sigma: ArrayLike,
    order: int | Sequence[int] = 0,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: complex = 0.0,
    truncate: float = 4.0,
    *,
    radius: int | Sequence[int | None] | None = None,
    axes: int | Sequence[int] | None = None,
    method: str = "auto",
) -> Lazy:
    """Smooth or differentiate an n-D array with a Gaussian.

    The lazy :func:`rfast.ndimage.gaussian_filter`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array, real or complex.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    order : int or sequence of int
        The order of the derivative along each axis; 0 only smooths.
    output : dtype, optional
        The type of the result; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    truncate : float
        End the kernel this many sigmas from its centre.
    radius : int or sequence of int, optional
        End the kernel this many samples from its centre, in place of `truncate`.
    axes : int or sequence of int, optional
        The axes to work along; all by default.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.gaussian_filter

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.gaussian_filter(image, 2).chunksize
    (100, 100)
    """
    image = lazy(input, "input", out=output)
    call = partial(
        ndimage.gaussian_filter,
        sigma=sigma,
        order=order,
        output=output,
        mode=mode,
        cval=cval,
        truncate=truncate,
        radius=radius,
        axes=axes,
        method=method,
    )
    return _blur(
        call, image, scipy_gaussians(image.ndim, axes, sigma, order, mode, truncate, radius, method)
    )


def gaussian_filter1d(
    input: Any,
    sigma: float,
    axis: int = -1,
    order: int = 0,
    output: Any = None,
    mode: str = "reflect",
    cval: complex = 0.0,
    truncate: float = 4.0,
    *,
    radius: int | None = None,
    method: str = "auto",
) -> Lazy:
    """Smooth or differentiate along one axis with a Gaussian.

    The lazy :func:`rfast.ndimage.gaussian_filter1d`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array, real or complex.
    sigma : float
        The Gaussian's standard deviation.
    axis : int
        The axis to work along.
    order : int
        The order of the derivative; 0 only smooths.
    output : dtype, optional
        The type of the result; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    truncate : float
        End the kernel this many sigmas from its centre.
    radius : int or sequence of int, optional
        End the kernel this many samples from its centre, in place of `truncate`.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.gaussian_filter1d

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.gaussian_filter1d(image, 2).chunksize
    (100, 100)
    """
    return gaussian_filter(
        input, sigma, order, output, mode, cval, truncate, radius=radius, axes=axis, method=method
    )


def gaussian_laplace(
    input: Any,
    sigma: ArrayLike,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: complex = 0.0,
    *,
    axes: int | Sequence[int] | None = None,
    **kwargs: Any,
) -> Lazy:
    """Sum the Gaussian second derivatives along the axes.

    The lazy :func:`rfast.ndimage.gaussian_laplace`. The result has the input's chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array, real or complex.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    output : dtype, optional
        The type of the result; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    axes : int or sequence of int, optional
        The axes to work along; all by default.
    **kwargs : dict
        `truncate`, `radius` and `method`, as in :func:`rfast.ndimage.gaussian_filter`.

    Returns
    -------
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.gaussian_laplace

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.gaussian_laplace(image, 2).chunksize
    (100, 100)
    """
    image = lazy(input, "input", out=output)
    call = partial(
        ndimage.gaussian_laplace,
        sigma=sigma,
        output=output,
        mode=mode,
        cval=cval,
        axes=axes,
        **kwargs,
    )
    return _blur(
        call, image, _of_one_border(derivative_terms(image.ndim, axes, sigma, 2, mode, kwargs))
    )


def gaussian_gradient_magnitude(
    input: Any,
    sigma: ArrayLike,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: complex = 0.0,
    *,
    axes: int | Sequence[int] | None = None,
    **kwargs: Any,
) -> Lazy:
    """Measure the length of the Gaussian gradient.

    The lazy :func:`rfast.ndimage.gaussian_gradient_magnitude`. The result has the input's
    chunks.

    Parameters
    ----------
    input : dask.array.Array or array_like
        An n-D array, real or complex.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    output : dtype, optional
        The type of the result; the input's by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    axes : int or sequence of int, optional
        The axes to work along; all by default.
    **kwargs : dict
        `truncate`, `radius` and `method`, as in :func:`rfast.ndimage.gaussian_filter`.

    Returns
    -------
    dask.array.Array
        The result.

    See Also
    --------
    rfast.ndimage.gaussian_gradient_magnitude

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.gaussian_gradient_magnitude(image, 2).chunksize
    (100, 100)
    """
    image = lazy(input, "input", out=output)
    call = partial(
        ndimage.gaussian_gradient_magnitude,
        sigma=sigma,
        output=output,
        mode=mode,
        cval=cval,
        axes=axes,
        **kwargs,
    )
    return _blur(
        call, image, _of_one_border(derivative_terms(image.ndim, axes, sigma, 1, mode, kwargs))
    )
