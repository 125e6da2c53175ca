import numpy as np
import pytest
from helpers.oracles import MODES, box_average, extend, floats, gap, modes, noise, shared_area
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from scipy import ndimage, optimize

from rfast import box_spline_filter, box_spline_scales, design


def mixed_scales(rng, shape, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high), (*shape, 4)))


def worst_error(result, image, scales, pixels, *border):
    scales = np.broadcast_to(scales, (*image.shape, 4))
    return max(
        abs(result[r, c] - box_average(image, scales[r, c], r, c, *border)) for r, c in pixels
    )


def probes(rng, shape, count):
    corners = [(r, c) for r in (0, shape[0] - 1) for c in (0, shape[1] - 1)]
    return [*corners, *rng.integers(0, shape, (count, 2))]


@given(array_shapes(min_dims=2, max_dims=2, max_side=150), modes, floats, st.sampled_from([3, 60]))
def test_matches_the_direct_sum_on_any_shape(shape, mode, dtype, widest):
    rng, image = np.random.default_rng(0), noise(shape, dtype)
    scales = mixed_scales(rng, shape, 0.05, widest)
    result = box_spline_filter(image, scales, mode=mode, cval=0.3)
    assert worst_error(result, image, scales, probes(rng, shape, 12), mode, 0.3) < 1e-5


def test_error_does_not_grow_with_the_image(rng):
    image = noise((4096, 4096), np.float32)
    image[:, 2000:] = image[:, 2000:] > 0.01  # an offset is the hard case for running sums
    scales = np.tile(mixed_scales(rng, (512, 512), 0.3, 120).astype(np.float32), (8, 8, 1))
    result = box_spline_filter(image, scales)
    assert worst_error(result, image, scales, probes(rng, image.shape, 400)) < 1e-5


@pytest.mark.parametrize(
    "scales",
    [
        (10, 0.3, 0.3, 0.3),
        (9, 0.001, 6.5, 0.001),
        (0.01, 200, 0.01, 0.01),
        (1, 2**0.5, 1, 2**0.5),
        (400, 300, 0.1, 0.05),
        (900, 20, 5, 3),
    ],
)
def test_thin_and_wide_kernels(scales, rng):
    image = noise((300, 260)).round()
    result = box_spline_filter(image, scales)
    assert worst_error(result, image, scales, probes(rng, image.shape, 6)) < 1e-5


def test_boxes_of_no_width():
    image = noise((30, 40))
    assert gap(box_spline_filter(image, (5, 0, 3, 0)), ndimage.uniform_filter(image, (3, 5))) < 1e-5
    assert gap(box_spline_filter(image, (7, 0, 0, 0)), ndimage.uniform_filter(image, (1, 7))) < 1e-5


@pytest.mark.parametrize("mode", MODES)
def test_coarse_grid_joins_the_exact_sums(mode):
    image = noise((90, 700)).cumsum(1) / 400
    edge = np.array([1, 1, 0.5, 1]) * 2048 / (0.5 + 0.5**0.5)
    exact, coarse = (box_spline_filter(image, edge * k, mode=mode) for k in (1 - 1e-7, 1 + 1e-7))
    assert 0 < gap(coarse, exact) < 1e-5
    with pytest.raises(ValueError, match="limit"):
        box_spline_filter(image, (1e6, 1, 1, 1))


def test_iterations_repeat_a_smaller_pass(rng):
    image, scales = noise((30, 40)), mixed_scales(rng, (30, 40), 1, 9)
    twice = box_spline_filter(box_spline_filter(image, scales / 2**0.5), scales / 2**0.5)
    assert gap(box_spline_filter(image, scales, iterations=2), twice) < 1e-9


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e30])
def test_a_bad_value_affects_only_the_kernels_that_reach_it(bad, rng):
    image, scales = noise((50, 60)), mixed_scales(rng, (50, 60), 0.5, 25)
    clean = box_spline_filter(image, scales, mode="constant")
    image[20, 30] = bad
    result = box_spline_filter(image, scales, mode="constant")
    weights = [[shared_area(scales[r, c], 30 - c, 20 - r) for c in range(60)] for r in range(50)]
    reached = np.array(weights) > 0
    assert gap(result[~reached], clean[~reached]) < 1e-6
    assert not (np.abs(result[reached]) < 1e9).any()


def test_nan_border_marks_the_kernels_that_cross_it():
    result = box_spline_filter(noise((20, 20)), (5, 0, 3, 0), mode="constant", cval=np.nan)
    np.testing.assert_array_equal(
        np.isnan(result), np.pad(np.zeros((18, 16)), [[1], [2]], constant_values=1)
    )


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("size", [1, 2, 50])
def test_signals(mode, size, rng):
    signal, widths = noise(size), rng.uniform(0, 130, size)
    padded, k = extend(signal, 70, mode, 0.3), np.arange(-70, size + 70)
    expected = [padded[np.abs(k - n) < a / 2].mean() for n, a in enumerate(widths)]
    assert gap(box_spline_filter(signal, widths, mode=mode, cval=0.3), expected) < 1e-12
    expected = ndimage.uniform_filter1d(signal, 4, mode=mode)
    assert gap(box_spline_filter(signal, 4, mode=mode), expected) < 1e-12


def test_nan_in_a_signal():
    signal = np.where(np.arange(30) == 9, np.nan, 1)
    assert np.flatnonzero(np.isnan(box_spline_filter(signal, 5))).tolist() == [7, 8, 9, 10, 11]


@given(st.floats(0.1, 200), st.floats(0.43, 2.3), st.floats(-7, 7))
def test_scales_have_the_covariance_and_the_least_kurtosis(sigma, ratio, theta):
    scales = box_spline_scales(sigma, sigma * ratio, theta)
    wanted = design.covariance_from_axes(sigma, sigma * ratio, theta)
    assert gap(design.box_spline_covariance(scales), wanted) < 1e-9 * sigma**2
    p = scales**2 / (scales**2).sum()

    def kurtosis(t):
        q = (p + t * np.array([1, -1, 1, -1])) ** 2
        return (q**2).sum() + (q[0] + q[2]) * (q[1] + q[3])

    bounds = -min(p[0], p[2]), min(p[1], p[3])
    best = optimize.minimize_scalar(kurtosis, bounds=bounds, options={"xatol": 1e-9})
    assert abs(best.x) < 1.01e-4  # the floor under the thinnest box


def test_elongation_bound():
    assert design.elongation_bound(np.pi / 8) == pytest.approx(5.83, abs=0.005)
    theta = np.linspace(0.05, 0.7, 9)
    nu = (np.tan(theta) - 1 / np.tan(theta)) / 2
    printed = (1 + abs(nu) + np.hypot(1, nu)) / (1 + abs(nu) - np.hypot(1, nu))
    np.testing.assert_allclose(design.elongation_bound(theta), printed)
    with pytest.warns(UserWarning, match="9 of 9 pixels"):
        scales = box_spline_scales(10, 0, theta)
    major, minor, angle = design.axes_from_covariance(design.box_spline_covariance(scales))
    np.testing.assert_allclose(
        [major, (major / minor) ** 2, angle], [[10] * 9, printed, theta], 5e-3
    )


@pytest.mark.parametrize(
    ("elongation", "iterations", "least"),
    [(1, 1, 0.95), (3, 1, 0.95), (3, 2, 0.99), (5.8, 2, 0.99)],
)
def test_correlation_with_the_gaussian(elongation, iterations, least):
    axes = design.axes_from_shape(100, elongation, np.pi / 8)
    points = np.stack(np.meshgrid(range(-50, 51), range(-50, 51)), -1)
    inverse = np.linalg.inv(design.covariance_from_axes(*axes))
    bell = np.exp(-0.5 * np.einsum("...i,ij,...j", points, inverse, points))
    kernel = box_spline_filter(bell == 1, box_spline_scales(*axes), iterations=iterations)
    assert (kernel * bell).sum() / np.linalg.norm(kernel) / np.linalg.norm(bell) > least


def test_descriptors_convert_both_ways():
    axes = (3.0, 2.0, 2.5)
    assert design.shape_from_axes(2, 3, 2.5 - np.pi / 2) == pytest.approx((13, 2.25, 2.5))
    assert design.axes_from_shape(13, 2.25, 2.5) == pytest.approx(axes)
    assert design.axes_from_covariance(design.covariance_from_axes(*axes)) == pytest.approx(axes)


@pytest.mark.parametrize(
    "scales", [(3, 2), (3, 2, 4), (3, 1, 2, 4), (0, 3, 2, 4), (2, 1, 3, 2, 1, 2, 2)]
)
def test_kernel_of_n_directions(scales):
    x, y = (
        np.meshgrid(*[np.arange(-7.99, 8, 0.02)] * 2)
        if len(scales) < 5
        else np.mgrid[-8:8:0.2, -8:8:0.2]
    )
    kernel = design.box_spline_kernel(scales, x, y)
    assert kernel.mean() * 16**2 == pytest.approx(1, abs=1e-3)
    moments = np.cov([x.ravel(), y.ravel()], aweights=kernel.ravel(), ddof=0)
    assert gap(moments, design.box_spline_covariance(scales)) < 2e-3
    if scales == (3, 1, 2, 4):
        assert gap(kernel[::9, ::9] * 24, shared_area(scales, x[::9, ::9], y[::9, ::9])) < 1e-9
