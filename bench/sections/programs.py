"""Whole programs, with and without a patch."""

import warnings

import numpy as np
from harness import patched_race, race_table
from workflows import WORKFLOWS


def quietly(program, make):
    def run():
        with warnings.catch_warnings(action="ignore"):
            return program(make())

    return run


RACES = [patched_race(name, quietly(*parts)) for name, parts in WORKFLOWS.items()]


def check(race):
    """Integers and booleans must be equal, and floats within rounding."""
    calls = race.entrants()
    for ours, theirs in zip(calls["rfast"](), calls["original"](), strict=True):
        margin = 1e-5 * abs(theirs).max() if theirs.dtype.kind == "f" else 0
        np.testing.assert_allclose(ours, theirs, 0, margin, err_msg=race.name)


def report(out):
    for race in RACES:
        check(race)
    yield "### Whole programs\n\nTheir results agree with the unpatched ones."
    yield race_table(RACES)
    mean = np.exp(np.mean(np.log([race.speedup for race in RACES])))
    yield f"The geometric mean is {mean:.1f} times; the aim is 12."
