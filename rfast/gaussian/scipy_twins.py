"""The Gaussian filters of `scipy.ndimage`, with its signatures."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.exceptions import AxisError
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import FLOAT32, FLOAT64, Array
from .engine import FAITHFUL_SIGMA, FIR_SIGMA, Gaussian, blur, check_method, sum_terms

Operator = Callable[[Array, float, Array], Array]  # (image, cval, target) -> result


def _axes(axes: Any, ndim: int) -> tuple[int, ...]:
    if axes is None:
        return tuple(range(ndim))
    listed = axes if isinstance(axes, Iterable) else [axes]
    found = tuple(checks.integer(a, "axes", least=-ndim, most=ndim - 1) % ndim for a in listed)
    if len(set(found)) < len(found):
        raise checks.Refusal(f"axes must be unique; got {axes}")
    return found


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
    sigmas, radii = checks.scales(sigma, "sigma", count), checks.each(radius, "radius", count)
    orders = [checks.integer(n, "order") for n in checks.each(order, "order", count)]
    modes = [checks.mode(m) for m in checks.each(mode, "mode", count)]
    if any(r is not None and not (isinstance(r, int | np.integer) and r >= 0) for r in radii):
        raise checks.Refusal(f"Radius must be a nonnegative integer. Got radius={radius!r}")
    truncate = checks.number(truncate, "truncate")
    return tuple(
        Gaussian(
            a, s, n, m, method, truncate, r and int(r), FAITHFUL_SIGMA if n == 2 else FIR_SIGMA
        )
        for a, s, n, m, r in zip(axes, sigmas, orders, modes, radii, strict=True)
    )


def _output(output: Any, image: Array) -> Array:
    """Return the array that SciPy's `output` argument stands for."""
    if isinstance(output, np.ndarray):
        result = output
    elif output is None:
        result = np.empty(image.shape, image.dtype.newbyteorder("="))
    elif isinstance(output, type | np.dtype | str):
        result = np.empty(image.shape, output)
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
    if image.dtype.kind == "c":
        cval = complex(cval)
        real = _apply(operator, image.real, result.real.dtype, cval.real)
        result.imag = _apply(operator, image.imag, result.real.dtype, cval.imag)
        result.real = real
        return result
    cval = checks.real(cval, "cval", finite=False)
    single = result.dtype.char in "ef" and np.can_cast(image.dtype, FLOAT32)
    image = arrays.clean(image, FLOAT32 if single else FLOAT64)
    return arrays.deliver(operator(image, cval, arrays.target_for(image, result)), result)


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
    return _apply(lambda x, border, y: blur(x, gaussians, border, y), image, output, cval)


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
    sigma = checks.number(sigma, "sigma")
    gaussians = scipy_gaussians(image.ndim, axis, sigma, order, mode, truncate, radius, method)
    return _apply(lambda x, border, y: blur(x, gaussians, border, y), image, output, cval)


def derivative_terms(
    ndim: int, axes: Any, sigma: Any, order: int, mode: Any, options: dict[str, Any]
) -> list[tuple[Gaussian, ...]]:
    """Return the Gaussians of each axis's derivative. As in SciPy, a term has one mode."""
    if unknown := options.keys() - {"truncate", "radius", "method"}:
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    axes = _axes(axes, ndim)
    # SciPy's Laplacian smooths only along `axes`, and its gradient along all.
    smoothed = axes if order == 2 else tuple(range(ndim))
    sigmas = dict(zip(smoothed, checks.each(sigma, "sigma", len(smoothed)), strict=True))
    every = tuple(range(ndim))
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
    return _apply(lambda x, border, _: sum_terms(terms, x, border, False), image, output, cval)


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
        parts = [_apply(lambda x, c, y, g=g: blur(x, g, c, y), image, None, cval) for g in terms]  # type: ignore[misc]
        return np.sqrt(sum(part**2 for part in parts), out=result)

    def magnitude(x: Array, border: float, target: Array) -> Array:
        return np.sqrt(sum_terms(terms, x, border, True), out=target) if terms else x.copy()

    return _apply(magnitude, image, output, cval)
