"""Calls the usual kernels once, so that later processes find them in the cache."""

import multiprocessing
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import rfast

from .._conventions.arrays import Array
from .._conventions.mirrors import WITH_TWINS
from .._conventions.twins import all_twins
from .._kernels.runtime import threads


def _gaussians(image: Array) -> None:
    for sigma in (1, 8, 1000):
        rfast.filters.gaussian(image, sigma)
    for method in ("fir", "pyramid", "recursive", "vyv3"):
        rfast.filters.gaussian(image, 8, method=method)


def _varying(image: Array) -> None:
    rfast.elliptical_filter(image, 3 * image)
    rfast.box_spline_filter(image, np.multiply.outer(image, [4.0] * 4))
    rfast.variable_gaussian(image, 3 * image)
    rfast.variable_gaussian(image, 3, direction=[1, 1], sigma_across=2)
    rfast.adaptive_smooth(image)
    rfast.mexican_hat(image, image + 1)


def _edges(image: Array) -> None:
    for order in (2, 4):
        rfast.r_filter(image, 1, order=order)
    rfast.r_filter(np.tile(image, 4), 1, mode="natural")
    rfast.find_edges(image)
    rfast.zero_crossings(image)
    rfast.mask_gradient(image)


def _medians(image: Array) -> None:
    for size in (3, 15):
        rfast.masked_median(image, size)


def _twins(package: str, image: Array) -> None:
    for twin in all_twins().values():
        if twin.package == package:
            twin.sample(twin.function, image)


def _integers(image: Array) -> None:
    """Only large images are read in their own type. Each of two jobs takes one."""
    large = np.zeros((600, 600), np.uint8 if image.itemsize == 4 else np.uint16)
    for sigma in (1, 20):
        rfast.filters.gaussian(large, sigma)


# The Gaussians come first, so that the later groups find them in the cache.
_GROUPS: dict[str, Callable[[Array], object]] = {
    "Gaussians": _gaussians,
    "varying blurs and the denoiser": _varying,
    "R-filters and edges": _edges,
    "medians with gaps": _medians,
    "Gaussians of integers": _integers,
    **{f"rfast.{package}": partial(_twins, package) for package in WITH_TWINS},
}


def _compile(group: Callable[[Array], object], dtype: str) -> None:
    os.environ["RFAST_QUIET"] = "1"  # in this worker alone
    group(np.random.default_rng(0).random((72, 72)).astype(dtype))


def warm_up() -> None:
    """Compile every group of kernels for both float types, with a process on each core."""
    start, workers = time.perf_counter(), min(threads.available(), 2 * len(_GROUPS))
    print(f"Compiling on {workers} {'core' if workers == 1 else 'cores'}.", flush=True)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        jobs = [
            [pool.submit(_compile, group, t) for t in ("f4", "f8")] for group in _GROUPS.values()
        ]
        for name, both in zip(_GROUPS, jobs, strict=True):
            for job in both:
                job.result()
            print(f"{time.perf_counter() - start:5.1f} s  {name}", flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
