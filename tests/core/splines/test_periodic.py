"""Periodic smoothing splines, beside a dense solve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import rfast


def hat_matrix(x, period, lam, weights):
    """Reinsch's equations on a circle."""
    steps = np.diff(x, append=x[0] + period)
    shift = np.roll(np.eye(len(x)), 1, axis=1)
    slopes = (shift - np.eye(len(x))) / steps[:, None]
    q = slopes - np.roll(slopes, 1, axis=0)
    beside = shift * steps[:, None] / 6
    r = np.diag(steps + np.roll(steps, 1)) / 3 + beside + beside.T
    return np.linalg.solve(np.diag(weights) + lam * q.T @ np.linalg.solve(r, q), np.diag(weights))


@pytest.mark.parametrize("size", [3, 30])
@pytest.mark.parametrize("lam", [0, 1e-3, 1, 1e3, 1e7])
def test_the_fit_is_the_dense_solution(size, lam, rng):
    x = (np.arange(size) + rng.uniform(0, 0.8, size)) * 7 / size
    y = rng.normal(np.sin(x), 0.2, (2, size))
    weights = rng.uniform(0.5, 2, size)
    spline = rfast.fit_spline(
        x + 7 * rng.integers(-3, 3, size), y, lam=lam, weights=weights, period=7
    )
    hat = hat_matrix(x, 7, lam, weights)
    values = y @ hat.T
    wanted = CubicSpline(np.append(x, x[0] + 7), values[:, [*range(size), 0]], 1, "periodic")
    at = np.linspace(-9, 20, 300)
    for order in range(3):
        assert_allclose(spline(at, order), wanted(at, order), atol=1e-10 + 1e-11 * lam)
    assert_allclose(spline.dof, np.trace(hat), rtol=0.03)


def test_seasons_with_gaps_and_outliers(rng):
    days = np.datetime64("2001-01-01") + np.sort(rng.choice(3650, 600, replace=False))
    truth = np.cos(2 * np.pi * days.astype(float) / 365)
    y = rng.normal(truth, 0.1)
    y[::40] = 9
    y[1::7] = np.nan
    spline = rfast.fit_spline(days, y, period=np.timedelta64(365, "D"), robust=True)
    assert abs(spline(days) - truth).max() < 0.07
    assert spline.outliers[np.nan_to_num(y) == 9].all()


def test_an_immense_lambda_gives_the_mean():
    spline = rfast.fit_spline([0, 1, 2.5, 3], [1, 2, 3, 10], lam=1e40, period=4)
    assert_allclose([spline(0.3), 4 * spline.dof], 4, rtol=1e-4)


@pytest.mark.parametrize("period", [0, -1, np.nan, [1, 2]])
def test_a_bad_period(period):
    with pytest.raises(ValueError, match="period"):
        rfast.fit_spline([0, 1, 2], [1, 2, 3], period=period)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(("step", "period"), [(0.1, 1), (0.07, 0.7), (1 / 3, 10 / 3)])
def test_positions_a_period_apart_count_as_one(step, period, dtype, rng):
    x, y = (np.arange(-30, 50) * step).astype(dtype), rng.random(80)
    spline = rfast.fit_spline(x, y, lam=0, period=period)
    np.testing.assert_allclose(spline(np.arange(10) * step), y.reshape(8, 10).mean(0), atol=1e-4)
    assert abs(spline(np.linspace(0, period, 999))).max() < 2


def test_roots_lie_within_the_period():
    x = np.arange(5, 360, 30.0)
    spline = rfast.fit_spline(x, np.sin(np.radians(x - 40)), lam=0, period=360)
    np.testing.assert_allclose(spline.roots(), [40, 220], atol=0.1)
    np.testing.assert_allclose(spline.derivative().roots(), [130, 310], atol=0.5)
    np.testing.assert_allclose(spline.solve(0.5), [70, 190], atol=0.1)


@pytest.mark.parametrize("period", [np.timedelta64(1, "Y"), np.timedelta64(1, "M"), "365D"])
def test_a_period_without_one_length_names_the_remedy(period):
    with pytest.raises(TypeError, match=r"period .* Give days"):
        rfast.fit_spline(np.arange(9), np.arange(9), period=period)
