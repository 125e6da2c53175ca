"""Watersheds and reconstruction. Their kernels come back to Python often, which obeys Ctrl-C."""

import math

import numpy as np

from .._conventions import arrays, originals
from .._conventions.arrays import Array
from .._kernels.floods import basins, reconstruction
from .._kernels.runtime.memory import flat, flat_input

MOST_PIXELS = 2**31 - 2**25  # an index, and an age, have 31 bits
_MOST_BUCKETS = 1 << 16
_MOST_SWEEPS = 8  # pairs


def _flat_steps(offsets: Array, shape: tuple[int, ...]) -> Array:
    return offsets @ np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])


def _longer(array: Array) -> Array:
    grown = np.empty(len(array) // 4 * 6, array.dtype)
    grown[: len(array)] = array
    return grown


def _last_tie(levels: Array, labels: Array, pixels: int) -> float:
    """Return a level above which no seeds of different labels have the same value."""
    if len(levels) > pixels // 16 + 1000:  # sorting would cost more than it saves
        return float(levels.max())
    order = levels.argsort()
    levels = levels[order]
    labels = labels[order]
    tied = levels[1:][(levels[1:] == levels[:-1]) & (labels[1:] != labels[:-1])]
    return float(tied[-1]) if len(tied) else -np.inf


def _buckets(terrain: basins.Terrain, last_tie: float) -> basins.Buckets:
    """Divide the usual values evenly. A few wild ones share the first bucket or the last."""
    size = len(terrain.values)
    sample = np.sort(terrain.values[:: size // 1000 | 1].astype(float))
    sample = sample[abs(sample) < 1e300]
    low, high = sample[[len(sample) // 300, -1 - len(sample) // 300]] if len(sample) else (0, 0)
    count = min(size // 64 + 1, _MOST_BUCKETS)
    heads, tails = np.full((2, count), -1, np.int32)
    scale = count / max(float(high - low), 1e-290)
    return basins.Buckets(float(low), scale, last_tie, heads, tails, np.empty(size, np.int32))


def _terrain(image: Array, labels: Array, flags: Array, offsets: Array) -> basins.Terrain:
    for axis, reach in enumerate(abs(offsets).max(axis=0, initial=0).tolist()):
        lines = np.moveaxis(flags, axis, 0)
        lines[:reach] |= basins.OUTER
        lines[max(len(lines) - reach, 0) :] |= basins.OUTER
    values = flat_input(arrays.clean(image, image.dtype if image.dtype.char in "BHf" else float))
    seeds = np.flatnonzero(labels != 0)
    steps = _flat_steps(offsets, image.shape)
    shape = np.array(image.shape)
    return basins.Terrain(values, flat(flags), flat(labels), seeds, shape, offsets, steps)


def watershed(
    image: Array, labels: Array, mask: Array | None, offsets: Array, compactness: float, lines: bool
) -> None:
    """Grow clean int32 labels in place. Neighbours are visited in the order of their `offsets`."""
    flags = np.ones(image.shape, np.uint8) if mask is None else mask.astype(np.uint8, "C")
    terrain = _terrain(image, labels, flags, np.ascontiguousarray(offsets))
    if not (len(terrain.seeds) and len(offsets)):
        return
    state = np.zeros(8, np.int64)
    state[basins.HEAD] = -1
    state[basins.STATUS] = basins.HAS_NAN * arrays.has_nan(terrain.values[terrain.seeds])
    heap = np.zeros(2 * (len(terrain.seeds) + len(offsets) + image.size // 128 + 64), np.int64)
    is_late = compactness > 0 or lines
    # Where lines are drawn, even the order of one label's seeds may count.
    kinds = terrain.seeds if lines else terrain.labels[terrain.seeds]
    last_tie = _last_tie(terrain.values[terrain.seeds], kinds, image.size)
    if is_late:
        sources = np.empty(len(heap), np.int32)
    else:
        terrain.flags[terrain.seeds] &= basins.OUTER
        buckets = _buckets(terrain, last_tie)
    while (status := state[basins.STATUS]) != basins.DONE:
        if status == basins.HAS_NAN:
            originals.use("the flood reaches NaN, which has no place in the order")
        if state[basins.AGE] > MOST_PIXELS:
            originals.use("the flood takes too many steps")
        if status == basins.FULL:
            heap = _longer(heap)
            sources = _longer(sources) if is_late else heap[:0]
        state[basins.STATUS] = basins.RUNNING
        if is_late:
            basins.flood_late(
                terrain, max(compactness, 0.0), last_tie, sources, heap, state, work=0
            )
        else:
            basins.flood(terrain, buckets, heap, state, work=0)


def _sweep(marker: Array, mask: Array, steps: Array, margin: int, columns: int) -> None:
    """Sweep to and fro while that is quicker than the heap."""
    counts = np.zeros(2 if len(marker) > 1 << 18 else 1, np.int64)
    for turn in range(2 * _MOST_SWEEPS):
        sign = -1 if turn % 2 else 1
        route = steps[sign * steps > 1], sign, bool(sign in steps), margin, columns
        reconstruction.sweep(marker, mask, *route, counts, work=len(marker))
        if turn and counts.sum() < len(marker) // 50:
            break


def reconstruct(seed: Array, mask: Array, offsets: Array, sign: int, dtype: np.dtype) -> Array:
    """Dilate a seed under a mask until nothing changes. With a `sign` of -1, erode it over one."""
    reaches = abs(offsets).max(axis=0, initial=0).tolist()
    # One margin serves both the end of a row and the start of the next.
    shape = tuple(side + reach for side, reach in zip(seed.shape, reaches, strict=True))
    steps = _flat_steps(offsets, shape)
    margin = int(abs(steps).max(initial=0))

    def inside(padded: Array) -> Array:
        return padded[margin : len(padded) - margin].reshape(shape)[tuple(map(slice, seed.shape))]

    marker, limit = (np.full(math.prod(shape) + 2 * margin, -np.inf, dtype) for _ in range(2))
    for image, padded in (seed, marker), (mask, limit):
        np.multiply(image, sign, inside(padded), dtype=dtype, casting="unsafe")
    _sweep(marker, limit, steps, margin, max(shape[-1], 32))
    heap = np.empty(2 * (len(steps) + seed.size // 64 + 128), np.int64)
    state = np.array([0, margin])
    while state[reconstruction.COUNT] or state[reconstruction.PLACE] < len(marker) - margin:
        if 2 * (state[reconstruction.COUNT] + len(steps) + 64) > len(heap):
            heap = _longer(heap)
        reconstruction.spread(marker, limit, steps, margin, heap, state, work=0)
    result = limit[: seed.size].reshape(seed.shape)  # its pages are already mapped
    return np.multiply(inside(marker), sign, result)
