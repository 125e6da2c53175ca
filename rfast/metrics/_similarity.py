"""The twin of `structural_similarity`."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dimensions
from .._arrays.arrays import FLOAT32, FLOAT64, Array
from .._arrays.bands import Halo, bands
from .._arrays.kernels.value_range import value_range
from .._arrays.noise import common_level
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.box.boxes import centred, filter_box
from .._core.box.kernels.statistics import Constants, products, similarities
from .._core.gaussian.arguments import twin_gaussians
from .._core.gaussian.blur import blur
from .._core.separable import separable
from .._core.separable.filters import Taps
from .._jit.runtime.memory import flat, flat_input

_TRUNCATE = 3.5  # gives the paper's window of 11 at its sigma of 1.5
_LOUDEST = 70  # times the root of C2, which by default is twice data_range
_LONGEST_BY_TAPS = 11  # so short a box is quicker by its taps
Average = Callable[[Array], Array]  # of planes along a first axis


def _data_range(given: Any, first: np.dtype[Any], second: np.dtype[Any]) -> float:
    if given is not None:
        return checks.real(given, "data_range")
    if "f" in (first.kind, second.kind):
        raise checks.InvalidArgument(
            "floats have no range of their own; give data_range, such as 1"
        )
    if first != second or first not in (np.uint8, bool):
        originals.warn(
            f"data_range is taken to be all of {first}, as im1 holds; give it to be sure"
        )
    return dimensions.span_of(first)


def _gradient(
    x: Array, y: Array, means: Array, indices: Array, c: Constants, average: Average
) -> Array:
    """Differentiate the sum of the indices by `y`, as Avanaki does (Optical Review 16, 2009)."""
    mx, my, squares, product = means
    (c1, c2, unbiasing, level) = c
    joint = 2 * unbiasing * (product - mx * my) + c2
    varied = unbiasing * (squares - (mx * mx + my * my)) + c2
    mx = mx + level
    my = my + level
    alike = 2 * mx * my + c1
    bright = mx * mx + my * my + c1
    rest = (mx * (joint - alike) - my * (varied - bright) * indices) / (bright * varied)
    by_x, by_y, constant = average(np.stack([alike / (bright * varied), -indices / varied, rest]))
    return 2 * (by_x * x + by_y * y + constant)


def _with_enough_digits(x: Array, y: Array, c: Constants) -> tuple[Array, Array]:
    """Widen float32 whose squares would drown a variance as small as C2."""
    loudest = _LOUDEST * math.sqrt(c.c2)
    if x.dtype == FLOAT32 and max(value_range(x).peak, value_range(y).peak) > loudest:
        originals.fall_back_if_patched(
            "the original loses the variance of values so far above data_range"
        )
        return x.astype(float), y.astype(float)
    return x, y


def _mean_within(sums: Array, shape: tuple[int, ...], halo: int) -> Any:
    inside = sums[tuple(slice(halo, size - halo) for size in shape[:-1])]
    return inside.mean() / (shape[-1] - 2 * halo)


def _compare(x: Array, y: Array, c: Constants, average: Average, halo: int) -> tuple[Array, ...]:
    """Return the sum of each row's indices within its halos, the indices, and the local means."""
    planes = np.empty((4, *x.shape), x.dtype)
    sums = np.empty(x.shape[:-1])
    products(flat_input(x), flat_input(y), c.level, flat(planes), work=x.size)
    means = average(planes)
    indices = np.empty_like(x)
    similarities(flat_input(means), c, halo, flat(indices), flat(sums), work=x.size)
    return sums, indices, means


def _box_means(planes: Array, side: int) -> Array:
    if side > _LONGEST_BY_TAPS:
        return filter_box(
            planes,
            centred([side] * (planes.ndim - 1), "reflect", 1),
            "mean",
            sums_in_float64=originals.patched.get(),
        )
    taps = _box_taps(side)
    doubles = originals.patched.get()
    return separable.run(
        planes,
        tuple(separable.Step(a, taps, "reflect", doubles) for a in range(1, planes.ndim)),
        0.0,
    )


@functools.cache
def _box_taps(side: int) -> Taps:
    return Taps(np.full(side // 2 + 1, 1 / side))


@twin()
def structural_similarity(
    im1: ArrayLike,
    im2: ArrayLike,
    *,
    win_size: int | None = None,
    gradient: bool = False,
    data_range: float | None = None,
    channel_axis: int | None = None,
    gaussian_weights: bool = False,
    full: bool = False,
    **kwargs: Any,
) -> Any:
    """Measure how alike two images are in local mean, contrast and structure.

    A drop-in replacement for :func:`skimage.metrics.structural_similarity`.
    The index is that of [1]_.

    Parameters
    ----------
    im1 : array_like
        An n-D image.
    im2 : array_like
        Another of the same shape.
    win_size : int, optional
        The odd side of the window: 7 by default, or what the Gaussian covers.
    gradient : bool
        Also return the derivative of the mean by each pixel of `im2`.
    data_range : float, optional
        The span of possible values. Floats need it; for integers it is their type's.
    channel_axis : int, optional
        The axis of colours or other channels, whose indices are averaged.
    gaussian_weights : bool
        Weigh each window by a Gaussian.
    full : bool
        Also return the index at every pixel.
    **kwargs : dict
        The paper's constants `K1` (0.01) and `K2` (0.03), the Gaussian's `sigma` (1.5), and
        `use_sample_covariance` (True), which divides by one sample less.

    Returns
    -------
    mean : float
        The mean index, without the halos where the window overhangs; 1 for equal images.
    gradient : ndarray
        Only with `gradient`.
    indices : ndarray
        Only with `full`.

    See Also
    --------
    rfast.ndimage.uniform_filter

    References
    ----------
    .. [1] Z. Wang, A. C. Bovik, H. R. Sheikh and E. P. Simoncelli, "Image quality assessment: from
       error visibility to structural similarity", IEEE Trans. Image Process. 13(4), 2004.

    Examples
    --------
    >>> from rfast import metrics
    >>> from skimage import data
    >>> print(f"{metrics.structural_similarity(data.camera(), data.camera() // 2):.2f}")
    0.73
    """
    first = arrays.numeric(im1, "im1")
    second = arrays.numeric(im2, "im2")
    if first.shape != second.shape:
        raise checks.InvalidArgument(
            f"the images need one shape; got {first.shape} and {second.shape}"
        )
    shape = arrays.spatial_shape(first, channel_axis, dimensions.ANY_RANK)
    kind = arrays.float_type(first.dtype)
    k1, k2, sigma = (
        checks.scale(kwargs.get(k, v), k) for k, v in (("K1", 0.01), ("K2", 0.03), ("sigma", 1.5))
    )
    if win_size is None:
        win_size = 2 * int(_TRUNCATE * sigma + 0.5) + 1 if gaussian_weights else 7
    side = checks.integer(win_size, "win_size", least=1)
    if side % 2 == 0 or side > min(shape):
        raise checks.InvalidArgument(
            f"win_size must be odd and fit within shape {shape}; got {side}. "
            "A colour image needs its channel_axis"
        )
    samples = side ** len(shape)
    span = _data_range(data_range, first.dtype, second.dtype)
    if (unbiased := kwargs.get("use_sample_covariance", True)) and samples == 1:
        raise checks.InvalidArgument("one sample has no variance; raise win_size")
    unbiasing = samples / (samples - 1) if unbiased else 1.0
    level = common_level(first) if kind == FLOAT64 and first.itemsize > 2 else 0.0
    if level:
        originals.fall_back_if_patched("the original loses the variance under so large an offset")
    constants = Constants((k1 * span) ** 2, (k2 * span) ** 2, unbiasing, level)
    for image in (first, second):
        originals.fall_back_for_gaps_if_patched(image)

    def average(planes: Array) -> Array:
        if gaussian_weights:
            return blur(
                planes,
                twin_gaussians(
                    planes.ndim,
                    sigma,
                    "reflect",
                    "auto",
                    _TRUNCATE,
                    0,
                    is_patched=originals.patched.get(),
                ),
            )
        return _box_means(planes, side)

    halo = int(_TRUNCATE * sigma + 0.5) if gaussian_weights else side // 2
    halos = [Halo(halo * (1 + bool(gradient)))] * (len(shape) - 1) or [Halo(shape[0])]
    maps = [np.empty(first.shape, kind) for asked in (gradient, full) if asked]

    def measure(im1: Array, im2: Array, *targets: Array) -> Any:
        sums = np.empty(shape[:-1])
        for band in bands(shape, halos):
            x, y = (arrays.as_c_contiguous(image[band.read], kind) for image in (im1, im2))
            x, y = _with_enough_digits(x, y, constants)
            rows, indices, means = _compare(x, y, constants, average, side // 2)
            sums[band.written] = rows[band.kept]
            if gradient:
                slopes = _gradient(x, y, means, indices, constants, average)
                targets[0][band.written] = slopes[band.kept] / im1.size
            if full:
                targets[-1][band.written] = indices[band.kept]
        return _mean_within(sums, shape, side // 2)

    by_channel = (arrays.channels_first(a, channel_axis) for a in (first, second, *maps))
    means = list(map(measure, *by_channel))
    mean = means[0] if channel_axis is None else np.array(means, kind).mean()
    return (mean, *maps) if maps else mean
