"""The denoiser's second stage: it weighs the image's cosines by those of the first estimate."""

from typing import NamedTuple

import numpy as np

from ..._arrays import caches
from ..._arrays.arrays import Array
from ..._jit.runtime.memory import flat, flat_input
from ..noise.tiles import cosines
from .channels import mixed
from .kernels.shrinkage import SIDE, STEP, Shrinkage, shrink_blocks

_HOP = SIDE // 2  # between slabs, whose tapers then sum to 1
_LARGEST = 1e7  # in units of the noise; its square still fits in float32


class Wiener(NamedTuple):
    """The entries of a `Shrinkage`, at the lowest frequency and at the highest."""

    trust_low: float
    trust_high: float
    floor_low: float
    floor_high: float
    surprise_low: float
    surprise_high: float
    lost_low: float
    lost_high: float
    floor_of_mean: float
    threshold: float


@caches.plan
def _tables(w: Wiener) -> Shrinkage:
    place = (
        np.sqrt(np.hypot(*np.indices((SIDE, SIDE))).clip(1, SIDE).ravel() - 1) / (SIDE - 1) ** 0.5
    )
    tables = np.array([w[k] ** (1 - place) * w[k + 1] ** place for k in (0, 2, 4, 6)], np.float32)
    tables[:, 0] = 0, w.floor_of_mean, w.surprise_low, 0
    return Shrinkage(*tables, np.float32(w.threshold))  # type: ignore[call-arg]


def in_noise_units(values: Array, level: Array | float, noise: Array) -> Array:
    """Return bounded float32 differences from `level`, with 0 for NaN."""
    with np.errstate(all="ignore"):
        scaled = np.subtract(values, level, order="C")
        scaled = np.divide(scaled, noise, out=scaled).astype(np.float32, copy=False)
    if not np.abs([scaled.min(), scaled.max()]).max() < _LARGEST:
        scaled = np.nan_to_num(scaled, posinf=0, neginf=0).clip(-_LARGEST, _LARGEST)
    return scaled


def _correct_planes(estimate: Array, residual: Array, s: Shrinkage) -> Array:
    *others, rows, columns = estimate.shape
    padding = [(0, 0)] * len(others) + [(SIDE - 2, SIDE - 1), (SIDE, -columns % STEP + 32 - SIDE)]
    padded = [np.pad(a, padding, "symmetric") for a in (estimate, residual)]
    sums, masses = np.zeros((2, *padded[0].shape), np.float32)
    shape = estimate.size // (rows * columns), *sums.shape[-2:]
    shrink_blocks(*map(flat_input, padded), flat(sums), flat(masses), shape, s, work=sums.size)
    inside = np.s_[..., SIDE - 2 : SIDE - 2 + rows, SIDE : SIDE + columns]
    return sums[inside] / masses[inside]


def _correct_volumes(estimate: Array, residual: Array, s: Shrinkage) -> Array:
    """Transform overlapping slabs along their depth, and treat each frequency as a plane."""
    depth = estimate.shape[1]
    total = np.zeros_like(estimate)
    forward = cosines(SIDE).astype(np.float32)
    taper = np.sin((np.arange(SIDE, dtype=np.float32) + 0.5) * np.pi / SIDE) ** 2
    slices = np.pad(np.arange(depth), (_HOP, SIDE), "symmetric")
    for first in range(0, depth + _HOP, _HOP):
        slabs = (a[:, slices[first : first + SIDE]] for a in (estimate, residual))
        ours, theirs = (mixed(forward, slab, 1) for slab in slabs)
        correction = mixed((forward * taper).T, _correct_planes(ours, theirs, s), 1)
        inside = total[:, max(first - _HOP, 0) : first + _HOP]
        inside += correction[:, 0 if first else _HOP :][:, : inside.shape[1]]
    return total


def refine(planes: Array, smooth: Array, level: Array, noise: Array, w: Wiener) -> None:
    """Correct `smooth`, an estimate of images or volumes whose first axis counts the channels."""
    colours = cosines(len(planes)).astype(np.float32)  # these gather what the channels share
    estimate = mixed(colours, in_noise_units(smooth, level, noise), 0)
    residual = mixed(colours, in_noise_units(planes, smooth, noise), 0)
    correct = _correct_planes if planes.ndim == 3 else _correct_volumes
    correction = mixed(colours.T, correct(estimate, residual, _tables(w)), 0)
    # A flat region is left exactly as it is.
    smooth += np.multiply(correction * (planes != smooth), noise, dtype=smooth.dtype)
