"""Derivatives under a map of sigmas, and at scattered points, against direct sums."""

import itertools

import numpy as np
import pytest
from helpers.oracles import MODES, extend, floats, gap, noise
from hypothesis import given, settings
from hypothesis import strategies as st

import rfast
from rfast import gaussian_at, gaussian_derivative

BOUNDS = 1e-4, 1e-3, 3e-3


def up_to_second(ndim):
    return [p for p in itertools.product(range(3), repeat=ndim) if sum(p) <= 2]


def true_weights(size, place, sigma, order, mode):
    """One axis's weights on the samples, and last on the constant."""
    width = int(8 * sigma + abs(place)) + size
    t = (np.arange(-width, size + width) - place) / sigma
    bell = np.exp(-0.5 * t**2) / (sigma * np.sqrt(2 * np.pi))
    weights = bell * [1, t, t**2 - 1][order] / sigma**order
    return np.bincount(extend(np.arange(size), width, mode, size), weights, size + 1)


def direct_sum(image, point, sigma, order, modes, spacing, cval):
    total = np.pad(image.astype(float), (0, 1), constant_values=cval)
    for size, place, n, mode, step in zip(image.shape, point, order, modes, spacing, strict=True):
        total = np.tensordot(true_weights(size, place, sigma / step, n, mode), total, 1) / step**n
    return total


@pytest.mark.parametrize(("ndim", "largest"), [(1, 300), (2, 14), (3, 3.2)])
def test_kernels_are_within_their_bounds(ndim, largest, rng):
    """Each channel holds one dot, so the channels of a result are the kernel."""
    side = int(10 * largest) + 2
    orders = up_to_second(ndim)
    sigmas = np.geomspace(1, largest, 40)
    points = side / 2 + rng.uniform(-1, 1, (len(sigmas), ndim))
    # The kernel is a product, so dots along each axis in turn show all of it.
    for axis in range(ndim):
        dots = np.moveaxis(np.eye(side).reshape(side, *[1] * (ndim - 1), side), 0, axis)
        along = [order for order in orders if sum(order) == order[axis]]
        kernels = gaussian_at(dots, points, sigmas, along, channel_axis=-1)
        for order, found in zip(along, kernels, strict=True):
            n = order[axis]
            for point, sigma, kernel in zip(points, sigmas, found, strict=True):
                truth = true_weights(side, point[axis], sigma, n, "reflect")[:-1]
                error = np.linalg.norm(kernel - truth) / np.linalg.norm(truth)
                assert error < BOUNDS[n] - (ndim - 1) * BOUNDS[0] * (n > 0) / 2


@settings(max_examples=40)
@given(st.data(), st.integers(1, 3), floats, st.integers(0, 999))
def test_direct_sums_on_any_shape(data, ndim, dtype, seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(1, [3000, 60, 20][ndim - 1], ndim))
    modes = data.draw(st.tuples(*[st.sampled_from(MODES)] * ndim))
    image, orders = noise(shape, dtype, seed), up_to_second(ndim)
    spacing = rng.uniform(0.5, 1, ndim)
    options = {"mode": modes, "cval": 0.8, "spacing": spacing}
    sigmas = np.exp(rng.uniform(0, 3, shape))
    pixels = rng.integers(0, shape, (4, ndim))
    points = np.vstack(
        [pixels, rng.uniform(-0.5, 1.5, (4, ndim)) * shape, np.full((1, ndim), -700.3)]
    )
    own = np.append(sigmas[*pixels.T], np.exp(rng.uniform(0, 4, 5)))
    found = gaussian_at(image, points, own, orders, **options)
    mapped = gaussian_derivative(image, sigmas.reshape(shape), orders, **options)
    assert found.dtype == mapped.dtype == dtype
    assert gap(mapped[:, *pixels.T], found[:, :4]) < 2e-4
    for order, values in zip(orders, found, strict=True):
        for point, sigma, value in zip(points, own, values, strict=True):
            truth = direct_sum(image, point, sigma, order, modes, spacing, 0.8)
            assert abs(value - truth) * sigma ** sum(order) < BOUNDS[sum(order)] / 2


@pytest.mark.parametrize("sigma", [0, 0.2, 0.39, 0.41, 0.7, 1, 2.9, 3, 20])
def test_a_constant_map_is_the_plain_derivative(sigma):
    image, orders = noise((50, 60)), [*up_to_second(2), (2, 2)]
    mapped = gaussian_derivative(image, np.full(image.shape, sigma), orders)
    for order, result in zip(orders, mapped, strict=True):
        expected = gaussian_derivative(image, sigma, order)
        within = sum(BOUNDS[n] for n in order)
        assert np.linalg.norm(result - expected) < within * np.linalg.norm(expected)


def test_ramps_and_parabolas_at_any_scale(rng):
    y, x = np.indices((200, 200), float)
    points, sigmas = rng.uniform(80, 120, (500, 2)), np.append(0, rng.uniform(0, 3, 499) ** 2)
    assert gap(gaussian_at(2 * y - x, points, sigmas), points @ [2, -1]) < 1e-4
    found = gaussian_at(x * x + 3 * x * y, points, sigmas, [(0, 2), (1, 1), (2, 0)])
    assert gap(found.T, np.tile([2, 3, 0], (500, 1))) < 1e-4
    assert gap(gaussian_at(x * x, points, sigmas, (0, 1)), 2 * points[:, 1]) < 1e-3


def test_a_long_signal_goes_in_slabs(rng):
    x, rate = np.arange(300_000), 2 * np.pi / 30_000
    points, sigmas = rng.uniform(-1e5, 4e5, 3000), np.geomspace(1, 8000, 3000)
    found = gaussian_at(np.sin(rate * x), points, sigmas, 1, mode="wrap") / rate
    assert gap(found, np.cos(rate * points) * np.exp(-0.5 * (rate * sigmas) ** 2)) < 2e-4
    sigmas = np.geomspace(1, 8000, len(x))
    found = gaussian_derivative(np.sin(rate * x), sigmas, 1, mode="wrap") / rate
    assert gap(found, np.cos(rate * x) * np.exp(-0.5 * (rate * sigmas) ** 2)) < 2e-4


@pytest.mark.parametrize("sigma", [0, 1.5, 10])
def test_a_gap_spoils_only_its_reach(sigma):
    image = noise((120, 120))
    clean = gaussian_derivative(image, [[sigma]], (1, 0))
    image[60, 60] = np.nan
    result = gaussian_derivative(image, [[sigma]], (1, 0))
    distance = np.hypot(*np.indices(image.shape) - 60)
    assert np.isnan(result[distance <= max(3.9 * sigma, 1)]).all()
    far = distance > max(4.1 * sigma, 1.5)
    assert gap(result[far], clean[far]) < 2e-3 * np.abs(clean).max()
    at = gaussian_at(image, [[60.5, 60], [3, 3], [-1e9, 60]], sigma, mode="constant", cval=np.nan)
    assert np.isnan(at).tolist() == [True, sigma > 1, True]


def test_channels_out_and_threads(rng):
    image, points = noise((3, 90, 80), np.float32), rng.uniform(0, 80, (9000, 2))
    sigmas, orders = rng.uniform(0, 9, 9000), [(0, 0), (1, 1)]
    out = np.empty((2, 9000, 3))
    assert gaussian_at(image, points, sigmas, orders, channel_axis=0, out=out) is out
    with rfast.limit_threads(1):
        planes = [gaussian_at(plane, points, sigmas, orders) for plane in image]
    np.testing.assert_array_equal(out, np.stack(planes, -1))
    assert gaussian_at(image[0], [], 2, orders).shape == (2, 0)
    assert gaussian_at(np.full((9, 9), 3e38, "f4"), [[1, 2]], 5) == np.float32(3e38)


@pytest.mark.parametrize(
    ("points", "sigma", "message"),
    [
        ([1, 2], 1, r"points must have shape \(n, 2\)"),
        ([[1, 2, 3]], 1, r"points must have shape \(n, 2\)"),
        ([[1, np.nan]], 1, "points must be finite"),
        ([[1, 2]] * 3, [1, 2], r"sigma must broadcast to shape \(3,\)"),
        ([[1, 2]], -1, "sigma must be at least 0"),
    ],
)
def test_bad_points(points, sigma, message):
    with pytest.raises(ValueError, match=message):
        gaussian_at(noise((8, 9)), points, sigma)


def test_bad_maps():
    with pytest.raises(ValueError, match="needs method='auto'"):
        gaussian_derivative(noise((8, 9)), noise((8, 9)), 1, method="fir")
    with pytest.raises(ValueError, match="sigma must broadcast"):
        gaussian_derivative(noise((8, 9)), noise((9, 8)), 1)
    with pytest.raises(ValueError, match="1 to 3 axes"):
        gaussian_derivative(noise((2, 2, 2, 2)), noise((2, 2, 2, 2)), 1)
