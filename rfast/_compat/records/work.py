"""How the originals' times grow with their arguments. Each function returns units of work."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .record import Arguments

Work = Callable[[Arguments], float]


def _mean(value: Any) -> float:
    if type(value) in (int, float):
        return value
    values = [0] if value is None else np.asarray(value).ravel().tolist()
    return sum(values) / len(values)  # much quicker than NumPy's mean


def _volume(sides: Any, ndim: int) -> float:
    return sides**ndim if type(sides) in (int, float) or not np.ndim(sides) else math.prod(sides)


def blur(sigma: str = "sigma") -> Work:
    """Return the work of a Gaussian of this parameter. A pass costs as much as 20 of its taps."""
    return lambda a: a["image"].size * (2.5 + _mean(a[sigma]))


def blur_of_all_axes(a: Arguments) -> float:
    """Return the work of SciPy's Gaussian, which makes a pass along each axis."""
    return blur()(a) * a["image"].ndim / 2


def blobs(a: Arguments) -> float:
    """Return the work of `blob_log`."""
    return a["num_sigma"] * (blur("min_sigma")(a) + blur("max_sigma")(a)) / 2


def scales(a: Arguments) -> float:
    """Return the work of a ridge filter."""
    sigmas = a["sigmas"] if isinstance(a["sigmas"], list | tuple | range | np.ndarray) else [3]
    return a["image"].size * sum(5 + _mean(sigma) for sigma in sigmas)


def _count(a: Arguments) -> float:
    """Return the samples in a window."""
    for name in ("weights", "footprint", "structure"):
        if isinstance(window := a.get(name), np.ndarray):
            return window.size
    size = a.get("size")
    return _volume(3 if size is None else size, a["image"].ndim)


def window(a: Arguments) -> float:
    """Return the work of a function that visits every sample of each window."""
    return a["image"].size * (4 + _count(a))


def extremes(a: Arguments) -> float:
    """Return the work of a minimum or a maximum, which SciPy separates if the window is a box."""
    footprint = a.get("footprint")
    is_shaped = isinstance(footprint, np.ndarray) and not footprint.all()
    return window(a) if is_shaped else 20 * a["image"].size


def steps(a: Arguments) -> float:
    """Return the work of binary morphology, which stops early at most pixels."""
    return a["image"].size * math.sqrt(_count(a) * max(a.get("iterations", 1), 1))


def _resampling(a: Arguments, outputs: float, ndim: int, order: int | None) -> float:
    order = 1 if order is None else order
    prefilter = 4 * ndim * a["image"].size * (order > 1 and a.get("prefilter", True))
    return outputs * (4 + (order + 1) ** ndim) + prefilter


def warp(a: Arguments) -> float:
    """Return the work of a function whose result has the image's shape or its `output_shape`."""
    shape = a["image"].shape if a.get("output_shape") is None else a["output_shape"]
    return _resampling(a, math.prod(shape), a["image"].ndim, a["order"])


def zoom(factor: str) -> Work:
    """Return the work of a function that scales an image by this parameter."""

    def work(a: Arguments) -> float:
        image = a["image"]
        outputs = image.size * _volume(a[factor], image.ndim - (a.get("channel_axis") is not None))
        return _resampling(a, outputs, image.ndim, a["order"])

    return work


def resize(a: Arguments) -> float:
    """Return the work of `resize`, which also blurs and clips."""
    return warp(a) + 6 * a["image"].size


def points(a: Arguments) -> float:
    """Return the work of `map_coordinates`."""
    ndim = a["image"].ndim
    return _resampling(a, ndim and np.size(a["coordinates"][0]), ndim, a["order"])


def tensor(a: Arguments) -> float:
    """Return the work on a list of a tensor's elements."""
    return len(a["image"]) * a["image"][0].size


_NAMES = "mean", "sum", "std", "var", "min", "max", "median"
REDUCTIONS = {getattr(np, name): name for name in ("ptp", *_NAMES, *(f"nan{n}" for n in _NAMES))}
REDUCTIONS |= {np.amin: "min", np.amax: "max"}


def reduction_of(function: Any) -> str:
    """Return the name of one of NumPy's reductions, and nothing for any other function."""
    return next((name for known, name in REDUCTIONS.items() if function is known), "")


def reduced(a: Arguments) -> float:
    """Return the work of `generic_filter`, as far as a twin can take it over."""
    return a["image"].size if reduction_of(a["function"]) else 0


def histogram(a: Arguments) -> float:
    """Return the work of a global threshold. Integers are much quicker to count."""
    return a["image"].size * (1 if a["image"].dtype.kind == "f" else 0.2)


def polygon_tests(rows: Any, columns: Any) -> float:
    """Return how often a pixel is tested against an edge. A few vertices tell the box."""
    step = len(rows) // 6 + 1
    ys = np.asarray(rows[::step]).tolist()
    xs = np.asarray(columns[::step]).tolist()
    return (len(rows) + 20) * (max(ys) - max(min(ys), 0) + 1) * (max(xs) - max(min(xs), 0) + 1)


def combinations(a: Arguments) -> float:
    """Return the work of `threshold_multiotsu`, which tries every combination of bins."""
    hist = a["hist"]
    if hist is None:
        bins = a["nbins"] if a["image"].dtype.kind == "f" else int(np.ptp(a["image"])) + 1
    else:
        bins = len(hist[0] if isinstance(hist, tuple | list) else hist)
    search = bins**2 / 2 + min(math.comb(bins, a["classes"] - 1), 1e15)
    return search + (0 if hist is not None else 2 * histogram(a))
