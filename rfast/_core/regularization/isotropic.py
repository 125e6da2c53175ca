"""Poggio's rotationally symmetric regularization filter."""

import math
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays, borders, gaps
from ..._arrays.arrays import Array
from ..._arrays.bands import Halo, bands
from ..._arrays.kernels.value_range import value_range
from ..._arrays.missing import observed, with_mask
from ..._arrays.noise import texture_of
from ..._compat import checks
from ..._compat.checks import Modes
from .spectra import frequencies, transform

_MOST_CELLS = 2**27
_PADDED = {"nearest", "constant"}  # no transform has these borders


def _halos(shape: tuple[int, ...], scales: list[float], order: int, modes: Modes) -> list[int]:
    """Return the padding over which the kernel decays to 1e-7."""
    halos = [
        math.ceil(16 * scale / math.sin(math.pi / (2 * order))) + 16 if mode in _PADDED else 0
        for scale, mode in zip(scales, modes, strict=True)
    ]
    cells = math.prod(n + 2 * halo for n, halo in zip(shape, halos, strict=True))
    if cells > _MOST_CELLS + 8 * math.prod(shape):
        raise checks.InvalidArgument(
            f"so wide a filter is past the limit of {_MOST_CELLS} cells of padding; "
            "make it narrower, or use mode 'reflect', 'mirror' or 'wrap'"
        )
    return halos


def _by_transform(
    image: Array, scales: list[float], order: int, modes: Modes, level: float
) -> Array:
    axes = [s * frequencies(n, mode) for n, s, mode in zip(image.shape, scales, modes, strict=True)]
    spectrum = transform(image - level, modes)  # so that a constant comes through exactly
    with np.errstate(over="ignore"):
        first, *others = [(w**2).astype(image.dtype) for w in axes]
        for band in bands(image.shape, [Halo(0)]):
            squares = reduce(np.add.outer, others, first[band.read])
            loss = squares.copy()
            for _ in range(order - 1):  # a power takes ten times as long
                loss *= squares
            loss += 1
            spectrum[band.read] /= loss
    result = transform(spectrum, modes, inverse=True)
    result += level
    return result


def smooth_isotropically(
    image: Array, scales: list[float], order: int, modes: Modes, cval: float
) -> Array:
    """Apply the gain ``1 / (1 + |scales * w|**(2 * order))`` to a contiguous, finite array."""
    if not image.size or not any(scales):
        return image.copy()
    if _PADDED.intersection(modes):
        halos = _halos(image.shape, scales, order, modes)
        padded = borders.extend_each(image, [(n, n) for n in halos], modes, cval)
        periodic = tuple("reflect" if mode in _PADDED else mode for mode in modes)
        padded = smooth_isotropically(padded, scales, order, periodic, 0.0)
        return padded[tuple(slice(n, -n or None) for n in halos)].copy()
    extent = value_range(image)
    if not extent.has_enormous:
        return _by_transform(image, scales, order, modes, texture_of(image).level)
    # A transform spreads its rounding everywhere, so enormous values go through it apart.
    level = texture_of(image).level
    large = np.abs(image) > extent.enormous
    level = level if abs(level) <= extent.enormous else 0.0
    result = _by_transform(
        np.where(large, image.dtype.type(level), image), scales, order, modes, level
    )
    excess = _by_transform(
        np.where(large, np.subtract(image, level, dtype=float) / extent.peak, 0),
        scales,
        order,
        modes,
        0,
    )
    return (result + np.where(np.abs(excess) > 1e-14, excess * extent.peak, 0)).astype(image.dtype)


def isotropic_smooth(
    image: ArrayLike,
    lam: float,
    *,
    order: int = 3,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Smooth with the gain ``1 / (1 + lam * |w|**(2 * order))``, the same in every direction.

    Parameters
    ----------
    image : array_like
        An n-D image. A NaN spreads over four times the filter's scale.
    lam : float
        The strength; see :func:`rfast.design.lambda_from_sigma`.
    order : int
        2 gives the thin-plate spline. 3 is the least that leaves second derivatives smooth in
        2-D [1]_.
    spacing : float or sequence of float, optional
        The size of a voxel. The frequency w is then in its units.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names. Only ``nearest`` and
        ``constant`` need padding, and so cost more as `lam` grows.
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
    rfast.r_filter

    References
    ----------
    .. [1] T. Poggio, H. Voorhees and A. Yuille, "A regularized solution to edge
       detection", J. Complexity 4(2), 1988.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> wave = np.cos(np.pi / 2 * np.arange(4))
    >>> rfast.isotropic_smooth(wave, (2 / np.pi) ** 6, mode="wrap").round(6)[::2]
    array([ 0.5, -0.5])
    """
    image = with_mask(image)
    shape = arrays.spatial_shape(image, channel_axis, range(1, 33))
    lam = checks.scale(lam, "lam")
    order = checks.integer(order, "order", least=1, most=16)
    scales = [lam ** (0.5 / order) / size for size in checks.spacing(spacing, len(shape))]
    modes, cval = checks.borders(mode, cval, len(shape))
    checks.real(cval, "cval")
    arrays.check_out(out, image.shape)
    smooth = partial(smooth_isotropically, scales=scales, order=order, modes=modes, cval=cval)
    halos = [(a, int(4 * 2 ** (0.5 / order) * s + 0.5), modes[a]) for a, s in enumerate(scales)]
    reached = partial(gaps.widen, halos=halos)
    function = partial(gaps.confine, smooth, reached=reached, signs=False)
    result = arrays.by_channel(function, observed(image, preserve_range), channel_axis)
    return arrays.write_output(result, out)
