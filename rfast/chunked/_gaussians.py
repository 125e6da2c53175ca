"""The chunked Gaussians."""

import itertools
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .. import filters, ndimage
from .._conventions import arrays, checks
from .._engine.arguments import derivative_terms, exact_gaussians, scipy_gaussians, twin_gaussians
from .._engine.gaussians import Gaussian
from .._smoothing import derivative
from ._overlap import Function, Lazy, halos, lazy, overlapped, specimen


def _blur(call: Function, image: Lazy, gaussians: Iterable[Gaussian]) -> Lazy:
    dtype = call(specimen(image)).dtype
    return overlapped(call, [image], halos(image.shape, gaussians), dtype)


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
    """The lazy :func:`rfast.filters.gaussian`.

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> blurred = rfast.chunked.gaussian(da.ones((300, 300), chunks=100), 8)
    >>> float(blurred.mean().compute())
    1.0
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
    """The lazy :func:`rfast.gaussian_derivative`."""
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
    """The lazy :func:`rfast.ndimage.gaussian_filter`."""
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
    """The lazy :func:`rfast.ndimage.gaussian_filter1d`."""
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
    """The lazy :func:`rfast.ndimage.gaussian_laplace`."""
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
    """The lazy :func:`rfast.ndimage.gaussian_gradient_magnitude`."""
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
