"""Chooses an R-filter's lambda from the data."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._conventions.missing import check_weights, observed, weights_of, with_mask
from .._design.stabilizer import Stabilizer
from .._kernels.pointwise.survey import survey
from .r_solvers import RFilter

# For lambdas by axis: the mean squared residual, and the share of the freedom that is left to it.
Fit = Callable[[tuple[float, ...]], tuple[float, float]]
_SMALLEST = 1e-5


def _powers(shape: tuple[int, ...], h: Stabilizer, mode: str) -> list[Array]:
    from .spectra import frequencies

    return [h.power(frequencies(size, mode)) for size in shape]


def _freedom_left(lams: tuple[float, ...], powers: list[Array]) -> float:
    """Return the mean of 1 - G over the spectrum, axis by axis and free of cancellation."""
    left = 0.0
    for lam, power in zip(lams[::-1], powers[::-1], strict=True):
        gain = 1 / (1 + lam * power)
        left = (lam * power * gain).mean() + gain.mean() * left
    return left


def _spectral_fit(planes: Array, h: Stabilizer, mode: str) -> Fit:
    from .spectra import transform

    mode = "wrap" if mode == "wrap" else "reflect"
    energy = np.zeros(planes.shape[1:])
    for plane in planes:
        plane = np.subtract(plane, plane.mean(), dtype=float)
        energy += transform(plane, mode, norm="ortho") ** 2 / planes.size
    powers = _powers(planes.shape[1:], h, mode)

    def fit(lams: tuple[float, ...]) -> tuple[float, float]:
        # Sums of the energy times 1, 1 - G and (1 - G)^2, axis by axis and free of cancellation.
        *gains, gain = (1 / (1 + lam * power) for lam, power in zip(lams, powers, strict=True))
        *losses, loss = (x * p * g for x, p, g in zip(lams, powers, [*gains, gain], strict=True))
        a, b, c = np.moveaxis(energy @ np.stack([gain + loss, loss, loss**2], -1), -1, 0)
        for gain, loss in zip(gains[::-1], losses[::-1], strict=True):
            c = a @ loss**2 + b @ (2 * loss * gain) + c @ gain**2
            a, b = a.sum(-1), a @ loss + b @ gain
        return float(c), _freedom_left(lams, powers)

    return fit


def _natural_fit(planes: Array, h: Stabilizer) -> Fit:
    """Natural ends change the residual, so solve. They hardly change the trace."""
    powers, planes = _powers(planes.shape[1:], h, "reflect"), arrays.clean(planes, float)
    seen = survey(planes)

    def fit(lams: tuple[float, ...]) -> tuple[float, float]:
        smooth = RFilter((0.0, *lams), h, "natural").operator(planes.shape, 0.0, seen)
        return float(np.mean((planes - smooth(planes)) ** 2)), _freedom_left(lams, powers)

    return fit


def _sampled_fit(planes: Array, weights: Array, h: Stabilizer, mode: str) -> Fit:
    """With weights no transform helps, so solve, and estimate the trace from a random probe."""
    mode = mode if mode in ("wrap", "natural") else "reflect"
    known = weights > 0
    probes = np.random.default_rng(0).choice([-1.0, 1.0], planes.shape) * known

    def fit(lams: tuple[float, ...]) -> tuple[float, float]:
        squares = kept = 0.0
        for plane, w, probe, seen in zip(planes, weights, probes, known, strict=True):
            y, z = (
                RFilter(lams, h, mode).weighted(x, w, 0.0, 1e-6, 100)[0] for x in (plane, probe)
            )
            squares += (w * np.where(seen, plane - y, 0) ** 2).sum()
            kept += np.vdot(probe[seen], z[seen])
        return squares / known.sum(), 1 - kept / known.sum()

    return fit


def best_lambda(
    image: Array,
    weights: Array | None,
    channel_axis: int | None,
    spacing: tuple[float, ...],
    h: Stabilizer,
    mode: str,
    noise: float | None,
) -> float:
    """Return lambda in the units of `spacing`."""
    from scipy import optimize

    planes = arrays.channels_first(image, channel_axis)
    if noise == 0 or not image.size or max(planes.shape[1:], default=0) < 2:
        return 0.0
    if weights is None and np.isfinite(image).all():
        natural = mode == "natural"
        fit = _natural_fit(planes, h) if natural else _spectral_fit(planes, h, mode)
        step = 2.0 if natural else 1.0
    elif (weights := weights_of(image, weights)).any():
        fit, step = _sampled_fit(planes, arrays.channels_first(weights, channel_axis), h, mode), 3.0
    else:
        return 0.0
    shares = [(min(spacing) / size) ** (2 * h.order) for size in spacing]

    def at(log: float) -> tuple[float, float]:
        return fit(tuple(math.exp(log) * share for share in shares))

    def score(log: float) -> float:
        residual, left = at(log)
        return residual / max(left, 1e-30) ** 2

    widest = h.lam(
        2 * max(n * size for n, size in zip(planes.shape[1:], spacing, strict=True)) / min(spacing)
    )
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
    return math.exp(best) * min(spacing) ** (2 * h.order)


def choose_lambda(
    image: ArrayLike,
    *,
    order: int = 2,
    noise_sigma: float | None = None,
    stabilizer: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    channel_axis: int | None = None,
    preserve_range: bool = False,
) -> float:
    """Choose the `lam` of :func:`rfast.r_filter` for an n-D image with white noise.

    Parameters
    ----------
    image, order, stabilizer, weights, spacing, mode, channel_axis, preserve_range
        As in :func:`rfast.r_filter`. Channels share one lambda. The modes
        ``nearest``, ``mirror`` and ``constant`` are judged as ``reflect``.
    noise_sigma : float, optional
        If the noise is known, choose the lambda whose residual has this root
        mean square: the discrepancy rule, which smooths a little too much. It
        is in the units of the filtered image. By default, minimise the
        generalized cross-validation score, as [1]_ proposes.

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
    shape, h = with_mask(image).shape, Stabilizer.of(order, stabilizer)
    axes = arrays.spatial_axes(len(shape), channel_axis)
    noise = None if noise_sigma is None else checks.number(noise_sigma, "noise_sigma")
    sizes, mode = checks.spacing(spacing, len(axes)), checks.mode(mode, ("natural",))
    weights = None if weights is None else check_weights(weights, shape, axes)
    return best_lambda(
        observed(image, preserve_range), weights, channel_axis, sizes, h, mode, noise
    )
