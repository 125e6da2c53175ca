"""The Gaussian filters of `scipy.ndimage`, with its signatures."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.exceptions import AxisError
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, patched
from .._conventions.arrays import FLOAT32, FLOAT64, Array
from .._engine.arguments import derivative_terms, scipy_gaussians
from .._engine.blur import blur, sum_terms
from .._engine.gaussians import Gaussian, type_of

Operator = Callable[[Array, float, Array, np.dtype[Any]], Any]  # of (image, cval, out, float type)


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
    sigma = type_of(sigma)(checks.scale(sigma, "sigma"))
    gaussians = scipy_gaussians(image.ndim, axis, sigma, order, mode, truncate, radius, method)
    return _apply(_filter(gaussians), image, output, cval)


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
