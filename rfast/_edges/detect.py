"""Edges as the maxima of the gradient: Unser's figure 2, with hysteresis and sub-pixel places."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._engine.noise import estimate_noise
from .._kernels.features import hysteresis, thinning
from .._kernels.features.stencil import as_volume
from .._kernels.pointwise.survey import survey
from .._kernels.runtime.memory import frozen
from .smoothing import ECHOES, Smoother

_DEVIATIONS = 6.0  # noise alone passes this many deviations of the gradient at 1 pixel in 1e7


class _Gradient:
    """One channel, smoothed, and the magnitude of its gradient."""

    def __init__(self, image: Array, smoother: Smoother) -> None:
        self.image, self.smoother, self.volume = image, smoother, as_volume(image.shape)
        seen = survey(image)
        self.smooth = smoother(image, seen)
        # Working near 1 keeps the squares within range.
        unit = 2.0 ** round(math.log2(seen.typical))
        factors = [0.0, 0.0, *(0.5 / size / unit for size in smoother.spacing), unit][-4:]
        self.magnitude = np.empty_like(image)
        flat = self.magnitude.reshape(-1)
        thinning.gradient_magnitude(
            image.size, frozen(self.smooth), self.volume, tuple(factors), flat
        )
        scale = min(max(seen.peak, 0), 64 * seen.typical) / min(smoother.spacing)
        self.rounding = 8 * float(np.finfo(image.dtype).eps) * scale

    def maxima(self, least: float = 0.0) -> Array:
        """Return the magnitude where it peaks across an edge and is at least `least`."""
        result = np.empty_like(self.image)
        inputs = frozen(self.smooth), frozen(self.magnitude), self.volume
        thinning.thin(result.size, *inputs, least, self.rounding, result.reshape(-1))
        return result

    def edges(self, low: float | None, high: float | None) -> Array:
        """Return the map of edges."""
        if low is not None and high is not None:
            return hysteresis.trace(hysteresis.grade(self.maxima(low), high))
        noise = estimate_noise(self.image) * self.smoother.gradient_noise()
        echo = ECHOES[self.smoother.name] * survey(self.magnitude).high
        high = max(_DEVIATIONS * noise, echo, 0.0)
        state = hysteresis.grade(self.maxima(max(high / 2, 0.8 * echo)), high)
        # Noise on a slope, and the overshoot where a slope meets the border, are no edges.
        reach = tuple(int(min(6 * sigma + 8, 1e9)) for sigma in self.smoother.sigmas)
        hysteresis.demote_plateaus(state, self.magnitude, reach)
        return hysteresis.trace(state)

    def locate(self, edges: Array) -> Array:
        """Move each edge pixel, along the steepest axis on which it peaks, to the true peak."""
        pixels = np.argwhere(edges)
        points, steepest = pixels.astype(float), np.zeros(len(pixels))
        m = self.magnitude[tuple(pixels.T)].astype(float)
        for axis, step in enumerate(np.eye(edges.ndim, dtype=int)):
            sides = [
                tuple((pixels + k * step).clip(0, np.subtract(edges.shape, 1)).T) for k in (-1, 1)
            ]
            before, after = (self.magnitude[side] for side in sides)
            slope = np.abs(self.smooth[sides[1]] - self.smooth[sides[0]])
            better = (m > before) & (m >= after) & (slope > steepest)
            # The vertex of a parabola through the logarithms: exact for a Gaussian profile.
            rise, fall = (-np.log(np.maximum(x[better] / m[better], 0.01)) for x in (before, after))
            points[better], steepest[better] = pixels[better], slope[better]
            points[better, axis] += (rise - fall) / (2 * (rise + fall))
        return points


def _thresholds(low: Any, high: Any) -> tuple[float | None, float | None]:
    if low is None and high is None:
        return None, None
    low = checks.number(high, "high") / 2 if low is None else checks.number(low, "low")
    high = 2 * low if high is None else checks.number(high, "high")
    if low > high:
        raise checks.Refusal(f"low must not exceed high; got {low} and {high}")
    return low, high


def edge_strength(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    smoother: str = "r_filter",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Return the gradient's magnitude where it peaks across an edge, and 0 elsewhere.

    The image is smoothed once and differenced. With the R-filter this is the
    Canny-Deriche detector [1]_.

    Parameters
    ----------
    image : array_like
        A signal, an image or a volume. Each channel has its own edges.
    sigma : float or sequence of float
        The scale of the Gaussian that the smoother is or resembles.
    smoother : {"r_filter", "spline", "isotropic", "gaussian"}
        All but the Gaussian ring, and so put faint echoes beside a sharp step.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the gradient are then in its units.
    mode, cval, channel_axis, preserve_range, out
        As in :func:`skimage.filters.gaussian`.

    References
    ----------
    .. [1] M. Unser, A. Aldroubi and M. Eden, "Recursive regularization filters:
       design, properties, and applications", IEEE Trans. PAMI 13(3), 1991.

    Examples
    --------
    >>> import rfast
    >>> rfast.edge_strength([0, 0, 0, 0.5, 1, 1, 1], 0)
    array([0. , 0. , 0. , 0.5, 0. , 0. , 0. ])
    """
    image = arrays.numeric(image)
    ndim = len(arrays.spatial_shape(image, channel_axis, (1, 2, 3)))
    smooth = Smoother.of(smoother, sigma, spacing, ndim, mode, cval)
    arrays.check_out(out, image.shape)
    image = arrays.as_float(image, preserve_range)
    result = arrays.by_channel(lambda x: _Gradient(x, smooth).maxima(), image, channel_axis)
    return arrays.deliver(result, out)


def find_edges(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    low: float | None = None,
    high: float | None = None,
    smoother: str = "r_filter",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Return a boolean map of thin edges, in 2-D or 3-D.

    Parameters
    ----------
    image, sigma, smoother, spacing, mode, cval, channel_axis, preserve_range, out
        As in :func:`rfast.edge_strength`.
    low, high : float, optional
        An edge is a connected set of pixels whose strength is at least `low`,
        and somewhere at least `high`. If one is given, the other is half or
        twice it. By default they lie just above what the image's noise and
        the smoother's echoes can give.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> step = np.random.default_rng(0).normal(np.arange(40) >= 20, 0.05, (30, 40))
    >>> int(rfast.find_edges(step, 2).sum())
    30
    """
    image = arrays.numeric(image)
    ndim = len(arrays.spatial_shape(image, channel_axis, (1, 2, 3)))
    smooth, limits = Smoother.of(smoother, sigma, spacing, ndim, mode, cval), _thresholds(low, high)
    arrays.check_out(out, image.shape, kinds="b")
    image = arrays.as_float(image, preserve_range)
    result = arrays.by_channel(
        lambda x: _Gradient(x, smooth).edges(*limits), image, channel_axis, bool
    )
    return arrays.deliver(result, out)


def edge_points(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    low: float | None = None,
    high: float | None = None,
    smoother: str = "r_filter",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    preserve_range: bool = False,
) -> Array:
    """Return the sub-pixel position of each pixel of :func:`rfast.find_edges`.

    Returns
    -------
    ndarray, shape (N, ndim)
        In array indices, also when `spacing` is given, and in the order of
        :func:`numpy.argwhere`.

    Examples
    --------
    >>> import rfast
    >>> rfast.edge_points([0.0] * 10 + [0.25] + [1.0] * 10, 2).round(1)
    array([[10.3]])
    """
    image = arrays.numeric(image)
    ndim = len(arrays.spatial_shape(image, None, (1, 2, 3)))
    smooth, limits = Smoother.of(smoother, sigma, spacing, ndim, mode, cval), _thresholds(low, high)
    if not image.size:
        return np.empty((0, ndim))
    gradient = _Gradient(arrays.as_float(image, preserve_range), smooth)
    return gradient.locate(gradient.edges(*limits))
