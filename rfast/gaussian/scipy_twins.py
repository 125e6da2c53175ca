"""The Gaussian filters of `scipy.ndimage`, with its signatures."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.exceptions import AxisError
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, patched
from .._conventions.arrays import FLOAT32, FLOAT64, Array
from .choice import Gaussian, check_method, type_of
from .engine import blur, sum_terms

Operator = Callable[[Array, float, Array, np.dtype[Any]], Any]  # of (image, cval, out, float type)


def _axes(axes: Any, ndim: int) -> tuple[int, ...]:
    if axes is None:
        return tuple(range(ndim))
    listed = axes if isinstance(axes, Iterable) else [axes]
    found = tuple(checks.integer(a, "axes", least=-ndim, most=ndim - 1) % ndim for a in listed)
    if len(set(found)) < len(found):
        raise checks.Refusal(f"axes must be unique; got {axes}")
    return found


def _order(order: Any) -> int:
    """SciPy takes a float 0 too, as ``np.zeros(ndim)`` gives."""
    return (
        0
        if isinstance(order, float | np.floating) and order == 0
        else checks.integer(order, "order")
    )


@checks.remembered
def scipy_gaussians(
    ndim: int,
    axes: Any,
    sigma: Any,
    order: Any,
    mode: Any,
    truncate: Any = 4.0,
    radius: Any = None,
    method: Any = "auto",
) -> tuple[Gaussian, ...]:
    axes = _axes(axes, ndim)
    count, method = len(axes), check_method(method)
    sigmas, radii = checks.each(sigma, "sigma", count), checks.each(radius, "radius", count)
    orders = [_order(n) for n in checks.each(order, "order", count)]
    modes = [checks.mode(m) for m in checks.each(mode, "mode", count)]
    if any(r is not None and not (isinstance(r, int | np.integer) and r >= 0) for r in radii):
        raise checks.Refusal(f"Radius must be a nonnegative integer. Got radius={radius!r}")
    truncate = checks.number(truncate, "truncate")
    return tuple(
        Gaussian(
            a,
            checks.number(s, "sigma"),
            n,
            m,
            method,
            truncate,
            r and int(r),
            sigma_type=type_of(s),
        )
        for a, s, n, m, r in zip(axes, sigmas, orders, modes, radii, strict=True)
    )


def _output(output: Any, image: Array) -> Array:
    """Return the array that SciPy's `output` argument stands for."""
    if isinstance(output, np.ndarray):
        result = output
    elif output is None:
        result = arrays.empty_like(image, image.dtype.newbyteorder("="))
    elif isinstance(output, type | np.dtype | str):
        result = arrays.empty_like(image, np.dtype(output))
    else:
        raise checks.WrongType(f"output must be an array or a dtype; got {type(output).__name__}")
    if result.dtype.kind not in "buifc":
        raise checks.Mismatch(f"output must have numeric dtype; got {result.dtype}")
    if image.dtype.kind == "c" and result.dtype.kind != "c":
        if not isinstance(output, type | np.dtype):
            raise checks.Mismatch("output must have complex dtype, as the input has")
        warnings.warn("promoting specified output dtype to complex", stacklevel=4)
        result = np.empty(image.shape, np.promote_types(output, np.complex64))
    arrays.check_out(result, image.shape, "output", "buifc")
    return result


def _apply(operator: Operator, image: Array, output: Any, cval: Any) -> Array:
    """Run a real, linear operator under SciPy's rules for types."""
    if image.dtype.kind not in "buifc":
        raise checks.Mismatch(f"data type not supported: input must be numeric; got {image.dtype}")
    result = _output(output, image)
    if result.dtype.char not in "fdFD" or image.dtype.char == "e":
        patched.leave_to_original("SciPy truncates integers after every axis, and refuses float16")
    if image.dtype.kind == "c":
        cval = complex(cval)
        real = _apply(operator, image.real, result.real.dtype, cval.real)
        result.imag = _apply(operator, image.imag, result.real.dtype, cval.imag)
        result.real = real
        return result
    # float32 holds integers of 16 bits, and their sums to a hundredth of a unit.
    single = all(np.can_cast(a.dtype, FLOAT32) for a in (image, result)) and result.dtype != bool
    if result.dtype == FLOAT32 and not single:
        patched.leave_to_original("SciPy rounds to the output's type after every axis")
    operator(image, checks.real(cval, "cval", finite=False), result, FLOAT32 if single else FLOAT64)
    return result


def _filter(gaussians: tuple[Gaussian, ...]) -> Operator:
    if all(g.idle for g in gaussians):  # a float would lose digits of a 64-bit integer
        return lambda image, _, out, __: arrays.deliver(image, out)
    return lambda image, cval, out, kind: blur(image, gaussians, cval, out, kind=kind)


def _combine(terms: list[tuple[Gaussian, ...]], squared: bool) -> Operator:
    def operator(image: Array, cval: float, out: Array, kind: np.dtype[Any]) -> None:
        if np.may_share_memory(image, out):
            patched.leave_to_original("SciPy reads its own first term as the input of the next")
        values = arrays.dense(image, kind)
        target = None if np.may_share_memory(values, out) else arrays.target_for(values, out, kind)
        with np.errstate(over="ignore"):
            total = sum_terms(terms, values, cval, squared=squared, out=target)
        arrays.deliver(np.sqrt(total, out=total) if squared else total, out)

    return operator if terms else _filter(())


def gaussian_filter(
    input: ArrayLike,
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
) -> Array:
    """Smooth or differentiate an n-D array, as :func:`scipy.ndimage.gaussian_filter` does.

    `method` is that of :func:`rfast.filters.gaussian`. Integer results are
    rounded once and saturated, where SciPy truncates after every axis.

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.gaussian_filter([0, 0, 100, 0, 0], 1)
    array([ 6, 24, 40, 24,  6])
    """
    image = np.asarray(input)
    gaussians = scipy_gaussians(image.ndim, axes, sigma, order, mode, truncate, radius, method)
    return _apply(_filter(gaussians), image, output, cval)


def gaussian_filter1d(
    input: ArrayLike,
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
) -> Array:
    """Filter along one axis, as :func:`scipy.ndimage.gaussian_filter1d` does.

    See :func:`gaussian_filter` for `method` and for integers.
    """
    image = np.asarray(input)
    if not -image.ndim <= axis < image.ndim:
        raise AxisError(axis, image.ndim)
    sigma = type_of(sigma)(checks.number(sigma, "sigma"))
    gaussians = scipy_gaussians(image.ndim, axis, sigma, order, mode, truncate, radius, method)
    return _apply(_filter(gaussians), image, output, cval)


def derivative_terms(
    ndim: int, axes: Any, sigma: Any, order: int, mode: Any, options: dict[str, Any]
) -> list[tuple[Gaussian, ...]]:
    """Return the Gaussians of each axis's derivative. As in SciPy, a term has one mode."""
    if unknown := options.keys() - {"truncate", "radius", "method"}:
        raise checks.WrongType(f"unexpected keyword argument {unknown.pop()!r}")
    axes = _axes(axes, ndim)
    # SciPy's Laplacian smooths only along `axes`, and its gradient along all.
    smoothed = axes if order == 2 else tuple(range(ndim))
    sigmas = dict(zip(smoothed, checks.each(sigma, "sigma", len(smoothed)), strict=True))
    every = tuple(range(ndim))
    if smoothed != every and len(smoothed) == ndim:
        patched.leave_to_original("SciPy pairs the sigmas with the axes in ascending order")
    return [
        scipy_gaussians(
            ndim,
            None,
            [sigmas.get(a, 0) for a in every],
            [order * (a == axis) for a in every],
            m,
            **options,
        )
        for axis, m in zip(axes, checks.each(mode, "mode", len(axes)), strict=True)
    ]


def gaussian_laplace(
    input: ArrayLike,
    sigma: ArrayLike,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: complex = 0.0,
    *,
    axes: int | Sequence[int] | None = None,
    **kwargs: Any,
) -> Array:
    """Sum the second derivatives, as :func:`scipy.ndimage.gaussian_laplace` does.

    `kwargs` may hold `truncate`, `radius` and `method`. SciPy's window leaves
    a constant image with a small Laplacian; ``method="recursive"`` does not.
    """
    image = np.asarray(input)
    terms = derivative_terms(image.ndim, axes, sigma, 2, mode, kwargs)
    return _apply(_combine(terms, squared=False), image, output, cval)


def gaussian_gradient_magnitude(
    input: ArrayLike,
    sigma: ArrayLike,
    output: Any = None,
    mode: str | Sequence[str] = "reflect",
    cval: complex = 0.0,
    *,
    axes: int | Sequence[int] | None = None,
    **kwargs: Any,
) -> Array:
    """Measure the gradient, as :func:`scipy.ndimage.gaussian_gradient_magnitude` does.

    `kwargs` may hold `truncate`, `radius` and `method`.
    """
    image = np.asarray(input)
    terms = derivative_terms(image.ndim, axes, sigma, 1, mode, kwargs)
    if image.dtype.kind == "c" and terms:
        result = _output(output, image)
        parts = [_apply(_filter(gaussians), image, result.dtype, cval) for gaussians in terms]
        return np.sqrt(sum(part**2 for part in parts), out=result)
    return _apply(_combine(terms, squared=True), image, output, cval)
