"""The chunked structure tensor, Hessian and ridge filters."""

import itertools
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from .. import feature, filters
from .._conventions import arrays, checks, twins
from .._conventions.arrays import Array
from ..feature._hessian import blur_to_difference, half_derivatives
from ..feature._structure import squeezed, tensor_elements
from ..filters._ridge_scales import Search, measures, respond
from ..filters._ridges import ranks, search_for
from ..gaussian.twins import twin_gaussians
from ._overlap import Given, Halo, Lazy, after, chunked_form, halos, lazy, overlapped, specimen


@chunked_form(feature.structure_tensor)
def structure_tensor(image: Lazy, given: Given) -> list[Lazy]:
    """The lazy :func:`rfast.feature.structure_tensor`."""
    trial, order = feature.structure_tensor(specimen(image), **given), given.pop("order")
    image, sigma, spacing = squeezed(image, given["sigma"], given["spacing"])
    gaussians = twin_gaussians(image.ndim, sigma, given["mode"], given["method"], spacing=spacing)
    call = partial(tensor_elements, **given | {"sigma": sigma, "spacing": spacing})
    halo = halos(image.shape, gaussians, times=1.3, extra=1)  # products reach 16 times the range
    elements = list(overlapped(call, [image], halo, trial[0].dtype, len(trial)))
    return elements[::-1] if order == "xy" else elements


@chunked_form(feature.hessian_matrix)
def hessian_matrix(image: Lazy, given: Given) -> list[Lazy]:
    """The lazy :func:`rfast.feature.hessian_matrix`."""
    trial = feature.hessian_matrix(specimen(image), **given)
    sigma, mode, spacing, method = (given[k] for k in ("sigma", "mode", "spacing", "method"))
    if given["use_gaussian_derivatives"]:
        slopes = half_derivatives(image, sigma, mode, spacing, method)
        halo = halos(image.shape, itertools.chain(*slopes), times=2)
        call = partial(feature.hessian_matrix, **given)
        return list(overlapped(call, [image], halo, trial[0].dtype, len(trial)))
    # Differences are one-sided at the array's edge even where the blur wraps, so they come apart.
    gaussians = twin_gaussians(image.ndim, sigma, mode, method, spacing=spacing, faithful=True)
    smooth = partial(blur_to_difference, gaussians=gaussians, cval=float(given["cval"]))
    blurred = overlapped(smooth, [image], halos(image.shape, gaussians), trial[0].dtype)
    given.update(sigma=0, use_gaussian_derivatives=False)
    call = partial(feature.hessian_matrix, **given)
    return list(
        overlapped(call, [blurred], [Halo(2, False)] * image.ndim, blurred.dtype, len(trial))
    )


def _solved(*blocks: Array) -> list[Array]:
    return list(feature.hessian_matrix_eigvals(blocks))


def _eigenvalues(elements: Any, whole: Any) -> Lazy:
    elements = [lazy(element) for element in elements]
    if len({element.shape for element in elements}) > 1:
        raise checks.Refusal(f"elements must have one shape; got {[e.shape for e in elements]}")
    trial = whole([specimen(element) for element in elements])
    return overlapped(
        _solved, elements, [Halo(0, False)] * (trial.ndim - 1), trial.dtype, len(trial)
    )


def hessian_matrix_eigvals(H_elems: Any) -> Lazy:
    """The lazy :func:`rfast.feature.hessian_matrix_eigvals`."""
    return _eigenvalues(H_elems, feature.hessian_matrix_eigvals)


def structure_tensor_eigenvalues(A_elems: Any) -> Lazy:
    """The lazy :func:`rfast.feature.structure_tensor_eigenvalues`."""
    return _eigenvalues(A_elems, feature.structure_tensor_eigenvalues)


def _halo(image: Lazy, search: Search) -> list[Halo]:
    return halos(image.shape, (g for s in search.scales for slope in s.slopes for g in slope), 2)


def _measured(block: Array, search: Search) -> Array:
    [values] = measures(arrays.as_float(block, preserve_range=True), search)
    return np.fmax(values, 0, out=values)


def _ridges(name: str, image: Lazy, given: Given) -> Any:
    """Measure the whole array first where the filter needs its maxima."""
    search = search_for(name, twins.image_of_rank(specimen(image), ranks(name)), given)
    dtype, tops = arrays.float_type(image.dtype), None
    gauges = [search.gauges._replace(scales=(scale,)) for scale in search.gauges.scales]
    if gauges:
        halo = _halo(image, search.gauges)
        each = [overlapped(partial(_measured, search=g), [image], halo, dtype) for g in gauges]
        tops = da.stack([values.max() for values in each]).rechunk(-1)
        [image] = after(tops, image)
    call, parts = partial(respond, search=search), 2 * search.return_scale
    result = overlapped(call, [image], _halo(image, search), dtype, parts, tops=tops)
    return tuple(result) if parts else result


@chunked_form(filters.frangi)
def frangi(image: Lazy, given: Given) -> Any:
    """The lazy :func:`rfast.filters.frangi`. Without `gamma`, the image is read twice."""
    return _ridges("frangi", image, given)


@chunked_form(filters.hessian)
def hessian(image: Lazy, given: Given) -> Any:
    """The lazy :func:`rfast.filters.hessian`."""
    return _ridges("hessian", image, given)


@chunked_form(filters.sato)
def sato(image: Lazy, given: Given) -> Any:
    """The lazy :func:`rfast.filters.sato`."""
    return _ridges("sato", image, given)


@chunked_form(filters.meijering)
def meijering(image: Lazy, given: Given) -> Any:
    """The lazy :func:`rfast.filters.meijering`. The image is read twice."""
    return _ridges("meijering", image, given)
