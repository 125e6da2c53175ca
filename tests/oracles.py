"""Slow, plain references that share no code with rfast."""

import numpy as np
from hypothesis import strategies as st

MODES = ["nearest", "reflect", "mirror", "wrap", "constant"]
PAD = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "wrap": "wrap"}

modes = st.sampled_from(MODES)
floats = st.sampled_from([np.float32, np.float64])


def noise(shape, dtype=float, seed=0):
    return np.random.default_rng(seed).random(shape).astype(dtype)


def extend(image, margins, mode, cval=0.0):
    if mode == "constant":
        return np.pad(image, margins, constant_values=cval)
    return np.pad(image, margins, PAD[mode])


def correlate(image, weights, axis, mode, cval=0.0):
    """A direct sum along one axis, as a dense matrix whose last column weighs `cval`."""
    size, radius = image.shape[axis], len(weights) // 2
    known = extend(np.arange(size), radius, mode, size)
    matrix = np.array(
        [np.bincount(known[i : i + len(weights)], weights, size + 1) for i in range(size)]
    )
    lines = np.moveaxis(image.astype(float), axis, -1)
    return np.moveaxis(lines @ matrix[:, :size].T + cval * matrix[:, size], -1, axis)


def bell(sigma, order=0, radius=None):
    """Correlation weights of the untruncated Gaussian's derivative."""
    radius = radius or int(12 * sigma) + 2
    t = np.arange(-radius, radius + 1) / sigma
    weights = np.exp(-(t**2) / 2)
    return weights / weights.sum() * [1, t, t**2 - 1][order] / sigma**order


def true_gaussian(image, sigma, mode, cval=0.0):
    for axis in range(image.ndim):
        image = correlate(image, bell(sigma), axis, mode, cval)
    return image


def gap(a, b):
    assert np.shape(a) == np.shape(b) or np.ndim(b) == 0
    return np.abs(np.asarray(a, float) - b).max(initial=0)
