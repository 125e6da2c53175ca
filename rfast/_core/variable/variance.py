"""Error bars for a round Gaussian blur."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.missing import check_weights, observed, with_mask
from ..._compat import checks
from ..._compat.checks import Modes
from ..gaussian.blur import blur
from ..gaussian.choice import Gaussian
from ..gaussian.masked import TRUSTED
from . import multiscale, squared_weights
from .kernel_maps import arrange, check_blurred_axes, check_maps
from .levels import SIGNALS
from .multiscale import Kernels, View
from .squared_weights import Term


def check_variances(values: Array, name: str, remedy: str) -> None:
    """Refuse negative ones. NaN is a gap."""
    if (least := np.fmin.reduce(values, None, initial=0)) < 0:
        raise checks.InvalidArgument(f"{name} must be at least 0; got {least:g}. {remedy}")


def _narrower_blur(
    values: Array, sigma: Array, spacing: tuple[float, ...], terms: tuple[Term, ...], modes: Modes
) -> Array:
    sigma = np.asarray(sigma * math.sqrt(0.5), order="C")
    if not sigma.ndim and all(t.slope and not t.offset for t in terms):
        gaussians = (
            Gaussian(a, float(sigma) / step, 0, modes[a - 2], truncate=5)
            for a, step in enumerate(spacing, 2)
        )
        return blur(values, tuple(gaussians))
    views = tuple(View(len(t.pixels), t.slope, t.slope * t.pixels.start + t.offset) for t in terms)
    # Squared weights fall twice as fast, and need the longest windows.
    return multiscale.apply(
        values, Kernels(sigma, sigma, spacing, modes, SIGNALS, views=views), 0.0
    )


def _under_squared_weights(values: Array, k: Kernels) -> Array:
    """Return the sum of an arranged image under the squares of each pixel's weights."""
    shape = values.shape[2:]
    sigma = k.shortest
    for axis, size in enumerate(shape, 2):
        if squared_weights.halves_ends(size, k.modes[axis - 2]):
            values = values.copy()
            np.moveaxis(values, axis, 0)[:: size - 1] /= 2

    def part(terms: tuple[Term, ...]) -> tuple[Any, Array]:
        box: Any = (..., *(slice(t.pixels.start, t.pixels.stop) for t in terms))
        own = sigma[box] if sigma.ndim else sigma
        result = _narrower_blur(values, own, k.spacing, terms, k.modes)
        places = np.ix_(*(np.arange(t.pixels.start, t.pixels.stop) for t in terms))
        for term, pixels, step in zip(terms, places, k.spacing, strict=True):
            factor = term.factor(pixels, np.asarray(own / step))
            result *= factor[:, None] if sigma.ndim else factor
        return box, result

    widest = float(sigma.max())
    by_axis = [
        squared_weights.terms(n, mode, widest / step)
        for n, mode, step in zip(shape, k.modes, k.spacing, strict=True)
    ]
    parts = map(part, itertools.product(*by_axis))
    _, total = next(parts)
    for box, result in parts:
        # A tiny kernel between two pixels has no weight, and is NaN.
        total[box] += np.fmax(result, 0)
    return np.maximum(total, 0, out=total)


def blurred_variance(
    variance: ArrayLike,
    sigma: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    axes: Any = None,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    out: Array | None = None,
) -> Array:
    """Return the variance of :func:`rfast.variable_gaussian`'s round blur, for independent noise.

    Each result is the sum of the variances under the squares of that pixel's weights. It rises
    near a border, where the blur meets the same pixels twice. The blurred pixels are correlated
    over about two sigma, so their variances do not simply add up over a region.

    Parameters
    ----------
    variance : array_like
        The variance of each pixel before the blur. For photon counts that is the image itself.
        Integers keep their values. NaN, infinite and masked values mark missing pixels.
    sigma : float or array_like
        The standard deviation of the blur, or a map of them.
    weights : array_like, optional
        The weights that the blur was given.
    axes : int or sequence of int, optional
        The one to three axes of the image to blur along; by default all but the channels. The
        others are a batch.
    spacing : float or sequence of float, optional
        The size of a voxel along each of `axes`. `sigma` is then in its units.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``. It has no noise, so it matters
        only whether it is NaN, and so missing.
    channel_axis : int, optional
        The axis of colours or other channels, which share the map.
    out : ndarray, optional
        Where to put the result. It may be the variance itself.

    Returns
    -------
    ndarray
        In float32 for float32 or float16 input, and otherwise float64. It is NaN where the blur
        is.

    See Also
    --------
    rfast.variable_gaussian
    rfast.smooth_to_snr

    Examples
    --------
    In the middle, a blur of sigma 2 averages over 16 pi pixels:

    >>> import numpy as np, rfast
    >>> variance = rfast.blurred_variance(np.ones((50, 50)), 2)
    >>> print(f"{1 / variance[25, 25]:.0f} {1 / variance[0, 0]:.0f}")
    50 13
    """
    variance = with_mask(variance, "variance")
    which = check_blurred_axes(variance.ndim, axes, spacing, mode, channel_axis)
    kind = arrays.float_type(variance.dtype)
    _, cval = checks.borders(which.modes, cval, len(which.modes))
    maps = check_maps(sigma, None, None, shape := variance.shape, which, kind)
    arrays.check_out(out, shape)
    if weights is not None:
        weights = check_weights(weights, variance, which.of_weights(np.ndim(weights)))
    values = observed(variance, True)
    check_variances(values, "variance", "Mark missing pixels as NaN.")
    if not values.size:
        return arrays.write_output(values.copy(), out)

    arrangement, kernels = arrange(maps, shape, which)
    values = arrangement.of(values)
    known = np.isfinite(values)
    outside = float(math.isfinite(cval))
    # A power of two keeps the sums within range.
    unit = 2.0 ** (24 * (values.max(where=known, initial=0) > 1e30))
    if weights is None and outside and known.all():
        result = _under_squared_weights(values / unit if unit > 1 else values, kernels)
    else:
        mass = known.astype(kind)
        coverage = total = multiscale.apply(mass, kernels, outside)
        if weights is not None:
            mass *= arrangement.of(np.broadcast_to(weights / (weights.max() or 1), shape))
            coverage = multiscale.apply((known := mass > 0).astype(kind), kernels, outside)
            total = multiscale.apply(mass, kernels, outside)
        result = _under_squared_weights(np.where(known, values / unit, 0) * mass**2, kernels)
        with np.errstate(all="ignore"):
            result /= total**2
        result[~known & (coverage <= TRUSTED)] = np.nan
    if unit > 1:
        result *= unit
    return arrays.write_output(arrays.as_c_contiguous(arrangement.undone(result, shape), kind), out)
