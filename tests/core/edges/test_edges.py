import numpy as np
import pytest
from helpers.oracles import floats, gap, noise
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from scipy import ndimage
from skimage import data

from rfast import edge_points, edge_strength, find_edges, fingerprint, r_filter, zero_crossings

smoothers = pytest.mark.parametrize("smoother", ["r_filter", "spline", "isotropic", "gaussian"])
CENTRE = (100.3, 99.6)


def disc():
    y, x = (np.mgrid[:1600, :1600] + 0.5) / 8 - 0.5
    return (np.hypot(y - CENTRE[0], x - CENTRE[1]) < 70).reshape(200, 8, 200, 8).mean((1, 3))


def is_closed(edges):
    parts, _ = ndimage.label(~edges)
    return parts.flat[0] != parts[tuple(n // 2 for n in edges.shape)]


@smoothers
@pytest.mark.parametrize("sigma", [1, 2])
def test_disc_is_found_thin_closed_and_to_a_twentieth_of_a_pixel(smoother, sigma):
    edges, points = (f(disc(), sigma, smoother=smoother) for f in (find_edges, edge_points))
    assert is_closed(edges)
    assert len(points) == edges.sum() < 2 * np.pi * 70
    assert np.sqrt(np.mean((np.hypot(*(points - CENTRE).T) - 70) ** 2)) < 0.05


@smoothers
def test_ball_with_spacing(smoother):
    spacing = np.array([2, 1, 1])
    radius = np.linalg.norm((np.moveaxis(np.mgrid[:32, :64, :64], 0, -1) * spacing) - 31.3, axis=-1)
    ball = 1 / (1 + np.exp(radius - 20))
    assert is_closed(find_edges(ball, 2, smoother=smoother, spacing=spacing))
    points = edge_points(ball, 2, smoother=smoother, spacing=spacing)
    assert gap(np.linalg.norm(points * spacing - 31.3, axis=1), 20) < spacing.max() / 4


@smoothers
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("sigma", [1, 5])
def test_flat_images_slopes_and_noise_have_no_edges(smoother, dtype, sigma, rng):
    flat = np.full((120, 130), 0.7, dtype)
    assert not edge_strength(flat, sigma, smoother=smoother).any()
    assert not zero_crossings(flat, sigma, smoother=smoother).any()
    for image in (flat, flat * np.arange(130), rng.normal(flat, 0.1)):
        assert not find_edges(image.astype(dtype), sigma, smoother=smoother).any()


@smoothers
@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
def test_a_noisy_step_runs_from_border_to_border(smoother, scale, rng):
    step = (rng.normal(np.arange(70) >= 30, 0.1, (50, 70)) * scale).astype(np.float32)
    rows, columns = np.nonzero(find_edges(step, 2, smoother=smoother))
    assert rows.tolist() == list(range(50))
    assert set(columns) <= {29, 30}


@given(array_shapes(max_dims=3, min_side=0, max_side=40), floats)
def test_strength_on_any_shape(shape, dtype):
    image = noise(shape, dtype)
    strength = edge_strength(image, 1.5)
    assert strength.shape == shape
    if image.size:
        smooth, axes = r_filter(image, sigma=1.5), range(image.ndim)
        slopes = [ndimage.correlate1d(smooth, [-0.5, 0, 0.5], axis) for axis in axes]
        magnitude = np.linalg.norm(slopes, axis=0)
        np.testing.assert_allclose(strength[strength > 0], magnitude[strength > 0], atol=1e-6)
        peaks = [magnitude >= ndimage.maximum_filter1d(magnitude, 3, a) - 1e-6 for a in axes]
        assert np.any(peaks, axis=0)[strength > 0].all()


@given(array_shapes(max_dims=3, max_side=90), st.floats(0, 0.1), st.floats(0, 0.1))
def test_hysteresis_on_any_shape(shape, low, more):
    strength = edge_strength(noise(shape))
    labels, _ = ndimage.label((strength > 0) & (strength >= low), np.ones([3] * len(shape)))
    expected = np.isin(labels, labels[strength >= low + more]) & (labels > 0)
    np.testing.assert_array_equal(find_edges(noise(shape), low=low, high=low + more), expected)


def test_thresholds_channels_and_nan():
    image = data.astronaut()[:150, 150:300] / 255
    edges = find_edges(image, 2, high=0.02, channel_axis=-1)
    np.testing.assert_array_equal(edges[..., 1], find_edges(image[..., 1], 2, low=0.01))
    image[0, 0] = np.nan
    assert (find_edges(image, 2, high=0.02, channel_axis=-1) == edges)[30:, 30:].all()
    assert find_edges(image, 2, channel_axis=-1).any()
    with pytest.raises(ValueError, match="low"):
        find_edges(image, low=2, high=1)
    with pytest.raises(ValueError, match="smoother"):
        find_edges(image, smoother="box")


@smoothers
@pytest.mark.parametrize("operator", ["laplacian", "directional"])
def test_zero_crossings_of_a_disc(smoother, operator):
    threshold = 0 if smoother == "gaussian" else 0.05
    found = zero_crossings(disc(), 2, operator=operator, smoother=smoother, threshold=threshold)
    assert is_closed(found)
    assert gap(np.hypot(*(np.argwhere(found) - CENTRE).T), 70) < 0.7


def test_fingerprint_of_a_bump_and_of_noise():
    sigmas = np.geomspace(1, 60, 25)
    bump = np.exp(-0.5 * ((np.arange(1001) - 500) / 10) ** 2)
    for sigma, row in zip(sigmas, fingerprint(bump, sigmas), strict=True):
        assert gap(np.flatnonzero(row) - 500, np.hypot(10, sigma) * np.array([-1, 1])) < 0.51
    counts = fingerprint(noise(3000), sigmas).sum(axis=1)
    assert (np.diff(counts) <= 0).all()
    assert counts[-1] > 5
