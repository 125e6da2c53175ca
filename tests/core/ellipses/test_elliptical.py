import numpy as np
import pytest
from helpers.oracles import MODES, extend, gap, modes, noise
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal
from skimage import data, filters

import rfast
from rfast import adaptive_smooth, design, elliptical_filter, mexican_hat

ANGLES = np.radians([0, 3, 22.5, 37, 45, 71, 90, 118, 160])


def bell(sigma, sigma_across, theta, radius):
    row, column = np.mgrid[-radius : radius + 1, -radius : radius + 1]
    along = row * np.sin(theta) + column * np.cos(theta)
    across = row * np.cos(theta) - column * np.sin(theta)
    weights = np.exp(-((along / sigma) ** 2 + (across / sigma_across) ** 2) / 2)
    return weights / weights.sum()


def covariance(kernel):
    return np.cov(np.indices(kernel.shape).reshape(2, -1), aweights=kernel.ravel(), ddof=0)


@pytest.mark.parametrize("theta", ANGLES)
@pytest.mark.parametrize(("sigmas", "mapped"), [((8, 4), True), ((4, 8), True), ((12, 2), False)])
def test_impulse_response_has_the_covariance(theta, sigmas, mapped):
    impulse = np.pad([[1.0]], 70)
    kernel = elliptical_filter(impulse, *sigmas, np.full(impulse.shape, theta) if mapped else theta)
    ratios = np.linalg.solve(covariance(bell(*sigmas, theta, 70)), covariance(kernel))
    assert gap(np.linalg.eigvals(ratios).real, 1) < 0.02


@given(st.floats(2, 30), st.floats(2, 6), st.floats(-4, 4))
def test_fixed_ellipse_is_the_gaussian(sigma, sigma_across, theta):
    kernel = elliptical_filter(np.pad([[1.0]], 140), sigma, sigma_across, theta)
    assert np.abs(kernel - bell(sigma, sigma_across, theta, 140)).sum() < 0.01


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("sigmas", [(12, 2), (260, 60)])
def test_fixed_ellipse_at_the_borders(mode, sigmas):
    image, radius = noise((40, 300)).cumsum(1) / 150, 5 * sigmas[0]
    expected = signal.fftconvolve(
        extend(image, radius, mode, 2), bell(*sigmas, 0.3, radius), "valid"
    )
    assert gap(elliptical_filter(image, *sigmas, 0.3, mode=mode, cval=2), expected) < 1e-3


def test_fixed_ellipse_confines_nan_and_sentinels():
    image, weights = noise((120, 120)), bell(8, 2, 0.7, 60)[:-1, :-1]
    clean, far = elliptical_filter(image, 8, 2, 0.7), weights < 1e-5 * weights.max()
    image[60, 60] = np.nan
    result = elliptical_filter(image, 8, 2, 0.7)
    assert np.isnan(result[weights > 1e-3 * weights.max()]).all()
    assert gap(result[far], clean[far]) < 1e-5
    image[60, 60], image[30, 0] = 0.5, 1e30
    assert gap(elliptical_filter(image, 8, 2, 0.7)[:, 80:], clean[:, 80:]) < 1e-3


@given(st.floats(0.3, 300), st.floats(0.3, 300), st.floats(0, 4))
def test_selling_decomposition(sigma, sigma_across, theta):
    wanted = design.covariance_from_axes(sigma, sigma_across, theta)
    terms = design.selling_decomposition(wanted)
    assert min(weight for weight, _ in terms) >= -1e-9
    assert gap(sum(w * np.outer(step, step) for w, step in terms), wanted) < 1e-7 * wanted.max()


def test_sigma_runs_from_zero_to_hundreds_without_a_seam():
    column = np.arange(3000)
    sigma = np.append(0, np.geomspace(0.05, 800, 2999))[None]
    wave = np.tile(np.cos(2 * np.pi * column / 3000), (8, 1))
    result = elliptical_filter(wave, sigma, mode="wrap")
    side = sigma * 6**0.5 / 3000
    assert gap(result, wave * np.sinc(side) * np.sinc(side / 2**0.5) ** 2) < 1e-5
    image = noise((8, 3000))
    np.testing.assert_array_equal(elliptical_filter(image, sigma)[:, 0], image[:, 0])


def test_too_much_elongation_is_reported_once():
    image, across = noise((10, 12, 3)), np.full((10, 12), 4.0)
    across[0, :7] = 1
    arguments = image, 8, across, np.pi / 8
    with pytest.warns(UserWarning, match="^7 of 120 pixels") as caught:
        result = elliptical_filter(*arguments, channel_axis=-1, iterations=2)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(ValueError, match="7 of 120"):
        elliptical_filter(*arguments, channel_axis=-1, on_limit="raise")
    assert (
        gap(elliptical_filter(*arguments, channel_axis=-1, iterations=2, on_limit="ignore"), result)
        == 0
    )
    across[0, :7] = 8 * (2**0.5 - 1)
    assert gap(elliptical_filter(*arguments, channel_axis=-1, iterations=2), result) < 1e-5


def test_mexican_hat_takes_each_pixels_scale(rng):
    image, sigmas = noise((60, 70)), [0, 1, 1.7, 3.3, 9, 14]
    choice = rng.integers(len(sigmas), size=image.shape)
    hats = [-(s**2) * ndimage.gaussian_laplace(image, s, truncate=8) for s in sigmas]
    assert gap(mexican_hat(image, np.take(sigmas, choice)), np.choose(choice, hats)) < 1e-4
    assert gap(mexican_hat(image, 9), hats[4]) < 1e-4


def test_mexican_hat_of_a_paraboloid_with_spacing(rng):
    z, y, x = np.mgrid[:40, :40, :40] * np.array([2, 1, 1])[:, None, None, None]
    sigma = rng.uniform(0.5, 1.5, z.shape)
    result = mexican_hat(1.0 * (z**2 + y**2 + x**2), sigma, spacing=(2, 1, 1))
    assert gap((result + 6 * sigma**2)[17:23, 17:23, 17:23], 0) < 1e-8


@pytest.mark.parametrize("decibels", [14, 20])
def test_adaptive_smooth_beats_the_best_gaussian(decibels, rng):
    gains = []
    for truth in (data.camera() / 255, data.chelsea()[..., 1] / 255, data.coffee()[..., 1] / 255):
        noisy = rng.normal(truth, 10 ** (-decibels / 20))
        best = min(np.std(filters.gaussian(noisy, s) - truth) for s in np.arange(0.7, 3, 0.1))
        gains.append(20 * np.log10(best / np.std(adaptive_smooth(noisy) - truth)))
    assert np.mean(gains) > {14: 1.2, 20: 1.5}[decibels]


@pytest.mark.parametrize("factor", [1e-20, 255, 1e20])
def test_adaptive_smooth_ignores_the_grey_scale(factor, rng):
    noisy = rng.normal(data.coins()[:90, :90] / 255, 0.1)
    assert gap(adaptive_smooth((noisy + 3) * factor) / factor - 3, adaptive_smooth(noisy)) < 1e-4


def test_adaptive_smooth_steers_channels_together(rng):
    step = np.tile(np.arange(60.0) > 29, (60, 1))
    image = np.stack([rng.normal(step, 0.05), 0.01 * step], -1)
    faint = adaptive_smooth(image, 0.05, channel_axis=-1)[..., 1]
    assert (faint[:, 30] - faint[:, 29]).mean() > 0.007


def test_adaptive_smooth_of_awkward_images():
    for image in (np.ones((9, 9)), np.zeros((0, 3)), noise((2, 2))):
        assert gap(adaptive_smooth(image), image) == 0
    image = noise((60, 60), np.float32)
    image[30, 30] = np.nan
    assert np.argwhere(np.isnan(adaptive_smooth(image, out=image))).tolist() == [[30, 30]]
    image[:, :35] = np.finfo(np.float32).min
    assert np.isfinite(adaptive_smooth(image)).all()
    with pytest.raises(ValueError, match="noise_sigma"):
        adaptive_smooth(image, -1)


def test_adaptive_smooth_follows_fibres_in_a_volume(rng):
    z, y, x = np.mgrid[:60, :40, :44]
    truth = (np.cos((y - 0.3 * z) / 1.5) * np.cos((x + 0.4 * z) / 1.5)).clip(0) ** 2
    noisy = rng.normal(truth, 0.25)
    best = min(np.std(filters.gaussian(noisy, s) - truth) for s in np.arange(0.4, 2, 0.1))
    assert np.std(adaptive_smooth(noisy) - truth) < 0.8 * best


def test_the_right_spacing_helps_adaptive_smooth(rng):
    field = ndimage.gaussian_filter(rng.normal(size=(96, 48, 48)), 4)
    truth = np.tanh(3 * field / field.std())[::4]
    noisy = rng.normal(truth, 0.4)
    right, none, wrong = (
        np.std(adaptive_smooth(noisy, spacing=s) - truth) for s in ((2, 0.5, 0.5), None, (1, 4, 4))
    )
    assert right < none < wrong


@given(st.lists(st.integers(1, 13), min_size=2, max_size=3), st.integers(1, 3), modes)
def test_adaptive_smooth_removes_noise_of_any_shape(shape, channels, mode):
    image = 0.5 + 0.01 * noise((*shape, channels), np.float32)
    result = adaptive_smooth(image, 0.02, mode=mode, cval=0.505, channel_axis=-1)
    assert result.dtype == np.float32
    assert gap(result, 0.505) <= gap(image, 0.505) + 1e-6


def test_the_gaussian_method_has_no_bound_on_elongation():
    dot, theta = np.pad([[1.0]], 60), np.full((121, 121), np.pi / 8)
    with pytest.warns(UserWarning, match="method='gaussian'"):
        elliptical_filter(dot, 12, 2, theta)
    kernel, truth = (
        elliptical_filter(dot, 12, 2, theta, method="gaussian"),
        bell(12, 2, np.pi / 8, 60),
    )
    assert np.linalg.norm(kernel - truth) < 0.02 * np.linalg.norm(truth)


def test_each_channel_has_its_own_noise(rng):
    truth = np.stack([100.0 * (np.arange(120) > 60) + np.zeros((80, 1))] * 3)
    noisy = truth + rng.normal(0, 1, truth.shape) * [[[3]], [[300]], [[0]]]
    errors = (rfast.adaptive_smooth(noisy, channel_axis=0) - truth).std(axis=(1, 2))
    assert (errors <= [1, 60, 0]).all()
