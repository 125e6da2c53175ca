"""The scale-normalised Laplacian of the Gaussian, with a scale for each pixel."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays, gaps
from ..._arrays.arrays import Array
from ..._arrays.missing import observed, with_mask
from ..._compat import checks
from ..._compat.checks import Modes
from ..._jit.runtime.memory import flat_input
from .arguments import exact_gaussians
from .blur import differentiated, sum_terms
from .kernels.lagrange import NODES, add_level

_LEVELS_PER_OCTAVE = 4
_LOWEST = 0.2  # below this sigma, the Laplacian is the second difference


def _position(sigma: Array, spacing: tuple[float, ...]) -> Array:
    return _LEVELS_PER_OCTAVE * np.log2(np.maximum(sigma, _LOWEST * min(spacing)), dtype=float)


def _scale(level: float) -> float:
    return 2 ** (level / _LEVELS_PER_OCTAVE)


def _laplacian(
    image: Array, sigma: float, spacing: tuple[float, ...], modes: Modes, cval: float
) -> Array:
    gaussians = exact_gaussians(tuple(range(image.ndim)), sigma, 0, spacing, modes)
    terms = [differentiated(gaussians, axis, 2, size) for axis, size in enumerate(spacing)]
    return sum_terms(terms, image, cval)


def _interpolated(
    image: Array, sigma: Array, spacing: tuple[float, ...], modes: Modes, cval: float
) -> Array:
    """Interpolate, in the logarithm of sigma, between Laplacians at fixed scales."""
    position = _position(sigma, spacing)
    lowest = math.floor(position.min())
    used = np.bincount((np.floor(position) - lowest).astype(np.intp).ravel()) > 0
    total = np.zeros_like(image)
    for k in np.flatnonzero(np.convolve(used, np.ones(NODES))):
        level = lowest + int(k) - NODES // 2 + 1
        filtered = _laplacian(image, _scale(level), spacing, modes, cval)
        add_level(
            flat_input(filtered),
            flat_input(position),
            level,
            total.reshape(-1),
            work=4 * image.size,
        )
    return total


def _reached(mask: Array, sigma: Array, spacing: tuple[float, ...], modes: Modes) -> Array:
    """Return the pixels with one of `mask` in their own window, rounded down to a level's."""
    levels = np.floor(_position(sigma, spacing))
    reached = np.zeros_like(mask)
    for level in np.unique(levels):
        gaussians = exact_gaussians(tuple(range(mask.ndim)), _scale(level), 2, spacing, modes)
        reached |= (levels == level) & gaps.widen(
            mask, [(g.axis, g.window, g.mode) for g in gaussians]
        )
    return reached


def mexican_hat(
    image: ArrayLike,
    sigma: ArrayLike,
    *,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Return ``-sigma**2`` times the Laplacian of the Gaussian, which is positive on bright blobs.

    Parameters
    ----------
    image : array_like
        An n-D image. Channels share the map.
    sigma : float or array_like
        One scale, or a map of them. A map is interpolated between four scales to the octave, so
        its cost follows its range and not its values.
    spacing : float or sequence of float, optional
        The size of a voxel, in the units of `sigma`.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray
        In float32 for float32 or float16 input, and otherwise float64.

    See Also
    --------
    rfast.feature.blob_log
    rfast.ndimage.gaussian_laplace

    Examples
    --------
    A Gaussian blob of height 1 answers with 1/2 at its own scale:

    >>> import numpy as np, rfast
    >>> blob = np.exp(-np.hypot(*np.mgrid[-50:51, -50:51]) ** 2 / (2 * 6**2))
    >>> float(rfast.mexican_hat(blob, 6)[50, 50].round(3))
    0.5
    """
    image = with_mask(image)
    shape = arrays.spatial_shape(image, channel_axis, range(1, 33))
    scale = checks.field(sigma, "sigma", shape)
    sizes = checks.spacing(spacing, len(shape))
    scale = np.minimum(scale, 1e12 * max(sizes))
    modes, cval = checks.borders(mode, cval, len(shape))
    arrays.check_out(out, image.shape)

    def hat(plane: Array) -> Array:
        if not scale.ndim:
            result = _laplacian(plane, float(scale), sizes, modes, cval)
        else:
            laplacian = partial(_interpolated, sigma=scale, spacing=sizes, modes=modes, cval=cval)
            reached = partial(_reached, sigma=scale, spacing=sizes, modes=modes)
            result = gaps.confine(laplacian, plane, reached, signs=False)
        result *= -np.square(scale)
        return result

    result = arrays.by_channel(hat, observed(image, preserve_range), channel_axis)
    return arrays.write_output(result, out)
