"""Ranks, means and entropies over any footprint: the choice of a method, and of its tiles."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import caches
from ..._arrays.arrays import Array
from ..._jit.runtime.decorators import REGISTER
from ..box import tiles
from ..box.boxes import Window
from ..shared.kernels.tiles import Keys, Tiling
from .kernels import histograms
from .kernels.networks import rank_by_network
from .kernels.pivots import NO_BALL, TileFootprint, rank_by_pivots
from .kernels.results import Share

NETWORKS = (5, 9, 13, 25, 27, 49, 81, 125)  # their samples; each is compiled when first needed
# How many of those a window may have that the one below it lacks, if they are to share a network.
_OWN = {9: 3, 13: 5, 25: 5, 27: 9, 49: 9, 81: 11, 125: 29}
_SHORT_RANKS = 2**16 - 128  # samples in a tile whose ranks fit in 16 bits


def _sorted_sides(shape: list[int], sides: list[int]) -> list[int]:
    """A larger tile has less halo to sort, but more ranks outside each window to walk past."""

    def cost(tile: list[int]) -> float:
        tile = [min(side, size) for side, size in zip(tile, shape, strict=True)]
        samples = math.prod(t + s - 1 for t, s in zip(tile, sides, strict=True))
        walk = samples * (0.06 / tile[-2] + 0.25 * math.prod(sides) ** -0.75)
        return (25 * samples / math.prod(tile) + walk + 500 / tile[-1]) * (
            1 if samples < _SHORT_RANKS else 1.6
        )

    lengths = 16, 32, 48, 64, 96, 128, 192, 256, 512, 1024, 2048
    options = itertools.product((2, 4, 8, 16, 32), lengths, (32, 64, 128, 256, 512, 1024))
    return min(([n if s > 1 else 1 for s in sides[:-2]] + rest for n, *rest in options), key=cost)


def _squared_radius(footprint: Array) -> int | None:
    """Return that of a footprint that is a ball, if it fits in 16 bits."""
    squares = sum(k * k for k in np.ix_(*(np.arange(n) - n // 2 for n in footprint.shape)))
    largest = int(np.max(squares, where=footprint, initial=0))
    is_ball = np.array_equal(footprint, squares <= largest) and np.max(squares) < 2**16
    return largest if is_ball else None


def _shape(footprint: Array, t: Tiling) -> TileFootprint:
    spans = [*(t.tile + t.sides - 1)[:-1], t.pitch]
    strides = np.array([math.prod(spans[axis + 1 :]) for axis in range(len(spans))], np.int64)
    steps = np.diff(footprint.view(np.int8), axis=-2, prepend=0, append=0)
    shifts, entering, leaving = (
        np.argwhere(m) @ strides for m in (footprint, steps < 0, steps > 0)
    )
    sides = (1, *footprint.shape)[-3:]
    is_box = bool(footprint.all())
    squared_radius = None if is_box else _squared_radius(footprint)
    table = np.zeros(0, np.uint8)
    if (not is_box and squared_radius is None) or math.prod(sides) < footprint.size:
        table = np.zeros(2 * t.size, np.uint8)
        table[t.size + shifts] = 1
    plane = int(strides[-3]) if sides[0] > 1 else t.size
    depth, height, width = sides
    radius = NO_BALL if squared_radius is None else squared_radius
    return TileFootprint(
        shifts, entering - t.pitch, leaving - t.pitch, table, (depth, height, width), radius, plane
    )


@caches.plan
def _plan(
    shape: tuple[int, ...], bits: bytes, windows: tuple[Window, ...], method: str, itemsize: int
) -> tuple[tiles.TilePlan, Any]:
    """Return the tiles, and the footprint in them: shifts for a network, or a `TileFootprint`."""
    footprint = np.frombuffer(bits, bool).reshape([w.size for w in windows])
    if method == "network":
        plan = tiles.plan(
            shape, footprint, windows, tiles.cached_sides(itemsize), REGISTER // itemsize
        )
        return plan, np.argwhere(footprint) @ plan.strides
    choose, lanes = (_sorted_sides, 1) if method == "pivots" else (tiles.cached_sides(8, 128), 8)
    plan = tiles.plan(shape, footprint, windows, choose, lanes, slides=True)
    return plan, _shape(footprint[None].transpose(plan.axes), plan.tiling)


@caches.plan
def _paired(numbers: bytes, pitch: int, own: int) -> Array | None:
    """Return the shifts of two windows a row apart, unless they have too little in common."""
    upper = np.frombuffer(numbers, np.int64)
    lower = upper + pitch
    common = np.intersect1d(upper, lower)[: len(upper) - own]
    if len(common) + own != len(upper):
        return None
    return np.concatenate([common, np.setdiff1d(upper, common), np.setdiff1d(lower, common)])


def _run(
    method: str, image: Array, footprint: Array, windows: Sequence[Window], dtype: Any, call: Any
) -> Array:
    """Return what ``call(pixels, tiling, footprint, target)`` makes of the image, in this type."""
    plan, f = _plan(image.shape, footprint.tobytes(), tuple(windows), method, image.itemsize)
    keys = image.view(f"i{image.itemsize}")
    return plan.run(keys, dtype, lambda pixels, target: call(pixels, plan.tiling, f, target))


@caches.plan
def _keys(dtype: np.dtype[Any], cval: float, has_gaps: bool) -> Keys:
    signed = np.dtype(f"i{dtype.itemsize}")
    top = int(np.iinfo(signed).max)
    with np.errstate(over="ignore"):
        value = int(np.array(cval, dtype).view(signed))
        limit = int(np.array(np.inf if dtype.kind == "f" else 0, dtype).view(signed))
    if dtype.kind == "f":
        return Keys(top, 0, limit, top, top if math.isnan(cval) else value ^ top * (value < 0), top)
    flip = 0 if dtype.kind == "i" else ~top
    return Keys(0, flip, top, top, value ^ flip, 0 if has_gaps else top)


def rank_filter(
    image: Array,
    footprint: Array,
    windows: Sequence[Window],
    wanted: int | Share,
    cval: float,
    dtype: Any = None,
) -> Array:
    """Return a rank of every window of a native image, whose type the result has by default.

    With a `Share`, NaN or the largest signed integer is missing, and a window of nothing else gives
    NaN or 0. Floats are then interpolated.
    """
    count = int(np.count_nonzero(footprint))
    keys = _keys(image.dtype, cval, isinstance(wanted, Share))
    what: tuple[Any, ...]
    if isinstance(wanted, Share):
        rank = min(int((count - wanted.lag) * wanted.share), count - 1)
        what = int(rank), wanted, True if image.dtype.kind == "f" else None
    else:
        rank = wanted
        what = (int(wanted), None, None)
    farthest = max(rank, count - 1 - rank)
    most = NETWORKS[-1] if image.itemsize < 8 else NETWORKS[-2]
    size = next((n for n in NETWORKS if 2 * farthest < n <= most), 0)

    def call(pixels: Array, t: Tiling, f: Any, target: Array) -> None:
        target = target.view(f"i{target.itemsize}")
        if size:
            work = pixels.nbytes * size // 32
            own = 0 if isinstance(wanted, Share) else _OWN.get(size, 0)
            both = _paired(f.tobytes(), t.pitch, own) if own else None
            shifts, apart = (f, None) if both is None else (both, (False,) * own)
            network = shifts, (False,) * size, apart
            rank_by_network(pixels, t, keys, *network, *what, target, work=work, title="ranks")
        else:
            bundle = (np.uint16(0) if t.size < _SHORT_RANKS + 64 else np.uint32(0),) * 64
            work = pixels.size * (32 + len(f.entering))
            rank_by_pivots(pixels, t, keys, f, bundle, *what, target, work=work, title="ranks")

    return _run(
        "network" if size else "pivots", image, footprint, windows, dtype or image.dtype, call
    )


def local_means(levels: Array, footprint: Array, windows: Sequence[Window], dtype: Any) -> Array:
    """Return the truncated means of signed integers, of which the largest possible is missing."""
    keys = _keys(levels.dtype, np.iinfo(levels.dtype).max, True)

    def call(pixels: Array, t: Tiling, f: TileFootprint, target: Array) -> None:
        work = pixels.size * (4 + len(f.entering) // 2)
        histograms.local_means(pixels, t, keys, f, target, work=work, title="local means")

    return _run("mean", levels, footprint, windows, dtype, call)


def local_entropies(levels: Array, footprint: Array, windows: Sequence[Window], bins: int) -> Array:
    """Likewise return the entropies in bits, of levels that are less than `bins`."""
    keys = _keys(levels.dtype, np.iinfo(levels.dtype).max, True)
    n = np.arange(np.count_nonzero(footprint) + 1)
    unit = 2.0 ** (len(n).bit_length() - 56)
    terms = np.rint(n * np.log2(n.clip(1)) / unit).astype(np.int64)

    def call(pixels: Array, t: Tiling, f: TileFootprint, target: Array) -> None:
        tables = bins, terms, np.diff(terms), unit
        work = pixels.size * (16 + 4 * len(f.entering))
        histograms.local_entropies(pixels, t, keys, f, *tables, target, work=work, title="entropy")

    return _run("entropy", levels, footprint, windows, np.float64, call)
