"""2-D gradient masks from 1-D estimators.

M. Azaria, I. Vitsnudel and Y. Y. Zeevi, "The design of two-dimensional gradient
estimators based on one-dimensional operators", IEEE Trans. Image Process. 5(1),
1996. Numbers in parentheses are its equations.
"""

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from ..._arrays import caches
from ..._compat import checks
from ..separable.filters import Array

_NAMED = {"grd7": (7, 4), "ramp7": (7, 2), "grd5": (5, 4), "ramp5": (5, 2)}  # length, degree
LONGEST = 255


_LONGEST = 4095  # taps


def derivative_estimator(length: int, degree: int, *, derivative: int = 1) -> Array:
    """Return the weights of least noise that differentiate polynomials of a degree exactly.

    This is section III for any odd `length`. The weights are for correlation.

    Parameters
    ----------
    length : int
        The number of taps, which is odd.
    degree : int
        The highest degree of polynomial on which the estimate is exact.
    derivative : int
        The order of the derivative.

    Returns
    -------
    ndarray
        The taps.

    See Also
    --------
    rfast.gradient_masks

    Examples
    --------
    >>> from rfast.design import derivative_estimator
    >>> (252 * derivative_estimator(7, 3)).round()
    array([ 22., -67., -58.,   0.,  58.,  67., -22.])
    """
    if checks.integer(length, "length", least=3, most=_LONGEST) % 2 == 0:
        raise checks.InvalidArgument(f"length must be odd; got {length}")
    derivative = checks.integer(derivative, "derivative", least=1, most=2)
    degree = checks.integer(degree, "degree", least=derivative, most=length - 1)
    # Legendre polynomials keep long windows well conditioned.
    values = legendre.legvander(np.linspace(-1, 1, length), degree)
    slopes = legendre.legval(0, legendre.legder(np.eye(degree + 1), derivative, 1 / (length // 2)))
    weights = np.linalg.lstsq(values.T, slopes, rcond=None)[0]
    return (weights + (-1) ** derivative * weights[::-1]) / 2


def _ray_ends(rays: int) -> Array:
    """Return evenly spaced points round the square of half-side 1, offset by half a step."""
    side, along = np.divmod((np.arange(rays) + 0.5) * 4 / rays + 0.5, 1)
    ends = (1 + 1j * (2 * along - 1)) * 1j**side
    return np.stack([ends.imag, ends.real], -1)


@caches.plan
def _masks(weights: tuple[float, ...], rays: int, derivative: int) -> Array:
    from scipy.interpolate import make_interp_spline

    t = np.arange(len(weights)) - len(weights) // 2
    cardinal = make_interp_spline(t, np.eye(len(t)), min(3, len(t) - 1))
    ends = _ray_ends(rays)
    steps = np.hypot(*ends.T)
    rows, columns = cardinal(ends[:, :1] * t), cardinal(ends[:, 1:] * t)  # (2.1)
    along = np.einsum("q,pqi,pqj->pij", weights, rows, columns) / steps[:, None, None] ** derivative
    y, x = ends.T / steps
    model = [y, x] if derivative == 1 else [y * y, x * x, 2 * x * y]  # (2.4, 2.10)
    if np.linalg.matrix_rank(model) < len(model):
        raise checks.InvalidArgument(f"{rays} rays point in too few directions; use more rays")
    return np.tensordot(np.linalg.pinv(np.transpose(model))[:2], along, 1)


def gradient_masks(
    estimator: str | ArrayLike = "grd7", *, rays: int = 16, derivative: int = 1
) -> tuple[Array, Array]:
    """Build square derivative masks by applying a 1-D estimator along rays [1]_.

    Parameters
    ----------
    estimator : {"grd7", "ramp7", "grd5", "ramp5"} or array_like
        ``grd`` is exact on cubics, and ``ramp`` has the least noise. An array holds the
        correlation weights of an estimator of this `derivative`; see
        :func:`rfast.design.derivative_estimator`. Its length is odd.
    rays : int
        The number of directions. A multiple of 4 gives symmetric masks.
    derivative : int
        The order of the derivative.

    Returns
    -------
    tuple of ndarray
        As ``(along_rows, along_columns)``.
        The masks, for correlation, of the derivatives with respect to the row index (axis 0)
        and the column index (axis 1).

    See Also
    --------
    rfast.mask_gradient
    rfast.design.derivative_estimator

    References
    ----------
    .. [1] M. Azaria, I. Vitsnudel and Y. Y. Zeevi, "The design of two-dimensional gradient
       estimators based on one-dimensional operators", IEEE Trans. Image Process. 5(1), 1996.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> along_rows, along_columns = rfast.gradient_masks("ramp7")
    >>> float(10 * np.log10((along_rows**2).sum()).round(2))
    -21.9
    """
    derivative = checks.integer(derivative, "derivative", least=1, most=2)
    rays = checks.integer(rays, "rays", least=3, most=1024)
    if isinstance(estimator, str):
        length, degree = _NAMED[checks.one_of(estimator, "estimator", _NAMED)]
        weights = derivative_estimator(length, degree, derivative=derivative)
    else:
        weights = checks.field(estimator, "estimator", signed=True)
        if weights.ndim != 1 or len(weights) % 2 == 0 or not 3 <= len(weights) <= LONGEST:
            raise checks.InvalidArgument(
                f"estimator must be 1-D with an odd length from 3 to {LONGEST}; got {weights.shape}"
            )
    along_rows, along_columns = _masks(tuple(weights.tolist()), rays, derivative).copy()
    return along_rows, along_columns
