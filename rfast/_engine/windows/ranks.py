"""Ranks, means and entropies over any footprint: the choice of a method, and of its tiles."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._conventions import arrays, checks
from ..._conventions.arrays import Array
from ..._kernels.ranks import histograms
from ..._kernels.ranks.networks import rank_by_network
from ..._kernels.ranks.pivots import Shape, rank_by_pivots
from ..._kernels.ranks.tiles import Keys, Share, Tiling
from ..._kernels.runtime.compiling import REGISTER
from ..._kernels.runtime.memory import MODE_CODES, flat, flat_input
from .boxes import Window, scipy_windows

NETWORKS = (5, 9, 13, 25, 27, 49, 81, 125)  # their samples; each is compiled when first needed
_LARGEST = 2**24  # samples in a footprint's box
_SHORT_RANKS = 2**16 - 128  # samples in a tile whose ranks fit in 16 bits


def check_size(sides: Sequence[int]) -> None:
    """Refuse a footprint that is past the limit."""
    if math.prod(sides) > _LARGEST:
        raise checks.Refusal(
            f"a footprint of shape {tuple(sides)} is past the limit of {_LARGEST} samples"
        )


def _axes(shape: tuple[int, ...], footprint: Array, slides: bool) -> list[int]:
    """Order the axes: the last is long, and a window that slides has few edges along the next."""
    last = len(shape) - 1 if shape[-1] >= min(max(shape), 24) else int(np.argmax(shape))
    if not slides:
        return [*(a for a in range(len(shape)) if a != last), last]
    edges = [np.count_nonzero(np.diff(footprint, axis=a, prepend=False)) for a in range(len(shape))]
    others = sorted(
        (a for a in range(len(shape)) if a != last),
        key=lambda a: (footprint.shape[a] > 1, shape[a] > 8, -edges[a]),
    )
    if edges[others[-1]] > max(8 * edges[last], 200) and shape[others[-1]] >= 8:
        return [*others[:-1], last, others[-1]]
    return [*others, last]


def _tiling(shape: list[int], windows: Sequence[Window], wanted: list[int], lanes: int) -> Tiling:
    """Cut into equal tiles of at most the `wanted` sides. Rows end in room for whole vectors."""
    counts = [-(-size // side) for size, side in zip(shape, wanted, strict=True)]
    tile = [-(-size // count) for size, count in zip(shape, counts, strict=True)]
    tile[-1] = -(-tile[-1] // lanes) * lanes
    *spans, pitch = (side + w.size - 1 for side, w in zip(tile, windows, strict=True))
    numbers = shape, tile, [w.size for w in windows], [w.before for w in windows]
    size, tiles = (
        -(-(math.prod(spans) * pitch + 64) // 64) * 64,
        math.prod(-(-n // side) for n, side in zip(shape, tile, strict=True)),
    )
    return Tiling(
        *map(np.array, numbers),
        MODE_CODES[windows[0].mode],
        pitch,
        size,
        math.prod(tile[:-1]),
        tiles,
    )  # type: ignore[call-arg, arg-type]


def _sorted_sides(shape: list[int], sides: list[int]) -> list[int]:
    """A larger tile has less margin to sort, but more ranks outside each window to walk past."""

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


def _shape(footprint: Array, t: Tiling) -> Shape:
    spans = [*(t.tile + t.sides - 1)[:-1], t.pitch]
    strides = np.array([math.prod(spans[axis + 1 :]) for axis in range(len(spans))], np.int64)
    steps = np.diff(footprint.view(np.int8), axis=-2, prepend=0, append=0)
    shifts, entering, leaving = (
        np.argwhere(m) @ strides for m in (footprint, steps < 0, steps > 0)
    )
    sides, radius, table = (1, *footprint.shape)[-3:], -1, np.zeros(0, np.uint8)
    if not footprint.all():
        squares = sum(k * k for k in np.ix_(*(np.arange(n) - n // 2 for n in footprint.shape)))
        radius = int(np.max(squares, where=footprint, initial=0))
        radius = (
            radius
            if np.array_equal(footprint, squares <= radius) and np.max(squares) < 2**16
            else -2
        )
    if radius == -2 or math.prod(sides) < footprint.size:
        table = np.zeros(2 * t.size, np.uint8)
        table[t.size + shifts] = 1
    plane = int(strides[-3]) if sides[0] > 1 else t.size
    return Shape(shifts, entering - t.pitch, leaving - t.pitch, table, sides, radius, plane)


@functools.lru_cache(maxsize=32)
def _plan(
    shape: tuple[int, ...], bits: bytes, windows: tuple[Window, ...], method: str, itemsize: int
) -> tuple[list[int], Tiling, Shape]:
    footprint = np.frombuffer(bits, bool).reshape([w.size for w in windows])
    axes = _axes(shape, footprint, method != "network")
    sizes, sides = ([each[a] for a in axes] for each in (shape, footprint.shape))
    if method == "pivots":
        wanted, lanes = _sorted_sides(sizes, sides), 1
    else:
        rows = 16 if method == "network" else 128
        wanted = [4 * (s - 1) or 1 for s in sides[:-2]] + [max(8 * (sides[-2] - 1), rows)]
        spans = math.prod(min(w, n) + s - 1 for w, n, s in zip(wanted, sizes, sides, strict=False))
        wide = (1 << 18) // itemsize // spans if method != "entropy" else 32
        wanted, lanes = [*wanted, max(wide, 64, sides[-1])], REGISTER // itemsize
    tiling = _tiling(sizes, [windows[a] for a in axes], wanted, lanes)
    return axes, tiling, _shape(footprint.transpose(axes), tiling)


@functools.lru_cache(maxsize=64)
def _keys(dtype: np.dtype[Any], cval: float, has_gaps: bool) -> Keys:
    signed = np.dtype(f"i{dtype.itemsize}")
    top = int(np.iinfo(signed).max)
    with np.errstate(over="ignore"):
        value, limit = (
            int(np.array(x, dtype).view(signed)) for x in (cval, np.inf if dtype.kind == "f" else 0)
        )
    if dtype.kind == "f":
        return Keys(top, 0, limit, top, top if math.isnan(cval) else value ^ top * (value < 0), top)
    flip = ~top * (dtype.kind != "i")
    return Keys(0, flip, top, top, value ^ flip, 0 if has_gaps else top)


def _run(
    method: str, image: Array, footprint: Array, windows: Sequence[Window], dtype: Any, call: Any
) -> Array:
    """Return what ``call(pixels, tiling, shape, target)`` makes of the image, in this type."""
    if image.ndim == 1:
        return _run(
            method,
            image[None],
            footprint[None],
            [windows[0]._replace(size=1, before=0), *windows],
            dtype,
            call,
        )[0]
    axes, tiling, shape = _plan(
        image.shape, footprint.tobytes(), tuple(windows), method, image.itemsize
    )
    pixels = arrays.clean(image.transpose(axes), image.dtype)
    result = np.empty(pixels.shape, dtype)
    call(flat_input(pixels).view(f"i{image.itemsize}"), tiling, shape, flat(result))
    return (
        result if axes == sorted(axes) else arrays.clean(result.transpose(np.argsort(axes)), dtype)
    )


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
    count, keys = np.count_nonzero(footprint), _keys(image.dtype, cval, isinstance(wanted, Share))
    what: tuple[Any, ...]
    if isinstance(wanted, Share):
        rank = min(int((count - wanted.lag) * wanted.share), count - 1)
        what = int(rank), wanted, True if image.dtype.kind == "f" else None
    else:
        rank, what = wanted, (int(wanted), None, None)
    farthest = max(rank, count - 1 - rank)
    most = NETWORKS[-1] if image.itemsize < 8 else NETWORKS[-2]
    size = next((n for n in NETWORKS if 2 * farthest < n <= most), 0)

    def call(pixels: Array, t: Tiling, f: Shape, target: Array) -> None:
        target = target.view(f"i{target.itemsize}")
        if size:
            work = pixels.nbytes * size // 32
            rank_by_network(pixels, t, keys, f.shifts, (False,) * size, *what, target, work=work)
        else:
            bundle = (np.uint16(0) if t.size < _SHORT_RANKS + 64 else np.uint32(0),) * 64
            rank_by_pivots(pixels, t, keys, f, bundle, *what, target, work=16 * pixels.size)

    return _run(
        "network" if size else "pivots", image, footprint, windows, dtype or image.dtype, call
    )


def local_means(levels: Array, footprint: Array, windows: Sequence[Window], dtype: Any) -> Array:
    """Return the truncated means of signed integers, of which the largest possible is missing."""
    keys = _keys(levels.dtype, np.iinfo(levels.dtype).max, True)

    def call(pixels: Array, t: Tiling, f: Shape, target: Array) -> None:
        histograms.local_means(pixels, t, keys, f, target, work=4 * pixels.size)

    return _run("mean", levels, footprint, windows, dtype, call)


def local_entropies(levels: Array, footprint: Array, windows: Sequence[Window], bins: int) -> Array:
    """Likewise return the entropies in bits, of levels that are less than `bins`."""
    keys, n = (
        _keys(levels.dtype, np.iinfo(levels.dtype).max, True),
        np.arange(np.count_nonzero(footprint) + 1),
    )
    unit = 2.0 ** (len(n).bit_length() - 56)
    terms = np.rint(n * np.log2(n.clip(1)) / unit).astype(np.int64)

    def call(pixels: Array, t: Tiling, f: Shape, target: Array) -> None:
        tables = bins, terms, np.diff(terms), unit
        histograms.local_entropies(pixels, t, keys, f, *tables, target, work=16 * pixels.size)

    return _run("entropy", levels, footprint, windows, np.float64, call)


def scipy_window(
    ndim: int, size: Any, footprint: Any, mode: Any, origin: Any, axes: Any
) -> tuple[Array, list[Window]]:
    """Check the arguments of SciPy's `rank_filter`. Return an n-D footprint, and its sides."""
    axes = checks.axes_of(axes, ndim)
    if footprint is None:
        if size is None:
            raise checks.Mismatch("give a size or a footprint")
        sides = [checks.integer(side, "size") for side in checks.each(size, "size", len(axes))]
        check_size(sides)
        footprint = np.ones(sides, bool)
    check_size(np.shape(footprint))
    footprint = np.asarray(footprint, bool)
    if footprint.ndim != len(axes) or not footprint.any():
        raise checks.Mismatch(f"the footprint needs {len(axes)} axes, and at least one sample")
    shifts = checks.each(origin, "origin", len(axes))
    if len(axes) < ndim:  # as in SciPy, the footprint's axes come in ascending order
        footprint = np.expand_dims(footprint, tuple(set(range(ndim)) - set(axes)))
        shifts = tuple(dict(zip(axes, shifts, strict=True)).get(axis, 0) for axis in range(ndim))
    if any(shift and side == 1 for shift, side in zip(shifts, footprint.shape, strict=True)):
        raise checks.Refusal(f"an origin of {origin} lies outside the footprint")
    return footprint, scipy_windows(ndim, None, footprint.shape, shifts, checks.mode(mode))
