"""The twins of `regionprops` and `regionprops_table`, beside their originals and direct sums."""

import copy
import gc
import pickle
import warnings
import weakref

import numpy as np
import pytest
import skimage
from helpers.twins import RECORDS
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage
from skimage.measure._regionprops import RegionProperties

import rfast
from rfast import measure
from rfast._compat import failures
from rfast._compat.records.differences import difference
from rfast._core.regionprops import batches, properties

EXACT = "num_pixels", "area", "area_filled", "area_convex", "euler_number", "centroid", "bbox"
read = RECORDS["measure.regionprops"].reads


@pytest.fixture
def cells(rng):
    return ndimage.label(ndimage.gaussian_filter(rng.random((90, 130)), 1.2) > 0.52)[0]


def assert_same_regions(labels, image=None, within=1e-10, **options):
    regions = measure.regionprops(labels, image, **options)
    with np.errstate(all="ignore"):
        ours = read(regions)
        theirs = read(skimage.measure.regionprops(labels, image, **options))
    assert "area" in regions[-1]._cache.batch.measured.values
    for name in theirs:
        is_exact = name in EXACT and "spacing" not in options
        assert difference(ours[name], theirs[name], 1.0) <= (0 if is_exact else within), name


@given(arrays("i4", array_shapes(min_dims=2, max_dims=3, max_side=7), elements=st.integers(0, 3)))
def test_labels_of_any_shape(labels):
    labels.flat[0] = 2
    assert_same_regions(labels, np.arange(labels.size, dtype=float).reshape(labels.shape))


@pytest.mark.parametrize("shape", [(40, 150), (6, 7, 70)])
@pytest.mark.parametrize("share", [0.03, 0.5, 0.9])
def test_scattered_labels_with_holes(shape, share, rng):
    assert_same_regions(np.where(rng.random(shape) < share, 1, rng.integers(2, 5, shape)))


@pytest.mark.parametrize("spacing", [1.0, 2, (0.5, 3.0), 0.3, (1e-9, 2e-9)])
@pytest.mark.parametrize("order", "CF")
def test_symmetric_shapes_have_the_originals_orientation(spacing, order, rng):
    """Their mixed moment is a rounding error, whose sign turns the angle by half a circle."""
    halves = rng.random((60, 8, 6)) < 0.7
    shapes = np.concatenate([halves, halves[..., ::-1]], -1)
    squares = [mask[:, :8] | mask[:, :8].T for mask in shapes[:20]]
    lines = [np.eye(8), np.ones((1, 7)), np.ones((8, 1)), np.ones((1, 1)), np.ones((5, 5))]
    labels = np.zeros((8 * 85, 12), "i4", order)
    for k, mask in enumerate([*shapes, *squares, *lines]):
        labels[8 * k : 8 * k + len(mask), : mask.shape[1]] = mask * (k + 1)
    assert_same_regions(labels, spacing=spacing)


def test_the_table_of_a_rectangle_is_the_analytic_one():
    labels = np.pad(np.ones((5, 12), "i4"), [(3, 1), (40, 2)])
    names = "area", "centroid", "axis_major_length", "perimeter", "solidity", "feret_diameter_max"
    row = np.ravel(list(measure.regionprops_table(labels, properties=names).values()))
    np.testing.assert_allclose(row, [60, 5, 45.5, 4 * (143 / 12) ** 0.5, 30, 1, np.hypot(4, 12)])


@pytest.mark.parametrize("gap", [np.nan, np.inf, -1e300])
def test_a_gap_changes_the_regions_that_it_does_in_the_original(cells, gap, rng):
    image = np.where(rng.random(cells.shape) < 0.005, gap, rng.random(cells.shape))
    assert_same_regions(cells, image)


def test_a_deviation_keeps_its_digits_under_an_offset(cells, rng):
    noise = rng.random(cells.shape)
    table = measure.regionprops_table(cells, noise + 1e9, ["intensity_std"])
    wanted = [noise[cells == k].std() for k in range(1, cells.max() + 1)]
    np.testing.assert_allclose(table["intensity_std"], wanted, atol=1e-6)


def test_sparse_labels_take_no_memory_by_their_values(cells):
    table = measure.regionprops_table(cells.astype(np.int64) << 40, properties=["label", "area"])
    np.testing.assert_array_equal(table["label"] >> 40, np.arange(1, cells.max() + 1))
    np.testing.assert_array_equal(table["area"], np.bincount(cells.ravel())[1:])


@pytest.mark.parametrize("cache", [True, False])
def test_many_pages(cells, cache, monkeypatch):
    whole = measure.regionprops_table(cells, properties=["centroid", "solidity"])
    spans = batches.spans
    monkeypatch.setattr(batches, "spans", lambda boxes, most=0: spans(boxes, 3000))
    table = measure.regionprops_table(cells, properties=["centroid", "solidity"])
    assert difference(table, whole) == 0
    regions = measure.regionprops(cells, cache=cache)
    assert [region.solidity for region in regions] == whole["solidity"].tolist()
    assert len({region._cache.batch for region in regions}) > 3


def test_one_region_of_many_is_measured_alone(cells):
    regions = measure.regionprops(cells)
    assert regions[7].area == (cells == 8).sum()
    assert regions[7]._cache.batch.measured is None


@pytest.mark.parametrize("cache", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_a_program_that_changes_its_images_between_reads(cells, cache, seed):
    def program(regionprops):
        rng = np.random.default_rng(seed)
        labels = cells.copy()
        image = rng.random(labels.shape) + 1
        regions = regionprops(labels, image, cache)[:12]
        names = "area", "centroid", "intensity_mean", "centroid_weighted", "image", "coords"
        seen = []
        for _ in range(300):
            region = regions[rng.integers(12)]
            seen.append(copy.copy(region[rng.choice([*names, "image_intensity", "area_filled"])]))
            corner = region.bbox[:2]
            if (chance := rng.random()) < 0.03:
                labels[corner] = region.label
            elif chance < 0.06:
                image[region.slice] += 1
        return seen

    assert difference(program(measure.regionprops), program(skimage.measure.regionprops)) < 1e-12


def test_a_program_that_writes_to_what_it_reads(cells):
    region = (regions := measure.regionprops(cells))[5]
    filled = [each.area_filled for each in regions]
    [each.centroid_local for each in regions][5][:] = -1
    assert region.centroid_local.min() >= 0
    region.image[...] = True
    assert region.area_filled == region.area_bbox > filled[5]


def test_the_objects_behave_as_the_originals_do(cells):
    cells = cells[:40, :40]
    ours = measure.regionprops(cells, cells * 2.0)
    theirs = skimage.measure.regionprops(cells, cells * 2.0)
    assert [region.intensity_max for region in ours] == [2 * region.label for region in ours]
    assert isinstance(ours[3], RegionProperties)
    assert (repr(ours[3]), list(ours[3])) == (repr(theirs[3]), list(theirs[3]))
    assert ours[3] == ours[3] != ours[2]
    assert ours[3] == theirs[3]
    assert theirs[3] == ours[3]
    with pytest.warns(FutureWarning, match="intensity_max") as caught:
        assert ours[3].max_intensity == ours[3]["MaxIntensity"] == 2 * ours[3].label
    assert {warning.filename for warning in caught} == {__file__}
    with pytest.raises(AttributeError, match="intensity"):
        [region.intensity_mean for region in measure.regionprops(cells)]


def test_a_pickle_needs_no_rfast_and_keeps_what_was_read(cells):
    regions = measure.regionprops(cells)
    areas = [region.area for region in regions]
    cells[...] = 0
    assert b"rfast" not in (stored := pickle.dumps(regions))
    assert [region.area for region in pickle.loads(stored)] == areas


def test_extra_properties_run_once_for_each_region(cells):
    calls = []

    def spread(mask, intensities):
        calls.append(mask.shape)
        return np.percentile(intensities[mask], [10, 90])

    args = cells, np.dstack([cells, -cells]), ["area", "mean_intensity"]
    theirs = skimage.measure.regionprops_table(*args, extra_properties=[spread])
    count = len(calls)
    assert difference(measure.regionprops_table(*args, extra_properties=[spread]), theirs) == 0
    assert len(calls) == 2 * count


def test_a_late_failure_under_a_patch_leaves_the_original_to_serve(cells, monkeypatch):
    with rfast.patch():
        regions = skimage.measure.regionprops(cells)
    monkeypatch.setitem(properties.FORMULAS, "area", lambda p: 1 / 0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        areas = [region.area for region in regions]
    assert areas == np.bincount(cells.ravel())[1:].tolist()
    assert len(caught) == len(failures.seen) == 1
    failures.seen.clear()


def test_many_regions_do_not_put_off_the_programs_garbage():
    class Loop:
        pass

    labels = np.arange(1, 40_001).reshape(200, 200)
    rfast.measure.regionprops(labels)
    gc.collect()
    loop = Loop()
    loop.itself = loop
    watcher = weakref.ref(loop)
    del loop
    regions = rfast.measure.regionprops(labels)
    gc.collect(1)
    assert len(regions) == labels.size
    assert watcher() is None


@pytest.mark.parametrize("cache", [True, False])
def test_a_property_never_changes(cells, cache, rng):
    regions = measure.regionprops(cells, rng.random(cells.shape), cache, spacing=0.3)
    first = read(regions)
    assert difference(read(regions), first) == 0


def test_equal_shapes_have_equal_properties(cells):
    regions = measure.regionprops(np.kron(np.arange(1, 9), cells[:30, :30] > 0))
    for name in "perimeter", "eccentricity", "perimeter_crofton", "orientation":
        assert len({region[name] for region in regions}) == 1


@pytest.mark.parametrize("shape", [(60, 70), (20, 22, 24)])
def test_a_program_that_erases_each_region_that_it_has_read(shape, rng):
    def program(regionprops):
        labels = cells.copy()
        seen = []
        for region in regionprops(labels, image):
            seen.append([region.axis_major_length, region.area_filled, region.intensity_mean])
            labels[labels == region.label] = 0
        return seen

    image = ndimage.gaussian_filter(rng.random(shape), 1)
    cells = ndimage.label(image > 0.55)[0]
    assert difference(program(measure.regionprops), program(skimage.measure.regionprops)) < 1e-10


def double_area(monkeypatch, regions):
    monkeypatch.setattr(RegionProperties, "area", property(lambda r: 2.0 * r.image.sum()))


def fill_masks(monkeypatch, regions):
    monkeypatch.setattr(RegionProperties, "image", property(lambda r: r._label_image[r.slice] >= 0))


def shift_coordinates(monkeypatch, regions):
    monkeypatch.setattr(RegionProperties, "coords_scaled", property(lambda r: r.coords + 0.5))


def clear_caches(monkeypatch, regions):
    regions[0]._intensity_image[::2] += 1
    for region in regions:
        region._label_image[region.bbox[:2]] = region.label
        region._cache.clear()


def set_spacing(monkeypatch, regions):
    for region in regions[::2]:
        region._spacing = np.array([2.0, 2.0])
        region._pixel_area = 4.0
    regions[5]._spacing[:] = 3
    regions[7]._offset += 9


@pytest.mark.parametrize("reads_first", [False, True])
@pytest.mark.parametrize(
    "change", [double_area, fill_masks, shift_coordinates, clear_caches, set_spacing]
)
def test_a_program_that_changes_the_regions_or_their_class(change, reads_first, cells):
    def program(regionprops):
        regions = regionprops(cells.copy(), cells * 1.5)
        names = "area", "extent", "centroid", "perimeter", "intensity_mean", "solidity"
        before = [[region[name] for name in names] for region in regions if reads_first]
        with pytest.MonkeyPatch.context() as monkeypatch:
            change(monkeypatch, regions)
            return before, [[region[name] for name in names] for region in regions]

    assert difference(program(measure.regionprops), program(skimage.measure.regionprops)) < 1e-12


def test_a_table_obeys_a_replaced_property(cells, monkeypatch):
    double_area(monkeypatch, [])
    args = cells, None, ["area", "extent", "perimeter"]
    tables = measure.regionprops_table(*args), skimage.measure.regionprops_table(*args)
    assert difference(*tables) < 1e-12


def test_a_regions_attributes_are_the_originals(cells):
    class Cell(RegionProperties):
        def __init__(self, region):
            vars(self).update(vars(region))

    regions = measure.regionprops(cells)
    areas = [region.area for region in regions]
    theirs = skimage.measure.regionprops(cells)[5]
    region = regions[5]
    assert region.area == theirs.area
    assert b"rfast" not in (stored := pickle.dumps(vars(region)))
    assert list(pickle.loads(stored)) == list(vars(theirs))
    assert pickle.loads(stored)["_cache"].keys() == theirs._cache.keys()
    assert type(region)(region.slice, region.label, cells, None, True).area == areas[5]
    centroid = region.centroid
    cells[...] = 0
    assert Cell(region).centroid == centroid
    region.__class__ = Cell
    assert region.centroid == centroid


def test_weights_that_cancel_give_the_originals_centroid(rng):
    labels = np.kron(np.arange(1, 41), np.ones((3, 4), int))
    image = rng.random(labels.shape)
    image -= ndimage.mean(image, labels, labels)
    args = labels, image, ["centroid_weighted"]
    with np.errstate(all="ignore"):
        ours, theirs = measure.regionprops_table(*args), skimage.measure.regionprops_table(*args)
    assert np.isinf(theirs["centroid_weighted-0"]).any()
    assert difference(ours, theirs) == 0


@pytest.mark.parametrize("channels", [(), (3,)])
def test_a_patch_keeps_the_bound_where_float32_sums_drift(channels, rng):
    labels = np.kron([[1, 2]], np.ones((400, 400), int))
    image = rng.normal(30_000.1, 0.01, labels.shape + channels).astype("f4")
    args = labels, image, ["intensity_mean", "intensity_std"]
    wanted = skimage.measure.regionprops_table(*args)
    with rfast.patch():
        assert difference(skimage.measure.regionprops_table(*args), wanted, 1.0) < 2e-5


def test_scattered_labels_are_copied_only_for_costly_properties(rng):
    labels, image = rng.integers(1, 41, (400, 400)), rng.random((400, 400))
    regions = measure.regionprops(labels, image)
    for region in regions:
        assert region.area == np.count_nonzero(labels == region.label)
        assert region.intensity_max == image[labels == region.label].max()
    assert not any(region._cache.batch.measured for region in regions)

    wanted = [region.euler_number for region in skimage.measure.regionprops(labels)]
    assert [region.euler_number for region in regions] == wanted
    assert all(region._cache.batch.measured for region in regions)
