"""``check``, ``skip``, ``verify``, and what the report makes of a stack."""

import contextlib
import functools
import sys
import types
import warnings

import numpy as np
import pytest
import scipy.ndimage
import skimage
from helpers.processes import python
from helpers.stores import Stored

import rfast
from rfast._cli import verify
from rfast._compat import originals
from rfast._compat.records import all_records
from rfast._core.regionprops import properties, tables
from rfast._jit import folders
from rfast._patch import names, notebook, samples, trust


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


@pytest.mark.parametrize(("name", "verdict"), [("perimeter", "went beyond"), ("area", "within")])
def test_the_properties_that_a_program_reads_are_checked(name, verdict, image, monkeypatch, capsys):
    monkeypatch.setitem(properties.FORMULAS, "perimeter", lambda p: p["area"])
    labels = scipy.ndimage.label(image > 0.6)[0]
    wanted = [region[name] for region in skimage.measure.regionprops(labels)]
    with rfast.patch(check=True):
        monkeypatch.setattr(skimage.measure._regionprops, "pdist", None)  # for Feret's diameter
        assert [region[name] for region in skimage.measure.regionprops(labels)] == wanted
    assert verdict in capsys.readouterr().err.splitlines()[0]


def test_a_lost_column_is_caught(image, monkeypatch, capsys):
    columns = tables.columns
    monkeypatch.setattr(tables, "columns", lambda *args: {"label": columns(*args)["label"]})
    with rfast.patch(check=True):
        skimage.measure.regionprops_table(scipy.ndimage.label(image > 0.6)[0])
    assert "regionprops_table  <-- BEYOND" in capsys.readouterr().err


@pytest.mark.falls_back("the program's own function twice")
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
    assert all(name in table for name in ("resize", "sato", "small_objects"))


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


@pytest.mark.windows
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
    trust._verified.cache_clear()
    assert not trust.is_trusted("scipy", "ndimage.laplace", warns=False)
    with pytest.warns(RuntimeWarning, match="rfast verify"):
        assert not trust.is_trusted("scipy", "ndimage.laplace")


def test_the_extension_reaches_the_names_that_a_package_holds(monkeypatch):
    package = types.ModuleType("analysis")
    package.blur = skimage.filters.gaussian
    package.label = scipy.ndimage.label
    modules = {m.__name__: m for m in (*names.loaded(), package)}
    monkeypatch.setattr(names, "sys", types.SimpleNamespace(modules=modules))
    shell = types.SimpleNamespace(user_ns={}, register_magic_function=lambda *_: None)
    notebook.load_ipython_extension(shell)
    notebook.unload_ipython_extension(shell)
    assert package.blur.original is skimage.filters.gaussian
    assert package.label.original is scipy.ndimage.label


def test_the_report_tells_early_imports_and_chunks_from_the_rest(image, monkeypatch):
    early = scipy.ndimage.generic_filter1d, skimage.transform.warp
    seen = []

    def look(points, *_):
        seen.append(samples.sample_of(sys._getframe(), names.by_code()))
        return points

    with rfast.patch():
        early[0](image[:1], look, 1)
        early[1](image, look)
        monkeypatch.setattr(Stored, "__getitem__", lambda _, place: look(image[place]))
        rfast.chunked.threshold_otsu(Stored(image, (20, 50))).compute(scheduler="sync")
    assert [sample[1:] for sample in seen[:3]] == [
        (samples.NO_TWIN, "scipy.ndimage.generic_filter1d"),
        (samples.TOO_EARLY, "skimage.transform.warp"),
        (samples.BY_NAME, "rfast.chunked"),
    ]


def awkward_images():
    camera = skimage.data.camera()[100:356, 150:406]
    noise = np.random.default_rng(0).normal(0, 1, camera.shape)
    highlight = np.pad(np.full((6, 6), 60_000), [(100, 150)] * 2)
    yield from (camera.astype("f4"), camera * np.float32(1e-12), camera // 16 + np.uint16(30_000))
    for image in noise, noise + 30_000, noise + highlight, np.where(camera > 100, 1000.1, 0.7):
        yield from (image, image.astype("f4"))
    yield (noise + 60_000 * (np.arange(256) > 125)).astype("f4")


@pytest.mark.slow
@pytest.mark.falls_back("")
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("key", [key for key, record in all_records().items() if record.is_patched])
def test_no_false_alarm_on_offsets_highlights_and_plateaus(key, capsys):
    record = all_records()[key]
    with rfast.patch(check=True):
        for image in awkward_images():
            with contextlib.suppress(ValueError):  # the original's, for values out of its range
                record.sample(record.original, image)
    assert "All results were within" in capsys.readouterr().err.splitlines()[0]
