"""Ranks in small windows, by a sorting network on whole vectors of pixels.

A network finds the median of a fixed, odd number of samples. Fewer samples, and any other rank,
are made up with the least and the greatest key. Two windows, one above the other, share most of
their samples, and with those most of the work.
"""

from typing import Any

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, Intrinsic, inline
from ...._jit.runtime.memory import fill, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, load, store, where, width, zeros
from ...shared.kernels.tiles import Keys, Tiling, locate_row, stage, turned
from .results import Share, finish, place_of

middle_two = Intrinsic(f"{__package__}.sorting", "middle_two")
two_medians = Intrinsic(f"{__package__}.sorting", "two_medians")


@inline
def _balance(
    copy: Array, j: int, places: Array, n: int, wanted: Share, keys: Keys, room: int
) -> Vec:
    """Copy a window to `room`, and lower enough missing samples to put its rank in the middle.

    Return the fraction of the way to the next rank.
    """
    like = known = zeros(copy)
    for k in range(n):
        known = where(load(copy, places[k] + j, like) != keys.missing, known + 1, known)
    rank, fraction = place_of(known, wanted)
    lacking = n // 2 - rank
    for k in range(n):
        x = load(copy, places[k] + j, like)
        is_missing = x == keys.missing
        store(copy, room + k * width(like), where(is_missing & (lacking > 0), ~keys.missing, x))
        lacking = where(is_missing, lacking - 1, lacking)
    return fraction


@parallel
def rank_by_network(
    worker: int,
    workers: int,
    image: Array,
    t: Tiling,
    keys: Keys,
    shifts: Array,
    size: tuple[Any, ...],
    own: tuple[Any, ...] | None,
    rank: int,
    wanted: Share | None,
    blends: bool | None,
    target: Array,
) -> None:
    """Find a `rank`, or where samples may be missing, the `wanted` share of the known ones.

    With `own`, the shifts are those of two windows, as `two_medians` takes them.
    """
    like = zeros(image)
    n = len(size)
    extra = 0 if own is None else len(own)
    spare = n + extra - len(shifts)
    least = t.size
    greatest = t.size + t.pitch
    room = (t.size + 2 * t.pitch + 63) // 64 * 64
    copy = buffer(room + n * width(like), image)
    corner = buffer(len(t.shape), 0)
    places = buffer(n + extra, 0)
    balanced = buffer(n, 0)
    fill(copy, 0, greatest, ~keys.missing)
    fill(copy, greatest, room, keys.missing)
    for k in range(n):
        places[k] = least if wanted is None and k < n // 2 - rank else greatest
        balanced[k] = room + k * width(like)
    for number in range(*share(worker, workers, t.tiles)):
        outputs = stage(image, t, keys, keys.outside, number, corner, copy)
        for row in range(t.rows):
            y = row % t.tile[-2]
            if extra and y % 2:
                continue
            at, to = locate_row(t, corner, row)
            has_next = y + 1 < min(t.tile[-2], t.shape[-2] - corner[-2])
            for k in range(len(shifts)):
                places[np.uintp(spare + k)] = at + shifts[np.uintp(k)]
            for j in range(0, outputs * (to >= 0), width(like)):
                if own is not None:
                    upper, lower = two_medians(copy, j, places, size, own, like)
                    put(target, to + j, turned(upper, keys), outputs - j)
                    if has_next:
                        put(target, to + t.shape[-1] + j, turned(lower, keys), outputs - j)
                elif wanted is None:
                    low, _ = middle_two(copy, j, places, size, like)
                    put(target, to + j, turned(low, keys), outputs - j)
                else:
                    fraction = _balance(copy, j, places, len(size), wanted, keys, room)
                    low, high = middle_two(copy, 0, balanced, size, like)
                    finish(low, high, fraction, keys, blends, target, to + j, outputs - j)
