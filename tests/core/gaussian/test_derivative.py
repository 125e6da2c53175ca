import numpy as np
import pytest
from helpers.oracles import MODES, bell, correlate, gap, noise, true_gaussian

from rfast import gaussian_derivative, masked_gaussian


@pytest.mark.parametrize("method", ["auto", "fir", "recursive", "vyv"])
@pytest.mark.parametrize("sigma", [0, 0.1, 0.5, 0.8, 1, 2, 4.5, 30, 200])
def test_polynomials_are_exact(method, sigma):
    x = np.arange(-4000.0, 4001)
    for values, order, expected in [(x**2, 2, 2), (3 * x, 1, 3), (x**2, 1, 2 * x[3990:4010])]:
        assert (
            gap(gaussian_derivative(values, sigma, order, method=method)[3990:4010], expected)
            < 1e-5
        )
    for order, expected in enumerate([7, 0, 0]):
        assert (
            gap(gaussian_derivative(np.full(50, 7.0), sigma, order, method=method), expected)
            < 1e-12
        )


@pytest.mark.parametrize("method", ["fir", "recursive"])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("order", [(1, 0), (0, 2), (1, 1), (2, 1)])
def test_matches_direct_sums(method, mode, order):
    image, sigma = noise((31, 45)), (2, 13)
    expected = image - 0.5
    for axis in (0, 1):
        expected = correlate(expected, bell(sigma[axis], order[axis]), axis, mode)
    result = gaussian_derivative(image, sigma, order, mode=mode, cval=0.5, method=method)
    assert gap(result, expected) < 1e-4 / np.prod(np.power(sigma, order))


def test_spacing_gives_physical_units():
    z, y = np.meshgrid(np.arange(200) * 0.5, np.arange(200) * 2.0, indexing="ij")
    result = gaussian_derivative(z**2 * y, 4, (2, 1), spacing=(0.5, 2))
    assert result[100, 100] == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize("sigma", [2, 8])
@pytest.mark.parametrize("mode", MODES)
def test_masked_gaussian_is_the_ratio_of_sums(sigma, mode, rng):
    image, weights = noise((40, 50)), rng.uniform(0.1, 1, (40, 50))
    weights /= weights.max()
    missing = rng.random(image.shape) < 0.4
    mass = weights * ~missing
    expected = true_gaussian(image * mass, sigma, mode, 0.2) / true_gaussian(mass, sigma, mode, 1)
    for data in (np.where(missing, np.nan, image), np.ma.array(image, mask=missing)):
        assert gap(masked_gaussian(data, sigma, weights, mode=mode, cval=0.2), expected) < 2e-5


@pytest.mark.parametrize("sigma", [2, 10])
def test_masked_gaussian_gives_nan_deep_in_a_hole(sigma):
    image = np.full((50, 300), np.nan, np.float32)
    image[:, :100] = 0.7
    result = masked_gaussian(image, sigma)
    assert gap(result[:, : 100 + 2 * sigma], 0.7) < 1e-6
    assert np.isnan(result[:, 100 + 4 * sigma :]).all()
    assert np.isnan(masked_gaussian(image, sigma, np.zeros(image.shape))).all()


def test_masked_gaussian_takes_uneven_weights_and_channels():
    image, weights = noise((40, 200, 3)), np.ones((40, 200))
    weights[:, 60:] = 1e-9
    result = masked_gaussian(image, 6, weights, channel_axis=-1)
    assert gap(result[:, 120:, 1], true_gaussian(image[..., 1], 6, "reflect")[:, 120:]) < 2e-5
