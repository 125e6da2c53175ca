"""`rfast.patch` and `rfast.unpatch`."""

import importlib
import pickle
import sys

import numpy as np
import pytest
import scipy.ndimage
import skimage
from oracles import gap, noise, photograph

import rfast
from rfast import _separable


def functions():
    return (
        scipy.ndimage.gaussian_filter,
        skimage.filters.gaussian,
        skimage.feature.canny,
        sys.modules["skimage.feature._canny"].gaussian,
    )


@pytest.fixture
def calls(monkeypatch):
    """Counts the engine's runs."""
    made, run = [], _separable.run
    monkeypatch.setattr(_separable, "run", lambda *a, **k: made.append(1) or run(*a, **k))
    return made


@pytest.mark.parametrize(
    "program",
    [
        lambda x: skimage.transform.resize(x, (20, 25)),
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
        assert gap(program(image), expected) < 1e-4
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
    monkeypatch.delitem(sys.modules, "skimage.filters._unsharp_mask")
    monkeypatch.setattr(skimage.filters, "_unsharp_mask", None)
    with rfast.patch():
        module = importlib.import_module("skimage.filters._unsharp_mask")
        kept = skimage.filters.gaussian
    assert module.gaussian is skimage.filters.gaussian is not kept
    kept(noise((5, 5)))
    assert not calls


def test_what_rfast_refuses_goes_to_the_original(calls):
    image = noise((8, 9))
    expected = scipy.ndimage.gaussian_filter(image, (-1, 1))
    with rfast.patch():
        np.testing.assert_array_equal(scipy.ndimage.gaussian_filter(image, (-1, 1)), expected)
        with pytest.raises(ValueError, match="less than zero"):
            skimage.filters.gaussian(image, -1)
    assert not calls


def test_twins_do_not_change_under_a_patch():
    image = noise((30, 30))
    expected = rfast.filters.threshold_local(image, 5, "mean"), rfast.feature.canny(image)
    with rfast.patch(), pytest.warns(FutureWarning) as caught:  # noqa: PT031
        results = skimage.filters.threshold_local(image, 5, "mean"), rfast.feature.canny(image)
        skimage.feature.hessian_matrix(image)
    np.testing.assert_array_equal(results, expected)
    assert caught[0].filename == __file__
