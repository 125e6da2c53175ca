"""A hole changes nothing around it, and smooth shading has no edges."""

import numpy as np
import pytest
from helpers.oracles import floats, gap, noise
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from scipy import interpolate, ndimage

import rfast
from rfast._arrays import gaps

ROW, COLUMN = np.mgrid[:120, :160]
PLANE = 5.0 * COLUMN - 2 * ROW
HOLES = {
    "box": (abs(ROW - 60) < 10) & (abs(COLUMN - 30) < 10),
    "dot": (ROW == 50) & (COLUMN == 100),
    "corner": ROW + COLUMN < 40,
    "cross": (abs(ROW - 30) < 3) | (COLUMN == 120),
}
FILTERS = {
    "spline": lambda x: rfast.smoothing_spline(x, 5),
    "natural slope": lambda x: rfast.smoothing_spline(x, 1, derivative=(0, 1), mode="natural"),
    "isotropic": lambda x: rfast.isotropic_smooth(x, 10),
    "derivative": lambda x: rfast.gaussian_derivative(x, 2, (0, 1)),
    "pyramid": lambda x: rfast.gaussian_derivative(x, (1, 8), (0, 1), method="pyramid"),
    "recursive": lambda x: rfast.gaussian_derivative(x, 2, (1, 0), method="recursive"),
    "van Vliet": lambda x: rfast.filters.gaussian(x, 2, method="vyv3"),
    "hat": lambda x: rfast.mexican_hat(x, 1 + ROW / 100),
    "ellipse": lambda x: rfast.elliptical_filter(x, 3, 1, 0.5),
    "strength": lambda x: rfast.edge_strength(x + 200.0 * (COLUMN > 139), 2)[:, 130:150],
}
smoothers = pytest.mark.parametrize("smoother", ["r_filter", "spline", "isotropic", "gaussian"])
holes = pytest.mark.parametrize("hole", HOLES)


@holes
@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_hole_in_a_slope_changes_no_finite_result(name, hole, bad):
    result, expected = FILTERS[name](np.where(HOLES[hole], bad, PLANE)), FILTERS[name](PLANE)
    known = np.isfinite(result)
    assert known.mean() > 0.3
    assert gap(result[known], expected[known]) < 1e-8


def test_the_spline_beside_a_gap_is_that_of_the_known_samples():
    x = np.arange(400.0)
    known = (x != 100) & (abs(x - 250) > 8)
    for y, within in ((0.01 * x, 1e-12), (x**2 / 1e4, 1e-9), (np.sin(x / 20), 2e-5)):
        slopes = rfast.smoothing_spline(np.where(known, y, np.nan), 1, derivative=1, mode="natural")
        expected = interpolate.make_smoothing_spline(x[known], y[known], lam=1)(x, 1)
        np.testing.assert_array_equal(np.isnan(slopes), ndimage.maximum_filter(~known, 11))
        assert np.nanmax(abs(slopes - expected)) < within


@given(array_shapes(max_dims=3, min_side=2, max_side=30), floats, st.floats(0, 0.7))
def test_planes_of_any_shape_are_filled_exactly(shape, dtype, share):
    plane = sum((k + 1) * index for k, index in enumerate(np.indices(shape))).astype(dtype)
    missing = noise(shape) < share
    missing[(slice(2),) * len(shape)] = False
    assert gap(gaps.filled(np.where(missing, np.nan, plane)), plane) < 1e-3


def test_channels_do_not_fill_each_other():
    image = np.stack([np.where(HOLES["box"], np.nan, PLANE), 1e6 * noise(PLANE.shape)], -1)
    for function in (rfast.smoothing_spline, lambda *a, **k: rfast.gaussian_derivative(*a, 0, **k)):
        result = function(image, 2, channel_axis=-1)[..., 0]
        np.testing.assert_allclose(result, function(image[..., 0], 2), atol=1e-9)


@holes
def test_the_denoiser_is_as_good_beside_a_hole(hole, rng):
    noisy = rng.normal(PLANE, 1)
    rim = ndimage.maximum_filter(HOLES[hole], 7) & ~HOLES[hole]
    rim[:8] = rim[-8:] = rim[:, :8] = False
    error = (rfast.adaptive_smooth(np.where(HOLES[hole], np.nan, noisy), 1) - PLANE)[rim]
    assert np.sqrt(np.mean(error**2)) < 0.8


@smoothers
@holes
@pytest.mark.parametrize("deviation", [0, 1])
def test_a_hole_makes_no_edges(smoother, hole, deviation, rng):
    image = np.where(HOLES[hole], np.nan, rng.normal(PLANE, deviation))
    assert not rfast.find_edges(image, 2, smoother=smoother).any()


@smoothers
def test_an_edge_that_runs_through_a_hole_stays_one_edge(smoother):
    image = np.where(HOLES["box"], np.nan, COLUMN >= 30)
    for detect in (rfast.find_edges, rfast.zero_crossings):
        assert set(np.nonzero(detect(image, 2, smoother=smoother))[1]) <= {29, 30}


Y, X = np.mgrid[:600, :600] / 600 - 0.5
SHADINGS = {
    "vignette": 0.8 - 0.6 * (X * X + Y * Y),
    "ramp": 80 * X + 30 * Y,
    "lamp": np.exp(-6 * (X * X + Y * Y)),
}


@smoothers
@pytest.mark.parametrize("name", SHADINGS)
@pytest.mark.parametrize(("sigma", "deviation"), [(1, 3e-4), (2, 0), (2, 3e-3), (8, 3e-3)])
def test_shading_has_next_to_no_edges(smoother, name, sigma, deviation, rng):
    image = rng.normal(SHADINGS[name], deviation)
    assert rfast.find_edges(image, sigma, smoother=smoother).sum() < 40


@pytest.mark.parametrize("name", SHADINGS)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_faint_step_on_shading_is_found(name, sign, rng):
    edges = rfast.find_edges(rng.normal(SHADINGS[name] + sign * 0.03 * (X >= 0.2), 0.003), 2)
    assert edges[:, 418:422].any(axis=1).mean() > 0.99
    assert edges.sum() - edges[:, 405:435].sum() < 40


def test_shading_in_volumes_signals_and_colours(rng):
    radius = np.square(np.mgrid[:60, :80, :80] / 80 - 0.5).sum(axis=0)
    assert rfast.find_edges(rng.normal(1 - radius, 0.003), 1.5).sum() < 40
    assert len(rfast.edge_points(rng.normal(SHADINGS["vignette"][300], 0.001), 2)) == 0
    colours = rng.normal(np.stack(list(SHADINGS.values()), -1), 0.003)
    assert rfast.find_edges(colours, 2, channel_axis=-1, combine_channels=True).sum() < 40


def test_given_thresholds_still_apply_to_the_gradient_itself(rng):
    image = rng.normal(SHADINGS["ramp"], 0.003)
    edges = rfast.find_edges(image, 2, low=0.1, high=0.1)
    np.testing.assert_array_equal(edges, rfast.edge_strength(image, 2) >= 0.1)
    assert edges.sum() > 10_000
