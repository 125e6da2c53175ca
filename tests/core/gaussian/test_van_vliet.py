import numpy as np
import pytest
from helpers.oracles import bell, gap, noise
from scipy import signal

import rfast
from rfast import design, gaussian_derivative
from rfast._core.gaussian import fit_constants, weights

# (derivative, norm): the largest and the root-square errors, times 1000, for N = 3, 4, 5.
TABLES = {
    (0, "l2"): [(12.7, 7.17), (4.57, 2.42), (1.79, 0.91)],
    (0, "max"): [(12.0, 7.21), (4.32, 2.48), (1.64, 0.95)],
    (1, "max"): [(14.37, 9.39), (5.42, 3.31), (2.20, 1.34)],
    (2, "max"): [(18.81, 13.96), (7.25, 4.89), (3.11, 2.01)],
}


@pytest.mark.parametrize(("derivative", "norm"), TABLES)
@pytest.mark.parametrize("order", [3, 4, 5])
def test_tables_1_and_2(derivative, norm, order):
    omega = np.linspace(-np.pi, np.pi, 4001)
    response = design.vyv_frequency_response(design.vyv_poles(order, derivative, norm=norm), omega)
    error = 1e3 * omega**derivative * (np.exp(-2 * omega**2) - response)
    measured = np.abs(error).max(), np.sqrt(np.mean(error**2))
    assert measured == pytest.approx(TABLES[derivative, norm][order - 3], rel=0.03)


@pytest.mark.parametrize("derivative", [0, 1, 2])
@pytest.mark.parametrize("order", [3, 4, 5])
@pytest.mark.parametrize("sigma", [0.5, 2, 9])
def test_engine_equals_the_papers_cascade(derivative, order, sigma):
    poles, k = design.vyv_poles(order, derivative, sigma=sigma), np.arange(-400, 401)
    alpha, b = design.vyv_coefficients(poles)
    one_way = signal.lfilter([alpha], [1, *b], k == 0)
    kernel = signal.lfilter([alpha], [1, *b], one_way[::-1])
    assert kernel @ k**2 == pytest.approx(sigma**2)
    assert gap(design.vyv_impulse_response(poles, k), kernel) < 1e-9

    line = noise(2000)
    line[[0, 1]] = -1, 2  # room for the kernel's negative lobes
    kernel = np.convolve(kernel, [[1], [0.5, 0, -0.5], [1, -2, 1]][derivative], "same")
    result = gaussian_derivative(line, sigma, derivative, method=f"vyv{order}")
    assert gap(result[400:-400], np.convolve(line, kernel, "valid")) < 1e-9


@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_vyv_takes_the_advised_order(derivative):
    advised = gaussian_derivative(noise(99), 3, derivative, method=f"vyv{3 + derivative}")
    assert gap(gaussian_derivative(noise(99), 3, derivative, method="vyv"), advised) == 0


def test_inverse_undoes_the_filter():
    poles, k = design.vyv_poles(4, sigma=2), np.arange(-100, 101)
    restored = np.convolve(design.vyv_impulse_response(poles, k), design.vyv_inverse(poles), "same")
    assert gap(restored, k == 0) < 1e-10


def test_scaling_holds_at_large_sigma():
    poles = design.vyv_poles(5, sigma=500)
    assert design.vyv_variance(poles) == pytest.approx(500**2)
    assert np.abs(design.vyv_impulse_response(poles, range(-6002, 6003)) - bell(500)).sum() < 3e-3


def test_the_fit_gives_the_constants():
    amplitudes, rates, _ = fit_constants.fit(0)
    np.testing.assert_allclose(np.transpose([amplitudes, rates]), weights._TERMS[0], atol=1e-2)


@pytest.mark.parametrize("method", ["vyv3", "vyv4", "vyv5"])
def test_the_filters_are_linear_and_keep_their_negative_lobes(method):
    impulse = np.zeros(201)
    impulse[100] = 1
    response = rfast.filters.gaussian(impulse, 2, method=method)
    lifted = np.append(impulse, [-9] + [0] * 99)  # which leaves room below 0
    assert response.sum() == pytest.approx(1, abs=1e-12)
    assert response.min() < 0
    np.testing.assert_allclose(
        rfast.filters.gaussian(lifted, 2, method=method)[:150], response[:150], atol=1e-9
    )
