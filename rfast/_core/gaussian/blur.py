"""Applies Gaussians to an array, for every function that needs one."""

import functools
import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._arrays import arrays, caches, filtering, gaps, layouts
from ..._arrays.arrays import Array
from ..._arrays.bands import Halo
from ..._arrays.kernels import arithmetic
from ..._arrays.kernels.value_range import value_range
from ..._arrays.outputs import Output
from ..separable import separable
from . import pyramid
from .choice import Gaussian, choose

Gaussians = tuple[Gaussian, ...]


@caches.plan
def _plan(
    gaussians: Gaussians, shape: tuple[int, ...], kind: np.dtype[Any]
) -> tuple[Gaussians, tuple[separable.Step, ...], bool, bool]:
    """Return the Gaussians that act, their steps, and whether any has a cval, or is wide."""
    active = tuple(g for g in gaussians if not g.idle)
    steps = tuple(choose(g, shape[g.axis], kind) for g in active)
    constant = any(g.mode == "constant" for g in active)
    return active, steps, constant, not all(g.has_scipy_taps for g in active)


def blur(
    image: Array,
    gaussians: Gaussians,
    cval: float = 0.0,
    out: Array | None = None,
    *,
    preserve_range: bool = True,
    kind: np.dtype[Any] | None = None,
) -> Array:
    """Apply Gaussians to any real array. The result lies in memory as the image does.

    It has the float type `kind`, by default scikit-image's for this image,
    unless it goes to `out`. That may be the image, or hold integers.
    """
    kind = kind or arrays.float_type(image.dtype)
    if (
        gaussians
        and gaussians[0].method == "pyramid"
        and any(pyramid.gains(image, g) for g in gaussians)
    ):
        values = image if preserve_range else arrays.as_float(image, any_order=True)
        return _blur_coarsely(arrays.as_dense(values, kind), gaussians, cval, out)
    gaussians, steps, constant, wide = _plan(gaussians, image.shape, kind)
    cval = cval if constant else 0.0
    if out is None and image.dtype is kind and image.flags.carray and steps and not wide:
        return separable.run_plainly(image, steps, cval)  # a small image would feel all the rest
    if (
        steps
        and arrays.is_large_and_small_integers(image)
        and (preserve_range or image.dtype.kind == "u")
        and not (cval and wide)
        and separable.takes_integers(image.shape, steps)
    ):
        same = out is not None and out.dtype == image.dtype
        target = arrays.target_for(image, out, image.dtype if same else kind)
        gain = arrays.unit_of(image.dtype, preserve_range)
        return arrays.write_output(separable.run(image, steps, cval, target, gain=gain), out)

    values = image if preserve_range else arrays.as_float(image, any_order=True)
    values = arrays.as_dense(values, kind)
    # A large copy is overwritten to save memory. For a small one that would take another kernel.
    is_spare = out is None and values.size > arrays.LARGE and not np.may_share_memory(values, image)
    target = values if is_spare else arrays.target_for(values, out, kind)
    if wide and values.size:
        return arrays.write_output(_blur_wide(values, gaussians, steps, cval, target), out)
    return arrays.write_output(separable.run(values, steps, cval, target), out)


def halos_of(
    shape: tuple[int, ...], gaussians: Iterable[Gaussian], times: float = 1, extra: int = 0
) -> list[Halo]:
    """Return the halo of the widest of these, so many `times` over, and `extra` samples."""
    found = [Halo(0)] * len(shape)
    for g in gaussians:
        width = max(found[g.axis].width, math.ceil(times * g.halo(shape[g.axis])) + extra)
        found[g.axis] = Halo(width, found[g.axis].wraps or g.mode == "wrap")
    return found


def exact_halos(shape: tuple[int, ...], gaussians: Gaussians) -> list[Halo]:
    """Like `halos_of`, but whole axes where bands would change the result."""
    wraps = {(g.axis, g.mode == "wrap") for g in gaussians}
    if len(wraps) == len(dict(wraps)) and all(g.has_scipy_taps for g in gaussians):
        return halos_of(shape, gaussians)
    blurred = {g.axis for g in gaussians if not g.idle}
    return [Halo(size if axis in blurred else 0) for axis, size in enumerate(shape)]


def blur_into(
    output: Output,
    image: Array,
    gaussians: Gaussians,
    cval: float,
    kind: np.dtype[Any],
    preserve_range: bool = True,
) -> Array:
    """Like `blur`, for any output. Bands hold what cannot be written there at once."""
    out = output.array
    is_whole = output.dtype == image.dtype and image.ndim > 1
    lies_well = out is None or (layouts.is_dense(image) and layouts.lie_alike(image, out))
    is_camera = arrays.is_large_and_small_integers(image)
    if lies_well and is_whole and is_camera:
        return blur(image, gaussians, cval, output.allocated(image), kind=kind)
    if lies_well and output.dtype == kind and (out is None or is_camera or image.dtype == kind):
        return blur(image, gaussians, cval, out, preserve_range=preserve_range, kind=kind)
    f = filtering.Filter(
        lambda values, c: blur(values, gaussians, c, preserve_range=preserve_range, kind=kind),
        kind if preserve_range else arrays.native(image.dtype),
        lambda: exact_halos(image.shape, gaussians),
        scratch=3 * kind.itemsize,
        store=arrays.write_output,
    )
    return filtering.apply(f, image, output, cval)


def _without_constant(image: Array, gaussians: Gaussians, cval: float) -> tuple[Array, float]:
    """Beyond the border an exact derivative is 0, where SciPy has `cval`."""
    if cval and math.isfinite(cval) and any(g.order and g.corrected for g in gaussians):
        return image - cval, 0.0
    return image, cval


def _blur_coarsely(image: Array, gaussians: Gaussians, cval: float, out: Array | None) -> Array:
    """Take a coarse grid along the axes where that gains, and a plain window along the others."""
    target = arrays.target_for(image, out, image.dtype)
    cval = cval if any(g.mode == "constant" and not g.idle for g in gaussians) else 0.0
    image, cval = _without_constant(image, gaussians, cval)
    for coarse, group in itertools.groupby(gaussians, functools.partial(pyramid.gains, image)):
        if coarse:
            image = pyramid.run(image, list(group), cval, target)
        elif steps := _plan(tuple(group), image.shape, image.dtype)[1]:
            image = separable.run(image, steps, cval, target)
    return arrays.write_output(
        image if image is target else arrays.write_output(image, target), out
    )


def _blur_wide(
    image: Array,
    gaussians: Gaussians,
    steps: tuple[separable.Step, ...],
    cval: float,
    target: Array,
) -> Array:
    """Apply kernels that pass SciPy's window, and yet keep NaN and infinity within it."""
    average = not any(g.order for g in gaussians)
    image, cval = _without_constant(image, gaussians, cval)
    extent = value_range(image)
    if extent.finite and math.isfinite(cval):
        has_lobes = any(g.recursive and g.method != "recursive" for g in gaussians)  # van Vliet's
        clamp = average and not has_lobes
        return separable.run(image, steps, cval, target, extent=extent, clamp=clamp)

    windows = tuple(
        Gaussian(g.axis, max(g.sigma, 1), 0, g.mode, radius=g.window, is_patched=g.is_patched)
        for g in gaussians
    )
    marks = blur(image, windows, cval)
    known = arrays.empty_like(image, image.dtype)
    known[...] = gaps.filled(image, [g.axis for g in gaussians])
    result = blur(known, gaussians, cval if math.isfinite(cval) else 0.0, target)
    np.copyto(result, marks if average else np.nan, where=~np.isfinite(marks))
    return result


def differentiated(gaussians: Gaussians, axis: int, order: int, size: float = 1.0) -> Gaussians:
    """Return the same Gaussians, with a derivative along one axis whose samples have this size."""
    return tuple(
        [g._replace(order=order, factor=size**-order) if g.axis == axis else g for g in gaussians]
    )


def sum_terms(
    terms: list[Gaussians],
    image: Array,
    cval: float,
    *,
    squared: bool = False,
    gain: float = 1.0,
    out: Array | None = None,
) -> Array:
    """Return the sum of several derivatives of a float image, or of their squares, times `gain`."""
    total = blur(image, terms[0], cval, out)
    term = None
    if squared:
        total *= total
    for gaussians in terms[1:]:
        term = blur(image, gaussians, cval, term)
        if squared:
            term *= term
        arithmetic.add(total, term, total, gain=gain if gaussians is terms[-1] else 1)
    return total if len(terms) > 1 else np.multiply(total, gain, out=total)
