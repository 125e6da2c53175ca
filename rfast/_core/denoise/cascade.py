"""A cascade of local Wiener filters, for noise with a standard deviation of 1."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..._arrays import caches
from ..._arrays.arrays import Array
from ..._arrays.bands import bands
from ..._arrays.noise import sample_tiles
from ..._compat.checks import Modes
from ..._jit.runtime.memory import MODE_CODES, flat, flat_input
from ..gaussian.arguments import exact_gaussians
from ..gaussian.blur import blur, halos_of
from ..noise.tiles import sides_of
from ..shared.kernels.stencil import as_volume
from .blocks import layout
from .kernels.hartley import OUTPUTS
from .kernels.local_wiener import improve
from .kernels.similar_means import average_similar
from .spectra import spectrum_of
from .stages import PILOT_LIMIT, PILOT_SIGMA, Average, Step

_WORK = 16  # of a step, in short filters


@caches.plan
def _ball(radius: int, spacing: tuple[float, ...]) -> Array:
    """Return the plane, the row and the reach of each line of a ball."""
    sizes = (radius + 1, radius + 1, *spacing)[-3:]  # a step along a missing axis leaves the ball
    lines: list[int] = []
    for z, y in itertools.product(range(-radius, radius + 1), repeat=2):
        left = (radius + 0.5) ** 2 - (z * sizes[0]) ** 2 - (y * sizes[1]) ** 2
        if left >= 0:
            lines += z, y, int(math.sqrt(left) / sizes[2])
    return np.array(lines, np.intp)


def first_residual(noisy: Array, spacing: Sequence[float], modes: Modes) -> Array:
    """Return what a Gaussian takes away, but little of it where that is far more than noise."""
    sigmas = [PILOT_SIGMA / size for size in spacing]
    gaussians = exact_gaussians(tuple(range(1, noisy.ndim)), sigmas, mode=modes)
    residual = np.empty(noisy.shape, np.float32)
    for band in bands(noisy.shape, halos_of(noisy.shape, gaussians), most=noisy.size / 3):
        part = noisy[band.read]
        detail = residual[band.written]
        np.subtract(part[band.kept], blur(part, gaussians)[band.kept], out=detail)
        with np.errstate(over="ignore"):
            detail /= 1 + np.square(detail / PILOT_LIMIT)
    return residual


def run_step(
    noisy: Array,
    residual: Array,
    improved: Array,
    step: Step,
    spacing: Sequence[float],
    modes: Modes,
    correlation: Array | None,
) -> None:
    """Write the residual of a better estimate. Blocks are shorter along coarser axes."""
    shape = noisy.shape[1:]
    images = flat_input(noisy), flat_input(residual)
    codes = tuple(MODE_CODES[mode] for mode in ("nearest", "nearest", *modes)[-3:])
    work = _WORK * noisy.size
    if isinstance(step, Average):
        ball = _ball(step.radius, tuple(spacing))
        settings = as_volume(shape), codes, ball, tuple(step[1:])
        average_similar(*images, *settings, flat(improved), work=work)
        return
    sides = tuple(max(step.block >> round(math.log2(size)), OUTPUTS) for size in spacing)
    axes, *tables = layout(shape, sides, step)
    # The kernel holds a block with its axes reversed.
    spectrum = spectrum_of(sides[::-1], step, None if correlation is None else correlation.T)
    improve(*images, axes, codes, *tables, spectrum, flat(improved), work=work)


def known_share(gaps: Array | None) -> float:
    """Return the share of known pixels round a usual one. Holes and a few gaps do not lower it."""
    if gaps is None:
        return 1.0
    tiles = sample_tiles(gaps, sides_of(gaps.shape), 1 << 14)
    shares = 1 - tiles.reshape(len(tiles), -1).mean(axis=1)
    return float(np.median(shares[shares > 0])) if shares.any() else 1.0


def find_noise(
    noisy: Array,
    gaps: Array | None,
    steps: Sequence[Step],
    spacing: Sequence[float],
    modes: Modes,
    correlation: Array | None,
    known: float = 1.0,
) -> Array:
    """Return the noise in finite channels, in float32. The finest `spacing` is 1.

    The values in the `gaps`, which all channels share, are a first guess. `noisy` is overwritten.
    A usual block has this share of `known` pixels.
    """
    # Gaps hold no noise, so a block with many has less.
    level = 1.0 if gaps is None else math.sqrt(known)
    if level < 1:
        noisy /= level
    residual = first_residual(noisy, spacing, modes)
    improved = np.empty_like(residual)
    in_gaps: Array | float = 0.0
    if correlation is not None:  # the last step would take such noise for signal
        steps = steps[:-1]
    for step in steps:
        if gaps is not None:
            in_gaps += (guess := residual[:, gaps])
            noisy[:, gaps] -= guess
            residual[:, gaps] = 0
        run_step(noisy, residual, improved, step, spacing, modes, correlation)
        residual, improved = improved, residual
    if gaps is not None:
        residual[:, gaps] += in_gaps
        residual *= level
    return residual
