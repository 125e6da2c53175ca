"""Filters a photograph, and compares time and result with scikit-image."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import skimage.filters

import rfast

from .._conventions.arrays import Array


def _timed(call: Callable[[], Array], repeats: int) -> tuple[Array, float]:
    """Return the result, and the best time in milliseconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return result, 1e3 * min(times)


def run(image: Array, *, own: bool) -> dict[str, Array]:
    """Print the comparison, and return the pictures by caption."""
    print("Compiling the kernels, or loading them from the cache. Only the first run is slow.")
    print(f"\n{image.shape[0]} x {image.shape[1]} pixels, {image.shape[2]} channel(s), float32")
    print("sigma  scikit-image     rfast  speed-up  largest difference", flush=True)
    panels = {"Original": image}
    for sigma in (2, 8, 32):
        ours = partial(rfast.filters.gaussian, image, sigma, channel_axis=-1)
        ours()
        result, fast = _timed(ours, 5)
        expected, slow = _timed(partial(skimage.filters.gaussian, image, sigma, channel_axis=-1), 2)
        difference = np.abs(result - expected).max()
        print(f"{sigma:5} {slow:10.1f} ms {fast:6.2f} ms {slow / fast:8.0f}x {difference:19.1e}")
        if sigma == 8:
            panels["Gaussian, sigma 8"] = result
    slope = rfast.ndimage.gaussian_gradient_magnitude(image.mean(axis=-1), 2)
    panels["Gradient magnitude, sigma 2"] = slope / (slope.max() or 1)
    return panels
