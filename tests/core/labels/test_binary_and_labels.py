"""Binary morphology, distances and labels on large and awkward masks."""

import dask.array as da
import numpy as np
import pytest
import skimage
from helpers.oracles import noise
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage.morphology import ball, disk

import rfast
from rfast import chunked

Y, X = np.indices((330, 259))
RING = np.minimum(np.minimum(Y, X), np.minimum(329 - Y, 258 - X))
MASKS = {
    "blobs": ndimage.gaussian_filter(noise(Y.shape), 4) > 0.5,
    "noise": noise(Y.shape) > 0.45,
    "empty": Y < 0,
    "full": Y >= 0,
    "one hole": (Y != 300) | (X != 7),
    "checkerboard": (Y + X) % 2 == 0,
    "spiral": (RING % 2 == 0) ^ ((Y == X + 1) & (Y < 129)),
    "bytes of 255": (np.uint8(255) * (noise(Y.shape) > 0.3)).view(bool),
    "volume": ndimage.gaussian_filter(noise((40, 50, 64)), 1.5) > 0.5,
    "signal": noise(70_000) > 0.1,
    "thin": noise((30_000, 2)) > 0.3,
}
masks = pytest.mark.parametrize("mask", MASKS.values(), ids=MASKS)
shapes = st.lists(st.sampled_from([1, 2, 7, 31, 32, 63, 64, 65, 128]), min_size=1, max_size=2)


def assert_same(name, *args, **options):
    ours, theirs = (getattr(module, name)(*args, **options) for module in (rfast.ndimage, ndimage))
    np.testing.assert_equal(ours, theirs)
    assert getattr(ours, "dtype", type(ours)) == getattr(theirs, "dtype", type(theirs))


@masks
def test_morphology(mask):
    wide = {1: np.ones(75), 2: disk(9), 3: ball(3)}[mask.ndim]
    for name in ("binary_erosion", "binary_dilation", "binary_opening", "binary_closing"):
        assert_same(name, mask, iterations=4, border_value=1, mask=noise(mask.shape) > 0.1)
        assert_same(name, mask, wide, origin=1)
    assert_same("binary_fill_holes", mask)
    assert_same("binary_erosion", mask, iterations=0, mask=noise(mask.shape) > 0.3)
    assert_same("binary_propagation", noise(mask.shape) > 0.9999, np.ones((3,) * mask.ndim), mask)


@masks
@pytest.mark.parametrize("sampling", [None, (2, 0.5, 1), (0.65, 0.65, 0.3), (0.1, 0.3, 0.7)])
def test_distances_and_the_nearest_pixel_are_scipys_to_the_bit(mask, sampling):
    assert_same("distance_transform_edt", mask, sampling and sampling[: mask.ndim], True, True)


def test_distances_against_every_pair():
    mask = noise((17, 23)) > 0.03
    gaps = np.moveaxis(np.indices(mask.shape), 0, -1)[..., None, :] - np.argwhere(~mask)
    expected = np.linalg.norm(gaps * (1.5, 0.7), axis=-1).min(axis=-1)
    np.testing.assert_allclose(rfast.ndimage.distance_transform_edt(mask, (1.5, 0.7)), expected)


@masks
def test_labels_and_their_measures(mask):
    for steps in range(1, mask.ndim + 1):
        assert_same("label", mask, ndimage.generate_binary_structure(mask.ndim, steps))
    labels, count = ndimage.label(mask)
    assert_same("find_objects", labels)
    np.testing.assert_array_equal(
        rfast.measure.label(labels % 3), skimage.measure.label(labels % 3)
    )
    values, index = (noise(mask.shape) * 999).astype("u2") + 1, np.unique(labels)
    for name in ("sum_labels", "mean", "minimum", "maximum", "center_of_mass"):
        assert_same(name, values, labels, index)
    assert count == rfast.measure.label(mask, return_num=True, connectivity=1)[1]


@given(shapes, st.sampled_from([0.05, 0.5, 0.97]), st.sampled_from([1, 3, 5, 70]))
def test_masks_of_any_shape(shape, share, side):
    mask = noise(shape) < share
    assert_same("binary_dilation", mask, np.ones([3] * (len(shape) - 1) + [side]))
    assert_same("distance_transform_edt", mask, return_indices=True)
    assert_same("label", mask)
    labels = ndimage.label(mask)[0]
    assert_same("find_objects", labels)
    assert_same("maximum", noise(shape), labels, [0, 1, 2])
    assert_same("sum_labels", labels, labels, [0, 1, 2])


def test_sparse_labels_need_no_table_of_their_size():
    labels = np.repeat([0, 2**31 - 1, 7, 2**40], [2, 3, 1, 2])
    assert rfast.ndimage.sum_labels(np.arange(8), labels, [2**40, 7, 2**31 - 1]).tolist() == [
        13,
        5,
        9,
    ]
    kept = rfast.morphology.remove_small_objects(labels, max_size=1)
    np.testing.assert_array_equal(kept, labels * (labels != 7))
    assert_same("find_objects", np.array([0, 50_000, 3, 3]))
    with pytest.raises(MemoryError, match="limit"):
        rfast.ndimage.find_objects(labels)


def test_too_many_labels_for_the_output_never_wrap():
    out = np.full(Y.shape, 7, np.uint8)
    with pytest.raises(RuntimeError, match="wider output"):
        rfast.ndimage.label(MASKS["checkerboard"], output=out)
    assert (out == 7).all()


def test_the_older_name_of_a_size_warns_as_the_original_does():
    with pytest.warns(FutureWarning) as theirs:
        expected = skimage.morphology.remove_small_objects(MASKS["noise"], 5)
    with rfast.patch(), pytest.warns(FutureWarning) as ours:
        result = skimage.morphology.remove_small_objects(MASKS["noise"], 5)
    np.testing.assert_array_equal(result, expected)
    assert [(str(w.message), w.filename) for w in ours] == [(str(theirs[0].message), __file__)]


@pytest.mark.parametrize("name", ["erosion", "dilation", "opening", "closing"])
def test_chunks_change_nothing(name):
    mask, free = MASKS["blobs"], noise(Y.shape) > 0.2
    options = {
        "structure": noise((4, 5)) > 0.3,
        "iterations": 3,
        "origin": (1, 0),
        "border_value": 1,
    }
    lazy = getattr(chunked, f"binary_{name}")
    result = lazy(da.from_array(mask, 60), mask=da.from_array(free, 90), **options)
    expected = getattr(ndimage, f"binary_{name}")(mask, mask=free, brute_force=True, **options)
    np.testing.assert_array_equal(result.compute(), expected)
    with pytest.raises(ValueError, match="not local"):
        lazy(da.from_array(mask, 60), iterations=0)


@pytest.mark.parametrize("value", [0, -1, 9000])
def test_no_label_is_among_those_asked_for(value):
    labels = np.full((40, 40), value, "i4")
    assert rfast.ndimage.find_objects(labels, 5000) == [None] * 5000
