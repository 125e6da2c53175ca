"""A smoothed image's gradient, and its maxima: Unser's figure 2, with hysteresis."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import value_range
from ..._arrays.noise import texture_of, tilt_of
from ..._compat.checks import Modes
from ..._jit.runtime.memory import flat, flat_input
from ..noise.correlation import gradient_factor
from ..noise.estimate import for_thresholds
from ..noise.model import ChannelNoise
from ..noise.variance import local_deviation
from ..shared.kernels.stencil import as_volume
from .kernels import hysteresis, prominence, suppression
from .smoothing import RINGING, Smoother, outlier_limit

_DEVIATIONS = 6.0  # noise alone passes this many deviations of the gradient at 1 pixel in 1e7
_NOISE_REACH = 1.5  # in sigmas: how far the pixels lie whose noise counts at an edge
_RISES = 2.75, 6.75  # the same, for how far a weak and a strong edge stand above the shading


def _untilted(image: Array, modes: Modes) -> Array:
    """Take out an overall slope, on which a step against it would be a minimum of the gradient."""
    # Less a slope, the image would meet a constant, or its own other end, at another height.
    if "constant" in modes or set(modes) == {"wrap"}:
        return image
    slopes = [0 if m == "wrap" else s for m, s in zip(modes, tilt_of(image), strict=True)]
    if not any(slopes):
        return image
    ramps = (slope * np.arange(size) for slope, size in zip(slopes, image.shape, strict=True))
    return (image - sum(np.ix_(*ramps))).astype(image.dtype, copy=False)


class Gradient:
    """Channels, smoothed, and the steepest slope that they have together."""

    def __init__(
        self,
        channels: Array,
        smoother: Smoother,
        noise: Sequence[ChannelNoise] | None = None,
        *,
        untilt: bool = False,
    ) -> None:
        """`channels` are float images along the first axis. `untilt` ignores an overall slope."""
        planes = [arrays.as_c_contiguous(channel, channel.dtype) for channel in channels]
        textures = [texture_of(p) for p in planes]
        extents = [value_range(p) for p in planes]
        smooth = []
        for plane, texture, extent in zip(planes, textures, extents, strict=True):
            level = _untilted(plane, smoother.modes) if untilt else plane
            smooth.append(
                smoother(level, texture, extent if level is plane else value_range(level))
            )
        self.smooth = smooth[0][None] if len(smooth) == 1 else np.stack(smooth)
        self.smoother = smoother
        self.volume = as_volume(planes[0].shape)
        self.planes = planes
        self.textures = textures
        self.noise = noise
        ranges = (
            min(s.high - s.low, outlier_limit(t)) for t, s in zip(textures, extents, strict=True)
        )
        self.steepest = (sum(ranges) + abs(smoother.cval)) / min(smoother.spacing)
        # The size of the usual values, once any offset is gone. A sparse image may show none.
        usual = max(
            t.spread + abs(t.level - t.offset) if t.spread else min(s.high - s.low, 64 * s.typical)
            for t, s in zip(textures, extents, strict=True)
        )
        self.precision = 8 * float(np.finfo(channels.dtype).eps) / min(smoother.spacing)
        self.usual = max(usual, 0.0)
        # Working near 1 keeps the squares within range.
        unit = max(
            2.0 ** math.floor(math.log2(self.usual or 1)), float(np.finfo(channels.dtype).tiny)
        )
        self.factors = (0.0, 0.0, *(0.5 / size / unit for size in smoother.spacing), unit)[-4:]
        self.magnitude = self.filled_magnitude = self._measure(self.smooth)
        if not all(extent.finite for extent in extents):
            spoiled = np.stack([smoother.near_gaps(plane) for plane in planes])
            self.magnitude = self._measure(np.where(spoiled, np.nan, self.smooth))

    def _measure(self, smooth: Array) -> Array:
        magnitude = np.empty_like(smooth[0])
        measure = (
            suppression.gradient_magnitude if len(smooth) == 1 else suppression.joint_magnitude
        )
        measure(flat_input(smooth), self.volume, self.factors, flat(magnitude), work=smooth.size)
        return magnitude

    def maxima(self, least: float = 0.0) -> Array:
        """Return the magnitude where it peaks across an edge and is at least `least`."""
        result = np.empty_like(self.magnitude)
        rounding = (self.precision, self.usual)
        inputs = flat_input(self.smooth), flat_input(self.magnitude), self.volume
        suppression.thin(*inputs, float(least), rounding, flat(result), work=result.size)
        return result

    def _gradient_noise(self) -> Any:
        """Return the deviation of the noisiest channel's gradient, as a number or as a map."""
        models = self.noise or list(map(for_thresholds, self.planes, self.textures))
        sigmas = self.smoother.sigmas
        reach = [_NOISE_REACH * max(sigma, 1.0) for sigma in sigmas]
        deviations = (
            local_deviation(plane, model, reach)
            for plane, model in zip(self.planes, models, strict=True)
        )
        factor = gradient_factor(models[0].correlation, sigmas) * self.smoother.gradient_noise()
        return factor * functools.reduce(np.maximum, deviations)

    def edges(self, low: float | None, high: float | None) -> Array:
        """Return the map of edges."""
        if low is not None and high is not None:
            return hysteresis.trace(hysteresis.grade(self.maxima(low), high))
        noise = self._gradient_noise()
        floor = self.precision * self.usual
        relative = np.empty(0, np.float32)  # the noise of each pixel, over that of the quietest
        if np.ndim(noise):
            quietest = max(noise.min(), noise.max() / 1e30, floor / _DEVIATIONS)
            relative = np.maximum(noise / quietest, 1).astype(np.float32)
            noise = float(quietest)
        more = math.sqrt(len(self.smooth)) - 1  # every channel adds noise
        high = max((_DEVIATIONS + more) * noise, 2 * floor)
        nearby = self.smoother.strongest_nearby(self.filled_magnitude, self.steepest)
        share = RINGING[self.smoother.name].share
        strength = self.maxima(high / 2)
        if relative.size:
            nearby /= relative
            strength /= relative
            strength[strength < high / 2] = 0
        state = hysteresis.grade(strength, high, nearby, share)
        sigmas = [min(max(s, 1.0), 1e9) for s in (1.0, 1.0, *self.smoother.sigmas)[-3:]]
        near, far = (tuple(k * s + extra for s in sigmas) for k, extra in ((3, 0), (6, 8)))
        rises = (max((r + more) * noise, floor) / self.factors[3] for r in _RISES)
        rule = prominence.ProminenceTest(self.factors[:3], near, far, *rises, max(share, 0.08))  # type: ignore[arg-type, call-arg]
        inputs = flat_input(self.smooth), self.volume, rule, flat_input(relative)
        prominence.demote_shading(*inputs, flat(state), work=state.size)
        return hysteresis.trace(state)

    def locate(self, edges: Array) -> Array:
        """Move each edge pixel, along the steepest axis on which it peaks, to the true peak."""
        pixels = np.argwhere(edges)
        points = pixels.astype(float)
        steepest = np.zeros(len(pixels))
        m = self.magnitude[tuple(pixels.T)].astype(float)
        for axis, step in enumerate(np.eye(edges.ndim, dtype=int)):
            sides = [
                tuple((pixels + k * step).clip(0, np.subtract(edges.shape, 1)).T) for k in (-1, 1)
            ]
            before, after = (self.magnitude[side] for side in sides)
            slope = np.abs(self.smooth[0][sides[1]] - self.smooth[0][sides[0]])
            better = (m > before) & (m >= after) & (slope > steepest)
            # The vertex of a parabola through the logarithms: exact for a Gaussian profile.
            rise, fall = (-np.log(np.maximum(x[better] / m[better], 0.01)) for x in (before, after))
            points[better], steepest[better] = pixels[better], slope[better]
            points[better, axis] += (rise - fall) / (2 * (rise + fall))
        return points
