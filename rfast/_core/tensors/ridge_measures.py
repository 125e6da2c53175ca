"""The ridge measures: each turns the elements of a Hessian into one response."""

import functools
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.arrays import Array
from ..._jit.runtime.memory import flat
from .kernels import ridges
from .matrices import as_six, eigenvalues


def _by_kernel(kind: int, elements: list[Array], gain: float, out: Array, *weights: Any) -> Array:
    six = as_six(elements, readonly=True)
    padded = tuple(map(float, (*weights, 0, 0, 0, 0)[:4]))
    ridges.measure(six, out.ndim == 3, kind, gain, padded, flat(out), work=4 * out.size)
    return out


@functools.cache
def _dead_zone(dtype: np.dtype[Any]) -> float:
    """Return the largest t for which NumPy's exp(-t) is 1 here; `hessian` jumps at it."""
    low = 0.0
    high = 2 * np.finfo(dtype).eps
    for _ in range(4):
        t = np.linspace(low, high, 1024, dtype=dtype)
        low = t[np.exp(-t) == 1].max()
        high = t[np.exp(-t) < 1].min()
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
    rounds_as_numpy: bool

    def __call__(self, elements: list[Array], gain: float, out: Array) -> Array:
        if out.ndim == 2 and self.rounds_as_numpy:
            return self._with_saddles(elements, gain, out)
        if out.ndim in (2, 3):
            return _by_kernel(ridges.MEIJERING, elements, gain, out, self.alpha)
        values = gain * eigenvalues(elements, "Hessian")
        low, high = (v + self.alpha * (values.sum(axis=0) - v) for v in (values[-1], values[0]))
        return np.maximum(np.where(abs(low) > abs(high), low, high), 0, out=out)

    def _with_saddles(self, elements: list[Array], gain: float, out: Array) -> Array:
        """On an even saddle the last bit picks the eigenvalue, so round there as NumPy does."""
        a, b, c = elements
        even = np.nonzero(abs(a + c) < 1e-4 * (abs(a) + abs(b)))
        a, b, c = (gain * element[even] for element in elements)
        middle = (a + c) / 2
        half = np.sqrt(b**2 + ((a - c) / 2) ** 2)
        mixing = np.array([[1, self.alpha], [self.alpha, 1]], out.dtype)
        high, low = mixing @ np.stack([middle + half, middle - half])
        _by_kernel(ridges.MEIJERING, elements, gain, out, self.alpha)
        out[even] = np.maximum(np.where(abs(low) > abs(high), low, high), 0)
        return out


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
