import importlib
import sys
import tracemalloc

import numpy as np
import pytest
import skimage.filters
from helpers.oracles import MODES, bell, floats, gap, modes, noise, true_gaussian
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from scipy import ndimage

import rfast
from rfast.filters import gaussian

METHODS = ["auto", "fir", "recursive", "vyv", "vyv3", "vyv4", "vyv5"]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("sigma", [1.5, 5, 40, 300, 1000])
@pytest.mark.parametrize("shape", [(1,), (2,), (701,), (37, 83), (3, 19, 33), (5, 2, 7, 18)])
def test_recursive_matches_the_untruncated_sum(shape, sigma, mode, dtype):
    image = noise(shape, dtype).round()
    result = gaussian(image, sigma, mode=mode, cval=0.25, method="recursive")
    assert result.dtype == dtype
    assert gap(result, true_gaussian(image, sigma, mode, 0.25)) < 2e-5


@pytest.mark.parametrize("sigma", [30, 150, 330, 1000])
@pytest.mark.parametrize("lines", [1, 9])
def test_float32_holds_on_long_smooth_lines(sigma, lines):
    line = np.clip(np.sin(np.arange(30_000) / 1500) * 2, 0, 1).astype(np.float32)
    result = gaussian(np.tile(line, (lines, 1)), (0, sigma), mode="reflect", method="recursive")
    assert gap(result[-1], ndimage.correlate1d(line.astype(float), bell(sigma))) < 2e-5


@given(array_shapes(max_dims=3, max_side=70), st.floats(0.3, 60), modes, floats)
def test_recursive_on_any_shape(shape, sigma, mode, dtype):
    image = noise(shape, dtype)
    result = gaussian(image, sigma, mode=mode, cval=1, method="recursive")
    assert gap(result, true_gaussian(image, sigma, mode, 1)) < 2e-5


@given(array_shapes(max_dims=3, max_side=70), st.data(), modes, floats, st.booleans())
def test_fir_equals_scikit_image(shape, data, mode, dtype, in_place):
    sigma = [data.draw(st.sampled_from([0, 0.2, 1, 2.5, 9, 30])) for _ in shape]
    image = noise(shape, dtype)
    expected = skimage.filters.gaussian(image, sigma, mode=mode, cval=0.5)
    out = image if in_place else None
    result = gaussian(image, sigma, mode=mode, cval=0.5, method="fir", out=out)
    assert gap(result, expected) < 20 * np.finfo(dtype).eps


@pytest.mark.parametrize("shape", [(9001,), (6, 9001), (9001, 3), (9, 3001, 3), (70, 512)])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("sigma", [1.5, 7])
def test_long_rows_have_no_seams(shape, mode, sigma):
    image = noise(shape)
    expected = ndimage.gaussian_filter(image, sigma, mode=mode)
    assert gap(gaussian(image, sigma, mode=mode, method="fir"), expected) < 1e-14
    assert gap(gaussian(image, sigma, mode=mode, out=image), expected) < 1e-4


@given(array_shapes(max_dims=3, max_side=40), st.sampled_from([1, 6]), floats, st.integers(0, 31))
def test_kernels_stay_inside_their_buffers(shape, sigma, dtype, shift):
    size, image = np.prod(shape), noise(shape, dtype)
    source, target = np.full((2, size + 200), np.nan, dtype)
    inside = slice(64 + shift, 64 + shift + size)
    source[inside] = image.ravel()
    for method in ("fir", "recursive"):
        out = target[inside].reshape(shape)
        gaussian(source[inside].reshape(shape), sigma, method=method, out=out)
        np.testing.assert_array_equal(out, gaussian(image, sigma, method=method))
        np.testing.assert_array_equal(np.isnan(target), np.isnan(source))


@pytest.mark.parametrize("channel_axis", [0, 1, -1])
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int16, np.uint32, np.float16, np.float32])
@pytest.mark.parametrize("preserve_range", [False, True])
def test_scaling_and_channels_follow_scikit_image(channel_axis, dtype, preserve_range):
    image = (noise((20, 3, 25)) * 100).astype(int).astype(dtype)
    options = {"channel_axis": channel_axis, "preserve_range": preserve_range}
    result, expected = gaussian(image, 2, **options), skimage.filters.gaussian(image, 2, **options)
    assert result.dtype == expected.dtype
    np.testing.assert_allclose(result, expected, rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "fir", "recursive"])  # the others have negative lobes
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_unit_range_is_kept(method, dtype):
    image = np.zeros((90, 200), dtype)
    image[:, 100:] = 1
    for sigma in np.linspace(0.3, 12, 40):
        result = gaussian(image, sigma, method=method)
        assert 0 <= result.min() <= result.max() <= 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("mode", MODES)
def test_sigma_far_beyond_the_image(method, mode):
    image = noise((9, 12))
    inner = np.ones(9), np.ones(12)
    for weights in inner:
        weights[[0, -1]] = 0.5
    expected = {
        "nearest": image[::8, ::11].mean(),
        "constant": 0,
        "mirror": np.average(image, weights=np.outer(*inner)),
    }.get(mode, image.mean())
    assert gap(gaussian(image, 1e6, mode=mode, method=method), expected) < 2e-5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("sigma", [(2, 6), (1, 140)])
def test_bad_values_keep_to_scipys_window(method, bad, sigma):
    image = noise((30, 1500), np.float32)
    clean = gaussian(image, sigma, method=method)
    image[12, 40] = bad
    result, expected = gaussian(image, sigma, method=method), skimage.filters.gaussian(image, sigma)
    spoiled = ~np.isfinite(expected)
    np.testing.assert_array_equal(result[spoiled], expected[spoiled])
    assert gap(result[~spoiled], clean[~spoiled]) < 2e-4


@pytest.mark.parametrize("method", ["auto", "recursive"])
def test_nan_border(method):
    image, options = noise((80, 90)), {"mode": "constant", "cval": np.nan}
    expected = skimage.filters.gaussian(image, 5, **options)
    np.testing.assert_allclose(gaussian(image, 5, method=method, **options), expected, atol=1e-4)


@pytest.mark.parametrize("sentinel", [-1e6, 1e30, np.finfo(np.float32).min])
@pytest.mark.parametrize("rows", [1, 40])
def test_sentinels_do_not_swamp_distant_pixels(sentinel, rows):
    image = noise((200, 300), np.float32)
    image[:rows, :150] = sentinel
    result, expected = gaussian(image, 8), skimage.filters.gaussian(image, 8)
    distant = np.ones(image.shape, bool)
    distant[: rows + 32, : 150 + 32] = False
    np.testing.assert_allclose(result[distant], expected[distant], rtol=1e-5)
    assert gap(result, expected) < 2e-6 * abs(sentinel)


@pytest.mark.parametrize("sigma", [3, 9, 70])
def test_the_values_elsewhere_do_not_change_how_a_pixel_is_computed(sigma):
    image = noise((12, 700), np.float32)
    expected = gaussian(image, sigma)[:, 4 * sigma + 5 :]
    for value in (np.nan, np.inf, -3e38, 0):
        image[:, :5] = value
        np.testing.assert_array_equal(gaussian(image, sigma)[:, 4 * sigma + 5 :], expected)


def test_fir_radius_limit():
    with pytest.raises(ValueError, match=r"limit of 16777216.*recursive"):
        gaussian(np.ones(5), 2.5e8, method="fir")


def test_other_names_fall_through():
    assert rfast.filters.threshold_isodata is skimage.filters.threshold_isodata
    assert rfast.ndimage.fourier_shift is ndimage.fourier_shift
    assert "median" in dir(rfast.filters)
    with pytest.raises(AttributeError):
        _ = rfast.filters.no_such_filter


@pytest.mark.parametrize("name", ["graph", "draw.draw3d", "filters.rank.generic", "feature.peak"])
def test_submodules_fall_through(name):
    assert importlib.import_module(f"rfast.{name}") is importlib.import_module(f"skimage.{name}")
    assert sys.modules[f"skimage.{name}"].__spec__.name == f"skimage.{name}"
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(f"rfast.{name}.absent")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("shape", "axis"), [((20_011,), 0), ((17_000, 2), 0), ((3, 40_999), 1)])
@pytest.mark.parametrize("sigma", [5, 14])
@pytest.mark.parametrize(("method", "truncate"), [("recursive", 12), ("auto", 4)])
def test_long_lines_have_no_seams(mode, shape, axis, sigma, method, truncate):
    signal, weights = noise(shape, np.float32).round(), bell(sigma, 0, truncate * sigma)
    expected = ndimage.correlate1d(signal.astype(float), weights, axis, None, mode, 0.5)
    rfast.ndimage.gaussian_filter1d(signal, sigma, axis, 0, signal, mode, 0.5, method=method)
    assert gap(signal, expected) < 1e-5


def test_a_long_line_needs_little_scratch():
    rows = noise((8, 1_500_000), np.float32)
    expected = ndimage.gaussian_filter1d(rows[3], 9)
    rfast.ndimage.gaussian_filter1d(rows[:, :50_000], 9)
    tracemalloc.start()
    rfast.ndimage.gaussian_filter1d(rows, 9, output=rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows.nbytes / 4
    assert gap(rows[3], expected) < 1e-6


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("preserve_range", [False, True])
def test_large_integer_images_convert_exactly(dtype, preserve_range):
    image = (noise((601, 603)) * np.iinfo(dtype).max).astype(dtype)
    expected = image if preserve_range else skimage.img_as_float(image)
    np.testing.assert_array_equal(gaussian(image, 0, preserve_range=preserve_range), expected)
