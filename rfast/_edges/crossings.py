"""Edges as the zero crossings of a second derivative."""

import itertools

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, borders, checks
from .._conventions.arrays import Array
from .._kernels.pointwise.survey import survey
from .smoothing import Smoother

# A second derivative below this share of range / sigma**2 has no sign to trust.
_FAINTEST = 1e-4


def _derivatives(smooth: Array, smoother: Smoother, operator: str) -> tuple[Array, Array]:
    """Return the operator's response and the squared gradient, by central differences."""
    padded, sizes = borders.extend(smooth, 1, smoother.mode, smoother.cval), smoother.spacing
    steps, axes = np.eye(smooth.ndim, dtype=int), range(smooth.ndim)

    def at(shift: Array) -> Array:
        return padded[
            tuple(slice(1 + k, 1 + k + n) for k, n in zip(shift, smooth.shape, strict=True))
        ]

    first = [(at(steps[a]) - at(-steps[a])) / (2 * sizes[a]) for a in axes]
    second = [(at(steps[a]) - 2 * smooth + at(-steps[a])) / sizes[a] ** 2 for a in axes]
    squared = np.sum(np.square(first), axis=0)
    if operator == "laplacian":
        return np.sum(second, axis=0), squared
    response = np.sum(np.square(first) * second, axis=0)
    for a, b in itertools.combinations(axes, 2):
        along, across = steps[a] + steps[b], steps[a] - steps[b]
        mixed = (at(along) + at(-along) - at(across) - at(-across)) / (4 * sizes[a] * sizes[b])
        response += 2 * first[a] * first[b] * mixed
    return response / np.where(squared, squared, 1), squared


def _sign_changes(response: Array, faintest: float, sigmas: tuple[float, ...]) -> Array:
    """Mark the pixel nearest to each zero between nearby samples of opposite, trusted signs."""
    marks = np.zeros(response.shape, bool)
    for axis, sigma in enumerate(sigmas):
        values, size = np.moveaxis(response, axis, -1).ravel(), response.shape[axis]
        trusted = np.flatnonzero(~(np.abs(values) <= faintest))  # NaN is a barrier
        i, j = trusted[:-1], trusted[1:]
        crossing = (np.sign(values[i]) == -np.sign(values[j])) & (i // size == j // size)
        crossing &= j - i <= 2 + sigma
        i, j = i[crossing], j[crossing]
        zero = i + np.ceil((j - i) * values[i] / (values[i] - values[j]) - 0.5 - 1e-6).astype(int)
        lines = np.moveaxis(marks, axis, -1)
        lines[np.unravel_index(zero, lines.shape)] = True
    return marks


def _crossings(image: Array, smoother: Smoother, operator: str, threshold: float) -> Array:
    seen = survey(image)
    rounding = np.finfo(image.dtype).eps * min(seen.peak, seen.enormous)
    contrast = min(seen.high - seen.low, seen.enormous)
    widths = [max(s, 1) * size for s, size in zip(smoother.sigmas, smoother.spacing, strict=True)]
    faintest = (_FAINTEST * contrast + 4 * rounding) / max(widths) ** 2
    faintest += 1e-14 * min(seen.peak, seen.enormous) / min(smoother.spacing) ** 2
    response, squared = _derivatives(smoother(image.astype(float), seen), smoother, operator)
    return _sign_changes(response, faintest, smoother.sigmas) & (squared >= threshold**2)


def zero_crossings(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    operator: str = "laplacian",
    smoother: str = "isotropic",
    threshold: float = 0.0,
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Return a boolean map of the pixels nearest to where a second derivative changes sign.

    Parameters
    ----------
    image : array_like
        An n-D image.
    operator : {"laplacian", "directional"}
        The Laplacian, or the second derivative along the gradient [1]_.
    threshold : float
        Drop the crossings at which the gradient is weaker than this.
    sigma, smoother, spacing, mode, cval, channel_axis, preserve_range, out
        As in :func:`rfast.edge_strength`.

    References
    ----------
    .. [1] T. Poggio, H. Voorhees and A. Yuille, "A regularized solution to edge
       detection", J. Complexity 4(2), 1988.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> np.flatnonzero(rfast.zero_crossings(np.tanh(np.arange(-20, 21)), 2, threshold=0.1))
    array([20])
    """
    image = arrays.numeric(image)
    ndim = len(arrays.spatial_shape(image, channel_axis, range(1, 33)))
    smooth = Smoother.of(smoother, sigma, spacing, ndim, mode, cval)
    checks.one_of(operator, "operator", ("laplacian", "directional"))
    threshold = checks.number(threshold, "threshold")
    arrays.check_out(out, image.shape, kinds="b")
    image = arrays.as_float(image, preserve_range)
    result = arrays.by_channel(
        lambda x: _crossings(x, smooth, operator, threshold), image, channel_axis, bool
    )
    return arrays.deliver(result, out)


def fingerprint(
    signal: ArrayLike,
    sigmas: ArrayLike,
    *,
    smoother: str = "gaussian",
    spacing: float | None = None,
    mode: str = "reflect",
    cval: float = 0,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Return the zero crossings of a signal's second derivative at each of several scales.

    Parameters
    ----------
    signal : array_like
    sigmas : sequence of float
    smoother, spacing, mode, cval, preserve_range, out
        As in :func:`rfast.zero_crossings`. Only under the Gaussian does no new
        crossing appear as the scale grows.

    Returns
    -------
    ndarray of bool, shape (len(sigmas), *signal.shape)

    Examples
    --------
    >>> import numpy as np, rfast
    >>> x = np.arange(400)
    >>> rfast.fingerprint(np.cos(np.pi * (x + 0.5) / 10) + np.tanh(x / 50 - 4), [1, 30]).sum(axis=1)
    array([40,  1])
    """
    signal = arrays.numeric(signal, "signal")
    ndim = len(arrays.spatial_shape(signal, None, range(1, 33)))
    scales = checks.field(sigmas, "sigmas")
    if scales.ndim != 1:
        raise checks.Refusal(f"sigmas must be a sequence of numbers; got shape {scales.shape}")
    smoothers = [Smoother.of(smoother, sigma, spacing, ndim, mode, cval) for sigma in scales]
    arrays.check_out(out, (len(scales), *signal.shape), kinds="b")
    signal = arrays.as_float(signal, preserve_range)
    result = np.zeros((len(scales), *signal.shape), bool)
    for k, smooth in enumerate(smoothers if signal.size else []):
        result[k] = _crossings(signal, smooth, "laplacian", 0.0)
    return arrays.deliver(result, out)
