"""Hot pixels, padding, offsets, weights and short series: automatic choices must bear them."""

import warnings

import numpy as np
import pytest
from helpers.oracles import MODES, gap, noise
from scipy import interpolate, ndimage

import rfast
from rfast import adaptive_smooth, choose_lambda, find_edges, r_filter, zero_crossings
from rfast._arrays.noise import texture_of

Y, X = np.mgrid[:96, :96]
smoothers = pytest.mark.parametrize("smoother", ["r_filter", "spline", "isotropic", "gaussian"])


@smoothers
@pytest.mark.parametrize("hot", [4095, -9999, 1e6])
def test_a_hot_pixel_erases_no_distant_edge(smoother, hot, rng):
    image = rng.normal(100 + 50 * (X >= 48), 2)
    image[5, 5] = hot
    edges = find_edges(image, smoother=smoother)
    assert edges[:, 47:49].any(axis=1)[40:].all()
    assert edges[40:].sum() == 56
    if hot == 4095 and smoother == "r_filter":
        assert edges[:, 20:].sum() == 96


def test_padding_is_no_evidence_about_noise(rng):
    padded = rng.normal(1, 0.2, (96, 96))
    padded[:, 36:] = 0
    crop = padded[:, :36]
    assert texture_of(padded).noise == pytest.approx(0.2, rel=0.1)
    assert adaptive_smooth(padded)[:, :30].std() < 0.2 * crop.std()
    assert not find_edges(padded)[:, :30].any()
    assert choose_lambda(padded) == pytest.approx(choose_lambda(crop), rel=1e-6)


@pytest.mark.parametrize("rate", [0.01, 0.05, 0.3, 2])
def test_sparse_counts_are_noise(rate, rng):
    counts = rng.poisson(rate, (200, 200))
    assert texture_of(counts).noise == pytest.approx(rate**0.5, rel=0.25)
    assert np.std(adaptive_smooth(counts) - rate) < 0.7 * np.std(counts - rate)


def test_drawings_have_no_noise():
    for drawing in (np.hypot(Y - 40, X - 50) < 30, X == Y, X >= 41, X >= 47, (X + Y) % 30 == 0):
        assert texture_of(1.0 * drawing).noise == 0


@smoothers
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("sigma", [1, 4])
def test_a_clean_step_is_one_edge_at_any_offset(smoother, dtype, sigma):
    for offset in (0, 101325):
        step = (offset + 10 * (np.mgrid[:20, :400][1] >= 48)).astype(dtype)
        for detect in (find_edges, zero_crossings):
            rows, columns = np.nonzero(detect(step, sigma, smoother=smoother))
            assert rows.tolist() == list(range(20))
            assert set(columns) <= {47, 48}


def test_the_raw_crossings_stay_available():
    assert zero_crossings(1.0 * (X >= 48), 2, threshold=0).sum() >= 5 * 96


def test_colour_edges_combine_by_the_largest_eigenvalue(rng):
    image = rng.normal(np.stack([X >= 30, X < 30, Y >= 60], -1), 0.03)  # the mean has one edge
    edges = find_edges(image, 1.5, channel_axis=-1, combine_channels=True)
    assert edges[:50, 29:31].sum() == edges[:50].sum() == 50
    assert edges[59:61, 40:].sum() == edges[:, 40:].sum() == 56
    strength = rfast.edge_strength(image, 1.5, channel_axis=-1, combine_channels=True)
    smooth = r_filter(image, sigma=1.5, channel_axis=-1)
    slopes = np.stack([ndimage.correlate1d(smooth, [-0.5, 0, 0.5], a) for a in (0, 1)], -1)
    expected = np.linalg.svdvals(slopes)[..., 0]
    assert gap(strength[strength > 0], expected[strength > 0]) < 1e-12


def test_spacing_only_changes_the_unit(rng):
    image = rng.normal(np.sin(Y / 9) * np.cos(X / 7), 0.1)
    for operator in ("laplacian", "directional"):
        np.testing.assert_array_equal(
            zero_crossings(image, 1, spacing=0.5, operator=operator, threshold=0.1),
            zero_crossings(image, 2, operator=operator, threshold=0.05),
        )
    assert choose_lambda(image, spacing=0.5) == pytest.approx(choose_lambda(image) / 16)
    for corners, power in ((rfast.feature.corner_harris, 4), (rfast.feature.corner_shi_tomasi, 2)):
        assert gap(corners(image, sigma=1, spacing=0.5) / 2**power, corners(image, sigma=2)) < 1e-12
    # In physical units this is a round cap, and in pixels a long one.
    cap = -((2.0 * (Y - 48)) ** 2) - (0.5 * (X - 48)) ** 2
    assert rfast.feature.shape_index(cap, 2, spacing=(2, 0.5))[48, 48] == pytest.approx(1)


def test_a_short_series_with_a_gap_keeps_its_wave():
    wave = np.sin(np.linspace(0, 2 * np.pi, 8))
    assert gap(r_filter(np.where(np.arange(8) == 4, np.nan, wave)), wave) < 0.25
    assert choose_lambda(wave, weights=np.ones(8)) == choose_lambda(wave)


@pytest.mark.parametrize("mode", ["reflect", "natural"])
def test_short_series_minimise_the_exact_score(mode, rng):
    noisy, weights = rng.normal(np.sin(np.arange(24) / 3), 0.3), rng.uniform(0.2, 1, 24)
    for w in (weights, np.ones(24)):

        def score(lam, w=w):
            rest = np.eye(24) - r_filter(np.eye(24), lam, weights=w, mode=mode, channel_axis=1)
            return w @ (rest @ noisy) ** 2 / np.trace(rest) ** 2

        lam = choose_lambda(noisy, weights=w, mode=mode)
        assert score(lam) < min(score(lam * factor) for factor in (0.1, 0.8, 1.25, 10))


def test_a_hot_pixel_does_not_set_lambda(rng):
    image = rng.normal(np.sin(Y / 9) * np.cos(X / 7), 0.1)
    expected = choose_lambda(image)
    image[5, 5] = 1e5
    assert choose_lambda(image) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("mode", [*MODES, "natural"])
@pytest.mark.parametrize("shape", [(48,), (14, 17)])
@pytest.mark.parametrize("factor", [1e-4, 3e5])
def test_weights_and_lambda_scale_together(mode, shape, factor, rng):
    image, weights = rng.normal(1000, 100, shape), rng.uniform(0.1, 2, shape)
    even = r_filter(image, 8 * factor, weights=np.full(shape, factor), mode=mode)
    assert gap(even, r_filter(image, 8, mode=mode)) < 1e-6
    scaled = r_filter(image, 8 * factor, weights=weights * factor, mode=mode)
    assert gap(scaled, r_filter(image, 8, weights=weights, mode=mode)) < 1e-6


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("steps", [1, 3, 20])
def test_an_unfinished_iteration_is_still_an_estimate(mode, steps):
    ramp = 1000 + X[:60, :60] + noise((60, 60))
    holed = np.where(np.hypot(Y - 30, X - 30)[:60, :60] < 15, np.nan, ramp)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = r_filter(holed, 0.01, max_steps=steps, mode=mode, cval=1030)
    assert [w.category for w in caught] == [RuntimeWarning]
    assert gap(result, ramp) < 15


def test_lines_without_data_stay_gaps():
    result = r_filter(np.tile([np.nan, 10, 20, 30], (40, 1)), (10, 0))
    np.testing.assert_allclose(result, np.tile([np.nan, 10, 20, 30], (40, 1)))


@pytest.mark.parametrize("lam", [0, 0.01, 100, 1e6])
@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_the_natural_spline_is_scipys_up_to_its_ends(lam, derivative):
    y, x = noise(50), np.arange(50) / 2
    expected = interpolate.make_smoothing_spline(x, y, lam=lam)(x, derivative)
    options = {"derivative": derivative, "mode": "natural"}
    assert gap(rfast.smoothing_spline(y, lam, spacing=0.5, **options), expected) < 1e-7
    for size in (2, 3, 50):
        ramp = rfast.smoothing_spline(np.arange(size), lam, **options)
        assert gap(ramp, [np.arange(size), 1, 0][derivative]) < 1e-12


@pytest.mark.parametrize(
    "call",
    [
        lambda x: r_filter(x, 1, iterations=10**9),
        lambda x: rfast.elliptical_filter(x, x, iterations=10**9),
        lambda x: rfast.box_spline_filter(x, [1] * 4, iterations=10**9),
        lambda x: rfast.feature.blob_log(x, num_sigma=10**9),
        lambda x: rfast.feature.blob_dog(x, sigma_ratio=1 + 1e-9),
        lambda x: rfast.feature.multiscale_basic_features(x, num_sigma=10**9),
        lambda x: rfast.filters.frangi(x, range(1, 10**12)),
        lambda x: rfast.ndimage.gaussian_filter(x, 1, 10**6),
        lambda x: rfast.design.derivative_estimator(10**9 + 1, 2),
    ],
)
def test_absurd_counts_are_refused_with_their_limit(call):
    with pytest.raises(ValueError, match="limit of"):
        call(noise((8, 8)))
