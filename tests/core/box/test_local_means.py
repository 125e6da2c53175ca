"""Box means and what is built on them, and Gabor's filter, against the originals."""

import numpy as np
import pytest
import skimage
from helpers.hard_images import hard_images
from helpers.oracles import MODES, extend, floats, gap, modes, noise, photograph, volume
from helpers.twins import both, stated
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import rfast

shapes = st.lists(st.sampled_from([1, 3, 8, 21, 70]), min_size=1, max_size=3)
each_picture = pytest.mark.parametrize("picture", [p for p in hard_images("f4") if "NaN" not in p])
each_float = pytest.mark.parametrize("dtype", ["f4", "f8"])


@pytest.mark.slow
@pytest.mark.falls_back("the last bit of a mean decides how it is truncated")
@settings(max_examples=300)
@given(shapes, st.sampled_from(["u1", "i2", "i8", "f4", "f8", "c8"]), st.data())
def test_means_of_any_shape(shape, dtype, data):
    image = (noise(shape) * 250 - 100 * (dtype != "u1")).astype(dtype)
    sizes = [data.draw(st.sampled_from([1, 2, 3, 6, 19, 200])) for _ in shape]
    origin = [data.draw(st.integers(-(size // 2), (size - 1) // 2)) for size in sizes]
    output = data.draw(st.sampled_from([None, None, "c16" if dtype == "c8" else "f8"]))
    ours, theirs = both(
        "uniform_filter", image, sizes, output, [data.draw(modes) for _ in shape], 7, origin
    )
    assert ours.dtype == theirs.dtype
    within = stated("uniform_filter", ours.real.itemsize) if ours.dtype.kind in "fc" else 0
    assert abs(ours * 1.0 - theirs).max() <= within * 250


@pytest.mark.parametrize("mode", MODES)
def test_a_long_signal_in_place(mode):
    signal = noise(70_000)
    _, expected = both("uniform_filter1d", signal, 30, mode=mode, cval=2, origin=-9)
    rfast.ndimage.uniform_filter1d(signal, 30, 0, signal, mode, 2, -9)
    assert gap(signal, expected) < 1e-13


@given(st.sampled_from([np.nan, np.inf, 1e30]), floats, st.integers(2, 30), st.integers(0, 40))
def test_a_bad_value_stays_in_its_window_and_flat_stays_flat(bad, dtype, size, place):
    image = np.full((80, 90), 0.3, dtype)
    image[place, 45] = bad
    near = rfast.ndimage.maximum_filter(image != dtype(0.3), size)
    np.testing.assert_array_equal(rfast.ndimage.uniform_filter(image, size) != dtype(0.3), near)


@pytest.mark.parametrize(
    ("name", "args"),
    [("uniform_filter", (9,)), ("gabor", (0.2, 1)), ("zoom", (1.5,)), ("rescale", (0.4,))],
)
def test_the_lowest_float32_as_no_data(name, args):
    image = noise((50, 60), np.float32)
    image[:, :20] = np.finfo(np.float32).min
    ours, theirs = np.nan_to_num(both(name, image, *args), nan=np.inf)
    assert gap(ours, theirs) < 2e-6 * 3.4e38


@pytest.mark.parametrize("name", ["threshold_niblack", "threshold_sauvola"])
@pytest.mark.parametrize("window", [1, 15, (31, 5), 401])
def test_thresholds_of_integers_have_the_same_bits(name, window):
    for image in (
        skimage.data.page(),
        skimage.data.coffee()[..., 0].repeat(2, 0),
        noise((9, 8)) > 0.5,
    ):
        np.testing.assert_array_equal(*both(name, image, window, 0.3), strict=True)


@pytest.mark.parametrize("name", ["threshold_niblack", "threshold_sauvola"])
@each_picture
@each_float
def test_thresholds_against_direct_sums(name, picture, dtype):
    """A deviation is the root of a difference of squares, so half of its digits can go."""
    image = hard_images(dtype, (60, 71))[picture]
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(image * 1.0, 5, "reflect"), (11, 11))
    mean, deviation = windows.mean((2, 3), float), windows.std((2, 3), float)
    peak = abs(windows).max((2, 3)).astype(float)
    ours, theirs = both(name, image, 11, 0.2, **({"r": 1e8} if "sauvola" in name else {}))
    truth = (
        mean * (1 + 0.2 * (deviation / 1e8 - 1)) if "sauvola" in name else mean - 0.2 * deviation
    )
    assert ours.dtype == theirs.dtype
    assert (abs(ours - truth) <= np.finfo(ours.dtype).eps ** 0.5 * peak).all()


@pytest.mark.falls_back("is not one ordinary number")
def test_thresholds_of_volumes_and_maps_of_k():
    assert gap(*both("threshold_sauvola", volume("f8"), (3, 5, 7))) < 1e-12
    assert gap(*both("threshold_niblack", noise((9, 9)), 3, noise((9, 9)))) < 1e-12


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"win_size": 31, "K1": 0.05, "use_sample_covariance": False},
        {"gaussian_weights": True, "sigma": 2},
        {"channel_axis": 0, "win_size": 5},
    ],
)
@pytest.mark.parametrize(("dtype", "within"), [("u1", 1e-11), ("f8", 1e-11), ("f4", 1e-3)])
def test_structural_similarity(options, dtype, within):
    first = photograph("camera", dtype)[: 6 if "channel_axis" in options else None]
    second, span = np.roll(first, 1, 1), {} if dtype == "u1" else {"data_range": 1}
    twin, original = rfast.metrics.structural_similarity, skimage.metrics.structural_similarity
    results = (
        f(first, second, gradient=True, full=True, **span, **options) for f in (twin, original)
    )
    for ours, theirs in zip(*results, strict=True):
        assert ours.dtype == theirs.dtype
        assert gap(ours, theirs) <= within * abs(theirs).max()


@pytest.mark.parametrize(
    "options", [{}, {"win_size": 21}, {"gaussian_weights": True, "win_size": 3}]
)
def test_the_mean_similarity_of_a_large_image(options):
    first = skimage.data.camera().repeat(2, axis=0)
    ours, theirs = both("structural_similarity", first, first[::-1] // 2 + first // 2, **options)
    assert ours == pytest.approx(theirs, abs=1e-11)


@each_picture
def test_structural_similarity_of_hard_images(picture):
    first = hard_images("f8")[picture]
    ours, theirs = both("structural_similarity", first, first[::-1], data_range=np.ptp(first))
    assert ours == pytest.approx(theirs, abs=1e-8)


def test_structural_similarity_asks_for_what_it_needs():
    image = noise((9, 9))
    for other, options, named in [
        (image, {}, "data_range"),
        (image[1:], {}, "shape"),
        (image, {"win_size": 11}, "win_size"),
    ]:
        with pytest.raises(ValueError, match=named):
            rfast.metrics.structural_similarity(image, other, **options)
    with pytest.warns(UserWarning, match="data_range"):
        rfast.metrics.structural_similarity(*[(image * 99).astype("u2")] * 2)


def direct_gabor(image, kernel, mode, cval):
    """The original takes minutes with the widest of these kernels."""
    padded = extend(image.astype(float), [(side // 2,) * 2 for side in kernel.shape], mode, cval)
    return signal.fftconvolve(padded, kernel, "valid")


@pytest.mark.slow
@settings(max_examples=150)
@given(
    st.tuples(*[st.sampled_from([1, 5, 40, 75])] * 2),
    st.sampled_from([0.4, 0.1, 0.03, 0.008]),
    st.sampled_from([0, 0.4, np.pi / 2, 2.5]),
    st.sampled_from(
        [{}, {"bandwidth": 0.5}, {"sigma_x": 9, "sigma_y": 2}, {"n_stds": 5, "offset": 1}]
    ),
    modes,
    floats,
)
def test_gabor_of_any_shape(shape, frequency, theta, options, mode, dtype):
    image = noise(shape, dtype).round()
    truth = direct_gabor(
        image, skimage.filters.gabor_kernel(frequency, theta, **options), mode, 0.7
    )
    real, imaginary = rfast.filters.gabor(image, frequency, theta, mode=mode, cval=0.7, **options)
    assert real.dtype == imaginary.dtype == dtype
    assert abs(real + 1j * imaginary - truth).max() < (2e-6 if dtype is np.float32 else 2e-9)


@pytest.mark.parametrize("picture", hard_images("f4"))
@each_float
def test_gabor_of_hard_images(picture, dtype):
    image = hard_images(dtype, (70, 81))[picture]
    for ours, theirs in zip(*both("gabor", image, 0.1, 0.5, offset=0.2), strict=True):
        assert ours.dtype == theirs.dtype
        np.testing.assert_array_equal(np.isnan(ours), np.isnan(theirs))
        np.testing.assert_array_equal(ours == 0, theirs == 0)
        within = 2e-6 if image.dtype == "f4" else 2e-9
        assert gap(*np.nan_to_num([ours, theirs])) <= within * np.nanmax(image)


@pytest.mark.falls_back(
    "the original loses the variance of values so far above data_range",
    "the original loses the variance under so large an offset",
)
@pytest.mark.parametrize(("dtype", "offset"), [("f4", 290), ("f8", 1e9)])
def test_variances_keep_their_digits_under_an_offset(dtype, offset, rng):
    first = (offset + photograph("camera", "f8")).astype(dtype)
    second = rng.normal(first, 0.03).astype(dtype)
    x, y = (
        np.lib.stride_tricks.sliding_window_view(a.astype(float), (7, 7)) for a in (first, second)
    )
    mx, my = (a.mean((2, 3), keepdims=True) for a in (x, y))
    joint, varied = (
        a.sum((2, 3)) / 48 for a in ((x - mx) * (y - my), (x - mx) ** 2 + (y - my) ** 2)
    )
    truth = (
        ((2 * mx * my + 1e-4) / (mx**2 + my**2 + 1e-4))[..., 0, 0]
        * (2 * joint + 9e-4)
        / (varied + 9e-4)
    )
    mean, indices = rfast.metrics.structural_similarity(first, second, data_range=1, full=True)
    assert mean == pytest.approx(truth.mean(), abs=1e-6)
    assert gap(indices[3:-3, 3:-3], truth) < 1e-5
    niblack = rfast.filters.threshold_niblack(first, 7, 1)[3:-3, 3:-3]
    assert gap(niblack, mx[..., 0, 0] - x.std((2, 3))) <= 4 * np.spacing(first.max())

    def program():
        return skimage.metrics.structural_similarity(
            first, second, data_range=1
        ), skimage.filters.threshold_sauvola(first, 7)

    expected = program()
    with rfast.patch():
        np.testing.assert_equal(program(), expected)


@pytest.mark.parametrize("mode", MODES)
def test_a_window_that_dwarfs_the_image(mode):
    image, size = noise((5, 6)), 200_001
    assert gap(*both("uniform_filter", image, size, mode=mode, cval=0.3, origin=77)) < 1e-11
    huge = rfast.ndimage.minimum_filter(image, 2**27 - 1, mode=mode, cval=1)
    np.testing.assert_array_equal(huge, np.full((5, 6), image.min()))


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("window", [3, (1, 7), (31, 5), 33])
@pytest.mark.parametrize("shape", [(33, 33), (40, 61), (301, 270)])
def test_thresholds_of_integers_in_any_shape(rng, dtype, window, shape):
    image = rng.integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)
    image[:20, :20] = np.iinfo(dtype).max
    for name in ("threshold_sauvola", "threshold_niblack"):
        expected = getattr(skimage.filters, name)(image, window)
        np.testing.assert_array_equal(getattr(rfast.filters, name)(image, window), expected)


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_a_mean_threshold_has_scipys_last_bit_on_flat_patches(dtype, rng):
    image = np.kron(rng.integers(0, 255, (5, 30)), np.ones((20, 20))).astype(dtype)
    np.testing.assert_array_equal(*both("threshold_local", image, 7, "mean"), strict=True)
