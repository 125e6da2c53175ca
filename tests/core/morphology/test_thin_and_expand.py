"""Thinning by Guo and Hall's method, and growing labels."""

import numpy as np
import pytest
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from rfast import morphology, segmentation


@given(st.integers(1, 40), st.integers(1, 140), st.sampled_from([None, 0, 1, 2, -1]))
def test_thin_any_shape(rows, columns, layers):
    mask = np.random.default_rng(rows).random((rows, columns)) < (0.5, 0.8, 1)[rows % 3]
    np.testing.assert_array_equal(*both("thin", mask, layers), strict=True)


def test_thinning_keeps_objects_and_holes(rng):
    mask = np.pad(ndimage.gaussian_filter(rng.normal(size=(150, 200)), 3) > 0, 1)
    lines = morphology.thin(mask)
    assert lines.sum() < mask.sum() / 5
    assert ndimage.label(lines, np.ones((3, 3)))[1] == ndimage.label(mask, np.ones((3, 3)))[1]
    assert ndimage.label(~lines)[1] == ndimage.label(~mask)[1]


@pytest.mark.parametrize("shape", [(4,), (0, 3), (3, 3, 3)])
def test_thin_needs_a_plane(shape):
    with pytest.raises(ValueError, match="2-D"):
        morphology.thin(np.ones(shape))


@given(
    st.lists(st.sampled_from([1, 2, 9, 37]), min_size=1, max_size=3),
    st.sampled_from([0, 1, 2**0.5, 5, 6, 90]),
    st.sampled_from([1, 0.7]),
    st.sampled_from([0, 0.003, 0.1]),
)
def test_expand_any_shape(shape, distance, spacing, share):
    """Single pixels of different labels tie very often."""
    rng = np.random.default_rng(shape)
    labels = rng.integers(1, 999, shape, "i4") * (rng.random(shape) < share)
    np.testing.assert_array_equal(*both("expand_labels", labels, distance, spacing), strict=True)


def test_a_dot_grows_to_a_disc():
    squares = ((np.indices((31, 31)) - 15) ** 2).sum(axis=0)
    grown = segmentation.expand_labels(np.where(squares, 0, 7), 13)
    np.testing.assert_array_equal(grown, 7 * (squares <= 13**2))
