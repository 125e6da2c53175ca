"""The chunked Gaussians and the chunked R-filter."""

import itertools
from collections.abc import Iterable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from .. import filters, ndimage
from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._conventions.missing import observed
from ..design.stabilizer import Stabilizer
from ..gaussian import derivative, masked
from ..gaussian.engine import Gaussian
from ..gaussian.scipy_twins import derivative_terms, scipy_gaussians
from ..gaussian.twins import twin_gaussians
from ..regularize import r_filter as whole
from ._overlap import (
    Function,
    Given,
    Halo,
    Lazy,
    after,
    chunked_form,
    halos,
    lazy,
    overlapped,
    specimen,
)


def _blur(function: Function, image: Lazy, given: Given, gaussians: Iterable[Gaussian]) -> Lazy:
    call = partial(function, **given)
    dtype = call(specimen(image)).dtype
    return overlapped(call, [image], halos(image.shape, gaussians), dtype)


def _pick(given: Given, names: str) -> list[Any]:
    return [given[name] for name in names.split()]


def _exact(ndim: int, given: Given) -> tuple[Gaussian, ...]:
    axes, order = arrays.spatial_axes(ndim, given["channel_axis"]), given.get("order", 0)
    return derivative.exact_gaussians(
        axes, given["sigma"], order, *_pick(given, "spacing mode method")
    )


def _terms(ndim: int, order: int, given: Given) -> Iterable[Gaussian]:
    options: Given = {
        name: given[name] for name in ("truncate", "radius", "method") if name in given
    }
    terms = derivative_terms(ndim, given["axes"], given["sigma"], order, given["mode"], options)
    gaussians = list(itertools.chain(*terms))
    if len({g.mode == "wrap" for g in gaussians}) > 1:
        raise checks.Refusal("mode cannot mix 'wrap' with others here; give one mode")
    return gaussians


@chunked_form(filters.gaussian)
def gaussian(image: Lazy, given: Given) -> Lazy:
    """The lazy :func:`rfast.filters.gaussian`.

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> blurred = rfast.chunked.gaussian(da.ones((300, 300), chunks=100), 8)
    >>> float(blurred.mean().compute())
    1.0
    """
    options = _pick(given, "sigma mode method truncate channel_axis")
    return _blur(filters.gaussian, image, given, twin_gaussians(image.ndim, *options))


@chunked_form(derivative.gaussian_derivative)
def gaussian_derivative(image: Lazy, given: Given) -> Lazy:
    """The lazy :func:`rfast.gaussian_derivative`."""
    return _blur(derivative.gaussian_derivative, image, given, _exact(image.ndim, given))


@chunked_form(ndimage.gaussian_filter)
def gaussian_filter(image: Lazy, given: Given) -> Lazy:
    """The lazy :func:`rfast.ndimage.gaussian_filter`."""
    options = _pick(given, "axes sigma order mode truncate radius method")
    return _blur(ndimage.gaussian_filter, image, given, scipy_gaussians(image.ndim, *options))


@chunked_form(ndimage.gaussian_filter1d)
def gaussian_filter1d(image: Lazy, given: Given) -> Lazy:
    """The lazy :func:`rfast.ndimage.gaussian_filter1d`."""
    options = _pick(given, "axis sigma order mode truncate radius method")
    return _blur(ndimage.gaussian_filter1d, image, given, scipy_gaussians(image.ndim, *options))


@chunked_form(ndimage.gaussian_laplace)
def gaussian_laplace(image: Lazy, given: Given) -> Lazy:
    """The lazy :func:`rfast.ndimage.gaussian_laplace`."""
    return _blur(ndimage.gaussian_laplace, image, given, _terms(image.ndim, 2, given))


@chunked_form(ndimage.gaussian_gradient_magnitude)
def gaussian_gradient_magnitude(image: Lazy, given: Given) -> Lazy:
    """The lazy :func:`rfast.ndimage.gaussian_gradient_magnitude`."""
    return _blur(ndimage.gaussian_gradient_magnitude, image, given, _terms(image.ndim, 1, given))


Blur = tuple[tuple[Gaussian, ...], float]  # the Gaussians, and the value past the border


def _average(
    image: Array, weights: Array | None = None, *, uneven: bool, preserve_range: bool, args: Blur
) -> tuple[Array, Array]:
    return masked.weighted_average(observed(image, preserve_range), weights, *args, bool(uneven))


def _coverage(image: Array, weights: Array | None = None, *, uneven: bool, args: Blur) -> Array:
    return masked.covered(observed(image, True), weights, *args, bool(uneven))[1]


def _checked_weights(block: Array) -> Array:
    return checks.field(np.ma.filled(block, 0), "weights")


def _weights(weights: Any, image: Lazy, axes: tuple[int, ...]) -> Lazy:
    """Return a checked weight for every pixel."""
    given = weights = lazy(weights, "weights")
    if weights.ndim == len(axes):
        weights = weights[tuple(slice(None) if k in axes else None for k in range(image.ndim))]
    if weights.ndim and not checks.fits(weights.shape, image.shape):
        raise checks.Refusal(f"weights must be a map of shape {image.shape}; got {given.shape}")
    meta = _checked_weights(specimen(weights))[(slice(0),) * weights.ndim + (...,)]
    return da.broadcast_to(weights.map_blocks(_checked_weights, meta=meta), image.shape)


@chunked_form(masked.masked_gaussian)
def masked_gaussian(image: Lazy, given: Given) -> Lazy:
    """The lazy :func:`rfast.masked_gaussian`. `weights` may be a Dask array.

    The image is read twice: first to find the best coverage anywhere.
    """
    weights, gaussians = given.pop("weights"), _exact(image.ndim, given)
    dtype = masked.masked_gaussian(specimen(image), **given).dtype
    axes, inputs, uneven = tuple(g.axis for g in gaussians), [image], False
    if weights is not None:
        if not isinstance(weights, da.Array):
            weights = _checked_weights(weights)
        weights = _weights(weights, image, axes)
    if not image.size:
        return image.astype(dtype)
    if weights is not None:
        top, least = weights.max(), da.where(weights > 0, weights, np.inf).min()
        uneven = least * masked.UNEVEN < top
        image, weights = after(uneven, image, weights)
        inputs = [image, weights / da.where(top > 0, top, 1)]
    # Where little is known, far samples weigh a thousand times more than usual.
    halo = halos(image.shape, gaussians, times=1.7)
    args = gaussians, checks.real(given["cval"], "cval", finite=False)
    coverage = overlapped(partial(_coverage, args=args), inputs, halo, dtype, uneven=uneven)
    best = coverage.max(axes, keepdims=True)
    both = partial(_average, preserve_range=given["preserve_range"], args=args)
    average, coverage = overlapped(both, after(best, *inputs), halo, dtype, 2, uneven=uneven)
    return da.where(coverage <= masked.TRUSTED * best, dtype.type(np.nan), average)


def _without_gaps(block: Array, **given: Any) -> Array:
    if np.ma.is_masked(block) or not np.isfinite(block).all():
        raise checks.Refusal(f"image has missing values. {_NOT_LOCAL}")
    return whole.r_filter(block, **given)


_NOT_LOCAL = "With gaps or weights r_filter is not local; use rfast.chunked.masked_gaussian"


@chunked_form(whole.r_filter)
def r_filter(image: Lazy, given: Given) -> Lazy:
    """The lazy :func:`rfast.r_filter`, for a given `lam` or `sigma`, without gaps or weights."""
    if given["weights"] is not None:
        raise checks.Refusal(f"weights must be None. {_NOT_LOCAL}")
    dtype = whole.r_filter(specimen(image), **given).dtype
    axes = arrays.spatial_axes(image.ndim, given["channel_axis"])
    h, sizes = (
        Stabilizer.of(*_pick(given, "order stabilizer")),
        checks.spacing(given["spacing"], len(axes)),
    )
    lams = whole.lambdas(given["lam"], given["sigma"], sizes, h)
    if lams is None:
        raise checks.Refusal("give lam or sigma; rfast.choose_lambda can find lam from a crop")
    halo, wraps = [Halo(0, False)] * image.ndim, checks.mode(given["mode"], ("natural",)) == "wrap"
    for axis, lam in zip(axes, lams, strict=True):
        if not h.is_idle(lam):
            # Natural ends extrapolate, which magnifies what a false end gets wrong.
            depth = h.filter(lam).reach(image.shape[axis]) * (
                1.25 if given["mode"] == "natural" else 1
            )
            halo[axis] = Halo(given["iterations"] * int(depth), wraps)
    return overlapped(partial(_without_gaps, **given), [image], halo, dtype)
