"""``check``, ``skip``, ``verify``, and what the report makes of a stack."""

import functools
import sys
import types
import warnings

import dask.array as da
import numpy as np
import pytest
import scipy.ndimage
import skimage
from helpers.processes import python

import rfast
from rfast._cli import verify
from rfast._conventions import originals
from rfast._engine.regions import properties
from rfast._jit import folders
from rfast._patching import names, notebook, samples, trust
from rfast._records import all_records


@pytest.fixture
def image(rng):
    return rng.random((40, 50))


@pytest.fixture
def wrong_filter(monkeypatch):
    twin = rfast.ndimage.uniform_filter

    @functools.wraps(twin)
    def wrong(*args, **options):
        result = twin(*args, **options)
        result.flat[0] += 1e-3
        return result

    monkeypatch.setattr(names, "_stand_ins", {})  # which would remember the twin
    monkeypatch.setattr("rfast.ndimage.uniform_filter", wrong)


def test_a_wrong_twin_is_caught_and_the_program_gets_the_original(image, wrong_filter, capsys):
    wanted = scipy.ndimage.uniform_filter(image, 5)
    with rfast.patch(check=True):
        scipy.ndimage.gaussian_filter(image, 2)
        assert scipy.ndimage.uniform_filter(image, 5, output=image) is image
    np.testing.assert_array_equal(image, wanted)
    printed, table = capsys.readouterr()
    verdict, _, right, wrong = table.splitlines()
    assert not printed
    assert "2 calls. 1 of the functions went beyond" in verdict
    assert right.endswith("scipy.ndimage.gaussian_filter")
    assert wrong.endswith("uniform_filter  <-- BEYOND THE BOUND")


def test_a_wrong_lazy_property_is_caught(image, monkeypatch, capsys):
    monkeypatch.setitem(properties.FORMULAS, "extent", lambda p: p["area"])
    labels = scipy.ndimage.label(image > 0.6)[0]
    with rfast.patch(check=True):
        regions = skimage.measure.regionprops(labels)
    assert "regionprops  <-- BEYOND" in capsys.readouterr().err
    assert not regions[0]._cache
    assert regions[0].extent <= 1


@pytest.mark.hands_over("the program's own function twice")
def test_checking_changes_nothing_that_a_program_sees(image, capsys):
    def shift(points):
        print("mapped")
        return points + 0.5

    def corner(mask):
        print("measured")
        return mask[0, 0]

    def program():
        mask = image > 0.7
        labels = scipy.ndimage.label(mask)[0]
        with warnings.catch_warnings(record=True, action="always") as caught:
            results = [
                *skimage.transform.pyramid_gaussian(image, 2),
                skimage.filters.sato(image, iter([1, 2])),
                skimage.morphology.remove_small_objects(mask, 3),
                skimage.transform.warp(image, shift),
                *skimage.measure.regionprops_table(labels, extra_properties=[corner]).values(),
            ]
        told = [(str(warning.message), warning.lineno) for warning in caught]
        return [result.tobytes() for result in results], told, capsys.readouterr().out

    wanted = program()
    with rfast.patch(check=True):
        assert program() == wanted
    table = capsys.readouterr().err
    assert "All results were within" in table
    assert all(name in table for name in ("resize", "sato", "small_objects", "_table"))


@pytest.mark.parametrize("key", ["filters.sato", "metrics.structural_similarity"])
def test_a_bound_that_depends_on_the_call(key, image, capsys):
    with rfast.patch(check=True):
        all_records()[key].sample(all_records()[key].original, image.astype("f4"))
    assert "1 call. All results were within" in capsys.readouterr().err


@pytest.mark.parametrize("skip", ["label", "gaussian, scipy.ndimage.label", ["ndimage.label"]])
def test_a_skipped_function_is_left_alone(skip, image):
    with rfast.patch(skip=skip), originals.watch() as reasons:
        scipy.ndimage.label(image > 0.5)
        scipy.ndimage.uniform_filter(image)
    with rfast.patch():
        scipy.ndimage.label(image > 0.5)
    assert reasons == ["it is skipped"]


def test_an_unknown_name_cannot_be_skipped():
    with pytest.raises(ValueError, match="'gausian'"):
        rfast.patch(skip="gausian")
    done = python("-m", "rfast", "run", "--skip", "abel", "-c", "print(1)")
    assert (done.returncode, done.stdout) == (2, "")


def test_the_options_of_run():
    code = (
        "import numpy as np; from scipy import ndimage; x = np.ones((600, 600));"
        "print(ndimage.uniform_filter(x).sum(), ndimage.gaussian_filter(x, 1).shape)"
    )
    done = python("-m", "rfast", "run", "--check", "--skip=gaussian_filter", "-c", code)
    assert (done.returncode, done.stdout) == (0, "360000.0 (600, 600)\n")
    assert "rfast checked 1 call. All results" in done.stderr


@pytest.mark.slow
def test_an_unknown_release_gets_the_twins_that_passed(wrong_filter, monkeypatch, tmp_path):
    monkeypatch.setattr(folders, "writable", lambda: [tmp_path])
    keys = "ndimage.uniform_filter", "ndimage.laplace"
    passed = [key for key in keys if not verify.fault_of(key)]
    assert passed == ["ndimage.laplace"]
    monkeypatch.setattr(scipy, "__version__", "9.0.0")
    trust.remember(passed)
    monkeypatch.setattr(names, "_stand_ins", {})
    monkeypatch.setattr(trust, "_verified", functools.cache(trust._verified.__wrapped__))
    with rfast.patch():
        assert hasattr(scipy.ndimage.laplace, "original")
        assert not hasattr(scipy.ndimage.uniform_filter, "original")
    monkeypatch.setattr(scipy, "__version__", "9.0.1")
    with pytest.warns(RuntimeWarning, match="rfast verify"):
        assert trust._verified.__wrapped__("scipy") == []


def test_the_extension_reaches_the_names_that_a_package_holds(monkeypatch):
    package = types.ModuleType("analysis")
    package.blur = skimage.filters.gaussian
    package.label = scipy.ndimage.label
    monkeypatch.setattr(notebook, "sys", types.SimpleNamespace(modules={"analysis": package}))
    shell = types.SimpleNamespace(user_ns={}, register_magic_function=lambda *_: None)
    notebook.load_ipython_extension(shell)
    notebook.unload_ipython_extension(shell)
    assert package.blur.original is skimage.filters.gaussian
    assert package.label.original is scipy.ndimage.label


def test_the_report_tells_early_imports_and_chunks_from_the_rest(image):
    early = scipy.ndimage.generic_filter1d, skimage.transform.warp
    seen = []

    def look(points, *_):
        seen.append(samples.sample_of(sys._getframe(), names.by_code()))
        return points

    with rfast.patch():
        early[0](image[:1], look, 1)
        early[1](image, look)
        blocks = da.from_array(image).map_blocks(look, meta=image)
        rfast.chunked.threshold_otsu(blocks).compute(scheduler="sync")
    assert [sample[1:] for sample in seen[:3]] == [
        (samples.NO_TWIN, "scipy.ndimage.generic_filter1d"),
        (samples.TOO_EARLY, "skimage.transform.warp"),
        (samples.BY_NAME, "rfast.chunked"),
    ]
