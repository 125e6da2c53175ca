"""Runs 1-D filters along the axes of a dense array, in the order given.

Every route does the same arithmetic along an axis. So a result does not depend
on the array's layout, or on whether it is written in place.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import caches, layouts
from ..._arrays.arrays import FLOAT32, FLOAT64, Array
from ..._arrays.kernels.value_range import ValueRange
from ..._arrays.lines import FEW_CHANNELS, layout_of
from ..._jit.runtime.bundles import Layout
from ..._jit.runtime.decorators import LINE, REGISTER
from ..._jit.runtime.memory import MODE_CODES, flat_input, lanes
from .blocks import Blocks
from .filters import Exponentials, Taps, border_matrices
from .kernels.block_sums import SHRINK, Tables
from .kernels.fir import FirWindow
from .kernels.lines import LineFilter, correlate_lines
from .kernels.planes import Pair, Planes, correlate_planes
from .kernels.recursion import Recursion, recurse
from .long_lines import filter_in_pieces, piece_length

_RING_RADIUS = 28  # beyond this, a ring of rows outgrows the nearest caches
_RING_COLUMNS = 4096  # a deep ring has a quarter of these
_MANY_PLANES = 32  # so many that a copy of one is little scratch
_MANY_LINES = 512  # so many that a bundle of them is little scratch
_SLOWEST_FLOAT32_RATE = 0.006  # slower decays drown in rounding; about sigma 300


class Step(NamedTuple):
    """One filter along one axis."""

    axis: int
    filter: Taps | Blocks | Exponentials
    mode: str
    doubles: bool = False  # whether a float32 image takes float64 sums


class Values(NamedTuple):
    """How the passes read and round an image."""

    kind: np.dtype[Any]  # the float type to which each pass rounds
    cval: float
    gain: float = 1.0  # turns the source's integers into floats


class Guards(NamedTuple):
    """What a recursion needs to know of the data."""

    tiny: float = 0.0  # keeps its state out of denormal numbers
    bounds: tuple[float, float] = (-math.inf, math.inf)  # for its results


Pass = Callable[[Array, Array, Guards], None]  # from one flat array to another
_UNGUARDED = Guards()
_UNTOUCHED = Step(0, Taps(np.ones(1), gain=None), "nearest")


def _is_lone(layout: Layout) -> bool:
    """Tell whether a bundle's buffers would dwarf these lines."""
    return layout.outer * layout.inner < 8 and layout.size > 1 << 14


def _work_type(step: Step, values: Values) -> np.dtype[Any]:
    f = step.filter
    if isinstance(f, Exponentials):
        is_slow = f.rates.real.min() < _SLOWEST_FLOAT32_RATE
        if is_slow or np.abs(f.sections()[2]).sum() > 10 * max(f.gain, 1):  # or its terms cancel
            return FLOAT64
    return FLOAT64 if step.doubles else values.kind


def _headroom(work: np.dtype[Any], values: Values) -> float:
    """Return an exact factor that lets four of the largest samples be added."""
    return 0.25 if work == values.kind else 1.0


def _gains(work: np.dtype[Any], values: Values) -> tuple[Any, Any]:
    room = _headroom(work, values)
    return work.type(room * values.gain), work.type(1 / room)


def _window(step: Step, size: int, work: np.dtype[Any], values: Values) -> FirWindow:
    f = step.filter
    real = work.type
    assert not isinstance(f, Exponentials)
    if isinstance(f, Blocks):
        taps = f.taps
        half = f.taps.half
        pivoted = True
    else:
        taps = f
        half = f.folded(size, step.mode)
        pivoted = f.parity > 0 and f.gain is not None
    with np.errstate(over="ignore"):
        cval = real(values.cval * _headroom(work, values))
    parity = real(taps.parity)
    gain = real(taps.gain or 0)
    largest = real(math.inf if pivoted else 0)
    return FirWindow(half.astype(work), parity, gain, largest, MODE_CODES[step.mode], cval)


def _tables(f: Blocks, work: np.dtype[Any]) -> Tables:
    tables = f.core, f.condense * SHRINK, f.transfer / SHRINK, f.polynomials, f.gather, f.spread
    flat = (table.astype(work).ravel() for table in tables)
    zero = (work.type(0),)
    ranks = zero * (f.polynomials.shape[1] // 2), zero * f.gather.shape[1]
    return Tables(*flat, f.signs, work.type(f.tolerance), *ranks)  # type: ignore[arg-type, call-arg]


def _line_pass(layout: Layout, step: Step, values: Values) -> Pass:
    f = step.filter
    work = _work_type(step, values)
    pixels = math.prod(layout[:3])
    tables, block = (_tables(f, work), len(f.gather)) if isinstance(f, Blocks) else (None, 4)
    # Two registers share each load from the tables. Taps have room for that only with AVX-512.
    bundle = lanes(work, 2 * LINE // REGISTER)
    register = lanes(work, 2 if tables else REGISTER // 32)
    if _is_lone(layout):
        layout, bundle, register = layout._replace(transposed=False), bundle[:1], bundle[:1]
    ready = LineFilter(
        _window(step, layout.size, work, values), tables, block, _gains(work, values), register
    )
    return lambda source, target, _: correlate_lines(
        source, target, layout, ready, bundle, work=pixels
    )


def _halo(step: Step, values: Values) -> int:
    """Return how many samples an output needs on each side: whole blocks, if there are any."""
    f = step.filter
    if isinstance(f, Exponentials):  # farther samples are lost in rounding
        return 2 - int(math.log(np.finfo(_work_type(step, values)).eps) / f.rates.real.min())
    if isinstance(f, Blocks):
        return -(-f.window.radius // len(f.gather)) * len(f.gather)
    return len(f.half)


def _recursive_pass(layout: Layout, step: Step, values: Values) -> Pass:
    f = step.filter
    work = _work_type(step, values)
    pixels = math.prod(layout[:3])
    assert isinstance(f, Exponentials)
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
        halo=min(layout.size - (mode == "mirror"), _halo(step, values)),
        mode=MODE_CODES[mode],
        cval=work.type(values.cval),
    )
    bundle = lanes(work, 2 * LINE // REGISTER)
    if _is_lone(layout):
        layout = layout._replace(transposed=False)
        bundle = bundle[:1]
    return lambda source, target, guards: recurse(
        source, target, layout, recursion, guards.tiny, guards.bounds, bundle, work=pixels
    )


def _is_cut(layout: Layout, step: Step, values: Values) -> bool:
    """Tell whether lines are so few and so long that they had better go in pieces."""
    lines = layout.outer * layout.inner
    pieces = layout.size // piece_length(_halo(step, values))
    return lines < _MANY_LINES and pieces >= 4 and layout.size > min(lines, 8) << 12


def _pieces_pass(layout: Layout, step: Step, values: Values) -> Pass:
    halo = _halo(step, values)
    shape = layout[:3]
    steps = (step._replace(axis=1, mode="nearest"),)

    def run_pass(source: Array, target: Array, guards: Guards) -> None:
        def apply(pieces: Array) -> None:
            [whole] = _plan(pieces.shape, steps, values, True, False)
            whole(flat_input(pieces), pieces.reshape(-1), guards)

        lines = source.reshape(shape)
        targets = target.reshape(shape)
        filter_in_pieces(lines, targets, halo, step.mode, values.cval, apply)

    return run_pass


def _planes(shape: tuple[int, ...], steps: Sequence[Step], in_place: bool) -> Planes | None:
    """Return how a ring of rows would take one step or two, if it can."""
    if len({s.doubles for s in steps}) > 1:
        return None
    if not all(
        isinstance(s.filter, Taps) and len(s.filter.half) <= _RING_RADIUS + 1 for s in steps
    ):
        return None
    first = min(s.axis for s in steps)
    last = max(s.axis for s in steps)
    outer, size, inner, _ = layout_of(shape, last)
    if len(steps) == 2 and first + 1 == last and inner < FEW_CHANNELS:
        sizes = outer // shape[first], shape[first], size, inner
    elif len(steps) == 1:
        sizes = (1, outer, size, inner) if inner < FEW_CHANNELS else (outer, size, inner, 1)
    else:
        return None
    if size * inner < 16 or (in_place and (sizes[0] < _MANY_PLANES or len(steps) == 1)):
        return None
    columns = _RING_COLUMNS // (1 if max(len(s.filter.half) for s in steps) < 12 else 4)  # type: ignore[union-attr]
    strips = math.ceil(sizes[2] / max(columns // sizes[3], 8 * _RING_RADIUS))
    across_first = steps[0].axis > first or (len(steps) == 1 and inner >= FEW_CHANNELS)
    return Planes(*sizes, math.ceil(sizes[2] / strips), across_first, in_place)


def _ring_pass(planes: Planes, steps: Sequence[Step], values: Values) -> Pass:
    work = _work_type(steps[0], values)
    pixels = math.prod(planes[:4])
    earlier, later = (_UNTOUCHED, *steps)[-2:]
    down, across = (later, earlier) if planes.across_first else (earlier, later)
    windows = (
        _window(down, planes.rows, work, values),
        _window(across, planes.columns, work, values),
    )
    pair = Pair(*windows, _gains(work, values), np.empty(0, values.kind))
    bundle = lanes(work, 4)
    return lambda source, target, _: correlate_planes(
        source, target, planes, pair, bundle, work=pixels
    )


@caches.plan
def _plan(
    shape: tuple[int, ...],
    steps: tuple[Step, ...],
    values: Values,
    in_place: bool,
    may_cut: bool = True,
) -> list[Pass]:
    """Give each step, or each pair of them, to a kernel. Only the first reads the source."""
    if not steps:
        return []
    step = steps[0]
    layout = layout_of(shape, steps[0].axis)
    taken = 1
    if len(steps) > 1 and (planes := _planes(shape, steps[:2], in_place)):
        first = _ring_pass(planes, steps[:2], values)
        taken = 2
    elif planes := _planes(shape, steps[:1], in_place):
        first = _ring_pass(planes, steps[:1], values)
    elif may_cut and _is_cut(layout, step, values):
        first = _pieces_pass(layout, step, values)
    elif isinstance(step.filter, Exponentials):
        first = _recursive_pass(layout, step, values)
    else:
        first = _line_pass(layout, step, values)
    return [first, *_plan(shape, steps[taken:], values._replace(gain=1.0), True)]


@caches.plan
def takes_integers(shape: tuple[int, ...], steps: tuple[Step, ...]) -> bool:
    """Tell whether the passes can read and write small integers themselves."""
    return not any(
        isinstance(s.filter, Exponentials)
        or _is_cut(layout_of(shape, s.axis), s, Values(FLOAT32, 0))
        for s in steps
    )


def run(
    image: Array,
    steps: tuple[Step, ...],
    cval: float,
    target: Array | None = None,
    *,
    gain: float = 1.0,
    extent: ValueRange | None = None,
    clamp: bool = False,
) -> Array:
    """Filter `image`, times `gain`, into `target`, which lies as it does or is the image.

    Recursive steps need finite values, and their `extent`.
    With `clamp` they keep to that range.
    """
    if target is None:
        target = np.empty_like(image)
    if not steps or not image.size:
        target[...] = image
        return target
    guards = Guards()
    source = image
    result = target
    if extent is not None:
        low, high, *_ = (
            extent.including(cval) if any(s.mode == "constant" for s in steps) else extent
        )
        guards = Guards(
            min(1e-20 * high - 1e-20 * low, 1e-22), (low, high) if clamp else guards.bounds
        )
        if max(-low, high) > 1e30:
            steps = tuple(s._replace(doubles=True) for s in steps)
    if not image.flags.c_contiguous:
        axes = layouts.axes_in_memory(image)
        source = image.transpose(axes)
        result = target.transpose(axes)
        steps = tuple(s._replace(axis=axes.index(s.axis)) for s in steps)
    values = Values(target.dtype if target.dtype.kind == "f" else FLOAT32, cval, gain)
    *earlier, last = _plan(source.shape, steps, values, np.may_share_memory(image, target))
    source = flat_input(source)
    result = result.reshape(-1)
    if earlier:
        between = result if result.dtype == values.kind else np.empty(result.shape, values.kind)
        for run_pass in earlier:
            run_pass(source, between, guards)
            source = flat_input(between)
    last(source, result, guards)
    return target


def run_plainly(image: Array, steps: tuple[Step, ...], cval: float) -> Array:
    """Like `run`, for finite filters from a C-contiguous float image into a new one."""
    target = np.empty(image.shape, image.dtype)
    if image.size:
        source = flat_input(image)
        result = target.ravel()
        for number, run_pass in enumerate(
            _plan(image.shape, steps, Values(image.dtype, cval), False)
        ):
            run_pass(flat_input(result) if number else source, result, _UNGUARDED)
    return target
