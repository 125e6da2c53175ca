"""Chooses an R-filter's lambda from the data."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays, gaps
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import ValueRange, value_range
from ..._arrays.missing import check_weights, observed, weights_of, with_mask
from ..._arrays.noise import texture_of
from ..._compat import checks
from ..._compat.checks import Modes
from .r_solvers import RFilter, unit_weight
from .stabilizer import Curvature, Stabilizer

# For lambdas by axis: the mean squared residual, and the share of the freedom that is left to it.
Fit = Callable[[tuple[float, ...]], tuple[float, float]]
_SMALLEST = 1e-5
_SHORT = 256  # samples; so few are worth dense matrices, and so exact traces
_PROBED = 4000  # samples that an estimate of the trace should rest on


def powers_of(shape: tuple[int, ...], h: Stabilizer, modes: Modes) -> list[Array]:
    """Return the roughness of each frequency, along each axis."""
    from .spectra import frequencies

    def power(size: int, mode: str) -> Array:
        if mode != "natural" or size > _SHORT:  # on a long line the ends hardly change the trace
            return h.power(frequencies(size, "wrap" if mode == "wrap" else "reflect"))
        rows: Any = [np.convolve(unit, h.taps, "valid") for unit in np.eye(size)]
        if isinstance(h, Curvature) and size > 2:  # Reinsch's matrix couples the differences
            coupling = sum(np.eye(size - 2, k=k) for k in (-1, 0, 0, 0, 0, 1)) / 6
            rows = np.linalg.solve(np.linalg.cholesky(coupling), np.transpose(rows))
        squares = np.linalg.svdvals(rows) ** 2 if size >= len(h.taps) else np.zeros(0)
        return np.pad(squares, (0, size - len(squares)))

    return list(map(power, shape, modes))


def freedom_left(lams: tuple[float, ...], powers: list[Array]) -> float:
    """Return the mean of 1 - G over the spectrum, axis by axis and free of cancellation."""
    left = 0.0
    for lam, power in zip(lams[::-1], powers[::-1], strict=True):
        gain = 1 / (1 + lam * power)
        left = (lam * power * gain).mean() + gain.mean() * left
    return left


def _spectral_fit(planes: Array, h: Stabilizer, modes: Modes) -> Fit:
    from .spectra import transform

    energy = np.zeros(planes.shape[1:])
    for plane in planes:
        plane = np.subtract(plane, plane.mean(), dtype=float)
        energy += transform(plane, modes, norm="ortho") ** 2 / planes.size
    powers = powers_of(planes.shape[1:], h, modes)

    def fit(lams: tuple[float, ...]) -> tuple[float, float]:
        # Sums of the energy times 1, 1 - G and (1 - G)^2, axis by axis and free of cancellation.
        *gains, gain = (1 / (1 + lam * power) for lam, power in zip(lams, powers, strict=True))
        *losses, loss = (x * p * g for x, p, g in zip(lams, powers, [*gains, gain], strict=True))
        a, b, c = np.moveaxis(energy @ np.stack([gain + loss, loss, loss**2], -1), -1, 0)
        for gain, loss in zip(gains[::-1], losses[::-1], strict=True):
            c = a @ loss**2 + b @ (2 * loss * gain) + c @ gain**2
            a, b = a.sum(-1), a @ loss + b @ gain
        return float(c), freedom_left(lams, powers)

    return fit


def _natural_fit(planes: Array, h: Stabilizer, modes: Modes) -> Fit:
    """No transform gives the residual under natural ends, so solve."""
    from .natural import along, natural_spline

    powers = powers_of(planes.shape[1:], h, modes)
    planes = arrays.as_c_contiguous(planes, float)
    seen = value_range(planes)

    def fit(lams: tuple[float, ...]) -> tuple[float, float]:
        smooth = planes
        for axis, (lam, mode) in enumerate(zip(lams, modes, strict=True)):
            if isinstance(h, Curvature) and mode == "natural":
                smooth = along(axis + 1, partial(natural_spline, lam=lam, derivative=0), smooth)
            else:
                alone = tuple(lam if a == axis else 0.0 for a in range(len(lams)))
                solver = RFilter(alone, h, modes).with_batch(0)
                smooth = solver.operator(planes.shape, 0.0, seen)(smooth)
        return float(np.mean((planes - smooth) ** 2)), freedom_left(lams, powers)

    return fit


def _dense_fit(planes: Array, weights: Array, h: Stabilizer, modes: Modes) -> Fit:
    """With weights no transform helps. A short series has its whole matrix, and its exact trace."""
    size = planes[0].size
    units = np.eye(size).reshape(size, *planes.shape[1:])
    seen = ValueRange(0.0, 1.0, True, 1.0)

    def fit(lams: tuple[float, ...]) -> tuple[float, float]:
        smooth = RFilter(lams, h, modes).with_batch(0).operator(units.shape, 0.0, seen)
        plain = smooth(units).reshape(size, size)
        squares = 0.0
        left = 0.0
        rough = np.eye(size) - plain
        for plane, w in zip(planes.reshape(-1, size), weights.reshape(-1, size), strict=True):
            if (known := w > 0).any():
                # This turns the data into residuals. A trace of weight settles undecided gaps.
                system = rough + plain * np.maximum(w, 1e-13)
                residuals = np.linalg.solve(system, rough)[np.ix_(known, known)]
                squares += w[known] @ (residuals @ (plane[known] - plane[known].mean())) ** 2
                left += np.trace(residuals)
        return squares / np.count_nonzero(weights), left / np.count_nonzero(weights)

    return fit


def _sampled_fit(planes: Array, weights: Array, h: Stabilizer, modes: Modes) -> Fit:
    """A long series is solved by iteration, and random probes estimate its trace."""
    known = weights > 0
    count = min(math.ceil(_PROBED / known.sum()), 8)
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (len(planes), count, *planes.shape[1:]))

    def fit(lams: tuple[float, ...]) -> tuple[float, float]:
        squares = kept = 0.0
        solve = RFilter(lams, h, modes).weighted
        for plane, w, signs, seen in zip(planes, weights, probes, known, strict=True):
            if seen.any():
                residuals = np.where(seen, plane - solve(plane, w, 0.0, 1e-6, 200)[0], 0)
                squares += (w * residuals**2).sum()
                kept += np.mean([z[seen] @ solve(z, w, 0.0, 1e-6, 200)[0][seen] for z in signs])
        return squares / known.sum(), 1 - kept / known.sum()

    return fit


def _inside_padding(planes: Array) -> tuple[slice, ...]:
    """Return the box that is left once constant margins are cut off data with noise."""
    box = [slice(None)] * planes.ndim
    if any(texture_of(plane).noise for plane in planes):
        for axis in range(1, planes.ndim):
            others = tuple(a for a in range(planes.ndim) if a != axis)
            changes = np.flatnonzero((np.diff(planes, axis=axis) != 0).any(others))
            if len(changes) > 8:  # a margin counts from three equal slices on
                first = changes[0] + 1
                stop = changes[-1] + 1
                size = planes.shape[axis]
                box[axis] = slice(first if first >= 3 else 0, stop if size - stop >= 3 else size)
    return tuple(box)


def _without_spikes(plane: Array) -> Array:
    """Give values far outside the usual range the median of their neighbours."""
    sample = plane.ravel()[:: plane.size // 50_000 | 1]
    if len(sample := np.sort(sample[np.isfinite(sample)])) < 8:
        return plane
    spare = max(len(sample) // 20, 1)
    low = float(sample[spare])
    high = float(sample[-1 - spare])
    spikes = (plane < low - 8 * (high - low)) | (plane > high + 8 * (high - low))
    if high == low or not spikes.any():
        return plane
    from scipy import ndimage

    return np.where(
        spikes & np.isfinite(plane),
        ndimage.median_filter(gaps.filled(plane), 3, mode="mirror"),
        plane,
    )


def best_lambda(
    image: Array,
    weights: Array | None,
    channel_axis: int | None,
    spacing: tuple[float, ...],
    h: Stabilizer,
    modes: Modes,
    noise: float | None,
) -> float:
    """Return lambda in the units of `spacing`. Padding and hot pixels do not count."""
    planes = arrays.channels_first(image, channel_axis)
    if noise == 0 or not image.size or max(planes.shape[1:], default=0) < 2:
        return 0.0
    box = _inside_padding(planes)
    modes = tuple(mode if mode in ("wrap", "natural") else "reflect" for mode in modes)
    weights = arrays.channels_first(weights_of(image, weights), channel_axis)[box]
    if not weights.any():
        return 0.0
    planes = np.stack(
        [_without_spikes(plane) for plane in np.where(weights > 0, planes[box], np.nan)]
    )
    unit = unit_weight(weights)
    size = float(np.nanmax(planes) - np.nanmin(planes)) or 1.0
    planes = np.divide(planes, size, dtype=float)
    weights = weights / unit
    if (weights == 1).all():
        natural = "natural" in modes
        fit = _natural_fit(planes, h, modes) if natural else _spectral_fit(planes, h, modes)
        step = 2.0 if natural else 1.0
    elif planes[0].size <= _SHORT:
        fit = _dense_fit(planes, weights, h, modes)
        step = 2.0
    else:
        fit = _sampled_fit(planes, weights, h, modes)
        step = 3.0
    noise = None if noise is None else noise / size / math.sqrt(unit)
    return unit * _search(fit, step, planes.shape[1:], spacing, h, noise)


def _search(
    fit: Fit,
    step: float,
    shape: tuple[int, ...],
    spacing: tuple[float, ...],
    h: Stabilizer,
    noise: float | None,
) -> float:
    """Go through the logarithm of lambda by `step`, and refine the best."""
    from scipy import optimize

    shares = [(min(spacing) / size) ** h.exponent for size in spacing]

    def at(log: float) -> tuple[float, float]:
        return fit(tuple(math.exp(log) * share for share in shares))

    def score(log: float) -> float:
        residual, left = at(log)
        return residual / max(left, 1e-30) ** 2

    widest = h.lam(2 * max(n * size for n, size in zip(shape, spacing, strict=True)) / min(spacing))
    logs = np.arange(math.log(_SMALLEST * h.lam(1)), math.log(widest) + step, step)
    if noise is None:
        best = logs[np.argmin([score(log) for log in logs])]
        bounds = max(best - step, logs[0]), best + step
        best = optimize.minimize_scalar(score, bounds=bounds, options={"xatol": 0.02}).x
    elif at(logs[-1])[0] <= noise**2:
        best = logs[-1]
    elif at(logs[0] - 20)[0] >= noise**2:
        return 0.0
    else:
        best = optimize.brentq(lambda log: at(log)[0] - noise**2, logs[0] - 20, logs[-1], xtol=1e-4)
    return math.exp(best) * min(spacing) ** h.exponent


def choose_lambda(
    image: ArrayLike,
    *,
    order: int = 2,
    noise_sigma: float | None = None,
    stabilizer: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    channel_axis: int | None = None,
    preserve_range: bool = False,
) -> float:
    """Choose the `lam` of :func:`rfast.r_filter` for an n-D image with white noise.

    Parameters
    ----------
    image : array_like
        An n-D image, which may have gaps. Channels share one lambda.
    order : int
        The order of the difference that is penalised.
    noise_sigma : float, optional
        If the noise is known, choose the lambda whose residual has this root mean square: the
        discrepancy rule, which smooths a little too much. It is in the units of the filtered
        image. By default, minimise the generalized cross-validation score, as [1]_ proposes.
    stabilizer : array_like, optional
        Instead of `order`, up to 33 taps that sum to zero.
    weights : array_like, optional
        The confidence in each pixel, 1 by default and 0 where it is missing.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    mode : str or sequence of str
        As for :func:`rfast.r_filter`. ``nearest``, ``mirror`` and ``constant`` are judged as
        ``reflect``.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.

    Returns
    -------
    float
        Lambda, in the units of `spacing` and of `weights`. Padding and hot pixels do not count.

    See Also
    --------
    rfast.r_filter

    References
    ----------
    .. [1] T. Poggio, H. Voorhees and A. Yuille, "A regularized solution to edge
       detection", J. Complexity 4(2), 1988.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> wave = np.cos(np.linspace(0, 4 * np.pi, 1000))
    >>> noisy = np.random.default_rng(0).normal(wave, 0.3)
    >>> 1e4 < rfast.choose_lambda(noisy) < 1e7
    True
    """
    image = with_mask(image)
    shape = image.shape
    h = Stabilizer.of(order, stabilizer)
    axes = arrays.spatial_axes(len(shape), channel_axis)
    noise = None if noise_sigma is None else checks.number(noise_sigma, "noise_sigma")
    sizes = checks.spacing(spacing, len(axes))
    modes = checks.modes(mode, len(axes), ("natural",))
    weights = None if weights is None else check_weights(weights, image, axes)
    return best_lambda(
        observed(image, preserve_range), weights, channel_axis, sizes, h, modes, noise
    )
