"""Even and odd FIR filters.

Sums run in SciPy's order and with its roundings, so that float64 results tie
where SciPy's do. Samples are halved on the way in, which is exact and lets
two of the largest floats be added.
"""

from typing import Any, NamedTuple

import numpy as np

from .bundles import Layout, count_bundles, locate, transpose_in, transpose_out
from .compiling import Array, fused, inline, routine
from .llvm import Vec, convert, dot, load, prefetch, stack, store, unstack, width, zeros
from .memory import CONSTANT, buffer, fetch, fold, is_single, put
from .threads import parallel, share


class Window(NamedTuple):
    """A filter and its borders."""

    taps: Array  # the weights at offsets 0 to radius
    parity: float  # the weight at -k over that at k
    mode: int
    cval: float


@fused
def _add_fused(total: Vec, tap: float, pair: Vec) -> Vec:
    return total + tap * pair


@inline
def _add(w: Window, total: Vec, k: int, pair: Vec) -> Vec:
    tap = w.taps[np.uintp(k)]
    return _add_fused(total, tap, pair) if is_single(total) else total + tap * pair


@inline
def _weigh_four(w: Window, samples: Array, at: Array, centre: int, i: int, like: Vec) -> Vec:
    """Stack the weighted sums round ``i + at[centre]`` and round the next three places.

    The four windows slide through registers, so each tap costs two loads in all.
    """

    def x(k: int) -> Vec:
        return load(samples, i + at[np.uintp(centre + k)], like)

    r = len(w.taps) - 1
    total = w.taps[0] * stack((x(0), x(1), x(2), x(3)))
    b0, b1, b2 = w.parity * x(-r), w.parity * x(1 - r), w.parity * x(2 - r)
    a1, a2, a3 = x(r + 1), x(r + 2), x(r + 3)
    for k in range(r, 0, -1):
        b3, a0 = w.parity * x(3 - k), x(k)
        total = _add(w, total, k, stack((a0, a1, a2, a3)) + stack((b0, b1, b2, b3)))
        b0, b1, b2, a1, a2, a3 = b1, b2, b3, a0, a1, a2
    return total


@inline
def _weigh(w: Window, samples: Array, i: int, step: int, like: Vec) -> Vec:
    """Return the weighted sum round `i` of samples that are `step` apart."""
    total = w.taps[0] * load(samples, i, like)
    for k in range(len(w.taps) - 1, 0, -1):
        before, after = load(samples, i - k * step, like), load(samples, i + k * step, like)
        total = _add(w, total, k, dot(w.parity, before, after))
    return total


@routine
def _offsets(count: int, step: int, period: int) -> Array:
    at = np.empty(count, np.intp)
    for k in range(count):
        at[k] = k % period * step
    return at


@routine
def _extend(w: Window, padded: Array, size: int, step: int, like: Vec) -> None:
    """Fill the margins of a staged line, whose samples are runs of `step` numbers."""
    radius = len(w.taps) - 1
    for k in range(2 * radius):
        i = k - radius if k < radius else size + k - radius
        known = fold(i, size, w.mode)
        for j in range(0, step, width(like)):
            x = (
                like + 0.5 * w.cval
                if known < 0
                else load(padded, (known + radius) * step + j, like)
            )
            store(padded, (i + radius) * step + j, x)


@parallel
def correlate_lines(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    layout: Layout,
    w: Window,
    bundle: tuple[Any, ...],
) -> None:
    """Filter every line of `source` into `target`, which may be the same array."""
    like, lanes, radius = zeros(bundle), len(bundle), len(w.taps) - 1
    _, size, inner, transposed = layout
    step = inner * lanes if transposed else lanes
    padded = buffer((size + 2 * radius + 3) * step, bundle[0])
    padded[(size + 2 * radius) * step :] = 0
    line, register = padded[radius * step :], zeros(like)
    at = _offsets(2 * radius + 4, step, 2 * radius + 4)
    for task in range(*share(worker, workers, count_bundles(layout, target, lanes))):
        start, count = locate(layout, target, lanes, task)
        if transposed:
            transpose_in(source, start, size * inner, count, line, like, 0.5)
        else:
            for i in range(size):
                store(line, i * lanes, 0.5 * fetch(source, start + i * inner, like, count))
        _extend(w, padded, size, step, like)
        for i in range(0, size, 4):
            for j in range(0, step, width(register)):
                four = unstack(2 * _weigh_four(w, padded, at, radius, i * step + j, register))
                for k in range(4):
                    if transposed:
                        store(padded, (i + k) * step + j, four[k])  # no later window reads here
                    elif i + k < size:
                        prefetch(target, start + (i + k + 8) * inner + j)
                        put(target, start + (i + k) * inner + j, four[k], count - j)
        if transposed:
            transpose_out(padded, target, start, size * inner, count, like)


@routine
def _load_row(
    source: Array, start: int, columns: Array, inside: tuple[int, int], row: Array, like: Vec
) -> None:
    """Halve ``source[start + columns]`` into `row`. The `inside` columns are consecutive."""
    first, stop = inside
    origin = start + columns[first] - first
    for j in range(first, stop, width(like)):
        store(row, j, 0.5 * fetch(source, origin + j, like, stop - j))
    for j in range(first):
        row[j] = 0.5 * source[start + max(columns[j], 0)]
    for j in range(stop, len(columns)):
        row[j] = 0.5 * source[start + max(columns[j], 0)]


@parallel
def correlate_planes(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    shape: tuple[int, int, int, int],
    down: Window,
    across: Window,
    tile: int,
    bundle: tuple[Any, ...],
) -> None:
    """Filter the middle axes of (planes, rows, columns, channels) in one trip through memory.

    Strips of `tile` columns pass through a ring of rows. `target` is another array.
    """
    like, lanes = zeros(bundle), len(bundle)
    planes, rows, columns, channels = shape
    above, beside = len(down.taps) - 1, len(across.taps) - 1
    depth, margin, register = 2 * above + 4, beside * channels, zeros(like)
    pitch = ((tile * channels + 2 * margin) // lanes + 2) * lanes + width(register)
    ring, lines = buffer(depth * pitch, bundle[0]), buffer(4 * pitch, bundle[0])
    ring[:] = 0
    lines[:] = 0
    at, known = _offsets(2 * depth, pitch, depth), np.empty(pitch, np.intp)
    strips = -(-columns // tile)
    task, stop = share(worker, workers, planes * strips * rows)
    while task < stop:
        plane, strip, top = task // rows // strips, task // rows % strips, task % rows
        bottom, left = min(rows, top + stop - task), strip * tile
        task += bottom - top
        length = min(tile, columns - left) * channels
        span = length + 2 * margin
        inside = max(beside - left, 0) * channels, min(span, (columns - left + beside) * channels)
        known[inside[0]] = max(left - beside, 0) * channels
        for k in range(span - inside[1] + inside[0]):
            j = k if k < inside[0] else k - inside[0] + inside[1]
            column = fold(left - beside + j // channels, columns, across.mode)
            known[j] = column * channels + j % channels
        for r in range(top, bottom, 4):
            for new in range(r - above if r == top else r + above, r + above + 4):
                slot, origin = (new - top + above) % depth * pitch, fold(new, rows, down.mode)
                if origin < 0:
                    ring[slot : slot + span] = 0.5 * down.cval
                else:
                    start = (plane * rows + origin) * columns * channels
                    _load_row(source, start, known[:span], inside, ring[slot:], like)
            centre = (r - top) % depth + above
            for j in range(0, span, width(register)):
                four = unstack(convert(_weigh_four(down, ring, at, centre, j, register), target))
                for k in range(4):
                    store(lines, k * pitch + j, four[k])  # rounded between the axes, as in SciPy
            for k in range(min(4, bottom - r)):
                if across.mode == CONSTANT:
                    lines[k * pitch : k * pitch + inside[0]] = 0.5 * across.cval
                    lines[k * pitch + inside[1] : k * pitch + span] = 0.5 * across.cval
                start = ((plane * rows + r + k) * columns + left) * channels
                for j in range(0, length, lanes):
                    prefetch(target, start + j + 4 * columns * channels)
                    y = _weigh(across, lines, k * pitch + margin + j, channels, like)
                    put(target, start + j, 2 * y, length - j)
