"""The blob finders."""

import numpy as np
import pytest
import skimage
from helpers.oracles import floats, noise, photograph, volume
from hypothesis import given
from hypothesis import strategies as st

import rfast

finders = pytest.mark.parametrize("name", ["blob_log", "blob_dog"])


def assert_same(name, image, **options):
    ours = getattr(rfast.feature, name)(image, **options)
    theirs = getattr(skimage.feature, name)(image, **options)
    assert ours.dtype == theirs.dtype
    np.testing.assert_array_equal(ours, theirs)
    return len(ours)


@finders
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    "options",
    [
        {"threshold": 0.1},
        {"threshold": 0.02, "overlap": 0.1, "exclude_border": 5},
        {"threshold": None, "threshold_rel": 0.3, "overlap": 1},
        {"threshold": 0.05, "min_sigma": (1, 2), "exclude_border": (0, 9)},
    ],
)
def test_the_deep_field_gives_the_same_blobs_in_the_same_order(name, dtype, options):
    sky = skimage.color.rgb2gray(skimage.data.hubble_deep_field()[:200, :250]).astype(dtype)
    assert assert_same(name, sky, max_sigma=14, **options) > 10


@finders
def test_photograph_and_volume(name):
    assert assert_same(name, photograph("coins", "u1"), min_sigma=4, max_sigma=25, threshold=0.05)
    assert assert_same(name, volume("f8"), max_sigma=4, threshold=0.01, overlap=0.2)


@finders
@given(st.lists(st.integers(1, 12), min_size=1, max_size=4), floats, st.sampled_from([None, 0.03]))
def test_blobs_of_any_shape(name, shape, dtype, threshold):
    assert_same(name, noise(shape, dtype), max_sigma=1.7, threshold=threshold, overlap=0.2)


@finders
def test_symmetric_discs_tie_as_in_the_original(name):
    y, x = np.mgrid[:60, :70]
    discs = (np.hypot(y - 20.5, x - 20.5) < 6) | (np.hypot(y - 40, x - 50.5) < 9)
    assert assert_same(name, discs, max_sigma=12, threshold=0.1) >= 2
    assert assert_same(name, np.zeros((9, 9)), threshold=-1) == 0
    assert assert_same(name, np.zeros((0, 9))) == 0


def test_logarithmic_scales():
    assert assert_same("blob_log", photograph("coins", "f4"), max_sigma=9, log_scale=True)


@finders
def test_spacing_finds_a_ball_in_thick_slices(name):
    z, y, x = np.mgrid[:15, :50, :50] * np.reshape([2.0, 0.5, 0.5], (3, 1, 1, 1))
    ball = np.exp(-((z - 14) ** 2 + (y - 12) ** 2 + (x - 13) ** 2) / (2 * 3.0**2))
    [blob] = getattr(rfast.feature, name)(ball, 1, 5, threshold=0.2, spacing=(2, 0.5, 0.5))
    assert tuple(blob[:3]) == (7, 24, 26)
    # The normalised Laplacian peaks at sqrt(2/3) of the width; a difference names its lower sigma.
    assert blob[3] == pytest.approx(3 * (2 / 3) ** 0.5, rel=0.1 if name == "blob_log" else 0.4)


@finders
@pytest.mark.parametrize("options", [{"threshold": 0.1}, {"threshold": 0.03, "overlap": 0.9}])
def test_float32_blobs_that_nearly_tie_keep_their_order(name, options):
    assert assert_same(name, photograph("coins", "f4", whole=True), max_sigma=30, **options)


@finders
def test_float32_blobs_on_flat_ridges_are_the_same(name):
    image, options = photograph("brick", "f4", whole=True), {"threshold": 0.03, "overlap": 0.9}
    ours, theirs = (getattr(m.feature, name)(image, 1, 30, **options) for m in (rfast, skimage))
    assert sorted(ours.tolist()) == sorted(theirs.tolist())


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_blobs_that_just_touch(dtype):
    coins = photograph("coins", dtype, whole=True)
    assert assert_same("blob_log", coins, max_sigma=8, threshold=0.05, overlap=0) > 500
