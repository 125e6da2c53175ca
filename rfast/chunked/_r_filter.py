"""The chunked R-filter."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._design.stabilizer import Stabilizer
from .._smoothing import r_filter as whole
from ._overlap import Function, Halo, Lazy, lazy, overlapped, specimen

_NOT_LOCAL = "With gaps or weights r_filter is not local; use rfast.chunked.masked_gaussian"


def _without_gaps(call: Function, block: Array) -> Array:
    if np.ma.is_masked(block) or not np.isfinite(block).all():
        raise checks.Refusal(f"image has missing values. {_NOT_LOCAL}")
    return call(block)


def r_filter(
    image: Any,
    lam: ArrayLike | None = None,
    *,
    sigma: ArrayLike | None = None,
    order: int = 2,
    stabilizer: ArrayLike | None = None,
    iterations: int = 1,
    weights: None = None,
    spacing: ArrayLike | None = None,
    max_steps: int = 2000,
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: None = None,
) -> Lazy:
    """Smooth by penalised least squares along each axis, at a cost that ignores the scale.

    The lazy :func:`rfast.r_filter`. The result has the input's chunks. It needs `lam` or
    `sigma`, and refuses gaps and weights, which are not local.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image. NaN, infinite and masked values are missing, and are filled in.
    lam : float or sequence of float, optional
        The strength along each axis.
    sigma : float or sequence of float, optional
        Instead of `lam`, the scale of the Gaussian that the filter resembles.
    order : {1, 2, 3, 4}
        The order of the difference that serves as the stabilizer.
    stabilizer : array_like, optional
        Instead of `order`, up to 33 taps that sum to zero.
    iterations : int
        Apply the filter this many times.
    weights : None
        Not supported.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and `lam` are then in its units.
    max_steps : int
        Weights and gaps take an iterative solver. It warns if it has not converged after this
        many steps, as may happen with wide gaps and small `lam`.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "natural"}
        ``"natural"`` penalises only differences inside the image, so that at order 2 a ramp
        stays a ramp. This is Whittaker's smoother.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : None
        A lazy result cannot go to an array; use ``dask.array.store``.

    Returns
    -------
    dask.array.Array
        In float32 for float32 or float16 input, and otherwise float64. A line that no data can
        reach stays NaN.

    See Also
    --------
    rfast.r_filter

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.r_filter(image, 2).chunksize
    (100, 100)
    """
    image = lazy(image, out=out)
    if weights is not None:
        raise checks.Refusal(f"weights must be None. {_NOT_LOCAL}")
    axes, h = arrays.spatial_axes(image.ndim, channel_axis), Stabilizer.of(order, stabilizer)
    lams = whole.lambdas(lam, sigma, checks.spacing(spacing, len(axes)), h)
    if lams is None:
        raise checks.Refusal("give lam or sigma; rfast.choose_lambda can find lam from a crop")
    call = partial(
        whole.r_filter,
        lam=lam,
        sigma=sigma,
        order=order,
        stabilizer=stabilizer,
        iterations=iterations,
        spacing=spacing,
        max_steps=max_steps,
        mode=mode,
        cval=cval,
        channel_axis=channel_axis,
        preserve_range=preserve_range,
    )
    dtype, mode = call(specimen(image)).dtype, checks.mode(mode, ("natural",))
    # Natural ends extrapolate, which magnifies what a false end gets wrong.
    halo, spare = [Halo(0, False)] * image.ndim, 1.25 if mode == "natural" else 1
    for axis, strength in zip(axes, lams, strict=True):
        if not h.is_idle(strength):
            depth = int(spare * h.filter(strength).reach(image.shape[axis]))
            halo[axis] = Halo(iterations * depth, mode == "wrap")
    return overlapped(partial(_without_gaps, call), [image], halo, dtype)
