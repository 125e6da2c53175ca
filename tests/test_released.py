"""A program written against a release keeps working: `released.txt` only ever grows."""

import importlib
import inspect
import pkgutil
from pathlib import Path

import pytest

import rfast

LINES = (Path(__file__).parent / "released.txt").read_text().splitlines()
RELEASED = dict(line.split("(", 1) for line in LINES)
# Defaults that gave wrong results. The upgrade notes list them.
CORRECTED = {"rfast.zero_crossings": {"threshold": None}}


@pytest.mark.parametrize("name", RELEASED)
def test_every_released_call_still_binds_and_means_the_same(name):
    then = inspect.signature(eval(f"lambda {RELEASED[name][:-1]}: None")).parameters
    now = inspect.signature(pkgutil.resolve_name(name)).parameters

    def positional(parameters):
        return [key for key, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]

    assert positional(now)[: len(positional(then))] == positional(then)
    defaults = {key: p.default for key, p in then.items()} | CORRECTED.get(name, {})
    assert {key: now[key].default for key in then} == defaults
    assert all(p.default is not p.empty for key, p in now.items() if key not in then)


def public_functions():
    packages = [m.name for m in pkgutil.iter_modules(rfast.__path__) if not m.name.startswith("_")]
    yield from (f"rfast.{name}" for name in rfast.__all__ if name not in packages)
    for package in packages:
        for name, value in vars(importlib.import_module(f"rfast.{package}")).items():
            if inspect.isfunction(value) and not name.startswith("_"):
                yield f"rfast.{package}.{name}"


def test_nothing_is_public_by_accident():
    assert set(public_functions()) == RELEASED.keys()
