"""`method="pyramid"` against direct sums with the untruncated Gaussian."""

import numpy as np
import pytest
from helpers.oracles import MODES, bell, correlate, floats, gap, modes, noise, true_gaussian
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import rfast
from rfast.filters import gaussian


@given(
    st.lists(st.sampled_from([1, 2, 9, 17, 40, 71]), min_size=1, max_size=3),
    st.sampled_from([0.7, 5, 8, 11.3, 30, 200]),
    modes,
    floats,
    st.booleans(),
)
def test_the_untruncated_gaussian_on_any_shape(shape, sigma, mode, dtype, transposed):
    image = noise(shape, dtype).round()
    image = image.T if transposed else image
    result = gaussian(image, sigma, mode=mode, cval=0.4, method="pyramid")
    assert result.dtype == dtype
    assert gap(result, true_gaussian(image, sigma, mode, 0.4)) < 2e-6


@pytest.mark.parametrize("sigma", [8, 9.7, 16, 50])
@pytest.mark.parametrize(("order", "within"), [(0, 2e-6), (1, 1e-5), (2, 1e-5)])
@pytest.mark.parametrize("mode", MODES)
def test_kernels_at_every_phase(sigma, order, within, mode):
    dots = np.eye(301)
    result = rfast.gaussian_derivative(dots, (sigma, 0), (order, 0), mode=mode, method="pyramid")
    error = abs(result - correlate(dots, bell(sigma, order), 0, mode)).sum(axis=1).max()
    assert error * sigma**order < within


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("sigma", [8, 13.1, 24])
def test_a_dot_gives_one_peak_and_ends(sigma, dtype):
    image = np.zeros((420, 431), dtype)
    image[207, 215] = 1
    result = gaussian(image, sigma, method="pyramid")
    peaks = (result == ndimage.maximum_filter(result, 3)) & (result > 0)
    assert np.argwhere(peaks).tolist() == [[207, 215]]
    assert result.min() == 0
    assert not result[: 207 - int(7.5 * sigma)].any()


@pytest.mark.parametrize("level", [0.7, -1e4 / 3])
@pytest.mark.parametrize("axis", [0, 1])
def test_flat_regions_stay_and_nan_stays_near(level, axis):
    image = np.full((300, 300), level, np.float32)
    np.moveaxis(image, axis, 0)[:3] = np.nan
    result = np.moveaxis(gaussian(image, 10, method="pyramid"), axis, 0)
    np.testing.assert_array_equal(result[80:], np.float32(level))


def test_in_place_and_on_one_thread():
    image = noise((300, 2100), np.float32)
    expected = gaussian(image, 12, method="pyramid")
    with rfast.limit_threads(1):
        np.testing.assert_array_equal(gaussian(image, 12, method="pyramid", out=image), expected)
