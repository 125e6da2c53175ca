"""Resamples an array with splines, one axis after another."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import arrays, layouts
from ..._arrays.arrays import FLOAT32, FLOAT64, Array
from ..._arrays.bands import even_parts
from ..._arrays.borders import extend
from ..._arrays.kernels.value_range import nears_overflow
from ..._arrays.outputs import Output
from ..._compat import checks, originals
from ..._jit.runtime.memory import flat, flat_input
from ..gaussian.blur import blur
from ..gaussian.choice import Gaussian
from ..separable import separable, sparse
from .kernels.picks import pick
from .rounding import Rounding
from .zooms import (
    EXTENSIONS,
    SHORT,
    Zoom,
    design_part,
    design_zoom,
    nearest_samples,
    prefilter_mode,
    prefilter_taps,
)

_PART = 1 << 22  # bytes of scratch that a part may always take


def check_order(order: Any, least: int = 0) -> int:
    """Return the degree of a spline."""
    if not least <= (order := checks.integer(order, "order", least=-(2**31))) <= 5:
        raise checks.Mismatch(f"order is the spline's degree, from {least} to 5; got {order}")
    return order


def work_type(*types: np.dtype[Any], is_patched: bool) -> np.dtype[Any]:
    """Return the type of the sums. Under a patch it is SciPy's."""
    return FLOAT32 if all(t == FLOAT32 for t in types) and not is_patched else FLOAT64


def prefilter(image: Array, axes: Sequence[int], order: int, mode: str) -> Array:
    """Return the spline's coefficients along axes that are not `SHORT`, for a dense float image."""
    taps = prefilter_taps(order, image.dtype == FLOAT32)
    return separable.run(
        image, tuple(separable.Step(a, taps, prefilter_mode(mode)) for a in axes), 0.0
    )


def _pick_at_once(image: Array, samples: list[Array], result: Array) -> None:
    """Pick from a contiguous array into another. A short last axis joins the one before it."""
    offsets = [
        s.clip(0) * (step // image.itemsize) for s, step in zip(samples, image.strides, strict=True)
    ]
    split = max(image.ndim - 1 - (result.shape[-1] < 16), 0)
    whole = f"u{image.itemsize}"
    rows, columns = (
        functools.reduce(np.add.outer, part, np.zeros(1, np.intp)).ravel()
        for part in (offsets[:split], offsets[split:])
    )
    pick(
        flat_input(image.view(whole)),
        rows,
        columns,
        flat(result.view(whole)),
        work=result.size // 4,
    )


def _pick_in_parts(image: Array, zooms: Sequence[Zoom], result: Array) -> None:
    for cut, place in _parts(zooms, image.size, 2 * image.itemsize):
        samples = [nearest_samples(zoom) for zoom in cut]
        firsts = [int(found.clip(0).min()) for found in samples]
        picked = image[
            *(slice(a, max(s.max(), 0) + 1) for a, s in zip(firsts, samples, strict=True))
        ]
        # Samples are picked one by one only along the last axis, so that comes while they are few.
        for axis in sorted(range(image.ndim), key=lambda a: _turn(zooms[a], -a)):
            if zooms[axis].outputs != zooms[axis].size:
                picked = picked.take(samples[axis] - firsts[axis], axis, mode="clip")
        result[place] = picked


def pick_nearest(image: Array, zooms: Sequence[Zoom], cval: Any, output: Output) -> Array:
    """Resample at order 0 into a type that holds the image's values and `cval`."""
    result = output.allocated(np.empty((0,) * image.ndim), tuple(z.outputs for z in zooms))
    image = image.copy("K") if np.may_share_memory(image, result) else image
    image = np.asarray(image)
    target = np.asarray(result)
    found = map(nearest_samples, zooms)
    is_plain = all(a.flags.c_contiguous and a.flags.aligned for a in (image, target))
    is_large = 4096 < target.size >= 16 * max(target.shape)  # its indices then take little room
    if is_plain and is_large and target.dtype == image.dtype and image.itemsize <= 8:
        _pick_at_once(image, [*map(nearest_samples, zooms)], target)
    else:
        _pick_in_parts(image, zooms, target)
    for axis, samples in enumerate(found if zooms[0].mode == "constant" else ()):
        np.moveaxis(target, axis, 0)[samples < 0] = cval
    return result


def _turn(zoom: Zoom, stride: int) -> tuple[bool, int]:
    """Shrink first and grow last, with the slowest axis nearest to the larger array."""
    return (True, stride) if zoom.outputs > zoom.size else (False, -stride)


def _is_idle(zoom: Zoom) -> bool:
    """Tell whether an axis of finite values is left as it is."""
    slightly_off = zoom.size < SHORT and zoom.mode in ("reflect", "grid-mirror")
    is_still = zoom.outputs == zoom.size and not zoom.shift and zoom.scale == 1
    return is_still and (zoom.order < 2 or (zoom.prefilter and not slightly_off))


class _Source(NamedTuple):
    """An image whose axes lie in memory in their own order, and how to read it."""

    image: Array
    moving: list[int]  # the axes that change
    cval: float
    kind: np.dtype[Any]
    preserve_range: bool
    is_patched: bool

    def _floats(self, part: Array) -> Array:
        return arrays.as_c_contiguous(
            part if self.preserve_range else arrays.as_float(part), self.kind
        )

    def _needed(self, zooms: Sequence[Zoom]) -> Array:
        """Return the samples that these outputs need."""
        for axis, zoom in enumerate(zooms):
            before: Any = (slice(None),) * axis
            if zoom.part and axis not in self.moving:
                return self._floats(self.image[*before, slice(*zoom.part)])
            if zoom.part:
                samples, _ = design_part(zoom, self.kind == FLOAT32)
                if samples[0] >= 0 and (np.diff(samples) == 1).all():
                    return self._floats(self.image[*before, samples[0] : samples[-1] + 1])
                values = self._floats(self.image[*before, samples])
                values[*before, samples < 0] = self.cval
                return values
        return self._floats(self.image)

    def resampled(self, zooms: Sequence[Zoom], target: Array) -> Array:
        """Return the outputs: in `target` if the last pass can write there."""
        values = self._needed(zooms)
        cval = self.cval
        single = self.kind == FLOAT32
        order = zooms[0].order
        mode = zooms[0].mode
        blurred = [(a, z.sigma) for a, z in enumerate(zooms) if z.sigma and not z.is_one_matrix]
        if blurred:
            # Block sums have fewer digits than the rest of a float64 resampling.
            method = "auto" if single or max(sigma for _, sigma in blurred) > 32 else "fir"
            gaussians = tuple(
                Gaussian(a, s, 0, EXTENSIONS[mode], method, is_patched=self.is_patched)
                for a, s in blurred
            )
            values = blur(values, gaussians, cval)
        if long := [axis for axis in self.moving if zooms[axis].needs_prefilter]:
            if zooms[0].padding:
                padding = [
                    (z.padding if a in long and not z.part else 0,) * 2 for a, z in enumerate(zooms)
                ]
                values = arrays.as_c_contiguous(
                    extend(values, padding, EXTENSIONS[mode], cval), self.kind
                )
            values = prefilter(values, long, order, mode)
        products = [
            (
                a,
                design_part(zooms[a], single)[1]
                if zooms[a].part
                else design_zoom(zooms[a], single),
            )
            for a in sorted(self.moving, key=lambda a: _turn(zooms[a], -a))
        ]
        if not products:
            return values.copy()
        fits = arrays.is_writable(target, self.kind)
        return sparse.multiply(values, products, cval, target if fits else None)


def _moving_axes(
    zooms: Sequence[Zoom], cval: float, peak: Callable[[], float], is_patched: bool
) -> list[int]:
    idle = [_is_idle(zoom) for zoom in zooms]
    first = zooms[0]
    spreads = first.order > 1 or any(z.sigma or z.size == 1 < z.outputs for z in zooms)
    if spreads and is_patched and not math.isfinite(peak() + cval):
        originals.fall_back("the original spreads NaN and infinity in its own way")
    if first.order and not first.prefilters and any(idle) and not math.isfinite(peak() + cval):
        return list(range(len(zooms)))  # in SciPy even a weight of 0 passes NaN on
    return [axis for axis in range(len(zooms)) if not idle[axis]]


def _parts(
    zooms: Sequence[Zoom], size: int, scratch: float
) -> Iterator[tuple[list[Zoom], tuple[slice, ...]]]:
    """Cut a large result along one axis. Yield the zooms of each part, and its place.

    The whole would take `scratch` bytes for each sample of the image or of the result.
    """
    samples = max(size, math.prod(zoom.outputs for zoom in zooms))
    count = math.ceil(samples * scratch / max(3 * size, _PART))
    if count <= 1 or any(zoom.sigma for zoom in zooms):
        yield list(zooms), ()
        return
    overlap = 50 if zooms[0].prefilters else 2
    roomy = (a for a, z in enumerate(zooms) if min(z.size, z.outputs) >= 2 * overlap * count)
    axis = next(roomy, max(range(len(zooms)), key=lambda a: zooms[a].outputs))
    size, outputs = zooms[axis][:2]
    count = max(min(count, outputs, max(size // overlap, outputs >> 14)), 1)
    for part in even_parts(outputs, count):
        cut = [*zooms[:axis], zooms[axis]._replace(part=part), *zooms[axis + 1 :]]
        yield cut, (*[slice(None)] * axis, slice(*part))


def resample(
    image: Array,
    zooms: Sequence[Zoom],
    cval: float,
    kind: np.dtype[Any],
    output: Output,
    preserve_range: bool = True,
    *,
    is_patched: bool,
) -> Array:
    """Resample real numbers, of which there are some, with sums in this float type."""
    result = output.allocated(image, tuple(zoom.outputs for zoom in zooms))
    image = image.copy("K") if np.may_share_memory(image, result) else image
    peak = functools.cache(lambda: arrays.peak_of(image) if image.dtype.kind == "f" else 0.0)
    if zooms[0].prefilters and kind == FLOAT32 and not peak() <= 1e30:
        kind = FLOAT64 if nears_overflow(arrays.as_dense(image, kind)) else kind
    order = layouts.axes_in_memory(image)
    moving = [order.index(axis) for axis in _moving_axes(zooms, cval, peak, is_patched)]
    source = _Source(image.transpose(order), moving, cval, kind, preserve_range, is_patched)
    rounding = Rounding(image, order, zooms[0], cval) if result.dtype.kind in "iu" else None
    is_direct = result.dtype == kind == image.dtype and layouts.is_dense(result)
    is_growing = result.size >= 2**image.ndim * image.size  # the earlier passes are then small
    is_lean = is_direct and (is_growing or zooms[0].shift is not None)
    copies = 5 if rounding else 0.75 if is_lean else 3
    for cut, place in _parts([zooms[axis] for axis in order], image.size, copies * kind.itemsize):
        target = np.asarray(result).transpose(order)[place]
        values = source.resampled(cut, target)
        if rounding:
            rounding.store(values, cut, target)
        elif values is not target:
            with np.errstate(over="ignore"):
                target[...] = values
    if rounding:
        rounding.settle_ties()
    return result
