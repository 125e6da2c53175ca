"""Runs a ridge measure over scales, for the twins and for their chunked forms."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import arrays, dimensions
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import value_range
from ..._compat import checks, originals
from ..._jit.runtime.memory import flat, flat_input
from ..gaussian.choice import Purpose
from .hessians import Slopes, fill_hessian, half_derivatives
from .kernels import ridges
from .matrices import new_elements
from .ridge_measures import Frangi, Measure, Meijering, Norm, Sato


class Scale(NamedTuple):
    """How to take the Hessian at one sigma."""

    sigma: float
    slopes: Slopes
    gain: float  # multiplies the Hessian; negative for bright ridges


class RidgeSearch(NamedTuple):
    """A ridge filter's checked arguments."""

    measure: Measure
    scales: tuple[Scale, ...]
    cval: float
    dtype: np.dtype[Any]
    normalize: bool
    fill: bool  # whether 1 stands for no response
    return_scale: bool

    @property
    def first_pass(self) -> "RidgeSearch":
        """The search whose maxima over the whole image this one needs: often one without scales."""
        if isinstance(self.measure, Meijering):
            return self
        scales = self.scales[: None if self.normalize else 1] if self.lacks_gamma else ()
        return self._replace(measure=Norm(), scales=scales)

    @property
    def lacks_gamma(self) -> bool:
        """Whether Frangi's gamma is still to be found from the image."""
        return isinstance(self.measure, Frangi) and self.measure.gamma is None

    def with_gamma(self, norms: Sequence[float]) -> "RidgeSearch":
        """Set Frangi's gamma from the largest norms of the Hessian."""
        assert isinstance(self.measure, Frangi)
        return self._replace(
            measure=self.measure._replace(gamma=float(max([0, *norms])) / 2 or 1.0)
        )


class RidgeArguments(NamedTuple):
    """A ridge filter's arguments, as its caller gave them. Not every filter has them all."""

    sigmas: Any
    black_ridges: Any
    mode: Any
    cval: Any
    spacing: Any
    return_scale: Any
    method: Any
    alpha: Any = None
    beta: Any = None
    gamma: Any = None
    normalize: Any = False
    scale_range: Any = None
    scale_step: Any = None


def _measure(name: str, shape: tuple[int, ...], given: RidgeArguments, is_patched: bool) -> Measure:
    if name == "sato":
        return Sato()
    if name == "meijering":
        mixing = 1 / (len(shape) + 1) if given.alpha is None else checks.real(given.alpha, "alpha")
        return Meijering(mixing, is_patched)
    alpha = dimensions.parameter(given.alpha, "alpha", shape)
    beta = dimensions.parameter(given.beta, "beta", shape)
    gamma = None if given.gamma is None else dimensions.parameter(given.gamma, "gamma", shape)
    return Frangi(alpha, beta, gamma)


def _listed_sigmas(sigmas: Any, scale_range: Any, scale_step: Any) -> Any:
    """Honour the older way to give the scales."""
    if scale_range is None or scale_step is None:
        return sigmas
    originals.warn(
        "scale_range and scale_step are on their way out of scikit-image; list the sigmas"
    )
    first, stop = scale_range[:2]
    checks.count(max(int((stop - first) / scale_step), 1), "the number of steps in scale_range")
    return np.arange(first, stop, scale_step)


def plan(name: str, image: Any, given: RidgeArguments, is_patched: bool = False) -> RidgeSearch:
    """Check the arguments of the ridge filter of this name, for an image of this shape and type."""
    measure = _measure(name, image.shape, given, is_patched)
    normalize = given.normalize
    fill = name == "hessian"
    sigmas = _listed_sigmas(given.sigmas, given.scale_range, given.scale_step)
    dimensions.check_rank(
        image.shape, dimensions.ANY_RANK if isinstance(measure, Meijering) else (2, 3)
    )
    if not np.iterable(sigmas):
        raise checks.WrongType(f"sigmas must be a sequence, such as [2]; got {sigmas!r}")
    sign = 1 if given.black_ridges else -1
    dtype = arrays.float_type(image.dtype)
    # These two jump where an eigenvalue changes its sign, in the faintest regions too.
    purpose = Purpose.TIES if fill or isinstance(measure, Meijering) else Purpose.DIFFERENCES
    scales = []
    listed = list(itertools.islice(sigmas, checks.MOST_REPEATS + 1))
    checks.count(len(listed) or 1, "the number of sigmas")
    for item in listed:
        by_axis = checks.scales(item, "sigmas", image.ndim)
        sigma = by_axis[0] if len(set(by_axis)) == 1 else float(np.mean(by_axis))
        slopes = half_derivatives(
            image, item, given.mode, given.spacing, given.method, purpose, is_patched
        )
        scales.append(
            Scale(
                sigma, slopes, sign * (sigma**2 if normalize or isinstance(measure, Sato) else 1.0)
            )
        )
        if isinstance(measure, Sato) and isinstance(item, np.generic):
            dtype = np.result_type(dtype, item)  # as the original's product with sigma squared
    if normalize:
        scales.sort(key=lambda scale: scale.sigma)
    cval = sign * checks.real(given.cval, "cval", finite=False)
    return RidgeSearch(
        measure, tuple(scales), cval, dtype, bool(normalize), fill, bool(given.return_scale)
    )


def _hessians(image: Array, search: RidgeSearch) -> Iterator[tuple[Scale, list[Array]]]:
    elements = new_elements(image) if search.scales else []
    for scale in search.scales:
        fill_hessian(image, scale.slopes, search.cval, elements)
        yield scale, elements


def largest_measures(image: Array, search: RidgeSearch, core: Any = ...) -> list[float]:
    """Return the greatest measure at each scale, within the `core` of a float image."""
    tops = []
    for scale, elements in _hessians(image, search):
        measures = search.measure(elements, scale.gain, elements[0])
        tops.append(value_range(arrays.as_dense(measures[core], image.dtype)).high)
    return tops


def respond(image: Array, search: RidgeSearch, tops: Sequence[float] | None = None) -> Any:
    """Return the best response at each pixel, and perhaps its scale.

    `tops` are the `largest_measures` of the first pass, if the image is part of a larger one.
    """
    originals.fall_back_for_gaps_if_patched(image)
    mask = np.ma.getmaskarray(image) if isinstance(image, np.ma.MaskedArray) else None
    if (search.fill or isinstance(search.measure, Meijering)) and image.ndim > 2:
        originals.fall_back_if_patched("the measure jumps at the last bit of an eigenvalue")
    if image.ndim > 2 and 1 in image.shape:
        originals.fall_back_if_patched(
            "along an axis of one sample the curvature is a rounding error"
        )
    image = arrays.as_float(image, preserve_range=True, any_order=True)
    if tops is None and search.normalize:
        tops = largest_measures(image, search.first_pass)
    if tops is not None and search.lacks_gamma:
        search = search.with_gamma(tops)
    best = np.zeros_like(image)
    winners = np.zeros_like(image) if search.return_scale else np.zeros(0, image.dtype)
    for k, (scale, elements) in enumerate(_hessians(image, search)):
        if search.lacks_gamma:
            search = search.with_gamma([value_range(Norm()(elements, scale.gain, best)).high])
            best[...] = 0
        values = search.measure(elements, scale.gain, elements[0])
        top = 1.0
        if isinstance(search.measure, Meijering):
            top = max(value_range(values).high if tops is None else tops[k], 0) or 1.0
        ridges.keep_best(
            flat_input(values),
            float(top),
            flat(best),
            scale.sigma,
            flat(winners),
            work=best.size // 2,
        )
    if search.fill:
        np.copyto(best, 1, where=best <= 0)
    best = best.astype(search.dtype, copy=False)
    winners = winners.astype(search.dtype, copy=False)
    if mask is not None:  # as in the original, the values under it still count
        best, winners = (np.ma.array(a, mask=mask.copy()) if a.size else a for a in (best, winners))
    return (best, winners) if search.return_scale else best
