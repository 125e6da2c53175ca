"""Sums, means and extremes over boxes, one axis after another."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import caches, layouts
from ..._arrays.arrays import FLOAT32, FLOAT64, Array
from ..._arrays.bands import Halo
from ..._arrays.borders import window_sums
from ..._arrays.lines import layout_of, strip_width
from ..._compat import checks
from ..._compat.checks import Modes
from ..._jit.runtime.bundles import Layout
from ..._jit.runtime.decorators import LINE, REGISTER
from ..._jit.runtime.memory import flat_input, lanes
from ..separable.long_lines import filter_in_pieces, piece_length
from ..separable.matrices import folded
from .kernels.sweeps import Sweep, sweep_columns, sweep_rows

_NEAR_CACHE = 1 << 18  # bytes
_FEW_LINES = 16
_EXTREMES = ("min", "max")
_LONGEST = 2**27


class Window(NamedTuple):
    """A side of a box."""

    axis: int
    size: int
    before: int  # samples ahead of the output's own
    mode: str = "reflect"


def check_side(side: int, name: str) -> int:
    """Refuse the side of a box that is past the limit."""
    if side > _LONGEST:
        raise checks.InvalidArgument(f"a {name} of {side} is past the limit of {_LONGEST}")
    return side


@checks.cached_if_plain
def scipy_windows(ndim: int, axes: Any, size: Any, origin: Any, mode: Any) -> Sequence[Window]:
    """Check the arguments of SciPy's box filters. An axis of size 1 or less is left as it is."""
    axes = checks.axes_of(axes, ndim)
    windows = []
    given = (
        checks.each(v, name, len(axes))
        for v, name in ((size, "size"), (origin, "origin"), (mode, "mode"))
    )
    for axis, side, shift, border in zip(axes, *given, strict=True):
        side = check_side(int(checks.real(side, "size")), "size")
        before = side // 2 + checks.integer(shift, "origin", least=-_LONGEST)
        if side > 1 and not 0 <= before < side:
            raise checks.InvalidArgument(
                f"an origin of {shift} lies outside a window of {side} samples"
            )
        windows.append(Window(axis, max(side, 1), before * (side > 1), checks.mode(border)))
    return tuple(windows)


def centred(sizes: Sequence[int], mode: str | Modes, first_axis: int = 0) -> list[Window]:
    """Return the windows of a box round its middle."""
    sides = zip(sizes, checks.each(mode, "mode", len(sizes)), strict=True)
    return [Window(axis, size, size // 2, m) for axis, (size, m) in enumerate(sides, first_axis)]


def with_modes(windows: Sequence[Window], axes: Sequence[int], modes: Modes) -> list[Window]:
    """Give the windows along these axes a mode each."""
    by_axis = dict(zip(axes, modes, strict=True))
    return [w._replace(mode=by_axis.get(w.axis, w.mode)) for w in windows]


def window_halos(ndim: int, windows: Iterable[Window]) -> list[Halo]:
    """Return the halo of windows that are applied one after another."""
    halos = [Halo(0)] * ndim
    for w in windows:
        width = halos[w.axis].width + max(abs(w.before), abs(w.size - 1 - w.before))
        halos[w.axis] = Halo(width, w.mode == "wrap")
    return halos


def _sums_far_beyond(source: Array, w: Window, operation: str, cval: float, dtype: Any) -> Array:
    """Sum windows that dwarf their lines, at a cost that ignores their size."""
    lines = np.moveaxis(source, w.axis, 0)
    first = np.arange(len(lines)) - w.before
    level = np.nan_to_num(lines[:1].astype(float), posinf=0, neginf=0)  # keeps a flat line flat
    with np.errstate(all="ignore"):
        sums = window_sums(lines - level, first, first + w.size, w.mode, cval - level[0])
        if operation == "mean":
            sums = sums / w.size + level
        else:
            sums = (sums + level * w.size) / (1 if operation == "sum" else w.size)
    return np.moveaxis(sums, 0, w.axis).astype(dtype, order="C")


@caches.plan
def _sweep(w: Window, length: int, operation: str, kind: np.dtype[Any], cval: float) -> Sweep:
    size = w.size
    before = w.before
    samples = folded(np.arange(length + size) - before, length, w.mode)
    factor = {"min": -1, "max": 1}.get(operation, 0.5 ** (size.bit_length() + 1))
    scale, gain = (1 / size, 1) if operation in ("mean", "whole mean") else (1, size)
    nudge = 0.5 - 0.5 / size if operation == "whole mean" else 0
    with np.errstate(over="ignore"):
        numbers = [kind.type(x) for x in (factor, scale / factor, gain / factor, nudge, cval)]
    return Sweep(samples, size, operation not in _EXTREMES, *numbers)


def _pass(
    source: Array,
    w: Window,
    operation: str,
    cval: float,
    spare: bool,
    dtype: Any,
    sums_in_float64: bool,
) -> Array:
    """Filter a C-contiguous array into one of this type. A `spare` one may be overwritten."""
    outer, size, inner, _ = layout_of(source.shape, w.axis)
    adds = operation not in _EXTREMES
    if adds and w.size > max(16 * size, 1 << 16):
        return _sums_far_beyond(source, w, operation, cval, dtype)
    doubles = dtype == FLOAT64 or (adds and sums_in_float64)
    if operation == "whole mean":  # the rounding must stay under half a step
        doubles = w.size * 256**source.itemsize > 2**20
    kind = FLOAT64 if doubles else FLOAT32
    layout = Layout(outer, size, inner, inner < _FEW_LINES)
    target = source if spare and layout.transposed else np.empty_like(source, dtype)
    halo = w.size + abs(w.before)
    if outer * inner < _FEW_LINES and size > max(4 * piece_length(halo), 1 << 14):

        def apply(pieces: Array) -> None:
            pieces[...] = _pass(
                pieces, w._replace(axis=1), operation, cval, True, dtype, sums_in_float64
            )

        lines, targets = (a.reshape(layout[:3]) for a in (source.astype(dtype, copy=False), target))
        filter_in_pieces(lines, targets, halo, w.mode, cval, apply)
        return target
    args = flat_input(source), target.reshape(-1), layout, _sweep(w, size, operation, kind, cval)
    bundle = lanes(kind, 2 * LINE // REGISTER)
    if layout.transposed:
        sweep_rows(*args, bundle, work=source.size // 2)
    else:
        strips = -(-inner * kind.itemsize // max(_NEAR_CACHE // w.size, 1024))
        strip = strip_width(inner, strips, len(bundle))
        sweep_columns(*args, strip, bundle, work=source.size // 2)
    return target


def filter_box(
    image: Array,
    windows: Sequence[Window],
    operation: str,
    cval: float = 0.0,
    dtype: Any = None,
    *,
    sums_in_float64: bool = False,
) -> Array:
    """Return the "sum", "mean", "min" or "max" over a box, in a new array like this dense one.

    Floats may widen to `dtype`. Integers of up to 16 bits take the extremes, and a "whole mean"
    that is truncated after each axis.
    """
    order = layouts.axes_in_memory(image)
    dtype = dtype or image.dtype
    result = source = image.transpose(order)
    for w in windows if image.size else ():
        if w.size > 1 or w.before:
            w = w._replace(axis=order.index(w.axis))
            result = _pass(result, w, operation, cval, result is not source, dtype, sums_in_float64)
    return result.astype(dtype, copy=result is source).transpose(np.argsort(order))
