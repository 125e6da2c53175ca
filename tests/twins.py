"""Calls a twin beside its original, and holds it to the difference that the manual states."""

import inspect
import re
from pathlib import Path

import numpy as np
import scipy.ndimage
import skimage
from oracles import gap

import rfast

TWINS = {
    name: (twin, getattr(theirs, name))
    for ours, theirs in [
        (rfast.filters, skimage.filters),
        (rfast.feature, skimage.feature),
        (rfast.ndimage, scipy.ndimage),
        (rfast.transform, skimage.transform),
        (rfast.metrics, skimage.metrics),
        (rfast.morphology, skimage.morphology),
        (rfast.restoration, skimage.restoration),
    ]
    for name, twin in vars(ours).items()
    if inspect.isfunction(twin) and not name.startswith("_")
}
_MANUAL = (Path(__file__).parent.parent / "docs" / "twins.md").read_text()
# For each twin, the largest difference in float32 and in float64.
STATED = {
    name: {4: float(single), 8: float(double)}
    for names, single, double in re.findall(
        r"^\| (`.*`) \| ([\de-]+) \| ([\de-]+) \|$", _MANUAL, re.M
    )
    for name in re.findall(r"`(\w+)`", names)
}
_WORDS = _MANUAL.partition("| Twin | Within |")[2].partition("\n\n")[0]
STATED_IN_WORDS = {
    n for row in _WORDS.splitlines()[1:] for n in re.findall(r"`(\w+)`", row.split("|")[1])
}


def both(name, *args, **options):
    twin, original = TWINS[name]
    known = inspect.signature(original).parameters
    return twin(*args, **options), original(*args, **{k: options[k] for k in options if k in known})


def planes(name, result):
    if name == "multiscale_basic_features":
        return list(np.moveaxis(result, -1, 0))
    return result if isinstance(result, list) else [result]


def assert_alike(name, image, *args, within=None, floor=0, **options):
    """The difference is a share of the original's largest magnitude."""
    ours, theirs = both(name, image, *args, **options)
    assert type(ours) is type(theirs)
    if within is None:
        within = STATED[name][4 if np.asarray(image).dtype == "f4" else 8]
    largest = np.max(np.abs(theirs), where=np.isfinite(theirs), initial=0)
    for a, b in zip(planes(name, ours), planes(name, theirs), strict=True):
        assert a.dtype == b.dtype
        np.testing.assert_array_equal(np.isnan(a), np.isnan(b))
        a, b = np.nan_to_num(a), np.nan_to_num(b)
        size = abs(b).max() if name == "multiscale_basic_features" else largest
        assert gap(a, b) <= within * size + floor
    return ours, theirs
