"""The squared weights of a sampled Gaussian along one axis, with its borders folded in.

Away from the borders they are a Gaussian of sigma / sqrt(2), times a factor. A border folds
several weights onto one sample, and the product of two of them is again such a Gaussian, but
centred halfway between the pixel and its mirror image. So the variance of a blur is a few terms:
each is the narrower blur of the variances, taken at some position, times a factor.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..._arrays import caches
from ..separable.filters import Array, period_of

_HALO = 3.3  # in sigmas; a squared weight is then 2e-5 of the largest
_NARROWEST = 0.02  # sigma; it stands for 0


class Term(NamedTuple):
    """Some pixels along an axis, and what they take from the narrower blur."""

    pixels: range
    slope: int  # pixel i takes the blur at slope * i + offset
    offset: float
    weight: Callable[[Array, Array], Array]  # of the pixels and their sigmas

    def factor(self, pixels: Array, sigma: Array) -> Array:
        """Return what multiplies the blur."""
        sigma = np.maximum(sigma, _NARROWEST)
        return (
            self.weight(pixels.astype(sigma.dtype), sigma) / _comb(0, 1, sigma * math.sqrt(2)) ** 2
        )


def _comb(offset: ArrayLike, period: float, sigma: Array) -> Array:
    """Return the sum of ``exp(-((offset + period * k) / sigma)**2)`` over all integers k."""
    phase = abs((np.divide(offset, period) + 0.5) % 1 - 0.5).astype(sigma.dtype)
    phase, width = np.broadcast_arrays(phase, sigma / period)
    if (widest := width.max(initial=0)) < 0.15:
        return np.exp(-np.minimum((phase / width) ** 2, 80))
    total = np.array(width * math.sqrt(math.pi))  # to 1e-4, from a width of 1 on
    if (narrow := width < 1).any():
        t = phase[narrow]
        scale = 1 / width[narrow]
        near = range(-3, 4) if widest > 0.3 else (-1, 0)
        total[narrow] = sum(np.exp(-np.minimum(((t + k) * scale) ** 2, 80)) for k in near)
    return total


def _tail(first: Array, sigma: Array) -> Array:
    """Return the sum of ``exp(-(k / sigma)**2)`` from k = `first` on."""
    from scipy import special

    head = sum(np.exp(-np.minimum(((first + k) / sigma) ** 2, 80)) for k in range(3))
    t = np.minimum((first + 2.5) / sigma, 9)
    rest = sigma * math.sqrt(math.pi) / 2 * special.erfc(t) - t * np.exp(-t * t) / (12 * sigma)
    return head + np.maximum(rest, 0)


def _piled_up(distance: Array, sigma: Array) -> Array:
    """The end sample's whole weight is squared, where the narrower blur adds up squares."""
    return _tail(distance, sigma * math.sqrt(2)) ** 2 - _tail(distance, sigma)


def halves_ends(size: int, mode: str) -> bool:
    """Tell whether the end samples' variances must be halved, as they have no mirror image."""
    return mode == "mirror" and size > 1


def terms(size: int, mode: str, widest: float) -> Iterator[Term]:
    """Yield the terms for sigmas up to `widest`. The first is the one that every pixel has."""
    every = range(size)
    halo = min(int(_HALO * widest) + 1, size)
    first = range(halo)
    last = range(size - halo, size)
    period = period_of(size, mode)
    if size == 1 and mode != "constant":
        yield Term(every, 1, 0, lambda i, s: _comb(0, 1, s * math.sqrt(2)) ** 2)
        return
    if not period or period > _HALO * widest:
        yield Term(every, 1, 0, lambda i, s: _comb(0, 1, s))
    else:
        yield Term(every, 1, 0, lambda i, s: _comb(0, period, s) * _comb(0, 1, s))
    if 0 < (half := period / 2) < _HALO * widest:
        yield Term(every, 1, half, lambda i, s: _comb(half, period, s) * _comb(half, 1, s))
    if mode == "nearest":
        far = 8 * (widest + 1)  # the extension there is the end sample alone
        yield Term(first, 0, -far, _piled_up)
        yield Term(last, 0, size + far, lambda i, s: _piled_up(size - 1 - i, s))
    elif mode in ("reflect", "mirror"):
        a, b = (-0.5, size - 0.5) if mode == "reflect" else (0, size - 1)
        yield Term(first, 0, a, lambda i, s: _comb(i - a, period, s) * _comb(a, 1, s))
        yield Term(last, 0, b, lambda i, s: _comb(i - b, period, s) * _comb(b, 1, s))


@caches.plan
def _near_the_start(size: int, mode: str, sigma: float) -> tuple[Array, Array]:
    """Sample the sum, which is smooth on the scale of sigma, as far as it changes."""
    halo = min(int(_HALO * sigma) + 2, (size + 1) // 2)
    scale = np.array(float(sigma))
    places = np.append(np.arange(0, halo - 1, sigma // 64 + 1), halo - 1)
    values = sum(
        term.factor(places, scale) * ((term.pixels.start <= places) & (places < term.pixels.stop))
        for term in terms(size, mode, sigma)
    )
    for end in (0, size - 1) if halves_ends(size, mode) else ():
        wider = np.maximum(scale, _NARROWEST) * math.sqrt(2)
        values = values - (_comb(places - end, 2 * size - 2, wider) / _comb(0, 1, wider)) ** 2
    return places, np.asarray(values)


def squared_weights(size: int, mode: str, sigma: float, dtype: DTypeLike = float) -> Array:
    """Return their sum at each pixel: the variance of blurred noise that has variance 1."""
    places, values = _near_the_start(size, mode, sigma)
    near = np.interp(np.arange(places[-1] + 1), places, values)
    total = np.empty(size, dtype)
    total[:], total[: len(near)], total[size - len(near) :] = near[-1], near, near[::-1]
    return total
