import numpy as np
import pytest
from helpers.oracles import bell, gap, modes, noise
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from scipy import ndimage

import rfast
from rfast import ndimage as twin


@given(array_shapes(max_dims=3, max_side=40), st.data(), st.sampled_from([0, 0.7]))
def test_gaussian_filter_equals_scipy(shape, data, cval):
    axes = data.draw(st.permutations(range(len(shape))))[: data.draw(st.integers(0, len(shape)))]
    choices = {
        "sigma": st.sampled_from([0, 0.6, 2, 11]),
        "order": st.integers(0, 4),
        "mode": modes,
        "radius": st.sampled_from([None, 0, 3, 50]),
    }
    options = {name: [data.draw(choice) for _ in axes] for name, choice in choices.items()}
    image = noise(shape)
    expected = ndimage.gaussian_filter(image, cval=cval, axes=axes, **options)
    result = twin.gaussian_filter(image, cval=cval, axes=axes, method="fir", **options)
    np.testing.assert_allclose(result, expected, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("name", ["gaussian_laplace", "gaussian_gradient_magnitude"])
@pytest.mark.parametrize("sigma", [1, 9])
@pytest.mark.parametrize(
    "options", [{}, {"mode": ["wrap", "constant"], "cval": 2}, {"axes": (1,)}, {"truncate": 2}]
)
def test_composites_match_scipy(name, sigma, options):
    image = noise((60, 70)).cumsum(0)
    expected = getattr(ndimage, name)(image, sigma, **options)
    assert gap(getattr(twin, name)(image, sigma, **options), expected) < 2e-9 * np.ptp(image)
    assert gap(getattr(twin, name)(image, sigma, method="fir", **options), expected) < 1e-12


@pytest.mark.parametrize(("order", "limit"), [(0, 2e-5), (1, 2e-4), (2, 5e-4)])
@pytest.mark.parametrize("sigma", [0.5, 1, 1.5, 4, 20, 250, 1000])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_summed_kernel_error(order, limit, sigma, dtype):
    expected = bell(sigma, order)[::-1]
    impulse = (np.arange(len(expected)) == len(expected) // 2).astype(dtype)
    kernel = twin.gaussian_filter1d(impulse, sigma, 0, order, mode="constant", method="recursive")
    assert np.abs(kernel - expected).sum() < limit * np.abs(expected).sum()


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int64])
def test_integers_are_rounded_once_and_saturated(dtype):
    image = (noise((30, 40)) * 255).astype(np.uint8)
    for order in (0, 2):
        exact, info = ndimage.gaussian_filter(image, 0.4, order, float), np.iinfo(dtype)
        result = twin.gaussian_filter(image, 0.4, order, dtype)
        assert result.dtype == dtype
        np.testing.assert_array_equal(result, np.clip(np.rint(exact), info.min, info.max))
    full = np.full(9, info.max, dtype)
    assert (twin.gaussian_filter(full, 9) == full).all()


@pytest.mark.parametrize(
    "name",
    ["gaussian_filter", "gaussian_filter1d", "gaussian_laplace", "gaussian_gradient_magnitude"],
)
def test_complex_input_and_output_argument(name):
    image = noise((20, 20)) + 1j * noise((20, 20), seed=1)
    ours, theirs = getattr(twin, name), getattr(ndimage, name)
    options = {"mode": "constant", "cval": 1j}
    np.testing.assert_allclose(ours(image, 2, **options), theirs(image, 2, **options), atol=1e-13)
    real = image.real.copy()
    assert ours(real, 2, output=np.float32).dtype == np.float32
    assert ours(real, 2, output=real) is real
    assert gap(real, theirs(image.real, 2)) < 1e-13


@pytest.mark.parametrize(
    "options",
    [
        {"mode": "edge"},
        {"sigma": (1, 2, 3)},
        {"order": -1},
        {"radius": -1},
        {"radius": 1.5},
        {"axes": (0, 0)},
        {"axes": (2,)},
        {"output": np.empty(3)},
        {"output": "U3"},
    ],
)
def test_errors_have_scipys_type(options):
    options = {"input": np.ones((4, 5)), "sigma": 1} | options
    with pytest.raises((ValueError, RuntimeError)) as original:
        ndimage.gaussian_filter(**options)
    with pytest.raises(original.type):
        twin.gaussian_filter(**options)


def test_a_patch_serves_the_gradient_magnitude_of_integers():
    image = np.random.default_rng(0).integers(0, 256, (230, 210), "u1")
    expected = ndimage.gaussian_gradient_magnitude(image, 1.5)
    with rfast.patch():
        np.testing.assert_array_equal(ndimage.gaussian_gradient_magnitude(image, 1.5), expected)
