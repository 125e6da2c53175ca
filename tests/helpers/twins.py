"""Calls a twin beside its original, and holds it to a stated difference."""

import inspect

import numpy as np
from helpers.oracles import gap

from rfast._compat.records import all_records

RECORDS = all_records()


def record_of(name):
    """Find a record by its full name, or by a bare one that only it has."""
    [record] = [r for key, r in RECORDS.items() if name in (key, r.name)]
    return record


def stated(name, itemsize):
    tolerance = record_of(name).tolerance
    return tolerance.single if itemsize == 4 else tolerance.double


def both(name, *args, **options):
    """A test fails if the twin hands its call over, unless the test is marked `falls_back`."""
    record = record_of(name)
    known = inspect.signature(record.original).parameters
    shared = {key: value for key, value in options.items() if key in known}
    return record.function(*args, **options), record.original(*args, **shared)


def planes(name, result):
    if name == "multiscale_basic_features":
        return list(np.moveaxis(result, -1, 0))
    return result if isinstance(result, list) else [result]


def assert_alike(name, image, *args, within=None, floor=0, **options):
    """The difference is a share of the original's largest magnitude."""
    ours, theirs = both(name, image, *args, **options)
    assert type(ours) is type(theirs)
    if within is None:
        within = stated(name, 4 if np.asarray(image).dtype == "f4" else 8)
    largest = np.max(np.abs(theirs), where=np.isfinite(theirs), initial=0)
    for a, b in zip(planes(name, ours), planes(name, theirs), strict=True):
        assert a.dtype == b.dtype
        np.testing.assert_array_equal(np.isnan(a), np.isnan(b))
        a, b = np.nan_to_num(a), np.nan_to_num(b)
        size = abs(b).max() if name == "multiscale_basic_features" else largest
        assert gap(a, b) <= within * size + floor
    return ours, theirs
