"""Smoothing to a signal-to-noise ratio."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays, caches
from ..._arrays.arrays import FLOAT32, Array
from ..._arrays.kernels.value_range import value_range
from ..._arrays.missing import observed, with_mask
from ..._compat import checks
from ..._jit.runtime.memory import flat, flat_input
from ..gaussian.blur import blur
from ..gaussian.choice import Gaussian
from ..separable.filters import LARGEST_SIGMA
from .kernel_maps import Axes, check_blurred_axes
from .kernels.snr_search import PIECE, SearchStep, settle
from .squared_weights import squared_weights
from .variable_gaussian import filter_with_maps
from .variance import check_variances

_WINDOW = 4.5  # in sigmas
_NARROWEST = 0.3  # in pixels; a narrower kernel has only its centre
_LEAST_COVERAGE = 0.05  # so that a pixel in a gap gets a kernel that fills it
_UNEXPOSED = 1e6  # times the usual variance; people mark a pixel without data by such a value


class SnrArguments(NamedTuple):
    """The checked arguments that do not depend on the part of the image."""

    snr: float
    widest: float
    axes: Axes
    has_background: bool = False  # then only an excess counts, and not a dip


def check_request(
    shape: tuple[int, ...],
    snr: Any,
    max_sigma: Any,
    axes: Any,
    spacing: Any,
    mode: Any,
    channel_axis: Any,
) -> SnrArguments:
    """Check the arguments, for an image of this shape."""
    which = check_blurred_axes(len(shape), axes, spacing, mode, channel_axis)
    if max_sigma is None:
        lengths = (
            max(shape[a], 8) * step for a, step in zip(which.blurred, which.spacing, strict=True)
        )
        max_sigma = max(lengths) / 8
    widest = min(checks.scale(max_sigma, "max_sigma"), LARGEST_SIGMA * min(which.spacing))
    return SnrArguments(checks.scale(snr, "snr", positive=True), widest, which)


def check_map_shape(name: str, given: tuple[int, ...], shape: tuple[int, ...]) -> None:
    """Refuse an argument that is neither a number nor a map of the image."""
    if given and not checks.fits(given, shape):
        raise checks.InvalidArgument(
            f"{name} must be a number or a map of shape {shape}; got {given}"
        )


def halo(r: SnrArguments) -> float:
    """Return how far a sample counts, in the units of the spacing. The last step may overshoot."""
    return (
        r.widest * math.sqrt(2) * (7.5 if r.widest > 5.6 * min(r.axes.spacing) else _WINDOW + 0.2)
    )


@caches.plan
def _between(low: float, high: float, spacing: tuple[float, ...]) -> list[float]:
    """Return a step's parabola and its growth, which make the guess right on a flat image."""
    sigmas = [low, math.sqrt(low * high), high]
    squares = [[squared_weights(1, "constant", s / step)[0] for step in spacing] for s in sigmas]
    first, middle, last = np.prod(squares, axis=1) ** (-1 / 8)
    t = np.clip((middle - first) / (last - first), 0.3, 0.6)  # so that the parabola keeps rising
    return [*np.polynomial.polynomial.polyfit([0, t, 1], sigmas, 2), last / first]


def _find_sigmas(signal: Array, variance: Array, known: Array | None, r: SnrArguments) -> Array:
    """Search contiguous arrays without gaps, whose last axes are the blurred ones."""
    rank = len(r.axes.spacing)
    spacing = r.axes.spacing
    modes = r.axes.modes
    real = signal.dtype.type
    sizes = signal.shape[-rank:]
    unit = min(spacing)
    sigmas = np.full_like(signal, -1)
    ratios = np.zeros_like(signal)
    is_open = np.ones(signal.size // sizes[-1] * -(-sizes[-1] // PIECE), bool)
    least_share = real(2 ** (rank / 2) * math.exp(-(_WINDOW**2) / 4))

    def blurred(values: Array, sigma: float, out: Array | None = None) -> Array:
        method = "pyramid" if sigma >= 8 * unit else "auto"
        gaussians = tuple(
            Gaussian(values.ndim - rank + k, sigma / step, 0, modes[k], method, _WINDOW)
            for k, step in enumerate(spacing)
        )
        return blur(values, gaussians, 0.0, out)

    def take(low: float, high: float, *blurs: Array) -> None:
        *others, by_column = (
            squared_weights(size, mode, high / step, real)
            for size, mode, step in zip(sizes, modes, spacing, strict=True)
        )
        by_row = functools.reduce(np.multiply.outer, others, np.ones(signal.shape[:-rank], real))
        a, b, c, growth = map(real, _between(low, high, spacing) if high else (0, 0, 0, 1))
        fields: Any = *map(flat_input, (*blurs, by_row, by_column)), least_share, (a, b, c), growth
        search_step = SearchStep(*fields)
        settle(search_step, real(r.snr), flat(ratios), flat(sigmas), is_open, work=signal.size)

    take(0, 0, signal.clip(0) if r.has_background else signal, variance, variance)
    low = _NARROWEST * unit
    squared = variance
    spare = None
    average = None
    for number in itertools.count(-3):
        if low >= r.widest or not is_open.any():
            break
        high = unit * 2 ** (number / 2)  # squared weights are then those of the step before
        plain = blurred(variance, high, spare)
        average = plain if signal is variance else blurred(signal, high, average)
        if known is not None:
            average = np.where(blurred(known, high) < _LEAST_COVERAGE, 0, average)
        if r.has_background:
            average = average.clip(0)
        take(low, high, average, squared, plain)
        low, squared, spare = high, plain, None if squared is variance else squared
    sigmas[sigmas < 0] = np.inf
    return sigmas


def _arranged(
    values: Array, noise: Array, axes: Axes
) -> tuple[Array, Array, Array | None, list[int]]:
    """Return the arguments of `_find_sigmas`, with the channels added up, and the order of axes."""
    order = [*(a for a in axes.mapped if a not in axes.blurred), *axes.blurred]
    channels = [a for a in range(values.ndim) if a not in order]
    known: Any = None
    given = [values] if noise is values else [values, noise]
    parts = [arrays.as_c_contiguous(a.transpose(*order, *channels), noise.dtype) for a in given]
    extents = [value_range(part) for part in parts]
    if not all(extent.finite for extent in extents):
        known = np.isfinite(parts[0]) & np.isfinite(parts[-1])
        parts = [np.where(known, part, 0) for part in parts]
        known = (known.all(-1) if channels else known).astype(FLOAT32)
        extents = [*map(value_range, parts)]
    if channels:
        parts = [part.sum(-1) for part in parts]
    if all(1e-15 < extent.peak < 1e30 for extent in extents):  # a sigma needs few digits
        parts = [part.astype(FLOAT32, copy=False) for part in parts]
    return parts[0], parts[-1], known, order


def _without_unexposed(values: Array, noise: Array) -> Array:
    """Return the variances, with NaN for those that dwarf both their own value and the others."""
    least = np.min(noise, where=noise > 0, initial=np.inf)
    if not np.fmax.reduce(noise, None) / _UNEXPOSED > least:
        return noise
    is_drowned = np.sqrt(noise / _UNEXPOSED) > abs(values)
    usual = noise[~is_drowned & (noise > 0) & np.isfinite(noise + values)]
    if not usual.size:
        return noise
    return np.where(is_drowned & (noise / _UNEXPOSED > np.median(usual)), np.nan, noise)


def _map_of(given: ArrayLike, name: str, values: Array) -> Array:
    return np.broadcast_to(
        observed(with_mask(given, name), True).astype(values.dtype), values.shape
    )


def smooth_part(
    image: ArrayLike,
    r: SnrArguments,
    origin: tuple[int, ...],
    *,
    variance: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    background: ArrayLike | None = None,
) -> tuple[Array, Array]:
    """Smooth the block at `origin` of a larger image."""
    values = noise = observed(image, True)
    if variance is None:
        check_variances(values, "image", "It is taken as counts unless you give its variance.")
    else:
        noise = observed(with_mask(variance, "variance"), True)
        check_variances(noise, "variance", "Mark missing pixels as NaN.")
        noise = np.broadcast_to(
            noise.astype(np.result_type(noise, values), copy=False), values.shape
        )
    if not values.size:
        return values.copy(), np.empty([values.shape[a] for a in r.axes.mapped], values.dtype)

    if variance is not None:
        noise = _without_unexposed(values, noise)
    if background is not None:
        values = values - _map_of(background, "background", values)
        r = r._replace(has_background=True)
    if exposure is not None:
        times = _map_of(exposure, "exposure", values)
        if (times < 0).any():
            raise checks.InvalidArgument(
                "exposure must not be negative; mark unexposed pixels by 0 or NaN"
            )
        values = np.where((times > 0) & (times < np.inf), values, np.nan)
    signal, squares, known, order = _arranged(values, noise, r.axes)
    found = _find_sigmas(signal, squares, known, r).transpose(np.argsort(order))
    sigma = np.minimum(found, r.widest, dtype=values.dtype, order="C")
    if known is not None:
        values = np.where(np.isfinite(noise), values, np.nan)
    unit = min(r.axes.spacing)
    maps = [sigma if unit == 1 else (sigma / np.float64(unit)).astype(sigma.dtype)]

    def smoothed(data: Array) -> Array:
        contiguous = arrays.as_c_contiguous(data, data.dtype)
        return filter_with_maps(contiguous, maps, r.axes, None, 0.0, False, origin)

    if exposure is None:
        return smoothed(values), sigma
    # Dividing afterwards gives a briefly exposed pixel only the weight that it has earned.
    return smoothed(values) / smoothed(np.where(np.isfinite(values), times, np.nan)), sigma


def smooth_to_snr(
    image: ArrayLike,
    snr: float,
    *,
    variance: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    background: ArrayLike | None = None,
    max_sigma: float | None = None,
    axes: Any = None,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    channel_axis: int | None = None,
) -> tuple[Array, Array]:
    """Blur each pixel with the narrowest Gaussian whose average reaches a signal-to-noise ratio.

    Bright points stay sharp while faint glow emerges. The result does not conserve flux: a bright
    source keeps its own, and also lends some to the wider kernels around it.

    Parameters
    ----------
    image : array_like
        Photon counts, or with `variance` any measurements. Integers keep their values. NaN,
        infinite and masked values are missing, and are filled in.
    snr : float
        The least magnitude of the average, over its standard deviation. For counts, a kernel
        then holds about ``snr**2`` of them.
    variance : float or array_like, optional
        The variance of each pixel's independent noise. By default it is the image, as for
        Poisson counts. A pixel is also missing where this is.
    exposure : float or array_like, optional
        Each pixel's exposure. The result is then a rate: the smoothed counts over the exposure,
        smoothed alike. Pixels without exposure are missing.
    background : float or array_like, optional
        The expected counts of each pixel's background. The signal, and the result, are what exceeds
        it. A dip below it never reaches `snr`.
    max_sigma : float, optional
        The sigma of the pixels that reach `snr` with none smaller. By default it is an eighth of
        the longest blurred axis.
    axes : int or sequence of int, optional
        The one to three axes of the image to blur along; by default all but the channels. The
        others are a batch.
    spacing : float or sequence of float, optional
        The size of a voxel along each of `axes`. The sigmas are then in its units.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names. The constant is 0.
    channel_axis : int, optional
        The axis of colours or other channels. They share the sigmas, which suit their sum.

    Returns
    -------
    smoothed : ndarray
        In float32 for float32 or float16 input, and otherwise float64.
    sigma : ndarray
        Each pixel's sigma, without the channels. With it, :func:`rfast.variable_gaussian` smooths
        another band alike.

    See Also
    --------
    rfast.blurred_variance
    rfast.variable_gaussian

    Examples
    --------
    >>> import numpy as np, rfast
    >>> counts = np.random.default_rng(0).poisson(0.1, (200, 200))
    >>> counts[50, 50] = 400
    >>> smoothed, sigma = rfast.smooth_to_snr(counts, 10)
    >>> print(f"{smoothed[50, 50]:.0f} {np.median(smoothed):.1f} {np.median(sigma):.0f}")
    400 0.1 9
    """
    image = with_mask(image)
    request = check_request(image.shape, snr, max_sigma, axes, spacing, mode, channel_axis)
    given = {"variance": variance, "exposure": exposure, "background": background}
    maps = {name: with_mask(value, name) for name, value in given.items() if value is not None}
    for name, value in maps.items():
        check_map_shape(name, value.shape, image.shape)
    return smooth_part(image, request, (0, 0, 0), **maps)
