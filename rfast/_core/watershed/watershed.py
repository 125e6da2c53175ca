"""The watershed, in scikit-image's own order.

Only one heap of all pixels gives the order in which tied seeds start. Once they have, a quicker
way gives the same labels.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._arrays import arrays, dtypes, layouts
from ..._arrays.arrays import Array
from ..._compat import originals
from ..._jit.runtime.memory import flat, flat_input
from ..labels.components import Components, connected_components, connectivity
from ..shared.heaps import MOST_PIXELS, longer
from ..shared.kernels.heap import INDEX
from .kernels import basins

_MOST_BUCKETS = 1 << 16
_LARGEST_COMPONENT = 1 << 20  # pixels


def _last_tie(terrain: basins.Terrain, kinds: Array, components_of: Array | None = None) -> float:
    """Return a level above which no component has seeds of different kinds and the same value."""
    levels = terrain.values[terrain.seeds]
    if len(levels) > len(terrain.values) // 16 + 1000:  # sorting would cost more than it saves
        return float(levels.max())
    keys = [levels] if components_of is None else [levels, components_of]
    order = np.lexsort(keys)
    before, after = order[:-1], order[1:]
    is_tied = np.all([key[before] == key[after] for key in keys], axis=0)
    tied = levels[after[is_tied & (kinds[before] != kinds[after])]]
    return float(tied.max()) if len(tied) else -np.inf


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
    for axis, halo in enumerate(abs(offsets).max(axis=0, initial=0).tolist()):
        lines = np.moveaxis(flags, axis, 0)
        lines[:halo] |= basins.OUTER
        lines[max(len(lines) - halo, 0) :] |= basins.OUTER
    values = flat_input(
        arrays.as_c_contiguous(image, image.dtype if image.dtype.type in dtypes.COMMON else float)
    )
    seeds = np.flatnonzero(labels != 0)
    steps = offsets @ layouts.flat_steps(image.shape)
    shape = np.array(image.shape)
    return basins.Terrain(values, flat(flags), flat(labels), seeds, shape, offsets, steps)


def _check(state: Array) -> None:
    if state[basins.STATUS] == basins.HAS_NAN:
        originals.fall_back("the flood reaches NaN, which has no place in the order")
    if state[basins.AGE] > MOST_PIXELS:
        originals.fall_back("the flood takes too many steps")


def _run(
    terrain: basins.Terrain, kernel: Callable[..., None], has_sources: bool = False
) -> tuple[Array, Array]:
    """Call a kernel until it is done, and return its heap and its state."""
    state = np.zeros(8, np.int64)
    state[basins.HEAD] = -1
    room = len(terrain.seeds) + len(terrain.steps) + len(terrain.values) // 128 + 64
    heaps: list[Array] = [np.zeros(2 * room, np.int64)]
    if has_sources:
        heaps.insert(0, np.zeros(2 * room, np.int32))
    while state[basins.STATUS] != basins.DONE:
        if state[basins.STATUS] == basins.FULL:
            heaps = list(map(longer, heaps))
        state[basins.STATUS] = basins.RUNNING
        kernel(*heaps, state, work=0)
        _check(state)
    return heaps[-1], state


def _flood_components(terrain: basins.Terrain, found: Components, largest: int) -> None:
    runs = found.runs
    rows = np.arange(len(runs.firsts) - 1) * runs.columns
    run_starts = np.repeat(rows, np.diff(runs.firsts)) + runs.starts

    def components_of(pixels: Array) -> Array:
        return found.labels[np.searchsorted(run_starts, pixels, "right") - 1]

    last_tie = _last_tie(terrain, terrain.labels[terrain.seeds], components_of(terrain.seeds))
    none = np.full(1, -1, np.int32)
    buckets = basins.Buckets(0.0, 0.0, last_tie, none, none, none[:0])
    heap, state = _run(terrain, partial(basins.flood, terrain, buckets))
    items = heap.reshape(-1, 2)[1 : state[basins.COUNT] + 1]
    items = items[np.argsort(items[:, 1] & INDEX)]  # which makes the search much quicker
    homes = components_of(items[:, 1] & INDEX)
    starts = np.cumsum(np.bincount(homes, minlength=found.count + 1))
    work = 8 * int((runs.stops - runs.starts).sum())
    rest = items[np.argsort(homes)], starts, largest
    basins.flood_components(terrain, *rest, state, work=work, title="watershed")
    _check(state)


def watershed(
    image: Array, labels: Array, mask: Array | None, offsets: Array, compactness: float, lines: bool
) -> None:
    """Grow contiguous int32 labels in place. Neighbours are visited as `offsets` lists them."""
    flags = np.ones(image.shape, np.uint8) if mask is None else mask.astype(np.uint8, "C")
    terrain = _terrain(image, labels, flags, np.ascontiguousarray(offsets))
    if not (len(terrain.seeds) and len(offsets)):
        return
    # Without a mask, the flood would come upon any NaN, but only after much work.
    if arrays.has_nan(terrain.values if mask is None else terrain.values[terrain.seeds]):
        originals.fall_back("the flood reaches NaN, which has no place in the order")
    if compactness > 0 or lines:
        # Where lines are drawn, even the order of one label's seeds may count.
        rules = max(compactness, 0.0), _last_tie(terrain, terrain.seeds)
        _run(terrain, partial(basins.flood_late, terrain, *rules), has_sources=True)
        return
    terrain.flags[terrain.seeds] &= basins.OUTER
    if mask is not None and abs(offsets).max() == 1:
        found = connected_components(
            mask, connectivity(mask.ndim, int(abs(offsets).sum(axis=1).max()))
        )
        if (largest := int(found.sizes().max())) <= _LARGEST_COMPONENT:
            return _flood_components(terrain, found, largest)
        del found
    buckets = _buckets(terrain, _last_tie(terrain, terrain.labels[terrain.seeds]))
    _run(terrain, partial(basins.flood, terrain, buckets))
