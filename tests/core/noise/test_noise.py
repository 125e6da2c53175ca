"""`Noise`, `estimate_noise`, and the edge detectors that use them."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data

from rfast import Noise, edge_points, estimate_noise, find_edges

CAMERA = data.camera().astype(float)


def variance(noise, value):
    return noise.sigma**2 + noise.gain * (value - noise.offset)


@pytest.mark.parametrize("sigma", [4, 25])
@pytest.mark.parametrize("name", ["camera", "coins", "brick", "text"])
def test_white_noise_on_photographs(name, sigma, rng):
    noise = estimate_noise(rng.normal(getattr(data, name)(), sigma))
    assert noise.sigma == pytest.approx(sigma, rel=0.03, abs=0.5)
    assert (noise.gain, noise.offset, noise.correlation) == (0, 0, None)


@settings(max_examples=30)
@given(
    st.sampled_from([(20_000,), (1, 20_000), (5000, 4), (130, 170), (3, 90, 90), (30, 28, 26)]),
    st.sampled_from([1e-30, 1, 1e30]),
    st.sampled_from([0, -1e4]),
    st.sampled_from(["f4", ">f8"]),
    st.integers(0, 99),
)
def test_white_noise_of_many_shapes_and_scales(shape, factor, offset, dtype, seed):
    slope = np.indices(shape).sum(axis=0) / 50
    image = (factor * np.random.default_rng(seed).normal(offset + slope)).astype(dtype)
    noise = estimate_noise(image.T)
    assert noise.sigma == pytest.approx(factor, rel=0.04)
    assert noise.gain == 0


def test_padding_saturation_gaps_and_hot_pixels_do_not_count(rng):
    noisy = rng.normal(CAMERA, 10)
    hot = np.where(rng.random(noisy.shape) < 1e-3, 1e30, noisy)
    gappy = np.ma.array(noisy, mask=rng.random(noisy.shape) < 0.3)
    for image in np.pad(noisy, 301), noisy.clip(20, 205).astype("u1"), hot, gappy:
        noise = estimate_noise(image)
        assert (noise.sigma, noise.gain) == (pytest.approx(10, rel=0.05), 0)


@pytest.mark.parametrize("peak", [4, 40, 1000])
@pytest.mark.parametrize(("sigma", "gain", "offset"), [(0, 1, 0), (2, 3, 100), (0.01, 0.02, -5)])
def test_a_cameras_line(peak, sigma, gain, offset, rng):
    photons = CAMERA / 255 * peak
    noise = estimate_noise(rng.normal(offset + gain * rng.poisson(photons), sigma))
    assert noise.gain == pytest.approx(gain, rel=0.1)
    for value in offset + gain * peak * np.array([0.15, 0.8]):
        assert variance(noise, value) == pytest.approx(sigma**2 + gain * (value - offset), rel=0.1)


def test_a_few_bright_cells_give_the_gain(rng):
    cells = ndimage.gaussian_filter(rng.normal(size=(512, 512)), 12)
    rate = 0.3 + 50 * ndimage.gaussian_filter(1.0 * (cells > np.quantile(cells, 0.92)), 2)
    assert estimate_noise(rng.poisson(rate)).gain == pytest.approx(1, rel=0.15)


def test_channels(rng):
    planes = [rng.normal(CAMERA, 5), 2 * rng.poisson(CAMERA), np.zeros_like(CAMERA)]
    noise = estimate_noise(np.stack(planes, -1), channel_axis=-1)
    assert noise.sigma[[0, 2]] == pytest.approx([5, 0], rel=0.06)
    assert noise.gain == pytest.approx([0, 2, 0], rel=0.08)


@pytest.mark.parametrize("taps", [[1], [1, 2, 1], [1, 1, 1, 1, 1]])
def test_a_background_gives_the_correlation(taps, rng):
    taps = taps / np.linalg.norm(taps)
    image = 7 * ndimage.correlate1d(rng.normal(size=CAMERA.shape), taps) + np.arange(512) / 100
    is_background = np.hypot(*np.mgrid[-256:256, -256:256]) > 200
    image[~is_background] += CAMERA[~is_background]
    image[3, 3] = 1e9
    noise = estimate_noise(image, where=is_background)
    assert noise.sigma == pytest.approx(7, rel=0.02)
    rows, columns = noise.correlation.shape
    expected = np.zeros((rows, columns))
    expected[rows // 2] = np.pad(np.correlate(taps, taps, "full"), columns // 2 + 1 - len(taps))
    np.testing.assert_allclose(noise.correlation, expected, atol=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": np.ones((20, 20))}, "where must be a boolean array"),
        ({"where": np.ones(20, bool)}, r"of shape \(20, 20\)"),
        ({"where": np.eye(20, dtype=bool)}, "where has 20 known pixels"),
        ({"channel_axis": 0}, "image has 20 known pixels"),
    ],
)
def test_bad_arguments(options, message, rng):
    with pytest.raises(ValueError, match=message):
        estimate_noise(rng.normal(size=(20, 20)), **options)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sigma": [1, -1]}, "sigma must be at least 0"),
        ({"gain": -1}, "gain must be at least 0"),
        ({"offset": np.inf}, "offset must be finite"),
        ({"gain": np.ones((2, 2))}, "one for each channel"),
        ({"correlation": np.ones((2, 3))}, "odd length"),
        ({"correlation": [2, 1, 2]}, "largest at its centre"),
        ({"correlation": [0, 1, 0.5]}, "symmetric"),
        ({"correlation": [0.9, 1, 0.9]}, "negative power"),
    ],
)
def test_impossible_noise(fields, message):
    with pytest.raises(ValueError, match=message):
        Noise(**fields)


def test_noise_keeps_its_own_values_and_pickles_under_its_public_name():
    errors = np.ones((2, 3))
    noise = Noise(errors, 2, 3, [[1, 4, 1]])
    errors[:] = -1
    assert b"rfast._" not in (stored := pickle.dumps(noise))
    assert repr(pickle.loads(stored)) == repr(Noise(-errors, 2.0, 3.0, [[0.25, 1, 0.25]]))


@pytest.mark.parametrize("noise", [None, "poisson"])
@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_counts_have_edges_only_at_their_steps(noise, dtype, rng):
    rate = np.repeat([1, 5, 100], [128, 128, 256])
    counts = rng.poisson(rate, (256, 512)).astype(dtype)
    columns = np.nonzero(find_edges(counts, 2, noise=noise))[1]
    faint, strong = (abs(columns - step) < 3 for step in (127.5, 255.5))
    assert faint.sum() > 230
    assert strong.sum() >= 256
    assert (~faint & ~strong).sum() < 10
    assert len(edge_points(counts, 2, noise=noise)) == len(columns)


def test_edges_under_a_map_a_correlation_and_channels(rng):
    step = np.arange(200) >= 100
    errors = np.geomspace(0.01, 0.3, 200)[:, None]
    blurred = ndimage.gaussian_filter(rng.normal(size=(200, 200)), 1)
    blurred /= blurred.std()
    correlation = np.exp(-(np.mgrid[-4:5, -4:5] ** 2).sum(axis=0) / 4)
    for deviates, noise in [
        (errors * rng.normal(size=(200, 200)), errors),
        (0.1 * blurred, Noise(0.1, correlation=correlation)),
    ]:
        columns = np.nonzero(find_edges(step + deviates, 2, noise=noise))[1]
        assert len(columns) >= 195
        assert abs(columns - 99.5).max() < 3
    both = np.stack([step + 0.1 * rng.normal(size=(200, 200))] * 2)
    edges = find_edges(both, 2, noise=[0.1, 10], channel_axis=0)
    assert edges.sum(axis=(1, 2)).tolist() == [pytest.approx(200, abs=5), 0]
