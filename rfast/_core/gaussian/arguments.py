"""From a public function's arguments to a Gaussian for each axis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._compat import checks, originals
from .choice import Gaussian, Purpose, check_method, type_of

_HIGHEST_ORDER = 100


def _length(sigma: Any, name: str) -> int | None:
    checks.check_plain(sigma, name)
    return len(sigma) if np.ndim(sigma) == 1 else None


@checks.cached_if_plain
def twin_gaussians(
    ndim: int,
    sigma: Any,
    mode: Any,
    method: Any,
    truncate: Any = 4.0,
    channel_axis: int | None = None,
    name: str = "sigma",
    *,
    spacing: Any = None,
    purpose: Purpose = Purpose.VALUES,
    is_patched: bool = False,
) -> tuple[Gaussian, ...]:
    """Check the arguments of scikit-image's Gaussian, and return one for each axis."""
    axes = arrays.spatial_axes(ndim, channel_axis)
    if type(sigma) not in (int, float) and _length(sigma, name) == ndim:
        axes = tuple(range(ndim))  # a full sequence may smooth across channels too
    sigmas = checks.each(sigma, name, len(axes))
    modes = checks.each(mode, "mode", ndim)
    method = check_method(method)
    truncate = checks.number(truncate, "truncate")
    return tuple(
        Gaussian(
            axis,
            checks.scale(given, name) / size,
            mode=checks.mode(modes[axis]),
            method=method,
            truncate=truncate,
            purpose=purpose,
            sigma_type=type_of(given) if size == 1 else float,
            is_patched=is_patched,
        )
        for axis, given, size in zip(axes, sigmas, checks.spacing(spacing, len(axes)), strict=True)
    )


def correct_coarse_axes(gaussians: tuple[Gaussian, ...], spacing: Any) -> tuple[Gaussian, ...]:
    """Use exact moments across thick slices, where SciPy's derivatives fade to nothing."""
    sizes = checks.spacing(spacing, len(gaussians))
    return tuple(
        g._replace(corrected=size > min(sizes) and g.sigma < 1)
        for g, size in zip(gaussians, sizes, strict=True)
    )


def _order(order: Any) -> int:
    """SciPy takes a float 0 too, as ``np.zeros(ndim)`` gives."""
    return (
        0
        if isinstance(order, float | np.floating) and order == 0
        else checks.integer(order, "order", most=_HIGHEST_ORDER)
    )


@checks.cached_if_plain
def scipy_gaussians(
    ndim: int,
    axes: Any,
    sigma: Any,
    order: Any,
    mode: Any,
    truncate: Any = 4.0,
    radius: Any = None,
    method: Any = "auto",
    is_patched: bool = False,
) -> tuple[Gaussian, ...]:
    """Check the arguments of SciPy's `gaussian_filter`, and return one for each axis."""
    axes = checks.axes_of(axes, ndim)
    count = len(axes)
    method = check_method(method)
    sigmas = checks.each(sigma, "sigma", count)
    radii = checks.each(radius, "radius", count)
    orders = [_order(n) for n in checks.each(order, "order", count)]
    modes = [checks.mode(m) for m in checks.each(mode, "mode", count)]
    if any(r is not None and not (isinstance(r, int | np.integer) and r >= 0) for r in radii):
        raise checks.InvalidArgument(f"radius counts whole samples, from 0 up; got {radius!r}")
    truncate = checks.number(truncate, "truncate")
    return tuple(
        Gaussian(
            a,
            checks.scale(s, "sigma"),
            n,
            m,
            method,
            truncate,
            r and int(r),
            sigma_type=type_of(s),
            is_patched=is_patched,
        )
        for a, s, n, m, r in zip(axes, sigmas, orders, modes, radii, strict=True)
    )


def derivative_terms(
    ndim: int,
    axes: Any,
    sigma: Any,
    order: int,
    mode: Any,
    options: dict[str, Any],
    is_patched: bool = False,
) -> list[tuple[Gaussian, ...]]:
    """Return the Gaussians of each axis's derivative. As in SciPy, a term has one mode."""
    if unknown := options.keys() - {"truncate", "radius", "method"}:
        raise checks.WrongType(f"unexpected keyword argument {unknown.pop()!r}")
    axes = checks.axes_of(axes, ndim)
    # SciPy's Laplacian smooths only along `axes`, and its gradient along all.
    smoothed = axes if order == 2 else tuple(range(ndim))
    sigmas = dict(zip(smoothed, checks.each(sigma, "sigma", len(smoothed)), strict=True))
    every = tuple(range(ndim))
    if smoothed != every and len(smoothed) == ndim:
        originals.fall_back_if_patched("SciPy pairs the sigmas with the axes in ascending order")
    return [
        scipy_gaussians(
            ndim,
            None,
            [sigmas.get(a, 0) for a in every],
            [order if a == axis else 0 for a in every],
            m,
            is_patched=is_patched,
            **options,
        )
        for axis, m in zip(axes, checks.each(mode, "mode", len(axes)), strict=True)
    ]


def exact_gaussians(
    axes: tuple[int, ...],
    sigma: ArrayLike,
    order: int | Sequence[int] = 0,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    method: str = "auto",
) -> tuple[Gaussian, ...]:
    """Check the arguments, and return a Gaussian in physical units for each axis."""
    sigmas = checks.scales(sigma, "sigma", len(axes))
    sizes = checks.spacing(spacing, len(axes))
    orders = [checks.integer(n, "order", most=2) for n in checks.each(order, "order", len(axes))]
    modes = checks.modes(mode, len(axes))
    method = check_method(method)
    return tuple(
        Gaussian(axis, s / size, n, m, method, corrected=True, factor=size**-n)
        for axis, s, n, m, size in zip(axes, sigmas, orders, modes, sizes, strict=True)
    )
