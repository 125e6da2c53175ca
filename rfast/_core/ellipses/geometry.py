"""Ellipses and radially uniform box splines.

K. N. Chaudhury, A. Muñoz-Barrutia and M. Unser, "Fast space-variant elliptical
filtering using box splines", IEEE Trans. Image Process. 19(9), 2010. Numbers
in parentheses are its equations. As there, a covariance's first coordinate is
x, the column, and angles run from it towards y, the row.

An ellipse has three descriptors: its shape (size, elongation, theta), its axes
(sigma, sigma across, theta) and its covariance. All functions broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..._compat import checks
from ..separable.filters import Array

Triple = tuple[Array, Array, Array]


def covariance_from_axes(sigma: ArrayLike, sigma_across: ArrayLike, theta: ArrayLike) -> Array:
    """Return the (..., 2, 2) covariance of an ellipse with `sigma` along `theta`.

    Parameters
    ----------
    sigma : array_like
        The standard deviation along `theta`.
    sigma_across : array_like
        The standard deviation across `theta`.
    theta : array_like
        The angle of the ellipse, in radians.

    Returns
    -------
    ndarray, shape (..., 2, 2)
        The covariances.

    See Also
    --------
    rfast.design.axes_from_covariance
    """
    along = np.square(sigma, dtype=float)
    across = np.square(sigma_across, dtype=float)
    c = np.cos(theta)
    s = np.sin(theta)
    xx = along * c**2 + across * s**2
    yy = along * s**2 + across * c**2
    xy = (along - across) * s * c
    return np.stack([np.stack([xx, xy], -1), np.stack([xy, yy], -1)], -2)


def axes_from_covariance(covariance: ArrayLike) -> Triple:
    """Return the long sigma, the short sigma and the long axis's angle in [0, pi).

    Parameters
    ----------
    covariance : array_like, shape (..., 2, 2)
        Covariance matrices.

    Returns
    -------
    tuple of ndarray
        As ``(sigma, sigma_across, theta)``.
        The long axis first.

    See Also
    --------
    rfast.design.covariance_from_axes

    Examples
    --------
    >>> from rfast import design
    >>> [float(x) for x in design.axes_from_covariance([[9, 0], [0, 4]])]
    [3.0, 2.0, 0.0]
    """
    c = np.asarray(covariance, float)
    mean = (c[..., 0, 0] + c[..., 1, 1]) / 2
    skew = (c[..., 0, 0] - c[..., 1, 1]) / 2
    radius = np.hypot(skew, c[..., 0, 1])
    theta = np.arctan2(c[..., 0, 1], skew) / 2
    return np.sqrt(mean + radius), np.sqrt(np.maximum(mean - radius, 0)), (theta + np.pi) % np.pi


def shape_from_axes(sigma: ArrayLike, sigma_across: ArrayLike, theta: ArrayLike) -> Triple:
    """Return the sum of the variances, their ratio and the long axis's angle in [0, pi) (23).

    Parameters
    ----------
    sigma : array_like
        The standard deviation along `theta`.
    sigma_across : array_like
        The standard deviation across `theta`.
    theta : array_like
        The angle of the ellipse, in radians.

    Returns
    -------
    tuple of ndarray
        As ``(size, elongation, theta)``.
        The paper's three parameters.

    See Also
    --------
    rfast.design.axes_from_shape
    """
    along = np.square(sigma, dtype=float)
    across = np.square(sigma_across, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        elongation = np.fmax(np.maximum(along, across) / np.minimum(along, across), 1)
    return along + across, elongation, (np.asarray(theta) + (along < across) * np.pi / 2) % np.pi


def axes_from_shape(size: ArrayLike, elongation: ArrayLike, theta: ArrayLike) -> Triple:
    """Return the long sigma, the short sigma and `theta`.

    Parameters
    ----------
    size : array_like
        The sum of the two variances.
    elongation : array_like
        The larger variance over the smaller.
    theta : array_like
        The angle of the ellipse, in radians.

    Returns
    -------
    tuple of ndarray
        As ``(sigma, sigma_across, theta)``.
        The long axis first.

    See Also
    --------
    rfast.design.shape_from_axes
    """
    minor = np.asarray(size) / (1 + np.asarray(elongation))
    return np.sqrt(np.asarray(size) - minor), np.sqrt(minor), np.asarray(theta, float)


def elongation_bound(theta: ArrayLike) -> Array:
    """Return the ratio of variances that four directions cannot exceed at an angle (25).

    Parameters
    ----------
    theta : array_like
        The angle of the ellipse, in radians.

    Returns
    -------
    ndarray
        The largest ratio at each angle.

    See Also
    --------
    rfast.box_spline_scales

    Examples
    --------
    >>> from rfast.design import elongation_bound
    >>> float(elongation_bound(3.14159 / 8).round(2))
    5.83
    """
    twice = 2 * np.asarray(theta, float)
    spread = np.abs(np.cos(twice)) + np.abs(np.sin(twice))
    with np.errstate(divide="ignore"):
        return (spread + 1) / np.maximum(spread - 1, 0)


def _directions(count: int) -> Array:
    angles = np.arange(count) * np.pi / count
    return np.stack([np.cos(angles), np.sin(angles)], -1)


def box_spline_covariance(scales: ArrayLike) -> Array:
    """Return the covariance of the box spline with (..., N) scales (22).

    Parameters
    ----------
    scales : array_like
        The lengths of the boxes, at evenly spaced angles from 0.

    Returns
    -------
    ndarray, shape (..., 2, 2)
        The covariances.

    See Also
    --------
    rfast.box_spline_scales

    Examples
    --------
    >>> from rfast import design
    >>> design.box_spline_covariance([6, 12]).diagonal().round(6)
    array([ 3., 12.])
    """
    a = np.asarray(scales, float)
    u = _directions(a.shape[-1])
    return np.einsum("...k,ki,kj->...ij", a**2 / 12, u, u)


def box_spline_kernel(scales: ArrayLike, x: ArrayLike, y: ArrayLike) -> Array:
    """Evaluate the box spline of N directions, for plotting (10).

    It is the N-fold difference of a cone spline, which is a sum of truncated
    powers. N runs from 2 to 12, and a scale of 0 leaves its direction out.

    Parameters
    ----------
    scales : array_like
        The lengths of the boxes, at evenly spaced angles from 0.
    x : array_like
        Horizontal distances from the centre.
    y : array_like
        Vertical distances from the centre.

    Returns
    -------
    ndarray
        The values, in the shape to which `x` and `y` broadcast.

    See Also
    --------
    rfast.box_spline_filter

    Examples
    --------
    >>> from rfast import design
    >>> float(design.box_spline_kernel([2, 2], 0.1, 0.2).round(6))
    0.25
    """
    a = checks.field(scales, "scales")
    if a.ndim != 1 or not 2 <= np.count_nonzero(a) <= 12:
        raise checks.InvalidArgument(f"scales must list 2 to 12 lengths above 0; got {scales!r}")
    u = _directions(len(a))[a > 0]
    a = a[a > 0]
    normals = u @ [[0, 1], [-1, 0]]
    crosses = normals @ u.T + np.eye(len(a))
    points = np.stack(np.broadcast_arrays(x, y), -1) + a @ u / 2
    total = np.zeros(points.shape[:-1])
    for corner in np.ndindex(*[2] * len(a)):
        shifted = points - (corner * a) @ u
        heights = shifted @ normals.T
        powers = np.where(heights > 0, heights ** (len(a) - 2), 0) / crosses.prod(axis=1)
        total += (-1) ** sum(corner) * np.where(heights[..., 0] > 0, powers.sum(-1), 0)
    return np.maximum(total / a.prod() / np.arange(1, len(a) - 1).prod(), 0)


def selling_decomposition(covariance: ArrayLike) -> list[tuple[float, tuple[int, int]]]:
    """Write a positive definite 2x2 matrix as three terms ``weight * outer(step, step)``.

    Weights are not negative, and steps are whole numbers.

    Parameters
    ----------
    covariance : array_like, shape (2, 2)
        A positive definite matrix.

    Returns
    -------
    list of (float, (int, int))
        Each weight with its step.

    See Also
    --------
    rfast.elliptical_filter

    Examples
    --------
    >>> from rfast import design
    >>> sorted(float(w) for w, _ in design.selling_decomposition([[3, 1], [1, 5]]))
    [1.0, 2.0, 4.0]
    """
    c = np.asarray(covariance, float)
    if c.shape != (2, 2) or not np.linalg.eigvalsh(c)[0] > 0:
        raise checks.InvalidArgument("covariance must be a positive definite 2x2 matrix")
    p = np.array([1, 0])
    q = np.array([0, 1])
    while True:  # Lagrange's reduction
        if p @ c @ p > q @ c @ q:
            p, q = q, p
        ratio = (p @ c @ q) / (p @ c @ p)
        if abs(ratio) < 0.51:
            break
        q = q - round(ratio) * p
    base = [p, -q, q - p] if ratio > 0 else [p, q, -p - q]
    return [
        (float(-base[k - 1] @ c @ base[k - 2]), (int(-base[k][1]), int(base[k][0])))
        for k in range(3)
    ]
