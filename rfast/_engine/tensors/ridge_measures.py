"""The ridge measures: each turns the elements of a Hessian into one response."""

import functools
from typing import Any, NamedTuple

import numpy as np

from ..._conventions.arrays import Array
from ..._kernels.curvature import ridges
from ..._kernels.runtime.memory import flat
from .matrices import as_six, eigenvalues


def _by_kernel(kind: int, elements: list[Array], gain: float, out: Array, *weights: Any) -> Array:
    six, padded = as_six(elements, readonly=True), tuple(map(float, (*weights, 0, 0, 0, 0)[:4]))
    ridges.measure(six, out.ndim == 3, kind, gain, padded, flat(out), work=4 * out.size)
    return out


@functools.cache
def _dead_zone(dtype: np.dtype[Any]) -> float:
    """Return the largest t for which NumPy's exp(-t) is 1 here; `hessian` jumps at it."""
    low, high = 0.0, 2 * np.finfo(dtype).eps
    for _ in range(4):
        t = np.linspace(low, high, 1024, dtype=dtype)
        low, high = t[np.exp(-t) == 1].max(), t[np.exp(-t) < 1].min()
    return float(low)


class Norm(NamedTuple):
    """The root of the summed squares of the eigenvalues, which sets Frangi's default gamma."""

    def __call__(self, elements: list[Array], gain: float, out: Array) -> Array:
        return _by_kernel(ridges.NORM, elements, gain, out)


class Sato(NamedTuple):
    """The geometric mean of the curvatures across a tube."""

    def __call__(self, elements: list[Array], gain: float, out: Array) -> Array:
        return _by_kernel(ridges.SATO, elements, gain, out)


class Meijering(NamedTuple):
    """The largest eigenvalue, once each has been mixed with `alpha` of the others."""

    alpha: float

    def __call__(self, elements: list[Array], gain: float, out: Array) -> Array:
        if out.ndim in (2, 3):
            return _by_kernel(ridges.MEIJERING, elements, gain, out, self.alpha)
        values = gain * eigenvalues(elements, "Hessian")
        low, high = (v + self.alpha * (values.sum(axis=0) - v) for v in (values[-1], values[0]))
        return np.maximum(np.where(abs(low) > abs(high), low, high), 0, out=out)


class Frangi(NamedTuple):
    """Vesselness, with its sensitivities to plates, blobs and contrast: numbers or maps."""

    alpha: float | Array
    beta: float | Array
    gamma: float | Array | None  # None until the image has set it

    def __call__(self, elements: list[Array], gain: float, out: Array) -> Array:
        with np.errstate(all="ignore"):
            largest = np.finfo(out.dtype).max
            weights = [np.minimum(0.5 / np.square(x, dtype=float), largest) for x in self]  # type: ignore[arg-type]
            if not any(map(np.ndim, weights)):
                return _by_kernel(
                    ridges.FRANGI, elements, gain, out, *weights, _dead_zone(out.dtype)
                )
            values = gain * eigenvalues(elements, "Hessian")
            along, *across = np.take_along_axis(values, np.argsort(abs(values), axis=0), axis=0)
            least, most = (np.maximum(x, ridges.FLOOR) for x in (across[0], across[-1]))
            tube = 1 - np.exp(-weights[0] * (least / most) ** 2) if out.ndim == 3 else 1
            contrast = 1 - np.exp(-weights[2] * (values**2).sum(axis=0), dtype=out.dtype)
            out[...] = tube * np.exp(-weights[1] * (along / least) * (along / most)) * contrast
        return out


Measure = Norm | Sato | Meijering | Frangi
