"""The cubic smoothing spline of uneven samples."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.missing import gaps_of, plain_weights, with_mask
from ..._compat import checks
from ..._host.progress import Progress
from .positions import read_positions
from .series import Positions, SeriesRows

_BAND = 1 << 19  # samples at a time

_STEPS = 1e-90, 1e90  # the coefficients and lambda go with the cube of a step
# The relative error that a position may have gathered, in float64 and in float32.
_ROUNDING = 16 * 2.0**-52
_SINGLE_ROUNDING = 2 * 2.0**-23


class FittedSpline(PPoly):
    """SciPy's piecewise polynomial, which also takes dates and tells how it was fitted.

    :func:`fit_spline` returns one, and describes its attributes `lam`, `dof` and `outliers`.

    Parameters
    ----------
    c : ndarray
        The coefficients of each piece, from the highest power down.
    x : ndarray
        The positions at which the pieces meet.
    extrapolate : bool or "periodic", optional
        What to give beyond the ends, as in SciPy.
    axis : int
        The axis of the positions.

    See Also
    --------
    scipy.interpolate.PPoly

    Examples
    --------
    >>> import rfast
    >>> spline = rfast.fit_spline([0, 1, 3, 4], [0, 2, 6, 8], lam=1)
    >>> isinstance(spline, rfast.FittedSpline), spline(2.0).round(6)
    (True, np.float64(4.0))
    """

    __module__ = "rfast"  # so that a pickle names a public module

    lam: Any = None
    dof: Any = None
    outliers: Any = None
    _calendar = ""

    def _read(self, x: Any) -> Array:
        positions, _, calendar = read_positions(x)
        if calendar and self._calendar and calendar != self._calendar:
            raise checks.InvalidArgument(
                f"the spline was fitted to dates of the {self._calendar} calendar; got {calendar}"
            )
        return positions

    def _in_calendar(self, spline: Any) -> Any:
        spline._calendar = self._calendar
        return spline

    def __call__(self, x: Any, nu: int = 0, extrapolate: Any = None) -> Array:
        """Return the spline, or its derivative of order `nu`, at `x`."""
        return super().__call__(self._read(x), nu, extrapolate)

    def integrate(self, a: Any, b: Any, extrapolate: Any = None) -> Array:
        """Return the integral from `a` to `b`."""
        return super().integrate(float(self._read(a)), float(self._read(b)), extrapolate)

    def solve(self, y: float = 0.0, discontinuity: bool = True, extrapolate: Any = None) -> Array:
        """Return where the spline equals `y`. For a periodic one, that is within one period."""
        extrapolate = self.extrapolate if extrapolate is None else extrapolate
        return super().solve(y, discontinuity, extrapolate != "periodic" and bool(extrapolate))

    def derivative(self, nu: int = 1) -> Any:
        """Return the spline's derivative of this order."""
        return self._in_calendar(super().derivative(nu))

    def antiderivative(self, nu: int = 1) -> Any:
        """Return the spline's antiderivative of this order."""
        return self._in_calendar(super().antiderivative(nu))


def _check_positions(positions: Array, missing: Array, size: int) -> Array:
    """Return finite positions. A missing one joins the first, where its sample has no weight."""
    if positions.shape != (size,) or missing.all():
        raise checks.InvalidArgument(
            f"x needs one position for each of the {size} samples along the axis of y, and at "
            f"least one; got shape {positions.shape}"
        )
    known = checks.field(positions[~missing], "x", signed=True)
    step = (float(known.max()) - float(known.min())) / size
    if step and not _STEPS[0] < step < _STEPS[1]:
        raise checks.InvalidArgument(
            f"the mean step of x is {step:g}, past the limits of {_STEPS[0]:g} and {_STEPS[1]:g}; "
            "give x in another unit"
        )
    return np.where(missing, known.min(), positions)


def _check_period(period: Any) -> float:
    is_in_months = isinstance(period, np.timedelta64) and np.datetime_data(period.dtype)[0] in (
        "Y",
        "M",
    )
    if is_in_months or isinstance(period, str):
        raise checks.WrongType(
            f"period must be a number or a duration of one length; got {period!r}. Give days, "
            "such as 365.25 for a year or np.timedelta64(7, 'D') for a week."
        )
    days, _, calendar = read_positions(period)
    if days.ndim or calendar or not _STEPS[0] < days < _STEPS[1]:
        raise checks.InvalidArgument(
            f"period must be one positive number or duration; got {period!r}"
        )
    return float(days)


def _phases(positions: Array, period: float, precision: float) -> Array:
    """Return positions within one period. Those that differ only by rounding become equal."""
    error = precision * max(float(abs(positions).max()), period)
    phases = positions % period
    phases[phases > period - error] = 0
    order = np.argsort(phases)
    ordered = phases[order]
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > error)
    counts = np.diff(starts, append=len(ordered))
    firsts = np.repeat(ordered[starts], counts)
    lasts = np.repeat(ordered[starts + counts - 1], counts)
    # Dense samples may form a long chain of small steps, and are then truly distinct.
    phases[order] = np.where(lasts - firsts <= 2 * error, firsts, ordered)
    return phases


def _check_weights(weights: Any, samples: Array, axis: int, missing: Array) -> Array:
    """Return one row for all lines, or one for each."""
    shape = samples.shape
    size = shape[axis]
    along = [size if a == axis else 1 for a in range(len(shape))]
    given = with_mask(1.0 if weights is None else weights, "weights")
    is_shared = given.shape in ((), (size,))
    if not (is_shared or checks.fits(given.shape, shape)):
        raise checks.InvalidArgument(
            f"weights must have shape ({size},) or {shape}; got {given.shape}"
        )
    given = given.reshape(along) if given.shape == (size,) else given
    given = plain_weights(given, lambda: gaps_of(samples) | missing.reshape(along))
    rows = np.moveaxis(np.broadcast_to(given, along if is_shared else shape), axis, -1)
    rows = rows.reshape(-1, size)
    return rows * ~missing if missing.any() else rows


def _sorted_rows(rows: Array, order: Array | slice) -> Array:
    return arrays.as_c_contiguous(
        np.ma.filled(rows[:, order].astype(float, copy=False), np.nan), float
    )


def fit_spline(
    x: ArrayLike,
    y: ArrayLike,
    *,
    lam: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    robust: bool = False,
    axis: int = -1,
    period: Any = None,
) -> FittedSpline:
    """Fit a cubic smoothing spline to uneven samples, for one series or every line of a cube.

    The spline f minimises ``sum(w * (y - f(x))**2) + lam * integral(f''**2)`` [1]_, as in
    SciPy's ``make_smoothing_spline``. Beyond a line's first and last samples it is straight.

    Parameters
    ----------
    x : array_like, shape (n,)
        The positions of the samples, in any order. They may repeat. Dates count in days since
        1970, in their own calendar, and durations in days. A sample at NaT or at a masked
        position is missing.
    y : array_like
        The samples. NaN, infinite and masked ones are missing, and each line may have its own
        gaps. Integers keep their values.
    lam : float or array_like, optional
        The strength of smoothing, or one for each line. At 0 the spline interpolates. By default,
        generalized cross-validation chooses it for each line, whatever the unit of `x`. It counts
        samples at nearly the same position as one, since they may be copies.
    weights : array_like, optional
        The confidence in each sample, such as 1 over its variance; 0 marks it as missing. Give
        one for each position, or one for each sample of `y`.
    robust : bool
        Give no weight to outliers, which are the samples that lie more than about 3.3 standard
        deviations from what the others predict.
    axis : int
        The axis to work along.
    period : float or duration, optional
        Make the spline repeat at this distance, as for seasons or angles. Samples a whole number
        of periods apart then have the same position.

    Returns
    -------
    scipy.interpolate.PPoly
        The spline of every line, in float64. You can call it, also with dates, and differentiate
        or integrate it. Its attributes ``lam`` and ``dof`` hold each line's lambda and degrees of
        freedom. With `robust`, ``outliers`` marks them in the shape of `y`. A line with samples at
        fewer than two positions is NaN.

    See Also
    --------
    rfast.smoothing_spline
    rfast.r_filter

    References
    ----------
    .. [1] T. Poggio, H. Voorhees and A. Yuille, "A regularized solution to edge
       detection", J. Complexity 4(2), 1988.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(0, 6, 500)
    >>> y = rng.normal(np.sin(x), 0.05)
    >>> y[::25] = 9
    >>> spline = rfast.fit_spline(x, y, robust=True)
    >>> print(f"{spline(np.pi / 2):.1f} {spline.derivative()(np.pi):.1f}")
    1.0 -1.0
    >>> bool(spline.outliers[::25].all())
    True
    """
    if not (samples := with_mask(y, "y")).ndim:
        raise checks.InvalidArgument("y needs at least one axis; got a single number")
    axis = checks.integer(axis, "axis", least=-samples.ndim, most=samples.ndim - 1) % samples.ndim
    *shape, size = (moved := np.moveaxis(samples, axis, -1)).shape
    positions, missing, calendar = read_positions(x)
    length = 0.0 if period is None else _check_period(period)
    positions = _check_positions(positions, missing, size)
    if length:
        is_single = getattr(x, "dtype", None) == np.float32
        positions = _phases(positions, length, _SINGLE_ROUNDING if is_single else _ROUNDING)
    weights = _check_weights(weights, samples, axis, missing)
    count = math.prod(shape)
    lams = np.empty(shape)
    if lam is not None:
        lams[...] = checks.field(lam, "lam", tuple(shape))
    order = np.argsort(positions, kind="stable") if (np.diff(positions) < 0).any() else slice(None)
    along = Positions.of(positions[order], length)
    rows = moved.reshape(count, size)

    pieces = np.empty((4, len(along.knots) + 1, *shape))
    dof = np.empty(shape)
    outliers = np.zeros((count, size if robust else 0), bool)
    step = (_BAND // size // 16 + 1) * 16
    with Progress("fit_spline") as progress, np.errstate(over="ignore"):
        for first in range(0, count, step):
            progress.show(f"{first / count:.0%}")
            band = slice(first, first + step)
            w = _sorted_rows(weights[band if len(weights) > 1 else slice(None)], order)
            heaviest = np.where(w.any(axis=1), w.max(axis=1), 1)
            lines = SeriesRows(along, _sorted_rows(rows[band], order), w / heaviest[:, None])
            unit = heaviest * along.unit**3
            own = lams.reshape(-1)[band]
            if robust:
                outliers[band, order] = found = lines.outliers(None if lam is None else own / unit)
                lines = lines._replace(values=np.where(found, np.nan, lines.values))
            if lam is None:
                own[...] = lines.best_lambdas() * unit
            sums = lines.fit(own / unit, pieces=pieces.reshape(-1)[first:], pitch=count)
            dof.reshape(-1)[band] = sums[2]

    if length:
        knots = np.append(along.knots, along.knots[0] + length)
        spline = FittedSpline.construct_fast(pieces[:, 1:].copy(), knots, "periodic", axis)
    else:  # a piece of no width at each end carries the straight continuation
        pieces[:2, 0], pieces[2:, 0] = 0 * pieces[:2, 1], pieces[2:, 1]
        spline = FittedSpline.construct_fast(pieces, np.pad(along.knots, 1, "edge"), True, axis)
    spline._calendar = calendar
    spline.lam = np.where(np.isnan(dof), np.nan, lams)[()]
    spline.dof = dof[()]
    if robust:
        spline.outliers = np.moveaxis(outliers.reshape(moved.shape), -1, axis)
    return spline
