"""The twins of scikit-image's Gaussian and of the filters built straight on it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._kernels import pointwise
from .._kernels.memory import frozen
from .._kernels.survey import survey
from ..gaussian.engine import blur, needs_survey
from ..gaussian.twins import twin_gaussians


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
    """Blur an n-D image, as :func:`skimage.filters.gaussian` does.

    Parameters
    ----------
    image, sigma, mode, cval, preserve_range, truncate, channel_axis, out
        As in the original.
    method : {"auto", "fir", "recursive", "vyv", "vyv3", "vyv4", "vyv5"}
        ``"fir"`` uses SciPy's taps. ``"recursive"`` costs the same at every
        sigma, and is within 2e-5 of the data's range of the untruncated
        Gaussian. ``"auto"`` takes FIR up to sigma 4, where `truncate` is under
        4, and where a few enormous values would swamp the rest. The others
        are the filters of [1]_.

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
    image = arrays.numeric(image)
    gaussians = twin_gaussians(image.ndim, sigma, mode, method, truncate, channel_axis)
    cval = checks.real(cval, "cval", finite=False)
    arrays.check_out(out, image.shape)
    values = arrays.as_float(image, preserve_range)
    if out is not None and out.itemsize > values.itemsize:
        values = values.astype(float)
    # Recursion is quickest in place, which a converted copy allows.
    spare = out is None and values is not image and needs_survey(gaussians)
    target = values if spare else arrays.target_for(values, out)
    return arrays.deliver(blur(values, gaussians, cval, target), out)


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
    """Keep a band of scales, as :func:`skimage.filters.difference_of_gaussians` does.

    `method` is that of :func:`gaussian`.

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
        return checks.scales(np.ravel(sigma)[0] if np.size(sigma) == 1 else sigma, name, count)

    low = per_axis(low_sigma, "low_sigma")
    high = [1.6 * s for s in low] if high_sigma is None else per_axis(high_sigma, "high_sigma")
    if any(wide < narrow for narrow, wide in zip(low, high, strict=True)):
        raise checks.Refusal(f"high_sigma must be at least low_sigma, {low}; got {high}")
    both = [
        twin_gaussians(image.ndim, sigma, mode, method, truncate, channel_axis)
        for sigma in (low, high)
    ]
    cval, values = checks.real(cval, "cval", finite=False), arrays.as_float(image)
    fine, coarse = (blur(values, gaussians, cval) for gaussians in both)
    return pointwise.add(fine, coarse, fine, sign=-1)


def unsharp_mask(
    image: ArrayLike,
    radius: ArrayLike = 1.0,
    amount: float = 1.0,
    preserve_range: bool = False,
    *,
    channel_axis: int | None = None,
    method: str = "auto",
) -> Array:
    """Sharpen an image, as :func:`skimage.filters.unsharp_mask` does.

    `method` is that of :func:`gaussian`. A negative `channel_axis` counts from
    the end; with one, scikit-image 0.26 returns uninitialised memory.

    Examples
    --------
    >>> from rfast import filters
    >>> filters.unsharp_mask([0.4, 0.4, 0.6, 0.6]).round(2)
    array([0.39, 0.34, 0.66, 0.61])
    """
    image = arrays.numeric(image)
    gaussians = twin_gaussians(image.ndim, radius, "reflect", method, 4.0, channel_axis, "radius")
    amount, values = checks.real(amount, "amount"), arrays.as_float(image, preserve_range)
    seen = survey(values)
    bounds = (-np.inf, np.inf) if preserve_range else (-1.0 if seen.low < 0 else 0.0, 1.0)
    result = blur(values, gaussians, seen=seen)
    pointwise.sharpen(values.size // 4, frozen(values), amount, *bounds, result.reshape(-1))
    return result


def threshold_local(
    image: ArrayLike,
    block_size: int | Sequence[int] = 3,
    method: str = "gaussian",
    offset: ArrayLike = 0,
    mode: str = "reflect",
    param: ArrayLike | Callable[[Array], float] | None = None,
    cval: float = 0,
) -> Array:
    """Find a threshold for each pixel, as :func:`skimage.filters.threshold_local` does.

    The Gaussian method is accelerated. The other three are SciPy's filters.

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
        raise checks.Refusal(f"block_size must be odd; got {block_size}")
    cval, values = checks.real(cval, "cval", finite=False), arrays.as_float(image, True)
    if method == "gaussian":
        sigma = [(side - 1) / 6 for side in sides] if param is None else param
        gaussians = twin_gaussians(image.ndim, sigma, mode, "auto", name="param")
        # A flat region ties with its own threshold, so SciPy's last bit decides.
        result = blur(values, gaussians, cval, bitwise=not any(g.recursive for g in gaussians))
    else:
        from scipy import ndimage

        name = "uniform" if method == "mean" else method
        args = (param, sides) if method == "generic" else (sides,)
        result = getattr(ndimage, f"{name}_filter")(values, *args, mode=mode, cval=cval)
    return np.subtract(result, offset, out=result if type(offset) in (int, float) else None)
