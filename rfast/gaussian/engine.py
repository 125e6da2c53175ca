"""Chooses how to compute a Gaussian, for every function that needs one."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from .. import _separable
from .._conventions import checks, gaps
from .._conventions.arrays import Array
from .._kernels.survey import Survey, survey
from ..design import gaussian, van_vliet
from ..design.linear import LARGEST_SIGMA, Exponentials, Taps

METHODS = ("auto", "fir", "recursive", "vyv", "vyv3", "vyv4", "vyv5")
FIR_SIGMA = 4.0  # "auto" recurses above this
# Second derivatives magnify the step at the end of SciPy's window, so twins
# that take them keep that window, and so their original's results, up to here.
FAITHFUL_SIGMA = 64.0
MAX_RADIUS = 2**24
_NAN_RADIUS = 512  # up to here, FIR is the quickest way to keep a NaN in its window


class Gaussian(NamedTuple):
    """A Gaussian or one of its derivatives along one axis."""

    axis: int
    sigma: float  # in samples
    order: int = 0
    mode: str = "reflect"
    method: str = "auto"
    truncate: float = 4.0
    radius: int | None = None
    fir_sigma: float = FIR_SIGMA
    corrected: bool = False  # exact moments in place of SciPy's taps
    factor: float = 1.0

    @property
    def window(self) -> int:
        """The radius of SciPy's window."""
        if self.radius is not None:
            return self.radius
        radius = int(min(self.truncate * self.sigma, 1e18) + 0.5)
        return max(radius, 1) if self.corrected and self.order else radius

    @property
    def idle(self) -> bool:
        """Whether the axis is left as it is."""
        return self.sigma <= 1e-15 and not (self.corrected and self.order)

    @property
    def recursive(self) -> bool:
        """Whether the method asked for comes to recursion, on ordinary data."""
        if self.method == "auto":
            free = self.radius is None and self.truncate >= 4 and self.order <= 2
            return free and self.sigma > self.fir_sigma
        if self.method == "recursive":
            return self.sigma >= 1  # a narrower kernel has only a few samples
        return self.method != "fir" and self.sigma >= van_vliet.SMALLEST_SIGMA


def check_method(method: Any) -> str:
    """Return a valid `method`."""
    return checks.one_of(method, "method", METHODS)


def _fir_radius(g: Gaussian) -> int:
    if g.corrected or g.method not in ("auto", "fir"):
        return math.ceil((5 + g.order / 2) * g.sigma) + bool(g.order)
    # Farther taps are below 1e-31 of the first, and would only breed denormal numbers.
    return min(g.window, int((12 + g.order) * g.sigma) + 1)


def check(g: Gaussian) -> None:
    """Refuse what cannot be computed."""
    if g.order > 2 and g.method not in ("auto", "fir"):
        raise checks.Refusal(f"order must be at most 2 for method={g.method!r}; use method='fir'")
    if not g.recursive and (g.window if g.sigma else 0) > MAX_RADIUS:
        raise checks.Refusal(
            f"a FIR radius of {g.window} is past the limit of {MAX_RADIUS}; "
            "lower sigma, truncate or radius, or use method='recursive'"
        )


@functools.lru_cache(maxsize=128)
def _design(g: Gaussian, bounded: bool) -> Taps | Exponentials:
    if not g.recursive:
        taps = gaussian.corrected_taps if g.corrected else gaussian.sampled_taps
        half = taps(g.sigma, g.order, _fir_radius(g)) * g.factor
        return Taps(half, (-1) ** g.order, bounded and g.order == 0 and g.factor == 1)
    sigma = min(g.sigma, LARGEST_SIGMA)
    if g.method.startswith("vyv"):
        poles = int(g.method[3:] or 3 + g.order)
        return van_vliet.vyv_filter(sigma, poles, g.order).scaled(g.factor)
    return gaussian.recursive_gaussian(sigma, g.order).scaled(g.factor)


@functools.lru_cache(maxsize=128)
def _steps(gaussians: tuple[Gaussian, ...], bounded: bool) -> tuple[_separable.Step, ...]:
    for g in gaussians:
        check(g)
    return tuple(
        _separable.Step(g.axis, _design(g._replace(axis=0, mode=""), bounded), g.mode)
        for g in gaussians
    )


class _Plan(NamedTuple):
    """What `blur` can work out without the image."""

    active: tuple[Gaussian, ...]
    steps: tuple[_separable.Step, ...]
    constant: bool  # whether some border is
    surveyed: bool
    average: bool


@functools.lru_cache(maxsize=128)
def _plan(gaussians: tuple[Gaussian, ...], bitwise: bool) -> _Plan:
    active = tuple(g for g in gaussians if not g.idle)
    constant, average = any(g.mode == "constant" for g in active), not any(g.order for g in active)
    return _Plan(active, _steps(active, not bitwise), constant, needs_survey(active), average)


def reach(g: Gaussian, most: int) -> int:
    """Return how far a sample's influence goes, whatever the data, but at `most` this."""
    return 0 if g.idle else min(max(_steps((g,), True)[0].filter.reach(most), g.window), most)


def prefer_fir(gaussians: tuple[Gaussian, ...], radius: int = MAX_RADIUS) -> tuple[Gaussian, ...]:
    """Turn "auto" into FIR wherever the window is no wider than `radius`."""
    return tuple(
        g._replace(method="fir") if g.method == "auto" and g.window <= radius else g
        for g in gaussians
    )


def needs_survey(gaussians: tuple[Gaussian, ...]) -> bool:
    """Whether the way to compute these depends on the data."""
    return any(g.recursive or g.corrected or g.method not in ("auto", "fir") for g in gaussians)


def blur(
    image: Array,
    gaussians: tuple[Gaussian, ...],
    cval: float = 0.0,
    target: Array | None = None,
    *,
    seen: Survey | None = None,
    bitwise: bool = False,
    peaky: bool = False,
) -> Array:
    """Apply Gaussians to a clean array, into `target`, which may be the image.

    `seen` may be the survey of an image from which this one was derived, to
    save another. With `bitwise`, FIR rounds exactly as SciPy does, also where
    that lifts an average of ones above 1. A `peaky` image, such as a squared
    gradient, has no typical value, and so nothing counts as enormous.
    """
    gaussians, steps, constant, surveyed, average = _plan(gaussians, bitwise)
    cval = cval if constant else 0.0
    if cval and math.isfinite(cval) and any(g.order and g.corrected for g in gaussians):
        image, cval = image - cval, 0.0  # beyond the border a derivative is 0, where SciPy has cval
    if not image.size or not surveyed:
        return _separable.run(image, steps, cval, target, bitwise=bitwise)

    clamp = average and seen is None
    seen = survey(image) if seen is None or not seen.finite else seen
    if not (seen.finite and math.isfinite(cval)):
        return _blur_with_gaps(image, gaussians, cval, target, average)
    if seen.including(cval).swamped and not peaky:
        steps = _steps(prefer_fir(gaussians), not bitwise)
    return _separable.run(image, steps, cval, target, seen=seen, clamp=clamp, bitwise=bitwise)


def _blur_with_gaps(
    image: Array, gaussians: tuple[Gaussian, ...], cval: float, target: Array | None, average: bool
) -> Array:
    windowed = prefer_fir(gaussians, _NAN_RADIUS)
    if not needs_survey(windowed):
        return blur(image, windowed, cval, target)
    reaches = [(g.axis, g.window, g.mode) for g in gaussians]
    border = cval if math.isfinite(cval) else 0.0
    reached = functools.partial(gaps.widen, reaches=reaches)
    result = gaps.confine(lambda x: blur(x, gaussians, border, x), image, reached, signs=average)
    if border != cval:
        gaps.blank_margins(result, reaches, cval if average else np.nan)
    if target is None:
        return result
    target[...] = result
    return target


def differentiated(
    gaussians: tuple[Gaussian, ...], axis: int, order: int, size: float = 1.0
) -> tuple[Gaussian, ...]:
    """Return the same Gaussians, with a derivative along one axis whose samples have this size."""
    return tuple(
        [g._replace(order=order, factor=size**-order) if g.axis == axis else g for g in gaussians]
    )


def sum_terms(terms: list[tuple[Gaussian, ...]], image: Array, cval: float, squared: bool) -> Array:
    """Return the sum of several Gaussian derivatives, or of their squares."""
    total, term = None, None
    for gaussians in terms:
        term = blur(image, gaussians, cval, term)
        if squared:
            term *= term
        if total is None:
            total, term = term, None
        else:
            with np.errstate(invalid="ignore"):
                total += term
    return image.copy() if total is None else total
