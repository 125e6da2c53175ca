"""Convex hulls of masks and of regions."""

import numpy as np
import pytest
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from rfast import measure, morphology
from rfast._compat import releases


def lumps(rng, shape, sigma, share):
    smooth = ndimage.gaussian_filter(rng.random(shape), sigma, mode="constant")
    return smooth >= np.quantile(smooth, 1 - share)


@pytest.mark.falls_back("flat")
@pytest.mark.filterwarnings("ignore:Failed to get convex hull")
@given(
    st.lists(st.sampled_from([1, 2, 5, 13]), min_size=1, max_size=2),
    st.sampled_from([1, 3, 9, 70]),
    st.sampled_from([0, 1, 3]),
    st.sampled_from([0.02, 0.3, 1]),
    st.booleans(),
    st.booleans(),
)
def test_any_shape(sides, columns, sigma, share, has_offsets, has_borders):
    mask = lumps(np.random.default_rng(columns), (*sides, columns), sigma, share)
    results = both("convex_hull_image", mask, has_offsets, include_borders=has_borders)
    np.testing.assert_array_equal(*results, strict=True)


@pytest.mark.parametrize("tolerance", [1e-10, 0.37, 2.1, -0.21])
@pytest.mark.parametrize("has_offsets", [False, True])
def test_volumes_at_any_tolerance(rng, tolerance, has_offsets):
    mask = np.pad(lumps(rng, (14, 17, 19), 2, 0.2), 3)
    np.testing.assert_array_equal(*both("convex_hull_image", mask, has_offsets, tolerance))


def test_six_voxels_span_an_octahedron():
    distances = abs(np.indices((21, 21, 21)) - 10)
    corners = (distances.sum(axis=0) == 9) & (distances.max(axis=0) == 9)
    np.testing.assert_array_equal(morphology.convex_hull_image(corners), distances.sum(axis=0) <= 9)


def test_a_plane_is_read_as_bytes():
    np.testing.assert_array_equal(*both("convex_hull_image", np.diag([0.5, 1, 3, 256.0])))


@pytest.mark.falls_back("flat", "empty")
@pytest.mark.parametrize(
    "mask", [np.zeros((4, 4)), np.eye(5)[None], np.eye(5)[:, None] * [[1], [1]]]
)
def test_empty_and_flat_masks_warn(mask):
    with pytest.warns(UserWarning, match="empty image"):
        assert not morphology.convex_hull_image(mask).any()


@pytest.mark.filterwarnings("ignore:Failed to get convex hull", "ignore:divide by zero")
@pytest.mark.parametrize("cache", [False, True])
def test_regions_of_volumes_use_the_hull(rng, monkeypatch, cache):
    labels = measure.label(np.pad(lumps(rng, (20, 30, 30), 1.5, 0.1), 2))
    labels[0, :3, :3] = labels.max() + 1  # which is flat
    names = "area_convex", "solidity"
    ours, theirs = both(
        "regionprops_table", labels, properties=names, cache=cache, spacing=(2, 1, 1)
    )
    for name in names:
        np.testing.assert_array_equal(ours[name], theirs[name], strict=True)
    regions = both("regionprops", labels, cache=cache)
    largest = int(np.argmax(theirs["area_convex"]))
    wanted = regions[1][largest].image_convex
    hulls = releases.private("morphology.convex_hull")
    monkeypatch.delattr(hulls, "_check_coords_in_hull")
    np.testing.assert_array_equal(regions[0][largest].image_convex, wanted, strict=True)
