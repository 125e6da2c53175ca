"""Inertia tensors and their eigenvalues, from exact sums.

An orientation can jump, and the root of a number near 0 has few digits. Where the last bit of a
moment would decide so much, scikit-image's own sums are used.
"""

from collections.abc import Callable

import numpy as np

from ..._arrays.arrays import Array

_NEARLY_ROUND = 1e-4
_NEARLY_FLAT = 1e-6
_NEARLY_ALIGNED = 1e-10


def tensors(raw_moments: Array, spacing: Array) -> Array:
    """Return the inertia tensor for each triangle of sums of products of 1 and the indices."""
    ndim = len(spacing)
    count = raw_moments[:, 0, 0].clip(1)  # the program may have erased a region
    sums = raw_moments[:, 0, 1:].T
    nearest = np.rint(sums / count)  # sums about the nearest pixel are exact, and small
    rests = sums - nearest * count
    result = np.empty((len(raw_moments), ndim, ndim))
    squares = []
    for a in range(ndim):
        for b in range(a, ndim):
            products = raw_moments[:, a + 1, b + 1] - nearest[a] * sums[b] - nearest[b] * rests[a]
            central = (products - rests[a] * (rests[b] / count)) * (spacing[a] * spacing[b])
            if a == b:
                squares.append(central)
            else:
                result[:, a, b] = result[:, b, a] = -central / count
    for a in range(ndim):
        result[:, a, a] = (sum(squares) - squares[a]) / count
    return result


def _is_delicate(values: Array) -> Array:
    """Tell where an eccentricity or the shortest axis is the root of almost nothing."""
    if values.shape[1] == 3:
        return values[:, 1] + values[:, 2] <= (1 + _NEARLY_FLAT) * values[:, 0]
    major, minor = values.T
    return (minor <= _NEARLY_FLAT * major) | (major - minor <= _NEARLY_ROUND * major)


def _by_lapack(tensors: Array) -> Array:
    return np.linalg.eigvalsh(tensors)[:, ::-1].clip(0)


def eigenvalues(tensors: Array) -> Array:
    """Return each tensor's eigenvalues, the largest first."""
    if tensors.shape[1] == 3:
        return _by_lapack(tensors)
    a, b, c = tensors[:, 0, 0], tensors[:, 0, 1], tensors[:, 1, 1]
    radius = np.hypot((a - c) / 2, b)
    values = np.stack([(a + c) / 2 + radius, (a + c) / 2 - radius], axis=1)
    is_delicate = _is_delicate(values)
    values[is_delicate] = _by_lapack(tensors[is_delicate])
    return values


def doubtful(tensors: Array, values: Array, raw_moments: Array, spacing: Array) -> Array:
    """Return the rows in which scikit-image's rounding errors show in some property."""
    is_doubtful = _is_delicate(values)
    if len(spacing) == 2:
        is_aligned = abs(tensors[:, 0, 1]) <= _NEARLY_ALIGNED * values[:, 0]
        is_doubtful |= is_aligned & (tensors[:, 0, 0] > tensors[:, 1, 1])
    rows = np.flatnonzero(is_doubtful & (raw_moments[:, 0, 0] > 0))
    if np.any(4 * spacing % 1):
        return rows
    # If the centre and the spacing have few bits, scikit-image's sums are exact too.
    chosen = raw_moments[rows]
    has_few_bits = ~(16 * chosen[:, 0, 1:] % chosen[:, 0, :1]).any(axis=1)
    is_small = chosen.max(axis=(1, 2), initial=0) * float(spacing.max()) ** 2 < 2.0**38
    return rows[~(has_few_bits & is_small)]


def by_original(spacing: Array, raw_moments: Array) -> Callable[[int, Array], Array]:
    """Return a function that gives scikit-image's tensor for a row and its mask."""
    from skimage import measure

    known: dict[object, Array] = {}
    is_exact = not np.any(4 * spacing % 1)

    def tensor(row: int, mask: Array) -> Array:
        key = mask.shape, mask.tobytes()
        if key not in known:
            image = mask.astype(np.uint8)
            if is_exact:
                centre = raw_moments[row, 0, 1:] * spacing / raw_moments[row, 0, 0]
            else:
                raw = measure.moments(image, 3, spacing=spacing)
                centre = raw[tuple(np.eye(mask.ndim, dtype=int))] / raw.flat[0]
            central = measure.moments_central(image, centre, 3, spacing=spacing)
            known[key] = measure.inertia_tensor(image, central, spacing=spacing)
        return known[key]

    return tensor
