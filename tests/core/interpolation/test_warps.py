"""Warps and correlations: large images, wild coordinates, gaps, and the lazy forms."""

import tracemalloc

import dask.array as da
import numpy as np
import pytest
import skimage
from helpers.oracles import modes, noise, photograph
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial.transform import Rotation

import rfast
from rfast import chunked
from rfast._compat import originals

MODES = ["constant", "grid-constant", "nearest", "mirror", "reflect", "wrap", "grid-wrap"]
IMAGE = photograph("camera", "f4")[:270, :251]
shapes = st.lists(st.integers(1, 19), min_size=1, max_size=3).map(tuple)


@given(shapes, st.integers(0, 5), st.sampled_from(MODES), st.sampled_from([1, 3, 40]))
def test_interpolation_of_any_shape(shape, order, mode, spread):
    image = noise(shape).astype("f8")
    points = (noise((len(shape), 203), seed=1) - 0.4) * spread * np.array(shape)[:, None]
    points[:, ::3] = np.round(2 * points[:, ::3]) / 2
    options = {"order": order, "mode": mode, "cval": 2}
    expected = ndimage.map_coordinates(image, points, **options)
    result = rfast.ndimage.map_coordinates(image, points, **options)
    np.testing.assert_allclose(result, expected, rtol=0, atol=1e-13)


@pytest.mark.falls_back("a coordinate is outside the safe range")
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("order", [0, 1, 3])
def test_wild_coordinates_of_any_shape(order, mode):
    wild = [np.nan, np.inf, -np.inf, 1e300, -1e300, 2.0**63, 1e12 + 0.25, -1e12, 3.0]
    points, image = np.array(np.meshgrid(wild, wild)), 1 + noise((40, 41)).astype("f8")
    with originals.watch() as reasons:
        result = rfast.ndimage.map_coordinates(image, points, order=order, mode=mode, cval=1.5)
    expected = ndimage.map_coordinates(image, points, None, order, mode, 1.5)
    # Where a twin falls back, SciPy may read beyond the image, and differ from call to call.
    is_settled = (abs(points) < 2.0**63).all(axis=0) | (not reasons)
    np.testing.assert_allclose(result[is_settled], expected[is_settled], atol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(("order", "dtype"), [(0, "i4"), (1, "u1"), (3, "u1")])
@pytest.mark.parametrize("angle", [20, 45, 90])
def test_turned_integers_are_exact(angle, order, dtype):
    image = (IMAGE * 255).astype(dtype)
    expected = ndimage.rotate(image, angle, order=order)
    np.testing.assert_array_equal(rfast.ndimage.rotate(image, angle, order=order), expected)


@pytest.mark.parametrize("order", [1, 3])
def test_a_turned_volume(order):
    volume, matrix = noise((41, 42, 43)).astype("f4"), Rotation.from_rotvec([0.2, 0, 1]).as_matrix()
    expected = ndimage.affine_transform(volume, matrix, (3, 20, -9), order=order)
    result = rfast.ndimage.affine_transform(volume, matrix, (3, 20, -9), order=order)
    np.testing.assert_allclose(result, expected, atol=2e-7)


@pytest.mark.parametrize("order", [0, 1, 3])
@pytest.mark.parametrize("mode", ["constant", "edge", "symmetric", "reflect", "wrap"])
def test_scikit_images_rotation_with_a_hole(order, mode):
    image = IMAGE.copy()
    image[100:105, 90] = np.nan
    options = {"resize": True, "order": order, "mode": mode, "cval": 2}
    expected = skimage.transform.rotate(image, 45, **options)
    np.testing.assert_allclose(rfast.transform.rotate(image, 45, **options), expected, atol=2e-6)


def test_an_affine_warp_holds_no_coordinates():
    image = np.zeros((1024, 1024), "f4")
    rfast.transform.rotate(image, 20)
    tracemalloc.start()
    rfast.transform.rotate(image, 20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * image.nbytes


def test_an_absurd_shape_fails_at_once():
    with pytest.raises((MemoryError, ValueError)):
        rfast.ndimage.affine_transform(IMAGE, np.eye(2), output_shape=(10**8, 10**8))
    with pytest.raises((MemoryError, ValueError)):
        rfast.transform.warp(IMAGE, lambda xy: xy, output_shape=(10**8, 10**8))


@pytest.mark.falls_back("all weights are negligible")
@given(shapes, st.integers(1, 14), modes, st.sampled_from([0, 0.5]), st.booleans())
def test_correlation_of_any_shape(shape, side, mode, mean, has_gap):
    image = noise(shape).astype("f4")
    image.flat[image.size // 2] = np.nan if has_gap else 0
    weights = noise([min(side, 2 * n) for n in shape], seed=1) - mean
    weights[abs(weights) < 0.1] = 0
    expected = ndimage.correlate(image, weights, mode=mode, cval=3)
    result = rfast.ndimage.correlate(image, weights, mode=mode, cval=3)
    np.testing.assert_allclose(result, expected, rtol=1.2e-7)


def assert_lazy_agrees(name, package, image, *args, **options):
    lazy = getattr(chunked, name)(
        da.from_array(image, (100, 77, 2)[: image.ndim]), *args, **options
    )
    expected, result = getattr(package, name)(image, *args, **options), lazy.compute()
    assert (lazy.shape, lazy.dtype, result.dtype) == (expected.shape, *[expected.dtype] * 2)
    np.testing.assert_allclose(result, expected, rtol=0, atol=4e-6)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("order", "image"), [(3, IMAGE), (1, (IMAGE * 255).astype("u1"))])
def test_lazy_warps(order, image, mode):
    options = {"order": order, "mode": mode, "cval": 2}
    matrix = [[0.9, 0.5], [-0.4, 1.6]]
    assert_lazy_agrees("affine_transform", ndimage, image, matrix, -150, (400, 300), **options)
    assert_lazy_agrees("zoom", ndimage, image, (0.4, 1.7), **options)
    if mode not in ("constant", "wrap"):
        assert_lazy_agrees("zoom", ndimage, image, 0.5, grid_mode=True, **options)


@pytest.mark.parametrize("mode", ["constant", "edge", "reflect", "wrap"])
@pytest.mark.parametrize("order", [0, 1, 3])
def test_lazy_rescale(order, mode):
    options = {"order": order, "mode": mode, "cval": -0.01}
    assert_lazy_agrees("rescale", skimage.transform, IMAGE, (0.3, 1.5), **options)
    colours = photograph("astronaut", "u1")[:150, :160]
    assert_lazy_agrees("rescale", skimage.transform, colours, 0.5, channel_axis=-1, **options)


def test_a_lazy_block_reads_only_what_it_needs():
    read = []

    def block(block_id):
        read.append(block_id)
        return np.ones((100, 100), "f4")

    image = da.map_blocks(block, chunks=((100,) * 9,) * 2, meta=IMAGE[:0, :0])
    np.testing.assert_allclose(chunked.zoom(image, 0.5)[210:220, 210:220].compute(), 1, atol=1e-6)
    assert set(read) == {(i, j) for i in (3, 4, 5) for j in (3, 4, 5)}


@pytest.mark.falls_back("the original may clip the constant away once infinity has made NaN")
def test_the_constant_is_clipped_as_in_the_original_beside_infinity():
    image = 1 + noise((9, 12))
    image[4, 5:7] = np.inf
    shift = np.array([[1, 0.5, 0.5], [0, 0.75, -2], [0, 0, 1]])
    expected = skimage.transform.warp(image, shift)
    np.testing.assert_allclose(rfast.transform.warp(image, shift), expected, rtol=2e-6)


@pytest.mark.parametrize("mode", ["constant", "wrap", "reflect", "grid-constant"])
@pytest.mark.parametrize(("angle", "axes"), [(17, (1, 2)), (45, (2, 0)), (180, (-1, -2))])
def test_a_stack_of_labels_turns_as_its_planes_do(angle, axes, mode):
    labels = np.random.default_rng(0).integers(0, 9, (7, 20, 33), "u1")
    options = {"order": 0, "mode": mode, "cval": 11}
    expected = ndimage.rotate(labels, angle, axes, **options)
    np.testing.assert_array_equal(rfast.ndimage.rotate(labels, angle, axes, **options), expected)


@pytest.mark.parametrize("mode", ["constant", "grid-constant", "nearest", "mirror"])
@pytest.mark.parametrize(("dtype", "cval"), [("f4", 0), ("f8", 0), ("f8", 0.3), ("u1", 7)])
def test_a_large_linear_warp_across_the_borders(rng, mode, dtype, cval):
    """So many outputs take a loop of their own, which leaves the borders to the general one."""
    image = rng.uniform(0, 255, (90, 121)).astype(dtype)
    rows, columns = np.indices((261, 259)) - 130
    points = np.array([0.6 * rows + 0.2 * columns + 45, 0.75 * columns - 0.25 * rows + 60])
    results = both("map_coordinates", image, points, order=1, mode=mode, cval=cval)
    np.testing.assert_array_equal(*results, strict=True)
