"""Slow, plain references that share no code with rfast."""

import numpy as np
import skimage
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


def shared_area(scales, x, y):
    """The area that an upright a1 by a3 rectangle shares with a turned a2 by a4 one at (x, y).

    The height of the overlap is linear between known columns, so midpoints integrate it exactly.
    """
    a1, a2, a3, a4 = scales
    b, d = a2 / np.sqrt(2), a4 / np.sqrt(2)
    x, y = (np.asarray(v, float)[..., None] for v in np.broadcast_arrays(x, y))
    knots = [x + (p * b + q * d) / 2 for p in (1, -1) for q in (1, -1)]
    knots += [x + y + p * b + q * a3 / 2 for p in (1, -1) for q in (1, -1)]
    knots += [x - y + p * d + q * a3 / 2 for p in (1, -1) for q in (1, -1)]
    knots = np.sort(np.concatenate(knots, -1).clip(-a1 / 2, a1 / 2))
    s = (knots[..., 1:] + knots[..., :-1]) / 2 - x
    top = np.minimum(y + np.minimum(b - s, d + s), a3 / 2)
    bottom = np.maximum(y + np.maximum(-b - s, -d + s), -a3 / 2)
    return (np.diff(knots) * (top - bottom).clip(0)).sum(-1)


def box_average(image, scales, row, column, mode="reflect", cval=0.0):
    a1, a2, a3, a4 = scales = np.asarray(scales, float)
    high, wide = (int(a / 2 + (a2 + a4) / 8**0.5) + 1 for a in (a3, a1))
    weights = shared_area(scales, *np.meshgrid(range(-wide, wide + 1), range(-high, high + 1)))
    rows = extend(np.arange(image.shape[0]), high, mode, -1)[row : row + 2 * high + 1, None]
    columns = extend(np.arange(image.shape[1]), wide, mode, -1)[column : column + 2 * wide + 1]
    values = np.where((rows < 0) | (columns < 0), cval, image[rows, columns])
    return np.average(values[weights > 0], weights=weights[weights > 0])


def photograph(name, dtype, whole=False):
    image = getattr(skimage.data, name)()[np.s_[:] if whole else np.s_[:256, :301]]
    return (
        skimage.img_as_ubyte(image) if dtype == "u1" else skimage.img_as_float(image).astype(dtype)
    )


def volume(dtype):
    """A photograph that drifts and fades from slice to slice."""
    image = photograph("camera", "f8")
    slices = [image[90 + z : 130 + z, 200 - 2 * z : 245 - 2 * z] * (1 - z / 50) for z in range(24)]
    return (slices + 0.1 * noise((24, 40, 45))).astype(dtype)
