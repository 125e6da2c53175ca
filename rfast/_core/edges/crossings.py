"""Edges as the zero crossings of a second derivative."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays, borders, layouts
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import value_range
from ..._arrays.missing import observed, with_mask
from ..._arrays.noise import texture_of
from ..._compat import checks
from ..._jit.runtime.memory import flat, flat_input
from .kernels import crossings
from .smoothing import RINGING, Smoother, outlier_limit

# A second derivative below this share of contrast / sigma**2 has no sign to trust.
_FAINTEST = 1e-4


def _derivatives(
    smooth: Array, smoother: Smoother, operator: str, cval: float
) -> tuple[Array, Array]:
    """Return the operator's response and the size of the gradient, by central differences."""
    padding = [(1, 1)] * smooth.ndim
    padded = np.ascontiguousarray(borders.extend_each(smooth, padding, smoother.modes, cval))
    strides = layouts.steps_of(padded)
    rows = (
        stride * np.arange(1, size + 1)
        for stride, size in zip(strides, smooth.shape[:-1], strict=False)
    )
    starts = np.ravel(sum(np.ix_(*rows), 1))
    response = smooth
    slope = np.empty_like(smooth)
    crossings.differentiate(
        flat_input(padded),
        starts,
        strides,
        np.array(smoother.spacing),
        operator == "directional",
        flat(response),
        flat(slope),
        work=smooth.size,
    )
    return response, slope


def _crossings(image: Array, smoother: Smoother, operator: str, threshold: float | None) -> Array:
    texture = texture_of(image)
    extent = value_range(image)
    smooth = smoother(image.astype(float, copy=False), texture, extent)
    cval = smoother.cval - texture.offset
    spoiled = None
    if not extent.finite:
        spoiled = np.where(smoother.near_gaps(image), np.nan, smooth)
    response, slope = _derivatives(smooth, smoother, operator, cval)
    # An edge that runs on into a gap rings there too.
    nearby = smoother.strongest_nearby(slope, outlier_limit(texture) / min(smoother.spacing))
    if spoiled is not None:
        response, slope = _derivatives(spoiled, smoother, operator, cval)
    widest = max(
        max(s, 1) * size for s, size in zip(smoother.sigmas, smoother.spacing, strict=True)
    )
    level = abs(texture.level) + texture.spread
    least = (_FAINTEST * texture.contrast + 4 * np.finfo(image.dtype).eps * level) / widest**2
    least += 1e-14 * level / min(smoother.spacing) ** 2
    # The contrast of a step is its slope times the root of 2 pi times sigma.
    crossings.zero_faint_responses(
        flat(response),
        flat_input(nearby),
        2.5 * _FAINTEST / widest,
        float(least),
        work=image.size // 4,
    )
    marks = np.zeros(image.shape, bool)
    for size, stride, sigma in zip(image.shape, marks.strides, smoother.sigmas, strict=True):
        if size > 1:
            crossings.mark_crossings(
                flat_input(response), stride, size, int(2 + sigma), flat(marks), work=image.size
            )
    if threshold is None:
        nearby *= RINGING[smoother.name].share
    marks &= slope >= (nearby if threshold is None else threshold)
    return marks


def zero_crossings(
    image: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    operator: str = "laplacian",
    smoother: str = "isotropic",
    threshold: float | None = None,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Return a boolean map of the pixels nearest to where a second derivative changes sign.

    Parameters
    ----------
    image : array_like
        An n-D image.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    operator : {"laplacian", "directional"}
        The Laplacian, or the second derivative along the gradient [1]_.
    smoother : {"r_filter", "spline", "isotropic", "gaussian"}
        The smoothing filter. All but the Gaussian can add faint false edges near a sharp step.
    threshold : float, optional
        Drop the crossings at which the gradient is weaker than this. By default, drop those
        that may be the smoother's ringing from a stronger edge. At 0 the crossings are the
        paper's raw ones.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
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
    ndarray of bool
        The crossings. At a `threshold` of 0 they form closed contours.

    See Also
    --------
    rfast.find_edges
    rfast.fingerprint

    References
    ----------
    .. [1] T. Poggio, H. Voorhees and A. Yuille, "A regularized solution to edge
       detection", J. Complexity 4(2), 1988.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> np.flatnonzero(rfast.zero_crossings(np.tanh(np.arange(-20, 21)), 2, threshold=0.1))
    array([20])
    """
    image = with_mask(image)
    ndim = len(arrays.spatial_shape(image, channel_axis, range(1, 33)))
    smooth = Smoother.of(smoother, sigma, spacing, ndim, mode, cval)
    checks.one_of(operator, "operator", ("laplacian", "directional"))
    threshold = None if threshold is None else checks.number(threshold, "threshold")
    arrays.check_out(out, image.shape, kinds="b")
    image = observed(image, preserve_range)
    result = arrays.by_channel(
        lambda x: _crossings(x, smooth, operator, threshold), image, channel_axis, bool
    )
    return arrays.write_output(result, out)


def fingerprint(
    signal: ArrayLike,
    sigmas: ArrayLike,
    *,
    smoother: str = "gaussian",
    spacing: float | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Return the zero crossings of a signal's second derivative at each of several scales.

    Parameters
    ----------
    signal : array_like
        The samples, usually 1-D.
    sigmas : sequence of float
        The scales.
    smoother : {"r_filter", "spline", "isotropic", "gaussian"}
        Only under the Gaussian does no new crossing appear as the scale grows.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    preserve_range : bool
        Keep the values of an integer image, as 64-bit integers always do. By default its
        type's largest value becomes 1.
    out : ndarray, optional
        Where to put the result. It may be the image itself.

    Returns
    -------
    ndarray of bool, shape (len(sigmas), ...)
        The crossings at each scale.

    See Also
    --------
    rfast.zero_crossings

    Examples
    --------
    >>> import numpy as np, rfast
    >>> x = np.arange(400)
    >>> rfast.fingerprint(np.cos(np.pi * (x + 0.5) / 10) + np.tanh(x / 50 - 4), [1, 30]).sum(axis=1)
    array([40,  1])
    """
    signal = with_mask(signal, "signal")
    ndim = len(arrays.spatial_shape(signal, None, range(1, 33)))
    scales = checks.field(sigmas, "sigmas")
    if scales.ndim != 1:
        raise checks.InvalidArgument(
            f"sigmas must be a sequence of numbers; got shape {scales.shape}"
        )
    smoothers = [Smoother.of(smoother, sigma, spacing, ndim, mode, cval) for sigma in scales]
    arrays.check_out(out, (len(scales), *signal.shape), kinds="b")
    signal = observed(signal, preserve_range)
    result = np.zeros((len(scales), *signal.shape), bool)
    for k, smooth in enumerate(smoothers if signal.size else []):
        result[k] = _crossings(signal, smooth, "laplacian", 0.0)
    return arrays.write_output(result, out)
