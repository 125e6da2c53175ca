"""scikit-image's footprints: arrays, or sequences of them with a count each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays.arrays import Array
from ..._compat import checks

_MOST_REPEATS = 100_000
Footprints = list[tuple[Array, int]]


def _with_centre(footprint: Any, ndim: int) -> Array:
    """Give each even side a centre, by an empty sample at its start."""
    samples = np.asarray(footprint, bool)
    if samples.ndim != ndim:
        raise checks.Mismatch(f"the footprint needs {ndim} axes; got shape {samples.shape}")
    if not samples.any():
        raise checks.InvalidArgument("the footprint is empty; set at least one of its samples")
    padding = [(1 - side % 2, 0) for side in samples.shape]
    return np.pad(samples, padding) if np.any(padding) else samples


def check_footprints(footprint: Any, ndim: int) -> Footprints:
    """Return boolean footprints with odd sides, and how often to apply each."""
    if footprint is None:
        return [(abs(np.indices((3,) * ndim) - 1).sum(axis=0) <= 1, 1)]
    if hasattr(footprint, "__array_interface__"):
        return [(_with_centre(footprint, ndim), 1)]
    if (
        not isinstance(footprint, Sequence)
        or not footprint
        or not all(
            isinstance(pair, Sequence)
            and len(pair) == 2
            and hasattr(pair[0], "__array_interface__")
            for pair in footprint
        )
    ):
        raise checks.InvalidArgument(
            "footprint must be an array, or a sequence of (array, count) pairs"
        )
    pairs = [
        (_with_centre(f, ndim), checks.integer(n, "a footprint's count", most=_MOST_REPEATS))
        for f, n in footprint
    ]
    return [(pairs[0][0], max(pairs[0][1], 1)), *pairs[1:]]  # the first always acts


def disk(radius: int) -> Array:
    """Return a round footprint, without the long import of `skimage.morphology`."""
    return np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]) <= radius
