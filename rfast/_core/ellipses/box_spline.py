"""Filtering with a box spline of its own at every pixel."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays, borders, gaps
from ..._arrays.arrays import Array
from ..._arrays.kernels.value_range import ValueRange, value_range
from ..._arrays.missing import observed, with_mask
from ..._compat import checks
from ..._compat.checks import Modes
from ..._host.progress import Progress
from ..._jit.runtime.memory import MODE_CODES, flat, flat_input
from .kernels import box_mesh
from .kernels.box_mesh import DIRECT, FAR, FAR_HALO, HALOS, IDENTITY, TILES, TOO_THIN, Source
from .kernels.box_support import keep_reached

_TOGETHER = 4  # channels, whose tables of sums still fit in the cache
_LONGEST_SIDE = 2**31 - 1
_LONGEST = 1e14  # longer boxes give the same result on any image that fits in memory


class Octagons:
    """The 2-D kernels of every pixel, ready for any number of channels and passes."""

    def __init__(self, scales: Array, shape: tuple[int, ...], modes: Modes) -> None:
        if max(shape) > _LONGEST_SIDE:
            raise checks.InvalidArgument(
                f"a side of {max(shape)} pixels is past the limit of {_LONGEST_SIDE}"
            )
        self.scales = flat_input(scales)
        self.modes = modes
        levels = np.empty(shape if scales.size > 4 else (1, 1), np.uint8)
        extents = np.empty(levels.shape, np.uint16)
        box_mesh.classify(
            self.scales, levels.reshape(-1), extents.reshape(-1), work=4 * levels.size
        )
        self.present = [n for n in range(levels.min(), levels.max() + 1) if (levels == n).any()]
        self.levels = levels if scales.size > 4 else np.full(shape, levels[0, 0])
        self.extents = extents if scales.size > 4 else np.full(shape, extents[0, 0])
        if TOO_THIN in self.present:
            raise checks.InvalidArgument(
                f"a kernel that reaches past {HALOS[-1]} pixels is past the limit unless its "
                f"sigma ratio is under {box_mesh.FAR_ASPECT:g}; make it shorter or wider"
            )

    def average(self, image: Array, cval: float, extent: ValueRange) -> Array:
        """Filter an image of ordinary values."""
        return self.averages(image[None], cval, [extent])[0]

    def averages(self, planes: Array, cval: float, extents: list[ValueRange]) -> Array:
        """Filter contiguous channels of ordinary values, which share the placing of the taps."""
        result = np.empty_like(planes)
        shape = planes.shape[1:]
        work = 32 * planes.size
        codes = MODE_CODES[self.modes[0]], MODE_CODES[self.modes[1]]
        bounds = np.array([extent[:2] for extent in extents])
        whole = Source(shape[0], shape[1], 1.0, 0.0, codes, cval)
        if IDENTITY in self.present or DIRECT in self.present:
            for plane, target in zip(planes, result, strict=True):
                box_mesh.filter_directly(
                    flat_input(plane), whole, self.scales, self.levels, flat(target), work=work
                )
        for level in self.present:
            if level < len(TILES):
                values = planes
                source = whole
                tile = min(TILES[level], max(math.ceil(max(shape) / 2), TILES[0]))
            elif level >= FAR:
                cell = 4 ** (level - FAR + 1)
                grids = [borders.coarsen(p, cell, FAR_HALO + 8, self.modes, cval) for p in planes]
                values = np.array([g for g, _ in grids], planes.dtype)
                tile = min(cell * TILES[-1], max(shape))
                source = Source(
                    values.shape[1], values.shape[2], 1 / cell, grids[0][1], codes, cval
                )
            else:
                continue
            box_mesh.filter_level(
                flat_input(values),
                source,
                self.scales,
                self.levels,
                self.extents,
                level,
                tile,
                bounds,
                flat(result),
                work=work,
            )
        return result

    def reached(self, mask: Array, outside: bool = False) -> Array:
        """Return the pixels whose kernel covers one of `mask`, or the `outside` of the image."""
        halo = min(math.ceil(1.21 * self.scales.max()), max(mask.shape))
        marks = borders.extend_each(mask, [(halo, halo)] * 2, self.modes, outside)
        counts = np.zeros((marks.shape[0], marks.shape[1] + 1), np.int32)
        np.cumsum(marks, axis=1, out=counts[:, 1:])
        near = gaps.widen(mask, [(axis, halo, self.modes[axis]) for axis in (0, 1)]) | outside
        keep_reached(counts, halo, self.scales, near, work=8 * mask.size)
        return near


class Boxes:
    """The 1-D kernels of every sample: the half-open boxes of the paper's section II."""

    def __init__(self, widths: Array, shape: tuple[int, ...], modes: Modes) -> None:
        centres = np.arange(shape[0])
        half = np.maximum(widths, 1) / 2
        self.first = centres - np.floor(half).astype(np.int64)
        self.stop = centres + np.ceil(half).astype(np.int64)
        self.modes = modes

    def average(self, image: Array, cval: float, extent: ValueRange) -> Array:
        """Filter a signal of ordinary values."""
        mean = image.mean(dtype=float)
        count = self.stop - self.first
        sums = borders.window_sums(image - mean, self.first, self.stop, self.modes[0], cval - mean)
        average = np.clip(sums / count + mean, extent.low, extent.high)
        tolerance = 1e-15 * (extent.high - extent.low) * (len(image) / count + 4) + 4e-16 * abs(
            mean
        )
        return np.where(
            (count == 1) | (abs(average - image) <= tolerance), image, average.astype(image.dtype)
        )

    def reached(self, mask: Array, outside: bool = False) -> Array:
        """Return the samples whose box covers one of `mask`, or the `outside` of the signal."""
        return borders.window_sums(mask, self.first, self.stop, self.modes[0], outside) > 0


def _one_pass(kernels: Octagons | Boxes, image: Array, cval: float) -> Array:
    """Filter any values. Running sums would carry NaN and enormous ones far past the kernel."""
    constant = "constant" in kernels.modes
    extent = value_range(image)
    if constant and not math.isfinite(cval):
        result = _one_pass(kernels, image, 0.0)
        with np.errstate(invalid="ignore"):
            result[kernels.reached(np.zeros(image.shape, bool), True)] += cval
        return result
    if not extent.finite:
        finite = partial(_one_pass, kernels, cval=cval)
        return gaps.confine(finite, image, kernels.reached, signs=True)
    extent, cval = (extent.including(cval), cval) if constant else (extent, 0.0)
    if not extent.has_enormous:
        return kernels.average(image, cval, extent)
    large = np.abs(image) > extent.enormous
    outside = abs(cval) > extent.enormous
    result = kernels.average(np.where(large, 0, image), cval * (not outside), extent.including(0))
    unit = ValueRange(-1.0, 1.0, True, 1.0)
    excess = kernels.average(
        np.where(large, image / extent.peak, 0), cval * outside / extent.peak, unit
    )
    np.add(result, excess * extent.peak, out=result, where=kernels.reached(large, outside))
    return np.clip(result, extent.low, extent.high, out=result)


def _all_channels(kernels: Octagons | Boxes, planes: Array, cval: float) -> Array:
    if isinstance(kernels, Octagons) and 1 < len(planes) <= _TOGETHER and math.isfinite(cval):
        extents = [value_range(plane) for plane in planes]
        extents = [e.including(cval) if "constant" in kernels.modes else e for e in extents]
        if all(extent.finite and not extent.has_enormous for extent in extents):
            return kernels.averages(planes, cval, extents)
    if len(planes) == 1:
        return _one_pass(kernels, planes[0], cval)[None]
    return arrays.by_channel(partial(_one_pass, kernels, cval=cval), planes, 0)


def filter_with_scales(
    image: Array,
    scales: Array,
    iterations: int,
    modes: Modes,
    cval: float,
    channel_axis: int | None,
) -> Array:
    """Filter a contiguous image. `scales` are those of a single pass."""
    if not image.size:
        return image.copy()
    planes = arrays.as_c_contiguous(arrays.channels_first(image, channel_axis), image.dtype)
    kernels = (Boxes if planes.ndim == 2 else Octagons)(scales, planes.shape[1:], modes)
    with Progress("box splines") as progress:
        for done in range(iterations):
            progress.show(f"pass {done + 1} of {iterations}")
            planes = _all_channels(kernels, planes, cval)
    return arrays.from_channels_first(planes, channel_axis)


def box_spline_filter(
    image: ArrayLike,
    scales: ArrayLike,
    *,
    iterations: int = 1,
    mode: str | Sequence[str] = "reflect",
    cval: float = 0,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    out: Array | None = None,
) -> Array:
    """Average round each pixel with a box spline, at a cost that does not depend on its size.

    Each result is ``sum(f * b) / sum(b)`` over the samples f, where b is the
    kernel of the output pixel.

    Parameters
    ----------
    image : array_like
        An image or a 1-D signal. Channels share the kernels.
    scales : array_like, shape (4,) or (rows, columns, 4)
        The lengths a1 to a4 of the boxes at 0, 45, 90 and 135 degrees; see
        :func:`rfast.box_spline_scales`. For a signal, one width or a width for each sample: the
        box at n covers ``n - a / 2 <= k < n + a / 2``.
    iterations : int
        Make this many passes with ``scales / sqrt(iterations)``. The covariance stays, and the
        kernel comes closer to a Gaussian.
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
    ndarray
        In float32 for float32 or float16 input, and otherwise float64.

    See Also
    --------
    rfast.elliptical_filter
    rfast.box_spline_scales

    References
    ----------
    .. [1] K. N. Chaudhury, A. Muñoz-Barrutia and M. Unser, "Fast space-variant
       elliptical filtering using box splines", IEEE Trans. Image Process. 19(9), 2010.

    Examples
    --------
    >>> import rfast
    >>> rfast.box_spline_filter([0.0, 3.0, 6.0, 0.0, 3.0], [1, 3, 3, 1, 1])
    array([0., 3., 3., 0., 3.])
    """
    image = with_mask(image)
    shape = arrays.spatial_shape(image, channel_axis, (1, 2))
    checks.check_plain(scales, "scales")
    if len(shape) == 1:
        scales = checks.field(scales, "scales", shape)
    elif np.shape(scales) == (4,):
        scales = checks.field(scales, "scales")
    elif np.shape(scales)[2:] == (4,):
        scales = checks.field(scales, "scales", (*shape, 4))
    else:
        wanted = f"(4,) or {(*shape, 4)}"
        raise checks.InvalidArgument(f"scales must have shape {wanted}; got {np.shape(scales)}")
    iterations = checks.count(iterations, "iterations")
    modes, cval = checks.borders(mode, cval, len(shape))
    arrays.check_out(out, image.shape)
    if iterations > 1 or scales.max(initial=0) > _LONGEST:
        scales = np.minimum(scales / math.sqrt(iterations), _LONGEST)
    values = observed(image, preserve_range)
    result = filter_with_scales(values, np.asarray(scales), iterations, modes, cval, channel_axis)
    return arrays.write_output(result, out)
