"""Labels, distances and measurements of Dask arrays equal those of the whole array."""

import os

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
from rfast.chunked import _region_boxes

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
    assert result.dtype == lazy.dtype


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
    monkeypatch.setattr(_region_boxes, "_memory", lambda: 1000)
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
    ],
)
def test_bad_arguments_are_refused_at_the_call(call):
    with pytest.raises(ValueError):
        call(da.ones((6, 6), dtype=int))


def recipe(volume):
    mask = chunked.binary_fill_holes(volume > chunked.threshold_otsu(volume))
    labels = chunked.label(chunked.remove_small_objects(mask, max_size=5))[0]
    return chunked.regionprops_table(labels, volume, ["area", "intensity_max", "euler_number"])


def whole_recipe(volume):
    mask = ndimage.binary_fill_holes(volume > skimage.filters.threshold_otsu(volume))
    labels = ndimage.label(skimage.morphology.remove_small_objects(mask, max_size=5))[0]
    return skimage.measure.regionprops_table(
        labels, volume, ["area", "intensity_max", "euler_number"]
    )


@pytest.fixture
def volume(rng):
    return ndimage.gaussian_filter(rng.random((24, 24, 24)), 1) ** 9


def test_each_step_adds_one_read_and_none_happens_at_the_call(volume):
    reads = []

    def read(block):
        reads.append(1)
        return block

    table = recipe(da.from_array(volume, 12).map_blocks(read, meta=volume[:0]))
    assert not reads
    assert difference(table.compute(scheduler="threads"), whole_recipe(volume)) == 0
    assert len(reads) <= 7 * 8


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_cluster_that_loses_a_worker(volume, tmp_path):
    import distributed

    def read(block, block_id=None):
        """The fourth read of one chunk ends its worker."""
        if block_id == (1, 1, 0):
            count = len(list(tmp_path.iterdir()))
            (tmp_path / str(count)).touch()
            if count == 3:
                os._exit(1)
        return block

    lazy = da.from_array(volume, 12).map_blocks(read, meta=volume[:0])
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.Client(**options, dashboard_address=None) as client:
        jobs = client.compute([recipe(lazy), chunked.distance_transform_edt(lazy > 0.002)])
        table, distances = client.gather(jobs)
    assert len(list(tmp_path.iterdir())) > 4
    assert difference(table, whole_recipe(volume)) == 0
    assert_array_equal(distances, ndimage.distance_transform_edt(volume > 0.002))
