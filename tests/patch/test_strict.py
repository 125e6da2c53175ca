"""`rfast.strict`, as a library would use it."""

import concurrent.futures
import importlib
import inspect
import pickle

import numpy as np
import pytest
import scipy.ndimage
import skimage
from helpers.oracles import noise
from helpers.processes import script
from helpers.twins import RECORDS

import rfast
from rfast._compat import originals
from rfast._compat.mirrors import WITH_TWINS, original_of
from rfast._patch import router
from rfast.strict import filters, ndimage

QUIET = "--follow-imports=silent", "--ignore-missing-imports"


@pytest.mark.parametrize("package", WITH_TWINS)
def test_it_has_the_originals_names_and_signatures(package):
    ours, theirs = map(importlib.import_module, (f"rfast.strict.{package}", original_of(package)))
    assert dir(ours) == sorted(theirs.__all__)
    for record in (r for r in RECORDS.values() if r.package == package and r.has_original):
        function = getattr(ours, record.name)
        assert inspect.signature(function) == inspect.signature(record.original)
        assert pickle.loads(pickle.dumps(function)) is function
        assert hasattr(function, "original") == record.is_patched


def test_it_serves_with_a_patchs_promise_and_patches_nothing(monkeypatch):
    served, serve = [], router.Router._serve
    monkeypatch.setattr(router.Router, "_serve", lambda *a, **k: served.append(1) or serve(*a, **k))
    image = (noise((60, 70)) * 255).astype("u1")
    for name, argument in ("gaussian_filter", 2), ("median_filter", 3), ("white_tophat", 5):
        found = getattr(ndimage, name)(image, argument)
        np.testing.assert_array_equal(found, getattr(scipy.ndimage, name)(image, argument))
    assert len(served) == 4
    assert not hasattr(scipy.ndimage.gaussian_filter, "original")


@pytest.mark.falls_back("does not know all of its arguments")
def test_it_takes_only_the_originals_arguments():
    with pytest.raises(TypeError, match="method"):
        filters.gaussian(noise((9, 9)), method="vyv")


def test_other_names_are_the_originals():
    from rfast.strict.io import imread

    from rfast.strict import data, io
    from rfast.strict.filters.rank import windowed_histogram

    assert (data, io, imread) == (skimage.data, skimage.io, skimage.io.imread)
    assert windowed_histogram is skimage.filters.rank.windowed_histogram
    with pytest.raises(ImportError):
        from rfast.strict import nothing  # noqa: F401


def test_threads_and_a_patch_in_another_thread():
    image = noise((200, 200))
    wanted = ndimage.gaussian_filter(image, 3)

    def work(number):
        if number % 2:
            return ndimage.gaussian_filter(image, 3)
        with rfast.patch():
            return ndimage.gaussian_filter(image, 3)

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(found, wanted) for found in pool.map(work, range(40)))
    with rfast.patch(skip="gaussian_filter"), originals.watch() as reasons:
        ndimage.gaussian_filter(image, 3)
    assert reasons == ["it is skipped"]


def test_its_import_loads_nothing():
    code = """
        import sys
        from rfast.strict import ndimage, filters, measure
        print({"numpy", "scipy", "skimage", "numba", "typing"} & set(sys.modules) - before)
    """
    assert script("import sys; before = set(sys.modules)\n" + code.replace(" " * 8, "")) == "set()"


def test_it_neither_waits_nor_prints_with_an_empty_cache(tmp_path):
    """The call is long enough that `run` would wait for the compiler."""
    code = """
        import sys, numpy as np
        from rfast.strict import ndimage
        from rfast._patch import compile_queue

        class Terminal:
            isatty = lambda self: True
            write = lambda self, text: print("wrote", text)
            flush = lambda self: None

        sys.stderr = Terminal()
        compile_queue._COMPILING = 0
        ndimage.gaussian_filter(np.ones((600, 600)), 2)
        print("numba" in sys.modules, len(compile_queue.requests._queued))
    """
    assert script(code, NUMBA_CACHE_DIR=str(tmp_path), RFAST_BACKGROUND="0") == "False 1"


@pytest.mark.slow
def test_a_type_checker_sees_its_names(tmp_path):
    api = pytest.importorskip("mypy.api")
    code = """
from rfast.strict import filters, ndimage
from rfast.strict.filters.rank import minimum
reveal_type((ndimage.gaussian_filter, filters.gaussian, minimum))
ndimage.gausian_filter
"""
    found = api.run(["--config-file=", "--cache-dir", str(tmp_path), *QUIET, "-c", code])[0]
    assert found.count("sigma:") == 2
    assert 'has no attribute "gausian_filter"' in found
    assert "Found 1 error" in found
