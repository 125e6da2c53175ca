"""Plans correlations by Fourier transforms of tiles, which stay in the cache."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays.arrays import Array
from ..._host import threads
from ..box import tiles
from ..box.boxes import Window
from .kernels import direct, spectral

_SHORTEST = 8  # of a tile's last two axes, which hold whole vectors
_CACHED = 1 << 14  # samples in a tile
_BYTES = 48  # of a thread's buffers, for each sample of a tile
_SPARE = 1 << 24  # bytes that are not worth saving
_EPSILON = np.finfo(float).eps
# For each halving of a tile, as a share of the product of two norms. See C. Percival, Mathematics
# of Computation 72 (2003), theorem 5.1; the roots of unity are right to 3 epsilons.
_ERROR_OF_A_LEVEL = 16 * _EPSILON
_NO_TAPS = direct.ShiftedWeights(
    np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64), 0.0, True
)


def _work(lengths: Sequence[int], count: int) -> float:
    """Estimate the time of so many tiles and of the weights, in products of a direct sum."""
    size = math.prod(lengths)
    cache_misses = 2 * max(math.log2(size / _CACHED), 0)
    return 8 * ((count + 1) // 2 + 1) * size * (math.log2(size) + cache_misses)


def _needed(sizes: ArrayLike, sides: ArrayLike, is_inner: bool) -> Array:
    """Return the sides of the part of the result that is wanted."""
    return np.subtract(sizes, np.subtract(sides, 1) * is_inner)


def _tile(sizes: list[int], sides: list[int], is_inner: bool) -> list[int]:
    """Return the outputs of the tiles that make the least work."""
    needed = _needed(sizes, sides, is_inner).tolist()

    def outputs(lengths: Sequence[int]) -> list[int]:
        return [length - side + 1 for length, side in zip(lengths, sides, strict=True)]

    def work(lengths: Sequence[int]) -> float:
        counts = (-(-size // n) for size, n in zip(needed, outputs(lengths), strict=True))
        return _work(lengths, math.prod(counts))

    least = [*sides[:-2], *(max(side, _SHORTEST) for side in sides[-2:])]
    choices = [[1 << (n - 1).bit_length() + k for k in range(5 if n > 1 else 1)] for n in least]
    return outputs(min(itertools.product(*choices), key=work))


class FourierPlan(NamedTuple):
    """All that a correlation needs but the image."""

    tiles: tiles.TilePlan
    job: spectral.SpectralTiles
    work: float  # as for `_work`

    def run(
        self, image: Array, cval: float, taps: direct.ShiftedWeights, dtype: Any, through: Any
    ) -> Array:
        """Return the correlation. With `taps`, it has the bits of their direct sums."""
        job = self.job._replace(through=(through(0),))

        def run(pixels: Array, target: Array) -> None:
            arguments = pixels, self.tiles.tiling, cval, job, taps, target
            spectral.correlate_spectra(*arguments, work=int(self.work) // 12, title="correlation")

        # Large tiles on many threads would take far more memory than the image.
        scratch = _BYTES * math.prod(job.lengths.tolist())
        most = max(4 * image.size, _SPARE) // scratch
        with threads.limit(min(threads.available(), max(most, 2))):
            return self.tiles.run(image, dtype, run)


def plan(
    shape: tuple[int, ...], weights: Array, windows: Sequence[Window], is_inner: bool = False
) -> FourierPlan:
    """Plan a correlation, or only the sums whose windows start and end on the image."""
    choose = functools.partial(_tile, is_inner=is_inner)
    cut = tiles.plan(shape, weights, windows, choose, _SHORTEST, is_exact=True)
    t = cut.tiling
    every = np.arange(t.tiles).reshape(-(-t.shape // t.tile))
    counts = -(-_needed(t.shape, t.sides, is_inner) // t.tile)
    numbers = every[tuple(map(slice, counts))].ravel()
    lengths = t.tile + t.sides - 1
    size = math.prod(lengths)
    angles = np.arange(lengths.max()) * (2 * np.pi / lengths.max())
    job = spectral.SpectralTiles(
        numbers=np.pad(numbers, (0, len(numbers) % 2), "edge").reshape(-1, 2),
        lengths=lengths,
        roots=np.stack([np.cos(angles), np.sin(angles)], 1),
        shifts=cut.shifts(weights.shape).ravel(),
        weights=weights.ravel() / size,
        error_per_peak=_EPSILON * (weights.size / 2 + 8) * abs(weights).sum(),
        error_per_norm=_ERROR_OF_A_LEVEL * math.log2(size) * math.sqrt(np.sum(weights**2)),
        through=(0.0,),
    )
    return FourierPlan(cut, job, _work(lengths, len(numbers)))


def inner_sums(image: Array, weights: Array) -> Array:
    """Correlate a float image, to rounding. Each sum lands at the first sample of its window.

    Only the sums whose windows lie wholly on the image are set.
    """
    windows = [Window(axis, side, 0, "constant") for axis, side in enumerate(weights.shape)]
    cut, job, work = plan(image.shape, weights.astype(float), windows, is_inner=True)
    job = job._replace(error_per_peak=0.0, error_per_norm=0.0)
    return FourierPlan(cut, job, work).run(image, 0.0, _NO_TAPS, image.dtype, image.dtype.type)
