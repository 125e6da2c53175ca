"""Byte orders, subclasses, masks and bands change no twin's result."""

import dask.array as da
import numpy as np
import pytest
import skimage
from helpers.oracles import MODES, gap, noise
from helpers.twins import RECORDS, both
from scipy import ndimage

import rfast
from rfast._arrays import arrays, filtering
from rfast._arrays.kernels import arithmetic
from rfast._core.interpolation import resample

every_twin = pytest.mark.parametrize("twin", RECORDS.values(), ids=RECORDS)
MASKED = np.ma.masked_equal(np.where(np.eye(8), -9999.0, 5.0), -9999)


def test_big_endian_input_and_output():
    native = np.arange(1000, 1240, 10, dtype="u2").reshape(4, 6)
    rfast.ndimage.uniform_filter(native, 3)
    result = rfast.ndimage.uniform_filter(native.astype(">u2"), 3, output=np.dtype(">u2"))
    assert result.dtype == ">u2"
    assert result[1, :2].tolist() == [1063, 1070]


@pytest.mark.parametrize("bad", [np.ones(4, ">f8"), np.ma.ones(4)], ids=["swapped", "masked"])
def test_kernels_refuse_what_they_would_misread(bad):
    arithmetic.add(np.ones(4), np.ones(4), np.ones(4))
    with pytest.raises(TypeError, match="kernel cannot take"):
        arithmetic.add(np.ones(4), np.ones(4), bad)


def parts(result):
    result = list(result.values()) if isinstance(result, dict) else result
    return (
        [x for part in result for x in parts(part)]
        if isinstance(result, list | tuple)
        else [result]
    )


@pytest.mark.falls_back(
    "NumPy searches a whole image as quickly",
    "NumPy searches one region",
    "the image is a masked array",
    "an argument is a special kind of array",
)
@pytest.mark.filterwarnings("ignore:invalid value")  # the mean of an absent label
@every_twin
def test_a_masked_array_gives_the_originals_result(twin):
    image = np.ma.masked_greater(noise((26, 30)), 0.97)
    try:
        expected = twin.sample(twin.original, image)
    except (TypeError, ValueError) as error:
        with pytest.raises(type(error)):
            twin.sample(twin.function, image)
        return
    for ours, theirs in zip(parts(twin.sample(twin.function, image)), parts(expected), strict=True):
        assert type(ours) is type(theirs)
        if isinstance(theirs, np.ndarray):
            np.testing.assert_array_equal(np.ma.getmaskarray(ours), np.ma.getmaskarray(theirs))
            np.testing.assert_allclose(ours.astype(float), theirs.astype(float), atol=1e-8)
        else:
            assert ours == pytest.approx(theirs, nan_ok=True)


@pytest.mark.falls_back("an argument is a special kind of array")
def test_masks_are_not_dropped():
    assert rfast.morphology.black_tophat(MASKED).max() == 0
    np.testing.assert_array_equal(rfast.filters.frangi(MASKED, normalize=True).mask, MASKED.mask)
    for lazy in (da.from_array(MASKED), list(da.from_array(MASKED))):
        assert gap(rfast.masked_gaussian(lazy, 1), 5) == 0
    with pytest.raises(ValueError, match="sigma has masked values"):
        rfast.variable_gaussian(MASKED.data, da.from_array(MASKED))


@pytest.fixture
def tiny_bands(monkeypatch):
    monkeypatch.setattr(arrays, "LARGE", 0)
    monkeypatch.setattr(filtering, "_BAND", 2000)
    monkeypatch.setattr(resample, "_PART", 0)


DISC = skimage.morphology.disk(3)
BANDED = [
    ("gaussian_filter", {"sigma": 1.5, "output": ">f8"}),
    ("gaussian_laplace", {"sigma": 1.2, "output": ">f8"}),
    ("uniform_filter", {"size": (6, 3), "origin": 1, "output": ">f8"}),
    ("minimum_filter", {"footprint": DISC, "origin": (-2, 1)}),
    ("white_tophat", {"footprint": [(DISC, 2)]}),
    ("gabor", {"frequency": 0.3, "theta": 0.5}),
    ("spline_filter", {"order": 2, "output": ">f8"}),
    ("zoom", {"zoom": 1.7, "order": 0}),
    ("zoom", {"zoom": (0.6, 1.3), "order": 1}),
    ("zoom", {"zoom": (1.3, 1), "order": 3, "output": "u1"}),
    ("zoom", {"zoom": 2, "order": 5}),
]


@pytest.mark.parametrize(("name", "options"), BANDED)
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("order", "CF")
def test_bands_leave_no_seams(name, options, mode, order, tiny_bands):
    image = np.array(200 * noise((260, 53)), order=order)
    if name == "zoom" and mode in ("wrap", "constant"):
        options, mode = options | {"cval": 30, "grid_mode": True}, f"grid-{mode}"
    assert gap(*both(name, image, mode=mode, **options)) < 1e-10


def test_bands_in_place_and_without_a_mode(tiny_bands):
    image = (200 * noise((260, 53))).astype("u1")
    np.testing.assert_array_equal(*both("rolling_ball", image, radius=4))
    np.testing.assert_array_equal(*both("threshold_sauvola", image, 7))
    expected = ndimage.maximum_filter(image, footprint=DISC)
    assert rfast.ndimage.maximum_filter(image, footprint=DISC, output=image) is image
    np.testing.assert_array_equal(image, expected)
