"""From sigmas and angles to box-spline scales."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._compat import checks
from ..._jit.runtime.memory import flat_input
from .kernels.box_scales import design_scales

Ellipse = tuple[Array, Array, Array]  # sigma, sigma across and theta: each 0-D or a map
ON_LIMIT = ("warn", "ignore", "raise")


def check_ellipse(
    sigma: ArrayLike, sigma_across: ArrayLike | None, theta: ArrayLike, shape: tuple[int, ...]
) -> Ellipse:
    """Return the three parameters as float arrays."""
    along = checks.field(sigma, "sigma", shape)
    across = along if sigma_across is None else checks.field(sigma_across, "sigma_across", shape)
    return along, across, checks.field(theta, "theta", shape, signed=True)


def designed(ellipse: Ellipse, shape: tuple[int, ...], dtype: DTypeLike) -> tuple[Array, Array]:
    """Return (*shape, 4) scales, and a mark for each ellipse that had to be widened."""
    scales = np.empty((*shape, 4), dtype)
    widened = np.empty(shape, np.uint8)
    kind = np.result_type(*[p for p in ellipse if p.ndim] or ellipse)
    with np.errstate(over="ignore"):
        parameters = [flat_input(arrays.as_c_contiguous(p, kind)) for p in ellipse]
    design_scales(*parameters, scales.reshape(-1), widened.reshape(-1), work=8 * widened.size)
    return scales, widened


def report_widened(count: int, total: int, on_limit: str) -> None:
    """Warn or refuse, as `on_limit` says."""
    problem = (
        f"{count} of {total} pixels ask for more elongation than four directions give "
        "(a sigma ratio of 2.41 at 22.5 degrees)"
    )
    remedy = "elliptical_filter's method='gaussian' has no such bound"
    if count and on_limit == "raise":
        raise checks.InvalidArgument(
            f"{problem}; {remedy}, and on_limit='ignore' widens their short axis"
        )
    if count and on_limit == "warn":
        checks.warn(
            f"{problem}, so their short axis was widened; {remedy}, "
            "and on_limit='ignore' silences this"
        )


def scales_for(ellipse: Ellipse, shape: tuple[int, ...], dtype: DTypeLike, on_limit: str) -> Array:
    """Return (*shape, 4) scales, and report the ellipses that had to be widened."""
    scales, widened = designed(ellipse, shape, dtype)
    report_widened(int(np.count_nonzero(widened)), widened.size, on_limit)
    return scales


def box_spline_scales(
    sigma: ArrayLike,
    sigma_across: ArrayLike | None = None,
    theta: ArrayLike = 0.0,
    *,
    on_limit: str = "warn",
) -> Array:
    """Return the scales of the most Gaussian box spline with a given covariance.

    Parameters
    ----------
    sigma : array_like
        The standard deviation along `theta`.
    sigma_across : array_like
        The standard deviation across `theta`.
    theta : array_like
        The angle of the ellipse, in radians.
    on_limit : {"warn", "ignore", "raise"}
        What to do, besides widening its short axis, about an ellipse beyond
        :func:`rfast.design.elongation_bound`.

    Returns
    -------
    ndarray, shape (..., 4)
        The lengths a1 to a4 of the boxes at 0, 45, 90 and 135 degrees, which minimise the
        kurtosis as in section III-B of [1]_.

    See Also
    --------
    rfast.box_spline_filter

    References
    ----------
    .. [1] K. N. Chaudhury, A. Muñoz-Barrutia and M. Unser, "Fast space-variant
       elliptical filtering using box splines", IEEE Trans. Image Process. 19(9), 2010.

    Examples
    --------
    >>> import rfast
    >>> rfast.box_spline_scales(4, 2).round(2)
    array([12.  ,  6.93,  0.15,  6.93])
    """
    checks.one_of(on_limit, "on_limit", ON_LIMIT)
    for value, name in ((sigma, "sigma"), (sigma_across, "sigma_across"), (theta, "theta")):
        checks.check_plain(value, name)
    given = [np.asarray(p) for p in (sigma, sigma if sigma_across is None else sigma_across, theta)]
    try:
        shape = np.broadcast_shapes(*(p.shape for p in given))
    except ValueError:
        shapes = ", ".join(str(p.shape) for p in given)
        raise checks.InvalidArgument(
            f"sigma, sigma_across and theta must broadcast; got {shapes}"
        ) from None
    along, across, angle = (np.broadcast_to(p, shape) if p.ndim else p for p in given)
    return scales_for(check_ellipse(along, across, angle, shape), shape, float, on_limit)
