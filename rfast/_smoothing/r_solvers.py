"""The R-filter of a clean array, with or without weights."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._conventions import gaps
from .._conventions.arrays import Array
from .._design.stabilizer import Stabilizer
from .._engine import separable
from .._kernels.pointwise.survey import Survey, survey

Operator = Callable[[Array], Array]


class RFilter(NamedTuple):
    """A separable R-filter."""

    lams: tuple[float, ...]  # for each axis
    stabilizer: Stabilizer
    mode: str

    def operator(self, shape: tuple[int, ...], cval: float, seen: Survey) -> Operator:
        """Return the filter of finite arrays whose values are of the order of those `seen`."""
        active = [(a, lam) for a, lam in enumerate(self.lams) if not self.stabilizer.is_idle(lam)]
        if self.mode != "natural":
            steps = tuple(
                separable.Step(a, self.stabilizer.filter(x), self.mode) for a, x in active
            )
            return lambda image: separable.run(image, steps, cval, seen=seen)
        from .natural import Whittaker

        solvers = [Whittaker(a, np.ones(shape[a]), self.stabilizer, lam) for a, lam in active]

        def solve(image: Array) -> Array:
            for solver in solvers:
                image = solver(image)
            return image if solvers else image.copy()

        return solve

    def weighted(
        self, image: Array, weights: Array, cval: float, tolerance: float, iterations: int
    ) -> tuple[Array, bool]:
        """Solve ``y = R(w * x + (1 - w) * y)``. Return y, and whether it converged.

        The image is finite wherever the weights are above 0.
        """
        known = weights > 0
        if not known.any() or all(map(self.stabilizer.is_idle, self.lams)):
            return np.where(known, image, np.nan), True
        start = gaps.filled(np.where(known, image, np.nan).astype(float, order="C"))
        weights = np.ascontiguousarray(weights)
        if self.mode == "natural" and image.ndim == 1:
            from .natural import Whittaker

            solver = Whittaker(0, weights.astype(float), self.stabilizer, self.lams[0])
            if np.count_nonzero(known) >= len(solver.band) - 1 and solver.band[0].all():
                return solver(start), True
        offset = cval if self.mode == "constant" else start.mean()
        start -= offset
        unit = np.abs(start).max() or 1.0
        start /= unit
        smooth = self.operator(image.shape, 0.0, survey(start))
        solve = _bicgstab if self.mode in ("nearest", "mirror") else _conjugate_gradients
        result, converged = solve(smooth, start, weights, tolerance, iterations)
        return result * unit + offset, converged


def _conjugate_gradients(
    smooth: Operator, x: Array, w: Array, tolerance: float, iterations: int
) -> tuple[Array, bool]:
    """Solve ``(w - 1 + R^-1) y = w x``, preconditioned by R.

    Every direction is R of something known, so the ill-conditioned R^-1 is never applied.
    """
    y, excess = smooth(x), w - 1.0
    residual = excess * (x - y)
    direction, rough = smooth(residual), residual.copy()
    size, goal = np.vdot(residual, direction), tolerance**2 * np.vdot(w * x, w * x)
    for _ in range(iterations):
        if size <= goal:
            break
        response = excess * direction + rough
        step = size / np.vdot(direction, response)
        y += step * direction
        residual -= step * response
        smoothed = smooth(residual)
        previous, size = size, np.vdot(residual, smoothed)
        direction = smoothed + size / previous * direction
        rough = residual + size / previous * rough
    return y, bool(size <= goal)


def _bicgstab(
    smooth: Operator, x: Array, w: Array, tolerance: float, iterations: int
) -> tuple[Array, bool]:
    """Solve the same, under borders for which R is not symmetric."""
    from scipy.sparse.linalg import LinearOperator, bicgstab

    def apply(y: Array) -> Array:
        return y + smooth((w - 1.0) * y.reshape(x.shape)).ravel()

    system = LinearOperator((math.prod(x.shape),) * 2, apply, dtype=float)
    right, start = smooth(w * x).ravel(), smooth(x).ravel()
    y, failure = bicgstab(system, right, start, rtol=tolerance, maxiter=iterations)
    return y.reshape(x.shape), not failure
