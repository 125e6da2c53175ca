"""The twins of scikit-image's Gaussian and of the filters built straight on it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import ndimage
from .._arrays import arrays, dimensions
from .._arrays.arrays import Array
from .._arrays.kernels import arithmetic
from .._arrays.kernels.value_range import value_range
from .._arrays.outputs import Output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.box.boxes import scipy_windows
from .._core.box.running_means import scipy_means
from .._core.gaussian.arguments import twin_gaussians
from .._core.gaussian.blur import blur, blur_into
from .._core.gaussian.choice import Purpose
from .._jit.runtime.memory import flat, flat_input


@twin(drops_subclasses=True)
def gaussian(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    mode: str | Sequence[str] = "nearest",
    cval: float = 0,
    preserve_range: bool = False,
    truncate: float = 4.0,
    channel_axis: int | None = None,
    out: Array | None = None,
    method: str = "auto",
) -> Array:
    """Blur an n-D image with a Gaussian.

    A drop-in replacement for :func:`skimage.filters.gaussian`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.
    truncate : float
        End the kernel this many sigmas from its centre.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    out : ndarray, optional
        Where to put the result. It may be the image itself.
    method : {"auto", "fir", "pyramid", "recursive", "vyv", "vyv3", "vyv4", "vyv5"}
        ``"auto"`` computes SciPy's window, at a cost that stops growing at about sigma 6.
        ``"fir"`` always takes SciPy's taps one by one. ``"pyramid"`` is the quickest from sigma
        8, and within 2e-6 of the data's range of the untruncated Gaussian. ``"recursive"`` is
        within 2e-5 of it, and the others are the filters of [1]_; the
        tails of these ripple and never end.

    Returns
    -------
    ndarray
        In float32 for float32 or float16 input, and otherwise float64.

    See Also
    --------
    rfast.filters.difference_of_gaussians
    rfast.masked_gaussian
    rfast.gaussian_derivative

    References
    ----------
    .. [1] L. J. van Vliet, I. T. Young and P. W. Verbeek, "Recursive Gaussian
       derivative filters", Proc. 14th ICPR, 1998.

    Examples
    --------
    >>> from skimage import data
    >>> from rfast import filters
    >>> filters.gaussian(data.astronaut(), 20, channel_axis=-1).shape
    (512, 512, 3)
    """
    image = arrays.real_numbers(image)
    gaussians = twin_gaussians(
        image.ndim, sigma, mode, method, truncate, channel_axis, is_patched=originals.patched.get()
    )
    cval = checks.real(cval, "cval", finite=False)
    arrays.check_out(out, image.shape)
    kind = arrays.float_type(image.dtype)
    if out is None:
        return blur(image, gaussians, cval, preserve_range=preserve_range, kind=kind)
    if out.dtype != kind:
        originals.fall_back_if_patched("SciPy rounds to the type of out after every axis")
        kind = arrays.FLOAT64 if out.itemsize > 4 else kind
    return blur_into(Output(out.dtype, out), image, gaussians, cval, kind, preserve_range)


@twin()
def difference_of_gaussians(
    image: ArrayLike,
    low_sigma: ArrayLike,
    high_sigma: ArrayLike | None = None,
    *,
    mode: str | Sequence[str] = "nearest",
    cval: float = 0,
    channel_axis: int | None = None,
    truncate: float = 4.0,
    method: str = "auto",
) -> Array:
    """Keep a band of scales, by subtracting one blur from another.

    A drop-in replacement for :func:`skimage.filters.difference_of_gaussians`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    low_sigma : float or sequence of float
        The sigma of the finer blur, for all axes or for each.
    high_sigma : float or sequence of float, optional
        That of the coarser; 1.6 times `low_sigma` by default.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    truncate : float
        End the kernel this many sigmas from its centre.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    ndarray
        The finer blur less the coarser. Integers are scaled as by :func:`gaussian`.

    See Also
    --------
    rfast.filters.gaussian
    rfast.mexican_hat

    Examples
    --------
    >>> from skimage import data
    >>> from rfast import filters
    >>> filters.difference_of_gaussians(data.camera(), 2, 10).shape
    (512, 512)
    """
    image = arrays.numeric(image)
    count = len(arrays.spatial_axes(image.ndim, channel_axis))

    def per_axis(sigma: Any, name: str) -> tuple[float, ...]:
        checks.check_plain(sigma, name)
        return checks.scales(np.ravel(sigma)[0] if np.size(sigma) == 1 else sigma, name, count)

    low = per_axis(low_sigma, "low_sigma")
    high = [1.6 * s for s in low] if high_sigma is None else per_axis(high_sigma, "high_sigma")
    if any(wide < narrow for narrow, wide in zip(low, high, strict=True)):
        raise checks.InvalidArgument(f"high_sigma must be at least low_sigma, {low}; got {high}")
    both = [
        twin_gaussians(
            image.ndim,
            sigma,
            mode,
            method,
            truncate,
            channel_axis,
            is_patched=originals.patched.get(),
        )
        for sigma in (low, high)
    ]
    cval = checks.real(cval, "cval", finite=False)
    fine, coarse = (blur(image, gaussians, cval, preserve_range=False) for gaussians in both)
    return arithmetic.add(fine, coarse, fine, sign=-1)


@twin()
def unsharp_mask(
    image: ArrayLike,
    radius: ArrayLike = 1.0,
    amount: ArrayLike = 1.0,
    preserve_range: bool = False,
    *,
    channel_axis: int | None = None,
    method: str = "auto",
) -> Array:
    """Sharpen an image, by adding back some of what a blur removes.

    A drop-in replacement for :func:`skimage.filters.unsharp_mask`.
    A negative `channel_axis` counts from the
    end; with one, scikit-image 0.26 returns uninitialised memory.

    Parameters
    ----------
    image : array_like
        An n-D image.
    radius : float or sequence of float
        The sigma of the blur.
    amount : float or array_like
        How many times the detail is added.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    ndarray
        Clipped to [0, 1], or to [-1, 1] if the image has negative values, unless
        `preserve_range` is set.

    See Also
    --------
    rfast.filters.gaussian

    Examples
    --------
    >>> from rfast import filters
    >>> filters.unsharp_mask([0.4, 0.4, 0.6, 0.6]).round(2)
    array([0.39, 0.34, 0.66, 0.61])
    """
    image = arrays.numeric(image)
    gaussians = twin_gaussians(
        image.ndim,
        radius,
        "reflect",
        method,
        4.0,
        channel_axis,
        "radius",
        is_patched=originals.patched.get(),
    )
    if channel_axis is not None and channel_axis < 0:
        originals.fall_back_if_patched("scikit-image leaves most of the result uninitialised")
    plane = tuple(image.shape[axis] for axis in arrays.spatial_axes(image.ndim, channel_axis))
    amount = dimensions.parameter(amount, "amount", plane)
    values = arrays.as_float(image, preserve_range, any_order=True)
    bounds = (
        (-np.inf, np.inf) if preserve_range else (-1.0 if value_range(values).low < 0 else 0.0, 1.0)
    )
    result = blur(values, gaussians)
    if dimensions.is_plain(amount, values.dtype):
        arithmetic.sharpen(
            flat_input(values), float(amount), *bounds, flat(result), work=values.size // 4
        )
        return result
    if channel_axis is not None:
        amount = np.expand_dims(np.broadcast_to(amount, plane), channel_axis)
    sharp = np.clip(values + (values - result) * amount, *bounds)
    return sharp if channel_axis is None else sharp.astype(values.dtype, copy=False)


@twin()
def threshold_local(
    image: ArrayLike,
    block_size: int | Sequence[int] = 3,
    method: str = "gaussian",
    offset: ArrayLike = 0,
    mode: str = "reflect",
    param: ArrayLike | Callable[[Array], float] | None = None,
    cval: float = 0,
) -> Array:
    """Find a threshold for each pixel from its surroundings.

    A drop-in replacement for :func:`skimage.filters.threshold_local`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    block_size : int or sequence of int
        The odd side of the neighbourhood.
    method : {"gaussian", "mean", "median", "generic"}
        How to sum up the neighbourhood. The Gaussian and the median are accelerated.
    offset : float or array_like
        Subtracted from the result.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    param : float or callable, optional
        The sigma, ``(block_size - 1) / 6`` by default; or for ``"generic"`` a function of a
        flat array of neighbours.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        The threshold of each pixel, in the image's own units.

    See Also
    --------
    rfast.filters.gaussian

    Examples
    --------
    >>> from skimage import data
    >>> from rfast import filters
    >>> page = data.page()
    >>> ink = page < filters.threshold_local(page, 35, offset=10)
    >>> print(f"{ink.mean():.0%}")
    14%
    """
    image = arrays.numeric(image)
    checks.one_of(method, "method", ("gaussian", "mean", "median", "generic"))
    sides = checks.each(block_size, "block_size", image.ndim)
    if any(checks.number(side, "block_size", least=1) % 2 == 0 for side in sides):
        raise checks.InvalidArgument(
            f"a block needs a centre, so give an odd block_size; got {block_size}"
        )
    cval = checks.real(cval, "cval", finite=False)
    for border in checks.each(mode, "mode", image.ndim):
        checks.mode(border)
    if method == "gaussian":
        sigma = [(side - 1) / 6 for side in sides] if param is None else param
        # A flat region ties with its own threshold.
        gaussians = twin_gaussians(
            image.ndim,
            sigma,
            mode,
            "auto",
            name="param",
            purpose=Purpose.TIES,
            is_patched=originals.patched.get(),
        )
        result = blur(image, gaussians, cval)
    elif method == "median":
        kind = arrays.float_type(image.dtype)
        is_narrow = (
            image.dtype.kind in "iu" and image.itemsize <= 2 and arrays.holds(image.dtype, cval)
        )
        values = image if is_narrow else arrays.as_float(image, preserve_range=True)
        result = ndimage.median_filter(values, sides, mode=mode, cval=cval).astype(kind, copy=False)
    elif method == "mean" and image.dtype.type is not np.longdouble:
        windows = scipy_windows(image.ndim, None, sides, 0, mode)
        result = scipy_means(arrays.as_float(image, preserve_range=True), windows, cval)
    else:
        originals.fall_back("the threshold is the program's own function")
    return np.subtract(result, offset, out=result if type(offset) in (int, float) else None)
