"""Interpolates an image at arbitrary points, to SciPy's very bits."""

import functools
import math
from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import arrays, dtypes
from ..._arrays.arrays import FLOAT64, Array
from ..._arrays.lines import layout_of
from ..._arrays.outputs import Output
from ..._compat import originals
from ..._jit.runtime.memory import MODE_CODES, flat, flat_input
from .kernels import points
from .kernels.interpolation import Limits, Spline, interpolate
from .kernels.points import Mapping
from .kernels.prefilter import prefilter_lines
from .zooms import SHORT, prefilter_mode

_MANY = 1 << 16  # outputs, which repay a kernel for their order and number of axes
# For each of SciPy's modes, how it folds a point and the samples round that.
FOLDS = {
    "constant": (points.CONSTANT, points.MIRROR),
    "mirror": (points.MIRROR, points.MIRROR),
    "reflect": (points.REFLECT, points.REFLECT),
    "grid-mirror": (points.REFLECT, points.REFLECT),
    "wrap": (points.WRAP, points.MIRROR),
    "grid-wrap": (points.GRID_WRAP, points.GRID_WRAP),
    "nearest": (-1, points.NEAREST),
    "grid-constant": (-1, points.GRID_CONSTANT),
}


class Method(NamedTuple):
    """How to interpolate."""

    order: int
    mode: str  # SciPy's
    cval: float
    prefilter: bool = True
    is_convolution: bool = False  # scikit-image's own line and cubic, in place of a spline

    @property
    def prefilters(self) -> bool:
        """Whether the samples are not yet the coefficients."""
        return self.prefilter and self.order > 1 and not self.is_convolution

    @property
    def padding(self) -> int:
        """The samples that SciPy adds at each end, in the modes that have no symmetry."""
        return 12 * (self.prefilters and FOLDS[self.mode][0] < 0)


def at_points(coordinates: Array) -> Mapping:
    """Return the mapping to given coordinates, whose first axis counts the image's axes."""
    given = arrays.as_c_contiguous(
        coordinates, np.float32 if coordinates.dtype.type is np.float32 else float
    )
    unused = affine([given[0].size], np.zeros((len(given), 1)), 0)
    return unused._replace(given=flat_input(given))


def affine(shape: Any, matrix: Any, offset: Any, shift: Any = 0) -> Mapping:
    """Return the mapping of outputs of this shape to ``offset + matrix @ (index + shift)``."""
    matrix = np.array(matrix, float, order="C")
    numbers = matrix, np.zeros(len(matrix)) + offset, np.zeros(len(shape)) + shift
    rows = int(math.prod(shape[:-1]))
    corner = np.zeros(len(shape), int)
    return Mapping(np.array(shape), rows, corner, flat_input(np.empty(0)), *numbers, False, False)


@functools.cache
def _poles(order: int) -> Array:
    """Return the prefilter's poles, rounded only once."""
    with localcontext(Context(50)):
        # Each pole z has z + 1 / z = -sum, where the sums are the roots of a quadratic.
        centre, square = {2: (6, 0), 3: (4, 0), 4: (38, 1216), 5: (13, 105)}[order]
        sums = sorted({centre + sign * Decimal(square).sqrt() for sign in (-1, 1)})
        return np.array([float(((s * s - 4).sqrt() - s) / 2) for s in sums])


def _coefficients(block: Array, method: Method, padding: Sequence[tuple[int, int]]) -> Array:
    options: Any = (
        {"constant_values": method.cval} if method.mode == "grid-constant" else {"mode": "edge"}
    )
    # As in SciPy, the padding has the image's type.
    padded = np.pad(block, padding, **options) if np.any(padding) else block
    values = np.array(padded, FLOAT64, order="C")
    poles = _poles(method.order)
    gain = math.prod((1 - z) * (1 - 1 / z) for z in poles)
    mode = MODE_CODES[prefilter_mode(method.mode)]
    for axis, size in enumerate(values.shape):
        if SHORT <= size <= values.size // 4:
            prefilter_lines(
                flat(values),
                layout_of(values.shape, axis),
                poles,
                float(gain),
                mode,
                work=values.size,
            )
        else:  # short lines have a start of SciPy's own, and few would leave the lanes idle
            from scipy import ndimage

            original = originals.real(ndimage.spline_filter1d)
            original(values, method.order, axis, values, method.mode)
    return values


def check_types(image: Array, method: Method, dtype: np.dtype[Any]) -> None:
    """Fall back where the result depends on how SciPy converts or rounds."""
    is_label = method.order == 0 and image.dtype == bool and arrays.holds(dtype, method.cval)
    if dtype.type not in dtypes.NUMBERS and not (dtype.kind == "b" and is_label):
        originals.fall_back(f"the output has the type {dtype}")
    if (
        dtype.kind in "iu"
        and dtype.itemsize == 8
        and not arrays.peak_of(image) + abs(method.cval) < 2**56
    ):
        originals.fall_back("the values near the range of the integers")
    if dtype.kind != "f" or not method.order:
        originals.fall_back_if_patched_and_fused()


def check_reach(mapping: Mapping, method: Method) -> None:
    """Fall back for coordinates that are not finite, in the modes where that shows."""
    is_periodic = method.mode.endswith(("wrap", "mirror", "reflect"))
    if is_periodic or (method.mode == "nearest" and method.order > 1):
        with np.errstate(all="ignore"):
            corners = abs(mapping.matrix) @ (mapping.shape + abs(mapping.shift)) + abs(
                mapping.offset
            )
        given = arrays.peak_of(mapping.given) if len(mapping.given) else 0
        if not given + corners.max() < points.WILD:
            originals.fall_back("a coordinate is outside the safe range")


def _limits(dtype: np.dtype[Any], bounds: tuple[float, float]) -> Limits:
    if dtype.kind == "f":
        return Limits(float(bounds[0]), float(bounds[1]), False, 0.0, (dtype.type(0),))
    info = np.iinfo(dtype)
    through = np.int32 if np.can_cast(dtype, np.int32) else np.int64
    low = float(info.min)
    high = min(float(info.max), 2.0**62)
    return Limits(low, high, True, low * (dtype.itemsize >= 4), (through(0),))


def warp(
    block: Array,
    mapping: Mapping,
    method: Method,
    output: Output,
    shape: tuple[int, ...],
    bounds: tuple[float, float] = (-math.inf, math.inf),
    within: tuple[Sequence[int], Sequence[int]] | None = None,
) -> Array:
    """Return the interpolated values in this shape, with floats clipped to `bounds`.

    The image may be a block `within` a larger one: that one's shape, and the block's first indices.
    """
    is_direct = arrays.is_writable(output.array, output.native, block, mapping.given)
    result = np.asarray(output.array) if is_direct else np.empty(shape, output.native)
    sizes, firsts = map(np.array, within or (block.shape, [0] * block.ndim))
    pad = method.padding
    stops = firsts + block.shape
    before = np.where(firsts == 0, pad, 0)
    after = np.where(stops == sizes, pad, 0)
    if method.prefilters:
        values = _coefficients(block, method, list(zip(before, after, strict=True)))
    else:
        values = arrays.as_c_contiguous(block, block.dtype)
    values, target = (a.view(np.uint8) if a.dtype == bool else a for a in (values, result))
    point_mode, tap_mode = FOLDS[method.mode]
    strides = [math.prod(values.shape[axis + 1 :]) for axis in range(values.ndim)]
    starts = values.size - method.order * sum(strides[:-1]) - (method.order | 3)
    if method.is_convolution and method.order == 1 and not math.isfinite(arrays.peak_of(values)):
        starts = 0  # only the way along the borders leaves out samples of weight 0
    spline = Spline(
        sizes + 2 * pad,
        firsts + pad - before,
        stops + pad + after,
        np.array(strides),
        pad,
        method.order,
        -1 if method.is_convolution else point_mode,
        tap_mode,
        method.cval,
        method.is_convolution,
        starts,
    )
    index = (np.int32(0) if values.size < 2**31 else np.int64(0),)
    fixed: Any = (), ()
    if result.size >= _MANY and block.ndim in (2, 3) and method.order in (0, 1, 3):
        # The lengths of these tell the compiler the numbers of axes and of taps.
        fixed = (0,) * block.ndim, (0,) * (method.order + 1)
    if result.size:
        work = result.size * (1 + (method.order + 1) ** block.ndim // 4)
        interpolate(
            flat_input(values),
            spline,
            mapping,
            _limits(target.dtype, bounds),
            index,
            fixed,
            flat(target),
            work=work,
            title="warp",
        )
    return output.array if is_direct else output.take(result)  # type: ignore[return-value]
