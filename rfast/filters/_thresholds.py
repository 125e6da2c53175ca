"""The twins of the thresholds that follow the local mean and deviation."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, dimensions, filtering, originals
from .._conventions.arrays import FLOAT32, FLOAT64, Array
from .._conventions.bands import Halo
from .._conventions.noise import common_level
from .._conventions.outputs import Output
from .._conventions.twins import twin
from .._design.sparse import folded
from .._engine.windows.boxes import centred, check_side, filter_box
from .._jit.runtime.memory import flat, flat_input
from .._kernels.windows.statistics import Threshold, first_two_powers, thresholds, whole_thresholds


def _thresholds(
    values: Array, sides: list[int], rule: Threshold, kind: np.dtype[Any], is_whole: bool
) -> Array:
    """Take the moments in float64, or under a patch with the original's roundings."""
    windows = centred(sides, "mirror", 1)
    as_original = originals.patched.get() and kind == FLOAT32
    # Exact sums give the original's very bits. Means keep flat floats flat.
    sums = is_whole or as_original
    planes = np.empty((2, *values.shape), FLOAT32 if as_original else FLOAT64)
    first_two_powers(flat_input(values), rule.level, flat(planes), work=values.size // 2)
    planes = filter_box(planes, windows, "sum" if sums else "mean", dtype=FLOAT64)
    moments = map(flat_input, planes.astype(kind) if as_original else planes)
    result = np.empty(values.shape, kind)
    rule = rule._replace(samples=math.prod(sides) if sums else 1)
    thresholds(*moments, Threshold(*map(float, rule)), flat(result), work=values.size)
    return result


def _has_exact_totals(image: Array, sides: list[int]) -> bool:
    """Tell whether float64 holds the squares of a whole row of windows."""
    if image.ndim != 2 or image.dtype not in (np.uint8, np.uint16) or min(image.shape) < max(sides):
        return False
    return sides[0] * (image.shape[1] + sides[1]) * 256 ** (2 * image.itemsize) < 2**53


def _in_one_pass(image: Array, sides: list[int], rule: Threshold) -> Array:
    result = np.empty(image.shape)
    image = arrays.clean(image, image.dtype)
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
        raise checks.Refusal(
            f"a window needs a centre, so give an odd window_size; got {window_size}"
        )
    originals.use_for_gaps_if_patched(image)
    kind = arrays.float_type(image.dtype)
    if max(sides) == 1:
        originals.use_if_patched("the original's deviation is then its rounding error")
    if _has_exact_totals(image, sides):
        return _in_one_pass(image, sides, rule)
    if kind == FLOAT64 and image.itemsize > 2 and (level := common_level(image)):
        originals.use_if_patched("the original loses the variance under so large an offset")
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
        originals.use("k or r is not one ordinary number")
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
    if (
        not all(dimensions.is_plain(p, arrays.float_type(image.dtype)) for p in (weight, spread))
        or not spread
    ):
        originals.use("k or r is not one ordinary number")
    return _apply(image, window_size, Threshold(1.0, float(weight), float(spread)))
