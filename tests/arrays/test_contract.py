"""What every function owes its input."""

import numpy as np
import pytest
from helpers.oracles import MODES, extend, floats, gap, noise
from hypothesis import given, settings
from hypothesis import strategies as st

import rfast


def half(scale):
    return scale / 2 if isinstance(scale, int | float) else scale


# Each takes an image, a scale and the usual keywords, and keeps a constant.
SMOOTHERS = {
    "gaussian": rfast.filters.gaussian,
    "gaussian_derivative": lambda x, s, **k: rfast.gaussian_derivative(x, s, 0, **k),
    "pyramid": lambda x, s, **k: rfast.gaussian_derivative(x, s, 0, method="pyramid", **k),
    "masked_gaussian": rfast.masked_gaussian,
    "r_filter": rfast.r_filter,
    "smoothing_spline": rfast.smoothing_spline,
    "isotropic_smooth": rfast.isotropic_smooth,
    "fixed ellipse": lambda x, s, **k: rfast.elliptical_filter(x, s, half(s), 0.5, **k),
    "mapped ellipse": lambda x, s, **k: rfast.elliptical_filter(x, s, half(s), [[0.5]], **k),
    "variable_gaussian": rfast.variable_gaussian,
    "oriented": lambda x, s, **k: rfast.variable_gaussian(
        x, s, direction=[1, 2], sigma_across=half(s), **k
    ),
    "precise": lambda x, s, **k: rfast.variable_gaussian(x, s, tol=1e-4, **k),
    "mapped value": lambda x, s, **k: rfast.gaussian_derivative(x, [[s]], 0, **k),
    "local_fit": lambda x, s, **k: rfast.local_fit(x, s, **{"mode": "reflect"} | k),
    "box_spline_filter": lambda x, s, **k: rfast.box_spline_filter(x, [s] * 4, **k),
}
FILTERS = SMOOTHERS | {
    "edge_strength": rfast.edge_strength,
    "mexican_hat": rfast.mexican_hat,
    "mapped hat": lambda x, s, **k: rfast.mexican_hat(x, [[s]], **k),
    "mapped derivative": lambda x, s, **k: rfast.gaussian_derivative(x, [[s]], (0, 2), **k),
    "fitted slope": lambda x, s, **k: rfast.local_fit(x, s, (1, 0), degree=2, **k),
    "derivative": lambda x, s, **k: rfast.gaussian_derivative(x, s, 1, **k),
}
OWN = {name: f for name, f in FILTERS.items() if name != "gaussian"} | {
    "adaptive_smooth": lambda x, s, **k: rfast.adaptive_smooth(x, **k),
    "denoise": lambda x, s, **k: rfast.denoise(x, **k),
    "masked_median": lambda x, s, **k: rfast.masked_median(x, 2 * round(s) + 1, **k),
    "masked_filter": lambda x, s, **k: rfast.masked_filter(x, "mean", 2 * round(s) + 1, **k),
    # So large an eps makes it linear.
    "guided_filter": lambda x, s, **k: rfast.guided_filter(x, round(s), 1e300, **k),
    "robust": lambda x, s, **k: rfast.r_filter(x, s, robust=True, **k),
    "mask_gradient": lambda x, s, **k: rfast.mask_gradient(x, **k)[1],
    "find_edges": rfast.find_edges,
    "zero_crossings": rfast.zero_crossings,
    "edge_points": rfast.edge_points,
    "fingerprint": lambda x, s, **k: rfast.fingerprint(x, [s], **k)[0],
    "choose_lambda": lambda x, s, **k: np.log(rfast.choose_lambda(x, **k)),
}
DENOISERS = "adaptive_smooth", "denoise"
BOXES = "masked_filter", "guided_filter"
UNITLESS = ("find_edges", "zero_crossings", "edge_points", "fingerprint", "choose_lambda")
FINITE = (
    "masked_filter",
    "masked_median",
    "gaussian_derivative",
    "masked_gaussian",
    "fixed ellipse",
    "mapped ellipse",
    "box_spline_filter",
    "variable_gaussian",
    "oriented",
    "pyramid",
    "mapped value",
    "local_fit",
)
own = pytest.mark.parametrize("name", OWN)
few = settings(max_examples=6)
seeds = st.integers(0, 999)
smoothers = pytest.mark.parametrize("function", SMOOTHERS.values(), ids=SMOOTHERS)
filters = pytest.mark.parametrize("function", FILTERS.values(), ids=FILTERS)
scales = pytest.mark.parametrize("scale", [1.5, 6])


@filters
@scales
def test_awkward_arrays_give_the_clean_result(function, scale, tmp_path):
    image = noise((21, 34))
    expected = function(image, scale)
    np.save(tmp_path / "image.npy", image)
    unaligned = np.frombuffer(b"." + image.tobytes(), float, offset=1).reshape(image.shape)
    for form in [
        image.tolist(),
        image.astype(">f8"),
        np.asfortranarray(image),
        np.repeat(image[::-1], 2, axis=1)[::-1, ::2],
        np.load(tmp_path / "image.npy", mmap_mode="r"),
        unaligned,
    ]:
        np.testing.assert_array_equal(function(form, scale), expected)
    np.testing.assert_array_equal(image, noise((21, 34)))


@filters
@pytest.mark.parametrize("dtype", [bool, "u1", "i1", ">u2", "i4", "u8", "f2", "f4"])
def test_types_and_ranges(function, dtype):
    image = (noise((12, 15)) * 4).astype(int).astype(dtype)
    kind = np.float32 if image.dtype.kind == "f" else np.float64
    scaled = image.dtype.kind in "iu" and (dtype != "u8" or function is rfast.filters.gaussian)
    top = np.iinfo(dtype).max if scaled else 1
    kept = function(image, 2, preserve_range=True)
    assert kept.dtype == kind
    np.testing.assert_array_equal(kept, function(image.astype(kind), 2))
    assert gap(function(image, 2) * top, kept) < 1e-6


@filters
@scales
def test_out(function, scale):
    image = noise((24, 30))
    expected = function(image, scale)
    shifted = np.concatenate([image, image[:1]])
    for source, out in [
        (image, np.empty((30, 24)).T),
        (image, np.empty(image.shape, np.float32)),
        (shifted[:-1], shifted[1:]),
        (image, image),
    ]:
        assert function(source, scale, out=out) is out
        assert gap(out, expected) < 1e-6


@filters
@scales
@pytest.mark.parametrize("channel_axis", [0, 1, -1])
def test_channels_are_filtered_apart(function, scale, channel_axis):
    planes = noise((3, 20, 26))
    result = function(np.moveaxis(planes, 0, channel_axis), scale, channel_axis=channel_axis)
    assert gap(np.moveaxis(result, channel_axis, 0), [function(p, scale) for p in planes]) < 1e-6


@pytest.mark.slow
@smoothers
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(0, 4), (3, 0), (1, 1), (2, 3), (1, 40), (25, 30)])
@pytest.mark.parametrize("scale", [0, 0.7, 6, 1e6])
def test_constants_stay_at_any_size_and_scale(function, mode, shape, scale):
    image = np.full(shape, 0.75, np.float32)
    result = function(image, scale, mode=mode, cval=0.75)
    assert result.dtype == np.float32
    assert gap(result, image) < 1e-6


@smoothers
def test_scale_zero_changes_nothing(function):
    image = noise((9, 11))
    result = function(image, 0)
    assert gap(result, image) < 1e-14
    assert not np.shares_memory(result, image)


@filters
@scales
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_bad_values_stay_near(function, scale, bad):
    image = noise((70, 80))
    image[30, 40] = bad
    result, reach = function(image, scale), int(4 * scale + 0.5)
    result[30 - reach : 31 + reach, 40 - reach : 41 + reach] = 0
    assert np.isfinite(result).all()


@filters
@pytest.mark.parametrize(
    ("scale", "options", "named"),
    [
        (-1, {}, "sigma|lam|scales"),
        (np.nan, {}, "sigma|lam|scales"),
        (np.inf, {}, "sigma|lam|scales"),
        ("wide", {}, "sigma|lam|scales"),
        (np.ones(7), {}, "sigma|lam|scales"),
        (1, {"mode": "edge"}, "mode"),
        (1, {"cval": "zero"}, "cval"),
        (1, {"channel_axis": 5}, "channel_axis"),
    ],
)
def test_bad_arguments_are_named_and_out_is_untouched(function, scale, options, named):
    out = np.full((8, 9), 5.0)
    with pytest.raises((ValueError, TypeError), match=named):
        function(noise((8, 9)), scale, out=out, **options)
    assert (out == 5).all()


@pytest.mark.falls_back("image must hold real numbers")
@filters
def test_bad_arrays_are_refused(function):
    image = noise((8, 9))
    for out in (np.empty((9, 8)), np.empty((8, 9), int), np.broadcast_to(0.0, (8, 9)), [0]):
        with pytest.raises((ValueError, TypeError), match="out"):
            function(image, 1, out=out)
    for bad in (image * 1j, image.astype(str)):
        with pytest.raises((ValueError, TypeError), match="image"):
            function(bad, 1)


@filters
@scales
def test_bits_do_not_depend_on_threads(function, scale):
    image = noise((300, 400), np.float32)
    with rfast.limit_threads(1):
        expected = function(image, scale)
    np.testing.assert_array_equal(function(image, scale), expected)


def scene(seed, shape=(40, 44)):
    """Noise, and a step near the right side."""
    return np.random.default_rng(seed).normal(np.arange(shape[1]) >= shape[1] - 31, 0.1, shape)


def test_every_function_of_images_is_in_the_table():
    others = {"patch", "unpatch", "limit_threads", "box_spline_scales", "gradient_masks"}
    others |= {"fit_spline", "smooth_to_snr", "blurred_variance"}  # they have their own tests
    others |= {"resize_labels", "resize_argmax", "FittedSpline", "Noise", "estimate_noise"}
    others |= {"gaussian_at"}
    functions = {name for name in rfast.__all__ if callable(getattr(rfast, name))}
    assert functions - others - {"elliptical_filter"} <= OWN.keys()


@pytest.mark.slow
@own
def test_any_array_gives_the_clean_result_and_is_not_changed(name):
    image = (scene(0) * 100).round()
    expected, kept = OWN[name](image, 1.5), image.copy()
    whole = image.astype(np.int64)
    for form in (whole, np.array(whole.tolist()), image.astype(">f8"), np.asfortranarray(image)):
        np.testing.assert_array_equal(OWN[name](form, 1.5), expected)
    np.testing.assert_array_equal(image, kept)


class Hidden(np.ndarray):
    """Carries a mask, as astropy's arrays do."""


@own
@few
@given(seeds)
def test_masked_values_are_missing(name, seed):
    shape = (4, 36) if name == "choose_lambda" else (40, 44)
    image, mask = scene(seed, shape), noise(shape, seed=seed) < 0.004
    mask[3, 3] = True
    gappy, masked = (
        np.where(mask, np.nan, image),
        np.ma.array(np.where(mask, -9999, image), mask=mask),
    )
    foreign, expected = masked.data.view(Hidden), OWN[name](gappy, 1.5)
    foreign.mask = mask
    for form in (masked, foreign, list(masked), masked.tolist()):
        np.testing.assert_array_equal(OWN[name](form, 1.5), expected)


@own
@few
@given(seeds, st.sampled_from([1e-20, 1e-3, 7, 1e20]), st.sampled_from([0, -40, 1e4]))
def test_scale_and_offset_carry_through(name, seed, factor, offset):
    image = scene(seed)
    expected, result = OWN[name](image, 1.5), OWN[name]((image + offset) * factor, 1.5)
    if name not in UNITLESS:
        result = result / factor - offset * (
            name in (*SMOOTHERS, *DENOISERS, "masked_median", "robust", *BOXES)
        )
    assert gap(result, expected) < (1e-2 if name == "choose_lambda" else 1e-4)


@pytest.mark.parametrize(
    "name", [n for n in OWN if n not in ("choose_lambda", "edge_points", "robust")]
)
@few
@given(seeds, st.sampled_from([np.nan, np.inf, 4095, -9999, 1e6, 1e30]), floats, st.integers(0, 3))
def test_a_bad_pixel_changes_nothing_far_away(name, seed, bad, dtype, place):
    if name in ("r_filter", "smoothing_spline", "isotropic_smooth"):
        bad = min(bad, 1e6) if np.isfinite(bad) else bad  # their kernels have no end
    image = scene(seed, (40, 260)).astype(dtype)
    expected = OWN[name](image, 1.5)[:, 200:]
    image[place, place] = bad
    result = OWN[name](image, 1.5)[:, 200:]
    if result.dtype == bool:  # a gap has a stand-in, whose echoes an endless kernel carries
        assert (result != expected).sum() <= 0.02 * expected.sum()
    else:  # one tile less among a few hundred moves an estimate of the noise a little
        assert gap(result, expected) < (1e-2 if name in (*DENOISERS, "isotropic_smooth") else 1e-5)


@pytest.mark.parametrize("name", FINITE)
@few
@given(seeds, st.sampled_from([0, 0.7, -1e4 / 3]), floats, st.sampled_from([1, 2.5, 8]))
def test_flat_regions_stay_exactly_flat(name, seed, level, dtype, scale):
    image = scene(seed, (40, 130)).astype(dtype)
    image[:, :100] = level
    np.testing.assert_array_equal(OWN[name](image, scale)[:, :25], image[:, :25])


class Quantity(np.ndarray):
    """Has a unit, as astropy's and pint's numbers do."""

    unit = "deg"


@pytest.mark.parametrize(
    "call",
    [
        *(lambda q, f=f: f(noise((9, 9)), q) for f in FILTERS.values()),
        lambda q: rfast.elliptical_filter(noise((9, 9)), 2, 1, q),
        lambda q: rfast.box_spline_scales(2, 1, q),
        lambda q: rfast.find_edges(noise((9, 9)), spacing=(q, q)),
    ],
)
def test_units_are_refused_with_the_remedy(call):
    with pytest.raises(TypeError, match="unit deg; give a plain number"):
        call(np.array(30.0).view(Quantity))


def colour_guide(image):
    return np.stack([image, image[::-1], image[:, ::-1] / 2], axis=-1)


# These take a variance, a covariance or a fit.
FITS = {name: f for name, f in OWN.items() if name not in (*UNITLESS, "edge_strength")} | {
    "guided_filter": lambda x, s: rfast.guided_filter(x, 4, 1),
    "colour guide": lambda x, s: rfast.guided_filter(x, 4, 1, guide=colour_guide(x)),
    "deviation": lambda x, s: rfast.masked_filter(x, "std", 5),
    "footprint's deviation": lambda x, s: rfast.masked_filter(x, "std", footprint=np.eye(3)),
    "blurred_variance": lambda x, s: rfast.blurred_variance(abs(x), s),
    "smooth_to_snr": lambda x, s: rfast.smooth_to_snr(abs(x), 20, max_sigma=9)[0],
    "natural ends": lambda x, s: rfast.r_filter(x, s, mode="natural"),
    "weights": lambda x, s: rfast.r_filter(x, s, weights=noise(x.shape) > 0.2),
}


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("bright", [np.s_[:, 60:], np.s_[30:36, 50:56]], ids=["step", "highlight"])
def test_float32_gives_float64s_result_beside_bright_pixels(name, bright, rng):
    image = rng.normal(0, 1, (80, 120)).astype("f4")
    image[bright] += 60_000
    last_bit = np.spacing(np.float32(60_000))
    assert gap(FITS[name](image, 2), FITS[name](image.astype(float), 2)) < 10 * last_bit


def test_a_mixture_of_numbers_and_maps_names_the_remedy():
    with pytest.raises(ValueError, match=r"sigma mixes .* give one number or one map"):
        rfast.variable_gaussian(noise((8, 9)), (1, noise((8, 9))))


@pytest.mark.parametrize("function", [rfast.variable_gaussian, rfast.blurred_variance])
def test_weights_may_be_nan_at_the_gaps_of_a_batch(function):
    image, weights = noise((3, 20, 22)), 1 + noise((20, 22))
    image[:, 4, 5] = weights[4, 5] = np.nan
    batch = function(image, 2, weights=weights, axes=(1, 2))
    np.testing.assert_array_equal(batch, function(image, 2, weights=weights, channel_axis=0))


WITH_MODES = {
    name: f for name, f in OWN.items() if name not in ("choose_lambda", "edge_points")
} | {
    "adaptive_smooth": lambda x, s, **k: rfast.adaptive_smooth(x, 0.1, **k),
    "denoise": lambda x, s, **k: rfast.denoise(x, 0.1, fast=True, **k),
    "find_edges": lambda x, s, **k: rfast.find_edges(x, s, low=0.01, high=0.01, **k),
    "zero_crossings": lambda x, s, **k: rfast.zero_crossings(x, s, threshold=0.01, **k),
    "robust": lambda x, s, **k: rfast.r_filter(np.where(x > 1.2, np.nan, x), s, **k),
    "deviation": lambda x, s, **k: rfast.masked_filter(x, "std", footprint=np.tri(5), **k),
    "maximum": lambda x, s, **k: rfast.masked_filter(x, "max", footprint=np.tri(5), **k),
    "thin ellipse": lambda x, s, **k: rfast.elliptical_filter(x, 1, 0.5, [[0.5]], **k),
}
MIXED = [("nearest", "wrap"), ("wrap", "constant"), ("constant", "mirror"), ("mirror", "reflect")]


@pytest.mark.parametrize("name", WITH_MODES)
@pytest.mark.parametrize("modes", MIXED, ids="-".join)
def test_each_axis_has_its_own_mode(name, modes):
    """An axis's mode alone decides the middle of its two borders."""
    image = scene(1, (128, 144)) + noise((128, 1)) / 4 + np.linspace(0, 0.2, 128)[:, None]
    result = WITH_MODES[name](image, 1.5, mode=modes, cval=0.5)
    for mode, middle in zip(modes, (np.s_[:, 64:80], np.s_[56:72]), strict=True):
        expected = WITH_MODES[name](image, 1.5, mode=mode, cval=0.5)
        if result.dtype == bool:
            assert np.mean(result[middle] != expected[middle]) < 0.002
        else:
            assert gap(result[middle], expected[middle]) < 1e-5


@pytest.mark.parametrize("name", [*SMOOTHERS, "masked_median", "masked_filter", "mask_gradient"])
@pytest.mark.parametrize("modes", MIXED, ids="-".join)
def test_corners_under_two_modes(name, modes):
    function = (FILTERS | OWN)[name]
    image = noise((20, 26))
    padded = extend(image, [(48, 48), (0, 0)], modes[0], 0.5)
    padded = extend(padded, [(0, 0), (48, 48)], modes[1], 0.5)
    expected = function(padded, 1.5)[48:-48, 48:-48]
    # The levels of an oriented kernel have nodes between the pixels, which padding moves.
    within = 3e-3 if name == "oriented" else 1e-5
    assert gap(function(image, 1.5, mode=modes, cval=0.5), expected) < within


@pytest.mark.parametrize("function", [rfast.r_filter, rfast.smoothing_spline])
def test_natural_ends_along_one_axis(function):
    image = noise((30, 3, 40))
    down = function(image, (4, 0), mode="natural", channel_axis=1)
    expected = function(down, (0, 9), mode="wrap", channel_axis=1)
    assert gap(function(image, (4, 9), mode=("natural", "wrap"), channel_axis=1), expected) < 1e-12


@pytest.mark.parametrize("mode", ["reflect", "natural"])
def test_lambda_is_chosen_under_each_axis_mode(mode, rng):
    """A wave round one axis and a ramp along the other are smooth only under these modes."""
    rows, columns = np.indices((40, 64))
    image = rng.normal(rows / 4 + 3 * np.sin(columns * np.pi / 32), 0.3)
    lam = rfast.choose_lambda(image, mode=(mode, "wrap"), noise_sigma=0.3)
    residual = image - rfast.r_filter(image, lam, mode=(mode, "wrap"))
    assert np.sqrt(np.mean(residual**2)) == pytest.approx(0.3, rel=1e-3)


def test_modes_follow_the_axes_as_they_are_listed():
    image, options = noise((9, 4, 12)), {"axes": (2, 0), "mode": ("wrap", "nearest")}
    ordered = {"axes": (0, 2), "mode": ("nearest", "wrap")}
    for function in rfast.variable_gaussian, rfast.blurred_variance:
        np.testing.assert_array_equal(function(image, 2, **options), function(image, 2, **ordered))
    units = np.eye(9 * 12).reshape(-1, 9, 12)
    kernels = rfast.variable_gaussian(units, 2, axes=(1, 2), mode=("nearest", "wrap"), tol=1e-5)
    expected = np.tensordot(image[:, 0].ravel(), kernels**2, 1)
    assert gap(rfast.blurred_variance(image, 2, **options)[:, 0] / expected, 1) < 1e-3
    smoothed, sigma = rfast.smooth_to_snr(image, 3, **options)
    assert gap(smoothed, rfast.variable_gaussian(image, sigma, **options)) < 1e-12


@pytest.mark.parametrize("name", OWN)
@pytest.mark.parametrize("mode", [("wrap",), ("wrap",) * 3, ("wrap", "edge"), ("wrap", None)])
def test_a_wrong_tuple_of_modes_is_refused(name, mode):
    with pytest.raises(ValueError, match="mode"):
        OWN[name](noise((12, 14)), 1.5, mode=mode)
