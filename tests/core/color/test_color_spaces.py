"""Colour conversions of pixels that the random calls seldom hold."""

import numpy as np
import pytest
from skimage import color

import rfast

COLOURS = np.random.default_rng(0).random((9, 40, 3))


@pytest.mark.parametrize("channel", range(3))
@pytest.mark.parametrize(
    ("name", "colours"), [("rgb2lab", COLOURS), ("lab2rgb", color.rgb2lab(COLOURS))]
)
def test_nan_takes_its_own_pixel(name, colours, channel):
    image = colours.copy()
    image[4, 7, channel] = np.nan
    result = getattr(rfast.color, name)(image)
    assert np.isnan(result[4, 7]).all()
    np.testing.assert_allclose(result, getattr(color, name)(image), atol=1e-10)
