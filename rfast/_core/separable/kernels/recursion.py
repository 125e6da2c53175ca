"""The recursive engine: a sum of second-order sections, run forward and backward.

Each section keeps a level and a slope, and is a row of a vector stack. In this
form a constant passes through exactly however the coefficients are rounded,
which is what lets float32 serve at scales of hundreds of pixels.
"""

from typing import Any, NamedTuple

from ...._jit.parallel import parallel
from ...._jit.runtime.bundles import (
    Layout,
    Lines,
    count_bundles,
    locate,
    transpose_in,
    transpose_out,
)
from ...._jit.runtime.decorators import LINE, REGISTER, Array, fused, inline, routine
from ...._jit.runtime.memory import CONSTANT, MIRROR, NEAREST, REFLECT, WRAP, fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    Vec,
    absolute,
    address_of,
    buffer,
    dot,
    load,
    maximum,
    minimum,
    prefetch,
    readonly,
    store,
    where,
    width,
    zeros,
)

Numbers = tuple[Any, ...]  # one for each section
State = tuple[Vec, Vec]
_AHEAD = 12  # samples to prefetch; the processor does not follow strides across pages


class Recursion(NamedTuple):
    """A filter and its borders, for lines of one length."""

    damping: Numbers
    pull: Numbers
    level_weight: Numbers
    slope_weight: Numbers
    direct: float  # the weight of the sample itself
    parity: float  # 1 if the filter is even, -1 if it is odd
    gain: float  # the response to a constant
    near: tuple[Numbers, ...]  # 2x2 matrices that turn sums from each end into a starting state
    far: tuple[Numbers, ...]
    halo: int  # the samples that count in those sums
    mode: int
    cval: float


@fused
def _advance(f: Recursion, state: State, x: Vec) -> State:
    level, slope = state
    slope = f.damping * slope + x - level
    return level + f.pull * slope, slope


@fused
def _output(f: Recursion, state: State, start: Vec) -> Vec:
    return dot(f.level_weight, state[0], dot(f.slope_weight, state[1], start))


@fused
def _at_rest(f: Recursion, x: Vec) -> State:
    zero = (x - x) * f.pull
    return zero + x, zero


@fused
def _combine(f: Recursion, near: State, far: State) -> State:
    level = f.near[0] * near[0] + f.near[1] * near[1] + f.far[0] * far[0] + f.far[1] * far[1]
    slope = f.near[2] * near[0] + f.near[3] * near[1] + f.far[2] * far[0] + f.far[3] * far[1]
    return level, slope


@fused
def _sample(source: Array, lines: Lines, i: int, anchor: Vec, tiny: float) -> Vec:
    return fetch(source, lines.start + i * lines.step, anchor, lines.used) - anchor + tiny


@inline
def _anchor(source: Array, lines: Lines, like: Vec) -> Vec:
    """Return the least of a few samples: a hot or no-data one would take all the others' digits."""
    anchor = fetch(source, lines.start, like, lines.used)
    for k in range(1, 5):
        x = fetch(source, lines.start + (lines.size - 1) * k // 4 * lines.step, like, lines.used)
        anchor = where(absolute(x) < absolute(anchor), x, anchor)
    return anchor


@inline
def _prefetch_sample(array: Array, lines: Lines, i: int, like: Vec) -> None:
    for j in range(0, width(like), width(zeros(like)) * (LINE // REGISTER)):
        prefetch(address_of(array, lines.start + i * lines.step + j))
    prefetch(address_of(array, lines.start + i * lines.step + width(like) - 1))


@routine
def _sweep(
    f: Recursion,
    source: Array,
    target: Array,
    lines: Lines,
    coming: tuple[Array, Lines, Array, Lines],
    scratch: Array,
    tiny: float,
    bounds: tuple[float, float],
    like: Vec,
) -> None:
    """Filter one bundle, and prefetch the lines that are `coming` to be read and written.

    Working on differences from one sample keeps an offset out of the sums.
    """
    start, step, size, used = lines
    lanes = width(like)
    skip = int(f.mode == MIRROR)
    anchor = _anchor(source, lines, like)
    head = tail = _at_rest(f, like)
    staged = 0
    if f.mode == NEAREST:
        state = _at_rest(f, _sample(source, lines, 0, anchor, tiny))
        turning = _at_rest(f, _sample(source, lines, size - 1, anchor, tiny))
    elif f.mode == CONSTANT:
        state = turning = _at_rest(f, f.cval - anchor)
    else:
        staged = f.halo + skip
        for i in range(staged - 1, -1, -1):
            _prefetch_sample(source, lines, i - _AHEAD, like)
            x = _sample(source, lines, i, anchor, tiny)
            store(scratch, 2 * i * lanes, x)
            if i >= skip:
                head = _advance(f, head, x)
        if f.mode == WRAP or staged == size:
            for i in range(size - staged, size - skip):
                if i < staged:
                    tail = _advance(f, tail, load(scratch, 2 * i * lanes, like))
                else:
                    tail = _advance(f, tail, _sample(source, lines, i, anchor, tiny))
        state = _combine(f, head, tail)
        turning = _combine(f, tail, head)

    for i in range(size):
        if i < staged:
            x = load(scratch, 2 * i * lanes, like)
        else:
            x = _sample(source, lines, i, anchor, tiny)
            store(scratch, 2 * i * lanes, x)
        _prefetch_sample(coming[0], coming[1], i, like)
        if f.mode == MIRROR and i == size - 1:
            turning = state
        state = _advance(f, state, x)
        store(scratch, (2 * i + 1) * lanes, f.parity * _output(f, state, f.direct * x))

    # A reflected line comes back as it went out, so the forward state carries on.
    state = state if f.mode == REFLECT else turning
    offset = f.gain * anchor
    for i in range(size - 1, -1, -1):
        _prefetch_sample(coming[2], coming[3], i, like)
        state = _advance(f, state, load(scratch, 2 * i * lanes, like))
        y = _output(f, state, load(scratch, (2 * i + 1) * lanes, like)) + offset
        put(target, start + i * step, minimum(bounds[1], maximum(bounds[0], y)), used)


@parallel
def recurse(
    worker: int,
    workers: int,
    source: Array,
    target: Array,
    layout: Layout,
    f: Recursion,
    tiny: float,
    bounds: tuple[float, float],
    bundle: Numbers,
) -> None:
    """Filter every line of `source` into `target`, which may be the same array.

    `tiny` is added to the input, so that no state decays into slow denormal
    numbers. Results are clamped to `bounds`.
    """
    like = zeros(bundle)
    lanes = len(bundle)
    _, size, inner, transposed = layout
    scratch = buffer(2 * size * lanes, bundle[0])
    staged = buffer(size * inner * lanes * transposed, target[0])
    for task in range(*share(worker, workers, count_bundles(layout, target, lanes))):
        start, count = locate(layout, target, lanes, task)
        if transposed:
            rows = Lines(start, size * inner, size * inner, count)
            transpose_in(source, rows, 0, rows.size, staged, like, 1.0)
            for k in range(inner):
                lines = Lines(k * lanes, inner * lanes, size, lanes)
                reads = Lines(start + (inner + k) * size * lanes, lanes, size, lanes)
                writes = Lines(start + (k + 1) * size * lanes, -lanes, size, lanes)
                coming = source, reads, target, writes
                _sweep(f, readonly(staged), staged, lines, coming, scratch, tiny, bounds, like)
            transpose_out(staged, target, rows, 0, rows.size, like)
        else:
            lines = Lines(start, inner, size, count)
            reads = Lines(start + _AHEAD * inner, inner, size, count)
            writes = Lines(start - _AHEAD * inner, inner, size, count)
            coming = source, reads, target, writes
            _sweep(f, source, target, lines, coming, scratch, tiny, bounds, like)
