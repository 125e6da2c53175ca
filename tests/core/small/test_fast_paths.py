"""The fast paths give the original's very bits, or leave the call alone."""

import numpy as np
import pytest
from helpers.twins import RECORDS
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import rfast
from rfast._compat import originals
from rfast._compat.records import differences
from rfast._compat.records.common import MODES
from rfast._patch import fast_path, state


def is_served_alike(key, image, *args, **options):
    before = image.copy()
    ours = fast_path.function_of(key)(image, *args, **options)
    np.testing.assert_array_equal(image, before)
    if ours is None:
        return False
    theirs = RECORDS[key].original(image, *args, **options)
    if key == "ndimage.find_objects":
        assert ours == theirs
    else:
        assert differences.difference(ours, theirs) == 0, key
    return True


@st.composite
def planes(draw, dtypes, least=1):
    shape = draw(st.integers(least, 30)), draw(st.sampled_from([least, 9, 16, 33, 64, 71]))
    rng = np.random.default_rng(shape)
    values = rng.uniform(1, 100, shape) * (rng.random(shape) < draw(st.sampled_from([0.1, 0.6, 1])))
    image = values.astype(draw(st.sampled_from(dtypes.split())))
    image.flags.writeable = draw(st.booleans())
    return draw(st.sampled_from([image, image[::-1, ::-1], np.asfortranarray(image)]))


@given(planes("? u1 i8 f4"), st.sampled_from([None, np.ones((3, 3))]))
def test_labels_of_any_shape(image, structure):
    assert is_served_alike("ndimage.label", image, structure)
    assert is_served_alike("measure.label", image > 0, return_num=True)
    assert is_served_alike("measure.label", image > 0, connectivity=1)
    for dtype in "i1", "i4", "i8":
        assert is_served_alike("ndimage.find_objects", image.astype(dtype) // 7 * 2 - 2)
    assert is_served_alike("ndimage.distance_transform_edt", image) != image.all()


@given(planes("? u1 i4 f4 f8"))
def test_centres_of_any_shape(image):
    assert is_served_alike("ndimage.center_of_mass", image) == image.any()


@given(planes("u1 i2 i4 f4 f8", 9), st.sampled_from(MODES), st.integers(2, 7))
def test_windows_of_any_shape(image, mode, size):
    footprint = np.random.default_rng(size).random((size | 1, size | 1)) < 0.5
    assert is_served_alike("ndimage.median_filter", image, 3, mode=mode)
    for key in "ndimage.minimum_filter", "ndimage.maximum_filter":
        assert is_served_alike(key, image, size, mode=mode)
        assert is_served_alike(key, image, footprint=footprint, mode=mode)
    for key in "ndimage.binary_erosion", "ndimage.binary_dilation":
        assert is_served_alike(key, image)
        assert is_served_alike(key, image > 0, footprint)


STEPS = st.sampled_from([0, 1, -2, 0.3, -0.5, 1e-17, 7.9, 100])


UNFUSED = pytest.mark.skipif(originals.scipy_fuses(), reason="the originals serve these builds")


@UNFUSED
@given(planes("f4 f8", 9), st.sampled_from(MODES), st.sampled_from([0.4, 1, 2.1]), STEPS, STEPS)
def test_blurs_and_shifts_of_any_shape(image, mode, sigma, down, across):
    assert is_served_alike("ndimage.gaussian_filter", image, sigma, mode=mode)
    assert is_served_alike("ndimage.shift", image, (down, across))
    assert is_served_alike("ndimage.shift", image[:4, :5] + 1e4, [down, across])
    assert is_served_alike("ndimage.shift", image, np.array([down, across], float), order=1)


@UNFUSED
@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300])
def test_values_that_are_not_ordinary(rng, value):
    image = rng.random((12, 13))
    image[5, 6] = value
    assert is_served_alike("ndimage.gaussian_filter", image, 1)
    assert is_served_alike("ndimage.label", image)
    assert is_served_alike("ndimage.binary_erosion", image)
    for key in "ndimage.median_filter", "ndimage.maximum_filter":
        assert is_served_alike(key, image, 3) == (value == value)
    assert is_served_alike("ndimage.shift", image, (0.5, 0), order=1)
    assert not is_served_alike("ndimage.center_of_mass", image)


def test_true_may_be_stored_as_255(rng):
    mask = (np.uint8(255) * (rng.random((12, 13)) < 0.3)).view(bool)
    assert is_served_alike("ndimage.label", mask)
    assert is_served_alike("ndimage.center_of_mass", mask)
    assert fast_path.function_of("ndimage.binary_dilation")(mask).view("u1").max() == 1


@pytest.mark.parametrize(
    ("key", "args", "options"),
    [
        ("ndimage.label", [np.eye(3)], {}),
        ("ndimage.label", [None, "i8"], {}),
        ("measure.label", [], {}),
        ("ndimage.find_objects", [], {}),
        ("ndimage.center_of_mass", [np.eye(9)], {}),
        ("ndimage.distance_transform_edt", [], {"sampling": 2}),
        ("ndimage.gaussian_filter", [(1, 2)], {}),
        ("ndimage.gaussian_filter", [np.nan], {}),
        ("ndimage.gaussian_filter", [1], {"mode": "constant", "cval": 1}),
        ("ndimage.median_filter", [5], {}),
        ("ndimage.maximum_filter", [3], {"mode": ["wrap", "nearest"]}),
        ("ndimage.maximum_filter", [], {"footprint": np.zeros((3, 3))}),
        ("ndimage.binary_erosion", [], {"iterations": 2}),
        ("ndimage.shift", [(np.nan, 0)], {}),
        ("ndimage.shift", [(3e-16, 0)], {}),
        ("ndimage.shift", [(1, 0)], {"order": 2}),
    ],
)
def test_unusual_calls_of_any_shape_are_left_alone(key, args, options):
    assert fast_path.function_of(key)(np.eye(9), *args, **options) is None


def test_a_patch_takes_the_path_after_many_calls(monkeypatch, capsys):
    monkeypatch.setattr(state, "serves_all", False)
    mask = np.eye(9, dtype=bool)
    wanted = ndimage.label(mask)
    with rfast.patch(check=True):  # which compiles
        ndimage.label(mask)
    assert "checked 1 call" in capsys.readouterr().err
    with rfast.patch():
        for _ in range(400):
            ndimage.label(mask)
        monkeypatch.setattr(ndimage._measurements, "_ni_label", None)
        np.testing.assert_equal(ndimage.label(mask), wanted)
    with rfast.patch(skip=["ndimage.label"]), pytest.raises(AttributeError):
        ndimage.label(mask)
