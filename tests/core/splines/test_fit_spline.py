"""The spline of uneven samples, against SciPy, exact arithmetic and known curves."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import interpolate, optimize

import rfast


def curve(x):
    return np.sin(x) + 0.3 * x


def sample(rng, size, noise=0.1, lines=()):
    x = np.sort(rng.uniform(0, 10, size))
    return x, rng.normal(curve(x), noise, (*lines, size))


def rms(error):
    return np.sqrt(np.mean(np.square(error)))


def exact_values(x, y, lam):
    """Reinsch's system, solved in fractions."""
    x, y, lam = (np.vectorize(Fraction)(a) for a in (x, y, lam))
    h, inner = np.diff(x), len(x) - 2
    q, r = np.zeros((len(x), inner), object), np.zeros((inner, inner + 1), object)
    for k in range(inner):
        q[k : k + 3, k] = 1 / h[k], -1 / h[k] - 1 / h[k + 1], 1 / h[k + 1]
        r[k, k] = (h[k] + h[k + 1]) / 3
        if k:
            r[k, k - 1] = r[k - 1, k] = h[k] / 6
    r += np.column_stack([lam * q.T @ q, q.T @ y])
    for k in range(inner):
        r[k] /= r[k, k]
        r -= np.outer(r[:, k] * (np.arange(inner) != k), r[k])
    return (y - lam * q @ r[:, -1]).astype(float), np.pad(r[:, -1].astype(float), 1)


@settings(max_examples=25)
@given(
    st.sampled_from([9, 60, 512, 513, 1100]),
    st.sampled_from([(), (1,), (9,), (2, 5)]),
    st.sampled_from([0, 1e-4, 0.1, 100]),
    st.sampled_from(["f8", "f4", ">f8", "u1"]),
    st.integers(0, 99),
)
def test_scipys_spline_with_gaps_and_weights_in_any_shape(size, lines, lam, dtype, seed):
    rng = np.random.default_rng(seed)
    x, axis = np.cumsum(rng.uniform(0.2, 1, size)), seed % (len(lines) + 1)
    y, w = rng.uniform(0, 9, (*lines, size)).astype(dtype), rng.uniform(0.1, 5, (*lines, size))
    hidden, order = (rng.random(y.shape) < 0.3) & (np.arange(size) % 2 == 1), rng.permutation(size)
    given, weights = (
        np.moveaxis(a[..., order], -1, axis) for a in (np.ma.array(y, mask=hidden), w)
    )
    spline = rfast.fit_spline(x[order], given, lam=lam, weights=weights, axis=axis)
    assert isinstance(spline, interpolate.PPoly)
    at, line = rng.uniform(x[0], x[-2], 40), tuple(rng.integers(lines)) if lines else ()
    kept = ~hidden[line]
    theirs = interpolate.make_smoothing_spline(x[kept], y[line][kept], w[line][kept], lam)
    for nu in range(4):
        ours = np.moveaxis(spline(at, nu), axis, -1)[line]
        np.testing.assert_allclose(ours, theirs(at, nu), atol=1e-7, rtol=1e-7)
    assert spline.integrate(x[0], x[4])[line] == pytest.approx(theirs.integrate(x[0], x[4]))
    assert np.shape(spline.lam) == np.shape(spline.dof) == lines


@pytest.mark.parametrize("lam", [1e-12, 1e-3, 1, 1e15])
@pytest.mark.parametrize("closest", [1e-3, 1e-7, 1e-13])
def test_nearly_coincident_samples_and_long_gaps(rng, lam, closest):
    x = np.cumsum([0, closest, 1, 1, closest, closest, 1e3, 1, 2, 1e3 * closest, 1])
    x = np.unique(x)
    y = rng.normal(size=len(x))
    spline, (values, curvatures) = rfast.fit_spline(x, y, lam=lam), exact_values(x, y, lam)
    np.testing.assert_allclose(spline(x), values, atol=1e-9)
    np.testing.assert_allclose(spline(x, 2), curvatures, atol=1e-7 * abs(curvatures).max())


def test_repeated_positions_are_their_weighted_mean(rng):
    x, y = np.repeat(np.arange(20.0), 3), rng.normal(size=60)
    theirs = interpolate.make_smoothing_spline(x[::3], y.reshape(-1, 3).mean(1), np.full(20, 3), 2)
    np.testing.assert_allclose(rfast.fit_spline(x, y, lam=2)(x[:-3] + 0.3), theirs(x[:-3] + 0.3))


def test_degrees_of_freedom_are_the_trace_and_lambda_minimises_the_score(rng):
    x, y = sample(rng, 80)
    w = rng.uniform(1, 9, 80)

    def score(log):
        hat = interpolate.make_smoothing_spline(x, np.eye(80), w, np.exp(log))(x)
        return w @ (y - hat @ y) ** 2 / (80 - np.trace(hat)) ** 2, np.trace(hat)

    spline = rfast.fit_spline(x, y, weights=w)
    ours, trace = score(np.log(spline.lam))
    assert spline.dof == pytest.approx(trace)
    assert ours < 1.001 * optimize.minimize_scalar(lambda t: score(t)[0], bounds=(-6, 6)).fun


def test_the_choice_is_sound_on_every_line_whatever_the_units(rng):
    x, y = sample(rng, 200, lines=(300,))
    y[rng.random(y.shape) < 0.3] = np.nan
    spline = rfast.fit_spline(x, y)
    errors = np.sqrt(np.mean((spline(x) - curve(x)) ** 2, axis=1))
    assert np.median(errors) < 0.032
    assert errors.max() < 0.08
    for unit, start in ((1e-9, 0), (86400, 1.7e9)):
        other = rfast.fit_spline(start + unit * x, 1e3 + 7 * y, weights=1e-5)
        np.testing.assert_allclose(other.lam, spline.lam * unit**3 * 1e-5, rtol=1e-6)
        np.testing.assert_allclose(other(start + unit * x), 1e3 + 7 * spline(x), atol=1e-6)
    for factor in (1e-170, 1e170):
        assert rfast.fit_spline(x, factor * y[3]).lam == spline.lam[3]
    np.testing.assert_array_equal(rfast.fit_spline(x, y[17])(x), spline(x)[17])
    np.testing.assert_allclose(rfast.fit_spline(x, y, lam=spline.lam)(x), spline(x))


def test_a_million_timestamps(rng):
    x, y = sample(rng, 1_000_000, noise=1)
    spline = rfast.fit_spline(1.7e9 + 100 * x, y)
    assert rms(spline(1.7e9 + 100 * x) - curve(x)) < 0.006
    stiff = rfast.fit_spline(1.7e9 + x, y, lam=1e30)
    np.testing.assert_allclose(stiff(1.7e9 + x), np.polyval(np.polyfit(x, y, 1), x), atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"lam": 0}, {"lam": 3}, {"robust": True}])
def test_lines_with_few_samples_and_flat_ones(options):
    x, y = [0, 1, 1, 2, 4], np.full((5, 5), np.nan)
    y[1, 3], y[2, 1:3], y[3, ::4], y[4] = 1, (1, 2), (1, 3), 1e9 / 3
    spline = rfast.fit_spline(x, y, **options)
    result = spline([-2, 2, 8])
    assert np.isnan([result[:3].T, [spline.lam[:3]] * 3, [spline.dof[:3]] * 3]).all()
    np.testing.assert_allclose(result[3], [0, 2, 5], atol=1e-12)
    assert (result[4] == 1e9 / 3).all()
    assert rfast.fit_spline(x, y[:0], **options)([1]).shape == (0, 1)
    assert np.isnan(rfast.fit_spline([1], [1], **options)(1))


@pytest.mark.parametrize("unit", ["D", "s", "ns"])
def test_dates_in_an_xarray_cube(rng, unit):
    days = np.sort(rng.choice(900, 50, replace=False)) + 19000
    dates, values = days.astype("M8[D]").astype(f"M8[{unit}]"), rng.normal(size=(50, 3, 4))
    cube = xarray.DataArray(values, {"time": dates}, ("time", "y", "x"))
    spline = pickle.loads(pickle.dumps(rfast.fit_spline(cube.time, cube, lam=900, axis=0)))
    theirs = interpolate.make_smoothing_spline(days, values[:, 1, 2], lam=900)
    np.testing.assert_allclose(spline(dates)[:, 1, 2], theirs(days))
    np.testing.assert_allclose(spline.derivative()(cube.time)[:, 1, 2], theirs(days, 1))
    assert spline.integrate(*dates[[0, 9]])[1, 2] == pytest.approx(theirs.integrate(*days[[0, 9]]))
    assert (spline.lam == 900).all()


def spiked(rng, clean, height):
    spikes = rng.random(clean.shape) < 0.05
    sizes = height * rng.uniform(0.5, 1.5, clean.shape) * rng.choice([1, 1, -1], clean.shape)
    return np.where(spikes, clean + sizes, clean), spikes


@pytest.mark.parametrize("height", [0.4, 1, 30, 1e9])
@pytest.mark.parametrize("lam", [None, 0.3])
def test_spikes_have_no_pull(rng, height, lam):
    x, clean = sample(rng, 300, lines=(40,))
    clean[rng.random(clean.shape) < 0.2] = np.nan
    y, _ = spiked(rng, clean, height)
    spline = rfast.fit_spline(x, y, lam=lam, robust=True)
    assert rms(spline(x) - curve(x)) < 1.3 * rms(rfast.fit_spline(x, clean, lam=lam)(x) - curve(x))
    without = rfast.fit_spline(x, y, lam=lam, weights=~spline.outliers)
    np.testing.assert_allclose(spline(x), without(x))
    np.testing.assert_array_equal(rfast.fit_spline(x, y[7], lam=lam, robust=True)(x), spline(x)[7])


def test_real_peaks_stay_and_a_burst_goes(rng):
    x = np.arange(1000.0)
    truth = sum(np.exp(-(((x - centre) / 6) ** 2)) for centre in (200, 500, 530))
    clean = rng.normal(truth, 0.02)
    spline = rfast.fit_spline(x, spiked(rng, clean, 3)[0], robust=True)
    assert rms(spline(x) - truth) < 1.3 * rms(rfast.fit_spline(x, clean)(x) - truth)
    x, y = sample(rng, 300)
    y[100:108] = -9999
    assert rms(rfast.fit_spline(x, y, lam=0.3, robust=True)(x) - curve(x)) < 0.04


@pytest.mark.parametrize(
    ("shape", "lam", "mode"),
    [
        ((3000,), None, "natural"),
        ((3000,), 1e4, "reflect"),
        ((3000,), 1, "mirror"),
        ((90, 100), None, "reflect"),
        ((90, 100), 30, "natural"),
        ((20, 22, 24), 3, "nearest"),
    ],
)
@pytest.mark.parametrize("height", [0.5, 5, 1e6])
def test_r_filter_ignores_spikes(rng, shape, lam, mode, height):
    truth = sum(np.cos(i * (40 if len(shape) == 1 else 5) / max(shape)) for i in np.indices(shape))
    clean = rng.normal(truth, 0.1)
    result = rfast.r_filter(spiked(rng, clean, height)[0], lam, mode=mode, robust=True)
    assert rms(result - truth) < 1.3 * rms(rfast.r_filter(clean, lam, mode=mode) - truth)


@pytest.mark.parametrize("lam", [None, 2])
def test_r_filter_keeps_the_edges_of_a_spiked_photograph(rng, lam):
    from skimage import data

    truth = data.astronaut()[60:180, 150:270] / np.float32(255)
    clean = rng.normal(truth, 0.05).astype("f4")
    image = spiked(rng, clean, 1)[0].astype("f4")
    image[5:8, 9], kept = np.nan, image.copy()
    result = rfast.r_filter(image, lam, robust=True, channel_axis=-1)
    assert result.dtype == "f4"
    assert rms(result - truth) < 1.3 * rms(rfast.r_filter(clean, lam, channel_axis=-1) - truth)
    np.testing.assert_array_equal(image[8:], kept[8:])


@pytest.mark.parametrize("mode", ["reflect", "natural"])
@pytest.mark.parametrize(("shape", "rate"), [((200,), 0.7), ((3000,), 0.02), ((60, 70), 0.3)])
def test_smoothing_spline_chooses_lambda(rng, mode, shape, rate):
    truth = sum(np.cos(rate * (i + 0.5)) for i in np.indices(shape))
    noisy = rng.normal(truth, 0.2)
    errors = [rms(rfast.smoothing_spline(noisy, 2.0**k, mode=mode) - truth) for k in range(-6, 24)]
    chosen = rfast.smoothing_spline(noisy, mode=mode)
    assert rms(chosen - truth) < 1.1 * min(errors)
    np.testing.assert_allclose(
        rfast.smoothing_spline(noisy, spacing=7, mode=mode), chosen, atol=1e-9
    )
    if mode == "natural" and shape == (200,):
        theirs = interpolate.make_smoothing_spline(np.arange(200), noisy)(np.arange(200))
        np.testing.assert_allclose(chosen, theirs, atol=2e-3)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"x": np.arange(5)}, "x needs"),
        ({"x": np.ones((6, 1))}, "x needs"),
        ({"x": [0, 1, 2, np.nan, 4, 5]}, "x must"),
        ({"x": np.array(["NaT"] * 6, "M8[Y]")}, "x needs"),
        ({"y": 1}, "y needs"),
        ({"y": np.ones(6, complex)}, "y must"),
        ({"lam": -1}, "lam"),
        ({"lam": [1, 2, 3]}, "lam"),
        ({"weights": -np.ones(6)}, "weights"),
        ({"weights": np.ones(2)}, "weights"),
        ({"axis": 2}, "axis"),
    ],
)
def test_bad_arguments_are_named(changes, named):
    with pytest.raises((ValueError, TypeError), match=named):
        rfast.fit_spline(**{"x": np.arange(6), "y": np.ones((2, 6))} | changes)
