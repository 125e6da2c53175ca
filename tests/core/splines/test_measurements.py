"""`fit_spline` and its relatives on data as instruments and tables give them."""

import datetime

import cftime
import numpy as np
import pandas as pd
import pytest
from astropy import units
from helpers.oracles import gap

import rfast

DAYS = np.arange(73) * 5.0


@pytest.mark.parametrize("delay", [0, 3 / 86400])
@pytest.mark.parametrize("jitter", [0, 0.003])
@pytest.mark.parametrize("copies", [np.s_[::10], np.s_[:], np.r_[0, 0, 0, 72, 72, 30:40]])
@pytest.mark.parametrize("robust", [False, True])
def test_copies_of_observations_do_not_stop_the_smoothing(copies, jitter, delay, robust, rng):
    y = rng.normal(0.5 + 0.3 * np.sin(DAYS / 58), 0.04)
    x = np.r_[DAYS, DAYS[copies] + delay]
    spline = rfast.fit_spline(x, np.r_[y, rng.normal(y[copies], jitter)], robust=robust)
    assert 5 < spline.dof < 14
    assert gap(spline(DAYS), 0.5 + 0.3 * np.sin(DAYS / 58)) < 0.06


def test_replicates_at_a_few_doses_show_their_curve(rng):
    x = np.repeat([0.0, 1, 2, 3], 10)
    assert gap(rfast.fit_spline(x, rng.normal(x**2, 0.05))(x), x**2) < 0.1


@pytest.mark.parametrize("step", [1, 0.1, 25])
@pytest.mark.parametrize("sigma", [0, 0.2])
def test_rounded_readings_are_no_outliers_and_a_spike_is(sigma, step, rng):
    t = np.arange(200.0)
    y = step * np.round(rng.normal(20 + 2 * np.sin(t / 25), sigma))
    y[77] += 6 * step
    assert np.flatnonzero(rfast.fit_spline(t, y, robust=True).outliers).tolist() == [77]
    without = np.where(t == 77, np.nan, y)
    assert (
        gap(rfast.r_filter(y, sigma=4, robust=True), rfast.r_filter(without, sigma=4)) < step / 1e6
    )


@pytest.mark.parametrize("shape", [(2000,), (50, 60)])
@pytest.mark.parametrize("mean", [0.03, 0.21, 1])
def test_counts_keep_their_mean(mean, shape, rng):
    y = rng.poisson(mean, shape)
    fitted = rfast.r_filter(y, sigma=9, robust=True)
    assert fitted.mean() == pytest.approx(y.mean(), rel=0.06)
    fitted = rfast.fit_spline(np.arange(y.size), y.ravel(), robust=True)(np.arange(y.size))
    assert fitted.mean() == pytest.approx(y.mean(), rel=0.06)


TIMES = {
    "dates": pd.date_range("2020-01-01", periods=73, freq="5D"),
    "dates in a zone": pd.date_range("2020-01-01", periods=73, freq="120h", tz="Europe/Paris"),
    "a column": pd.Series(pd.date_range("2020-01-01", periods=73, freq="5D", tz="UTC")),
    "durations": pd.to_timedelta(DAYS, "D"),
    "Python's durations": [datetime.timedelta(days) for days in DAYS],
    "noleap": cftime.num2date(DAYS, "days since 2020-01-01", "noleap"),
    "360_day": cftime.num2date(DAYS, "days since 2020-01-01", "360_day"),
    "hours": 24 * DAYS * units.hour,
    "nullable": pd.array(DAYS, "Float64"),
}


@pytest.mark.parametrize("kind", TIMES)
def test_time_counts_in_days(kind):
    x = TIMES[kind]
    spline = rfast.fit_spline(x, 3 * DAYS, lam=0)
    assert gap(spline.derivative()(x), 3) < 1e-9
    assert spline(x[9]) == pytest.approx(135)
    assert spline.integrate(x[0], x[2]) == pytest.approx(150)


def test_an_evaluation_reads_units_masks_and_calendars():
    spline = rfast.fit_spline(DAYS, 3 * DAYS)
    assert spline(48 * units.hour) == spline(2 * units.day) == pytest.approx(6)
    np.testing.assert_allclose(spline(np.ma.array([1, 2], mask=[0, 1])), [3, np.nan])
    with pytest.raises(TypeError, match="unit m"):
        spline(2 * units.m)
    with pytest.raises(ValueError, match="360_day calendar"):
        rfast.fit_spline(TIMES["360_day"], DAYS).derivative()(TIMES["dates"])


@pytest.mark.parametrize("scale", [1e-120, 1e-80, 1e80, 1e120])
def test_a_scale_of_x_gives_the_same_curve_or_states_the_limit(scale, rng):
    y = rng.normal(np.sin(DAYS / 58), 0.04)
    if 1e-90 < scale < 1e90:
        assert (
            gap(rfast.fit_spline(scale * DAYS, y)(scale * DAYS), rfast.fit_spline(DAYS, y)(DAYS))
            < 1e-9
        )
    else:
        with pytest.raises(ValueError, match="limits"):
            rfast.fit_spline(scale * DAYS, y)


def test_the_ways_to_say_that_a_sample_is_missing(rng):
    y = rng.normal(np.sin(DAYS / 58), 0.04)
    known = DAYS != 100
    dates = TIMES["dates"]
    expected = rfast.fit_spline(dates[known], y[known], lam=50)(dates)
    for x, values, weights in [
        (dates, pd.Series(y, dtype="Float64").where(known), None),
        (dates.where(known), y, None),
        (list(dates.where(known)), y, np.where(known, 1, np.nan)),
        (np.ma.array(dates.to_numpy(), mask=~known), y, None),
        (dates, np.where(known, y, np.nan), np.where(known, 1, np.nan)),
    ]:
        assert gap(rfast.fit_spline(x, values, lam=50, weights=weights)(dates), expected) < 1e-9


@pytest.mark.parametrize("name", ["masked_gaussian", "variable_gaussian", "r_filter"])
def test_only_a_missing_sample_may_have_a_nan_weight(name, rng):
    function = getattr(rfast, name)
    image = rng.random((20, 20))
    weights = np.where(image > 0.9, np.nan, 1)
    np.testing.assert_allclose(
        function(image * weights, sigma=2, weights=weights),
        function(image * weights, sigma=2, weights=np.nan_to_num(weights)),
    )
    with pytest.raises(ValueError, match="weights must be finite"):
        function(image, sigma=2, weights=weights)


@pytest.mark.parametrize("marker", [1e10, 1e30, 1e300, np.inf])
@pytest.mark.parametrize("width", [4, 45])
def test_a_huge_variance_marks_a_pixel_as_missing(marker, width):
    image = np.ones((60, 60))
    variance = np.ones((60, 60))
    image[:, :width] = 0
    variance[:, :width] = marker
    assert gap(rfast.smooth_to_snr(image, 5, variance=variance)[0][:, width:], 1) < 1e-6
