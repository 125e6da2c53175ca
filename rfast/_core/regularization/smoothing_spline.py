"""The cubic smoothing spline, as a recursive filter."""

from collections.abc import Sequence
from functools import partial

from numpy.typing import ArrayLike

from ..._arrays import arrays, gaps
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import ValueRange, value_range
from ..._arrays.missing import observed, with_mask
from ..._compat import checks
from ..separable import separable
from .choose_lambda import best_lambda
from .spline_filters import spline_design
from .stabilizer import Curvature


def smoothing_spline(
    image: ArrayLike,
    lam: ArrayLike | None = None,
    *,
    derivative: int | Sequence[int] = 0,
    spacing: ArrayLike | None = None,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Evaluate the cubic smoothing spline of each axis, or a derivative, at the samples.

    On a line, the spline f minimises ``sum((x - f)**2) + lam * integral(f''**2)`` [1]_.

    Parameters
    ----------
    image : array_like
        An n-D image. A NaN spreads over four times the filter's scale.
    lam : float or sequence of float, optional
        The strength along each axis. At 0 the spline interpolates. By default, generalized
        cross-validation chooses one for all axes, as in :func:`rfast.choose_lambda`.
    derivative : int or sequence of int
        The order of the derivative along each axis, from 0 to 2.
    spacing : float or sequence of float, optional
        The size of a voxel. `lam` and derivatives are then in its units.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant", "natural"}, or one for each axis
        How to extend the image beyond its borders, by SciPy's names. ``"natural"`` assumes
        nothing there, so that a ramp keeps its slope up to its ends.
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
    rfast.fit_spline
    rfast.r_filter
    rfast.gaussian_derivative

    References
    ----------
    .. [1] T. Poggio, H. Voorhees and A. Yuille, "A regularized solution to edge
       detection", J. Complexity 4(2), 1988.

    Examples
    --------
    >>> import numpy as np, rfast
    >>> float(rfast.smoothing_spline(np.arange(200.0) ** 2, 5, derivative=1)[100].round(6))
    200.0
    """
    image = with_mask(image)
    axes = arrays.spatial_axes(image.ndim, channel_axis)
    lams = None if lam is None else checks.scales(lam, "lam", len(axes))
    sizes = checks.spacing(spacing, len(axes))
    orders = checks.each(derivative, "derivative", len(axes))
    orders = tuple(checks.integer(n, "derivative", most=2) for n in orders)
    modes, cval = checks.borders(mode, cval, len(axes), ("natural",))
    checks.real(cval, "cval")
    arrays.check_out(out, image.shape)
    image = observed(image, preserve_range)
    if lams is None:
        lams = (best_lambda(image, None, channel_axis, sizes, Curvature(2), modes, None),) * len(
            axes
        )
    if any(orders) and cval:
        image, cval = image - cval, 0.0  # beyond the border a derivative is 0

    splines = [
        (axis, strength / size**3, order, size**-order)
        for axis, strength, order, size in zip(axes, lams, orders, sizes, strict=True)
        if (strength or order) and image.size
    ]

    mode_of = dict(zip(axes, modes, strict=True))
    natural = [spline for spline in splines if mode_of[spline[0]] == "natural"]
    steps = tuple(
        separable.Step(axis, spline_design(strength, order, factor), mode_of[axis])
        for axis, strength, order, factor in splines
        if mode_of[axis] != "natural"
    )

    def smooth(values: Array, extent: ValueRange | None = None) -> Array:
        if steps or not natural:
            values = separable.run(values, steps, cval, extent=extent or value_range(values))
        for axis, strength, order, factor in natural:
            from .natural import along, natural_spline

            values = along(axis, partial(natural_spline, lam=strength, derivative=order), values)
            values *= factor
        return values

    if (extent := value_range(image)).finite:
        return arrays.write_output(smooth(image, extent), out)
    borders = {axis: "nearest" if m == "natural" else m for axis, m in mode_of.items()}
    halos = [(a, max(int(4 * (2 * x) ** 0.25 + 0.5), 1), borders[a]) for a, x, _, _ in splines]
    reached = partial(gaps.widen, halos=halos)
    return arrays.write_output(
        gaps.confine(smooth, image, reached, signs=False, axes=[axis for axis, *_ in splines]), out
    )
