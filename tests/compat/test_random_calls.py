"""Every twin beside its original on random calls, by itself and under a patch."""

import inspect

import numpy as np
import pytest
from helpers.twins import RECORDS

from rfast._compat import originals, twins
from rfast._patch import names
from rfast._verification import strategies
from rfast._verification.random_calls import compare


def check(record, seeds, types):
    if not record.has_original:
        pytest.skip("the installed release lacks this function")
    verdict = compare(record, seeds, types)
    assert not verdict.faults
    assert verdict.valid >= len(seeds) / 5
    assert verdict.served >= record.strategies.served * verdict.valid, "too few were served"
    # A patch is stricter, and falls back more often.
    assert verdict.served_patched >= record.strategies.served * verdict.valid / 4


@pytest.mark.slow
@pytest.mark.parametrize("key", RECORDS)
def test_usual_types(key):
    check(RECORDS[key], range(24), strategies.USUAL_TYPES)


@pytest.mark.slow
@pytest.mark.parametrize("key", RECORDS)
def test_all_types(key):
    check(RECORDS[key], range(100, 160), strategies.ALL_TYPES)


def replace(key, monkeypatch, body):
    record = RECORDS[key]

    def function(*args, **options):
        return body(record.original, *args, **options)

    function.__signature__ = inspect.signature(record.function)
    function.__module__, function.__name__ = f"rfast.{record.package}._any", record.name
    monkeypatch.setattr(names, "_stand_ins", {})  # which would remember the twin
    monkeypatch.setattr(f"rfast.{key}", twins.twin()(function))


@pytest.mark.parametrize("key", ["ndimage.median_filter", "ndimage.label", "transform.warp"])
def test_a_twin_that_always_falls_back_fails(key, monkeypatch):
    replace(key, monkeypatch, lambda *_, **__: originals.fall_back("always"))
    with pytest.raises(AssertionError, match="too few were served"):
        check(RECORDS[key], range(24), strategies.USUAL_TYPES)


def test_a_twin_that_accepts_what_its_original_refuses_fails(monkeypatch):
    def lenient(original, *args, **options):
        try:
            return original(*args, **options)
        except (ValueError, RuntimeError):
            return np.zeros(1)

    replace("filters.sato", monkeypatch, lenient)
    faults = compare(RECORDS["filters.sato"], range(24), strategies.USUAL_TYPES).faults
    assert any("gave 'a result'" in fault for fault in faults)
