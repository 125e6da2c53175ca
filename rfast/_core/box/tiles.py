"""Cuts an n-D image into the tiles on which kernels apply a footprint."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._compat import checks
from ..._jit.runtime.memory import MODE_CODES, flat, flat_input
from ..shared.kernels.tiles import Tiling
from .boxes import Window, scipy_windows

_LARGEST = 2**24  # samples in a footprint's box
_NEAR_CACHE = 1 << 18  # bytes
Sides = Callable[[list[int], list[int]], list[int]]  # of a tile, from an image's and a footprint's


def check_size(sides: Sequence[int]) -> None:
    """Refuse a footprint that is past the limit."""
    if math.prod(sides) > _LARGEST:
        raise checks.InvalidArgument(
            f"a footprint of shape {tuple(sides)} is past the limit of {_LARGEST} samples"
        )


def rank_footprint(
    ndim: int, size: Any, footprint: Any, mode: Any, origin: Any, axes: Any
) -> tuple[Array, Sequence[Window]]:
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
    if footprint.ndim != len(axes) or not np.count_nonzero(footprint):
        raise checks.Mismatch(f"the footprint needs {len(axes)} axes, and at least one sample")
    return with_all_axes(ndim, footprint, mode, origin, axes)


def with_all_axes(
    ndim: int, footprint: Array, mode: Any, origin: Any, axes: tuple[int, ...]
) -> tuple[Array, Sequence[Window]]:
    """Return a footprint along some `axes` as one along all, and its sides."""
    shifts = checks.each(origin, "origin", len(axes))
    if len(axes) < ndim:  # as in SciPy, the footprint's axes come in ascending order
        footprint = np.expand_dims(footprint, tuple(set(range(ndim)) - set(axes)))
        shifts = tuple(dict(zip(axes, shifts, strict=True)).get(axis, 0) for axis in range(ndim))
    if any(shift and side == 1 for shift, side in zip(shifts, footprint.shape, strict=True)):
        raise checks.InvalidArgument(f"an origin of {origin} lies outside the footprint")
    return footprint, scipy_windows(ndim, None, footprint.shape, shifts, checks.mode(mode))


def cached_sides(itemsize: int, rows: int = 16) -> Sides:
    """Return the choice of tiles that stay in the cache, are wide, and have little halo."""

    def choose(shape: list[int], sides: list[int]) -> list[int]:
        tile = [4 * (side - 1) or 1 for side in sides[:-2]] + [max(8 * (sides[-2] - 1), rows)]
        spans = math.prod(min(t, n) + s - 1 for t, n, s in zip(tile, shape, sides, strict=False))
        return [*tile, max(_NEAR_CACHE // itemsize // spans, 64, sides[-1])]

    return choose


def _axes(shape: tuple[int, ...], footprint: Array, slides: bool) -> list[int]:
    """Order the axes. The last is long, and the window has few edges along the one before."""
    last = len(shape) - 1 if shape[-1] >= min(max(shape), 24) else int(np.argmax(shape))
    others = [axis for axis in range(len(shape)) if axis != last]
    if not slides:
        return [*others, last]
    edges = [int(np.diff(footprint, axis=a, prepend=False).sum()) for a in range(len(shape))]
    others.sort(key=lambda a: (footprint.shape[a] > 1, shape[a] > 8, -edges[a]))
    if edges[others[-1]] > max(8 * edges[last], 200) and shape[others[-1]] >= 8:
        return [*others[:-1], last, others[-1]]
    return [*others, last]


class TilePlan(NamedTuple):
    """An image's tiles, with its axes in the order that suits a kernel."""

    axes: list[int]  # of the image with one more axis in front
    tiling: Tiling
    strides: Array  # in a tile's copy, of a step along each axis of the footprint

    def shifts(self, sides: tuple[int, ...]) -> Array:
        """Return how far each sample of a footprint lies from its first, in a tile's copy."""
        return np.asarray(sum(map(np.multiply, self.strides, np.indices(sides, sparse=True))))

    def run(
        self,
        image: Array,
        dtype: Any,
        kernel: Callable[[Array, Array], Any],
        start: Array | None = None,
    ) -> Array:
        """Return what ``kernel(pixels, target)`` makes of a new array, or of the result so far."""
        pixels = arrays.as_c_contiguous(image[None].transpose(self.axes), image.dtype)
        result = (
            np.empty(pixels.shape, dtype)
            if start is None
            else arrays.as_c_contiguous(start[None].transpose(self.axes), dtype)
        )
        kernel(flat_input(pixels), flat(result))
        if self.axes != sorted(self.axes):
            result = arrays.as_c_contiguous(result.transpose(np.argsort(self.axes)), dtype)
        return result[0]


def plan(
    shape: tuple[int, ...],
    footprint: Array,
    windows: Sequence[Window],
    choose: Sides,
    lanes: int,
    slides: bool = False,
    is_exact: bool = False,
) -> TilePlan:
    """Cut into equal tiles whose rows are whole vectors. A window may slide down their columns.

    Tiles that are exact have the chosen sides. A spare vector ends each row of their copy, so that
    a column does not crowd into one set of the cache.
    """
    shape = (1, *shape)
    footprint = footprint[None]
    befores = [0, *(w.before for w in windows)]
    has_channels = (
        len(shape) > 2
        and footprint.shape[-1] == 1
        and shape[-1] < 24 <= math.prod(shape[-2:])
        and not slides
    )
    axes = list(range(len(shape))) if has_channels else _axes(shape, footprint, slides)
    sizes, sides, before = ([each[a] for a in axes] for each in (shape, footprint.shape, befores))
    codes = [0, *(MODE_CODES[w.mode] for w in windows)]
    channels = 1
    if has_channels:
        channels = sizes.pop()
        sides = sides[:-1]
        before = before[:-1]
        sizes[-1], sides[-1], before[-1] = (
            sizes[-1] * channels,
            (sides[-1] - 1) * channels + 1,
            before[-1] * channels,
        )
    tile = choose(sizes, sides)
    if not is_exact:
        tile = [-(-n // -(-n // most)) for n, most in zip(sizes, tile, strict=True)]
        tile[-1] = -(-tile[-1] // lanes) * lanes
    spans = [t + side - 1 for t, side in zip(tile, sides, strict=True)]
    if is_exact:
        spans[-1] += lanes
    tiling = Tiling(
        np.array(sizes),
        np.array(tile),
        np.array(sides),
        np.array(before),
        np.array([codes[a] for a in axes[: len(sizes)]]),
        channels,
        pitch=spans[-1],
        size=-(-math.prod(spans) // 64) * 64 + 64,
        rows=math.prod(tile[:-1]),
        tiles=math.prod(-(-n // t) for n, t in zip(sizes, tile, strict=True)),
    )
    steps = [math.prod(spans[axis + 1 :]) for axis in range(len(spans) - 1)]
    steps += [channels, 0] if has_channels else [channels]
    return TilePlan(axes, tiling, np.array(steps)[np.argsort(axes)][1:])
