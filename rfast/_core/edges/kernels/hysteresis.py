"""Keeps the weak edge pixels that touch strong ones, through any chain of neighbours."""

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, allocating
from ...._jit.runtime.memory import fetch, flat_input, put
from ...._jit.runtime.shares import vectors
from ...._jit.runtime.simd import buffer, convert, lane_bits, load, lowest_bit, where, width, zeros
from ...shared.kernels.stencil import Shape, as_volume

STRONG = 1
WEAK = 2


@allocating
def _flood(state: Array, shape: Shape, seed: int, pending: Array) -> Array:
    """Strengthen all that a seed reaches. Return the stack, which may have grown."""
    planes, rows, columns = shape
    pending[0] = seed
    count = 1
    while count:
        count -= 1
        line, x = divmod(pending[count], columns)
        z, y = divmod(line, rows) if planes > 1 else (0, line)
        if count + 27 > len(pending):
            grown = buffer(2 * len(pending), pending)
            for k in range(count):
                grown[k] = pending[k]
            pending = grown
        for plane in range(max(z - 1, 0), min(z + 2, planes)):
            for row in range(max(y - 1, 0), min(y + 2, rows)):
                start = (plane * rows + row) * columns
                for i in range(start + max(x - 1, 0), start + min(x + 2, columns)):
                    if state[np.uintp(i)] == WEAK:
                        state[np.uintp(i)], pending[np.uintp(count)] = STRONG, i
                        count += 1
    return pending


@parallel
def _trace(worker: int, workers: int, state: Array, shape: Shape) -> None:
    """Floods may cross into another worker's rows. That is harmless: all write the same value."""
    like = zeros(state)
    pending = buffer(1024, np.intp(0))
    lanes = width(like)
    columns = shape[2]
    plane = shape[1] * columns if shape[0] > 1 else 0
    for i in vectors(worker, workers, len(state), like):
        seeds = lane_bits(fetch(state, i, like, len(state) - i) == STRONG)
        if not seeds:
            continue
        # Most strong pixels have no weak neighbour, which whole vectors can tell at once.
        if plane + columns < i < len(state) - plane - columns - lanes:
            near = like
            for z in range(-plane, plane + 1, max(plane, 1)):
                for y in range(z + i - columns, z + i + columns + 1, columns):
                    near |= (
                        load(state, y - 1, like) | load(state, y, like) | load(state, y + 1, like)
                    )
            seeds &= lane_bits(near >= WEAK)
        while seeds:
            pending = _flood(state, shape, i + lowest_bit(seeds), pending)
            seeds &= seeds - 1


@parallel
def _grade(
    worker: int,
    workers: int,
    strength: Array,
    high: float,
    nearby: Array,
    share_nearby: float,
    state: Array,
) -> None:
    like = zeros(strength)
    for i in vectors(worker, workers, len(state), like):
        count = len(state) - i
        m = fetch(strength, i, like, count)
        ringing = share_nearby * fetch(nearby, i, like, count) if share_nearby else like
        grade = where(
            m > 0.8 * ringing, where((m >= high) & (m >= ringing), STRONG, like + WEAK), 0
        )
        put(state, i, convert(grade, np.int32), count)


def grade(
    strength: Array, high: float, nearby: Array | None = None, share_nearby: float = 0.0
) -> Array:
    """Mark the pixels above 0 as weak, or as strong from `high` up.

    A strong one must also reach a share of the strength `nearby`, and a weak one nearly that.
    """
    state = np.empty(strength.shape, np.uint8)
    nearby = strength if nearby is None else nearby
    _grade(
        flat_input(strength),
        float(high),
        flat_input(nearby),
        share_nearby,
        state.reshape(-1),
        work=state.size // 4,
    )
    return state


def trace(state: Array) -> Array:
    """Turn the grades, in place, into the boolean map of edges."""
    _trace(state.reshape(-1), as_volume(state.shape), work=state.size // 4)
    state &= STRONG
    return state.view(bool)
