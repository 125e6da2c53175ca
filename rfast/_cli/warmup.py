"""Calls the usual kernels once, so that later processes find them in Numba's cache."""

import time
from collections.abc import Callable

import numpy as np

import rfast

from .._conventions.arrays import Array


def _gaussians(image: Array) -> None:
    for sigma in (1, 8, 1000):
        rfast.filters.gaussian(image, sigma)
    for dtype in (np.uint8, np.uint16):
        for sigma in (1, 20):
            rfast.filters.gaussian(np.zeros((600, 600), dtype), sigma)
    for method in ("fir", "pyramid", "recursive", "vyv3"):
        rfast.filters.gaussian(image, 8, method=method)


def _box_splines(image: Array) -> None:
    rfast.elliptical_filter(image, 3 * image)
    rfast.box_spline_filter(image, np.multiply.outer(image, [4.0] * 4))
    rfast.adaptive_smooth(image)
    rfast.variable_gaussian(image, 3 * image)
    rfast.variable_gaussian(image, 3, direction=[1, 1], sigma_across=2)
    rfast.mexican_hat(image, image + 1)


def _edges(image: Array) -> None:
    for order in (2, 4):
        rfast.r_filter(image, 1, order=order)
    rfast.r_filter(image, 1, mode="natural")
    rfast.find_edges(image)
    rfast.zero_crossings(image)
    rfast.mask_gradient(image)


def _twins(image: Array) -> None:
    rfast.filters.unsharp_mask(image)
    rfast.filters.frangi(image)
    rfast.feature.canny(image)
    rfast.feature.corner_harris(image)
    rfast.feature.shape_index(image, 8)
    rfast.feature.blob_dog(image)
    rfast.feature.multiscale_basic_features(image)


_GROUPS: dict[str, Callable[[Array], None]] = {
    "Gaussians": _gaussians,
    "box splines": _box_splines,
    "R-filters and edges": _edges,
    "ridges, blobs and features": _twins,
}


def warm_up() -> None:
    """Compile every group of kernels for both float types."""
    noise = np.random.default_rng(0).random((72, 72))
    for name, group in _GROUPS.items():
        print(f"Compiling {name} ...", end=" ", flush=True)
        start = time.perf_counter()
        group(noise.astype(np.float32))
        group(noise)
        print(f"{time.perf_counter() - start:.1f} s")
