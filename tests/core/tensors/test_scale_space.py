"""The twins of scikit-image's functions, against the installed originals."""

import inspect
import warnings

import numpy as np
import pytest
import skimage
from helpers.oracles import MODES, floats, gap, modes, noise, photograph, volume
from helpers.twins import RECORDS, assert_alike, both, record_of
from hypothesis import given
from hypothesis import strategies as st

import rfast

BY_DIFFERENCES = {"use_gaussian_derivatives": False}
BY_DERIVATIVES = {"use_gaussian_derivatives": True}
ANY_RANK = [
    ("difference_of_gaussians", (1,), {}),
    ("difference_of_gaussians", (3, 9), {"mode": "reflect"}),
    ("unsharp_mask", (), {}),
    ("unsharp_mask", (12, 2.5, True), {}),
    ("threshold_local", (7,), {}),
    ("threshold_local", (51,), {"offset": 0.02}),
    ("structure_tensor", (), {}),
    ("structure_tensor", (6, "mirror"), {}),
    ("hessian_matrix", (), BY_DIFFERENCES),
    ("hessian_matrix", (8, "nearest"), BY_DIFFERENCES),
    ("hessian_matrix", (0.7,), BY_DERIVATIVES),
    ("hessian_matrix", (8, "reflect"), BY_DERIVATIVES),
    ("sato", (), {}),
    ("sato", ([2, 12], False), {}),
    ("meijering", (), {}),
    ("meijering", ([1.5], -0.3, False, "constant", 0.5), {}),
    ("frangi", (), {}),
    ("frangi", ([3, 1],), {"alpha": 0.3, "beta": 0.8, "black_ridges": False, "method": "fir"}),
]
PLANE_ONLY = [
    ("corner_harris", (), {}),
    ("corner_harris", ("eps",), {"sigma": 5}),
    ("corner_shi_tomasi", (2,), {}),
    ("shape_index", (), {}),
    ("shape_index", (6, "wrap"), {}),
    ("structure_tensor", ((1, 5),), {"order": "xy"}),
    ("hessian_matrix", ((1, 3),), {"order": "xy", **BY_DERIVATIVES}),
    ("hessian_matrix", (2,), {"order": "xy", **BY_DIFFERENCES}),
]


@pytest.mark.parametrize("twin", RECORDS.values(), ids=RECORDS)
def test_signatures_extend_the_originals(twin):
    ours, theirs = (inspect.signature(f).parameters for f in (twin.function, twin.original))
    extra = [p for p in ours.values() if p.name not in theirs]
    assert all(p.kind is p.KEYWORD_ONLY and p.default is not p.empty for p in extra)
    shared = [(p.name, p.kind, p.default) for p in ours.values() if p not in extra]
    defaults = [None if repr(p.default) == "<DEPRECATED>" else p.default for p in theirs.values()]
    assert shared == [(p.name, p.kind, d) for p, d in zip(theirs.values(), defaults, strict=True)]


def test_other_names_are_the_originals():
    assert rfast.feature.SIFT is skimage.feature.SIFT
    assert rfast.filters.farid is skimage.filters.farid


@pytest.mark.parametrize(("name", "args", "options"), ANY_RANK + PLANE_ONLY)
@pytest.mark.parametrize(("picture", "dtype"), [("camera", "u1"), ("coins", "f4"), ("page", "f8")])
def test_photographs(name, args, options, picture, dtype):
    assert_alike(name, photograph(picture, dtype), *args, **options)


@pytest.mark.parametrize(("name", "args", "options"), ANY_RANK)
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_volumes(name, args, options, dtype):
    assert_alike(name, volume(dtype), *args, **options)


@pytest.mark.parametrize("dtype", ["u1", "f4", "f8"])
def test_hybrid_hessian_jumps_where_the_original_does(dtype):
    assert_alike("hessian", photograph("coins", dtype))


@pytest.mark.parametrize("name", ["frangi", "sato", "meijering"])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_straight_tubes_have_an_exactly_zero_eigenvalue(name, dtype):
    _, y, x = np.mgrid[:12, :30, :30]
    tube = np.exp(-((y - 14.3) ** 2 + (x - 15.6) ** 2) / 18).astype(dtype)
    for dark in (True, False):
        assert_alike(name, tube, [1, 2], black_ridges=dark, floor=1e-7)


@pytest.mark.parametrize(
    ("image", "options"),
    [
        (photograph("camera", "u1"), {}),
        (photograph("coins", "f4"), {"edges": False, "sigma_min": 1, "sigma_max": 5}),
        (photograph("coins", "f8"), {"intensity": False, "texture": False, "workers": 1}),
        (skimage.data.astronaut()[:90, :101], {"channel_axis": -1, "sigma_max": 4}),
        (volume("f4"), {"channel_axis": 1, "num_sigma": 2, "sigma_max": 2}),
        (volume("f4"), {"sigma_max": 4}),
        (noise((5, 6, 5, 4)), {"sigma_max": 1}),
    ],
)
def test_basic_features(image, options):
    assert_alike("multiscale_basic_features", image, **options)


@given(st.lists(st.integers(2, 21), min_size=2, max_size=3), floats, modes, st.booleans())
def test_tensors_of_any_shape(shape, dtype, mode, flipped):
    image = noise(shape, dtype).T[::-1] if flipped else noise(shape, dtype)
    close = {"within": 1e-5, "floor": 1e-5}
    assert_alike("structure_tensor", image, 1.2, mode, 0.3 * flipped, **close)
    for how in (BY_DIFFERENCES, BY_DERIVATIVES):
        assert_alike("hessian_matrix", image, 1.2, mode, 0.3, **how, **close)
    assert_alike("multiscale_basic_features", image, sigma_max=1, **close)
    assert_alike("sato", image, [1], False, mode, 0.3, within=1e-4, floor=1e-4)


@pytest.mark.parametrize("shape", [(40,), (6, 7, 5, 8)])
def test_other_ranks(shape):
    assert_alike("meijering", noise(shape), [1, 2], within=1e-9)
    assert_alike("hessian_matrix", noise(shape), within=1e-9, **BY_DERIVATIVES)
    assert_alike("structure_tensor", noise((1, 7, *shape)))


@pytest.mark.falls_back("the threshold is the program's own function")
@pytest.mark.parametrize("method", ["mean", "median", "generic"])
def test_other_thresholds(method):
    param = np.max if method == "generic" else None
    assert_alike("threshold_local", noise((9, 12)), (3, 5), method, 0.1, param=param, within=0)


def test_flat_regions_tie_with_their_threshold_as_in_the_original():
    image = np.kron(noise((4, 4), "f4"), np.ones((20, 20), "f4"))
    np.testing.assert_array_equal(*both("threshold_local", image, 9))


def test_unsharp_mask_counts_channels_from_either_end():
    image = noise((10, 12, 3)) - 0.2
    expected = skimage.filters.unsharp_mask(image, 2, 3, channel_axis=2)
    assert gap(rfast.filters.unsharp_mask(image, 2, 3, channel_axis=-1), expected) < 1e-12


def edge_share(*args, **options):
    ours, theirs = both("canny", *args, **options)
    assert ours.dtype == bool
    return (ours != theirs).sum() / max(theirs.sum(), 1)


@pytest.mark.parametrize("picture", ["camera", "coins", "horse", "checkerboard"])
@pytest.mark.parametrize("dtype", ["u1", "f4"])
@pytest.mark.parametrize("sigma", [0, 1, 3, 9])
def test_canny_gives_the_same_pixels(picture, dtype, sigma):
    image = photograph(picture, dtype)
    mask = np.hypot(*np.indices(image.shape)) < 150
    assert edge_share(image, sigma) == 0
    assert edge_share(image, sigma, 0.7, 0.9, mask, True, mode="mirror") == 0


def test_canny_by_recursion():
    assert edge_share(photograph("coins", "f4"), 5, 0.02, 0.05, method="recursive") < 0.005


@given(st.integers(1, 40), st.integers(1, 40), floats, modes, st.sampled_from([0, 0.1, 0.4]))
def test_canny_of_any_shape(rows, columns, dtype, mode, low):
    assert edge_share(noise((rows, columns), dtype), 1, low, 0.5, mode=mode, cval=0.25) == 0


@pytest.mark.parametrize(
    ("name", "args", "options"),
    [
        ("canny", (noise((4, 4, 4)),), {}),
        ("canny", (np.ones((4, 4), int),), {}),
        ("canny", (noise((4, 4)), 1, 0.5, 0.2), {}),
        ("canny", (noise((4, 4)), 1, 0.5, 2), {"use_quantiles": True}),
        ("canny", (noise((4, 4)),), {"mask": np.ones((3, 3))}),
        ("canny", (noise((4, 4)),), {"mode": "edge"}),
        ("frangi", (noise(5),), {}),
        ("frangi", (noise((0, 5)),), {}),
        ("sato", (noise((5, 5)), 2), {}),
        ("structure_tensor", (noise((4, 4, 4)),), {"order": "xy"}),
        ("structure_tensor", (noise((4, 4)), (1, 1, 1)), {}),
        ("structure_tensor", (noise((1, 4)),), {}),
        ("hessian_matrix", (noise((4, 4)),), {"order": "cr"}),
        ("hessian_matrix", (noise((1, 4)),), BY_DIFFERENCES),
        ("shape_index", (noise((4, 4, 4)),), {}),
        ("corner_harris", (noise((4, 4, 4)),), {}),
        ("difference_of_gaussians", (noise((4, 4)), 2, 1), {}),
        ("difference_of_gaussians", (noise((4, 4)), (1, 2, 3)), {}),
        ("unsharp_mask", (noise((4, 4)), -1), {}),
        ("threshold_local", (noise((4, 4)), 4), {}),
        ("threshold_local", (noise((4, 4)), 3, "mode"), {}),
        ("blob_dog", (noise((4, 4)),), {"sigma_ratio": 1}),
        ("blob_log", (noise((4, 4)),), {"exclude_border": [1, 1]}),
        ("blob_log", (noise((4, 4)),), {"exclude_border": (1, 0.5)}),
        ("blob_log", (noise((4, 4)),), {"exclude_border": -1}),
        ("multiscale_basic_features", (noise((4, 4)), False, False, False), {}),
    ],
)
def test_errors_have_the_originals_type(name, args, options):
    twin, original = (record_of(name).function, record_of(name).original)
    with pytest.raises((ValueError, TypeError, IndexError, RuntimeError)) as caught:
        original(*args, **options)
    with pytest.raises(caught.type):
        twin(*args, **options)


@pytest.mark.parametrize(
    ("name", "options"),
    [("hessian_matrix", {}), ("frangi", {"scale_range": (1, 4), "scale_step": 2})],
)
def test_warnings_point_at_the_caller(name, options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert_alike(name, noise((12, 12)), **options)
    assert [w.filename for w in caught] == [inspect.getfile(both)] * 2
    assert caught[0].category is caught[1].category


SCALED = {
    "difference_of_gaussians": "low_sigma",
    "unsharp_mask": "radius",
    "threshold_local": "param",
    **dict.fromkeys(["canny", "structure_tensor", "shape_index"], "sigma"),
    **dict.fromkeys(["corner_harris", "corner_shi_tomasi"], "sigma"),
    **dict.fromkeys(["frangi", "sato", "meijering", "hessian"], "sigmas"),
    **dict.fromkeys(["blob_log", "blob_dog"], "max_sigma"),
    "multiscale_basic_features": "sigma_max",
}


@pytest.mark.parametrize(("name", "argument"), SCALED.items())
def test_what_twins_owe_their_input(name, argument):
    def call(image, scale=2):
        return record_of(name).function(
            image, **{argument: [scale] if argument == "sigmas" else scale}
        )

    image = noise((150, 230))
    expected = call(image)
    for form in (image.tolist(), image.astype(">f8"), np.asfortranarray(image)):
        np.testing.assert_array_equal(call(form), expected)
    with rfast.limit_threads(1):
        np.testing.assert_array_equal(call(image), expected)
    np.testing.assert_array_equal(image, noise((150, 230)))
    for bad in (np.nan, -1):
        with pytest.raises(ValueError, match=argument):
            call(image, bad)
    # So wide a blur leaves no detail, whichever of two such scales it has.
    wide, wider = (call(image[:20, :30], scale) for scale in (1e6, 3e6))
    if name.startswith("blob"):
        assert {*map(tuple, wide[:, :2])} <= {*np.ndindex(20, 30)}
    elif name == "multiscale_basic_features":
        assert gap(wide[..., -4], image[:20:19, :30:29].mean()) < 1e-4
    elif name in ("unsharp_mask", "threshold_local", "difference_of_gaussians", "structure_tensor"):
        assert gap(wide, wider) < 1e-4
    elif name in ("shape_index", "meijering", "frangi"):  # these are ratios of vanishing numbers
        assert wide.shape == (20, 30)
        assert not (abs(wide) > 1).any()
        assert name == "shape_index" or not np.isnan(wide).any()
    elif name == "hessian":
        np.testing.assert_array_equal(wide, np.ones((20, 30)))
    else:
        assert gap(wide, np.zeros((20, 30))) < 1e-4


@pytest.mark.parametrize("name", ["frangi", "sato", "meijering"])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("mode", MODES[:2])
def test_a_bad_pixel_spoils_only_its_surroundings(name, bad, mode):
    image = noise((200, 200))
    image[100, 100] = bad
    spoiled = np.isnan(record_of(name).function(image, [2, 6], mode=mode))
    assert spoiled[100, 100]
    spoiled[30:171, 30:171] = False
    assert not spoiled.any()


def test_canny_follows_the_originals_quirks():
    camera, board = photograph("camera", "u1"), skimage.data.checkerboard()
    assert edge_share(camera, 2, mode="grid-constant") == 0
    assert edge_share(board, np.float32(2.3)) == 0


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("sato", {"sigmas": np.arange(1, 4)}),
        ("sato", {"sigmas": np.arange(1, 4, dtype="f4")}),
        ("unsharp_mask", {"amount": 3 * noise((40, 50))}),
        ("unsharp_mask", {"amount": np.float64(2)}),
        ("unsharp_mask", {"amount": noise(50), "channel_axis": 0}),
        ("frangi", {"beta": np.inf, "sigmas": [2]}),
        ("frangi", {"gamma": 0.01 + noise((40, 50)) / 20, "sigmas": [2, 3]}),
        ("frangi", {"beta": 0.3 + noise(50), "sigmas": [2]}),
        ("corner_harris", {"k": np.float64(0.1)}),
        ("corner_harris", {"method": "eps", "eps": 0.1 + noise((40, 50))}),
        ("gaussian_filter", {"sigma": 2, "order": np.zeros(2)}),
        ("gaussian_filter", {"sigma": np.float32(22.3)}),
    ],
)
def test_arguments_that_the_originals_leave_to_numpy(name, options, dtype):
    assert_alike(name, noise((40, 50), dtype), **options)


def test_frangi_takes_maps_in_three_dimensions():
    maps = {"alpha": 0.3 + noise((24, 40, 45)), "gamma": 0.01 + noise(45) / 50}
    assert_alike("frangi", volume("f8"), [1.5], **maps)


@pytest.mark.falls_back("each channel is a single number")
def test_features_of_channels_that_are_single_numbers():
    options = {"channel_axis": 0, "texture": False}
    np.testing.assert_array_equal(*both("multiscale_basic_features", np.ones(9), **options))
