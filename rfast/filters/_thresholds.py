"""The twins of the thresholds that follow the local mean and deviation."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, patched, twins
from .._conventions.arrays import Array
from .._conventions.bands import bands
from .._engine.windows.boxes import centred, filter_box
from .._kernels.runtime.memory import flat, flat_input
from .._kernels.windows.statistics import Threshold, first_two_powers, thresholds


def _apply(image: Array, window_size: Any, rule: Threshold) -> Array:
    sides = [
        checks.integer(side, "window_size", least=1)
        for side in checks.each(window_size, "window_size", image.ndim)
    ]
    if not all(side % 2 for side in sides):
        raise checks.Refusal(
            f"a window needs a centre, so give an odd window_size; got {window_size}"
        )
    patched.leave_gaps_to_original(image)
    kind = arrays.float_type(image.dtype)
    values = arrays.clean(image, image.dtype if arrays.is_large_and_small_integers(image) else kind)
    # Integers take exact sums, which give the original's very bits. Means keep flat floats flat.
    is_whole, result = image.dtype.kind != "f", np.empty(image.shape, kind)
    rule = rule._replace(samples=float(math.prod(sides) if is_whole else 1))
    # Bytes have exact sums even in float32, as far as the last axis.
    early = image.ndim - 1 if image.itemsize == 1 and math.prod(sides[:-1]) <= 256 else 0
    windows = centred(sides, "mirror", 1)
    for band in bands(image.shape, sides[0] // 2):
        part = values[band.read]
        planes = np.empty((2, *part.shape), "f4" if early else kind)
        first_two_powers(flat_input(part), flat(planes), work=part.size // 2)
        if early:
            planes = filter_box(planes, windows[:early], "sum")
        planes = filter_box(planes, windows[early:], "sum" if is_whole else "mean", dtype=kind)
        moments = map(flat_input, planes[:, band.kept])
        thresholds(*moments, rule, flat(result[band.written]), work=part.size)
    return result


def threshold_niblack(
    image: ArrayLike, window_size: int | Sequence[int] = 15, k: float = 0.2
) -> Array:
    """Return the local mean, less `k` local standard deviations.

    The twin of :func:`skimage.filters.threshold_niblack`. The rule is from [1]_. A NaN or a huge
    value stays within its window.

    Parameters
    ----------
    image : array_like
        An n-D image.
    window_size : int or sequence of int
        The odd side of the window, for all axes or for each.
    k : float
        The weight of the deviation.

    Returns
    -------
    ndarray
        A threshold for every pixel, in the image's units.

    See Also
    --------
    rfast.filters.threshold_sauvola

    References
    ----------
    .. [1] W. Niblack, An Introduction to Digital Image Processing, Prentice-Hall, 1986.

    Examples
    --------
    >>> from rfast import filters
    >>> from skimage import data
    >>> ink = data.page() < filters.threshold_niblack(data.page(), 25, k=0.8)
    """
    image = twins.image_of_rank(image, twins.ANY_RANK)
    weight = twins.parameter(k, "k", image.shape)
    if not twins.is_plain(weight, arrays.float_type(image.dtype)):
        return patched.original("skimage.filters", "threshold_niblack")(image, window_size, k)
    return _apply(image, window_size, Threshold(1.0, float(weight), 0.0))


def threshold_sauvola(
    image: ArrayLike, window_size: int | Sequence[int] = 15, k: float = 0.2, r: float | None = None
) -> Array:
    """Return the local mean, lowered where the local contrast is faint.

    The twin of :func:`skimage.filters.threshold_sauvola`. The rule of [1]_ is ``mean * (1 + k *
    (deviation / r - 1))``. A NaN or a huge value stays within its window.

    Parameters
    ----------
    image : array_like
        An n-D image.
    window_size : int or sequence of int
        The odd side of the window, for all axes or for each.
    k : float
        The weight of the deviation.
    r : float, optional
        The largest deviation to expect; by default half the range of the image's type.

    Returns
    -------
    ndarray
        A threshold for every pixel, in the image's units.

    See Also
    --------
    rfast.filters.threshold_niblack

    References
    ----------
    .. [1] J. Sauvola and M. Pietikäinen, "Adaptive document image binarization", Pattern
       Recognition 33(2), 2000.

    Examples
    --------
    >>> from rfast import filters
    >>> from skimage import data
    >>> ink = data.page() < filters.threshold_sauvola(data.page(), 25)
    """
    image = twins.image_of_rank(image, twins.ANY_RANK)
    r = twins.span_of(image.dtype) / 2 if r is None else r
    weight, spread = twins.parameter(k, "k", image.shape), twins.parameter(r, "r", image.shape)
    if (
        not all(twins.is_plain(p, arrays.float_type(image.dtype)) for p in (weight, spread))
        or not spread
    ):
        return patched.original("skimage.filters", "threshold_sauvola")(image, window_size, k, r)
    return _apply(image, window_size, Threshold(1.0, float(weight), float(spread)))
