"""Co-occurrence matrices and histograms of gradients."""

import numpy as np
import pytest
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

from rfast import feature

ANGLES = np.pi / 4 * np.arange(4)
PROPERTIES = "contrast dissimilarity homogeneity ASM energy correlation mean variance std entropy"
SIDES = st.integers(1, 40)


def assert_same_properties(matrices):
    for name in PROPERTIES.split():
        ours, theirs = both("graycoprops", matrices, name)
        np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-12, strict=True)


@pytest.mark.falls_back("constant")
@given(SIDES, SIDES, st.sampled_from([1, 3, 16, 70]), st.booleans(), st.booleans())
def test_matrices_of_any_shape(rows, columns, levels, symmetric, normed):
    image = np.random.default_rng(rows).integers(0, levels, (rows, columns))
    offsets = [1, 2.5, 30], [0, np.pi / 6, -2]
    ours, theirs = both("graycomatrix", image, *offsets, levels, symmetric, normed)
    np.testing.assert_array_equal(ours, theirs, strict=True)
    assert_same_properties(ours)


@pytest.mark.parametrize("window", [np.s_[300:321, 200:221], np.s_[:]])
def test_a_photograph(window):
    ours, theirs = both("graycomatrix", data.camera()[window], [1], ANGLES, normed=True)
    np.testing.assert_array_equal(ours, theirs, strict=True)
    assert_same_properties(ours)


def test_the_example_in_haralicks_paper():
    image = np.array([[0, 0, 1, 1], [0, 0, 1, 1], [0, 2, 2, 2], [2, 2, 3, 3]], "u1")
    matrix = feature.graycomatrix(image, [1], [0], 4, symmetric=True)[..., 0, 0]
    assert matrix.tolist() == [[4, 2, 1, 0], [2, 4, 0, 0], [1, 0, 6, 1], [0, 0, 1, 2]]


def test_a_flat_patch_has_no_variance():
    matrices = feature.graycomatrix(np.full((9, 9), 201, "u1"), [1, 20], ANGLES)
    assert_same_properties(matrices)
    assert not feature.graycoprops(matrices, "std").any()


@pytest.mark.falls_back("constant", "negative")
def test_the_original_serves_where_its_rounding_decides():
    image = np.array([[77, 3], [77, 9], [77, 200]], "u1")
    np.testing.assert_array_equal(
        *both("graycoprops", feature.graycomatrix(image, [1], [0]), "correlation")
    )
    for value in -1, np.nan:
        np.testing.assert_array_equal(*both("graycoprops", np.diag([3.0, value])[..., None, None]))


@pytest.mark.parametrize(
    ("image", "levels"),
    [
        (np.eye(3), 2),
        (np.eye(3, dtype="u2"), None),
        (-np.eye(3, dtype="i1"), 4),
        ([[4]], 4),
        ([1], 4),
    ],
)
def test_images_without_levels_are_refused(image, levels):
    with pytest.raises(ValueError, match="image"):
        feature.graycomatrix(image, [1], [0], levels)


def assert_same_hog(image, *args, **options):
    ours, theirs = both("hog", image, *args, **options)
    for a, b in zip(ours, theirs, strict=True) if options.get("visualize") else [(ours, theirs)]:
        np.testing.assert_allclose(a, b, rtol=0, atol=5e-7 * max(b.max(), 1), strict=True)


@given(st.integers(6, 30), st.integers(5, 40), st.integers(1, 12), st.sampled_from(["f4", "f8"]))
def test_hog_of_any_shape(rows, columns, count, dtype):
    """Few levels put many gradients on the edge of a bin, and make the channels tie."""
    image = (np.random.default_rng(rows).integers(0, 6, (rows, columns, 3)) / 255).astype(dtype)
    assert_same_hog(image[..., 0], count, (3, 5), (2, 1))
    assert_same_hog(image, count, (3, 5), (2, 1), "L1", channel_axis=2)


@pytest.mark.parametrize("count", [8, 9])
def test_hog_of_a_photograph_with_its_picture(count):
    image = data.astronaut()[:150, 150:290]
    assert_same_hog(image, count, (16, 16), (1, 1), visualize=True, channel_axis=-1)
    assert_same_hog(image[..., 1], count, transform_sqrt=True, feature_vector=False, visualize=True)


def test_hog_drops_an_angle_that_rounds_to_a_half_turn():
    assert_same_hog(np.add.outer(-1e-17 * np.arange(9), np.arange(9) % 3 * 1.0), 9, (3, 3))


def test_a_ramp_fills_one_bin():
    ramp = np.tensordot([np.sin(1.2), np.cos(1.2)], np.indices((24, 24)), 1)
    middle = feature.hog(ramp, 9, (8, 8), (1, 1), "L1", feature_vector=False)[1, 1, 0, 0]
    np.testing.assert_allclose(middle, np.arange(9) == 3, atol=1e-5)
    assert not feature.hog(np.ones((24, 24))).any()


@pytest.mark.falls_back("not finite")
def test_hog_with_nan_and_bad_arguments():
    image = np.eye(24)
    np.testing.assert_array_equal(*both("hog", np.where(image, np.nan, 0)))
    for bad, options in (image[1:], {}), (image[None], {}), (image, {"block_norm": "L3"}):
        with pytest.raises(ValueError, match="must"):
            feature.hog(bad, **options)
