"""Tensors, labelled arrays, tables and pictures under a patch."""

import inspect
import warnings

import dask.array as da
import numpy as np
import pandas
import PIL.Image
import pytest
import xarray
from helpers.oracles import noise
from helpers.twins import RECORDS
from scipy import ndimage
from skimage import filters, morphology

import rfast
from rfast._compat import originals
from rfast._compat.records.differences import difference
from rfast._patch import containers
from rfast._verification.strategies import USUAL_TYPES, RandomCall

WRAPPERS = {
    "torch": lambda array: pytest.importorskip("torch").from_numpy(array),
    "xarray": xarray.DataArray,
    "pandas": lambda array: (pandas.Series if array.ndim == 1 else pandas.DataFrame)(array),
    "PIL.Image": PIL.Image.fromarray,
}
kinds = pytest.mark.parametrize("kind", WRAPPERS)


@kinds
@pytest.mark.parametrize("check", [False, True])
def test_they_are_served_and_give_the_originals_result(kind, check, capsys):
    image, wrap = noise((60, 70), "f4"), WRAPPERS[kind]
    labels = (image * 4).astype("u1")

    def program():
        return [
            ndimage.gaussian_filter(wrap(image), 2),
            ndimage.median_filter(input=wrap(labels), size=3),
            ndimage.maximum(image, wrap(labels), [1, 2]),
            filters.difference_of_gaussians(wrap(image), 1),
        ]

    wanted = program()
    with rfast.patch(check=check):
        found = program()
    assert list(map(type, found)) == list(map(type, wanted))
    assert difference(found, wanted) < 1e-5
    assert not check or "checked 4 calls. All results" in capsys.readouterr().err


@pytest.mark.falls_back("")
def test_what_the_original_keeps_or_refuses_is_left_to_it():
    mask = xarray.DataArray(noise(30) > 0.5)
    wanted = morphology.remove_small_objects(mask, max_size=2)
    assert type(wanted) is xarray.DataArray
    with rfast.patch():
        assert type(morphology.remove_small_objects(mask, max_size=2)) is type(wanted)
        with pytest.raises(AttributeError):
            filters.sobel(PIL.Image.fromarray(noise((30, 30), "f4")))


def test_lazy_arrays_and_the_array_api_stay_as_they_are(monkeypatch):
    def is_converted(value):
        [found], _ = containers.with_arrays("ndimage", "label", ["input"], [value], {})
        return found is not value

    assert not is_converted(xarray.DataArray(da.ones((4, 4))))
    assert not is_converted(pandas.DataFrame([["a"]]))
    assert is_converted(xarray.DataArray(np.ones((4, 4))))
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")
    assert not is_converted(xarray.DataArray(np.ones((4, 4))))


def test_tensors_that_numpy_cannot_read():
    torch = pytest.importorskip("torch")
    for tensor in torch.ones(9, 9, requires_grad=True), torch.ones(9, 9, device="meta"):
        with rfast.patch(), originals.watch() as reasons, pytest.raises((RuntimeError, TypeError)):
            ndimage.gaussian_filter(tensor, 1)
        assert reasons == ["an argument is a special kind of array"]


def outcome(record, args, options):
    result = record.original(*args, **options)
    result = list(result) if inspect.isgenerator(result) else result
    return type(result), record.reads(result) if record.reads else result


@pytest.mark.slow
@kinds
def test_the_originals_read_them_as_they_read_arrays(kind):
    """This holds the lists of functions to the installed releases."""
    compared = 0
    for record, seed in ((r, seed) for r in RECORDS.values() for seed in range(12)):
        call = RandomCall(record, seed, USUAL_TYPES) if record.has_original else None
        if not call or record.strategies.is_unsafe(call) or not isinstance(call.first, np.ndarray):
            continue
        options = {k: v for k, v in call.options.items() if k not in originals.OUTPUTS}
        with warnings.catch_warnings(action="ignore"):
            try:
                wrapped = WRAPPERS[kind](np.array(call.first, order="C"))
                [array], _ = containers.with_arrays(
                    record.package, record.name, ["x"], [wrapped], options
                )
                if array is wrapped:
                    continue
                wanted = outcome(record, [array], options)
            except Exception:
                continue
            found = outcome(record, [wrapped], options)
        assert found[0] is wanted[0], record.key
        assert difference(found[1], wanted[1]) == 0, record.key
        compared += 1
    assert compared > 200
