"""Error bars of a blur, and smoothing to a signal-to-noise ratio."""

import dask.array as da
import numpy as np
import pytest
from helpers.oracles import MODES
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import rfast
import rfast.chunked


def matrix(shape, sigma, **options):
    """Row j is the blur of an impulse at pixel j."""
    impulses = np.eye(np.prod(shape)).reshape(-1, *shape)
    if "weights" in options:
        options["weights"] = options["weights"][None]
    return rfast.variable_gaussian(impulses, sigma, channel_axis=0, **options)


@settings(max_examples=80)
@given(
    st.sampled_from([(1,), (2,), (3,), (60,), (1, 9), (5, 2), (23, 30), (7, 8, 9)]),
    st.sampled_from([0, 0.3, 0.6, 1, 2.5, 7, 300]),
    st.sampled_from(MODES),
    st.sampled_from(["number", "map", "weights", "spacing"]),
    st.sampled_from(["f4", "f8"]),
)
def test_variances_are_the_explicit_matrixs_in_any_shape(shape, sigma, mode, case, dtype):
    rng, options = np.random.default_rng(0), {"mode": mode}
    variance = rng.uniform(0.1, 3, shape).astype(dtype) ** 2
    if case != "number":
        sigma = sigma * rng.uniform(0.5, 1.5, shape)
    if case == "weights":
        options["weights"] = rng.uniform(0.2, 4, shape)
    if case == "spacing":
        options["spacing"] = (0.5, 1, 2)[: len(shape)]
    expected = np.tensordot(variance.ravel(), matrix(shape, sigma, **options) ** 2, 1)
    result = rfast.blurred_variance(variance, sigma, **options)
    assert result.dtype == dtype
    np.testing.assert_allclose(result, expected, rtol=0.02)


@pytest.mark.parametrize("mode", MODES)
def test_variances_are_those_of_simulated_noise(rng, mode):
    variance, sigma = rng.uniform(1, 4, (20, 24)), np.linspace(0, 4, 24)
    variance[8:12, 10:15] = np.nan
    noise = rng.normal(size=(6000, 20, 24)) * np.sqrt(variance)
    spread = rfast.variable_gaussian(noise, sigma, axes=(1, 2), mode=mode).var(axis=0)
    ratios = rfast.blurred_variance(variance, sigma, mode=mode) / spread
    assert abs(ratios - 1).max() < 0.08
    assert abs(ratios.mean() - 1) < 0.015


def test_variances_in_a_hole_beside_a_hot_pixel_and_along_some_axes(rng):
    weights = np.ones((30, 36))
    weights[:, 18:] = 0
    expected = (matrix((30, 36), 4, weights=weights) ** 2).sum(0)
    result = rfast.blurred_variance(np.ones((30, 36), "u1"), 4, weights=weights)
    np.testing.assert_array_equal(np.isnan(result), np.isnan(expected))
    np.testing.assert_allclose(result[:, :26], expected[:, :26], rtol=0.06)
    np.testing.assert_allclose(result, expected, rtol=0.4)
    variance = np.ones((30, 36))
    variance[1, 2] = 1000
    expected = np.tensordot(variance.ravel(), matrix((30, 36), 3) ** 2, 1)
    np.testing.assert_allclose(rfast.blurred_variance(variance, 3), expected, rtol=0.03)
    cube, sigma = rng.random((12, 4, 9, 2)), rng.uniform(0, 3, (12, 4, 9))
    result = rfast.blurred_variance(cube, sigma, axes=(0, 2), channel_axis=-1)
    np.testing.assert_allclose(
        result[:, 2, :, 1], rfast.blurred_variance(cube[:, 2, :, 1], sigma[:, 2]), rtol=1e-3
    )


def sky(rng, shape):
    """Faint glow, and bright points."""
    radius = np.sqrt(sum((i / n - 0.5) ** 2 for i, n in zip(np.indices(shape), shape, strict=True)))
    points = np.zeros(shape)
    points[tuple(rng.integers(0, shape, (12, len(shape))).T)] = rng.uniform(100, 3000, 12)
    return 0.1 + 1.5 * np.exp(-((radius / 0.2) ** 2)) + ndimage.gaussian_filter(points, 1.2)


@pytest.mark.parametrize("shape", [(6000,), (200, 220), (44, 48, 52)])
def test_points_stay_sharp_and_glow_emerges_in_any_shape(rng, shape):
    truth = sky(rng, shape)
    counts = rng.poisson(truth).astype("u2")
    smoothed, sigma = rfast.smooth_to_snr(counts, 6)

    def error(estimate):
        return np.sqrt(np.mean((np.sqrt(estimate.clip(0)) - np.sqrt(truth)) ** 2))

    fixed = min(error(ndimage.gaussian_filter(1.0 * counts, s)) for s in np.geomspace(0.5, 16, 16))
    assert error(smoothed) < 0.8 * fixed
    assert (sigma[counts >= 36] == 0).all()
    np.testing.assert_array_equal(smoothed, rfast.variable_gaussian(1.0 * counts, sigma))
    reached = smoothed / np.sqrt(rfast.blurred_variance(counts, sigma) + 1e-30)
    assert abs(np.median(reached) - 6) < 0.1
    assert np.percentile(reached, 1) > 5.4
    np.testing.assert_array_equal(rfast.smooth_to_snr(counts, 6, variance=counts)[1], sigma)


@pytest.mark.parametrize("mode", ["reflect", "mirror", "wrap", "nearest"])
@pytest.mark.parametrize("level", [0.05, 0.5, 3])
def test_a_flat_image_reaches_the_ratio_up_to_its_borders(mode, level):
    image = np.full((50, 60), level, "f4")
    options = {"mode": mode, "spacing": (2, 3)}
    smoothed, sigma = rfast.smooth_to_snr(image, 4, max_sigma=200, **options)
    np.testing.assert_array_equal(smoothed, image)
    squares = matrix(image.shape, sigma, **options) ** 2
    reached, is_short = np.sqrt(level / squares.sum(0)), sigma == 200
    assert 0.97 * 4 < reached[~is_short].min() < reached.max() < 1.04 * 4
    # Under "nearest", a corner keeps much weight however wide its kernel.
    assert (reached[is_short] < 4).all()
    assert mode == "nearest" or not is_short.any()


def test_empty_regions_gaps_signs_and_units(rng):
    counts = np.zeros((80, 200))
    counts[:, :40], counts[40, 150] = rng.poisson(50, (80, 40)), 1
    smoothed, sigma = rfast.smooth_to_snr(counts, 5, max_sigma=7.3)
    assert (sigma[:, 90:] == 7.3).all()
    assert not smoothed[:, 90:100].any()
    for factor in (1e-100, -3, 1e100):
        other = rfast.smooth_to_snr(factor * counts, 5, variance=factor**2 * counts, max_sigma=7.3)
        np.testing.assert_allclose(other[1], sigma, rtol=1e-6)
    counts[30:45, 10:25] = counts[5, 5] = np.nan
    smoothed, _ = rfast.smooth_to_snr(counts, 5, max_sigma=7.3)
    assert abs(smoothed[:, :38] - 50).max() < 35
    hidden = np.ma.masked_invalid(counts)
    again, _ = rfast.smooth_to_snr(hidden.filled(-9), 5, variance=hidden, max_sigma=7.3)
    np.testing.assert_array_equal(again, smoothed)
    assert [a.shape for a in rfast.smooth_to_snr(np.ones((0, 3)), 1)] == [(0, 3)] * 2


def test_channels_share_the_sigmas_of_their_sum_and_a_batch_does_not(rng):
    cube = rng.poisson(sky(rng, (40, 3, 50)))
    smoothed, sigma = rfast.smooth_to_snr(cube, 5, channel_axis=1)
    np.testing.assert_array_equal(sigma, rfast.smooth_to_snr(cube.sum(1), 5)[1])
    np.testing.assert_allclose(smoothed[:, 2], rfast.variable_gaussian(cube[:, 2], sigma))
    batch, alone = rfast.smooth_to_snr(cube, 5, axes=(2, 0)), rfast.smooth_to_snr(cube[:, 1], 5)
    np.testing.assert_allclose(np.array(batch)[:, :, 1], alone, atol=1e-9)


@pytest.mark.parametrize("mode", ["reflect", "wrap", "nearest"])
@pytest.mark.parametrize("options", [{}, {"variance": 0.5}, {"channel_axis": 0}])
def test_chunks_give_the_whole_result(rng, mode, options):
    counts = rng.poisson(sky(rng, (2, 150, 170))).astype("f8")
    options = options | {"max_sigma": 4.5, "mode": mode, "axes": (1, 2)}
    lazy = rfast.chunked.smooth_to_snr(da.from_array(counts, (1, 50, 64)), 5, **options)
    for ours, whole in zip(
        da.compute(*lazy), rfast.smooth_to_snr(counts, 5, **options), strict=True
    ):
        np.testing.assert_allclose(ours, whole, atol=2e-5)


@pytest.mark.parametrize("function", [rfast.smooth_to_snr, rfast.chunked.smooth_to_snr])
@pytest.mark.parametrize(
    "changes",
    [
        {"snr": 0},
        {"snr": np.nan},
        {"variance": -1},
        {"variance": -np.ones((4, 5))},
        {"variance": np.ones(4)},
        {"max_sigma": -1},
        {"mode": "edge"},
        {"axes": 2},
        {"image": -np.ones((4, 5))},
    ],
)
def test_bad_arguments_are_named(function, changes):
    with pytest.raises((ValueError, TypeError), match=next(iter(changes))):
        da.compute(function(**{"image": np.ones((4, 5)), "snr": 3} | changes))


@pytest.mark.parametrize("changes", [{"variance": [-1, 1]}, {"sigma": [1, 2, 3]}, {"weights": -1}])
def test_bad_variances_are_named_and_out_is_untouched(changes):
    out = np.zeros(2)
    with pytest.raises(ValueError, match=next(iter(changes))):
        rfast.blurred_variance(**{"variance": [1, 1], "sigma": 1, "out": out} | changes)
    assert not out.any()


def test_an_exposure_map_gives_a_rate_without_its_stripes(rng):
    exposure = np.tile(np.repeat([10.0, 1, 0, 5], 8), (128, 4))
    counts = rng.poisson(0.3 * exposure) + 99 * (exposure == 0)
    rate, sigma = rfast.smooth_to_snr(counts, 20, exposure=exposure)
    for level in 10, 1, 0, 5:
        assert rate[exposure == level].mean() == pytest.approx(0.3, rel=0.03)
    smoothed = (
        rfast.variable_gaussian(np.where(exposure > 0, x, np.nan), sigma)
        for x in (counts, exposure)
    )
    np.testing.assert_allclose(rate, np.divide(*smoothed), rtol=1e-9)
    with pytest.raises(ValueError, match="exposure"):
        rfast.smooth_to_snr(counts, 20, exposure=-exposure)


def test_only_an_excess_over_the_background_is_a_signal(rng):
    counts = rng.poisson(0.5, (100, 100))
    counts[30, 30] += 200
    counts[60:90, 60:90] = 0
    excess, sigma = rfast.smooth_to_snr(counts, 6, background=0.5, max_sigma=6)
    assert excess[30, 30] == pytest.approx(counts[30, 30] - 0.5)
    assert (sigma[60:] == 6).all()
    assert excess[75, 75] == pytest.approx(-0.5, abs=0.03)
