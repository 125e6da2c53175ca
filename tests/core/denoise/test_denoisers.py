"""scikit-image's denoisers, local contrast and optical flow, and long calls."""

import _thread
import io
import sys

import dask.array as da
import numpy as np
import pytest
import skimage
from helpers.oracles import noise, photograph
from helpers.twins import assert_alike, both
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import rfast
from rfast import chunked
from rfast._host import progress
from rfast._jit import parallel
from rfast.restoration import _total_variation

GREY = (photograph("camera", "f8")[60:210, 150:290] + noise((150, 140)) / 10).clip(0, 1)
COLOURS = photograph("astronaut", "u1")[:90, 100:201]
VOLUME = np.stack([GREY[k : k + 40, :45] for k in range(34)])
shapes = st.lists(st.integers(2, 23), min_size=2, max_size=3).map(tuple)


@pytest.mark.parametrize(
    ("image", "options"),
    [
        (GREY, {"sigma": 0.03, "h": 0.05}),
        (GREY.astype("f4"), {"patch_size": 20, "patch_distance": 4}),
        (1e4 + GREY, {"patch_size": 3}),
        (COLOURS, {"channel_axis": -1, "patch_distance": 5}),
        (VOLUME, {"patch_size": 5, "patch_distance": 2}),
    ],
)
def test_non_local_means(image, options):
    assert_alike("denoise_nl_means", image, **options)


@given(shapes, st.integers(2, 7), st.integers(0, 4))
def test_smoothers_of_any_shape(shape, side, reach):
    image = noise(shape).astype("f8")
    assert_alike("denoise_nl_means", image, side, reach, 0.3)
    assert_alike("denoise_tv_chambolle", image)
    assert_alike("equalize_adapthist", image, side, 0.1 * reach, 16)
    assert_alike("denoise_bilateral", image.reshape(shape[0], -1), side, mode="reflect")


@pytest.mark.parametrize("image", [COLOURS, (COLOURS / 99 - 1).astype("f4")])
def test_bilateral_colours(image):
    assert_alike("denoise_bilateral", image, sigma_spatial=2, channel_axis=-1)


def test_bilateral_of_a_mask():
    assert_alike("denoise_bilateral", GREY > 0.5)


@pytest.mark.parametrize("doubt", [8, 1e6])
@pytest.mark.parametrize("eps", [1e-2, 2e-4, 1e-6, 1e-7])
def test_total_variation_stops_at_the_same_step(eps, doubt, monkeypatch):
    monkeypatch.setattr(_total_variation, "_DOUBT", doubt)
    for image in (GREY.astype("f4"), VOLUME[:9]):
        np.testing.assert_array_equal(*both("denoise_tv_chambolle", image, eps=eps))


@pytest.mark.parametrize("clip_limit", [0, 0.003, 0.01, 0.3])
@pytest.mark.parametrize("image", [GREY, COLOURS[..., 0], VOLUME.astype("f4"), GREY > 0.5])
def test_equalized_grey_levels_are_exact(image, clip_limit):
    np.testing.assert_array_equal(*both("equalize_adapthist", image, None, clip_limit), strict=True)


@pytest.mark.parametrize("options", [{}, {"gaussian": True}, {"prefilter": True, "dtype": "f8"}])
@pytest.mark.parametrize("image", [GREY, noise((20, 30, 31))])
def test_flow_with_texture(image, options):
    image = ndimage.gaussian_filter(image, 1)
    ours, theirs = both(
        "optical_flow_ilk", image, ndimage.shift(image, 0.7, mode="nearest"), **options
    )
    assert ours.dtype == theirs.dtype
    assert np.percentile(abs(ours - theirs), 99) < 1e-3


def test_ill_conditioned_flow_differs_as_the_originals_does_in_the_last_bit():
    fixed, moving = (
        a[100:300, 200:450, 1] / np.float32(255) for a in skimage.data.stereo_motorcycle()[:2]
    )
    ours, theirs = both("optical_flow_ilk", fixed, moving, radius=3)
    towards = np.where(noise(moving.shape) < 0.5, np.float32(-1), np.float32(2))
    nudged = skimage.registration.optical_flow_ilk(fixed, np.nextafter(moving, towards), radius=3)
    gaps, own = (np.percentile(abs(flow - theirs), [50, 90, 99]) for flow in (ours, nudged))
    assert (gaps <= own).all()


@pytest.mark.parametrize(
    ("name", "image", "options"),
    [
        ("denoise_nl_means", GREY, {"patch_distance": 4}),
        ("denoise_nl_means", COLOURS, {"patch_distance": 3, "channel_axis": 2}),
        ("denoise_bilateral", GREY - 0.1, {"mode": "wrap"}),
        ("denoise_bilateral", COLOURS, {"sigma_spatial": 2, "channel_axis": -1}),
    ],
)
def test_lazy_denoisers(name, image, options):
    lazy = getattr(chunked, name)(da.from_array(image, (40, 50, 1)[: image.ndim]), **options)
    np.testing.assert_allclose(
        lazy, getattr(skimage.restoration, name)(image, **options), atol=1e-6
    )


LONG_CALLS = {
    "non-local means": lambda: rfast.restoration.denoise_nl_means(GREY),
    "bilateral filter": lambda: rfast.restoration.denoise_bilateral(GREY),
    "ranks": lambda: rfast.ndimage.median_filter(GREY, 15),
    "rolling ball": lambda: rfast.restoration.rolling_ball(GREY, radius=30),
    "correlation": lambda: rfast.ndimage.correlate(GREY, GREY[:15, :15]),
    "total variation": lambda: rfast.restoration.denoise_tv_chambolle(GREY),
}


class Terminal(io.StringIO):
    """Presses Ctrl-C as soon as it shows anything."""

    def isatty(self):
        return True

    def write(self, text):
        super().write(text)
        if text.strip():
            _thread.interrupt_main()


@pytest.mark.parametrize("title", LONG_CALLS)
def test_long_calls_show_progress_and_can_be_stopped(title, monkeypatch):
    expected, terminal = LONG_CALLS[title](), Terminal()
    monkeypatch.setattr(parallel, "_PIXELS_PER_PIECE", 1 << 13)
    np.testing.assert_array_equal(LONG_CALLS[title](), expected)
    monkeypatch.setattr(progress, "DELAY", -1)
    monkeypatch.delenv("RFAST_QUIET", raising=False)
    monkeypatch.setattr(sys, "stderr", terminal)
    with rfast.limit_threads(1), pytest.raises(KeyboardInterrupt):
        LONG_CALLS[title]()
    assert f"{title}: " in terminal.getvalue()
    monkeypatch.undo()
    np.testing.assert_array_equal(LONG_CALLS[title](), expected)
