"""Sorting networks over vectors, which are written out in full as they compile."""

from collections.abc import Iterator, Sequence
from typing import Any

from numba import types
from numba.extending import intrinsic

from ...._jit.compiler.emitter import I32, I64, Emitter, Typed, Vector, emitted
from ...._jit.compiler.operators import choice


def _sorting_network(size: int) -> Iterator[tuple[int, int]]:
    """Yield the comparisons of Batcher's merge exchange (Knuth, algorithm 5.2.2 M)."""
    top = bit = 1 << (size - 1).bit_length() - 1
    while bit:
        span = top
        wanted = 0
        step = bit
        while step:
            yield from ((i, i + step) for i in range(size - step) if i & bit == wanted)
            span, wanted, step = span // 2, bit, span - bit
        bit //= 2


def _sorted(emit: Emitter, kinds: Sequence[Any], values: Sequence[Any], numbers: range) -> Any:
    """Sort the vectors at ``index + shifts[k]``. LLVM drops the comparisons that play no part."""
    b = emit.builder
    rows = []
    array, shifts, like = kinds
    data, index, table = values
    for k in map(I64, numbers):
        shift = b.extract_element(b.load(emit.pointer(table, shifts, k, 1)), I32(0))
        rows.append(b.load(emit.pointer(data, array, b.add(index, shift), like.lanes), align=1))
    for low, high in _sorting_network(len(rows)):
        pair = rows[low], rows[high]
        rows[low], rows[high] = (choice(symbol)(b, like.dtype, *pair) for symbol in "<>")
    return rows


@intrinsic
def middle_two(_: Any, array: Any, index: Any, shifts: Any, size: Any, like: Vector) -> Typed:
    """Return each lane's median of the vectors at ``index + shifts[k]``, and the next larger.

    There are as many as the tuple `size` has items.
    """

    def write(emit: Emitter, *values: Any) -> Any:
        rows = _sorted(emit, (array, shifts, like), values[:3], range(len(size)))
        return emit.stack([emit.stack([row]) for row in rows[len(rows) // 2 :][:2]])

    return emitted(types.UniTuple(like, 2)(array, types.intp, shifts, size, like), write)


@intrinsic
def two_medians(
    _: Any, array: Any, index: Any, shifts: Any, size: Any, own: Any, like: Vector
) -> Typed:
    """Like `middle_two`, for the medians of two windows whose common samples are sorted once.

    The shifts are the common ones, and then as many for each window as `own` has items.
    """
    n = len(size)
    m = len(own)

    def write(emit: Emitter, *values: Any) -> Any:
        b = emit.builder
        given = ((array, shifts, like), values[:3])
        medians = []
        common = _sorted(emit, *given, range(n - m))
        for first in (n - m, n):
            median = common[n // 2]
            for k, row in enumerate(_sorted(emit, *given, range(first, first + m))):
                larger = choice(">")(b, like.dtype, row, common[n // 2 - 1 - k])
                median = choice("<")(b, like.dtype, median, larger)
            medians.append(emit.stack([median]))
        return emit.stack(medians)

    return emitted(types.UniTuple(like, 2)(array, types.intp, shifts, size, own, like), write)
