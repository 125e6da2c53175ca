"""Finds the blobs in a stack of responses, of which it holds three at a time."""

import itertools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import value_range
from ..._compat import checks, originals
from ..._jit.runtime.memory import flat_input
from .kernels.scale_maxima import mark_peaks
from .pruning import survivors


class Rules(NamedTuple):
    """Which maxima count as blobs."""

    threshold: float | None
    relative: float | None
    overlap: float
    border: tuple[int, ...]
    sizes: tuple[float, ...]


def check_rules(
    ndim: int, threshold: Any, relative: Any, overlap: Any, border: Any, spacing: Any
) -> Rules:
    """Check the arguments that both finders share."""
    if not isinstance(border, tuple | int):
        raise checks.InvalidArgument(
            f"give exclude_border as a width in pixels, or a tuple of them; got {border!r}"
        )
    widths = checks.each(border, "exclude_border", ndim)
    return Rules(
        None if threshold is None else checks.limit(threshold, "threshold"),
        None if relative is None else checks.limit(relative, "threshold_rel"),
        checks.limit(overlap, "overlap"),
        tuple(checks.integer(width, "exclude_border") for width in widths),
        checks.spacing(spacing, ndim),
    )


def _maxima(responses: Iterable[Array], rules: Rules) -> tuple[Array, Array, Array]:
    """Return the flat index, the scale and the value of each maximum that counts."""
    found = []
    lowest = math.inf
    highest = -math.inf
    total = 0
    floor = -math.inf if rules.threshold is None else rules.threshold
    below = None
    level = None
    marks = None
    for scale, above in enumerate(itertools.chain(responses, [None]), -1):
        if above is not None and (rules.threshold is None or rules.relative is not None):
            low, high, *_ = value_range(above)
            lowest = min(lowest, low)
            highest = max(highest, high)
            if rules.relative is not None and rules.relative >= 0:
                floor = max(floor, rules.relative * highest)
        if level is not None:
            marks = np.zeros(level.size, bool) if marks is None else marks
            three = [flat_input(level if a is None else a) for a in (below, level, above)]
            rows, columns = (1, *level.shape)[-2:]
            volume = level.size // (rows * columns), rows, columns
            mark_peaks(*three, np.array(level.shape), volume, floor, marks, work=level.size // 2)
            pixels = np.flatnonzero(marks)
            marks[pixels], total = False, total + level.size
            found.append((pixels, np.full(len(pixels), scale), three[1][pixels]))
        below = level
        level = above

    pixels, scales, values = (np.concatenate(column) for column in zip(*found, strict=True))
    floor = lowest if rules.threshold is None else rules.threshold
    if rules.relative is not None:
        floor = max(floor, rules.relative * highest)
    # Where every sample is a maximum the response is flat, and none counts.
    kept = (values > floor) & (len(values) < total or total == 1)
    return pixels[kept], scales[kept], values[kept]


def find_blobs(image: Array, responses: Iterable[Array], sigmas: Array, rules: Rules) -> Array:
    """Return a row of indices and sigmas for each blob of a contiguous image, strongest first.

    `sigmas` has a row for each of the `responses`.
    """
    nothing = np.empty((0, image.ndim + sigmas.shape[1]))
    if not image.size:
        return nothing
    originals.fall_back_for_gaps_if_patched(image)
    pixels, scales, values = _maxima(responses, rules)
    centres = np.stack(np.unravel_index(pixels, image.shape), axis=1)
    inside = np.minimum(centres, np.subtract(image.shape, 1) - centres) >= rules.border
    order = np.lexsort((scales, pixels, -values))
    order = order[inside[order].all(axis=1)]
    if not len(order):
        return nothing
    blobs = np.hstack([centres[order].astype(image.dtype), sigmas[scales[order]]])
    positions = blobs[:, : image.ndim] * np.array(rules.sizes, blobs.dtype)
    widths = blobs[:, image.ndim :]
    return blobs[survivors(positions, widths, rules.overlap)]
