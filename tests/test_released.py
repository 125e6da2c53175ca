"""A program written against a release keeps working: `released.txt` only ever grows."""

import ast
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import numpy
import pytest

import rfast

LINES = (Path(__file__).parent / "released.txt").read_text().splitlines()
RELEASED = dict(line.split("(", 1) for line in LINES)
# Defaults that gave wrong results. The upgrade notes list them.
CORRECTED = {"rfast.zero_crossings": {"threshold": None}}


@pytest.mark.parametrize("name", RELEASED)
def test_every_released_call_still_binds_and_means_the_same(name):
    then = inspect.signature(
        eval(f"lambda {RELEASED[name][:-1]}: None", {"numpy": numpy})
    ).parameters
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


@pytest.mark.parametrize(
    "package",
    ["filters", "feature", "ndimage", "transform", "metrics", "morphology", "restoration"],
)
def test_stubs_list_the_twins_and_the_names_that_fall_through(package):
    module = importlib.import_module(f"rfast.{package}")
    tree = ast.parse(Path(module.__file__ + "i").read_text())
    listed = {alias.asname: line.level for line in tree.body for alias in line.names}
    twins = {name.rpartition(".")[2] for name in RELEASED if name.startswith(f"rfast.{package}.")}
    assert {name for name, is_ours in listed.items() if is_ours} == twins
    # Older and newer originals have a few names more or less.
    assert len(listed.keys() ^ set(module.__all__)) <= 5


def test_the_reference_has_every_function():
    page = (Path(__file__).parent.parent / "docs" / "reference.md").read_text()
    assert set(re.findall(r"autofunction:: (\S+)", page)) == RELEASED.keys()
