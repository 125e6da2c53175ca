"""How far each local filter reaches, from the arguments of a call."""

import math
from collections.abc import Sequence

import numpy as np

from .._arrays import arrays
from .._arrays.bands import Halo
from .._compat import checks
from .._core.correlation.gabor import design_gabor
from .._core.gaussian import arguments
from .._core.gaussian.blur import halos_of
from .._core.morphology.footprints import check_footprints
from ._forms import Call

_WINDOWS = "footprint", "structure", "weights"


def _axes(c: Call) -> tuple[int, ...]:
    return checks.axes_of(c.axis if hasattr(c, "axis") else c.axes, c.image.ndim)


def along(
    c: Call, axes: Sequence[int], widths: Sequence[float], *, mixes: bool = False
) -> list[Halo]:
    """Return halos along some axes. A filter that `mixes` channels needs the others whole."""
    halos = [Halo(size if mixes else 0) for size in c.image.shape]
    modes = checks.modes(c.mode, len(axes), ("natural",))
    for axis, width, mode in zip(axes, widths, modes, strict=True):
        halos[axis] = Halo(math.ceil(width), mode == "wrap")
    return halos


def gaussian(c: Call) -> list[Halo]:
    options = c.sigma, c.mode, c.method, c.truncate, c.channel_axis
    return halos_of(c.image.shape, arguments.twin_gaussians(c.image.ndim, *options))


def gaussian_filter(c: Call) -> list[Halo]:
    options = _axes(c), c.sigma, c.order, c.mode, c.truncate, c.radius, c.method
    return halos_of(c.image.shape, arguments.scipy_gaussians(c.image.ndim, *options))


def derivatives(order: int, c: Call) -> list[Halo]:
    terms = arguments.derivative_terms(c.image.ndim, c.axes, c.sigma, order, c.mode, c.kwargs)
    if len({g.mode == "wrap" for term in terms for g in term}) > 1:
        raise checks.InvalidArgument("mode cannot mix 'wrap' with others here; give one mode")
    return halos_of(c.image.shape, sum(terms, ()))


def window(c: Call) -> list[Halo]:
    """Return the halo of SciPy's `size`, or of the array that is its window."""
    axes = _axes(c)
    halos = [Halo(0)] * c.image.ndim
    shapes = [np.shape(a) for k in _WINDOWS if (a := c.given.get(k)) is not None]
    sides = checks.each(shapes[0] if shapes else c.size, "size", len(axes))
    if list(axes) != sorted(axes):  # SciPy may pair them otherwise
        sides = (max(sides),) * len(axes)
    shift = np.abs(c.origin).max(initial=0)
    for axis, side, mode in zip(axes, sides, checks.each(c.mode, "mode", len(axes)), strict=True):
        halos[axis] = Halo(int(max(side, 0) // 2 + shift), checks.mode(mode) == "wrap")
    return halos


def neighbours(c: Call) -> list[Halo]:
    """Return the halo of a derivative that reads one pixel each way."""
    axes = checks.axes_of(c.given.get("axes"), c.image.ndim)
    modes = dict(zip(axes, checks.each(c.mode, "mode", len(axes)), strict=True))
    return [Halo(1, checks.mode(modes.get(a, "nearest")) == "wrap") for a in range(c.image.ndim)]


def median(c: Call) -> list[Halo]:
    axes = arrays.spatial_axes(c.image.ndim, c.given.get("channel_axis"))
    sides = c.given.get("size", 3) if c.footprint is None else np.shape(c.footprint)
    return along(c, axes, [side // 2 for side in checks.each(sides, "size", len(axes))])


def footprints(sweeps: int, c: Call) -> list[Halo]:
    pairs = check_footprints(c.footprint, c.image.ndim)
    widths = sweeps * sum(count * (np.array(f.shape) // 2) for f, count in pairs)
    return [Halo(int(width), c.mode == "wrap") for width in np.ravel(widths)]


def ball(c: Call) -> list[Halo]:
    sides = [2 * math.ceil(c.radius) + 1] * c.image.ndim if c.kernel is None else np.shape(c.kernel)
    return [Halo(side // 2) for side in sides]


def gabor(c: Call) -> list[Halo]:
    kernel = design_gabor(c.frequency, c.theta, c.bandwidth, c.sigma_x, c.sigma_y, c.n_stds)
    return [Halo(radius, checks.mode(c.mode) == "wrap") for radius in kernel.radii]


def threshold(c: Call) -> list[Halo]:
    for name in {"k", "r"} & c.given.keys():
        checks.limit(0 if c.given[name] is None else c.given[name], name)
    return [Halo(side // 2) for side in checks.each(c.window_size, "window_size", c.image.ndim)]


def threshold_local(c: Call) -> list[Halo]:
    checks.limit(c.offset, "offset")
    sides = checks.each(c.block_size, "block_size", c.image.ndim)
    if c.method != "gaussian":
        modes = map(checks.mode, checks.each(c.mode, "mode", c.image.ndim))
        return [Halo(int(side) // 2, m == "wrap") for side, m in zip(sides, modes, strict=True)]
    sigma = [(side - 1) / 6 for side in sides] if c.param is None else c.param
    return halos_of(c.image.shape, arguments.twin_gaussians(c.image.ndim, sigma, c.mode, "auto"))


def expansion(c: Call) -> list[Halo]:
    distance = max(checks.limit(c.distance, "distance"), 0)
    steps = zip(checks.spacing(c.spacing, c.image.ndim), c.image.shape, strict=True)
    return [Halo(int(min(distance / step + 1, size))) for step, size in steps]
