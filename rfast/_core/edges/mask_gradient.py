"""Derivatives by Azaria's masks."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.missing import observed, with_mask
from ..._compat import checks
from ..._compat.checks import Modes
from ..._jit.runtime.memory import MODE_CODES, flat_input, lanes
from .azaria import gradient_masks
from .kernels.mask_pairs import correlate_pair


def _correlate(plane: Array, masks: Array, modes: Modes, cval: float, target: Array) -> None:
    """Apply the masks' odd part and their even part. Most have only one."""
    kind = plane.dtype.type
    codes = tuple(MODE_CODES[mode] for mode in modes)
    negligible = 1e-12 * np.abs(masks).sum()
    parts = {parity: (masks + parity * masks[:, ::-1, ::-1]) / 2 for parity in (-1, 1)}
    present = [p for p, part in parts.items() if np.abs(part).sum() > negligible] or [1]
    for k, parity in enumerate(present):
        sums = tuple(kind(s * (abs(s) > negligible)) for s in parts[parity].sum(axis=(1, 2)))
        term = np.empty_like(target) if k else target
        correlate_pair(
            flat_input(plane).reshape(plane.shape),
            *(parts[parity].astype(kind), kind(parity), sums, codes, kind(cval)),
            term.reshape(-1),
            lanes(kind, 4),
            work=4 * plane.size,
        )
        if k:
            target += term


def mask_gradient(
    image: ArrayLike,
    estimator: str | ArrayLike = "grd7",
    *,
    derivative: int = 1,
    rays: int = 16,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Correlate a 2-D image with the two masks of :func:`rfast.gradient_masks`.

    Parameters
    ----------
    image : array_like
        A 2-D image.
    estimator : {"grd7", "ramp7", "grd5", "ramp5"} or array_like
        The 1-D estimator; see :func:`rfast.gradient_masks`.
    derivative : int
        The order of the derivative.
    rays : int
        The number of directions along which it is applied.
    spacing : float or sequence of float, optional
        The size of a voxel. Derivatives are then in its units.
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
    ndarray, shape (2, ...)
        The derivatives with respect to the row index and the column index.

    See Also
    --------
    rfast.gradient_masks

    Examples
    --------
    >>> import numpy as np, rfast
    >>> row, column = np.mgrid[:20, :20] * 1.0
    >>> rfast.mask_gradient(row**3 + 5 * column)[:, 10, 10].round(6)
    array([300.,   5.])
    """
    image = with_mask(image)
    shape = arrays.spatial_shape(image, channel_axis, (2,))
    masks = np.stack(gradient_masks(estimator, rays=rays, derivative=derivative))
    masks /= np.reshape(checks.spacing(spacing, 2), (2, 1, 1)) ** derivative
    modes, cval = checks.borders(mode, cval, 2)
    arrays.check_out(out, (2, *image.shape))
    planes = arrays.channels_first(observed(image, preserve_range), channel_axis)
    result = np.empty((len(planes), 2, *shape), planes.dtype)
    for plane, pair in zip(planes if image.size else [], result, strict=False):
        _correlate(arrays.as_c_contiguous(plane, plane.dtype), masks, modes, cval, pair)
    if channel_axis is None:
        return arrays.write_output(result[0], out)
    return arrays.write_output(np.moveaxis(result, 0, channel_axis % image.ndim + 1), out)
