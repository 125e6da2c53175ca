import numpy as np
import pytest
from helpers.oracles import MODES, extend, gap, noise
from scipy import fft, integrate, interpolate, special

from rfast import design, isotropic_smooth, smoothing_spline


@pytest.mark.parametrize("lam", [0, 1e-12, 1e-3, 1 / 144, (1 + 1e-9) / 144, 0.1, 50, 1e4])
@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_equals_scipys_spline(lam, derivative):
    y, x = noise(800), np.arange(800.0)
    expected = interpolate.make_smoothing_spline(x, y, lam=lam)(x, derivative)
    assert gap(smoothing_spline(y, lam, derivative=derivative)[300:500], expected[300:500]) < 1e-7
    single = smoothing_spline(y.astype(np.float32), lam, derivative=derivative)
    assert gap(single[300:500], expected[300:500]) < 2e-5
    kernel = design.spline_impulse_response(lam, range(-300, 301), derivative=derivative)
    assert gap(np.convolve(y, kernel, "valid"), expected[300:500]) < 1e-7


def test_axes_and_spacing():
    rows, columns = noise(200), noise(220, seed=1)
    result = smoothing_spline(
        np.outer(rows, columns), (3, 0.5), derivative=(1, 2), spacing=(2, 0.5)
    )
    first = interpolate.make_smoothing_spline(2 * np.arange(200), rows, lam=3)(200, 1)
    second = interpolate.make_smoothing_spline(np.arange(220) / 2, columns, lam=0.5)(55, 2)
    assert result[100, 110] == pytest.approx(first * second)


def test_sampled_filter_tends_to_the_continuous_one():
    k, omega = np.arange(-400, 401), np.linspace(0, 3, 9)
    kernel = design.spline_impulse_response(1e4, k)
    assert gap(kernel, design.continuous_kernel_1d(1e4, k)) < 1e-7
    gain = design.spline_frequency_response(1e4, omega)
    assert gap(gain, np.cos(np.outer(omega, k)) @ kernel) < 1e-10
    assert gap(gain, design.continuous_frequency_response(1e4, omega)) < 1e-6


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("radius", [0, 1.5, 6])
def test_continuous_kernel_is_the_hankel_transform(order, radius):
    w = np.linspace(0, 600, 600_001)
    integrand = w * special.j0(w * radius) / (1 + 5 * w ** (2 * order)) / (2 * np.pi)
    expected = integrate.simpson(integrand, x=w)
    assert design.continuous_kernel_2d(5, radius, order=order) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("order", [2, 3])
def test_isotropic_gain(mode, order):
    image, periodic = noise((21, 30)), {"reflect": (21, 30), "mirror": (19, 28), "wrap": (0, 0)}
    margins = [(0, n) for n in periodic[mode]] if mode in periodic else [(300, 300)] * 2
    padded = extend(image, margins, mode, 0.3)
    wy, wx = np.ix_(
        *(2 * np.pi * fft.fftfreq(n, d) for n, d in zip(padded.shape, (1, 0.5), strict=True))
    )
    expected = fft.ifft2(fft.fft2(padded) / (1 + 20 * (wy**2 + wx**2) ** order)).real
    expected = expected[margins[0][0] :, margins[1][0] :][:21, :30]
    result = isotropic_smooth(image, 20, order=order, spacing=(1, 0.5), mode=mode, cval=0.3)
    assert gap(result, expected) < (1e-12 if mode in periodic else 1e-7)


def test_isotropic_limits():
    image = noise((9, 9))
    assert gap(isotropic_smooth(image, 1e300), image.mean()) < 1e-12
    with pytest.raises(ValueError, match="limit"):
        isotropic_smooth(image, 1e36, mode="nearest")
