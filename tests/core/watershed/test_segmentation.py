"""Seeds, basins, reconstruction, skeletons and thresholds, on the images where ties abound."""

import numpy as np
import pytest
import skimage
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal
from scipy import ndimage

import rfast
from rfast import filters, morphology
from rfast._core.histogram import levels
from rfast._core.watershed.kernels import basins


def same(name, *args, **options):
    assert_array_equal(*both(name, *args, **options), strict=True)


def field(shape, sigma=3):
    return ndimage.gaussian_filter(np.random.default_rng(0).normal(size=shape), sigma)


def spiral(side):
    """A corridor of ones that winds inward."""
    path = np.zeros((side, side))
    for k in range(0, side // 2, 2):
        path[k, max(k - 2, 0) : side - k] = path[k : side - k, side - k - 1] = 1
        path[side - k - 1, k : side - k] = path[k + 2 : side - k, k] = 1
    return path


SHAPES = pytest.mark.parametrize("shape", [(3000,), (150, 200), (20, 30, 40), (7, 8, 9, 10)])
SMALL = array_shapes(min_dims=1, max_dims=3, max_side=7)


@SHAPES
@pytest.mark.parametrize("options", [{}, {"watershed_line": True}, {"compactness": 0.05}])
def test_touching_cells_are_split_as_the_original_splits_them(shape, options):
    mask = field(shape, 2) > 0
    distances = ndimage.distance_transform_edt(mask)
    markers = ndimage.label(mask & (distances == ndimage.maximum_filter(distances, 3)))[0]
    # With many neighbours, the original takes minutes to draw its lines.
    for connectivity in 1, 1 if "watershed_line" in options and len(shape) > 2 else len(shape):
        same("watershed", -distances, markers, connectivity, mask=mask, **options)


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [0.001, 0.4])
@pytest.mark.parametrize("kind", ["noise", "flat", "bytes", "spiral", "wild", "ramp"])
def test_floods_of_hard_landscapes(kind, seeds, rng):
    noise = rng.random((201, 201))
    image = {
        "noise": noise,
        "flat": 0 * noise,
        "bytes": (128 + 300 * field(noise.shape)).astype("u1"),
        "spiral": 1 - spiral(201),
        "wild": np.where(
            noise < 0.05, rng.choice([np.inf, -np.inf, 1e300, -0.0], noise.shape), noise
        ),
        "ramp": np.arange(noise.size, dtype="f4").reshape(noise.shape) // 3,
    }[kind]
    markers = rng.integers(1, 9, noise.shape) * (rng.random(noise.shape) < seeds)
    same("watershed", image, markers)
    same("watershed", image[:40], markers[:40], watershed_line=True)
    for share in 0.5, 0.9:
        same("watershed", image, markers, mask=rng.random(noise.shape) < share)
    same("watershed", image, (markers > 0).astype("i4"))


@given(st.data(), SMALL, st.booleans())
def test_a_watershed_of_any_shape(data, shape, lines):
    image = data.draw(arrays("f8", shape, elements=st.integers(0, 2)))
    markers = data.draw(arrays("i4", shape, elements=st.integers(0, 3), fill=st.just(0)))
    same("watershed", image, markers, 1 if lines else len(shape), watershed_line=lines)
    same("watershed", image, markers, mask=data.draw(arrays(bool, shape)) | (markers > 0))


def test_nan_outside_the_mask_is_never_read():
    image = field((60, 60))
    same("watershed", np.where(image > 0, image, np.nan), 20, mask=image > 0)


def by_repeated_dilation(seed, mask, footprint):
    while True:
        grown = np.minimum(
            ndimage.grey_dilation(seed, None, footprint, mode="constant", cval=-9), mask
        )
        if np.array_equal(grown := np.maximum(grown, seed), seed):
            return seed
        seed = grown


@given(st.data(), SMALL)
def test_a_reconstruction_of_any_shape(data, shape):
    pair = data.draw(arrays("f8", (2, *shape), elements=st.integers(-3, 3)))
    footprint = data.draw(arrays(bool, (3,) * len(shape)))
    footprint.flat[footprint.size // 2] = True
    wanted = by_repeated_dilation(pair.min(0), pair.max(0), footprint)
    assert_array_equal(
        morphology.reconstruction(pair.min(0), pair.max(0), "dilation", footprint), wanted
    )
    assert_array_equal(
        morphology.reconstruction(-pair.min(0), -pair.max(0), "erosion", footprint), -wanted
    )


@pytest.mark.parametrize("kind", ["spiral", "sloping spiral", "noise", "smooth"])
def test_reconstructions_that_outlast_the_sweeps(kind, rng):
    noise = rng.random((531, 531))
    masks = {"spiral": spiral(531), "sloping spiral": spiral(531) * (1 + noise), "noise": noise}
    mask = masks.get(kind, field(noise.shape) + 1)
    seed = mask * (noise > 0.9999 if kind != "spiral" else np.indices(mask.shape).sum(0) == 0)
    same("reconstruction", seed, mask)


@pytest.mark.slow
@SHAPES
@pytest.mark.parametrize("dtype", ["f4", "f8", "u1", "i2"])
def test_prominent_extremes(shape, dtype):
    image = (60 + 99 * field(shape, 1.5)).astype(dtype)
    same("h_maxima", image, 3)
    same("h_minima", image, 3.0)


@SHAPES
@pytest.mark.parametrize("options", [{}, {"p_norm": 2, "num_peaks": 30, "exclude_border": False}])
def test_peaks_of_distances_with_their_ties(shape, options):
    mask = field(shape, 1.5) > 0.2 * field(shape, 1.5).std()
    distances = ndimage.distance_transform_edt(mask)
    labels = ndimage.label(mask)[0]
    same("peak_local_max", distances, 2, **options)
    same("peak_local_max", distances, 2, labels=labels, **options)
    same("peak_local_max", distances, 3, labels=labels, num_peaks_per_label=2, **options)
    same("peak_local_max", mask * 1.0, 2, labels=labels, **options)


@given(st.data(), SMALL)
def test_peaks_of_any_shape(data, shape):
    image, labels = data.draw(arrays("u1", (2, *shape), elements=st.integers(0, 2)))
    same("peak_local_max", image, 2, exclude_border=False, labels=labels)


@pytest.mark.parametrize("shape", [(70, 63), (70, 64), (300, 129), (1, 30, 30), (20, 25, 70)])
@pytest.mark.parametrize("sigma", [0, 1, 4])
def test_skeletons(shape, sigma):
    mask = field(shape, sigma) > -0.3 * field(shape, sigma).std()
    same("skeletonize", mask)
    same("skeletonize", mask, method="lee")


@given(arrays(bool, array_shapes(min_dims=2, max_dims=3, max_side=9)))
def test_a_skeleton_of_any_shape(mask):
    same("skeletonize", mask)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(("low", "high"), [(0, 1), (-0.3, 0.7), (1000.1, 1001), (0, 1e-20)])
@pytest.mark.parametrize("bins", [7, 256])
def test_values_at_the_last_bit_of_an_edge(dtype, low, high, bins):
    edges = np.histogram_bin_edges(np.array([low, high], dtype), bins)
    near = [edges, np.nextafter(edges[1:], -np.inf), np.nextafter(edges[:-1], np.inf)]
    values = np.tile(np.concatenate(near), 9)
    assert_array_equal(levels.count_bins(values, edges), np.histogram(values, bins)[0])


@pytest.mark.parametrize("name", ["otsu", "yen", "triangle", "li"])
@pytest.mark.parametrize("dtype", ["u1", "i2", "f4", "f8"])
def test_thresholds_give_the_same_mask(name, dtype, rng):
    image = skimage.data.coins()
    image = (image + rng.random(image.shape) * (dtype[0] == "f") - 99 * (dtype == "i2")).astype(
        dtype
    )
    ours, theirs = both(f"threshold_{name}", image)
    assert type(ours) is type(theirs)
    assert ours == pytest.approx(theirs, rel=1e-13 if (name, dtype) == ("li", "f8") else 0, abs=0)
    assert_array_equal(image > ours, image > theirs)


def test_a_bad_guess_is_refused():
    with pytest.raises(ValueError, match="initial_guess"):
        filters.threshold_li(np.arange(9.0), initial_guess=20)


@pytest.mark.parametrize("levels", [3, 10**9])
def test_medians_of_regions(levels, rng):
    labels = ndimage.label(field((200, 200)) > 0.02)[0]
    image = rng.integers(0, levels, labels.shape).astype(float)
    index = np.arange(labels.max() + 1)
    ours, theirs = both("ndimage.median", image, labels, index)
    assert ours.tolist() == theirs.tolist() == [np.median(image[labels == k]) for k in index]


@pytest.mark.slow
@pytest.mark.parametrize("lines", [False, True])
def test_a_long_flood_comes_back_to_python_and_goes_on(lines, monkeypatch, rng):
    """Python obeys Ctrl-C only between the calls of a kernel."""
    name = "flood_late" if lines else "flood"
    kernel = getattr(basins, name)
    statuses = []

    def watched(*args, work):
        kernel(*args, work=work)
        statuses.append(args[-1][basins.STATUS])

    monkeypatch.setattr(basins, name, watched)
    image = np.add.outer(np.arange(1100.0), rng.random(1000))
    same("watershed", image, 5, watershed_line=lines)
    assert basins.RUNNING in statuses


@pytest.mark.parametrize("floor", [0, 1])
@pytest.mark.parametrize("dots", [0, 12])
@pytest.mark.parametrize("distance", [7, 40])
def test_peaks_on_large_plateaus_within_labels(floor, dots, distance, rng):
    image = np.full((150, 260), float(floor))
    image.flat[rng.integers(0, image.size, dots)] = 2 + rng.random(dots)
    labels = 1 + (np.arange(260) > 200) * np.ones((150, 1), int)
    labels[70, 20:90] = 3
    options = {"labels": labels, "threshold_abs": 1, "exclude_border": 2}
    if not dots:
        options["threshold_abs"] = 0.5
    ours = rfast.feature.peak_local_max(image, distance, **options)
    np.testing.assert_array_equal(ours, skimage.feature.peak_local_max(image, distance, **options))


@pytest.mark.parametrize("labels", [None, np.ones((64, 64), int)])
def test_peaks_at_a_distance_far_beyond_the_image(labels):
    image = np.diag(np.arange(64.0))
    found = rfast.feature.peak_local_max(image, 10**6, exclude_border=False, labels=labels)
    assert found.tolist() == [[63, 63]]
