"""`local_fit` against dense least squares and against polynomials."""

import itertools
import math

import numpy as np
import pytest
from helpers.oracles import MODES, extend, floats, gap, noise
from hypothesis import given, settings
from hypothesis import strategies as st

import rfast
from rfast import local_fit


def monomials(ndim, degree):
    return [p for p in itertools.product(range(3), repeat=ndim) if sum(p) <= degree]


def least_squares(image, weights, pixel, sigmas, degree, modes, cval=0.0):
    """Every derivative of the fit at one pixel, in the order of `monomials`."""
    weights = np.where(np.isfinite(image), weights / weights.max(), 0)
    pixel = list(pixel)
    for axis, mode in enumerate(modes):
        if mode != "natural":
            padding = [(0, 0)] * image.ndim
            padding[axis] = (width := int(6.5 * sigmas[axis]) + 2), width
            image, weights = extend(image, padding, mode, cval), extend(weights, padding, mode, 1)
            pixel[axis] += width
    offsets = np.indices(image.shape).reshape(image.ndim, -1).T - pixel
    roots = np.sqrt(weights.ravel() * np.exp(-0.5 * ((offsets / sigmas) ** 2).sum(axis=1)))
    offsets, values, roots = (a[roots > 1e-5] for a in (offsets, image.ravel(), roots))
    powers = monomials(image.ndim, degree)
    basis = np.stack([(offsets**p).prod(axis=1) for p in powers], axis=1)
    found = np.linalg.lstsq(basis * roots[:, None], values * roots)[0]
    return found * [math.prod(map(math.factorial, p)) for p in powers]


def polynomial(shape, degree, rng):
    """A random one, and its derivatives."""
    powers = monomials(len(shape), degree)
    factors = rng.normal(size=len(powers)) / [max(shape) ** sum(p) for p in powers]
    grid = np.indices(shape, float)

    def derivative(order):
        return sum(
            factor
            * math.prod(
                math.perm(n, k) * x ** max(n - k, 0) for n, k, x in zip(p, order, grid, strict=True)
            )
            for factor, p in zip(factors, powers, strict=True)
        )

    return np.array([derivative(order) for order in powers])


@settings(max_examples=50)
@given(st.data(), st.integers(1, 3), st.sampled_from([1, 2]), st.integers(0, 999))
def test_dense_least_squares_on_any_shape(data, ndim, degree, seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(5, [600, 45, 14][ndim - 1], ndim))
    sigmas = np.exp(rng.uniform(0, [4, 2.7, 1.6][ndim - 1], ndim))
    modes = data.draw(st.tuples(*[st.sampled_from(["natural", "natural", *MODES])] * ndim))
    image, weights = rng.random(shape), rng.uniform(0.2, 5, shape)
    image[rng.random(shape) < 0.2] = np.nan
    orders = monomials(ndim, degree)
    options = {"degree": degree, "weights": weights, "mode": modes, "cval": 0.7}
    result = local_fit(image, sigmas, orders, **options)
    scales = [(np.minimum(sigmas, shape) ** order).prod() for order in orders]
    for pixel in rng.integers(0, shape, (3, ndim)):
        expected = least_squares(image, weights, pixel, sigmas, degree, modes, 0.7)
        assert gap(result[:, *pixel] * scales, expected * scales) < 3e-4


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("sigma", [0.8, 3, 3.3, 17, 300, 1e9])
@pytest.mark.parametrize("shape", [(9000,), (70, 90), (20, 24, 28)])
def test_polynomials_are_exact_up_to_a_coast_under_an_offset(shape, sigma, degree, rng):
    truth = polynomial(shape, degree, rng)
    truth[0] += 1e6
    land = rfast.filters.gaussian(noise(shape), 4)
    land = land > np.quantile(land, 0.72)
    orders = monomials(len(shape), degree)
    result = local_fit(np.ma.array(truth[0], mask=land), sigma, orders, degree=degree)
    assert np.isfinite(result[:, ~land]).mean() > 0.999
    errors = np.nan_to_num(result - truth)
    assert gap(errors[:, ~land], 0) < 1e-8
    assert gap(errors, 0) < 1e-5  # extrapolation magnifies the rounding of the data, 1e-10


@pytest.mark.parametrize("sigma", [2, 11])
def test_far_from_gaps_degree_1_is_the_gaussian_and_its_gradient(sigma):
    image, orders = noise((60, 70)), [(0, 0), (1, 0), (0, 1)]
    options = {"spacing": (0.5, 0.8), "mode": ("reflect", "wrap")}
    expected = rfast.gaussian_derivative(image, sigma, orders, **options)
    assert gap(local_fit(image, sigma, orders, **options), expected) < 1e-5


@pytest.mark.parametrize("sigma", [1.5, 9])
def test_undetermined_fits_are_nan(sigma):
    for known in (np.eye(60), np.arange(3600).reshape(60, 60) == 1830, np.zeros((60, 60))):
        assert np.isnan(local_fit(noise((60, 60)), sigma, weights=known)).all()
    two_rows = np.isin(np.arange(60), [30, 31])[:, None]
    assert np.isnan(local_fit(noise((60, 60)), sigma, weights=two_rows, degree=2)).all()
    assert np.isfinite(local_fit(noise((60, 60)), sigma, weights=two_rows)[30:32]).all()
    half = local_fit(noise((200, 30)), sigma, weights=np.arange(200)[:, None] < 100)
    assert np.isfinite(half[: 100 + int(2.5 * sigma)]).all()
    assert np.isnan(half[100 + int(4 * sigma) :]).all()


def test_an_axis_without_extent_is_a_batch():
    image = noise((4, 50))
    rows = np.array([local_fit(row, 5, [0, 1]) for row in image]).swapaxes(0, 1)
    result = local_fit(image, (0, 5), [(0, 0), (0, 1), (1, 0)])
    assert gap(result[:2], rows) < 1e-12
    assert np.isnan(result[2]).all()
    assert gap(local_fit(image[:1], 5), rows[0, :1]) < 1e-12


@pytest.mark.parametrize("mode", ["natural", *MODES])
@pytest.mark.parametrize("sigma", [2, 7])
def test_pieces_and_bands_leave_no_seams(mode, sigma):
    signal = np.where(noise(5000, seed=1) < 0.1, np.nan, noise(5000))
    column = local_fit(signal[:, None], (sigma, 0), [(0, 0), (1, 0)], mode=mode)[..., 0]
    assert gap(local_fit(signal, sigma, [0, 1], mode=mode), column) < 1e-5
    wide = local_fit(np.tile(signal[:, None], 240), (sigma, 0), mode=mode)
    assert gap(wide[:, 7], column[0]) < 1e-5


@pytest.mark.parametrize("mode", ["nearest", "constant", "wrap"])
def test_a_window_far_beyond_the_signal(mode):
    signal = noise(20)
    expected = least_squares(signal, np.ones(20), [3], np.array([3000.0]), 2, [mode], 0.3)
    result = local_fit(signal, 3000, [0, 1, 2], degree=2, mode=mode, cval=0.3)[:, 3]
    assert gap(result * [1, 3000, 3000**2], expected * [1, 3000, 3000**2]) < 5e-3 or mode == "wrap"
    assert result[0] == pytest.approx(expected[0], abs=1e-4)


@given(floats, st.sampled_from([0, 0.1, -7e5]), st.sampled_from([1, 6]), st.sampled_from([1, 2]))
@settings(max_examples=15)
def test_a_plateau_beside_a_gap_has_no_slope(dtype, level, sigma, degree):
    image = noise((40, 120), dtype)
    image[:, :90] = level
    image[10:13, 5:9] = np.nan
    value, slope = local_fit(image, sigma, [(0, 0), (0, 1)], degree=degree)[..., :40]
    known = np.isfinite(image[:, :40])
    assert (value[known] == dtype(level)).all()
    assert (slope == 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": (1, 1)}, "more than degree=1"),
        ({"order": [(0, 0), (2, 1)], "degree": 2}, "more than degree=2"),
        ({"order": (0, 1, 0)}, "order needs one value"),
        ({"degree": 3}, "degree must be from 1"),
        ({"weights": -np.ones((8, 9))}, "weights"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        local_fit(noise((8, 9)), 2, **options)
