"""Medians and ranks of large windows, awkward values and gaps."""

import warnings

import dask.array as da
import numpy as np
import pytest
import skimage
from helpers.oracles import extend, modes, noise, photograph
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage.morphology import ball, diamond, disk

import rfast
from rfast import chunked

SHAPE = (150, 171)
IMAGES = {
    "photograph": photograph("camera", "u1")[:150, :171],
    "signed": (noise(SHAPE) * 60000 - 30000).astype("i2"),
    "flat": np.full(SHAPE, 255, "u1"),
    "two values": noise(SHAPE) > 0.5,
    "ramp": np.indices(SHAPE).sum(axis=0) - 99,
    "all magnitudes": (np.tan(np.pi * noise(SHAPE)) ** 9).astype("f4"),
    "infinities": np.where(noise(SHAPE) < 0.3, np.inf, -1e300 * noise(SHAPE, seed=1)),
    "offset": 1e9 + noise(SHAPE),
}


def windows_of(image, footprint, mode, cval=0.0):
    margins = [(n // 2, (n - 1) // 2) for n in footprint.shape]
    view = np.lib.stride_tricks.sliding_window_view(
        extend(image, margins, mode, cval), footprint.shape
    )
    return view[..., footprint > 0]


@pytest.mark.parametrize("image", IMAGES.values(), ids=IMAGES)
@pytest.mark.parametrize(
    "footprint", [np.ones((3, 3)), disk(8), diamond(9), np.ones((1, 131)), np.ones((14, 12))]
)
def test_medians_are_exact(image, footprint):
    expected = ndimage.median_filter(image, footprint=footprint)
    np.testing.assert_array_equal(
        rfast.ndimage.median_filter(image, footprint=footprint), expected, strict=True
    )


@pytest.mark.slow
@pytest.mark.parametrize("size", [2, 4, 5, 8, 13, 24, 27, 40, 81, 125, 126])
def test_every_rank_of_every_network(size):
    image, footprint = (noise((9, 140)) * 255).astype("u1"), np.ones((1, size))
    ordered = np.sort(windows_of(image, footprint, "wrap"))
    for rank in range(size):
        result = rfast.ndimage.rank_filter(image, rank, (1, size), mode="wrap")
        np.testing.assert_array_equal(result, ordered[..., rank])


@pytest.mark.parametrize(
    ("shape", "footprint"),
    [
        ((30, 41, 50), ball(4)),
        ((40, 45, 3), disk(7)[..., None]),
        ((7, 8, 9, 30), np.ones((3, 3, 4, 5))),
        ((12, 9), disk(140)),
    ],
)
def test_volumes_colours_and_huge_footprints(shape, footprint):
    image = noise(shape, "f4")
    expected = np.sort(windows_of(image, footprint, "nearest"))[..., 37]
    result = rfast.ndimage.rank_filter(image, 37, footprint=footprint, mode="nearest")
    np.testing.assert_array_equal(result, expected)


def test_a_footprint_past_the_limit_is_refused_at_once():
    for function in (rfast.ndimage.median_filter, rfast.masked_median):
        with pytest.raises(ValueError, match="limit of 16777216"):
            function(noise((9, 9)), 10**6)


@pytest.mark.slow
@given(
    st.lists(st.sampled_from([1, 2, 9, 33, 70]), min_size=1, max_size=2),
    st.sampled_from([1, 2, 3, 5, 12]),
    st.sampled_from([0, 20, 50, 50, 100]),
    st.sampled_from([0, 0.2, 0.95]),
    modes,
)
def test_masked_medians_of_any_shape(shape, size, percentile, share, mode):
    image = np.where(noise(shape) < share, np.nan, noise(shape, seed=1) - 0.5).astype("f4")
    cval = np.nan if size % 2 else 0.25
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        expected = np.nanpercentile(
            windows_of(image, np.ones([size] * len(shape)), mode, cval), percentile, -1
        )
    result = rfast.masked_median(image, size, percentile=percentile, mode=mode, cval=cval)
    np.testing.assert_allclose(result, expected, atol=2e-6)


def test_a_masked_median_needs_one_window_and_a_percentile():
    for options in ({}, {"size": 3, "footprint": disk(1)}, {"size": 3, "percentile": 101}):
        with pytest.raises(ValueError, match=r"size|percentile"):
            rfast.masked_median(noise((5, 5)), **options)


@pytest.mark.parametrize("name", ["median", "percentile", "mean", "entropy"])
@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(3)])
def test_rank_filters_with_masks_and_shifts(name, scale):
    image, mask = photograph("camera", "u1") * scale, noise((256, 301)) > 0.3
    mask[:40, :40] = False
    options = {"mask": mask, "shift_x": 3, "shift_y": -2} | (
        {"p0": 0.3} if name == "percentile" else {}
    )
    ours, theirs = (
        getattr(m.filters.rank, name)(image, disk(9), **options) for m in (rfast, skimage)
    )
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-13, strict=True)


def test_a_flat_region_has_no_entropy_at_all():
    image = np.pad(photograph("camera", "u1")[:50, :50], 30, constant_values=7)
    assert not rfast.filters.rank.entropy(image, disk(5))[85:].any()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("median_filter", {"size": (4, 7), "origin": 1}),
        ("percentile_filter", {"percentile": 20, "size": 13}),
        ("rank_filter", {"rank": 3, "footprint": disk(2)}),
        ("median", {}),
        ("masked_median", {"size": 5}),
    ],
)
def test_chunks_change_nothing(name, options):
    lazy, image = getattr(chunked, name), noise(SHAPE, "f4")
    result = lazy(da.from_array(image, 40), mode="wrap", **options)
    np.testing.assert_array_equal(result.compute(), lazy.__wrapped__(image, mode="wrap", **options))


@pytest.mark.parametrize("mode", ["reflect", "mirror", "nearest", "constant"])
@pytest.mark.parametrize("shape", [(130, 150), (30, 40, 50), (1500, 1600)])
def test_a_few_nan_give_scipys_very_result(rng, shape, mode):
    image = rng.normal(size=shape).astype("f4")
    image.flat[[0, 1, 77, image.size - 1, *rng.integers(0, image.size, 4)]] = np.nan
    image[12:15, 3:9] = np.nan
    footprint = rng.random((4, 5, 2)[: len(shape)]) < 0.8
    options = {"footprint": footprint, "mode": mode, "origin": -1, "cval": 0.5}
    np.testing.assert_array_equal(
        *both("median_filter", image, output=float, **options | {"cval": 0})
    )
    if len(image) < 200:
        np.testing.assert_array_equal(*both("rank_filter", image, 3, **options))
        np.testing.assert_array_equal(*both("median_filter", image, 13 if image.ndim == 2 else 3))
