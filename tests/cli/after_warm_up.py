"""What `python -m rfast warmup` promises. That takes minutes, so only `.ci/run` runs this file."""

import warnings

import numpy as np
import pytest
import skimage
from helpers.twins import RECORDS

import rfast
from rfast._cli import usual_calls
from rfast._compat.mirrors import WITH_TWINS
from rfast._jit.kernel import Kernel
from rfast._patch import fast_path

pytestmark = pytest.mark.falls_back("")  # a call that goes to an original compiles nothing either


@pytest.fixture(autouse=True)
def nothing_compiles(monkeypatch):
    compiled = []
    build = Kernel._build
    monkeypatch.setattr(Kernel, "_build", lambda *a: compiled.append(a[0].function) or build(*a))
    with warnings.catch_warnings(action="ignore"):
        yield
    assert not compiled


@pytest.mark.parametrize("package", ["", *WITH_TWINS])
def test_the_warm_ups_calls_are_valid(package):
    """It ignores a function's refusals, and so would also ignore a misspelt argument."""
    for name, call in usual_calls.calls(package, "float64"):
        if np.shape(call.args[-1])[:2] == (72, 72):
            assert call() is not None, name


def test_every_fast_path_serves_one_of_the_warm_ups_calls():
    served = {
        name
        for dtype in ("bool", "float64")
        for name, call in usual_calls.small_calls(np.eye(20, dtype=dtype))
        if call() is not None
    }
    assert served == fast_path.KEYS


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4", "f8"])
@pytest.mark.parametrize("name", RECORDS)
def test_a_twin_on_a_photograph(name, dtype):
    twin, image = RECORDS[name], skimage.data.coins().astype(dtype)
    image = image / image.dtype.type(255) if "f" in dtype else image
    assert twin.sample(twin.function, image) is not None
    with rfast.patch():
        assert twin.sample(twin.original, image) is not None


def test_the_readmes_example():
    image = skimage.data.camera()
    results = [
        rfast.filters.gaussian(image, 20),
        rfast.feature.canny(image, 3),
        rfast.morphology.white_tophat(image, rfast.morphology.disk(15)),
        rfast.variable_gaussian(image, np.hypot(*np.mgrid[-256:256, -256:256]) / 30),
    ]
    assert all(result.shape == image.shape for result in results)
