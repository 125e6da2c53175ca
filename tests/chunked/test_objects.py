"""Labels, distances and measurements of Dask arrays equal those of the whole array."""

import dask
import dask.array as da
import numpy as np
import pytest
import skimage
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from rfast import chunked
from rfast._compat.records.differences import difference
from rfast.chunked import _region_boxes, _watershed

SUMS = "label", "bbox", "slice", "area", "centroid", "euler_number", "inertia_tensor", "extent"
SHADES = "mean_intensity", "intensity_std", "intensity_min", "intensity_max", "centroid_weighted"
MOMENTS = "moments", "moments_central", "moments_weighted", "moments_weighted_central"
BOXES = "area_filled", "intensity_median", "coords", "image", "image_intensity"
PLANES = "orientation", "solidity", "perimeter", "feret_diameter_max", "moments_normalized"


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="sync"):
        yield


@st.composite
def masks(draw, min_dims=1):
    """A mask, and the same in uneven chunks, of which some may be empty."""
    shape = draw(array_shapes(min_dims=min_dims, max_dims=3, max_side=11))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    mask = rng.random(shape) < draw(st.sampled_from([0, 0.15, 0.5, 0.7, 0.98, 1]))
    cuts = (np.sort(rng.integers(0, n + 1, rng.integers(4))) for n in shape)
    chunks = [np.diff([0, *cut, n]).tolist() for cut, n in zip(cuts, shape, strict=True)]
    return mask, da.from_array(mask, tuple(map(tuple, chunks)))


def same(lazy, wanted):
    assert_array_equal(result := lazy.compute(), wanted, strict=True)
    assert not isinstance(lazy, da.Array) or result.dtype == lazy.dtype


@given(masks(), st.integers(1, 3))
def test_labels_and_holes_in_any_chunks(pair, steps):
    mask, lazy = pair
    structure = ndimage.generate_binary_structure(mask.ndim, steps)
    labels, count = chunked.label(lazy, structure)
    assert labels.chunks == lazy.chunks
    same(labels, ndimage.label(mask, structure)[0])
    assert count.compute() == ndimage.label(mask, structure)[1]
    same(chunked.binary_fill_holes(lazy, structure), ndimage.binary_fill_holes(mask, structure))
    for name in "remove_small_objects", "remove_small_holes":
        options = {"max_size": 2, "connectivity": steps}
        wanted = getattr(skimage.morphology, name)(mask, **options)
        same(getattr(chunked, name)(lazy, **options), wanted)


@given(masks(), st.sampled_from([None, (2, 0.3, 1.1)]))
def test_distances_in_any_chunks(pair, sampling):
    mask, lazy = pair
    sampling = sampling and sampling[: mask.ndim]
    found = chunked.distance_transform_edt(lazy, sampling).compute()
    assert_allclose(found, ndimage.distance_transform_edt(mask, sampling), 1e-15 * bool(sampling))


def test_distances_much_longer_than_a_chunk(rng):
    mask = rng.random((90, 120)) > 0.0003
    same(
        chunked.distance_transform_edt(da.from_array(mask, 9)), ndimage.distance_transform_edt(mask)
    )


def test_a_snake_through_every_chunk_and_a_touch_at_a_corner():
    snake = np.zeros((41, 40), bool)
    snake[::2] = snake[1::4, -1] = snake[3::4, 0] = True
    assert chunked.label(da.from_array(snake, 5))[1].compute() == 1
    corners = da.from_array(np.eye(4)[..., None] * np.eye(4), 2)
    assert dask.compute(
        chunked.label(corners)[1], chunked.label(corners, np.ones((3,) * 3))[1]
    ) == (4, 1)


def test_too_many_labels_are_an_error():
    with pytest.raises(RuntimeError, match="uint8 cannot hold 300"):
        chunked.label(da.arange(600, chunks=100) % 2, output="u1")[0].compute()


def test_holes_along_some_axes_and_small_labels(rng):
    mask = rng.random((4, 20, 20)) < 0.7
    lazy = da.from_array(mask, 3)
    same(chunked.binary_fill_holes(lazy, axes=(1, 2)), ndimage.binary_fill_holes(mask, axes=(1, 2)))
    labels = rng.integers(0, 90, (20, 20))
    wanted = skimage.morphology.remove_small_objects(labels, max_size=4)
    same(chunked.remove_small_objects(da.from_array(labels, 6), max_size=4), wanted)


@pytest.mark.slow
@settings(max_examples=25)
@given(masks(), st.sampled_from([None, 1, [2, 0, 99, 1]]))
def test_scipys_measurements_in_any_chunks(pair, index):
    mask, lazy = pair
    image = np.arange(mask.size).reshape(mask.shape) % 7 + 1.5
    labels = ndimage.label(mask)[0]
    lazy = da.from_array(labels, lazy.chunks)
    assert chunked.find_objects(lazy).compute() == ndimage.find_objects(labels)
    for name in "sum_labels", "mean", "center_of_mass":
        with np.errstate(all="ignore"):
            wanted = getattr(ndimage, name)(image, labels, index)
        assert difference(getattr(chunked, name)(image, lazy, index).compute(), wanted) < 1e-13


@pytest.mark.parametrize("dtype", ["u1", "i2", "f4", "f8"])
def test_otsus_threshold(dtype):
    image = (skimage.data.coins() * 0.9).astype(dtype)
    same(chunked.threshold_otsu(da.from_array(image, 60)), skimage.filters.threshold_otsu(image))


def assert_same_table(labels, chunks, image, names, **options):
    lazy = chunked.regionprops_table(da.from_array(labels, chunks), image, names, **options)
    [ours] = dask.compute(lazy)
    with np.errstate(invalid="ignore"):
        theirs = skimage.measure.regionprops_table(labels, image, names, **options)
    assert list(ours) == list(theirs)
    for key in theirs:
        if key == "slice":
            assert list(ours[key]) == list(theirs[key])
        else:
            size = 1e5 if "moments" in key else 1
            assert difference(ours[key], theirs[key], size) < 1e-10, key


@settings(max_examples=30)
@given(masks(min_dims=2), st.booleans())
def test_a_table_in_any_chunks(pair, has_channels):
    mask, lazy = pair
    rng = np.random.default_rng(mask.size)
    labels = rng.integers(1, 4, mask.shape) * mask
    image = rng.random(mask.shape + (2,) * has_channels)
    names = SUMS + SHADES + MOMENTS + BOXES + PLANES * (mask.ndim == 2)
    assert_same_table(labels, lazy.chunks, image, names, spacing=0.5)


def test_a_table_of_many_chunks_with_an_offset_in_the_values(rng):
    labels = ndimage.label(ndimage.gaussian_filter(rng.random((90, 110)), 1.5) > 0.51)[0]

    def brightest(mask, shades):
        return shades[mask].max()

    image = rng.random(labels.shape) + 1e4
    assert_same_table(labels, 7, image, SUMS + SHADES + PLANES, extra_properties=[brightest])


def test_only_hulls_need_a_box_to_fit_in_memory(monkeypatch):
    monkeypatch.setattr(_region_boxes, "available_memory", lambda: 1000)
    monkeypatch.setattr(_region_boxes, "_SMALL_BOX", 10)
    labels = np.tri(20, 30, dtype=int)
    assert_same_table(labels, 8, None, ["area", "moments_hu", "orientation", "euler_number"])
    with pytest.raises(MemoryError, match="box of label 1"):
        chunked.regionprops_table(da.from_array(labels, 8), properties=["solidity"]).compute()


@pytest.mark.parametrize(
    "call",
    [
        lambda x: chunked.label(x, np.ones((5, 5))),
        lambda x: chunked.label(x, output=bool),
        lambda x: chunked.binary_fill_holes(x, origin=1),
        lambda x: chunked.distance_transform_edt(x, -1),
        lambda x: chunked.distance_transform_edt(x, return_indices=True),
        lambda x: chunked.sum_labels(x, x / 2, [1]),
        lambda x: chunked.regionprops_table(x, x[1:]),
        lambda x: chunked.threshold_otsu(x, 0),
        lambda x: chunked.watershed(x, x),
        lambda x: chunked.watershed(x, 5, mask=x),
        lambda x: chunked.watershed(x, x / 2, mask=x),
        lambda x: chunked.watershed(x, [[1, 6]], mask=x),
        lambda x: chunked.watershed(x, x, np.ones((5, 5)), mask=x),
        lambda x: chunked.clear_border(x, 6),
        lambda x: chunked.clear_border(x, mask=x),
        lambda x: chunked.expand_labels(x, np.nan),
        lambda x: chunked.peak_local_max(x, 0),
        lambda x: chunked.peak_local_max(x, labels=x[1:]),
        lambda x: chunked.peak_local_max(x, labels=x, footprint=np.eye(3)),
        lambda x: chunked.denoise(x, -1),
        lambda x: chunked.denoise(x, np.ones((3, 3))),
        lambda x: chunked.local_fit(x, 1, (1, 1)),
    ],
)
def test_bad_arguments_are_refused_at_the_call(call):
    with pytest.raises(ValueError):
        call(da.ones((6, 6), dtype=int))


@given(masks(), st.integers(0, 999))
def test_clearing_the_border_in_any_chunks(pair, seed):
    mask, lazy = pair
    rng = np.random.default_rng(seed)
    labels = mask if seed % 3 == 0 else (mask * rng.integers(1, 3, mask.shape)).astype("u2")
    options = {"buffer_size": min(seed % 2, min(mask.shape) - 1), "bgval": seed % 5 == 0}
    if seed % 4 == 0:
        options["mask"] = rng.random(mask.shape) > 0.05
    if min(mask.shape) > 1:  # the original rearranges axes of length 1
        wanted = skimage.segmentation.clear_border(labels, **options)
        same(chunked.clear_border(da.from_array(labels, lazy.chunks), **options), wanted)


@given(
    masks(), st.sampled_from([0, 1, 2**0.5, 2.5, 30]), st.sampled_from([1, (2, 1, 1), (0.5, 1, 3)])
)
def test_expanding_labels_in_any_chunks(pair, distance, spacing):
    mask, lazy = pair
    labels = (~mask * np.arange(1, mask.size + 1).reshape(mask.shape)).astype("i4")
    spacing = spacing if spacing == 1 else spacing[: mask.ndim]
    wanted = skimage.segmentation.expand_labels(labels, distance, spacing)
    same(chunked.expand_labels(da.from_array(labels, lazy.chunks), distance, spacing), wanted)


@given(masks(), st.integers(0, 999))
def test_watersheds_in_any_chunks(pair, seed):
    mask, lazy = pair
    rng = np.random.default_rng(seed)
    image = rng.random(mask.shape)
    seeds = (rng.integers(1, 5, mask.shape) * (rng.random(mask.shape) < 0.2)).astype("i2")
    options = [{}, {"connectivity": mask.ndim}, {"compactness": 0.1}, {"watershed_line": True}]
    options = options[seed % 4]
    wanted = skimage.segmentation.watershed(image, seeds, mask=mask, **options)
    result = chunked.watershed(da.from_array(image, lazy.chunks), seeds, mask=mask, **options)
    assert result.chunks == lazy.chunks
    same(result, wanted)


def test_clumps_much_wider_than_a_chunk_are_split_at_their_peaks(rng):
    mask = ndimage.gaussian_filter(rng.random((150, 170)), 3) > 0.502
    depth = ndimage.distance_transform_edt(mask) + 1e-6 * rng.random(mask.shape)
    points = skimage.feature.peak_local_max(depth, 4, labels=mask)
    lazy_mask, lazy_depth = da.from_array(mask, 9), da.from_array(depth, 9)
    same(chunked.peak_local_max(lazy_depth, 4, labels=lazy_mask), points)
    seeds = np.zeros(mask.shape, np.int32)
    seeds[*points.T] = 1 + np.arange(len(points))
    wanted = skimage.segmentation.watershed(-depth, seeds, mask=mask)
    same(chunked.watershed(-lazy_depth, points, mask=lazy_mask), wanted)


def test_a_clump_that_cannot_fit_in_memory(monkeypatch):
    monkeypatch.setattr(_watershed, "available_memory", lambda: 10_000)
    ones = da.ones((30, 30), dtype=int, chunks=10)
    with pytest.raises(MemoryError, match=r"clump from \[0, 0\] to \[30, 30\].*break it up"):
        chunked.watershed(ones, ones, mask=ones).compute()


@settings(max_examples=200)
@given(masks(), st.integers(0, 9999))
def test_peaks_in_any_chunks(pair, seed):
    mask, lazy = pair
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    image = pick(rng.random(mask.shape), rng.integers(1, 4, mask.shape), mask + 1.0)
    cross = ndimage.generate_binary_structure(mask.ndim, 1)
    options = {
        "min_distance": pick(1, 1, 2, 3),
        "threshold_abs": pick(None, None, 0.5, 1),
        "threshold_rel": pick(None, None, 0.7),
        "exclude_border": pick(True, False, False, 1),
        "num_peaks": pick(np.inf, np.inf, 3),
        "footprint": pick(None, None, cross, np.ones((2,) * mask.ndim), np.ones((1,) * mask.ndim)),
        "labels": pick(None, mask, mask * rng.integers(1, 4, mask.shape)),
        "num_peaks_per_label": pick(np.inf, 2),
        "p_norm": pick(np.inf, 2),
    }
    wanted = skimage.feature.peak_local_max(image, **options)
    found = chunked.peak_local_max(da.from_array(image, lazy.chunks), **options).compute()
    assert found.tolist() == wanted.tolist()


def test_masked_intensities_are_left_out(rng):
    labels = rng.integers(0, 4, (12, 14))
    image = np.ma.array(
        rng.random(labels.shape), mask=(rng.random(labels.shape) < 0.3) | (labels == 3)
    )
    image.data[image.mask] = -9999

    def brightest(mask, shades):
        return float(np.ma.filled(shades[mask].max(), np.nan))

    names = [f"intensity_{name}" for name in ("mean", "std", "min", "max")]
    lazy = da.from_array(labels, 5), da.from_array(image, 5)
    table = chunked.regionprops_table(
        *lazy, ["area", *names], extra_properties=[brightest]
    ).compute()
    assert_array_equal(table["area"], np.bincount(labels.ravel())[1:])
    for name, function in zip(
        [*names, "brightest"], [np.mean, np.std, np.min, np.max, np.max], strict=True
    ):
        wanted = [function(image[labels == k].compressed()) for k in (1, 2)]
        assert_allclose(table[name], [*wanted, np.nan])


@pytest.mark.parametrize("dtype", ["i8", "u8"])
def test_enormous_labels(dtype):
    top = np.iinfo(dtype).max
    labels = da.from_array(np.array([[2**60, 2**60 + 1], [top, 2**60 + 1]], dtype), 1)
    for kind in dtype, "u8":
        index = np.array([2**60, 2**60 + 1, top, top - 1], kind)
        same(chunked.sum_labels(da.ones((2, 2)), labels, index), np.array([1.0, 2, 1, 0]))
    same(chunked.sum_labels(da.ones((2, 2)), labels, [-1]), np.zeros(1))
    with pytest.raises(MemoryError, match="past the limit"):
        chunked.find_objects(labels[:1]).compute()
    if dtype == "u8":
        with pytest.raises(MemoryError, match="relabel first"):
            chunked.regionprops_table(labels).compute()


def test_an_index_of_unknown_length(rng):
    labels = rng.integers(0, 9, (12, 14))
    lazy = da.from_array(labels, 5)
    index = da.unique(lazy)
    same(chunked.mean(lazy, lazy, index[index > 0]), np.arange(1.0, 9))
    found = chunked.center_of_mass(lazy + 1, lazy, da.arange(9, chunks=2)).compute()
    assert_allclose(found, ndimage.center_of_mass(labels + 1, labels, range(9)))
