"""`zoom`, `resize` and their kin against the originals, with seeded random arguments."""

import warnings

import numpy as np
import pytest
import skimage
from helpers.oracles import noise, photograph
from helpers.twins import assert_alike, both, record_of, stated
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import rfast

many = settings(max_examples=400)
shapes = st.lists(st.sampled_from([1, 2, 3, 7, 24, 37]), min_size=1, max_size=3)
factors = st.sampled_from([0.2, 0.37, 0.5, 1, 1.5, 2, 2.3])
types = st.sampled_from(["f4", "f8", "u1", "i2", "i8"])
orders = st.integers(0, 5)
scipy_modes = st.sampled_from(
    ["constant", "nearest", "mirror", "reflect", "wrap", "grid-constant", "grid-wrap"]
)
numpy_modes = st.sampled_from(["reflect", "symmetric", "edge", "wrap", "constant"])


def picture(shape, dtype):
    return (noise(shape) * 200).astype(dtype)


def assert_close(ours, theirs, size=200):
    assert ours.dtype == theirs.dtype
    np.testing.assert_array_equal(np.isnan(ours), np.isnan(theirs))
    within = stated("zoom", ours.real.itemsize) if ours.dtype.kind in "fc" else 0
    assert abs(np.nan_to_num(ours) * 1.0 - np.nan_to_num(theirs)).max(initial=0) <= within * size


@pytest.mark.falls_back(
    "SciPy pads the image with cval in the image's own type", "the result has few samples"
)
@many
@given(shapes, st.data(), types, orders, scipy_modes, st.booleans(), st.booleans())
def test_zoom_of_any_shape(shape, data, dtype, order, mode, prefilter, grid_mode):
    zoom = [data.draw(factors) for _ in shape]
    output = data.draw(st.sampled_from([None, None, "f8", "u1"]))
    image = picture(shape, dtype).T if data.draw(st.booleans()) else picture(shape, dtype)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = both("zoom", image, zoom, output, order, mode, 30, prefilter, grid_mode=grid_mode)
    assert [w.category for w in caught] in ([], [UserWarning] * 2)
    assert results[0].shape == results[1].shape
    assert_close(*results)


@pytest.mark.falls_back("there are too few long lines", "the output has the type int32")
@given(shapes, types, st.integers(2, 5), scipy_modes, st.sampled_from(["f4", "f8", "i4"]))
def test_spline_filters(shape, dtype, order, mode, output):
    image = picture(shape, dtype)
    ours, theirs = both("spline_filter", image, order, output, mode)
    assert_close(ours, theirs, abs(theirs).max())
    assert_close(*both("spline_filter1d", image, order, 0, output, mode), abs(theirs).max())


@pytest.mark.falls_back("the blur of integers is truncated after every axis")
@many
@given(shapes, st.data(), types, orders, numpy_modes, st.booleans())
def test_resize_of_any_shape(shape, data, dtype, order, mode, clip):
    wanted = [max(round(size * data.draw(factors)), 1) for size in shape]
    blur = data.draw(st.sampled_from([None, None, True, False]))
    image, cval = picture(shape, dtype), data.draw(st.sampled_from([0, 30, 250]))
    assert_close(*both("resize", image, wanted, order, mode, cval, clip, True, blur), 250)


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("scale", [0.4, 1.7])
@pytest.mark.parametrize("mode", ["reflect", "edge", "constant"])
def test_nan_spreads_as_in_the_original(order, scale, mode):
    image = noise((40, 50, 3))
    image[10, 20, 1] = image[1, 48, 0] = np.nan
    assert_close(*both("rescale", image, scale, order, mode, channel_axis=-1), 1)


def test_nan_stays_near_under_a_cubic_spline():
    image = noise((200, 200))
    expected = rfast.ndimage.zoom(image, 1.5)
    image[0, 0] = np.nan
    np.testing.assert_array_equal(rfast.ndimage.zoom(image, 1.5)[60:], expected[60:])


@pytest.mark.parametrize("dtype", [bool, "u1", "u4", "i8"])
def test_labels_are_exact(dtype):
    labels = picture((33, 41), dtype) if dtype is not bool else noise((33, 41)) > 0.5
    for scale in (0.3, 0.5, 1 / 3, 2, 2.5):
        assert_close(*both("rescale", labels, scale, order=0))
    huge = np.array([2**62 + 1, 3])
    assert rfast.transform.resize(huge, [4], order=0).tolist() == [2**62 + 1] * 2 + [3] * 2


@pytest.mark.parametrize("order", [1, 3, 5])
def test_flat_regions_stay_flat(order):
    image = np.full((120, 120), 0.3, np.float32)
    image[:5] = 1e8
    for scale in (0.4, 1.7):
        result = rfast.transform.rescale(image, scale, order, clip=False)
        np.testing.assert_array_equal(result[-len(result) // 4 :], image[-1, -1])


def test_complex_numbers_channels_and_extra_axes():
    assert_close(*both("zoom", noise((30, 9)) + 1j * noise((30, 9), seed=1), 1.4, cval=1j), 1)
    colours = np.moveaxis(skimage.data.astronaut()[:60, :70], -1, 0)
    assert_close(*both("rescale", colours, (0.5, 1.2), 3, channel_axis=0), 1)
    assert_close(*both("resize", noise((5, 6)), (9, 4, 2)), 1)
    assert_close(*both("resize", noise((50, 60)), (9, 40), anti_aliasing_sigma=(3, 0.5)), 1)


@pytest.mark.parametrize("name", ["pyramid_gaussian", "pyramid_laplacian"])
@pytest.mark.parametrize(
    "options", [{}, {"downscale": 1.6, "max_layer": 3, "order": 3, "mode": "constant"}]
)
@pytest.mark.parametrize("channel_axis", [None, 1])
def test_pyramids(name, options, channel_axis):
    image = photograph("coins", "u1") if channel_axis is None else noise((30, 3, 41), "f4")
    for ours, theirs in zip(*both(name, image, channel_axis=channel_axis, **options), strict=True):
        assert_close(ours, theirs, 1)


@pytest.mark.parametrize(
    ("name", "args", "error"),
    [
        ("zoom", (2, None, 6), RuntimeError),
        ("zoom", ((1, 2, 3),), RuntimeError),
        ("zoom", (2, None, 1, "edge"), RuntimeError),
        ("zoom", (2, np.empty((3, 3))), RuntimeError),
        ("zoom", (np.nan,), ValueError),
        ("spline_filter", (1,), RuntimeError),
        ("resize", ((),), ValueError),
        ("resize", ((4, 4), 7), ValueError),
        ("resize", ((4, 4), 1, "nearest"), ValueError),
        ("rescale", ((1, 2, 3),), ValueError),
        ("pyramid_reduce", (1,), ValueError),
    ],
)
def test_errors_have_the_originals_types(name, args, error):
    for function in (record_of(name).function, record_of(name).original):
        with pytest.raises(error):
            function(noise((8, 9)), *args)


@pytest.mark.parametrize("order", [0, 1, 3])
def test_the_same_shape_is_the_identity(order):
    image = np.ones((5, 5))
    image[2, 2] = np.nan
    with rfast.patch():
        patched = skimage.transform.resize(image, image.shape, order)
    for result in (
        rfast.transform.resize(image, (5, 5), order),
        rfast.transform.rescale(image, 1, order),
        patched,
    ):
        np.testing.assert_array_equal(result, image)
        assert result is not image


@pytest.mark.falls_back("SciPy pads the image with cval in the image's own type")
@pytest.mark.parametrize("cval", [-1, 0.6, 300])
def test_a_constant_that_the_images_type_cannot_hold(cval):
    options = {"mode": "grid-constant", "grid_mode": True, "cval": cval}
    assert_close(*both("zoom", picture((9, 30), "u1"), 2, **options))


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [bool, "u1", "i2", "f4", "i8"])
@pytest.mark.parametrize("mode", ["constant", "grid-constant", "mirror", "grid-wrap"])
@pytest.mark.parametrize(
    ("shape", "factors"),
    [((70, 90), (2, 2)), ((200, 131), (0.7, 1.3)), ((60, 50, 3), (1.5, 2, 1)), ((9, 20, 30), 1.7)],
)
def test_large_picks_in_any_shape(rng, dtype, mode, shape, factors):
    image, options = rng.integers(0, 2 if dtype is bool else 99, shape).astype(dtype), (0, mode, 1)
    for name, argument in (("zoom", factors), ("shift", np.multiply(factors, 3.3))):
        result = getattr(rfast.ndimage, name)(image, argument, None, *options)
        np.testing.assert_array_equal(
            result, getattr(ndimage, name)(image, argument, None, *options)
        )


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["constant", "edge", "symmetric", "reflect", "wrap"])
@pytest.mark.parametrize("dtype", ["u1", "f4", "f8"])
@pytest.mark.parametrize("shape", [(1, 1, 2), (3, 2, 2), (31, 207, 3), (20, 9, 4)])
def test_a_linear_warp_of_colours_of_any_shape(mode, dtype, shape, rng):
    image = (9 + 200 * rng.random(shape)).astype(dtype)
    matrix = np.array([[0.9, 0.3, -4.2], [-0.2, 1.1, -3], [1e-3, 2e-3, 1]])
    assert_alike("transform.warp", image, matrix, output_shape=(40, 220), mode=mode, cval=0.01)
    assert_alike("transform.rotate", image, 25, resize=True, mode=mode, preserve_range=True)
