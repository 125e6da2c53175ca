"""Normalised convolution with a polynomial basis, at the same cost for any sigma.

A wide window goes in two steps: from the samples to the nodes of a coarse grid, and from those to
the pixels. The binomial theorem moves the moments from a node to a pixel exactly, so that they all
belong to one positive kernel, and a polynomial is fitted exactly whatever that kernel's error.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import caches
from ..._arrays.arrays import Array
from ..._jit.runtime.memory import DOUBLES, MODE_CODES, flat, flat_input, lanes
from ..separable.filters import LARGEST_SIGMA, period_of
from .kernels.moments import MomentWindow, System, Terms, fit_polynomials, sum_moments, transpose
from .orders import Order

_SIGMA_IN_NODES = 1.6  # at least; the grid then leaves a ripple of 7e-6
_NODE_SIGMA = _SIGMA_IN_NODES / math.sqrt(2)  # of the window from the nodes to a pixel
_RADIUS = 4.9  # in sigmas
_NARROWEST = 0.1  # sigma; the fit then passes through the nearest samples
_FARTHEST = 12  # squared sigmas; about 3.3 sigma into a hole
_BUNDLE = lanes(float, 4)
Moment = tuple[bool, Order]  # whether it has the data for a factor, and the powers of the offsets


class FitAxis(NamedTuple):
    """The window along one axis."""

    sigma: float  # in samples
    step: int  # between the nodes; at 1 there are none
    highest: int  # power in the basis
    mode: str  # "natural" has nothing beyond the border

    @classmethod
    def of(cls, sigma: float, size: int, degree: int, mode: str) -> "FitAxis":
        """Plan an axis. The mode is not the constant."""
        sigma = min(sigma, LARGEST_SIGMA)
        if period := period_of(size, mode):  # by then all samples weigh alike
            sigma = min(sigma, 1.5 * period)
        step = int(sigma / _SIGMA_IN_NODES)
        if mode == "natural":  # nodes far from every sample would cost digits
            step = min(step, size // 4)
            degree = min(degree, size - 1)
        if not (sigma and degree):
            return cls(0.0, 1, 0, mode)
        return cls(max(sigma, _NARROWEST), max(step, 1), degree, mode)

    @property
    def halo(self) -> int:
        """How far a sample counts."""
        if self.step > 1:
            return math.ceil(math.sqrt(2) * _RADIUS * self.sigma)
        return max(math.ceil(_RADIUS * self.sigma), self.highest)

    def windows(
        self, size: int, origin: int, kept: slice
    ) -> tuple[MomentWindow | None, MomentWindow]:
        """Return the window to the nodes, if there are any, and that to the kept pixels."""
        first, stop, _ = kept.indices(size)
        code = MODE_CODES["constant" if self.mode == "natural" else self.mode]
        if self.step == 1:
            direct = self.sigma or 1.0, float(self.halo), 1.0, code
            return None, MomentWindow(size, stop - first, float(first), 1.0, *direct)
        step = float(self.step)
        radius = _RADIUS * _NODE_SIGMA
        start = first - (origin + first) % step - int(radius) * step
        count = int((stop - 1 - start) / step + radius) + 1
        sigma = math.sqrt(self.sigma**2 - (_NODE_SIGMA * step) ** 2)
        down = MomentWindow(size, count, start, step, sigma, _RADIUS * sigma, 1 / step, code)
        up = (first - start) / step, 1 / step, _NODE_SIGMA, radius, 1.0, MODE_CODES["constant"]
        return down, MomentWindow(count, stop - first, *up)


def _monomials(highest: Sequence[int], degree: int) -> list[Order]:
    powers = itertools.product(*(range(n + 1) for n in highest))
    return sorted((p for p in powers if sum(p) <= degree), key=sum)


@caches.plan
def _moments(highest: tuple[int, ...], degree: int) -> tuple[Moment, ...]:
    """Return the moments that the normal equations need, of the weights and of the data."""
    basis = _monomials(highest, degree)
    products = {tuple(map(sum, zip(a, b, strict=True))) for a in basis for b in basis}
    return (*((False, p) for p in sorted(products)), *((True, p) for p in basis))


@caches.plan
def _terms(
    given: tuple[Moment, ...], needed: tuple[Moment, ...], axis: int
) -> tuple[tuple[Moment, ...], Terms]:
    """Return the moments that a pass along an axis makes from those given, and their terms."""
    made = []
    terms: list[tuple[int, int, int]] = []
    starts = [0]
    for has_data, powers in needed:
        power = powers[axis]
        for lower in range(power + 1):
            if (source := (has_data, (*powers[:axis], lower, *powers[axis + 1 :]))) in given:
                terms.append((given.index(source), power - lower, math.comb(power, lower)))
        if len(terms) > starts[-1]:
            made.append((has_data, powers))
            starts.append(len(terms))
    sources, exponents, factors = np.array(terms).T.copy()
    return tuple(made), Terms(np.array(starts), sources, exponents, factors.astype(float))


@caches.plan
def _system(axes: tuple[FitAxis, ...], degree: int, orders: tuple[Order, ...]) -> System:
    highest = tuple(axis.highest for axis in axes)
    basis = _monomials(highest, degree)
    numbers = {moment: number for number, moment in enumerate(_moments(highest, degree))}

    def of_weights(powers: Array) -> int:
        return numbers[False, tuple(powers.tolist())]

    matrix = [of_weights(np.add(a, b)) for a in basis for b in basis]
    # Moving a moment from a node to a pixel cancels terms that have lower powers.
    is_direct = np.array([axis.step == 1 for axis in axes])
    floors = [of_weights(np.where(is_direct, np.multiply(p, 2), 0)) for p in basis]
    spanned = [k for k, axis in enumerate(axes) if axis.highest]
    factors = [
        math.prod(math.factorial(n) / axis.step**n for n, axis in zip(order, axes, strict=True))
        for order in orders
    ]
    return System(
        np.array([*matrix, *(numbers[True, p] for p in basis)]),
        np.array(floors),
        np.array([of_weights(2 * np.eye(len(axes), dtype=int)[k]) for k in spanned], int),
        np.array([(axes[k].step / axes[k].sigma) ** 2 for k in spanned]),
        float(_FARTHEST + len(spanned)),
        np.array([basis.index(order) for order in orders]),
        np.array(factors),
        1.0,
        0.0,
    )


def scratch_of(axes: Sequence[FitAxis], degree: int) -> float:
    """Return about the bytes for each pixel that the moments take."""
    count = len(_moments(tuple(axis.highest for axis in axes), degree))
    return 8 * count / axes[0].step


def _summed(stack: Array, window: MomentWindow, terms: Terms) -> Array:
    result = np.empty((len(terms.starts) - 1, window.outputs, *stack.shape[2:]))
    columns = math.prod(stack.shape[2:])
    work = max(stack.size, result.size)
    sum_moments(flat_input(stack), columns, window, terms, flat(result), _BUNDLE, work=work)
    return result


def _turned(stack: Array, source: int, target: int) -> Array:
    """Move the first axis of each moment to the end, or the last to the front."""
    moved = np.moveaxis(stack, source, target)
    rows = stack.shape[1] if source == 1 else math.prod(stack.shape[1:-1])
    columns = stack[0].size // rows
    if min(rows, columns) < len(DOUBLES):
        return np.ascontiguousarray(moved)
    result = np.empty(moved.shape)
    transpose(flat_input(stack), rows, columns, flat(result), work=stack.size)
    return result


def fit(
    values: Array,
    weights: Array | None,
    axes: tuple[FitAxis, ...],
    degree: int,
    orders: tuple[Order, ...],
    origin: Sequence[int],
    kept: tuple[slice, ...],
    level: float,
    gain: float,
) -> Array:
    """Return these derivatives, per sample, of the fits to contiguous float64 with NaN for gaps.

    The values are the block at `origin` of a larger image, and only a part is `kept`. Their moments
    are those of ``(values - level) / gain``.
    """
    stack = np.empty((2, *values.shape))
    is_gap = np.isnan(values)
    np.logical_not(is_gap, out=stack[0])
    np.subtract(values, level, out=stack[1])
    np.copyto(stack[1], 0, where=is_gap)
    if weights is not None:
        stack *= weights
    if gain != 1:
        stack[1] /= gain

    # The axis at work comes first. Each goes last in turn on the way down, and back on the way up.
    needed = _moments(tuple(axis.highest for axis in axes), degree)
    given: tuple[Moment, ...] = (False, (0,) * len(axes)), (True, (0,) * len(axes))
    windows = list(map(FitAxis.windows, axes, values.shape, origin, kept))
    for axis, (down, _) in enumerate(windows):
        if axis:
            stack = _turned(stack, 1, -1)
        if down:
            given, terms = _terms(given, needed, axis)
            stack = _summed(stack, down, terms)
    for axis in range(len(axes) - 1, 0, -1):
        if axes[axis].highest:
            given, terms = _terms(given, needed, axis)
            stack = _summed(stack, windows[axis][1], terms)
        stack = _turned(stack, -1, 1)

    values = np.ascontiguousarray(values[kept])
    result = np.empty((len(orders), *values.shape))
    system = _system(axes, degree, orders)._replace(level=float(level), gain=float(gain))
    last = windows[0][1], _terms(given, needed, 0)[1], system
    work = len(needed) * values.size
    fit_polynomials(flat_input(stack), flat_input(values), *last, flat(result), _BUNDLE, work=work)
    return result
