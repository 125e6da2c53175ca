"""Resamples an array with splines, one axis after another."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._conventions import arrays, checks, patched
from ..._conventions.arrays import FLOAT32, FLOAT64, Array
from ..._conventions.borders import extend
from ..._design.resampling import (
    EXTENSIONS,
    SHORT,
    Zoom,
    design_zoom,
    nearest_samples,
    prefilter_mode,
    prefilter_taps,
)
from ..._kernels.pointwise.survey import nears_overflow, survey
from ..gaussian.blur import blur
from ..gaussian.choice import Gaussian
from ..passes import separable, sparse


def check_order(order: Any, least: int = 0) -> int:
    """Return the degree of a spline."""
    if not least <= (order := checks.integer(order, "order", least=-(2**31))) <= 5:
        raise checks.Mismatch(f"order is the spline's degree, from {least} to 5; got {order}")
    return order


def work_type(*types: np.dtype[Any]) -> np.dtype[Any]:
    """Return the type of the sums. Under a patch it is SciPy's."""
    return FLOAT32 if all(t == FLOAT32 for t in types) and not patched.active.get() else FLOAT64


def prefilter(image: Array, axes: Sequence[int], order: int, mode: str) -> Array:
    """Return the spline's coefficients along axes that are not `SHORT`, for a dense float image."""
    taps = prefilter_taps(order, image.dtype == FLOAT32)
    return separable.run(
        image, tuple(separable.Step(a, taps, prefilter_mode(mode)) for a in axes), 0.0
    )


def pick_nearest(image: Array, zooms: Sequence[Zoom], cval: Any) -> Array:
    """Resample at order 0 into a new array of the same type, which can hold `cval`."""
    result, samples = image, [nearest_samples(zoom) for zoom in zooms]
    # Samples are picked one by one only along the last axis, so that comes while they are few.
    for axis in sorted(range(image.ndim), key=lambda a: _turn(zooms[a], -a)):
        if result is image or zooms[axis].outputs != zooms[axis].size:
            result = result.take(samples[axis], axis)
    for axis, picked in enumerate(samples if zooms[0].mode == "constant" else ()):
        np.moveaxis(result, axis, 0)[picked < 0] = cval
    return result


def _turn(zoom: Zoom, stride: int) -> tuple[bool, int]:
    """Shrink first and grow last, with the slowest axis nearest to the larger array."""
    return (True, stride) if zoom.outputs > zoom.size else (False, -stride)


def _is_idle(zoom: Zoom) -> bool:
    """Tell whether an axis of finite values is left as it is."""
    slightly_off = zoom.size < SHORT and zoom.mode in ("reflect", "grid-mirror")
    return zoom.outputs == zoom.size and (zoom.order < 2 or (zoom.prefilter and not slightly_off))


def _has_gaps(image: Array, cval: float) -> bool:
    return not (survey(image).finite and math.isfinite(cval))


def resample(image: Array, zooms: Sequence[Zoom], cval: float) -> Array:
    """Resample a dense float image, which is not empty, into a new one."""
    order, mode, result = zooms[0].order, zooms[0].mode, image
    idle, prefilters = [_is_idle(zoom) for zoom in zooms], zooms[0].prefilters
    if prefilters and image.dtype == FLOAT32 and nears_overflow(image):
        with np.errstate(over="ignore"):
            return resample(image.astype(float), zooms, cval).astype(FLOAT32)
    if prefilters and patched.active.get() and _has_gaps(image, cval):
        patched.leave_to_original("SciPy's prefilter spreads NaN everywhere")
    if order and not prefilters and any(idle) and _has_gaps(image, cval):
        idle = [False] * image.ndim  # in SciPy even a weight of 0 passes NaN on
    blurred = [(a, z.sigma) for a, z in enumerate(zooms) if z.sigma and not z.is_one_matrix]
    if blurred:
        result = blur(
            result, tuple(Gaussian(a, s, mode=EXTENSIONS[mode]) for a, s in blurred), cval
        )
    moving = {a: z for a, z in enumerate(zooms) if not idle[a]}
    long = [
        a for a, z in moving.items() if z.prefilters and z.size >= SHORT and not z.is_one_matrix
    ]
    if long and zooms[0].padding:
        margins = [(z.padding * (a in long),) * 2 for a, z in enumerate(zooms)]
        result = arrays.dense(extend(result, margins, EXTENSIONS[mode], cval), image.dtype)
    if long:
        result = prefilter(result, long, order, mode)
    axes = sorted(moving, key=lambda a: _turn(zooms[a], result.strides[a]))
    for axis in axes:
        result = sparse.multiply(
            result, [(axis, design_zoom(zooms[axis], image.dtype == FLOAT32))], cval
        )
    return result.copy("K") if result is image else result
