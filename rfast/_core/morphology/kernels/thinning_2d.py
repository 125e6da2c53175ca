"""One step of thinning by a table of patterns, with a pixel in each bit."""

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import Vec, buffer, lane_bits, load, store, width, zeros


@inline
def _row(words: Array, i: int, like: Vec) -> tuple[Vec, Vec, Vec]:
    """Return the pixels to the left of some words' pixels, those pixels, and those to the right."""
    here = load(words, i, like)
    left = here << 1 | load(words, i - 1, like) >> 63
    right = here >> 1 | load(words, i + 1, like) << 63
    return left, here, right


@inline
def _pairs(a: Vec, b: Vec) -> tuple[Vec, Vec, Vec, Vec]:
    both = a & b
    return (a | b) ^ -1, a ^ both, b ^ both, both


@inline
def _decode(a: Vec, b: Vec, c: Vec, d: Vec, table: Array, first: int) -> None:
    """Store, for each of the 16 patterns of four neighbours, the pixels that have it."""
    lows = _pairs(a, b)
    highs = _pairs(c, d)
    for high in range(4):
        for low in range(4):
            store(table, (first + 4 * high + low) * width(a), lows[low] & highs[high])


@routine
def _thin(
    worker: int,
    workers: int,
    old: Array,
    stride: int,
    patterns: Array,
    new: Array,
    changed: Array,
    table: Array,
) -> None:
    like = zeros(old)
    first, stop = share(worker, workers, (len(old) - 2 * stride - 2) // width(like))
    removed = like
    for k in range(first, stop):
        i = stride + 1 + k * width(like)
        left, here, right = _row(old, i, like)
        doomed = like
        if lane_bits(here != 0):
            above_left, above, above_right = _row(old, i - stride, like)
            below_left, below, below_right = _row(old, i + stride, like)
            _decode(above_left, above, above_right, right, table, 0)
            _decode(below_right, below, below_left, left, table, 16)
            for pattern in patterns:
                upper = load(table, (pattern & 15) * width(like), like)
                doomed |= upper & load(table, (16 + (pattern >> 4)) * width(like), like)
        removed |= here & doomed
        store(new, i, here ^ (here & doomed))
    if lane_bits(removed != 0):
        changed[0] = True


@parallel
def thin(
    worker: int,
    workers: int,
    old: Array,
    stride: int,
    patterns: Array,
    new: Array,
    changed: Array,
) -> None:
    """Remove the pixels whose neighbours, clockwise from the top left, form one of the patterns."""
    _thin(worker, workers, old, stride, patterns, new, changed, buffer(32 * width(zeros(old)), old))
