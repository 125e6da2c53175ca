"""Correlations that go by Fourier transforms must still have SciPy's very bits."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

import rfast
from rfast._core.correlation import fourier

RNG = np.random.default_rng(0)
NOISE = RNG.random((200, 333), np.float32)
RADII = np.hypot(*np.mgrid[-12:13, -12:13])
BELL = np.exp(-(RADII**2) / 12)
WEIGHTS = {
    "bell": BELL / BELL.sum(),
    "no mean": BELL * (RADII**2 - 12),
    "disc": (RADII < 12) / 437,
    "huge": 1e36 * BELL,
}
IMAGES = {
    "noise": NOISE,
    "dots": NOISE > 0.999,
    "plateaus": np.kron(NOISE[:5, :7], np.ones((40, 48))),
    "padding": np.pad(NOISE[:60, :90], ((70, 70), (0, 243))),
    "a hot pixel": np.where(NOISE.max() == NOISE, 1e30, NOISE),
    "an offset": NOISE + 1e6,
    "tiny": (NOISE - 0.5) * 1e-43,
    "negative zeros": -np.zeros_like(NOISE),
}


def correlate(*args, **options):
    """Return rfast's result, and whether transforms made it."""
    with mock.patch.object(
        fourier.FourierPlan, "run", autospec=True, side_effect=fourier.FourierPlan.run
    ) as run:
        return rfast.ndimage.correlate(*args, **options), run.called


def assert_same_bits(image, weights, **options):
    result, is_transformed = correlate(image, weights, **options)
    assert is_transformed
    assert result.tobytes() == ndimage.correlate(image, weights, **options).tobytes()


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("image", IMAGES)
def test_hard_images(image, weights):
    assert_same_bits(IMAGES[image].astype("f4"), WEIGHTS[weights])


@settings(max_examples=25)
@given(
    st.sampled_from([(23, 30), (40, 17), (21, 24, 1), (1, 22, 25), (8, 9, 11)]),
    st.sampled_from(["reflect", "nearest", "mirror", "wrap", "constant"]),
    st.integers(0, 999),
)
def test_shapes_modes_and_origins(sides, mode, seed):
    rng = np.random.default_rng(seed)
    shape = [3 if side == 1 else int(side * rng.uniform(4, 6)) + 8 for side in sides]
    origin = [rng.integers(-(side // 2), (side + 1) // 2) for side in sides]
    image = rng.normal(size=shape).astype("f4", "F" if seed % 2 else "C")
    assert_same_bits(image, rng.normal(size=sides), mode=mode, cval=2.5, origin=origin)


@pytest.mark.slow
@pytest.mark.parametrize(("dtype", "output"), [("u1", "u1"), ("i2", "i2"), ("f8", "f4")])
@pytest.mark.parametrize("image", ["noise", "plateaus"])
def test_other_types(image, dtype, output):
    values = (200 * IMAGES[image] - 99 * (dtype == "i2")).astype(dtype)
    assert_same_bits(values, WEIGHTS["bell"], output=output)


def test_nan_stays_in_its_windows():
    image = np.where(NOISE.max() == NOISE, np.nan, NOISE)
    result, is_transformed = correlate(image, BELL)
    assert not is_transformed
    np.testing.assert_array_equal(result, ndimage.correlate(image, BELL))


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(1, 12), st.integers(0, 30)), min_size=2, max_size=3))
def test_inner_sums_are_direct_sums(axes):
    image = RNG.random([side + more for side, more in axes], np.float32)
    weights = RNG.random([side for side, _ in axes])
    expected = np.tensordot(sliding_window_view(image, weights.shape), weights, image.ndim)
    result = fourier.inner_sums(image, weights)[tuple(map(slice, expected.shape))]
    np.testing.assert_allclose(result, expected, rtol=1e-7, atol=1e-12)


def test_the_count_of_threads_does_not_change_a_match():
    image = np.tile(NOISE, (3, 2))
    with rfast.limit_threads(1):
        alone = rfast.feature.match_template(image, NOISE[:9, :12])
    np.testing.assert_array_equal(rfast.feature.match_template(image, NOISE[:9, :12]), alone)
