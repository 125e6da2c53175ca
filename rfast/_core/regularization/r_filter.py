"""Unser's regularization filter."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import value_range
from ..._arrays.missing import check_weights, observed, weights_of, with_mask
from ..._compat import checks
from ..._compat.checks import Modes
from ..._host.progress import Progress
from .choose_lambda import best_lambda, freedom_left, powers_of
from .r_solvers import RFilter, unit_weight
from .stabilizer import Stabilizer


def lambdas(
    lam: ArrayLike | None, sigma: ArrayLike | None, spacing: tuple[float, ...], h: Stabilizer
) -> tuple[float, ...] | None:
    """Return lambda in pixel units for each axis, or None if it is to be chosen."""
    if lam is not None and sigma is not None:
        raise checks.InvalidArgument("give lam or sigma, not both")
    if sigma is not None:
        sigmas = checks.scales(sigma, "sigma", len(spacing))
        return tuple(h.lam(s / size) for s, size in zip(sigmas, spacing, strict=True))
    if lam is None:
        return None
    lams = checks.scales(lam, "lam", len(spacing))
    return tuple(x / size ** (2 * h.order) for x, size in zip(lams, spacing, strict=True))


def _without_outliers(
    image: Array,
    weights: Array | None,
    channel_axis: int | None,
    choice: tuple[float, ...] | Callable[[Array], tuple[float, ...]],
    h: Stabilizer,
    modes: Modes,
    cval: float,
) -> tuple[Array, tuple[float, ...]]:
    """Return the image with NaN for its outliers, and the lambdas that are given or chosen."""
    from .outliers import find_outliers, local_median

    image, full = image.copy(), arrays.channels_first(weights_of(image, weights), channel_axis)
    planes = arrays.channels_first(image, channel_axis)
    values = np.where(full > 0, planes, np.nan)
    unit = unit_weight(full)
    lams = () if callable(choice) else choice

    def residuals(counted: Array, number: int) -> Array:
        nonlocal lams
        if callable(choice) and number < 2:  # with stand-ins for the outliers, the choice is quick
            planes[...] = np.where(counted | (full == 0), values, local_median(values, 7))
            lams = choice(image)
        fits = [
            RFilter(lams, h, modes).weighted(plane, w, cval, 1e-5, 200)[0]
            for plane, w in zip(values, full * counted, strict=True)
        ]
        # A sample that counts draws the fit to itself. Undo that, to judge all alike.
        left = freedom_left(tuple(x / unit for x in lams), powers_of(values.shape[1:], h, modes))
        pull = full / unit * (1 - left) / max(left, 1e-12)
        return (values - fits) * np.sqrt(full / (1 + pull)) * (1 + counted * pull)

    planes[...] = np.where(find_outliers(values, np.sqrt(full), residuals), np.nan, values)
    return image, lams


def r_filter(
    image: ArrayLike,
    lam: ArrayLike | None = None,
    *,
    sigma: ArrayLike | None = None,
    order: int = 2,
    stabilizer: ArrayLike | None = None,
    iterations: int = 1,
    weights: ArrayLike | None = None,
    robust: bool = False,
    spacing: ArrayLike | None = None,
    max_steps: int = 2000,
    mode: str | Sequence[str] = "reflect",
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
    robust : bool
        Treat outliers as missing. They are the pixels that lie more than about 3.3 standard
        deviations from what the others predict, unless their neighbours do too, as at an edge.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and `lam` are then in its units.
    max_steps : int
        Weights and gaps take an iterative solver. It warns if it has not converged after this
        many steps, as may happen with wide gaps and small `lam`.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "natural"}, or one for each axis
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
    shape = image.shape
    h = Stabilizer.of(order, stabilizer)
    axes = arrays.spatial_axes(len(shape), channel_axis)
    sizes = checks.spacing(spacing, len(axes))
    lams = lambdas(lam, sigma, sizes, h)
    iterations = checks.count(iterations, "iterations")
    max_steps = checks.integer(max_steps, "max_steps", least=1, most=10**9)
    modes, cval = checks.borders(mode, cval, len(axes), ("natural",))
    checks.real(cval, "cval")
    arrays.check_out(out, shape)
    weights = None if weights is None else check_weights(weights, image, axes)
    image = observed(image, preserve_range)
    if not image.size or not axes:
        return arrays.write_output(image.copy(), out)

    def chosen(values: Array) -> tuple[float, ...]:
        best = best_lambda(values, weights, channel_axis, sizes, h, modes, None)
        return lambdas(best, None, sizes, h) or ()

    if robust:
        image, lams = _without_outliers(
            image, weights, channel_axis, lams or chosen, h, modes, cval
        )
    lams = chosen(image) if lams is None else lams

    extent = value_range(image)
    if weights is None and extent.finite:
        whole = RFilter(lams, h, modes)
        if channel_axis is not None:
            whole = whole.with_batch(channel_axis % image.ndim)
        smooth = whole.operator(shape, cval, extent)
        with Progress("r_filter") as progress:
            for done in range(iterations):
                progress.show(f"pass {done + 1} of {iterations}")
                image = smooth(image)
        return arrays.write_output(image, out)

    result = np.empty_like(image)
    tolerance = 1e-9 if image.itemsize == 4 else 1e-12
    triples = (
        arrays.channels_first(a, channel_axis) for a in (image, weights_of(image, weights), result)
    )
    converged = True
    for plane, w, filtered in zip(*triples, strict=True):
        for _ in range(iterations):
            plane, done = RFilter(lams, h, modes).weighted(plane, w, cval, tolerance, max_steps)
            converged &= done
        filtered[...] = plane
    if not converged:
        message = (
            f"r_filter did not converge in {max_steps} steps, so its result is only an estimate "
            "within the range of the data; raise max_steps or lam"
        )
        checks.warn(message, RuntimeWarning)
    return arrays.write_output(result, out)
