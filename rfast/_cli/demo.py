"""Filters a photograph, and compares time and result with scikit-image."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import skimage.filters
from skimage import data, util

import rfast

from .._arrays.arrays import Array


def _timed(call: Callable[[], Array], repeats: int) -> tuple[Array, float]:
    """Return the result, and the best time in milliseconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return result, 1e3 * min(times)


def _depth_of_field() -> dict[str, Array]:
    left, _, disparity = data.stereo_motorcycle()
    for sigma in (2, 8, 32):  # fill the pixels that only one camera sees
        disparity = np.where(
            np.isfinite(disparity), disparity, rfast.masked_gaussian(disparity, sigma)
        )
    defocus = 0.22 * np.maximum(np.abs(disparity - disparity[300, 400]) - 6, 0)
    focus = partial(rfast.elliptical_filter, util.img_as_float32(left), defocus, channel_axis=-1)
    result, elapsed = _timed(focus, 2)
    print(f"Depth of field, sigma 0 to {defocus.max():.0f}: {elapsed:.0f} ms")
    return {"Depth of field from a stereo pair": result}


def _denoising(image: Array) -> dict[str, Array]:
    noisy = np.random.default_rng(0).normal(image, 0.12).astype(np.float32)
    result, elapsed = _timed(partial(rfast.denoise, noisy, channel_axis=-1), 2)
    before, after = (-10 * np.log10(np.mean((x - image) ** 2)) for x in (noisy, result))
    print(f"Denoising, from {before:.1f} dB to {after:.1f} dB: {elapsed:.0f} ms")
    return {f"With noise, {before:.1f} dB": noisy, f"Denoised, {after:.1f} dB": result}


def run(image: Array) -> dict[str, Array]:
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
    print("\nCompiling or loading the box-spline kernels.", flush=True)
    return panels | _depth_of_field() | _denoising(image)
