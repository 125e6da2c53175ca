"""A call is rewritten to mean what it does in another release of scikit-image."""

import inspect

import numpy as np
import pytest

import rfast
from rfast._compat import releases, twins

SPECKS = np.repeat([True, False, True, False, True], [3, 1, 63, 1, 64])


def as_in(release, key, monkeypatch):
    monkeypatch.setattr(releases, "installed", lambda: release)
    package, name = key.split(".")
    return twins.twin()(inspect.unwrap(getattr(getattr(rfast, package), name)))


@pytest.mark.filterwarnings("ignore:min_size")
@pytest.mark.parametrize(
    ("release", "by_default", "by_older_name"),
    [((0, 25), 64, 130), ((0, 26), 0, 127), ((0, 27), 64, 130)],
)
def test_the_size_of_small_objects(release, by_default, by_older_name, monkeypatch):
    remove = as_in(release, "morphology.remove_small_objects", monkeypatch)
    assert remove(SPECKS).sum() == by_default
    assert remove(SPECKS, 3).sum() == by_older_name
    assert remove(SPECKS, max_size=3).sum() == 127


def test_a_newer_keyword_reaches_an_older_original(monkeypatch):
    remove = as_in((0, 25), "morphology.remove_small_holes", monkeypatch)
    monkeypatch.setattr(twins, "original_of", lambda key: lambda ar, area_threshold: area_threshold)
    with twins.originals.watch():
        assert remove(SPECKS.astype(int), max_size=3) == 4


def test_the_sign_of_meijerings_alpha(monkeypatch, rng):
    image = rng.random((20, 20))
    wanted = rfast.filters.meijering(image, [1], alpha=-1 / 3)
    np.testing.assert_array_equal(
        as_in((0, 27), "filters.meijering", monkeypatch)(image, [1]), wanted
    )
