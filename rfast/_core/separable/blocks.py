"""A wide window as a few sums a sample: the tables of `rfast._core.separable.kernels.block_sums`.

The outputs are taken a block at a time. The windows of a block share a core,
and each has a little more on the left and on the right::

    first output    [ left  |        core        ]
    a middle one        [   |        core        |   ]
    last output             [        core        | right ]

The core's share varies smoothly across the block, so it is a short polynomial
whose coefficients are weighted sums of the core. Each end is a suffix or a
prefix of a run of samples, as in van Herk's running maximum, under weights that
are a short sum of products u(output) v(sample).

The core's weights are just as smooth along the samples. So a long core is cut
into segments as long as a block, and each is condensed once into a few moments,
which then serve all the cores that hold it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, hermite_e

from .filters import Array, Taps, period_of
from .hermite import GaborWindow, HermiteWindow

_MOST_TAPS = 1 << 18  # that are worth sampling one by one
_SHORTEST_SEGMENT = 1.9  # samples for each moment; shorter ones gain nothing


class Rank(NamedTuple):
    """How many terms stand for a window, and how long a block they serve."""

    core: int
    ends: int
    blocks_per_radius: float
    steepest: float  # the most that the weights' logarithm may fall across a block
    error: float  # of the ends, as a share of their sum; the core's is a thousandth of that

    def block(self, sigma: float, radius: int) -> int:
        """Return the longest block that keeps even the smallest weights accurate."""
        return max(int(min(radius / self.blocks_per_radius, self.steepest * sigma**2 / radius)), 1)

    def cost(self, sigma: float, radius: int) -> float:
        """Return the cost of one output, in multiply-adds, without moments."""
        return self.core * (radius / self.block(sigma, radius) + 0.5) + 4 * self.ends


@dataclass(frozen=True, eq=False)
class Blocks:
    """The tables for lines of one length. Offsets count from a block's first output."""

    window: HermiteWindow
    taps: Taps  # the window, less whole turns round a short line; only derivatives have values
    core: Array  # row k weighs the samples at radius - k and opposite: even terms, then odd
    condense: Array  # the same for a segment's samples, which give its moments; or no rows
    transfer: Array  # the same for the moments of the core's segments, which replace their samples
    polynomials: Array  # row i turns the core's sums into output i
    gather: Array  # row i weighs the sample at radius + i, the last of output i's window
    spread: Array  # row i turns the sums so far into output i
    signs: Array  # the first offset, the last, and the sign of each run of weights
    tolerance: float  # the error within which a sum's sign cannot be trusted, or 0 if none matters


def _folded(window: HermiteWindow, offsets: Array, period: int, skipped: int) -> Array:
    """Return the weights at these offsets, with the next `skipped` added to the last period's."""
    weights = window(offsets)
    if skipped:
        last = offsets[-period:]
        weights[-period:] += window.sums(last + period, period, np.array(skipped // period))
    return weights


def _end_terms(window: HermiteWindow, block: int, terms: int) -> tuple[Array, Array]:
    """Return the v and u of the right end. The left one is its mirror image."""
    far = window.radius / window.sigma
    t = (np.arange(block) - (block - 1) / 2) / window.sigma
    nodes = chebyshev.chebpts1(2 * terms) * block / 2 / window.sigma

    # The rest of the Gaussian is a product already, so this is all there is to approximate.
    def coupling(outputs: Array, samples: Array) -> Array:
        i = outputs[:, None]
        j = samples
        return window.factor(far + j - i) * np.exp(i * j)

    left, sizes, right = np.linalg.svd(coupling(nodes, nodes))
    inverse = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 1e-14 * sizes[0])
    gather = coupling(nodes, t).T @ (left * inverse)[:, :terms]
    gather *= np.exp(-far * t - t * t / 2)[:, None]
    spread = coupling(t, nodes) @ right[:terms].T * np.exp(-((far - t) ** 2) / 2)[:, None]
    gather[0] = 0  # that sample is the core's
    unit = np.abs(gather).sum(axis=0) + 1e-100  # so that no running sum can overflow
    return gather / unit, spread * unit


def _segment_tables(core_rows: Array, block: int) -> tuple[Array, Array]:
    """Return `condense` and `transfer`, from the rows of the core's segments up to the middle one.

    A moment is an average of a segment, weighted by the polynomial that is 1 at one node alone.
    """
    rank = core_rows.shape[1]
    half = (block + 1) // 2
    at_samples = chebyshev.chebvander((2 * np.arange(block) - block + 1) / block, rank - 1)
    basis = at_samples @ np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(rank), rank - 1))
    masses = basis.sum(axis=0)
    transfer = masses[:, None] * (np.linalg.pinv(basis) @ core_rows.reshape(-1, block, rank))
    transfer[-1] /= 2  # the middle segment pairs with itself
    before, after = ((b / masses)[:half, : rank // 2] / 2 for b in (basis, basis[::-1]))
    condense = np.hstack([after + before, after - before])
    condense[-1] /= 1 + block % 2
    return condense, transfer.reshape(-1, rank)


def _signs(window: HermiteWindow, exact_taps: Callable[[], Array], size: int, mode: str) -> Array:
    """Return the runs of weights of one sign, none longer than it takes to see the whole line."""
    if isinstance(window, GaborWindow):  # an infinity meets both signs, and becomes NaN
        halo = min(window.radius, size)
        return np.array([(-halo, halo, 0)], np.int64)
    roots = hermite_e.hermeroots(window.series).real * window.sigma
    cuts = {-window.radius, window.radius + 1}
    for root in roots.round(9):  # a weight of exactly 0 is a run of its own
        cuts |= {math.ceil(root), math.floor(root) + 1}
    edges = sorted(cut for cut in cuts if -window.radius <= cut <= window.radius + 1)
    runs = []
    period = period_of(size, mode)
    for first, last in zip(edges, np.subtract(edges[1:], 1).tolist(), strict=False):
        middle = (first + last) / 2
        sign = np.sign(window.series[-1]) * np.prod(np.sign(middle - roots.round(9)))
        if not sign and 0 < abs(first) < _MOST_TAPS:  # rounding may leave SciPy a little there
            sign = np.sign(exact_taps()[abs(first)])
        if period:
            runs.append((first, min(last, first + period - 1), sign))
        else:
            runs.append((*np.clip([first, last], -size, size), sign))
    return np.array(runs, np.int64)


def design_blocks(
    window: HermiteWindow, exact_taps: Callable[[], Array], size: int, mode: str, rank: Rank
) -> Blocks:
    """Return the tables for lines of `size` samples. A derivative's zeros need `exact_taps`."""
    longest = min(rank.block(window.sigma, window.radius), size)
    block = math.ceil(size / math.ceil(size / longest))
    # Past so many samples a line's extension only repeats itself, so the window is folded.
    period = period_of(size, mode)
    distinct = period or size + 1
    period = period or 1
    skipped = max((2 * window.radius - block + 3) // 2 - distinct - 1, 0) // period * period
    radius = window.radius - skipped
    # A window is an even number of segments, less a few samples at the core's two ends.
    per_side = (radius + 1) // (longest + 1) + 1
    condenses = (
        not skipped and per_side > 1 and (radius + 1) // per_side >= _SHORTEST_SEGMENT * rank.core
    )
    block = (radius + 1) // per_side if condenses else block
    pairs = (2 * window.radius - block + 3) // 2

    # Interpolate each weight of the core's right half across the block, at Chebyshev's nodes.
    nodes = chebyshev.chebpts1(rank.core)
    samples = (
        np.arange(window.radius - pairs + 1 - condenses * (block // 2), radius + 1)
        - (block - 1) / 2
    )
    weights = _folded(window, samples[:, None] - nodes * block / 2, period, skipped)
    weights[0] /= 1 + (block % 2 and not condenses)  # a middle sample pairs with itself
    # Term n of an even filter weighs opposite samples alike if n is even.
    terms = np.roll(np.arange(rank.core).reshape(-1, 2).T, window.order, axis=0).ravel()
    core = (weights[::-1] @ np.linalg.inv(chebyshev.chebvander(nodes, rank.core - 1)).T)[:, terms]
    polynomials = chebyshev.chebvander((2 * np.arange(block) - block + 1) / block, rank.core - 1)
    segments = core[:0], core[:0]
    if condenses:
        core, inner = np.split(core, [radius + 1 - per_side * block])
        segments = _segment_tables(inner, block)

    half = np.zeros(radius + 1)
    gain = 0.0 if window.order % 2 else window.moment()
    if window.order and skipped > _MOST_TAPS:
        half = _folded(window, np.arange(radius + 1), period, skipped)
    elif window.order:
        half, beyond = np.split(exact_taps(), [radius + 1])
        if skipped:
            half[-period:] += beyond.reshape(-1, period).sum(axis=0)
    taps = Taps(half, (-1) ** window.order, 1.0 if abs(gain - 1) < 1e-12 else gain)
    tables = core, *segments, polynomials[:, terms], *_end_terms(window, block, rank.ends)
    return Blocks(
        window,
        taps,
        *tables,
        _signs(window, exact_taps, size, mode),
        rank.error if window.order else 0.0,
    )
