"""The default Gaussian computes SciPy's own window, on any data and by either kernel."""

import numpy as np
import pytest
import skimage
from helpers.hard_images import hard_images
from helpers.oracles import MODES, floats, gap, modes, noise
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from scipy import ndimage
from skimage.feature import peak_local_max

import rfast
from rfast.ndimage import gaussian_filter, gaussian_filter1d

WITHIN = {"f4": 2e-6, "f8": 2e-9}
both_floats = pytest.mark.parametrize("dtype", ["f4", "f8"])
# Taps give way to block sums at about sigma 6.5.
SIGMAS = [0.8, 3, 6, 8, 12.5, 40, 256, 590, 1000]


def hard_lines(size, dtype):
    k, third = np.arange(size), size // 3
    lines = [
        noise(size),
        noise(size).round(),
        k > third,
        k == third,
        np.where(k == third, 1e8, 1),
        np.where(k > third, 1e8, 1 + noise(size)),
        np.where(abs(k - third) < size // 40 + 1, 1e8, 1),
        1e4 + noise(size),
        1e-25 * noise(size),
        k,
    ]
    return np.array(lines, dtype)


def assert_is_scipys(result, image, sigma, order, dtype, **options):
    """Compare lines along the last axis, each sample against the largest in its own window."""
    expected = ndimage.gaussian_filter1d(image.astype(float), sigma, -1, order, **options)
    radius = options.get("radius") or int(options.get("truncate", 4) * sigma + 0.5)
    border = {"mode": options["mode"], "cval": abs(options.get("cval", 0))}
    largest = ndimage.maximum_filter1d(abs(image), 2 * radius + 1, **border)
    assert (abs(result - expected) <= WITHIN[dtype] * largest / min(sigma, 1) ** order).all()
    assert (abs(result - expected) <= 3 * WITHIN[dtype] * largest / sigma**order).all()
    if not order and image.min() >= 0:
        assert (abs(result - expected) <= 3e-3 * expected + np.finfo(dtype).tiny).all()


@pytest.mark.slow
@both_floats
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("sigma", SIGMAS)
def test_each_sample_is_near_scipys_for_its_own_window(sigma, mode, dtype):
    lines = hard_lines(int(9 * sigma) + 61, dtype)
    for order in range(3):
        result = gaussian_filter1d(lines, sigma, -1, order, mode=mode, cval=0.5)
        assert_is_scipys(result, lines, sigma, order, dtype, mode=mode, cval=0.5)


@both_floats
@pytest.mark.parametrize("truncate", [0.5, 1, 2, 3, 5, 8, 12])
@pytest.mark.parametrize("sigma", [5, 30, 110])
def test_narrower_and_wider_windows(sigma, truncate, dtype):
    lines = hard_lines(20 * sigma, dtype)
    for order in range(3):
        result = gaussian_filter1d(lines, sigma, -1, order, truncate=truncate)
        assert_is_scipys(result, lines, sigma, order, dtype, mode="reflect", truncate=truncate)


@pytest.mark.slow
@given(
    array_shapes(max_dims=3, max_side=70),
    st.floats(5, 3000),
    st.integers(0, 2),
    st.sampled_from([None, 45, 700]),
    modes,
    st.sampled_from(["f4", "f8"]),
)
def test_windows_on_any_shape(shape, sigma, order, radius, mode, dtype):
    image, options = noise(shape, dtype) - 0.3, {"mode": mode, "cval": 0.4, "radius": radius}
    result = gaussian_filter1d(image, sigma, -1, order, **options)
    assert_is_scipys(result, image, sigma, order, dtype, **options)
    upright = gaussian_filter1d(image.T.copy(), sigma, 0, order, **options)
    np.testing.assert_array_equal(upright.T, result)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("order", [0, 1, 2])
def test_a_window_of_millions_is_folded_onto_a_short_line(mode, order):
    line = noise((1, 23))
    result = gaussian_filter1d(line, 2e5, -1, order, mode=mode)
    assert_is_scipys(result, line, 2e5, order, "f8", mode=mode)
    assert np.isfinite(gaussian_filter1d(line, 1e300, -1, order, mode=mode)).all()


@both_floats
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("sigma", [2, 8, 16, 21.3, 150])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_zeros_nan_and_infinities_are_scipys(order, sigma, mode, dtype):
    lines = np.zeros((8, 431), dtype)
    lines[:, 200] = 1, np.nan, np.inf, -np.inf, np.inf, np.inf, np.inf, 0
    lines[4:7, 230], lines[7, 170:231], lines[2, 0] = (np.inf, -np.inf, np.nan), 0.3, np.inf
    for cval in (0, np.inf) if mode == "constant" else (0,):
        result = gaussian_filter1d(lines, sigma, -1, order, mode=mode, cval=cval)
        expected = ndimage.gaussian_filter1d(lines, sigma, -1, order, mode=mode, cval=cval)
        for test in (np.isnan, np.isposinf, np.isneginf, np.logical_not):
            np.testing.assert_array_equal(test(result), test(expected))


@both_floats
@pytest.mark.parametrize("method", ["auto", "fir"])
@pytest.mark.parametrize("sigma", [0.6, 2, 5, 9, 14, 70])
def test_a_flat_window_gives_exactly_its_value(sigma, method, dtype):
    radius, top = int(4 * sigma + 0.5), np.finfo(dtype).max
    for level in (1, 0.1, 0.7, 255, -3e-20, 1e8 / 3, top, -top):
        image = np.full((2 * radius + 30, 2 * radius + 41), level, dtype)
        image[0], image[:, -1] = 5, -top / 2
        result = rfast.filters.gaussian(image, sigma, method=method)
        assert (result[radius + 1 :, : -radius - 1] == image[1, 1]).all()
        assert np.isfinite(result).all()


@pytest.mark.slow
@both_floats
@pytest.mark.parametrize("sigma", [2, 5, 8, 13, 30])
@pytest.mark.parametrize("name", ["dots", "dots on grey", "plateau", "mask"])
def test_blurs_have_scipys_peaks_and_support(name, sigma, dtype):
    image = hard_images(dtype, (301, 331))[name]
    result, expected = gaussian_filter(image, sigma), ndimage.gaussian_filter(image, sigma)
    assert image.min() <= result.min() <= result.max() <= image.max()
    np.testing.assert_array_equal(result > 0, expected > 0)

    def is_peak(x, slack=0):
        return (x >= ndimage.maximum_filter(x, 3) - slack) & (x > image.min() + 1e-6)

    # On a flat top or a saddle the last bit decides which pixels belong.
    bit = np.spacing(expected)
    assert is_peak(expected, 2 * bit)[is_peak(result)].all()
    assert is_peak(result, 2 * bit)[is_peak(expected)].all()
    np.testing.assert_array_equal(
        *(peak_local_max(x, 9, 1e-5 + image.min()).shape for x in (result, expected))
    )


@both_floats
@pytest.mark.parametrize("sigma", [5, 100, 400, 1000])
def test_a_dot_has_one_peak_wherever_it_falls_in_a_block(sigma, dtype):
    places = 4 * sigma + np.linspace(0, sigma, 41).astype(int)
    lines = np.zeros((len(places), 9 * sigma + 2), dtype)
    lines[range(len(places)), places] = 1
    slopes = np.diff(gaussian_filter1d(lines, sigma, mode="constant"))
    rising = np.arange(slopes.shape[1]) < places[:, None]
    assert (np.where(rising, slopes, -slopes) >= 0).all()


def test_what_programs_do_next():
    dot = np.pad([[1.0]], ((128, 127),) * 2)
    assert len(peak_local_max(gaussian_filter(dot, 5))) == 1
    assert (gaussian_filter(dot, 5) > 0).sum() == 41**2
    values, weights = noise((256, 256)), np.pad(np.zeros((128, 128)), 64, constant_values=1)
    for sigma in (4.5, 12):
        with np.errstate(invalid="ignore"):
            ratio = gaussian_filter(values * weights, sigma) / gaussian_filter(weights, sigma)
        assert np.isnan(ratio[128, 128])
        assert 0 <= np.nanmin(ratio) <= np.nanmax(ratio) <= 1
    camera = skimage.data.camera() / 255
    wide = {"sigma": 5, "truncate": 10}
    assert gap(gaussian_filter(camera, **wide), ndimage.gaussian_filter(camera, **wide)) < 1e-14


@given(array_shapes(max_dims=4, max_side=36), st.data(), modes, floats)
def test_layout_and_place_change_no_bit(shape, data, mode, dtype):
    sigma = [data.draw(st.sampled_from([0, 1, 2.5, 7, 20])) for _ in shape]
    order = [data.draw(st.sampled_from([0, 0, 1, 2])) for _ in shape]
    axes, image = data.draw(st.permutations(range(len(shape)))), noise(shape, dtype)
    expected = gaussian_filter(image, sigma, order, None, mode, 0.3)
    turned = image.transpose(axes).copy().transpose(np.argsort(axes))
    np.testing.assert_array_equal(gaussian_filter(turned, sigma, order, None, mode, 0.3), expected)
    for array in (turned, image):
        assert gaussian_filter(array, sigma, order, array, mode, 0.3) is array
        np.testing.assert_array_equal(array, expected)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(40, 33, 50), (35, 9, 5000), (64, 20, 21, 3)])
def test_volumes_in_either_order(shape, mode):
    image, sigma = noise(shape, "f4"), (1, 2, 1.5, 0)[: len(shape)]
    result = gaussian_filter(image, sigma, mode=mode, cval=2)
    assert gap(result, ndimage.gaussian_filter(image, sigma, mode=mode, cval=2)) < 1e-6
    lying = gaussian_filter(np.asfortranarray(image), sigma, mode=mode, cval=2)
    assert lying.flags.f_contiguous
    np.testing.assert_array_equal(lying, result)


@pytest.mark.slow
@pytest.mark.parametrize(("dtype", "sigma"), [("u1", 1.5), ("u1", 12), ("u2", 1.5), ("i2", 12)])
def test_large_integer_images_are_converted_inside_the_passes(dtype, sigma):
    info = np.iinfo(dtype)
    image = (noise((520, 531)) * (info.max - info.min) + info.min).astype(dtype)
    image[100:300, 100:300] = info.max
    for array in (image, np.asfortranarray(image)):
        for order in (0, 1):
            exact = ndimage.gaussian_filter(image, sigma, order, float).clip(info.min, info.max)
            result = gaussian_filter(array, sigma, order)
            assert result.dtype == dtype
            assert gap(result, exact) <= 0.5 + 1e-6 * info.max
    assert gaussian_filter(image, sigma)[200, 200] == info.max
    if dtype == "u1":
        expected = rfast.filters.gaussian(skimage.img_as_float(image), sigma)
        np.testing.assert_array_equal(rfast.filters.gaussian(image, sigma), expected)
    expected = gaussian_filter(image, sigma)
    np.testing.assert_array_equal(gaussian_filter(image, sigma, output=image), expected)


def test_sigma_zero_keeps_every_digit():
    stamps = np.array([1700000000123456789, -5])
    np.testing.assert_array_equal(gaussian_filter(stamps, 0), stamps)


@pytest.mark.parametrize("sigma", [2, 9, 40])
@pytest.mark.parametrize("bad", [np.nan, 1e30])
def test_own_functions_are_local_too(sigma, bad):
    image, reach = noise((20, 14 * sigma)), 6 * sigma + 1
    spoiled = image.copy()
    spoiled[:, 0] = bad
    for function in (
        lambda x: rfast.gaussian_derivative(x, sigma, (0, 2)),
        lambda x: rfast.masked_gaussian(x, sigma),
        lambda x: rfast.mexican_hat(x, sigma),
    ):
        np.testing.assert_array_equal(
            function(spoiled)[:, reach + 1 :], function(image)[:, reach + 1 :]
        )


@settings(max_examples=40)
@given(
    st.floats(15, 70),
    st.integers(40, 700),
    st.sampled_from(MODES),
    st.integers(0, 2),
    st.sampled_from([("f4", 2e-6), ("f8", 2e-9)]),
    st.integers(0, 1),
)
def test_condensed_cores_in_any_shape(sigma, size, mode, order, precision, axis):
    dtype, tolerance = precision
    image = np.moveaxis(
        np.random.default_rng(size).random((size, 19)).astype(dtype), 0, axis
    ).copy()
    image[image > 0.9997] = np.nan
    result = rfast.ndimage.gaussian_filter1d(image, sigma, axis, order, mode=mode, cval=0.5)
    expected = ndimage.gaussian_filter1d(image, sigma, axis, order, float, mode, 0.5)
    np.testing.assert_allclose(result, expected, rtol=0, atol=tolerance / sigma**order)
