"""A program written against a release keeps working: `released.txt` only ever grows."""

import ast
import doctest
import importlib
import inspect
import pickle
import pickletools
import pkgutil
import re
from pathlib import Path

import numpy
import pytest
import scipy
import skimage
from helpers.processes import python
from helpers.twins import RECORDS

import rfast
from rfast._compat.mirrors import WITH_TWINS, listed, original_of

LINES = (Path(__file__).parent / "released.txt").read_text(encoding="utf-8").splitlines()
RELEASED = dict(line.split("(", 1) for line in LINES)
# Defaults that gave wrong results. The upgrade notes list them.
CORRECTED = {"rfast.zero_crossings": {"threshold": None}}
# Release 0.3.0 wrote this: each public function by name, and splines with some of their values.
PICKLE = Path(__file__).parent / "released.pickle"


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
    for package in {*packages, *WITH_TWINS}:
        module = importlib.import_module(f"rfast.{package}")
        lazy = listed(package) if package in WITH_TWINS else ()
        twins = {name: getattr(module, name) for name in lazy}
        for name, value in (vars(module) | twins).items():
            if inspect.isfunction(value) and not name.startswith("_"):
                yield f"rfast.{package}.{name}"


def test_nothing_is_public_by_accident():
    assert set(public_functions()) == {*RELEASED, "rfast.FittedSpline"}


@pytest.mark.parametrize("package", WITH_TWINS)
def test_stubs_list_the_twins_and_the_names_that_fall_through(package):
    module = importlib.import_module(f"rfast.{package}")
    tree = ast.parse(Path(module.__file__ + "i").read_text(encoding="utf-8"))
    names = {alias.asname: line.level for line in tree.body for alias in line.names}
    twins = {twin.name for twin in RECORDS.values() if twin.package == package}
    inner = {name.rpartition(".")[2] for name in WITH_TWINS if name.startswith(f"{package}.")}
    assert {name for name, level in names.items() if level == 1} == twins | inner
    # The stubs follow these releases. Others have a few names more or less.
    if (scipy.__version__[:4], skimage.__version__[:4]) == ("1.17", "0.26"):
        assert names.keys() == set(importlib.import_module(original_of(package)).__all__)


# How the description of a common parameter begins, in every function that has it.
WORDING = {
    "mode": ("How to extend the image beyond its borders", '``"natural"``', "As for"),
    "cval": "The value beyond the borders",
    "origin": "Move the window this many samples toward the",
    "output": "Where to put the result, or its type",
    "out": "Where to put the result.",
    "axis": "The axis to work along",
    "axes": ("The axes to work along; all by default.", "The one to three axes", "The two axes"),
    "channel_axis": "The axis of colours or other channels",
    "preserve_range": "Keep the values of an integer image",
    "spacing": "The size of a voxel",
    "truncate": "End the kernel this many sigmas from its centre.",
}


@pytest.mark.parametrize("name", [name for name in RELEASED if ".design." not in name])
def test_help_covers_every_argument_in_the_common_wording(name):
    function = pkgutil.resolve_name(name)
    section = inspect.getdoc(function).partition("Parameters\n")[2].partition("\n\n")[0]
    described = {
        key: " ".join(text.split())
        for keys, text in re.findall(r"^([*\w, ]+) : .*\n((?: {4}.*\n?)+)", section, re.MULTILINE)
        for key in keys.replace("*", "").split(", ")
    }
    assert list(described) == list(inspect.signature(function).parameters)
    for key in described.keys() & WORDING.keys():
        assert described[key].startswith(WORDING[key]), key


@pytest.mark.falls_back("")
@pytest.mark.parametrize("name", [*RELEASED, "rfast.FittedSpline"])
def test_the_examples_in_the_help(name):
    text = inspect.getdoc(pkgutil.resolve_name(name))
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(examples).failed == 0


def test_the_pickles_of_a_release_load_in_a_new_process():
    source = """
import pickle, pkgutil, sys
import numpy as np

with open(sys.argv[1], "rb") as file:
    stored = pickle.load(file)
for name, function in stored["functions"].items():
    assert function is pkgutil.resolve_name(name), name
for spline, at, values in stored["splines"].values():
    assert type(spline) is sys.modules["rfast"].FittedSpline
    np.testing.assert_array_equal(spline(at), values)
robust = stored["splines"]["robust"][0]
print(len(stored["functions"]) > 200, end=" ")
print(robust.lam.round(3), robust.dof.round(3), robust.outliers.ndim)
"""
    done = python("-c", source, str(PICKLE))
    assert done.stdout == "True [0.14 0.14] [7.244 7.244] 2\n", done.stderr


def test_new_pickles_name_only_public_modules():
    functions = list(map(pkgutil.resolve_name, RELEASED))
    spline = rfast.fit_spline([0, 1, 3, 4], [0, 2, 5, 8], lam=1)
    data = pickle.dumps((functions, spline))
    words = {str(word) for _, word, _ in pickletools.genops(data)}
    assert not [word for word in words if word.startswith("rfast") and "._" in word]
    assert pickle.loads(data)[0] == functions
