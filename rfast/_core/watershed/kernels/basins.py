"""Floods an image from its seeds. Each kernel returns after a while, and can be called again.

The loops are routines, because a kernel itself would count references to the arrays at each step.
"""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import address_of, buffer, prefetch
from ...shared.kernels.heap import INDEX, item, key_of, pop, push, value_of

OPEN = 1  # the flood may enter this pixel
OUTER = 2  # it has neighbours beyond the image
QUEUED = 4  # it has been in the heap
# What the kernels keep between calls.
COUNT, AGE, SEEDED, BUCKET, LEVEL, HEAD, TAIL, STATUS = range(8)
RUNNING, FULL, DONE, HAS_NAN = range(4)
_STEPS = 1 << 20


class Terrain(NamedTuple):
    """The flat image, and how its pixels are connected."""

    values: Array
    flags: Array
    labels: Array
    seeds: Array
    shape: Array
    offsets: Array  # of each neighbour, along each axis
    steps: Array  # the same, in the flat image


class Buckets(NamedTuple):
    """Pixels that wait outside the heap, in a linked list for each range of values."""

    low: float
    scale: float
    last_tie: float  # up to this level, the order of the seeds needs all pixels in the heap
    heads: Array
    tails: Array
    links: Array  # without these, the flood ends after the last tie


@routine
def _is_inside(shape: Array, offsets: Array, index: int, neighbour: int) -> bool:
    for axis in range(len(shape) - 1, -1, -1):
        index, place = divmod(index, shape[axis])
        if not 0 <= place + offsets[neighbour, axis] < shape[axis]:
            return False
    return True


@inline
def _open_neighbour(terrain: Terrain, index: int, neighbour: int) -> int:
    """Return the index of a neighbour that is open, or -1."""
    is_outer = terrain.flags[np.uintp(index)] & OUTER
    if is_outer and not _is_inside(terrain.shape, terrain.offsets, index, neighbour):
        return -1
    other = index + terrain.steps[np.uintp(neighbour)]
    return other if terrain.flags[np.uintp(other)] & OPEN else -1


@inline
def _claim(terrain: Terrain, index: int, other: int) -> float:
    """Close a neighbour, give it a pixel's label, and return its value."""
    terrain.flags[np.uintp(other)] ^= OPEN
    terrain.labels[np.uintp(other)] = terrain.labels[np.uintp(index)]
    return np.float64(terrain.values[np.uintp(other)])


@inline
def _look_ahead(terrain: Terrain, index: int) -> None:
    """Ask for the rows round a pixel, since the flood jumps all over the image."""
    for other in (index + terrain.steps[0], index, index - terrain.steps[0]):
        prefetch(address_of(terrain.values, other))
        prefetch(address_of(terrain.flags, other))
        prefetch(address_of(terrain.labels, other))


@inline
def _sow(terrain: Terrain, heap: Array, sources: Array | None, state: Array) -> None:
    for index in terrain.seeds[state[SEEDED] :]:
        place = push(heap, sources, state[COUNT], key_of(terrain.values[index]), index)
        if sources is not None:
            sources[place] = index
        state[COUNT] += 1
    state[SEEDED] = len(terrain.seeds)


@inline
def _bucket_of(buckets: Buckets, value: float) -> int:
    return int(min(max((value - buckets.low) * buckets.scale, 0.0), len(buckets.heads) - 1.0))


@routine
def _flood(terrain: Terrain, buckets: Buckets, heap: Array, state: Array) -> None:
    _sow(terrain, heap, None, state)
    count, age, current = state[COUNT], state[AGE], state[BUCKET]
    level, head, tail = state[LEVEL], state[HEAD], state[TAIL]
    links = buckets.links
    last_tie = key_of(buckets.last_tie)
    for _ in range(_STEPS):
        if 2 * (count + len(terrain.steps) + 2) > len(heap):
            state[STATUS] = FULL
            break
        index = np.int64(buckets.heads[np.uintp(current)])
        if index >= 0:
            buckets.heads[np.uintp(current)] = links[np.uintp(index)]
            _look_ahead(terrain, index)
            age = age + 1
            push(heap, None, count, key_of(terrain.values[np.uintp(index)]), age << 32 | index)
            count = count + 1
            continue
        key, tag = item(heap, 1)
        if not (len(links) or (count and key <= last_tie)):
            state[STATUS] = DONE
            break
        if head >= 0 and not (count and key <= level):
            index = head
            head = np.int64(links[np.uintp(head)])
        elif count and _bucket_of(buckets, value_of(key)) <= current:
            index = tag & INDEX
            level = key
            _look_ahead(terrain, index)
            pop(heap, None, count)
            count = count - 1
        elif current + 1 < len(buckets.heads):
            current = current + 1
            continue
        else:
            state[STATUS] = DONE
            break
        for neighbour in range(len(terrain.steps)):
            other = _open_neighbour(terrain, index, neighbour)
            if other < 0:
                continue
            at = np.uintp(other)
            value = _claim(terrain, index, other)
            if value != value:
                state[STATUS] = HAS_NAN
                return
            key = max(key_of(value), level)
            bucket = np.uintp(_bucket_of(buckets, value))
            if level <= last_tie or (key > level and bucket <= np.uintp(current)):
                age = age + 1
                push(heap, None, count, key, age << 32 | other)
                count = count + 1
                continue
            links[at] = -1
            if key == level:
                if head < 0:
                    head = other
                else:
                    links[np.uintp(tail)] = other
                tail = other
                _look_ahead(terrain, other)
            else:
                if buckets.heads[bucket] < 0:
                    buckets.heads[bucket] = other
                else:
                    links[np.uintp(buckets.tails[bucket])] = other
                buckets.tails[bucket] = other
    state[COUNT], state[AGE], state[BUCKET] = count, age, current
    state[LEVEL], state[HEAD], state[TAIL] = level, head, tail


@parallel
def flood(
    worker: int, workers: int, terrain: Terrain, buckets: Buckets, heap: Array, state: Array
) -> None:
    """Give each pixel the label of the first neighbour to be flooded.

    Once no tied seeds are left, the heap need hold only the lowest bucket, and pixels at the
    present level join a plain queue.
    """
    _flood(terrain, buckets, heap, state)


@routine
def _flood_component(terrain: Terrain, items: Array, age: int, heap: Array) -> bool:
    """Flood from some items of a heap, and tell whether that met NaN."""
    count = 0
    for k in range(len(items)):
        push(heap, None, count, items[k, 0], items[k, 1])
        count = count + 1
    while count:
        level, tag = item(heap, 1)
        pop(heap, None, count)
        count = count - 1
        for neighbour in range(len(terrain.steps)):
            other = _open_neighbour(terrain, tag & INDEX, neighbour)
            if other >= 0:
                value = _claim(terrain, tag & INDEX, other)
                if value != value:
                    return True
                age = age + 1
                push(heap, None, count, max(key_of(value), level), age << 32 | other)
                count = count + 1
    return False


@parallel
def flood_components(
    worker: int,
    workers: int,
    terrain: Terrain,
    items: Array,
    starts: Array,
    most: int,
    state: Array,
) -> None:
    """Finish each connected part of the mask by itself, so that it stays in the cache."""
    heap = buffer(2 * most + 4, 0)
    for component in range(*share(worker, workers, len(starts) - 1)):
        own = items[starts[component] : starts[component + 1]]
        if _flood_component(terrain, own, state[AGE], heap):
            state[STATUS] = HAS_NAN


@inline
def _distance(shape: Array, one: int, other: int) -> float:
    square = 0
    for axis in range(len(shape) - 1, 0, -1):
        one, place = divmod(one, shape[axis])
        other, other_place = divmod(other, shape[axis])
        square = square + (place - other_place) * (place - other_place)
    return np.sqrt(square + (one - other) * (one - other))


@inline
def _is_on_line(terrain: Terrain, index: int, label: int) -> bool:
    """Tell whether a pixel touches another basin, and if so close it."""
    for neighbour in range(len(terrain.steps)):
        other = _open_neighbour(terrain, index, neighbour)
        if other >= 0 and terrain.labels[other] and terrain.labels[other] != label:
            terrain.flags[index] &= OUTER
    return not terrain.flags[index] & OPEN


@routine
def _flood_late(
    terrain: Terrain, compactness: float, last_tie: float, sources: Array, heap: Array, state: Array
) -> None:
    _sow(terrain, heap, sources, state)
    labels = terrain.labels
    for _ in range(_STEPS):
        count = state[COUNT]
        if not count or 2 * (count + len(terrain.steps) + 2) > len(heap):
            state[STATUS] = FULL if count else DONE
            break
        level, tag = item(heap, 1)
        index = tag & INDEX
        source = np.int64(sources[1])
        _look_ahead(terrain, index)
        pop(heap, sources, count)
        state[COUNT] -= 1
        if labels[index] and index != source:
            continue
        if compactness or not _is_on_line(terrain, index, labels[source]):
            labels[index] = labels[source]
        for neighbour in range(len(terrain.steps)):
            other = _open_neighbour(terrain, index, neighbour)
            if other < 0 or labels[other]:
                continue
            # A second entry for a pixel changes nothing but the order of tied seeds.
            if terrain.flags[other] & QUEUED and not compactness and level > key_of(last_tie):
                continue
            terrain.flags[other] |= QUEUED
            value = np.float64(terrain.values[other])
            if compactness:
                value = value + compactness * _distance(terrain.shape, other, source)
            if value != value:
                state[STATUS] = HAS_NAN
                return
            state[AGE] += 1
            key = max(key_of(value), level)
            sources[push(heap, sources, state[COUNT], key, state[AGE] << 32 | other)] = source
            state[COUNT] += 1


@parallel
def flood_late(
    worker: int,
    workers: int,
    terrain: Terrain,
    compactness: float,
    last_tie: float,
    sources: Array,
    heap: Array,
    state: Array,
) -> None:
    """Label each pixel only when it leaves the heap: for compact basins, or else for lines."""
    _flood_late(terrain, compactness, last_tie, sources, heap, state)
