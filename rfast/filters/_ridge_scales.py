"""Runs a ridge measure over scales, for the twins and for their chunked forms."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._kernels import ridges
from .._kernels.memory import frozen
from .._kernels.ridges import FRANGI, MEIJERING, NORM, SATO
from .._kernels.survey import survey
from ..feature._hessian import Slopes, fill_hessian, half_derivatives
from ..feature._matrices import as_six, eigenvalues, new_elements
from ..gaussian.engine import needs_survey


class Scale(NamedTuple):
    """How to take the Hessian at one sigma."""

    sigma: float
    slopes: Slopes
    gain: float  # multiplies the Hessian; negative for bright ridges


class Search(NamedTuple):
    """A ridge filter's checked arguments."""

    kind: int
    scales: tuple[Scale, ...]
    cval: float
    alpha: float = 0.0
    beta: float = 0.0
    gamma: float | None = None
    normalize: bool = False
    fill: bool = False  # whether 1 stands for no response
    return_scale: bool = False

    @property
    def gauges(self) -> "Search":
        """The search whose maxima over the whole image this one needs: often one without scales."""
        if self.kind == MEIJERING:
            return self
        needed = self.kind == FRANGI and self.gamma is None
        return self._replace(
            kind=NORM, scales=self.scales[: None if self.normalize else 1] * needed
        )


def plan(kind: int, image: Any, given: dict[str, Any], *, fill: bool = False) -> Search:
    """Check the arguments that a ridge filter was `given`, for an image of this rank and type."""
    if not np.iterable(given["sigmas"]):
        raise checks.WrongType(f"sigmas must be a sequence, such as [2]; got {given['sigmas']!r}")
    sign, normalize = 1 if given["black_ridges"] else -1, bool(given.get("normalize"))
    scales = []
    for item in given["sigmas"]:
        sigmas = checks.scales(item, "sigmas", image.ndim)
        sigma = sigmas[0] if len(set(sigmas)) == 1 else float(np.mean(sigmas))
        options = given["mode"], given["spacing"], given["method"]
        slopes = half_derivatives(image, sigmas, *options, faithful=fill or kind == MEIJERING)
        scales.append(Scale(sigma, slopes, sign * (sigma**2 if normalize or kind == SATO else 1.0)))
    if normalize:
        scales.sort(key=lambda scale: scale.sigma)
    constants = {
        name: checks.real(given[name], name)
        for name in ("alpha", "beta", "gamma")
        if given.get(name) is not None
    }
    cval = sign * checks.real(given["cval"], "cval", finite=False)
    search = Search(kind, tuple(scales), cval, 1 / (image.ndim + 1), normalize=normalize, fill=fill)
    return search._replace(return_scale=bool(given["return_scale"]), **constants)  # type: ignore[arg-type]


def _hessians(image: Array, search: Search) -> Iterator[tuple[Scale, list[Array]]]:
    elements = new_elements(image) if search.scales else []
    seen = survey(image) if any(needs_survey(s.slopes[0]) for s in search.scales) else None
    for scale in search.scales:
        fill_hessian(image, scale.slopes, search.cval, elements, seen)
        yield scale, elements


@functools.cache
def _dead_zone(dtype: np.dtype[Any]) -> np.float64:
    """Return the largest t for which NumPy's exp(-t) is 1 here; `hessian` jumps at it."""
    low, high = 0.0, 2 * np.finfo(dtype).eps
    for _ in range(4):
        t = np.linspace(low, high, 1024, dtype=dtype)
        low, high = t[np.exp(-t) == 1].max(), t[np.exp(-t) < 1].min()
    return np.float64(low)


def _measure(search: Search, scale: Scale, elements: list[Array], target: Array) -> Array:
    if target.ndim not in (2, 3):  # only Meijering's filter takes these
        values = scale.gain * eigenvalues(elements, "Hessian")
        low, high = (v + search.alpha * (values.sum(axis=0) - v) for v in (values[-1], values[0]))
        return np.maximum(np.where(abs(low) > abs(high), low, high), 0, out=target)
    weights = np.array([search.alpha, search.beta, search.gamma or 0.0])
    if search.kind == FRANGI:
        with np.errstate(divide="ignore", over="ignore"):
            weights = np.minimum(0.5 / weights**2, np.finfo(target.dtype).max)
    six, solid = as_six(elements, readonly=True), target.ndim == 3
    constants = scale.gain, (*weights, _dead_zone(target.dtype))
    ridges.measure(4 * target.size, six, solid, search.kind, *constants, target.reshape(-1))
    return target


def measures(image: Array, search: Search) -> Iterator[Array]:
    """Yield each scale's measure of a clean image. The next overwrites it."""
    for scale, elements in _hessians(image, search):
        yield _measure(search, scale, elements, elements[0])


def _with_gamma(search: Search, norms: Sequence[float]) -> Search:
    return search._replace(gamma=float(max([0, *norms])) / 2 or 1.0)


def respond(image: Array, search: Search, tops: Sequence[float] | None = None) -> Any:
    """Return the best response at each pixel, and perhaps its scale.

    `tops` are the greatest `measures` of ``search.gauges``, if the image is part of a larger one.
    """
    image = arrays.as_float(image, preserve_range=True)
    if tops is None and search.normalize:
        tops = [survey(values).high for values in measures(image, search.gauges)]
    if tops is not None and search.kind == FRANGI and search.gamma is None:
        search = _with_gamma(search, tops)
    best = np.zeros(image.shape, image.dtype)
    winners = np.zeros(image.shape if search.return_scale else 0, image.dtype)
    for k, (scale, elements) in enumerate(_hessians(image, search)):
        if search.kind == FRANGI and search.gamma is None:
            search = _with_gamma(
                search, [survey(_measure(search.gauges, scale, elements, best)).high]
            )
            best[...] = 0
        values, top = _measure(search, scale, elements, elements[0]), 1.0
        if search.kind == MEIJERING:
            top = max(survey(values).high if tops is None else tops[k], 0) or 1.0
        flat = best.reshape(-1), scale.sigma, winners.reshape(-1)
        ridges.keep_best(best.size // 2, frozen(values), float(top), *flat)
    if search.fill:
        np.copyto(best, 1, where=best <= 0)
    return (best, winners) if search.return_scale else best
