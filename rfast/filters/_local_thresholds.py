"""The twins of the thresholds that follow the local mean and deviation."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dimensions, filtering
from .._arrays.arrays import FLOAT64, Array
from .._arrays.bands import Halo
from .._arrays.noise import common_level
from .._arrays.outputs import Output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.box.boxes import centred, check_side, filter_box
from .._core.box.kernels.statistics import (
    Threshold,
    first_two_powers,
    integral_sums,
    thresholds,
    whole_thresholds,
)
from .._core.separable.matrices import folded
from .._jit.runtime.memory import flat, flat_input


def _by_rule(moments: Array, rule: Threshold, kind: np.dtype[Any]) -> Array:
    result = np.empty(moments.shape[1:], kind)
    rule = Threshold(*map(float, rule))
    thresholds(*map(flat_input, moments), rule, flat(result), work=result.size)
    return result


def _thresholds(
    values: Array, sides: list[int], rule: Threshold, kind: np.dtype[Any], is_whole: bool
) -> Array:
    """Take the moments in float64. Exact sums give the original's bits; means keep floats flat."""
    planes = np.empty((2, *values.shape))
    first_two_powers(flat_input(values), rule.level, flat(planes), work=values.size // 2)
    planes = filter_box(
        planes,
        centred(sides, "mirror", 1),
        "sum" if is_whole else "mean",
        sums_in_float64=originals.patched.get(),
    )
    return _by_rule(planes, rule._replace(samples=math.prod(sides) if is_whole else 1), kind)


def _original_rounds(image: Array, sides: list[int]) -> bool:
    """Tell whether the original's sums over the whole padded image are inexact."""
    if image.dtype.kind == "f":
        return True
    peak = 255 if image.itemsize == 1 else arrays.peak_of(image)
    return peak**2 * math.prod(map(operator.add, image.shape, sides)) >= 2**53


def _by_integral_images(image: Array, sides: list[int], rule: Threshold) -> Array:
    """Round as the original does, which decides the deviation of a flat window."""
    if image.ndim != 2 or not image.size:
        originals.fall_back("the original's rounding is followed only in 2-D")
    kind = arrays.float_type(image.dtype)
    rows, columns = (
        folded(np.arange(size + side) - side // 2 - 1, size, "mirror")
        for size, side in zip(image.shape, sides, strict=True)
    )
    source = flat_input(arrays.as_c_contiguous(image, kind)).reshape(image.shape)
    sums = np.empty((2, *image.shape), kind)
    integral_sums(source, rows, columns, sums, work=image.size)
    return _by_rule(sums, rule._replace(samples=math.prod(sides)), kind)


def _has_exact_totals(image: Array, sides: list[int]) -> bool:
    """Tell whether float64 holds the squares of a whole row of windows."""
    if image.ndim != 2 or image.dtype not in (np.uint8, np.uint16) or min(image.shape) < max(sides):
        return False
    return sides[0] * (image.shape[1] + sides[1]) * 256 ** (2 * image.itemsize) < 2**53


def _in_one_pass(image: Array, sides: list[int], rule: Threshold) -> Array:
    result = np.empty(image.shape)
    image = arrays.as_c_contiguous(image, image.dtype)
    rows, columns = (
        folded(np.arange(size + side - 1) - side // 2, size, "mirror")
        for size, side in zip(image.shape, sides, strict=True)
    )
    rule = Threshold(*map(float, rule._replace(samples=math.prod(sides))))
    source = flat_input(image).reshape(image.shape)
    whole_thresholds(source, rows, columns, rule, result, work=image.size)
    return result


def _apply(image: Array, window_size: Any, rule: Threshold) -> Array:
    sides = [
        check_side(checks.integer(side, "window_size", least=1), "window_size")
        for side in checks.each(window_size, "window_size", image.ndim)
    ]
    if not all(side % 2 for side in sides):
        raise checks.InvalidArgument(
            f"a window needs a centre, so give an odd window_size; got {window_size}"
        )
    originals.fall_back_for_gaps_if_patched(image)
    kind = arrays.float_type(image.dtype)
    if originals.patched.get() and _original_rounds(image, sides):
        return _by_integral_images(image, sides, rule)
    if _has_exact_totals(image, sides):
        return _in_one_pass(image, sides, rule)
    if kind == FLOAT64 and image.itemsize > 2 and (level := common_level(image)):
        rule = rule._replace(level=level)
    f = filtering.Filter(
        lambda values, _: _thresholds(values, sides, rule, kind, image.dtype.kind != "f"),
        kind,
        lambda: [Halo(side // 2) for side in sides],
        scratch=40,
        allowance=24,
        in_rows=True,
    )
    return filtering.apply(f, image, Output(kind))


@twin()
def threshold_niblack(
    image: ArrayLike, window_size: int | Sequence[int] = 15, k: float = 0.2
) -> Array:
    """Return the local mean, less `k` local standard deviations.

    A drop-in replacement for :func:`skimage.filters.threshold_niblack`.
    The rule is from [1]_. A NaN or a huge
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
    image = dimensions.image_of_rank(image, dimensions.ANY_RANK)
    weight = dimensions.parameter(k, "k", image.shape)
    if not dimensions.is_plain(weight, arrays.float_type(image.dtype)):
        originals.fall_back("k is not one ordinary number")
    return _apply(image, window_size, Threshold(1.0, float(weight), 0.0))


@twin()
def threshold_sauvola(
    image: ArrayLike, window_size: int | Sequence[int] = 15, k: float = 0.2, r: float | None = None
) -> Array:
    """Return the local mean, lowered where the local contrast is faint.

    A drop-in replacement for :func:`skimage.filters.threshold_sauvola`.
    The rule of [1]_ is ``mean * (1 + k *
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
    image = dimensions.image_of_rank(image, dimensions.ANY_RANK)
    r = dimensions.span_of(image.dtype) / 2 if r is None else r
    weight = dimensions.parameter(k, "k", image.shape)
    spread = dimensions.parameter(r, "r", image.shape)
    if not dimensions.is_plain(weight, arrays.float_type(image.dtype)):
        originals.fall_back("k is not one ordinary number")
    if not (dimensions.is_plain(spread, arrays.float_type(image.dtype)) and spread):
        originals.fall_back("r is not one ordinary number")
    return _apply(image, window_size, Threshold(1.0, float(weight), float(spread)))
