import numpy as np
import pytest
from helpers.oracles import floats, gap, modes, noise
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from scipy import ndimage, signal

from rfast import design, gradient_masks, mask_gradient

# The top right quarter of (4.1), times 10,000.
PRINTED = [[-55, -76, -49], [301, 243, -121], [685, 639, -156], [1138, 490, -81]]


@pytest.mark.parametrize(("name", "decibels"), [("grd7", -11.3), ("ramp7", -21.9)])
def test_noise_gains(name, decibels):
    along_rows, along_columns = gradient_masks(name)
    assert 10 * np.log10((along_rows**2).sum()) == pytest.approx(decibels, abs=0.15)
    assert gap(along_rows, along_columns.T) < 1e-14


def test_grd7_is_near_the_printed_mask():
    assert gap(gradient_masks()[1][:4, 4:], np.divide(PRINTED, 1e4)) < 0.0145


@pytest.mark.parametrize("derivative", [1, 2])
@pytest.mark.parametrize("rays", [7, 8, 16, 40])
@pytest.mark.parametrize("length", ["grd7", "grd5", 11])
def test_exact_on_cubics(derivative, rays, length, rng):
    estimator = (
        length if length != 11 else design.derivative_estimator(11, 3, derivative=derivative)
    )
    c = rng.normal(size=(4, 4)) * (np.add.outer(range(4), range(4)) <= 3)
    surface = np.polynomial.polynomial.polyval2d(*np.mgrid[-6:7, -6:7], c)
    result = mask_gradient(surface, estimator, derivative=derivative, rays=rays)[:, 6, 6]
    assert gap(result, derivative * np.array([c[derivative, 0], c[0, derivative]])) < 1e-10


@pytest.mark.parametrize(("length", "degree"), [(3, 2), (5, 2), (5, 4), (7, 2), (21, 5)])
@pytest.mark.parametrize("derivative", [1, 2])
def test_estimators_are_the_least_squares_ones(length, degree, derivative):
    expected = signal.savgol_coeffs(length, degree, derivative, use="dot")
    assert gap(design.derivative_estimator(length, degree, derivative=derivative), expected) < 1e-10


@given(
    array_shapes(min_dims=2, max_dims=2, max_side=80),
    modes,
    floats,
    st.sampled_from(["grd7", "ramp5", [-1, 0, 2]]),
)
def test_mask_gradient_on_any_shape(shape, mode, dtype, estimator):
    image = noise(shape, dtype)
    expected = [ndimage.correlate(image, m, mode=mode, cval=2) for m in gradient_masks(estimator)]
    result = mask_gradient(image, estimator, mode=mode, cval=2)
    assert result.dtype == dtype
    assert gap(result, expected) < 100 * np.finfo(dtype).eps


def test_channels_spacing_and_refusals():
    image = noise((9, 3, 11))
    result = mask_gradient(image, channel_axis=1, spacing=(1, 2))
    assert gap(result[:, :, 2] * [[[1]], [[2]]], mask_gradient(image[:, 2])) < 1e-14
    assert not mask_gradient(np.full((5, 5), 0.3)).any()
    assert mask_gradient(np.ones((0, 4))).shape == (2, 0, 4)
    for estimator in ("sobel", [1, -1], np.ones((3, 3))):
        with pytest.raises(ValueError, match="estimator"):
            gradient_masks(estimator)
    with pytest.raises(ValueError, match="rays"):
        gradient_masks(rays=4, derivative=2)
