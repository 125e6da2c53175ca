"""What differs between the releases of scikit-image and of SciPy.

The twins are written for 0.26. For another release, a `Change` rewrites a call to mean the same.
"""

import functools
import importlib
import importlib.util
import math
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import originals

Given = dict[str, Any]  # the arguments that a call names, or gives by position


class Change(NamedTuple):
    """How a function of another release differs."""

    rewrite: Callable[[Given], None]
    defaults: Mapping[str, Any] = {}  # that are not the twin's
    keywords: Mapping[str, Any] = {}  # that the twin lacks, with their defaults
    restore: Callable[[Given], None] = lambda options: None  # rewrites keywords for the original


def _version_on_disk(package: str, distribution: str) -> str | None:
    """Read a version from the name of the installer's folder, which is quicker than an import."""
    spec = importlib.util.find_spec(package)
    folder = os.path.dirname(os.path.dirname(spec.origin or "")) if spec else ""
    names = os.listdir(folder) if os.path.isdir(folder) else []
    found = [n for n in names if n.startswith(f"{distribution}-") and n.endswith(".dist-info")]
    return found[0].split("-")[1] if len(found) == 1 else None


@functools.cache
def installed(package: str = "skimage") -> tuple[int, ...]:
    """Return the major and minor numbers of scikit-image's release, or of SciPy's."""
    distribution = "scikit_image" if package == "skimage" else package
    version = None if package in sys.modules else _version_on_disk(package, distribution)
    version = version or importlib.import_module(package).__version__
    return tuple(map(int, version.split(".")[:2]))


def private(name: str) -> Any:
    """Return one of scikit-image's private modules."""
    return importlib.import_module(f"{'_skimage2' if installed() >= (0, 27) else 'skimage'}.{name}")


def no_peaks(ndim: int) -> Any:
    """Return what `peak_local_max` does if there are no labelled pixels."""
    return np.empty((0, ndim if installed() >= (0, 27) else 2), int)


def zooms_by_one_exactly() -> bool:
    """Tell whether SciPy's `zoom` returns a plain copy at a factor of 1, as it does from 1.15."""
    return installed("scipy") >= (1, 15)


def _renamed(old: str, new: str) -> Callable[[Given], None]:
    def rewrite(given: Given) -> None:
        if old in given:
            given[new] = given.pop(old)

    return rewrite


def _unshifted(given: Given) -> None:
    if given.keys() & {"shift_x", "shift_y"}:
        originals.fall_back("the footprint is shifted")


def _size_in_25(older: str) -> Change:
    """The older name is the only one, and objects of exactly that size stay."""

    def rewrite(given: Given) -> None:
        size = given.pop(older, 64)
        given.setdefault("max_size", math.ceil(size) - 1 if math.isfinite(size) else size)

    def restore(options: Given) -> None:
        if "max_size" in options:
            options[older] = options.pop("max_size") // 1 + 1

    return Change(rewrite, {older: 64}, restore=restore)


def _size_in_27(older: str) -> Change:
    """The older name warns, and again keeps the objects of exactly that size."""

    def rewrite(given: Given) -> None:
        if given.get(older) is None:
            given.setdefault("max_size", 63)
        else:
            given[older] = given[older] - 1

    return Change(rewrite, {"max_size": 63})


def _negative_alpha(given: Given) -> None:
    if given.get("alpha") is None:
        given["alpha"] = -1 / (np.ndim(given["image"]) + 1)


def _similarity(given: Given) -> None:
    if np.asarray(given["im1"]).dtype != np.asarray(given["im2"]).dtype:
        originals.warn("the two images have different types")
    if given.get("gaussian_weights") and given.pop("win_size", None) is not None:
        originals.warn("sigma sets the size of a Gaussian window; drop win_size", FutureWarning)


def _blobs(given: Given) -> None:
    if given.pop("prescale", "legacy") != "legacy":
        originals.fall_back("the image is to be scaled in another way")
    if "threshold_rel" in given:
        originals.warn("scikit-image is dropping threshold_rel; pass threshold", FutureWarning)


def _peaks(given: Given) -> None:
    for name in "num_peaks", "num_peaks_per_label":
        if given.get(name) is None:
            given[name] = math.inf
        elif given[name] == math.inf:
            originals.warn(f"for no limit, pass {name}=None", FutureWarning)


_SHIFTS = Change(_unshifted, keywords={"shift_x": None, "shift_y": None})
_BLOBS = Change(_blobs, keywords={"prescale": "legacy"})
_BEFORE_26 = {
    "feature.multiscale_basic_features": Change(
        _renamed("num_workers", "workers"),
        keywords={"num_workers": None},
        restore=_renamed("workers", "num_workers"),
    ),
    "morphology.dilation": _SHIFTS,
    "morphology.erosion": _SHIFTS,
    "morphology.remove_small_holes": _size_in_25("area_threshold"),
    "morphology.remove_small_objects": _size_in_25("min_size"),
    "restoration.rolling_ball": Change(
        _renamed("num_threads", "workers"), restore=_renamed("workers", "num_threads")
    ),
}
_AFTER_26 = {
    "feature.blob_dog": _BLOBS,
    "feature.blob_log": _BLOBS,
    "feature.peak_local_max": Change(_peaks, {"num_peaks": None, "num_peaks_per_label": None}),
    "filters.meijering": Change(_negative_alpha),
    "metrics.structural_similarity": Change(_similarity),
    "morphology.remove_small_holes": _size_in_27("area_threshold"),
    "morphology.remove_small_objects": _size_in_27("min_size"),
}


def change_of(key: str) -> Change | None:
    """Return how a twin's original differs in the installed release."""
    if key not in _BEFORE_26 | _AFTER_26 or installed() == (0, 26):
        return None
    return (_BEFORE_26 if installed() < (0, 26) else _AFTER_26).get(key)
