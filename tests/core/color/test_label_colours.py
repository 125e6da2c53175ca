"""Labels in colour, alone and over an image."""

import numpy as np
import pytest
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

from rfast import color


def assert_same(*args, **options):
    np.testing.assert_array_equal(*both("label2rgb", *args, **options), strict=True)


@given(
    st.lists(st.integers(1, 12), min_size=1, max_size=3),
    st.sampled_from([(), (3,)]),
    st.sampled_from(["u1", "f4", "f8"]),
    st.sampled_from([0, -1, 4, 99]),
    st.sampled_from([0, 0.5]),
)
def test_overlays_of_any_shape(shape, channels, dtype, background, saturation):
    rng = np.random.default_rng(shape)
    labels = rng.integers(-1, 30, shape, "i4") // 2 * 2
    image = rng.uniform(0, 255 if dtype == "u1" else 1, (*shape, *channels)).astype(dtype)
    assert_same(labels, image, bg_label=background, saturation=saturation, image_alpha=0.8)
    assert_same(labels, bg_label=background, bg_color="white")


@pytest.mark.parametrize("dtype", ["u1", "f4", "f8"])
def test_mean_colours(dtype):
    image = data.astronaut()[:200, :300].astype(dtype)
    image = image if dtype == "u1" else image / 255
    labels = np.add.outer(np.arange(200) // 70 * 9, np.arange(300) // 50)
    assert_same(labels, image, kind="avg", bg_color=(1, 0, 1))
    assert_same(labels, np.moveaxis(image, -1, 0), kind="avg", bg_label=-1, channel_axis=0)


def test_the_colours_take_turns_and_the_background_may_show_through():
    options = {"colors": ["red", (0, 0, 1)], "alpha": 0.5, "bg_color": None}
    painted = color.label2rgb(np.array([0, 5, 8, 20]), np.full(4, 0.5), **options)
    red, blue = [0.75, 0.25, 0.25], [0.25, 0.25, 0.75]
    assert painted.tolist() == [[0.5] * 3, red, blue, red]


def test_masks_and_labels_without_a_background():
    assert_same(np.eye(5, dtype=bool), np.eye(5), bg_color=None)
    assert_same(np.arange(1, 256, dtype="u1"))
    assert_same(np.zeros((3, 4), int))


@pytest.mark.falls_back("original", "far apart", "negative")
@pytest.mark.filterwarnings("ignore:Negative intensities")
def test_the_original_serves_its_own_oddities():
    assert_same(np.arange(-2, 9), np.linspace(0, 1, 11), bg_color=None)
    assert_same(np.arange(256), bg_label=300)
    assert_same(np.array([0, 2**40]))
    assert_same(np.arange(3), np.array([-1.0, 0, 1]))


def test_bad_arguments():
    labels = np.eye(4, dtype=int)
    for image, options in (np.ones((4, 5)), {}), (np.ones((4, 4, 4)), {}), (None, {"kind": "x"}):
        with pytest.raises(ValueError, match="must"):
            color.label2rgb(labels, image, **options)
