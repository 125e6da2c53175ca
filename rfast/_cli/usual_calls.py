"""The calls that the warm-up makes. A kernel is compiled for each type that reaches it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import rfast

from .._conventions.arrays import Array
from .._conventions.twins import all_twins

Use = Callable[[Any, Array], object]  # calls a function on an image
DTYPES = ("float64", "float32", "uint8", "uint16", "int16", "bool")


def _map(image: Array) -> Array:
    return np.broadcast_to(np.linspace(0, 9, image.shape[-1]), image.shape)


def _with_gap(image: Array) -> Array:
    return np.ma.array(image, mask=np.arange(image.size).reshape(image.shape) == 9)


def _each(keyword: str, *values: Any, **others: Any) -> list[Use]:
    return [partial(lambda f, x, **k: f(x, **k), **{keyword: v}, **others) for v in values]


def _boxes(*sides: int) -> list[Use]:
    def use(f: Any, x: Array, side: int) -> object:
        return f(x, np.ones((side,) * x.ndim, bool))

    return [partial(use, side=side) for side in sides]


def _on_labels(use: Callable[[Any, Array, Array], object]) -> list[Use]:
    def with_labels(f: Any, x: Array, dtype: str) -> object:
        return use(f, x, (x > x.mean()).astype(dtype))

    return [
        partial(with_labels, dtype=dtype)
        for dtype in ("uint8", "uint16", "int32", "uint32", "int64")
    ]


def _diagonal(f: Any, x: Array) -> object:
    return f(x, 3, direction=np.ones(x.ndim), sigma_across=2)


_PLAIN: list[Use] = [lambda f, x: f(x)]
_SIGMAS = _each("sigma", 1, 9, 20, 1000)
_METHODS = [use for m in ("pyramid", "recursive", "vyv3") for use in _each("sigma", 9, method=m)]
_DISCS = _each("footprint", *map(rfast.morphology.disk, (1, 2, 3)))
_FLOATS = np.float32, np.float64
_SMOOTHERS = _each("smoother", "gaussian", "r_filter", "isotropic")

# Every one of rfast's own functions of images.
OWN: dict[str, list[Use]] = {
    "adaptive_smooth": _PLAIN,
    "blurred_variance": [lambda f, x: f(x, 9), lambda f, x: f(_with_gap(x), _map(x))],
    "box_spline_filter": [lambda f, x: f(x, np.multiply.outer(_map(x), [1, 1, 1, 1]))],
    "box_spline_scales": [lambda f, x: f(1.0 + x, 1, 0)],
    "choose_lambda": _PLAIN,
    "edge_points": _PLAIN,
    "edge_strength": _SMOOTHERS,
    "elliptical_filter": [lambda f, x: f(x, _map(x)), lambda f, x: f(x, 9, 3, 0.5)],
    "find_edges": [*_SMOOTHERS, lambda f, x: f(_with_gap(x))],
    "fingerprint": [lambda f, x: f(x, [1, 9])],
    "fit_spline": [lambda f, x: f(np.arange(x.shape[-1]), x, lam=1, robust=True)],
    "gaussian_derivative": _each("sigma", 1, 9, order=1),
    "isotropic_smooth": _each("lam", 2),
    "mask_gradient": _PLAIN,
    "masked_gaussian": _each("sigma", 1, 9),
    "masked_median": [*_each("size", 3, 5, 7, 9), *_DISCS, lambda f, x: f(_with_gap(x), 3)],
    "mexican_hat": [lambda f, x: f(x, 2), lambda f, x: f(x, 1 + _map(x))],
    "r_filter": [
        *_each("order", 2, 4, lam=1),
        *_each("sigma", 400),
        *_each("mode", "natural", lam=1),
        *_each("robust", True, lam=1),
    ],
    "smooth_to_snr": _each("snr", 20, max_sigma=9),
    "smoothing_spline": _each("mode", "reflect", "natural", lam=1),
    "variable_gaussian": [lambda f, x: f(x, _map(x)), _diagonal],
    "zero_crossings": _PLAIN,
}

# Beside its sample, a twin's other usual arguments that lead to other kernels.
_TWINS: dict[str, list[Use]] = {
    "feature.canny": _each("sigma", 20),
    "feature.hessian_matrix": _each("sigma", 2, 20, use_gaussian_derivatives=False),
    "filters.gaussian": _SIGMAS + _METHODS,
    "filters.rank.median": _DISCS + _boxes(3, 5),
    "measure.label": _PLAIN + _on_labels(lambda f, x, labels: f(labels)),
    "morphology.dilation": _PLAIN + _boxes(3, 25),
    "morphology.erosion": _PLAIN + _boxes(3, 25),
    "morphology.white_tophat": _each("footprint", rfast.morphology.disk(15)),
    "ndimage.affine_transform": [
        partial(lambda f, x, n: f(x, np.eye(x.ndim) + 0.1, order=n), n=n) for n in (0, 1)
    ],
    "ndimage.center_of_mass": _PLAIN,
    "ndimage.correlate1d": _each("output", *_FLOATS, weights=[1, 2, 1]),
    "ndimage.distance_transform_edt": _each("return_indices", True) + _each("sampling", 0.7),
    "ndimage.find_objects": _on_labels(lambda f, x, labels: f(labels)),
    "ndimage.gaussian_filter": [
        *_SIGMAS,
        *_each("sigma", 1, 9, 20, order=1),
        *(use for dtype in _FLOATS for use in _each("sigma", 1, 9, output=dtype)),
    ],
    "ndimage.grey_dilation": _on_labels(lambda f, x, labels: f(labels, footprint=np.eye(3))),
    "ndimage.map_coordinates": [
        partial(lambda f, x, n, t: f(x, np.indices(x.shape, t) * t(0.9), order=n), n=n, t=t)
        for n in (0, 1, 3)
        for t in _FLOATS
    ],
    "ndimage.maximum_filter": _each("size", 3, 25),
    "ndimage.median_filter": _each("size", 3, 5, 7, 9) + _DISCS,
    "ndimage.minimum_filter": _each("size", 3, 25),
    "ndimage.rotate": [
        *_each("order", 0, 1, 3, angle=20),
        *_on_labels(lambda f, x, labels: f(labels, 20, order=0)),
    ],
    "ndimage.shift": _each("order", 0, 1, 3, shift=1.5),
    "ndimage.sum_labels": _on_labels(lambda f, x, labels: f(x, labels, [1])),
    "ndimage.uniform_filter": _each("size", 3, 51),
    "ndimage.zoom": _each("order", 0, 1, 3, zoom=0.7) + _each("zoom", 0.5, 2, order=1),
    "transform.rescale": _each("order", 0, 1, 3, scale=0.4) + _each("scale", 2),
    "transform.rotate": _each("order", 0, 1, 3, angle=20),
    "transform.warp": [lambda f, x: f(x, 0.9 * np.indices(x.shape))],
}
_COLOUR: dict[str, list[Use]] = {
    "filters.gaussian": _each("sigma", 1, 9, channel_axis=-1),
    "restoration.denoise_bilateral": _each("channel_axis", -1),
    "restoration.denoise_nl_means": _each("patch_distance", 2, channel_axis=-1),
    "transform.rescale": _each("scale", 0.4, 2, channel_axis=-1),
    "transform.rotate": _each("order", 0, 1, 3, angle=20),
}


def calls(package: str, dtype: str) -> Iterator[tuple[str, Callable[[], object]]]:
    """Yield a package's calls, by function. A function need not accept every image."""
    rng = np.random.default_rng(0)

    def image(*shape: int) -> Array:
        values = rng.random(shape) * (200 if np.dtype(dtype).kind in "iu" else 1)
        return values > 0.5 if dtype == "bool" else values.astype(dtype)

    # Some kernels serve only large images, and some only small ones.
    greys = [image(72, 72), image(520, 520), image(18, 18, 18), image(66, 66, 66), image(20_000)]
    functions = {name: (getattr(rfast, name), uses) for name, uses in OWN.items() if not package}
    for name, twin in all_twins().items():
        if twin.package == package:
            functions[name] = twin.function, [twin.sample, *_TWINS.get(name, [])]
    for name, (function, uses) in functions.items():
        yield from ((name, partial(use, function, grey)) for use in uses for grey in greys)
        for use in _COLOUR.get(name, []):
            yield from ((name, partial(use, function, image(n, n, 3))) for n in (72, 300))
