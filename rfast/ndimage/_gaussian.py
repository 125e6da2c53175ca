"""The Gaussian filters of `scipy.ndimage`, with its signatures."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dtypes, filtering
from .._arrays.arrays import FLOAT32, FLOAT64, Array
from .._arrays.outputs import Output, scipy_output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.correlation import correlation
from .._core.gaussian.arguments import derivative_terms, scipy_gaussians
from .._core.gaussian.blur import Gaussians, blur_into, exact_halos, sum_terms
from .._core.gaussian.choice import type_of
from .._core.gaussian.weights import sampled_taps
from ._arguments import check_axis, ordinary

_WIDEST_EXACT = 2**16  # radius


def _float_type(image: Array, output: Output) -> np.dtype[Any]:
    """Return the type of the sums for a real image."""
    if np.float16 in (image.dtype.type, output.dtype.type):
        originals.fall_back_if_patched("SciPy refuses float16")
    if output.dtype.type not in dtypes.FLOATS_AND_COMPLEX:
        originals.fall_back_if_patched("SciPy truncates integers after every axis")
    # float32 holds integers of 16 bits, and their sums to a hundredth of a unit.
    single = np.can_cast(image.dtype, FLOAT32) and np.can_cast(output.dtype, FLOAT32)
    if output.dtype.type in (np.float32, np.complex64) and not single:
        originals.fall_back_if_patched("SciPy rounds to the output's type after every axis")
    return FLOAT32 if single and output.dtype != bool else FLOAT64


def _rounded_by_axis(gaussians: Gaussians, image: Array, cval: Any, output: Output) -> Array:
    """Convert to the output's type after every axis, as SciPy does."""
    kernels = []
    for g in gaussians:
        if g.window > _WIDEST_EXACT:
            originals.fall_back("the window is very wide")
        half = sampled_taps(g.sigma_type(g.sigma), g.order, g.window)
        weights = np.r_[half[:0:-1] * (-1) ** g.order, half]
        kernels.append(correlation.Weights.along(image.ndim, g.axis, weights, g.mode))
    return correlation.apply(ordinary(image), kernels, output, cval)


def _filter(gaussians: Gaussians, image: Array, cval: Any, output: Output) -> Array:
    if image.dtype.kind == "c":
        return filtering.by_parts(partial(_filter, gaussians), image, cval, output)
    if originals.patched.get() and (moving := tuple(g for g in gaussians if not g.idle)):
        is_narrower = output.dtype.type is np.float32 and not np.can_cast(image.dtype, FLOAT32)
        if output.dtype.kind in "iu" or is_narrower:
            return _rounded_by_axis(moving, image, cval, output)
    kind = _float_type(image, output)
    cval = checks.real(cval, "cval", finite=False)
    if all(g.idle for g in gaussians):  # a float would lose digits of a 64-bit integer
        return arrays.write_output(image, output.allocated(image))
    return blur_into(output, image, gaussians, cval, kind)


def _combine(
    terms: list[Gaussians], squared: bool, image: Array, cval: Any, output: Output
) -> Array:
    """Sum the derivatives, or take the root of the sum of their squares."""
    if not terms:
        return _filter((), image, cval, output)
    if output.array is not None and np.may_share_memory(image, output.array):
        originals.fall_back_if_patched("SciPy reads its own first term as the input of the next")
    if image.dtype.kind == "c":
        return filtering.by_parts(partial(_combine, terms, squared), image, cval, output)
    if originals.patched.get() and output.dtype.kind in "iu":
        parts = (_filter(term, image, cval, Output(output.native)) for term in terms)
        first, *others = (part * part if squared else part for part in parts)
        total = sum(others, first)  # integers wrap, as SciPy's do
        return output.take(np.sqrt(total, total, casting="unsafe") if squared else total)

    def compute(values: Array, border: float) -> Array:
        with np.errstate(over="ignore"):
            total = sum_terms(terms, values, float(border), squared=squared)
        return np.sqrt(total, out=total) if squared else total

    kind = _float_type(image, output)
    halos = partial(exact_halos, image.shape, sum(terms, ()))
    f = filtering.Filter(
        compute, kind, halos, kind.itemsize, arrays.write_output, output.dtype.itemsize
    )
    return filtering.apply(f, image, output, cval)


@twin()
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
    """Smooth or differentiate an n-D array with a Gaussian.

    A drop-in replacement for :func:`scipy.ndimage.gaussian_filter`.

    Parameters
    ----------
    input : array_like
        An n-D array, real or complex.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    order : int or sequence of int
        The order of the derivative along each axis; 0 only smooths.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default. Integers are rounded once,
        and saturated.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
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
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.gaussian_filter1d
    rfast.gaussian_derivative

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.gaussian_filter([0, 0, 100, 0, 0], 1)
    array([ 6, 24, 40, 24,  6])
    """
    image = np.asarray(input)
    gaussians = scipy_gaussians(
        image.ndim, axes, sigma, order, mode, truncate, radius, method, originals.patched.get()
    )
    return _filter(gaussians, image, cval, scipy_output(output, image))


@twin()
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
    """Smooth or differentiate along one axis with a Gaussian.

    A drop-in replacement for :func:`scipy.ndimage.gaussian_filter1d`.

    Parameters
    ----------
    input : array_like
        An n-D array, real or complex.
    sigma : float
        The Gaussian's standard deviation.
    axis : int
        The axis to work along.
    order : int
        The order of the derivative; 0 only smooths.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default. Integers are rounded once,
        and saturated.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    truncate : float
        End the kernel this many sigmas from its centre.
    radius : int or sequence of int, optional
        End the kernel this many samples from its centre, in place of `truncate`.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.gaussian_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.gaussian_filter1d([0.0, 0.0, 1.0, 0.0, 0.0], 1).round(2)
    array([0.06, 0.24, 0.4 , 0.24, 0.06])
    """
    image = np.asarray(input)
    axis = check_axis(axis, image.ndim)
    sigma = type_of(sigma)(checks.scale(sigma, "sigma"))
    gaussians = scipy_gaussians(
        image.ndim, axis, sigma, order, mode, truncate, radius, method, originals.patched.get()
    )
    return _filter(gaussians, image, cval, scipy_output(output, image))


@twin()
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
    """Sum the Gaussian second derivatives along the axes.

    A drop-in replacement for :func:`scipy.ndimage.gaussian_laplace`.
    As there, the end of the window leaves a
    constant image with a small Laplacian.

    Parameters
    ----------
    input : array_like
        An n-D array, real or complex.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default. Integers are rounded once,
        and saturated.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    axes : int or sequence of int, optional
        The axes to work along; all by default.
    **kwargs : dict
        `truncate`, `radius` and `method`, as in :func:`rfast.ndimage.gaussian_filter`.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.gaussian_filter
    rfast.mexican_hat

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import ndimage
    >>> float(ndimage.gaussian_laplace(np.arange(-30.0, 31) ** 2, 2, truncate=8)[30].round(6))
    2.0
    """
    image = np.asarray(input)
    terms = derivative_terms(image.ndim, axes, sigma, 2, mode, kwargs, originals.patched.get())
    return _combine(terms, False, image, cval, scipy_output(output, image))


@twin()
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
    """Measure the length of the Gaussian gradient.

    A drop-in replacement for :func:`scipy.ndimage.gaussian_gradient_magnitude`.

    Parameters
    ----------
    input : array_like
        An n-D array, real or complex.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default. Integers are rounded once,
        and saturated.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    axes : int or sequence of int, optional
        The axes to work along; all by default.
    **kwargs : dict
        `truncate`, `radius` and `method`, as in :func:`rfast.ndimage.gaussian_filter`.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.gaussian_filter
    rfast.edge_strength

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import ndimage
    >>> row, column = np.mgrid[:30, :30]
    >>> float(ndimage.gaussian_gradient_magnitude(3.0 * row + 4 * column, 2)[15, 15].round(2))
    5.0
    """
    image = np.asarray(input)
    terms = derivative_terms(image.ndim, axes, sigma, 1, mode, kwargs, originals.patched.get())
    to = scipy_output(output, image)
    if image.dtype.kind == "c" and terms:
        originals.fall_back_if_patched(
            "the root of a complex number turns on the sign of a last bit"
        )
        parts = [_filter(gaussians, image, cval, Output(to.native)) for gaussians in terms]
        return to.take(np.sqrt(sum(part**2 for part in parts)))
    return _combine(terms, True, image, cval, to)
