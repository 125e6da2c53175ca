"""The denoiser's first stage: averages under ellipses that the structure tensor steers."""

import itertools
from typing import NamedTuple

import numpy as np

from ..._arrays import caches, layouts
from ..._arrays.arrays import Array
from ..._arrays.borders import extend_each
from ..._compat.checks import Modes
from ..._jit.runtime.memory import flat, flat_input
from ..gaussian.arguments import exact_gaussians, twin_gaussians
from ..gaussian.blur import blur
from ..gaussian.weights import corrected_taps
from ..tensors.matrices import as_six, pairs
from .kernels.steering import Offsets, Steering, add_precision, average_along


class Probe(NamedTuple):
    """A structure tensor, and its `Steering`."""

    gradient_sigma: float
    window_sigma: float
    floor: float
    coupling: float
    gentle: float
    steep: float


class Stage(NamedTuple):
    """One of the small kernels that make up an ellipse, each with taps twice as far apart."""

    narrowing: float  # of the ellipse's own Gaussian
    fall: float  # of a round Gaussian, from one tap to the next


def _slopes(planes: Array, sigma: float, modes: Modes) -> list[Array]:
    """Return the derivatives along each axis, in units of those of noise."""
    axes = tuple(range(1, planes.ndim))
    taps = [corrected_taps(sigma, k, 20) for k in (0, 1)]
    across, along = (2 * (half**2).sum() - half[0] ** 2 for half in taps)
    factor = float(along * across ** (len(axes) - 1) * len(planes)) ** -0.5
    slopes = []
    for axis in axes:
        first, *others = exact_gaussians(axes, sigma, [int(a == axis) for a in axes], mode=modes)
        slopes.append(blur(planes, (first._replace(factor=factor), *others)))
    return slopes


def steer(planes: Array, sizes: tuple[float, ...], probes: list[Probe], modes: Modes) -> Array:
    """Return the inverse covariances for channels in units of the noise, as upper triangles."""
    elements = pairs(len(sizes))
    total = np.zeros((len(elements), *planes.shape[1:]), np.float32)
    tensor = np.empty_like(total)
    for probe in probes:
        slopes = _slopes(planes, probe.gradient_sigma, modes)
        for element, (i, j) in zip(tensor, elements, strict=True):
            np.einsum("c...,c...->...", slopes[i], slopes[j], out=element)
        sigmas = [0, *(probe.window_sigma / s for s in sizes)]
        windows = twin_gaussians(planes.ndim, sigmas, ("nearest", *modes), "auto", truncate=3)
        blurred = blur(tensor, windows)
        s = Steering(probe.floor, probe.coupling, (probe.gentle, probe.steep))
        add_precision(
            as_six(list(blurred)), len(sizes) == 3, s, as_six(list(total)), work=total.size
        )
    return total


@caches.plan
def _taps(gaps: tuple[int, ...], sizes: tuple[float, ...], stage: Stage) -> tuple[Array, Array]:
    """Return the offsets on one side of the centre, and their `Offsets.monomials`."""
    grid = np.array(list(itertools.product(range(-2, 3), repeat=len(gaps))))
    grid = grid[len(grid) // 2 + 1 :]
    offsets = grid[(grid**2).sum(axis=1) <= (8 if len(gaps) == 2 else 5)] * gaps
    products = [offsets[:, i] * offsets[:, j] * (1 + (i != j)) for i, j in pairs(len(gaps))]
    monomials = np.zeros((len(offsets), 7), np.float32)
    monomials[:, 6 - len(products) : 6] = stage.narrowing / 8 * np.transpose(products)
    monomials[:, 6] = (
        stage.fall * ((offsets * sizes) ** 2).sum(axis=1) / np.prod(gaps) ** (2 / len(gaps))
    )
    return offsets, monomials


def average(
    planes: Array,
    precision: Array,
    sizes: tuple[float, ...],
    stages: list[Stage],
    modes: Modes,
    cval: float,
) -> Array:
    """Smooth finite channels under their ellipses."""
    for number, stage in enumerate(stages):
        gaps = tuple(max(round(2**number / size), 1) if number else 1 for size in sizes)
        offsets, monomials = _taps(gaps, sizes, stage)
        padding = [(0, 0), *((2 * g, 2 * g) for g in gaps)]
        padded = np.ascontiguousarray(extend_each(planes, padding, ("nearest", *modes), cval))
        strides = layouts.steps_of(padded)
        rows = np.tensordot(strides[:-1], np.indices(planes.shape[:-1]), 1)
        starts = flat(rows + 2 * (strides[1:] @ gaps))
        taps = Offsets(offsets @ strides[1:], monomials)
        planes = np.empty(planes.shape, planes.dtype)
        maps = as_six(list(precision))
        average_along(
            flat_input(padded), starts, maps, len(sizes) == 3, taps, flat(planes), work=planes.size
        )
    return planes
