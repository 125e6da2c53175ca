"""Smoothing splines of series that share their sorted positions: the fit, lambda and outliers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._arrays.arrays import Array
from ..._jit.runtime.memory import flat_input, lanes
from .kernels.spline import Results, Series, fit_splines

_BUNDLE = lanes(float, 1)
_NOTHING = np.empty(0)
_LEAST_LAMBDA = 1e-60  # it stands for 0, and its cube is still a number
_COARSE_STEP = 1.5  # of the logarithm of lambda
_GRID = 8  # lambdas in a finer grid; they fill the lanes even for one series
# A score that rests on a residual or two is often the least by chance.
_SPARE_FREEDOM = 2
_NEAR = 0.01  # of the steps round them; samples that are closer may be copies of one observation
_WIDEST = 30.0  # periods that a periodic spline may smooth over
_COPIES = 8  # the most that are recognised
_ENOUGH = 10  # positions, which can choose lambda without the scatter of their repeats


class Positions(NamedTuple):
    """Sorted positions, in units of their mean step."""

    knots: Array  # the distinct ones, in the user's unit
    piece_of: Array  # the polynomial that starts at each; the first one lies before them all
    steps: Array
    unit: float
    is_periodic: bool

    @classmethod
    def of(cls, ordered: Array, period: float = 0.0) -> "Positions":
        """Describe positions in ascending order, which lie on a circle if there is a `period`."""
        steps = np.diff(ordered, prepend=ordered[0], append=ordered[-1])
        is_new = np.append(True, steps[1:-1] > 0)
        span = float(ordered[-1] - ordered[0])
        if period:
            steps[[0, -1]] = period - span
        unit = (period or span) / len(ordered) or 1.0
        return cls(ordered[is_new], is_new.cumsum(), steps / unit, unit, bool(period))

    def repeats(self) -> Array:
        """Mark the samples that lie at the one before them, or nearly so."""
        steps = self.steps[1:-1]
        windows = sliding_window_view(np.pad(steps, _COPIES), _COPIES).max(axis=1)
        before = windows[: len(steps)]
        after = windows[_COPIES + 1 :]
        scale = np.minimum(before, after)
        for end in (slice(_COPIES), slice(-_COPIES, None)):  # here one side may be all copies
            scale[end] = np.maximum(before, after)[end]
        return np.append(False, steps <= _NEAR * scale)


def _freedom_round_the_circle(direct: Array) -> Array:
    """Return the degrees of freedom that samples gain by their own images, a period away.

    This is the sum of a smoother's gains at the harmonics, less their integral.
    """
    u = 2 * direct.clip(1e-3, 30)
    return u / 2 * (np.sin(u) + np.cos(u) - np.exp(-u)) / (np.cosh(u) - np.cos(u))


class SeriesRows(NamedTuple):
    """Contiguous rows of float64. Lambda is in the units of the steps and of these weights."""

    x: Positions
    values: Array
    weights: Array  # at most 1; one row for all, or one for each

    def fit(
        self,
        lams: Array,
        *,
        predictions: Array = _NOTHING,
        pieces: Array = _NOTHING,
        pitch: int = 0,
    ) -> Array:
        """Fit each row at each of its `lams`. Return the kernel's three sums, shaped like those."""
        rows = np.arange(lams.size) // (lams.size // len(lams))
        sums = np.empty((3, *lams.shape))
        samples = flat_input(self.values), flat_input(self.weights)
        series = Series(self.x.steps, *samples, self.x.is_periodic)
        if self.x.is_periodic:  # a stiffer spline is no flatter, and takes more laps to settle
            total = np.where(np.isfinite(self.values), self.weights, 0).sum(axis=1)
            lams = np.minimum(lams.T, _WIDEST**4 * self.values.shape[1] ** 3 * total).T
        out = Results(
            sums.ravel(), predictions.ravel(), pieces, self.x.piece_of, pitch, self.x.unit
        )
        softness = 1 / np.maximum(lams, _LEAST_LAMBDA).ravel()
        work = 8 * lams.size * len(series.steps)
        fit_splines(series, rows, softness, out, _BUNDLE, work=work, title="fit_spline")
        if self.x.is_periodic:
            sums[1:] += np.multiply.outer([-1, 1], _freedom_round_the_circle(sums[2]))
        return sums

    def _without_copies(self) -> "SeriesRows":
        """Join repeated samples. A copy would predict its twin, and so argue against smoothing."""
        if not (repeats := self.x.repeats()).any():
            return self
        known = np.isfinite(self.values) & (self.weights > 0)
        values = np.where(known, self.values, 0)
        weights = known * self.weights
        joins = np.tile(repeats, (len(values), 1))
        if np.count_nonzero(~repeats) < _ENOUGH:
            joins[:, 1:] &= values[:, 1:] == values[:, :-1]
        firsts = np.flatnonzero(~joins)
        totals = np.add.reduceat(weights.ravel(), firsts)
        with np.errstate(invalid="ignore"):
            values.flat[firsts] = np.add.reduceat((weights * values).ravel(), firsts) / totals
        weights[joins] = 0
        weights.flat[firsts] = totals
        return SeriesRows(self.x, values, weights)

    def best_lambdas(self) -> Array:
        """Return the lambda of each row that generalized cross-validation chooses."""
        return self._without_copies()._least_scores()

    def _least_scores(self) -> Array:
        """Minimise each row's score, on ever finer grids."""
        steps = self.x.steps[:-1][~self.x.repeats()][1:]
        size = self.values.shape[1]
        low = math.log(1e-3 * np.median(steps) ** 3 if len(steps) else 1)
        high = math.log(size**4)
        count = -(-math.ceil((high - low + 1) / _COARSE_STEP) // _GRID) * _GRID
        # From the largest down, so that a straight line wins where no score is better.
        offsets, step = np.linspace(high, low, count, retstep=True)
        known = np.isfinite(self.values) & (self.weights > 0)
        logs = np.log(np.where(known, self.weights, 1))
        best = logs.sum(axis=1) / np.maximum(known.sum(axis=1), 1)  # lambda follows the weights
        # The squares of very large or very small residuals would leave the range of floats.
        _, powers = np.frexp(abs(self.values).max(axis=1, where=known, initial=0, keepdims=True))
        scaled = self._replace(values=np.ldexp(self.values, -powers))
        for _ in range(3):
            squares, left, _ = scaled.fit(np.exp(best[:, None] + offsets))
            with np.errstate(all="ignore"):
                scores = np.where(
                    left > _SPARE_FREEDOM, squares / (left - _SPARE_FREEDOM) ** 2, np.inf
                )
            best = best + offsets[scores.argmin(axis=1)]
            offsets, step = np.linspace(-step, step, _GRID + 2, retstep=True)
            offsets = offsets[1:-1]
        return np.exp(best)

    def outliers(self, lams: Array | None) -> Array:
        """Mark the samples that are far from what the others predict."""
        from ..regularization.outliers import find_outliers

        known = np.isfinite(self.values) & (self.weights > 0)
        values = np.where(known, self.values, np.nan)
        weights = np.broadcast_to(self.weights, known.shape)

        def residuals(counted: Array, _: int) -> Array:
            rows = counted.any(axis=1)
            result = np.full(values.shape, np.nan)
            if rows.any():
                rest = SeriesRows(self.x, np.where(counted, values, np.nan)[rows], weights[rows])
                table = np.empty((values.shape[1], 2, len(rest.values)))
                rest.fit(rest.best_lambdas() if lams is None else lams[rows], predictions=table)
                predicted, variance = table.transpose(1, 2, 0)
                with np.errstate(all="ignore"):
                    result[rows] = (values[rows] - predicted) / np.sqrt(1 / rest.weights + variance)
            return result

        return find_outliers(values, np.sqrt(self.weights), residuals)
