"""The R-filter of a contiguous array, with or without weights."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._arrays import gaps
from ..._arrays.arrays import Array, write_output
from ..._arrays.kernels.value_range import ValueRange, value_range
from ..._compat.checks import Modes
from ..._host.progress import Progress
from ..._jit.runtime.memory import flat
from ..gaussian.arguments import exact_gaussians
from ..gaussian.blur import blur
from ..separable import separable
from .kernels import conjugate
from .stabilizer import Stabilizer

Operator = Callable[..., Array]  # of an image, and optionally of where to put the result
_PARTS = 64


def unit_weight(weights: Array) -> float:
    """Return the weight that counts as 1: the largest, unless that is far above the usual."""
    positive = weights[weights > 0]
    if not positive.size:
        return 1.0
    largest = float(positive.max())
    if largest <= 16 * positive.min():
        return largest
    return min(largest, float(16 * np.median(positive)))


class RFilter(NamedTuple):
    """A separable R-filter."""

    lams: tuple[float, ...]  # for each axis
    stabilizer: Stabilizer
    modes: Modes

    @property
    def axes(self) -> tuple[int, ...]:
        """The axes along which it does anything."""
        return tuple(a for a, lam in enumerate(self.lams) if not self.stabilizer.is_idle(lam))

    def with_batch(self, axis: int) -> "RFilter":
        """Return the filter of arrays that have one more axis, along which it does nothing."""
        lams = (*self.lams[:axis], 0.0, *self.lams[axis:])
        return RFilter(lams, self.stabilizer, (*self.modes[:axis], "nearest", *self.modes[axis:]))

    def operator(self, shape: tuple[int, ...], cval: float, extent: ValueRange) -> Operator:
        """Return the filter of finite arrays whose values are of the order of their `extent`."""
        natural = [a for a in self.axes if self.modes[a] == "natural"]
        steps = tuple(
            separable.Step(a, self.stabilizer.filter(self.lams[a]), self.modes[a])
            for a in self.axes
            if a not in natural
        )
        if not natural:
            return lambda image, out=None: separable.run(image, steps, cval, out, extent=extent)
        from .natural import Whittaker

        solvers = {a: Whittaker(np.ones(shape[a]), self.stabilizer, self.lams[a]) for a in natural}

        def solve(image: Array, out: Array | None = None) -> Array:
            if steps:
                image = separable.run(image, steps, cval, extent=extent)
            for axis, solver in solvers.items():
                image = solver.unweighted(image, axis)
            return write_output(image, out)

        return solve

    def weighted(
        self, image: Array, weights: Array, cval: float, tolerance: float, steps: int
    ) -> tuple[Array, bool]:
        """Solve ``y = R(w * x + (1 - w) * y)``. Return y, and whether it converged.

        Weights and lambdas are first divided by `unit_weight`. The image is
        finite wherever the weights are above 0.
        """
        unit = unit_weight(weights)
        known = weights > 0
        scaled = self._replace(lams=tuple(lam / unit for lam in self.lams))
        if not known.any() or not scaled.axes:
            return np.where(known, image, np.nan), True
        # Nothing reaches a line without data, across axes that are not smoothed.
        empty = ~known.any(scaled.axes, keepdims=True)
        values = np.where(known, image, np.nan).astype(float, order="C")
        weights = np.ascontiguousarray(np.where(empty, 1.0, weights / unit))
        result, converged = scaled._solve(values, weights, cval, tolerance, steps)
        return np.where(empty, np.nan, result), converged

    def _solve(
        self, values: Array, weights: Array, cval: float, tolerance: float, steps: int
    ) -> tuple[Array, bool]:
        if self.modes == ("natural",):
            from .natural import Whittaker, along

            solver = Whittaker(weights, self.stabilizer, self.lams[0])
            if np.count_nonzero(weights) >= len(solver.band) - 1 and solver.band[0].all():
                return along(0, solver, _first_guess(values, self.axes)), True
        start = _first_guess(values, self.axes)
        modes = {self.modes[axis] for axis in self.axes}
        offset = (
            cval if "constant" in modes else float(np.median(start.flat[:: start.size // 9999 | 1]))
        )
        start -= offset
        size = value_range(start).peak or 1.0
        start /= size
        smooth = self.operator(values.shape, 0.0, value_range(start))
        method = _bicgstab if modes & {"nearest", "mirror"} else _conjugate_gradients
        counter = itertools.count(1)

        def shown(y: Array, out: Array | None = None) -> Array:
            progress.show(f"{next(counter)} passes so far")
            return smooth(y, out)

        with np.errstate(all="ignore"), Progress("r_filter is filling gaps") as progress:
            result, converged = method(shown, start, weights, tolerance, steps)

        def misfit(y: Array) -> float:
            wrong = smooth(weights * (start - y) + y) - y if np.isfinite(y).all() else np.inf
            return float(np.max(np.abs(wrong)))

        # A solver's own measure can be fooled by rounding, and its last step may be its worst.
        if not converged or misfit(result) > 1e4 * tolerance * weights.max():
            converged = False
            result = min(result, smooth(start), key=misfit)
            result = result.clip(min(start.min(), 0), max(start.max(), 0))
        return result * size + offset, converged


def _first_guess(values: Array, axes: tuple[int, ...]) -> Array:
    """Fill each gap with the narrowest Gaussian average that reaches it."""
    guess = values.copy()
    is_gap = np.isnan(values)
    level = values.flat[is_gap.argmin()]  # differences from it keep a flat image flat
    sigma = 1.0
    while (missing := np.isnan(guess)).any() and sigma < max(values.shape):
        sums = values - level
        np.copyto(sums, 0, where=is_gap)
        masses = (~is_gap).astype(float)
        for array in sums, masses:
            blur(array, exact_gaussians(axes, sigma), 0.0, array)
        with np.errstate(all="ignore"):
            guess[missing] = sums[missing] / masses[missing] + level
        sigma *= 3
    return gaps.filled(guess, axes) if missing.any() else guess


def _conjugate_gradients(
    smooth: Operator, x: Array, w: Array, tolerance: float, iterations: int
) -> tuple[Array, bool]:
    """Solve ``(w - 1 + R^-1) y = w x``, preconditioned by R.

    Every direction is R of something known, so the ill-conditioned R^-1 is never applied.
    """
    y = np.ascontiguousarray(smooth(x))
    excess = w - 1.0
    residual = excess * (x - y)
    weighted = w * x
    goal = tolerance**2 * np.vdot(weighted, weighted)
    smoothed = smooth(residual, weighted)
    arrays = y, residual, smoothed, np.zeros_like(y), np.zeros_like(y), excess
    state = conjugate.Vectors(*map(flat, arrays))
    sums = np.empty(_PARTS)

    def step(kind: int, factor: float = 0.0) -> float:
        conjugate.take_step(state, kind, float(factor), sums, work=x.size // 2)
        return sums.sum()

    size = previous = step(conjugate.MEASURE)
    for _ in range(iterations):
        if size <= goal:
            break
        step(conjugate.ADVANCE, size / step(conjugate.TURN, size / previous))
        smooth(residual, smoothed)
        previous = size
        size = step(conjugate.MEASURE)
    return y, bool(size <= goal)


def _bicgstab(
    smooth: Operator, x: Array, w: Array, tolerance: float, iterations: int
) -> tuple[Array, bool]:
    """Solve the same, under borders for which R is not symmetric."""
    from scipy.sparse.linalg import LinearOperator, bicgstab

    def apply(y: Array) -> Array:
        return y + smooth((w - 1.0) * y.reshape(x.shape)).ravel()

    system = LinearOperator((math.prod(x.shape),) * 2, apply, dtype=float)
    right = smooth(w * x).ravel()
    start = smooth(x).ravel()
    y, failure = bicgstab(system, right, start, rtol=tolerance, maxiter=iterations)
    return y.reshape(x.shape), not failure
