"""The calls that the warm-up makes. A kernel is compiled for each type that reaches it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import rfast

from .._arrays.arrays import Array
from .._compat.records import of_package
from .._compat.records.record import SampleCall
from .._compat.records.sample_calls import DISCS, each, on_labels
from .._patch import fast_path

DTYPES = ("float64", "float32", "uint8", "uint16", "int16", "bool")


def _map(image: Array) -> Array:
    return np.broadcast_to(np.linspace(0, 9, image.shape[-1]), image.shape)


def _with_gap(image: Array) -> Array:
    return np.ma.array(image, mask=np.arange(image.size).reshape(image.shape) == 9)


def _diagonal(f: Any, x: Array) -> object:
    return f(x, 3, direction=np.ones(x.ndim), sigma_across=2)


_PLAIN: list[SampleCall] = [lambda f, x: f(x)]
_SMOOTHERS = each("smoother", "gaussian", "r_filter", "isotropic")

# Every one of rfast's own functions of images.
OWN: dict[str, list[SampleCall]] = {
    "adaptive_smooth": _PLAIN,
    "blurred_variance": [lambda f, x: f(x, 9), lambda f, x: f(_with_gap(x), _map(x))],
    "box_spline_filter": [lambda f, x: f(x, np.multiply.outer(_map(x), [1, 1, 1, 1]))],
    "box_spline_scales": [lambda f, x: f(1.0 + x, 1, 0)],
    "choose_lambda": _PLAIN,
    "denoise": [
        lambda f, x: f(x, 1, fast=True),
        lambda f, x: f(_with_gap(x), "poisson", fast=True),
    ],
    "edge_points": _PLAIN,
    "edge_strength": _SMOOTHERS,
    "elliptical_filter": [lambda f, x: f(x, _map(x)), lambda f, x: f(x, 9, 3, 0.5)],
    "estimate_noise": _PLAIN,
    "find_edges": [*_SMOOTHERS, lambda f, x: f(_with_gap(x))],
    "fingerprint": [lambda f, x: f(x, [1, 9])],
    "fit_spline": [lambda f, x: f(np.arange(x.shape[-1]), x, lam=1, robust=True)],
    "gaussian_at": [lambda f, x: f(x, np.ones((2, x.ndim)), [1, 9])],
    "gaussian_derivative": [*each("sigma", 1, 9, order=1), lambda f, x: f(x, _map(x), 1)],
    "guided_filter": [lambda f, x: f(x, 2, 0.01)],
    "isotropic_smooth": each("lam", 2),
    "local_fit": each("sigma", 1, 9),
    "mask_gradient": _PLAIN,
    "masked_filter": [
        *each("statistic", "mean", "std", "max", size=5),
        lambda f, x: f(x, "std", footprint=np.eye(3)),
    ],
    "masked_gaussian": each("sigma", 1, 9),
    "masked_median": [*each("size", 3, 5, 7, 9), *DISCS, lambda f, x: f(_with_gap(x), 3)],
    "mexican_hat": [lambda f, x: f(x, 2), lambda f, x: f(x, 1 + _map(x))],
    "r_filter": [
        *each("order", 2, 4, lam=1),
        *each("sigma", 400),
        *each("mode", "natural", lam=1),
        *each("robust", True, lam=1),
    ],
    "resize_argmax": [lambda f, x: f(x[None], x.shape)],
    "resize_labels": on_labels(lambda f, x, labels: [f(labels, x.shape, sigma=s) for s in (0, 1)]),
    "smooth_to_snr": each("snr", 20, max_sigma=9),
    "smoothing_spline": each("mode", "reflect", "natural", lam=1),
    "variable_gaussian": [lambda f, x: f(x, _map(x)), _diagonal],
    "zero_crossings": _PLAIN,
}


def small_calls(image: Array) -> Iterator[tuple[str, Callable[[], object]]]:
    """Yield calls that reach each kernel of the fast paths."""
    for key in sorted(fast_path.KEYS):
        args: Any = [3] if key.endswith("filter") else [(1, 1)] if key.endswith("shift") else []
        for plane in image, image.astype(np.int64):
            yield key, partial(fast_path.function_of(key), plane, *args)


def calls(package: str, dtype: str) -> Iterator[tuple[str, Callable[[], object]]]:
    """Yield a package's calls, by function. A function need not accept every image."""
    rng = np.random.default_rng(0)

    def image(*shape: int) -> Array:
        values = rng.random(shape) * (200 if np.dtype(dtype).kind in "iu" else 1)
        return values > 0.5 if dtype == "bool" else values.astype(dtype)

    # Some kernels serve only large images, and some only small ones.
    greys = [image(72, 72), image(520, 520), image(18, 18, 18), image(66, 66, 66), image(20_000)]
    functions: list[Any] = [
        (name, getattr(rfast, name), sample_calls, []) for name, sample_calls in OWN.items()
    ]
    if package:
        records = of_package(package).values()
        functions = [(r.key, r.function, [r.sample, *r.usual], [*r.colour]) for r in records]
    if package == "ndimage":
        yield from small_calls(np.eye(20, dtype=dtype))
    for name, function, sample_calls, colour in functions:
        yield from (
            (name, partial(sample_call, function, grey))
            for sample_call in sample_calls
            for grey in greys
        )
        for sample_call in colour:
            yield from ((name, partial(sample_call, function, image(n, n, 3))) for n in (72, 300))
