"""How the lines along one axis of a C-contiguous array are shared out to a kernel."""

import math

from .._jit.runtime.bundles import Layout

FEW_CHANNELS = 16


def layout_of(shape: tuple[int, ...], axis: int) -> Layout:
    """Return where the lines are. They are transposed if few lie side by side."""
    outer = math.prod(shape[:axis])
    inner = math.prod(shape[axis + 1 :])
    return Layout(outer, shape[axis], inner, inner < min(outer, FEW_CHANNELS))


def strip_width(lines: int, strips: int, lanes: int) -> int:
    """Return the width, in whole vectors of lines, of so many equal strips."""
    return -(-lines // (strips * lanes)) * lanes
