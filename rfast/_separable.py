"""Runs 1-D filters along the axes of a clean array: picks the kernel, layout and precision."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ._conventions.arrays import FLOAT64, Array
from ._kernels.bundles import Layout
from ._kernels.compiling import LINE, REGISTER
from ._kernels.fir import Window, correlate_lines, correlate_planes
from ._kernels.memory import MODE_CODES, frozen, lanes
from ._kernels.recursion import Recursion, recurse
from ._kernels.survey import Survey
from ._long_lines import filter_in_pieces, worth_cutting
from .design.linear import Exponentials, Taps, border_matrices

_IDENTITY = Taps(np.ones(1))
_RING_RADIUS = 24  # beyond this, a ring of rows outgrows the nearest caches
_RING_COLUMNS = 4096
_FEW_LINES = 8  # too few to be worth a buffer with a full bundle's lanes
_SLOWEST_FLOAT32_RATE = 0.006  # slower decays drown in rounding; about sigma 300
_UNBOUNDED = (-math.inf, math.inf)


class Step(NamedTuple):
    """One filter along one axis."""

    axis: int
    filter: Taps | Exponentials
    mode: str


class _Pass(NamedTuple):
    """One kernel call, but for its arrays and what depends on their values."""

    kernel: Any
    args: tuple[Any, ...]
    bundle: tuple[Any, ...]


def _window(step: Step, size: int, cval: float, work: np.dtype[Any]) -> Window:
    assert isinstance(step.filter, Taps)
    taps = step.filter.folded(size, step.mode).astype(work)
    while step.filter.bounded:
        # Rounding is monotonic, so no image in [0, 1] gives more than ones do.
        excess = np.cumsum(np.append(taps[0], 2 * taps[:0:-1]), dtype=work)[-1] - 1
        if excess <= 0:
            break
        taps *= 1 - excess
    return Window(taps, work.type(step.filter.parity), MODE_CODES[step.mode], work.type(cval))


def _layout(shape: tuple[int, ...], axis: int) -> Layout:
    outer, inner = math.prod(shape[:axis]), math.prod(shape[axis + 1 :])
    return Layout(outer, shape[axis], inner, inner < min(outer, 16))


def _is_sparse(layout: Layout) -> bool:
    return layout.outer * layout.inner < _FEW_LINES and layout.size > 4096


def _recursive_pass(shape: tuple[int, ...], step: Step, cval: float, work: np.dtype[Any]) -> _Pass:
    f, layout = step.filter, _layout(shape, step.axis)
    assert isinstance(f, Exponentials)
    slowest = f.rates.real.min()
    if slowest < _SLOWEST_FLOAT32_RATE or np.abs(f.sections()[2]).sum() > 10 * max(f.gain, 1):
        work = FLOAT64
    margin = 2 - int(math.log(np.finfo(work).eps) / slowest)  # farther samples are lost in rounding
    if _is_sparse(layout) and worth_cutting(layout.size, margin):
        return _Pass(filter_in_pieces, (layout[:3], margin, step._replace(axis=1)), ())
    damping, pull, level, slope = (c.astype(work) for c in f.sections())
    mode = "nearest" if step.mode == "mirror" and layout.size == 1 else step.mode
    near, far = border_matrices(damping.astype(float), pull.astype(float), layout.size, mode)
    recursion = Recursion(
        *(tuple(damping), tuple(pull), tuple(level), tuple(slope)),
        direct=work.type(f.gain - (1 + f.parity) * level.sum(dtype=float)),
        parity=work.type(f.parity),
        gain=work.type(f.gain),
        near=tuple(map(tuple, near.reshape(-1, 4).T.astype(work))),
        far=tuple(map(tuple, far.reshape(-1, 4).T.astype(work))),
        reach=min(layout.size - (mode == "mirror"), margin),
        mode=MODE_CODES[mode],
        cval=work.type(cval),
    )
    if _is_sparse(layout):
        return _Pass(recurse, (layout._replace(transposed=False), recursion), (work.type(0),))
    return _Pass(recurse, (layout, recursion), lanes(work, 2 * LINE // REGISTER))


def _ring_pass(
    shape: tuple[int, ...], steps: Sequence[Step], cval: float, work: np.dtype[Any]
) -> _Pass:
    """Plan one FIR step, or two on neighbouring axes, through a ring of rows."""
    outer, size, inner, _ = _layout(shape, steps[-1].axis)
    untouched = Step(0, _IDENTITY, "nearest")
    if len(steps) == 2:
        rows = shape[steps[0].axis]
        (down, across), sizes = steps, (outer // rows, rows, size, inner)
    elif inner < 16:
        down, across, sizes = untouched, steps[0], (1, outer, size, inner)
    else:
        down, across, sizes = steps[0], untouched, (outer, size, inner, 1)
    windows = _window(down, sizes[1], cval, work), _window(across, sizes[2], cval, work)
    widest = max(_RING_COLUMNS // sizes[3], 8 * len(windows[1].taps))
    tile = math.ceil(sizes[2] / math.ceil(sizes[2] / widest))
    return _Pass(correlate_planes, (sizes, *windows, tile), lanes(work, 4))


def _fits_ring(shape: tuple[int, ...], steps: Sequence[Step], count: int) -> bool:
    if len(steps) < count or not all(
        isinstance(s.filter, Taps) and len(s.filter.half) <= _RING_RADIUS + 1 for s in steps
    ):
        return False
    _, size, inner, _ = _layout(shape, steps[-1].axis)
    return size * inner >= 16 and (
        count == 1 or (steps[0].axis + 1 == steps[1].axis and inner < 16)
    )


@functools.lru_cache(maxsize=256)
def _plan(
    shape: tuple[int, ...],
    steps: tuple[Step, ...],
    cval: float,
    work: np.dtype[Any],
    in_place: bool,
    in_order: bool,
) -> list[_Pass]:
    passes = []
    # Steps commute unless a derivative meets a border value that is not zero.
    commute = cval == 0 or all(s.filter.bounded for s in steps)
    commute &= not in_order
    if not in_place:
        starts = range(len(steps) - 1, -1, -1) if commute else [0]
        for k, count in [(k, 2) for k in starts] + [(0, 1)]:
            if _fits_ring(shape, steps[k : k + count], count):
                passes.append(_ring_pass(shape, steps[k : k + count], cval, work))
                steps = steps[:k] + steps[k + count :]
                break
    # Fresh memory is cheapest to write row after row, as a pass along the last axis does.
    for step in steps[::-1] if commute else steps:
        layout = _layout(shape, step.axis)
        if isinstance(step.filter, Exponentials):
            passes.append(_recursive_pass(shape, step, cval, work))
        elif _is_sparse(layout):
            passes.append(_ring_pass(shape, [step], cval, work))
        else:
            window = _window(step, layout.size, cval, work)
            passes.append(_Pass(correlate_lines, (layout, window), lanes(work, 2)))
    return passes


def run(
    image: Array,
    steps: tuple[Step, ...],
    cval: float,
    target: Array | None = None,
    *,
    seen: Survey | None = None,
    clamp: bool = False,
    bitwise: bool = False,
) -> Array:
    """Filter `image` into `target`, a clean array like it that may be the image itself.

    Recursive steps need finite values, and `seen`, a survey that gives their
    range. With `clamp` they keep to that range. With `bitwise`, sums are
    SciPy's: in float64, and axis after axis.
    """
    if target is None:
        target = np.empty(image.shape, image.dtype)
    if not steps or not image.size:
        target[...] = image
        return target
    bounds, tiny, precise = _UNBOUNDED, 0.0, bitwise
    if seen is not None:
        low, high, *_ = seen.including(cval) if any(s.mode == "constant" for s in steps) else seen
        bounds, tiny = (low, high) if clamp else _UNBOUNDED, 1e-20 * high - 1e-20 * low
        precise = precise or max(-low, high) > 1e30
    source, flat = frozen(image), target.reshape(-1)
    in_place = np.may_share_memory(image, target)
    work = FLOAT64 if precise else image.dtype
    for kernel, args, bundle in _plan(image.shape, steps, cval, work, in_place, bitwise):
        if kernel is recurse:
            kernel(image.size, source, flat, *args, tiny, bounds, bundle)
        elif kernel is filter_in_pieces:
            shape, margin, step = args
            again = functools.partial(
                run, steps=(step,), cval=cval, seen=seen, clamp=clamp, bitwise=bitwise
            )
            filter_in_pieces(source.reshape(shape), flat.reshape(shape), margin, again)
        elif kernel is correlate_planes and in_place:
            kernel(image.size, frozen(source.copy()), flat, *args, bundle)
        else:
            kernel(image.size, source, flat, *args, bundle)
        source, in_place = frozen(target), True
    return target
