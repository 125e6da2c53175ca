"""Unusual inputs on which a twin must still give what its original gives."""

import tracemalloc

import numpy as np
import pytest
import skimage
from helpers.oracles import noise
from helpers.twins import RECORDS
from scipy import ndimage

import rfast

IMAGE = noise((24, 26))
BYTES = (255 * IMAGE).astype("u1")
LABELS = ndimage.label(IMAGE > 0.6)[0]
BOX = np.ones((3, 3), bool)


class Wavy(skimage.transform.AffineTransform):
    def __call__(self, points):
        return super().__call__(points) + 3 * np.sin(points / 4)


def with_gap(value):
    points = np.indices(IMAGE.shape, float)
    points[1, 5, 5] = value
    return points


CALLS = [
    *(("transform.warp", IMAGE, Wavy(rotation=0.1), {"order": n}) for n in (0, 1, 3)),
    *(
        ("transform.warp", 9 + 0 * IMAGE, with_gap(value), {"order": order, "mode": mode})
        for mode in ("symmetric", "reflect", "edge", "wrap", "constant")
        for order in (0, 1)
        for value in (np.nan, np.inf)
    ),
    ("ndimage.mean", IMAGE, np.full(IMAGE.shape, 2**64 - 1, "u8"), {"index": [-1]}),
    ("ndimage.maximum", IMAGE, np.full(IMAGE.shape, 2**64 - 1, "u8"), {"index": [-1]}),
    ("restoration.denoise_tv_chambolle", IMAGE, np.float32(0.2), {}),
    ("restoration.denoise_nl_means", IMAGE, 3, {"h": 1e300}),
    ("restoration.denoise_nl_means", IMAGE, 3, {"sigma": 1e300}),
    ("transform.warp", IMAGE * 1j, np.indices(IMAGE.shape), {"order": 0}),
    ("transform.rotate", IMAGE * 1j, 10, {"order": 0}),
    ("transform.rotate", IMAGE, 10, {"order": 1.0}),
    ("filters.rank.mean", BYTES, BOX, {"shift_x": 1.0}),
    ("measure.label", BYTES > 99, 0, {"connectivity": 1.0}),
    ("morphology.remove_small_holes", BYTES > 99, {"connectivity": 1.0}),
    ("morphology.remove_small_objects", LABELS, {"connectivity": None, "max_size": 2}),
]


@pytest.mark.falls_back(
    "a coordinate is outside the safe range",
    "a negative index would be taken for a label above 2**63",
    "connectivity must be an integer",
    "image must hold real numbers",
    "order must be an integer",
    "shift_x must be an integer",
    "the square of h overflows",
    "the square of sigma overflows",
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0])
def test_the_originals_result(call):
    key, *args, options = call
    twin = RECORDS[key]
    expected = twin.original(*args, **options)
    np.testing.assert_allclose(twin.function(*args, **options), expected, 0, 1e-13, strict=True)
    with rfast.patch():
        np.testing.assert_allclose(twin.original(*args, **options), expected, 0, 1e-13, strict=True)


def outcome(call):
    try:
        result = call()
    except (TypeError, ValueError, RuntimeError) as error:
        return error
    return list(result) if hasattr(result, "__next__") else result


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "key", [k for k in RECORDS if "cval" in RECORDS[k].function.__wrapped__.__code__.co_varnames]
)
def test_a_mode_that_ignores_cval_takes_nan(key):
    twin = RECORDS[key]
    mode = "wrap"

    def call(function, cval):
        return outcome(
            lambda: twin.sample(lambda *a, **k: function(*a, **k, mode=mode, cval=cval), IMAGE)
        )

    if not isinstance(call(twin.original, np.nan), Exception):
        np.testing.assert_equal(call(twin.function, np.nan), call(twin.function, 0))
    else:
        assert isinstance(call(twin.original, 0), Exception)


@pytest.mark.slow
@pytest.mark.falls_back("True is not stored as 1")
@pytest.mark.parametrize(
    "call",
    [
        lambda n, x: n.rotate(x, 10, output=float),
        lambda n, x: n.rotate(x, 10, output=float, order=1),
        lambda n, x: n.zoom(x, 2, float, 0),
        lambda n, x: n.gaussian_filter(x, 1, output=float),
        lambda n, x: n.uniform_filter(x, 3, float),
        lambda n, x: n.correlate(x, BOX, float),
        lambda n, x: n.maximum_filter(x, 3, output=float),
        lambda n, x: n.median_filter(x, 3, output=float),
        lambda n, x: n.sum_labels(x, LABELS, [1, 2]),
        lambda n, x: n.mean(IMAGE, x, [1]),
        lambda n, x: n.binary_opening(x),
        lambda n, x: n.binary_dilation(IMAGE > 0.9, mask=x),
        lambda n, x: n.label(x)[0],
        lambda n, x: n.distance_transform_edt(x),
    ],
)
def test_true_stored_as_255(call):
    mask = IMAGE > 0.3
    as_pillow = (mask * np.uint8(255)).view(bool)
    expected = call(ndimage, as_pillow)
    with rfast.patch():
        np.testing.assert_allclose(call(ndimage, as_pillow), expected, 1e-13)
    np.testing.assert_array_equal(call(rfast.ndimage, as_pillow), call(rfast.ndimage, mask))


@pytest.mark.parametrize(
    "call",
    [
        lambda n: rfast.ndimage.binary_erosion(np.ones((n, 600, 1), bool)),
        lambda n: rfast.ndimage.zoom(np.ones(300 * n), 1.5, order=1),
        lambda n: rfast.ndimage.zoom(np.ones(600 * n), 1.5, order=0),
        lambda n: rfast.ndimage.maximum_filter1d(np.ones((2, 600 * n), "u1"), 99),
        lambda n: rfast.ndimage.median_filter(np.ones(600 * n, "u1"), 3),
        lambda n: rfast.filters.gaussian(np.ones(600 * n), 20, method="pyramid"),
    ],
)
def test_nothing_that_grows_with_an_image_is_kept(call):
    call(600)
    tracemalloc.start()
    try:
        call(601)
        assert tracemalloc.get_traced_memory()[0] < 1 << 21
    finally:
        tracemalloc.stop()
