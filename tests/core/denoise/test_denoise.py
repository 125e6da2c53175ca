"""`denoise` against the truth under each kind of noise."""

import numpy as np
import pytest
from helpers.oracles import gap
from scipy import ndimage
from skimage import color, data

import rfast
from rfast import Noise, adaptive_smooth, denoise, estimate_noise

CAMERA = data.camera()[60:252, 150:342].astype(float)


def decibels(worse, better, truth):
    """Return how much less error the second result has."""
    return 10 * np.log10(np.nanmean((worse - truth) ** 2) / np.nanmean((better - truth) ** 2))


def stars(peaks):
    rng = np.random.default_rng(1)
    points = (rng.random(CAMERA.shape) < 0.003) * rng.choice(peaks, CAMERA.shape)
    return 14 * ndimage.gaussian_filter(points, 1.5)


SCENES = {
    "camera": lambda: CAMERA,
    "gravel": lambda: data.gravel()[:160, :160] * 1.0,
    "phantom": lambda: data.shepp_logan_phantom()[100:300, 100:300] * 255,
    "faint stars": lambda: stars([20.0, 40, 80]),
    "bright stars": lambda: stars([1e2, 1e4, 1e7]),
}


@pytest.mark.parametrize("sigma", [2, 15, 50])
@pytest.mark.parametrize("scene", SCENES)
def test_never_noticeably_worse_than_adaptive_smooth_or_the_input(scene, sigma, rng):
    truth = SCENES[scene]()
    noisy = rng.normal(truth, sigma).astype("f4")
    assert decibels(adaptive_smooth(noisy, sigma), denoise(noisy, sigma), truth) > -0.2
    for result in denoise(noisy), denoise(noisy, fast=True):
        assert decibels(noisy, result, truth) > -0.1


def test_a_photograph_loses_little_without_its_noise_or_with_two_stages(rng):
    noisy = rng.normal(CAMERA, 25)
    given = denoise(noisy, 25)
    assert decibels(noisy, given, CAMERA) > 8.5
    assert decibels(denoise(noisy), given, CAMERA) < 0.1
    assert 0 < decibels(denoise(noisy, 25, fast=True), given, CAMERA) < 0.7
    np.testing.assert_array_equal(denoise(noisy), denoise(noisy, estimate_noise(noisy)))


def test_a_signal_beats_the_best_gaussian(rng):
    t = np.linspace(0, 1, 4000)
    truth = 4 * np.sin(60 * t**3) + 8 * (t > 0.3) + 20 * np.exp(-(((t - 0.6) / 0.002) ** 2))
    noisy = rng.normal(truth)
    rivals = (ndimage.gaussian_filter(noisy, sigma) for sigma in range(1, 12))
    assert min(decibels(rival, denoise(noisy), truth) for rival in rivals) > 2


@pytest.mark.parametrize("depth", [3, 40])
def test_volumes_beat_adaptive_smooth(depth, rng):
    field = ndimage.gaussian_filter(rng.normal(size=(40, 48, 48)), 3)[:depth]
    truth = 3.0 * (field > 0) + 2 * np.exp(-((field / field.std() - 1) ** 2) * 8)
    noisy = rng.normal(truth).astype("f4")
    assert decibels(adaptive_smooth(noisy), denoise(noisy), truth) > 0


def test_colours_help_each_other_and_stains_do_no_harm(rng):
    def both(truth):
        noisy = rng.normal(truth, 20)
        apart = np.stack([denoise(noisy[..., k], 20) for k in range(3)], -1)
        return decibels(apart, denoise(noisy, 20, channel_axis=-1), truth)

    assert both(data.chelsea()[60:188, 130:258]) > 1
    stains = [CAMERA, stars([100.0]), data.gravel()[:192, :192]]
    assert both(np.stack(stains, -1)) > -0.05


def test_each_channel_has_its_own_level(rng):
    truth = data.chelsea()[60:188, 130:258].transpose(2, 0, 1)
    sigmas = np.array([0.0, 5, 40])
    noisy = rng.normal(truth, sigmas[:, None, None])
    result = denoise(noisy, sigmas, channel_axis=0)
    np.testing.assert_array_equal(result[0], truth[0])
    assert np.std(result[1] - truth[1]) < 0.8 * 5
    assert np.std(result[2] - truth[2]) < 0.25 * 40


@pytest.mark.parametrize("noise", ["poisson", None])
@pytest.mark.parametrize("function", [denoise, adaptive_smooth])
def test_counts_have_no_bias(function, noise, rng):
    rates = np.array([0.5, 1, 4, 100])
    counts = rng.poisson(np.repeat(rates, 96), (192, 384))
    result = function(counts, noise=noise)
    for k, rate in enumerate(rates):
        part = np.s_[:, 96 * k + 12 : 96 * k + 84]
        assert result[part].mean() == pytest.approx(counts[part].mean(), abs=0.015 * rate**0.5)
        assert result[part].std() < 0.15 * rate**0.5


def test_counts_stay_positive_and_below_one_for_each_pixel_still_gain(rng):
    rate = CAMERA / 255 + stars([5.0])
    counts = rng.poisson(rate)
    result = denoise(counts, "poisson")
    assert result.min() >= 0
    assert decibels(ndimage.gaussian_filter(counts * 1.0, 2), result, rate) > 1


@pytest.mark.parametrize("peak", [5, 200])
def test_a_cameras_gain_and_offset_need_not_be_known(peak, rng):
    photons = CAMERA / 255 * peak
    truth = 100 + 2.5 * photons
    frame = rng.normal(100 + 2.5 * rng.poisson(photons), 1.5).round().astype("u2")
    given = denoise(frame, Noise(1.5, 2.5, 100), preserve_range=True)
    assert given.mean() == pytest.approx(frame.mean(), abs=0.01 * np.std(frame - truth))
    assert decibels(denoise(frame, np.std(frame - truth), preserve_range=True), given, truth) > 0
    assert decibels(denoise(frame, preserve_range=True), given, truth) < 0.3
    assert gap(denoise(frame, Noise(1.5, 2.5, 100)) * 65535, given) < 1e-9


MAPS = {
    "ramp": lambda rng: np.geomspace(3, 40, 192) * np.ones((192, 1)),
    "step": lambda rng: np.where(np.arange(192)[:, None] < 90, 4.0, 40) * np.ones(192),
    "bad pixels": lambda rng: np.where(rng.random(CAMERA.shape) < 0.05, 200, 10.0),
    "rough": lambda rng: rng.uniform(5, 30, CAMERA.shape),
}


@pytest.mark.parametrize("kind", MAPS)
def test_a_map_of_errors_beats_one_level(kind, rng):
    errors = MAPS[kind](rng)
    noisy = rng.normal(CAMERA, errors)
    result = denoise(noisy, errors)
    assert decibels(denoise(noisy, np.sqrt(np.mean(errors**2))), result, CAMERA) > 0.1
    assert gap(denoise(noisy + 1e6, errors) - 1e6, result) < 1e-2


def test_errors_that_follow_the_stars_leave_their_peaks(rng):
    truth = 100 + 1e5 * (rng.random(CAMERA.shape) < 0.002)
    noisy = rng.normal(truth, truth**0.5)
    result = denoise(noisy, Noise(truth**0.5))
    assert np.std(((result - truth) / truth**0.5)[truth > 100]) < 1.3
    assert decibels(noisy, result, truth) > 0


def test_a_map_may_be_unknown_in_the_gaps_and_a_hot_pixel_stays_local(rng):
    is_gap = np.eye(192, dtype=bool)
    noisy = rng.normal(CAMERA, 15)
    noisy[40, 150] = 1e30
    errors = np.ma.array(np.where(is_gap, -1, 15.0), mask=is_gap)
    result = denoise(np.ma.array(noisy, mask=is_gap), errors)
    assert result[40, 150] == 1e30
    assert np.nanstd((result - CAMERA)[55:85, 120:180]) < 8


def test_exact_pixels_keep_their_values(rng):
    errors = np.where(rng.random(CAMERA.shape) < 0.1, 0, 20.0)
    noisy = rng.normal(CAMERA, errors)
    result = denoise(noisy, errors)
    np.testing.assert_array_equal(result[errors == 0], CAMERA[errors == 0])
    assert decibels(noisy, result, CAMERA) > 6


def test_correlated_noise(rng):
    taps = np.outer([1, 2, 1], [1, 3, 1]) / 66**0.5
    truth = np.pad(CAMERA, [(0, 64), (0, 0)])
    noisy = truth + 20 * ndimage.correlate(rng.normal(size=truth.shape), taps)
    correlation = ndimage.correlate(np.pad(taps, 1), taps, mode="constant")
    given = denoise(noisy, Noise(20, correlation=correlation))
    assert decibels(denoise(noisy, 20), given, truth) > 2
    assert decibels(noisy, given, truth) > 5
    assert decibels(denoise(noisy, estimate_noise(noisy, where=truth == 0)), given, truth) < 0.3
    steered = adaptive_smooth(noisy, noise=Noise(20, correlation=correlation))
    assert decibels(noisy, steered, truth) > 4


@pytest.mark.parametrize("share", [0.01, 0.4])
def test_gaps_stay_and_cost_their_neighbours_little(share, rng):
    noisy = rng.normal(CAMERA, 20)
    is_gap = rng.random(CAMERA.shape) < share
    is_gap[50:90, 60:120] = True
    result = denoise(np.where(is_gap, np.nan, noisy))
    np.testing.assert_array_equal(np.isnan(result), is_gap)
    whole = np.where(is_gap, np.nan, denoise(noisy))
    assert decibels(result, whole, CAMERA) < 0.2 + 3 * share


@pytest.mark.parametrize("noise", [3, Noise(3, 2, 100), "poisson", np.full((40, 300), 3)])
@pytest.mark.parametrize("level", [0, 0.7, 150])
def test_flat_regions_stay_exactly_flat_and_infinity_stays(noise, level, rng):
    image = rng.poisson(120, (40, 300)).astype("f4")
    image[:, :200] = level
    image[9, 280] = np.inf
    result = denoise(image, noise)
    np.testing.assert_array_equal(result[:, :60], image[:, :60])
    np.testing.assert_array_equal(np.isfinite(result), np.isfinite(image))


def test_a_drawing_has_no_noise_to_remove():
    for image in data.horse(), color.gray2rgb(data.checkerboard())[..., 0], np.zeros((9, 9)):
        np.testing.assert_array_equal(denoise(image, preserve_range=True), image)


@pytest.mark.parametrize("shape", [(0,), (0, 5), (1,), (1, 1), (2, 3), (1, 90), (90, 2), (3, 1, 2)])
@pytest.mark.parametrize("mode", ["reflect", "constant"])
def test_tiny_images(shape, mode, rng):
    noisy = rng.normal(5, 1, shape)
    result = denoise(noisy, 1, mode=mode, cval=5)
    assert result.shape == shape
    assert np.sum((result - 5) ** 2) <= np.sum((noisy - 5) ** 2) * (0.3 if noisy.size > 9 else 1.01)


def test_threads_and_out_do_not_change_the_bits(rng):
    noisy = rng.normal(CAMERA, 20).astype("f4")
    with rfast.limit_threads(1):
        expected = denoise(noisy)
    assert denoise(noisy, out=noisy) is noisy
    np.testing.assert_array_equal(noisy, expected)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        (-1, "noise must be .* at least 0"),
        (np.nan, "noise must be .* finite"),
        ("gauss", "noise must be one of 'poisson'"),
        (np.ones(20), r"sigma must be .* map of shape \(20, 20\)"),
        (np.full((20, 20), np.nan), "not finite where the image is"),
        (Noise(gain=[1, 2]), "gain has 2 values, but the image has no channel_axis"),
        (Noise(1, correlation=[0.2, 1, 0.2]), "correlation has 1 axes"),
        (Noise(gain=1, offset=50), "negative variance"),
        ("poisson", "negative variance"),
    ],
)
@pytest.mark.parametrize("function", [denoise, adaptive_smooth, rfast.find_edges])
def test_a_bad_model_is_refused_before_any_work(function, noise, message, rng):
    out = np.ones((20, 20), bool if function is rfast.find_edges else float)
    with pytest.raises(ValueError, match=message):
        function(rng.normal(size=(20, 20)), noise=noise, out=out)
    assert (out == 1).all()


def test_an_image_that_is_too_small_needs_its_noise_given(rng):
    for image in rng.normal(size=(7, 7)), np.full((30, 30), np.nan):
        with pytest.raises(ValueError, match=r"it takes 64 .* give the noise"):
            denoise(image)
    with pytest.raises(ValueError, match="either noise or noise_sigma"):
        adaptive_smooth(CAMERA, 1, noise=1)
