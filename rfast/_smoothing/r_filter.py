"""Unser's regularization filter."""

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._conventions.missing import check_weights, observed, weights_of, with_mask
from .._design.stabilizer import Stabilizer
from .._kernels.pointwise.survey import survey
from .._kernels.runtime.waiting import Progress
from .choose_lambda import best_lambda
from .r_solvers import RFilter


def lambdas(
    lam: ArrayLike | None, sigma: ArrayLike | None, spacing: tuple[float, ...], h: Stabilizer
) -> tuple[float, ...] | None:
    """Return lambda in pixel units for each axis, or None if it is to be chosen."""
    if lam is not None and sigma is not None:
        raise checks.Refusal("give lam or sigma, not both")
    if sigma is not None:
        sigmas = checks.scales(sigma, "sigma", len(spacing))
        return tuple(h.lam(s / size) for s, size in zip(sigmas, spacing, strict=True))
    if lam is None:
        return None
    lams = checks.scales(lam, "lam", len(spacing))
    return tuple(x / size ** (2 * h.order) for x, size in zip(lams, spacing, strict=True))


def r_filter(
    image: ArrayLike,
    lam: ArrayLike | None = None,
    *,
    sigma: ArrayLike | None = None,
    order: int = 2,
    stabilizer: ArrayLike | None = None,
    iterations: int = 1,
    weights: ArrayLike | None = None,
    spacing: ArrayLike | None = None,
    max_steps: int = 2000,
    mode: str = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Smooth by penalised least squares along each axis, at the same cost for any scale.

    On a line, the result y minimises ``sum(w * (x - y)**2) + lam * sum((h * y)**2)``,
    where h is the stabilizer [1]_. Above order 1 the kernel has small negative lobes.

    Parameters
    ----------
    image : array_like
        An n-D image. NaN, infinite and masked values are missing, and are filled in.
    lam : float or sequence of float, optional
        The strength along each axis. With neither this nor `sigma`, :func:`rfast.choose_lambda`
        sets it.
    sigma : float or sequence of float, optional
        Instead of `lam`, the scale of the Gaussian that the filter resembles.
    order : {1, 2, 3, 4}
        The order of the difference that serves as the stabilizer.
    stabilizer : array_like, optional
        Instead of `order`, up to 33 taps that sum to zero.
    iterations : int
        Apply the filter this many times.
    weights : array_like, optional
        The confidence in each pixel, 1 by default and 0 where it is missing. Multiplying them
        and `lam` by one number changes nothing.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and `lam` are then in its units.
    max_steps : int
        Weights and gaps take an iterative solver. It warns if it has not converged after this
        many steps, as may happen with wide gaps and small `lam`.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "natural"}
        ``"natural"`` penalises only differences inside the image, so that at order 2 a ramp
        stays a ramp. This is Whittaker's smoother.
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
        In float32 for float32 or float16 input, and otherwise float64. A line that no data can
        reach stays NaN.

    See Also
    --------
    rfast.choose_lambda
    rfast.smoothing_spline
    rfast.masked_gaussian

    References
    ----------
    .. [1] M. Unser, A. Aldroubi and M. Eden, "Recursive regularization filters:
       design, properties, and applications", IEEE Trans. PAMI 13(3), 1991.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> rfast.r_filter([1, 2, np.nan, np.nan, 5], 100, mode="natural")
    array([1., 2., 3., 4., 5.])
    """
    image = with_mask(image)
    shape, h = image.shape, Stabilizer.of(order, stabilizer)
    axes = arrays.spatial_axes(len(shape), channel_axis)
    sizes = checks.spacing(spacing, len(axes))
    lams = lambdas(lam, sigma, sizes, h)
    iterations = checks.count(iterations, "iterations")
    max_steps = checks.integer(max_steps, "max_steps", least=1, most=10**9)
    mode, cval = checks.border(mode, cval, ("natural",))
    checks.real(cval, "cval")
    arrays.check_out(out, shape)
    weights = None if weights is None else check_weights(weights, shape, axes)
    image = observed(image, preserve_range)
    if not image.size:
        return arrays.deliver(image.copy(), out)
    if lams is None:
        best = best_lambda(image, weights, channel_axis, sizes, h, mode, None)
        lams = lambdas(best, None, sizes, h)
    assert lams is not None

    extent = survey(image)
    if weights is None and extent.finite:
        by_axis = dict(zip(axes, lams, strict=True))
        whole = RFilter(tuple(by_axis.get(a, 0.0) for a in range(image.ndim)), h, mode)
        smooth = whole.operator(shape, cval, extent)
        with Progress("r_filter") as progress:
            for done in range(iterations):
                progress.show(f"pass {done + 1} of {iterations}")
                image = smooth(image)
        return arrays.deliver(image, out)

    result, tolerance = np.empty_like(image), 1e-9 if image.itemsize == 4 else 1e-12
    triples = (
        arrays.channels_first(a, channel_axis) for a in (image, weights_of(image, weights), result)
    )
    converged = True
    for plane, w, filtered in zip(*triples, strict=True):
        for _ in range(iterations):
            plane, done = RFilter(lams, h, mode).weighted(plane, w, cval, tolerance, max_steps)
            converged &= done
        filtered[...] = plane
    if not converged:
        message = (
            f"r_filter did not converge in {max_steps} steps, so its result is only an estimate "
            "within the range of the data; raise max_steps or lam"
        )
        checks.warn(message, RuntimeWarning)
    return arrays.deliver(result, out)
