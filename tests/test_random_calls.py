"""Every twin beside its original on random calls, by itself and under a patch."""

import inspect
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_calls import RANKS, Call
from twins import DECLARED, STATED

import rfast

every_twin = pytest.mark.parametrize("key", DECLARED)
# A result's rounding errors grow with this power of the image's values.
POWERS = {"variance": 2, "structure_tensor": 2, "corner_shi_tomasi": 2, "corner_harris": 4}
OF_NUMPY = "encountered in|All-NaN|WRITEBACKIFCOPY"  # warnings from within the originals
RATIOS = "frangi meijering filters.hessian shape_index similarity"


def outcome(function, call):
    """Return the result or the type of the error, and the categories of the warnings."""
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        try:
            result = function(call.first, **call.options)
            result = list(result) if inspect.isgenerator(result) else result
        except Exception as error:
            return type(error), None
    return result, {w.category for w in caught if not re.search(OF_NUMPY, str(w.message))}


def finite_peak(values):
    return np.max(np.abs(values, dtype=float), where=np.isfinite(values), initial=0)


def assert_same(ours, theirs, call, name):
    assert type(ours) is type(theirs)
    if isinstance(theirs, list | tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair, call, name)
        return
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
    if theirs.dtype.kind != "f":
        np.testing.assert_array_equal(ours, theirs)
        return
    single = theirs.itemsize < 8 or call.dtype == "f4"
    size = max(finite_peak(call.first), abs(call.options.get("cval", 0)))
    if "data_range" in call.options and not single:  # variances are compared with its square
        size = max(size / call.options["data_range"], 1) ** 2
    else:
        size = 1 if call.is_among(RATIOS) else size ** POWERS.get(name, 1)
    within = STATED[name][4 if single else 8] * max(size, finite_peak(theirs))
    if name == "sato" and call.ndim == 3:  # it takes the root of an eigenvalue that may be 0
        within = max(within, np.finfo(theirs.dtype).eps ** 0.5 * size)
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=within)


def deviates(call, theirs):
    """Tell whether the manual lists this call among those on which a twin differs."""
    options = call.options
    if call.is_among("ndimage.gaussian"):
        is_shuffled = list(options.get("axes", ())) != sorted(options.get("axes", ()))
        return theirs.dtype.kind != "f" or is_shuffled or options.get("output") is call.image
    if call.is_among("affine_transform shift rotate") and options.get("output") is call.image:
        return True
    if call.kind == "gaps" and call.dtype.kind == "f":
        names = (
            "uniform niblack sauvola spline zoom resize rescale pyramid gabor blob_ sato hessian"
        )
        if call.is_among(f"{names} {RATIOS} rolling_ball structure_tensor corner_"):
            return True
    if call.dtype == "i8" and options.get("mode") in ("max", "ignore"):
        return True  # SciPy rounds the largest integer
    if call.is_among("gabor"):
        return call.dtype.kind != "f"
    if call.is_among("similarity niblack sauvola"):  # the original loses a variance's digits
        is_single = np.prod(options.get("window_size", 3)) == 1
        return is_single or (call.dtype == "f4" and call.kind == "offset")
    has_ties = call.kind in ("blocks", "dots", "offset") or call.dtype == bool
    return call.is_among(RATIOS) and (has_ties or ("hessian" in call.key and call.ndim == 3))


def breaks_scipy(call):
    """SciPy reads or writes out of bounds on these, mostly where an axis is very short."""
    options = call.options
    if call.is_among("binary") and options.get("iterations", 1 - call.is_among("fill_ propa")) != 1:
        is_wide = getattr(options.get("output"), "itemsize", 1) > 1
        return is_wide or min(call.shape) < max(np.shape(options.get("structure", np.ones(3))))
    output = options.get("output", options.get("out"))
    if call.is_among(RANKS) and call.ndim == 1 and output is not None:  # it ignores their type
        return getattr(output, "dtype", output) != call.dtype
    if call.is_among(RANKS) and call.shape == (1,) and options.get("mode") == "mirror":
        return True
    is_reflected = options.get("mode", "reflect") == "reflect"
    return (
        call.is_among(f"gabor correlate convolve {RANKS}") and is_reflected and min(call.shape) < 5
    )


def check(key, seed):
    twin = DECLARED[key]
    first, second, third = (Call(key, twin, seed) for _ in range(3))
    if breaks_scipy(first):
        return
    theirs, warned = outcome(twin.original, first)
    with rfast.patch():
        patched = outcome(twin.original, second)
    ours = outcome(twin.function, third)
    if warned is None:
        assert patched[0] is theirs or patched[1] is not None
        assert ours[1] is not None or issubclass(ours[0], (theirs, ValueError))
        return
    assert patched[1] == warned, patched[0]
    assert_same(patched[0], theirs, first, twin.name)
    if not deviates(first, theirs):
        assert ours[1] == warned, ours[0]
        assert_same(ours[0], theirs, first, twin.name)
        assert_same(third.image, first.image, first, twin.name)  # untouched, or the output
        for key in {"output", "distances", "indices"} & first.options.keys():
            assert_same(third.options[key], first.options[key], first, twin.name)


@every_twin
@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_random_calls(key, seed):
    check(key, seed)
