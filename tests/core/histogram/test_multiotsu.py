"""Otsu's thresholds for several classes, with scikit-image's ties and rounding."""

import itertools

import numpy as np
import pytest
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

from rfast import filters


def assert_same(*args, **options):
    np.testing.assert_array_equal(*both("threshold_multiotsu", *args, **options), strict=True)


@given(st.lists(st.sampled_from([0, 0, 1, 1, 2, 1e7]), max_size=40), st.integers(2, 6))
def test_any_shape(counts, classes):
    """Empty bins and equal counts tie, and float32 loses a few pixels beside ten million."""
    assert_same(hist=np.array([0, 1, 1, 1, *counts, 1, 1, 1, 0]), classes=classes)


@pytest.mark.parametrize("classes", [2, 3, 4])
@pytest.mark.parametrize("name", ["camera", "coins", "moon", "text"])
def test_photographs(name, classes):
    image = getattr(data, name)()
    assert_same(image, classes)
    assert_same(image / np.float32(7), classes, 100)


def test_deep_images_in_which_rounding_decides(rng):
    deep = 8 * data.camera().astype("u2")
    assert_same(deep)
    assert_same(deep + rng.integers(0, 8, deep.shape, "u2"))
    assert_same(np.arange(1500, dtype="i2") - 700)
    assert_same(np.append(0, rng.normal(2000, 9, 100_000)).astype("u2"))


def test_the_variance_within_classes_is_the_least(rng):
    values = np.append([0, 1], rng.integers(0, 20, 300))

    def within(thresholds):
        classes = np.digitize(values, thresholds, right=True)
        return sum(values[classes == k].var() * (classes == k).sum() for k in set(classes))

    least = min(map(within, itertools.combinations(range(19), 3)))
    assert within(filters.threshold_multiotsu(values, 4)) == pytest.approx(least)


def test_many_classes_of_sixteen_bits(rng):
    image = rng.normal(np.arange(1, 9)[:, None] * 7000, 100, (8, 300)).astype("u2")
    classes = np.digitize(image, filters.threshold_multiotsu(image, 8), right=True)
    assert (classes == np.arange(8)[:, None]).all()


def test_as_many_values_as_classes_or_fewer():
    image = np.array([3, 3, 9, 40], "u1")
    assert_same(image)
    with pytest.raises(ValueError, match="too few for 4 classes"):
        filters.threshold_multiotsu(image, 4)
