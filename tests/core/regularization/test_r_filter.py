import numpy as np
import pytest
from helpers.oracles import MODES, extend, floats, gap, modes, noise
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from scipy import fft, signal
from skimage import data

from rfast import choose_lambda, design, r_filter

LAMBDAS = [1e-4, 1e-2, 1, 40.5, 1e4, 1e8]


def by_dct(image, lams, order):
    spectrum = fft.dctn(image)
    for axis, (size, lam) in enumerate(zip(image.shape, lams, strict=True)):
        gain = 1 / (1 + lam * (2 * np.sin(np.pi * np.arange(size) / size / 2)) ** (2 * order))
        spectrum = np.moveaxis(np.moveaxis(spectrum, axis, -1) * gain, -1, axis)
    return fft.idctn(spectrum)


def by_fft(line, lam, taps, mode, cval=0.0):
    size = len(line)
    after = {"wrap": 0, "reflect": size, "mirror": size - 2}
    margins = (0, after[mode]) if mode in after else (20_000, 20_000)
    padded = extend(line, margins, mode, cval)
    power = np.abs(np.polyval(taps, np.exp(2j * np.pi * fft.rfftfreq(len(padded))))) ** 2
    return fft.irfft(fft.rfft(padded) / (1 + lam * power), len(padded))[margins[0] :][:size]


def by_least_squares(line, lam, taps, weights=None):
    size = len(line)
    roots = np.sqrt(np.ones(size) if weights is None else weights)
    shifts = [np.pad(taps[::-1], (k, size - len(taps) - k)) for k in range(size - len(taps) + 1)]
    system = np.vstack([np.diag(roots), np.sqrt(lam) * np.reshape(shifts, (-1, size))])
    return np.linalg.lstsq(system, np.append(roots * line, np.zeros(len(shifts))))[0]


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("lam", LAMBDAS)
def test_equals_the_dct_and_the_dense_solution(order, lam):
    image = noise((37, 300))
    assert gap(r_filter(image, (1, lam), order=order), by_dct(image, (1, lam), order)) < 1e-8
    for line in (image[0], image[0, :3]):
        expected = by_least_squares(line, lam, np.poly([1] * order))
        assert gap(r_filter(line, lam, order=order, mode="natural"), expected) < 1e-8


@given(array_shapes(max_dims=3, max_side=50), st.floats(-4, 8), st.integers(1, 4), floats)
def test_r_filter_on_any_shape(shape, exponent, order, dtype):
    image, lams = noise(shape, dtype), [10**exponent] * len(shape)
    error = gap(r_filter(image, lams, order=order), by_dct(image.astype(float), lams, order))
    assert error < (2e-5 if dtype == np.float32 else 1e-8)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("lam", [0.01, 0.25, 30, 2000])
@pytest.mark.parametrize(
    "taps", [[1, -2, 1], [1, 0, -1], [1, 2, -3], [1, -1, -1, 1], [2, -1, 0.5, 1, -2.5]]
)
def test_any_stabilizer_in_any_mode(mode, lam, taps):
    line = noise(41)
    result = r_filter(line, lam, stabilizer=taps, mode=mode, cval=0.4)
    assert gap(result, by_fft(line, lam, taps, mode, 0.4)) < 1e-8
    natural = r_filter(line, lam, stabilizer=taps, mode="natural")
    assert gap(natural, by_least_squares(line, lam, taps)) < 1e-8


@pytest.mark.parametrize("length", [6, 12, 20])
def test_the_poles_of_long_stabilizers(length, rng):
    taps, k = np.diff(rng.normal(size=length), prepend=0, append=0), np.arange(-3000, 3001)
    response = design.r_filter_impulse_response(0.7, k, stabilizer=taps)
    assert gap(response, by_fft(1.0 * (k == 0), 0.7, taps, "wrap")) < 1e-8


def test_a_repeated_pole():
    # 1 + lam D (1 + 2 D) has a double root at lam = 8.
    taps, line = np.convolve([1, -1], [2, -1]), noise(60)
    assert gap(r_filter(line, 8, stabilizer=taps), by_fft(line, 8, taps, "reflect")) < 1e-8


@pytest.mark.parametrize("lam", [1e11, 1e300])
def test_natural_ends_keep_a_ramp(lam):
    ramp = np.arange(20_000.0)
    assert gap(r_filter(ramp, lam, mode="natural"), ramp) < 1e-6
    plane = np.add.outer(ramp[:50], 2 * ramp[:60])
    assert gap(r_filter(plane, lam, mode="natural"), plane) < 1e-6


def test_sigma_spacing_and_passes():
    image = noise((20, 30))
    assert gap(r_filter(image, sigma=3), r_filter(image, 40.5)) == 0
    assert gap(r_filter(image, sigma=6, spacing=(2, 6)), r_filter(image, sigma=(3, 1))) == 0
    assert gap(r_filter(image, 5, iterations=2), r_filter(r_filter(image, 5), 5)) < 1e-12
    assert design.sigma_from_lambda(design.lambda_from_sigma(7, order=3), order=3) == pytest.approx(
        7
    )


@pytest.mark.parametrize("mode", [*MODES, "natural"])
@pytest.mark.parametrize("shape", [(90,), (12, 15)])
def test_weights_and_gaps_solve_the_dense_problem(mode, shape, rng):
    image, weights = noise(shape), rng.uniform(0, 3, shape)
    weights.flat[30:45] = weights.flat[:2] = 0
    units = np.eye(image.size).reshape(-1, *shape)
    shares, lam = weights / weights.max(), 4 / weights.max()
    smoother = np.transpose([r_filter(unit, lam, mode=mode).ravel() for unit in units])
    system = np.eye(image.size) + smoother * (shares.ravel() - 1)
    expected = np.linalg.solve(system, smoother @ (shares * image).ravel()).reshape(shape)
    assert gap(r_filter(image, 4, weights=weights, mode=mode), expected) < 1e-7
    gappy = np.where(weights > 0, image, np.nan)
    assert gap(r_filter(gappy, 4, weights=weights + (weights == 0), mode=mode), expected) < 1e-7
    if mode == "natural" and len(shape) == 1:
        assert gap(expected, by_least_squares(image, 4, [1, -2, 1], weights)) < 1e-7


def test_says_when_it_does_not_converge():
    image = noise((60, 60))
    image[10:50, 10:50] = np.nan
    with pytest.warns(RuntimeWarning, match="did not converge"):
        r_filter(image, 0.1, max_steps=5)
    assert np.isfinite(r_filter(image, 1)).all()
    assert np.isnan(r_filter(image * np.nan, 1)).all()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"lam": 1, "sigma": 1}, "not both"),
        ({"order": 5}, "order"),
        ({"stabilizer": [1, 1]}, "sum to 0"),
        ({"stabilizer": [0, 0]}, "stabilizer"),
        ({"weights": -np.ones(9)}, "weights"),
        ({"weights": np.ones(8)}, "weights"),
        ({"iterations": 0}, "iterations"),
    ],
)
def test_refusals(options, named):
    with pytest.raises(ValueError, match=named):
        r_filter(np.ones(9), **options)


@pytest.mark.parametrize("lam", [0.05, 40.5, 3000])
def test_theorems_and_closed_forms(lam):
    k = np.arange(-1500, 1501)
    for order in (1, 2, 3, 4):
        expected = by_fft(1.0 * (k == 0), lam, np.poly([1] * order), "wrap")
        c1, b = design.r_filter_coefficients(lam, order=order)
        one_way = signal.lfilter([1], [1, *-b], k == 0)
        assert gap(signal.lfilter([c1], [1, *-b], one_way[::-1]), expected) < 1e-10
        a, z = design.r_filter_exponentials(lam, order=order)
        assert gap((a * z ** np.abs(k)[:, None]).sum(1).real, expected) < 1e-10
        gain = design.r_filter_frequency_response(lam, 0.3, order=order)
        assert gain == pytest.approx(expected @ np.cos(0.3 * k))
    alpha, c0 = design.first_order_closed_form(lam)
    assert gap(c0 * alpha ** np.abs(k), design.r_filter_impulse_response(lam, k, order=1)) < 1e-12
    rho, omega, gamma, c0 = design.second_order_closed_form(lam)
    closed = c0 * rho ** np.abs(k) * (np.cos(omega * k) + gamma * np.sin(omega * np.abs(k)))
    assert gap(closed, design.r_filter_impulse_response(lam, k)) < 1e-12


def test_smoothed_difference_is_deriches_operator():
    k = np.arange(-80, 81)
    pole = design.r_filter_poles(40.5)[0]
    deriche = -np.exp(np.log(abs(pole)) * np.abs(k)) * np.sin(abs(np.angle(pole)) * k)
    slope = np.gradient(r_filter(1.0 * (k == 0), 40.5, mode="constant"))
    assert gap(slope / slope.max(), deriche / deriche.max()) < 1e-7


def scenes():
    x = np.linspace(0, 1, 4000)
    z = np.sin(np.mgrid[:40, :40, :40] / 5).prod(0)
    return {"signal": np.sin(30 * x**2), "photograph": data.camera()[::2, ::2] / 255, "volume": z}


@pytest.mark.parametrize("order", [1, 2, 4])
def test_chosen_lambda_minimises_the_dense_score(order, rng):
    noisy = rng.normal(np.sin(np.mgrid[:12, :14] / 3).prod(0), 0.3)
    units = np.eye(noisy.size).reshape(-1, *noisy.shape)

    def score(lam):
        rest = (units - r_filter(units, lam, order=order, channel_axis=0)).reshape(noisy.size, -1)
        return np.sum((rest @ noisy.ravel()) ** 2) / np.trace(rest) ** 2

    lam = choose_lambda(noisy, order=order)
    assert score(lam) < min(score(lam * factor) for factor in (0.01, 0.9, 1.1, 100))


@pytest.mark.parametrize("name", ["signal", "photograph", "volume"])
@pytest.mark.parametrize("order", [2, 3, 4])
def test_chosen_lambda_is_near_the_best(name, order, rng):
    truth = scenes()[name]
    noisy = rng.normal(truth, 0.1)

    def error(lam):
        return np.mean((r_filter(noisy, lam, order=order) - truth) ** 2)

    best = min(map(error, np.geomspace(1e-2, 1e10, 60)))
    assert error(choose_lambda(noisy, order=order)) < 1.1 * best
    assert error(None) == error(choose_lambda(noisy, order=order))
    residual = noisy - r_filter(
        noisy, choose_lambda(noisy, order=order, noise_sigma=0.1), order=order
    )
    assert residual.std() == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize("mode", ["reflect", "natural"])
def test_lambda_is_chosen_despite_gaps(mode, rng):
    truth = scenes()["signal"]
    lams, errors = (None, *np.geomspace(1e3, 1e7, 12)), 0
    for _ in range(6):
        noisy = np.where(rng.random(truth.shape) < 0.3, np.nan, rng.normal(truth, 0.1))
        errors += np.mean([(r_filter(noisy, lam, mode=mode) - truth) ** 2 for lam in lams], axis=1)
    assert errors[0] < 1.1 * errors.min()


@given(array_shapes(max_dims=3, min_side=0, max_side=4), modes)
def test_lambda_of_tiny_and_flat_images(shape, mode):
    assert 0 <= choose_lambda(noise(shape), mode=mode) < np.inf
    assert gap(r_filter(np.ones(shape), mode=mode, cval=1), 1) < 1e-12


def test_chosen_lambda_is_near_the_best_with_natural_ends(rng):
    y, x = np.mgrid[0:1:200j, 0:1:200j]
    truth = np.sin(9 * x**2) * np.cos(3 * y + 1) + 2 * x  # steep at the borders
    noisy = rng.normal(truth, 0.25)

    def error(lam):
        return np.mean((r_filter(noisy, lam, mode="natural") - truth) ** 2)

    assert error(None) < 1.1 * min(map(error, np.logspace(0, 6, 31)))


@given(st.lists(st.sampled_from([1, 2, 5, 19, 300]), min_size=2, max_size=3), st.integers(1, 4))
def test_natural_ends_of_many_lines_on_any_shape(shape, order):
    image = noise(sorted(shape)[:2] + [40] if np.prod(shape) > 1e5 else shape)
    expected = image
    for axis, size in enumerate(image.shape):
        differences = np.diff(np.eye(size), order, axis=0)
        inverse = np.linalg.inv(np.eye(size) + 7 * differences.T @ differences)
        expected = np.moveaxis(np.tensordot(inverse, expected, (1, axis)), 0, axis)
    assert gap(r_filter(image, 7, order=order, mode="natural"), expected) < 1e-10
