"""`rfast.patch` and `rfast.unpatch`."""

import contextlib
import fractions
import functools
import importlib
import pickle
import sys
import types

import numpy as np
import pytest
import scipy.ndimage
import skimage
from helpers.hard_images import hard_images
from helpers.oracles import gap, noise, photograph
from helpers.twins import RECORDS

import rfast
from rfast._compat import originals
from rfast._core.separable import separable
from rfast._patch import names, router, stand_ins, state, trust


def is_stand_in(value):
    return type(value) is types.FunctionType and hasattr(value, "original")


def functions():
    return (
        scipy.ndimage.gaussian_filter,
        skimage.filters.gaussian,
        skimage.feature.canny,
        sys.modules["skimage.feature._canny"].gaussian,
    )


@pytest.fixture
def calls(monkeypatch):
    """Counts the engine's plans."""
    made, run = [], separable._plan
    monkeypatch.setattr(separable, "_plan", lambda *a, **k: made.append(1) or run(*a, **k))
    return made


@pytest.mark.parametrize(
    "program",
    [
        lambda x: skimage.transform.resize(x, (300, 25), order=3),
        lambda x: skimage.metrics.structural_similarity(
            x, x**2, gaussian_weights=True, data_range=1
        ),
        lambda x: skimage.segmentation.slic(x, 30, 0.1, sigma=2, channel_axis=None),
        lambda x: skimage.filters.frangi(x),
        lambda x: scipy.ndimage.gaussian_laplace(x, 3),
    ],
)
def test_programs_run_through_rfast_with_the_same_result(program, calls):
    image = photograph("coins", "f8")
    expected = program(image)
    assert not calls
    with rfast.patch():
        assert gap(program(image), expected) < 1e-12
    assert calls


def test_patches_nest_and_survive_exceptions():
    before = functions()
    rfast.patch()
    with pytest.raises(KeyError), rfast.patch():
        raise KeyError
    assert not set(functions()) & set(before)
    assert pickle.loads(pickle.dumps(functions())) == functions()
    with rfast.patch():
        rfast.unpatch()
    assert not set(functions()) & set(before)
    rfast.unpatch()
    assert functions() == before
    rfast.unpatch()
    assert functions() == before


def test_names_bound_during_a_patch_are_released(calls, monkeypatch):
    importlib.import_module("skimage.filters._unsharp_mask")
    monkeypatch.delitem(sys.modules, "skimage.filters._unsharp_mask")
    monkeypatch.setattr(skimage.filters, "_unsharp_mask", None)
    with rfast.patch():
        module = importlib.import_module("skimage.filters._unsharp_mask")
        kept = skimage.filters.gaussian
    assert module.gaussian is skimage.filters.gaussian is not kept
    kept(noise((5, 5)))
    assert not calls


@pytest.mark.falls_back("sigma must be at least 0")
def test_what_rfast_refuses_goes_to_the_original(calls):
    image = noise((8, 9))
    expected = scipy.ndimage.gaussian_filter(image, (-1, 1))
    with rfast.patch():
        np.testing.assert_array_equal(scipy.ndimage.gaussian_filter(image, (-1, 1)), expected)
        with pytest.raises(ValueError, match="less than zero"):
            skimage.filters.gaussian(image, -1)
    assert not calls


@pytest.mark.falls_back("the original warns")
def test_twins_do_not_change_under_a_patch():
    image = noise((30, 30))
    expected = rfast.filters.threshold_local(image, 5, "mean"), rfast.feature.canny(image)
    with rfast.patch(), pytest.warns(FutureWarning) as caught:  # noqa: PT031
        results = skimage.filters.threshold_local(image, 5, "mean"), rfast.feature.canny(image)
        skimage.feature.hessian_matrix(image)
    np.testing.assert_array_equal(results, expected)
    assert caught[0].filename == __file__


@pytest.mark.falls_back("SciPy truncates integers after every axis")
@pytest.mark.parametrize("dtype", [bool, "u1", "i2", "i8"])
@pytest.mark.parametrize("name", ["gaussian_filter", "gaussian_filter1d", "gaussian_laplace"])
def test_integers_and_booleans_are_scipys_exactly(name, dtype):
    image = (noise((30, 40)) * 200 * (noise((30, 40), seed=1) > 0.5)).astype(dtype)
    expected = getattr(scipy.ndimage, name)(image, 1.5)
    with rfast.patch():
        np.testing.assert_array_equal(getattr(scipy.ndimage, name)(image, 1.5), expected)


@pytest.mark.parametrize("sigma", [0.7, np.float32(2.3), (0, 9), 40])
@pytest.mark.parametrize(("dtype", "output"), [("u1", None), ("u2", None), ("f8", "f4")])
def test_blurs_that_round_after_each_axis_are_served_exactly(dtype, output, sigma, monkeypatch):
    # On a plateau, the last bit of the weights' sum decides the truncation.
    image = np.kron(noise((4, 3)) * 255, np.ones((25, 30))).astype(dtype)
    expected = scipy.ndimage.gaussian_filter(image, sigma, output=output)
    served = not originals.scipy_fuses()
    if served:
        monkeypatch.setattr(scipy.ndimage._filters, "correlate1d", None)
    with rfast.patch():
        result = scipy.ndimage.gaussian_filter(image, sigma, output=output)
    np.testing.assert_array_equal(result, expected, strict=True)


@pytest.mark.parametrize("name", stand_ins.COMPOSITES)
def test_scipys_composite_morphology_gains_from_its_parts(name, monkeypatch):
    image, original = (noise((30, 40)) * 200).astype("u1"), getattr(scipy.ndimage, name)
    expected = original(image, (4, 7), origin=1, axes=(0, 1))
    monkeypatch.setattr(scipy.ndimage._filters, "_min_or_max_filter", None)
    with rfast.patch():
        during = getattr(scipy.ndimage, name)
        np.testing.assert_array_equal(during(image, (4, 7), origin=1, axes=(0, 1)), expected)
        assert pickle.loads(pickle.dumps([during, original])) == [during, original]
    assert getattr(scipy.ndimage, name) is original


@pytest.mark.falls_back("the original spreads NaN farther")
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("picture", ["mask", "plateau", "hole of NaN", "integer ramp"])
def test_ties_and_gaps_fall_as_in_the_original_at_any_scale(picture, dtype):
    image = np.asfortranarray(hard_images(dtype)[picture])

    def programs():
        yield skimage.feature.canny(image, 20, 0.002, 0.005)
        yield skimage.feature.blob_log(image, 10, 30, 5, 0.02)
        yield image > skimage.filters.threshold_local(image, 121)
        yield np.nan_to_num(skimage.filters.frangi(image, [1, 14]), nan=-1)

    expected = list(programs())
    with rfast.patch():
        *exact, ridges = programs()
        assert scipy.ndimage.gaussian_filter(image, 3).flags.c_contiguous
    for result, wanted in zip(exact, expected, strict=False):
        np.testing.assert_array_equal(result, wanted)
    assert gap(ridges, expected[-1]) < 1e-6


@pytest.mark.falls_back("the original spreads NaN and infinity in its own way")
def test_infinity_under_a_cubic_without_prefilter():
    image = np.ones((26, 26))
    image[::5, ::6] = np.inf
    expected = scipy.ndimage.zoom(image, 2, prefilter=False)
    with rfast.patch():
        np.testing.assert_allclose(scipy.ndimage.zoom(image, 2, prefilter=False), expected)


@pytest.mark.falls_back(
    "SciPy pairs the sigmas with the axes in ascending order",
    "SciPy reads its own first term as the input of the next",
)
def test_scipys_faults_are_kept():
    image = noise((20, 30))

    def programs():
        again = image.copy()
        scipy.ndimage.gaussian_laplace(again, 2, again)
        return again, scipy.ndimage.gaussian_laplace(image, (1, 3), axes=(1, 0))

    expected = programs()
    with rfast.patch():
        np.testing.assert_array_equal(programs(), expected)


def test_functions_pickle_whenever_they_were_imported():
    earlier = skimage.filters.gaussian, scipy.ndimage.gaussian_filter
    with rfast.patch():
        assert pickle.loads(pickle.dumps(earlier)) == earlier
        during = skimage.filters.gaussian, scipy.ndimage.gaussian_filter
    assert tuple(map(originals.real, pickle.loads(pickle.dumps(during)))) == earlier


@pytest.mark.falls_back("rfast does not know all of its arguments")
def test_a_newer_original_serves_what_the_twin_does_not_know(monkeypatch, calls):
    def blob_log(image, min_sigma=1, max_sigma=50, *, prescale="legacy"):
        return prescale

    def blob_dog(image, min_sigma=2):
        return "another default"

    newer = types.ModuleType("_skimage2.filters")
    newer.gaussian_filter = original = scipy.ndimage.gaussian_filter
    monkeypatch.setitem(sys.modules, newer.__name__, newer)
    monkeypatch.setattr(skimage.feature, "blob_log", blob_log)
    monkeypatch.setattr(skimage.feature, "blob_dog", blob_dog)
    blob_log.__module__ = blob_dog.__module__ = "skimage.feature.blob"
    with rfast.patch():
        assert skimage.feature.blob_log(noise((9, 9)), prescale="minmax") == "minmax"
        assert skimage.feature.blob_dog(noise((9, 9))) == "another default"
        assert not calls
        newer.gaussian_filter(noise((9, 9)), 1)
        assert calls
    assert newer.gaussian_filter is original


def test_exactly_the_originals_of_twins_are_replaced():
    wanted = {t.original for t in RECORDS.values() if t.is_patched}
    with rfast.patch():
        assert {t.original.original for t in RECORDS.values() if t.is_patched} == wanted
        values = [value for module in names.loaded() for value in vars(module).values()]
        assert {v.original for v in values if is_stand_in(v)} >= wanted
        others = {v.__name__ for v in values if is_stand_in(v) and v.original not in wanted}
        assert others == set(stand_ins.COMPOSITES)


def test_small_images_go_to_the_original(calls, monkeypatch):
    monkeypatch.setattr(state, "serves_all", False)
    with rfast.patch():
        scipy.ndimage.gaussian_filter(noise((16, 16)), 1.234)
        assert not calls
        scipy.ndimage.gaussian_filter(noise((400, 400)), 1.234)
        assert calls


class Foreign:
    """Stands for an array of another library."""

    __dlpack__ = None

    def __array__(self, dtype=None, copy=None):
        return noise((8, 9))


@pytest.mark.falls_back("an argument is a special kind of array")
@pytest.mark.parametrize("image", [Foreign(), np.ma.masked_less(noise((8, 9)), 0.2)])
def test_foreign_arrays_go_to_the_original(image, calls):
    expected = scipy.ndimage.gaussian_filter(image, 1)
    with rfast.patch():
        np.testing.assert_array_equal(scipy.ndimage.gaussian_filter(image, 1), expected)
    assert not calls


def test_an_untested_release_is_left_as_it_is(monkeypatch):
    before = skimage.metrics.structural_similarity, scipy.ndimage.uniform_filter
    monkeypatch.setattr(skimage, "__version__", "0.26.1rc0.dev0")
    monkeypatch.setattr(names, "_stand_ins", {})
    monkeypatch.setattr(trust, "_verified", functools.cache(trust._verified.__wrapped__))
    with pytest.warns(RuntimeWarning, match="not tested with skimage.*rfast verify"), rfast.patch():
        during = skimage.metrics.structural_similarity, scipy.ndimage.uniform_filter
    assert during[0] is before[0]
    assert during[1] is not before[1]


@pytest.mark.falls_back("this build of SciPy rounds otherwise")
def test_ties_go_to_a_scipy_that_rounds_otherwise(monkeypatch, calls):
    fused = float(fractions.Fraction(1 + 2.0**-30) ** 2 - fractions.Fraction(1 + 2.0**-29))
    with monkeypatch.context() as rebuilt:
        rebuilt.setattr(scipy.ndimage, "correlate1d", lambda *_: [0, fused, 0])
        assert originals.scipy_fuses.__wrapped__()
    monkeypatch.setattr(originals, "scipy_fuses", lambda: True)
    with rfast.patch():
        skimage.feature.canny(hard_images("f8")["plateau"], 2.345)
        assert not calls
        skimage.filters.gaussian(noise((9, 9)), 2.345)
        assert calls


@pytest.mark.falls_back("the measure jumps at the last bit of an eigenvalue")
def test_the_hybrid_hessian_of_a_drawn_box():
    box = np.pad(np.ones((8, 9, 10)), 7)
    expected = skimage.filters.hessian(box, iter([1, 2]))
    with rfast.patch():
        np.testing.assert_array_equal(skimage.filters.hessian(box, iter([1, 2])), expected)


@pytest.mark.parametrize(
    ("shape", "call", "is_served"),
    [
        ((41, 41), lambda x: scipy.ndimage.zoom(x, 50), True),
        ((60, 60), lambda x: scipy.ndimage.median_filter(x, 15), True),
        ((400, 400), lambda x: scipy.ndimage.gaussian_filter(x, np.array([2.0, 3.0])), True),
        ((400, 400, 1), lambda x: scipy.ndimage.label(x > 0.5), True),
        ((400, 400, 3), lambda x: scipy.ndimage.label(x > 0.5), False),
        ((900, 900), lambda x: scipy.ndimage.map_coordinates(x, np.ones((2, 9)), order=1), False),
        ((900, 900), lambda x: scipy.ndimage.map_coordinates(x, np.ones((2, 9)), order=3), True),
    ],
)
def test_a_call_is_routed_by_its_work(shape, call, is_served, monkeypatch):
    calls = []
    monkeypatch.setattr(state, "serves_all", False)
    monkeypatch.setattr("rfast._patch.router._in_rows", lambda result, _: calls.append(result))
    with rfast.patch():
        call(noise(shape))
    assert bool(calls) == is_served


@pytest.mark.parametrize("dtype", ["u1", "i2"])
def test_a_laplacian_of_integers_is_served_exactly(dtype):
    image = skimage.data.coins().astype(dtype)
    expected = scipy.ndimage.gaussian_laplace(image, 1.5)
    with rfast.patch():
        np.testing.assert_array_equal(
            scipy.ndimage.gaussian_laplace(image, 1.5), expected, strict=True
        )


@pytest.mark.parametrize("key", [key for key, record in RECORDS.items() if record.is_patched])
def test_each_sample_is_served_at_a_realistic_size(key, monkeypatch):
    """A mistake in a record's cost would send every call to the original, in silence."""
    served = []
    monkeypatch.setattr(state, "serves_all", False)
    monkeypatch.setattr(router.Router, "_try_twin", lambda self, *_: served.append(self.record.key))
    record = RECORDS[key]
    image = skimage.data.camera() / 255
    with rfast.patch(), contextlib.suppress(TypeError):  # the sample may use the result
        record.sample(record.original, np.tile(image, (2, 2)))
    assert key in served


def test_a_patch_as_a_decorator(capsys):
    @rfast.patch(check=True)
    def program(value):
        """Its own."""
        return value, is_stand_in(scipy.ndimage.zoom)

    assert not is_stand_in(scipy.ndimage.zoom)
    assert not capsys.readouterr().err
    assert [program(1), program(value=2), program.__doc__] == [(1, True), (2, True), "Its own."]
    with pytest.raises(TypeError, match="plain functions"):
        rfast.patch()(lambda: (yield))
    assert not is_stand_in(scipy.ndimage.zoom)


@pytest.mark.parametrize("name", ["sum_labels", "mean", "variance", "center_of_mass"])
@pytest.mark.parametrize("dtype", ["f4", "f8", "u2"])
def test_statistics_of_large_regions_have_scipys_bits(name, dtype):
    labels = np.kron([[0, 1], [2, 3]], np.ones((200, 300), int))
    image = np.where(noise(labels.shape) > 0.9, 30_000.7, 30_000.1).astype(dtype)
    image[::7] -= 1000
    expected = getattr(scipy.ndimage, name)(image, labels, [1, 3])
    with rfast.patch():
        np.testing.assert_array_equal(getattr(scipy.ndimage, name)(image, labels, [1, 3]), expected)


@pytest.mark.falls_back("too coarse for the variance")
def test_a_variance_in_float32_under_an_offset():
    image = (30_000 + noise((300, 300)) / 10).astype("f4")
    expected = scipy.ndimage.variance(image)
    with rfast.patch():
        assert scipy.ndimage.variance(image) == expected


@pytest.mark.falls_back("a window with little contrast")
@pytest.mark.parametrize("convert", [np.float32, lambda x: x // 16 + np.uint16(30_000)])
def test_a_template_where_the_originals_rounding_passes_the_bound(convert):
    image = convert(skimage.data.camera())
    expected = skimage.feature.match_template(image, image[100:121, 110:131])
    with rfast.patch():
        found = skimage.feature.match_template(image, image[100:121, 110:131])
    assert gap(found, expected) <= (2e-3 if image.dtype == "f4" else 1e-9)


@pytest.mark.falls_back("the original floods nothing", "this build of scikit-image")
@pytest.mark.parametrize("orders", ["FFF", "CFF", "CFC", "CCF", "FCC"])
def test_a_watershed_in_any_order(orders, monkeypatch):
    markers = np.zeros((30, 40), int)
    markers[5, 5], markers[20, 30] = 1, 2
    arrays = noise((30, 40)), markers, noise((30, 40), seed=1) > 0.1
    image, markers, mask = map(np.asarray, arrays, [None] * 3, orders)
    expected = skimage.segmentation.watershed(image, markers, mask=mask)
    with rfast.patch():
        found = skimage.segmentation.watershed(image, markers, mask=mask)
    np.testing.assert_array_equal(found, expected)
    monkeypatch.setattr(originals, "scipy_fuses", lambda: True)
    with originals.watch() as reasons:
        rfast.segmentation.watershed(*arrays[:2], compactness=0.1)
    assert reasons
