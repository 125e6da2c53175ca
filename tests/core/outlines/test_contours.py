"""Contours equal scikit-image's, point for point and in the same order."""

import numpy as np
import pytest
from helpers.oracles import photograph
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st

from rfast import measure

SIDES = st.sampled_from(["low", "high"])


def assert_same(*args, **options):
    for ours, theirs in zip(*both("find_contours", *args, **options), strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)


@given(st.integers(2, 30), st.integers(2, 45), st.sampled_from([0, 0.5, 1, 2, None]), SIDES, SIDES)
def test_any_shape(rows, columns, level, connected, orientation):
    """At a whole level, many contours meet on the pixels' centres."""
    image = np.random.default_rng(rows * columns).integers(0, 3, (rows, columns))
    assert_same(image, level, connected, orientation)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_photograph_with_nan_and_a_mask(rng, dtype):
    image = photograph("camera", dtype).copy()
    level = image[100, 100]
    image[rng.random(image.shape) < 0.01] = np.nan
    assert_same(image, level)
    assert_same(image.T, mask=rng.random(image.T.shape) < 0.95)


def test_a_level_within_rounding_of_the_pixels(rng):
    assert_same(rng.choice([-1, 0, 1e-17, -1e-15, 1e-300, 1], (40, 60)), 0)


def test_a_cone_has_a_circle():
    (circle,) = measure.find_contours(np.hypot(*(np.indices((90, 90)) - 44.3)), 30)
    np.testing.assert_array_equal(circle[0], circle[-1])
    np.testing.assert_allclose(np.hypot(*(circle - 44.3).T), 30, atol=0.005)


@pytest.mark.parametrize("value", [0, 1, np.nan])
def test_a_flat_image_has_none(value):
    assert measure.find_contours(np.full((5, 6), value), 1) == []


@pytest.mark.falls_back("infinite")
@pytest.mark.parametrize("value", [np.inf, -np.inf])
def test_infinity(rng, value):
    assert_same(np.where(rng.random((9, 9)) < 0.1, value, rng.random((9, 9))), 0.5)


def test_bad_arguments():
    image = np.eye(4)
    for bad in np.ones((1, 5)), np.ones((3, 3, 3)):
        with pytest.raises(ValueError, match="2-D"):
            measure.find_contours(bad)
    with pytest.raises(ValueError, match="fully_connected"):
        measure.find_contours(image, 0.5, "both")
    with pytest.raises(TypeError, match="boolean"):
        measure.find_contours(image, mask=image)
    with pytest.raises(ValueError, match="shape"):
        measure.find_contours(image, mask=image[1:] > 0)
