"""The functions of vectors that kernels import from `runtime.simd`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..runtime.decorators import LINE, REGISTER
from . import pipeline
from .emitter import I8, I32, I64, Emitter, Typed, Vector, broadcast_type, emitted
from .operators import arithmetic, choice
from .operators import maximum as maximum
from .operators import minimum as minimum


def _rowwise(name: str) -> Any:
    def typer(_: Any, v: Vector) -> Typed:
        def write(emit: Emitter, value: Any) -> Any:
            return emit.stack([emit.call(name, r.type, r.type, r) for r in emit.rows(value, v, v)])

        return emitted(v(v), write)

    return intrinsic(typer)


absolute, sqrt, rint, floor = map(_rowwise, ("fabs", "sqrt", "rint", "floor"))


@intrinsic
def where(_: Any, mask: Vector, a: Any, b: Any) -> Typed:
    """Return `a` in the lanes that `mask` sets, and `b` in the others."""
    joint = broadcast_type(a, b)
    assert joint is not None

    def write(emit: Emitter, *values: Any) -> Any:
        kinds = ((mask, Vector(mask.dtype, mask.lanes, joint.depth)), (a, joint), (b, joint))
        columns = [emit.rows(value, *kind) for value, kind in zip(values, kinds, strict=True)]
        return emit.stack([emit.builder.select(*row) for row in zip(*columns, strict=True)])

    return emitted(joint(mask, a, b), write)


@intrinsic
def dot(_: Any, weights: Any, v: Vector, start: Any) -> Typed:
    """Return `start` plus the rows of `v`, each times its weight."""
    result = Vector(v.dtype, v.lanes)

    def write(emit: Emitter, weight_values: Any, value: Any, total: Any) -> Any:
        [total] = emit.rows(total, start, result)
        for w, row in zip(
            emit.rows(weight_values, weights, v), emit.rows(value, v, v), strict=True
        ):
            total = emit.call("fmuladd", row.type, row.type, w, row, total)
        return emit.stack([total])

    return emitted(result(weights, v, start), write)


@intrinsic
def lane_bits(_: Any, mask: Vector) -> Typed:
    """Return an integer whose bit k is lane k of `mask`."""

    def write(emit: Emitter, value: Any) -> Any:
        packed = emit.builder.bitcast(emit.rows(value, mask, mask)[0], ir.IntType(mask.lanes))
        return emit.builder.zext(packed, I64)

    return emitted(types.int64(mask), write)


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Typed:
    """Return the number of the first lane that `lane_bits` has set."""
    return emitted(
        types.int64(types.int64), lambda emit, value: emit.builder.cttz(value, ir.IntType(1)(0))
    )


@intrinsic
def count_bits(_: Any, bits: Any) -> Typed:
    """Return the number of lanes that `lane_bits` has set."""
    return emitted(types.int64(types.int64), lambda emit, value: emit.builder.ctpop(value))


@intrinsic
def bit_lanes(_: Any, bits: Any, like: Vector) -> Typed:
    """Undo `lane_bits`."""

    def write(emit: Emitter, value: Any, _: Any) -> Any:
        packed = emit.builder.trunc(value, ir.IntType(like.lanes))
        return emit.stack([emit.builder.bitcast(packed, emit.row_type(types.boolean, like.lanes))])

    return emitted(Vector(types.boolean, like.lanes)(types.int64, like), write)


@intrinsic
def lane(_: Any, v: Vector, index: Any) -> Typed:
    """Return one lane of a single row."""
    return emitted(
        v.dtype(v, types.intp),
        lambda emit, value, i: emit.builder.extract_element(emit.rows(value, v, v)[0], i),
    )


def _across_lanes(combine: Callable[..., Any]) -> Any:
    def typer(_: Any, v: Vector) -> Typed:
        def write(emit: Emitter, value: Any) -> Any:
            [row] = emit.rows(value, v, v)
            while (count := row.type.count) > 1:
                halves = range(count // 2), range(count // 2, count)
                row = combine(emit.builder, v.dtype, *(emit.shuffle(row, row, h) for h in halves))
            return emit.builder.extract_element(row, I32(0))

        return emitted(v.dtype(v), write)

    return intrinsic(typer)


sum_lanes = _across_lanes(arithmetic("add"))
max_lanes = _across_lanes(choice(">"))


# Making and converting vectors


def _zero(result: Vector, *args: Any) -> Typed:
    return emitted(result(*args), lambda emit, *_: emit.context.get_constant_null(result))


@intrinsic
def zeros(_: Any, like: Any) -> Typed:
    """Return a row of zeros: a lane for each item of a tuple, or else one register's worth."""
    lanes = 8 * REGISTER // like.dtype.bitwidth
    if isinstance(like, types.UniTuple):
        lanes = len(like)
    return _zero(Vector(like.dtype, min(lanes, getattr(like, "lanes", lanes))), like)


@intrinsic
def stack(_: Any, rows: Any) -> Typed:
    """Stack a tuple of single rows."""

    def write(emit: Emitter, values: Any) -> Any:
        singles = emit.items(values)
        return emit.stack([emit.builder.extract_value(single, 0) for single in singles])

    return emitted(Vector(rows.dtype.dtype, rows.dtype.lanes, len(rows))(rows), write)


@intrinsic
def unstack(_: Any, v: Vector) -> Typed:
    """Return the rows of a stack as a tuple."""
    return emitted(
        types.UniTuple(Vector(v.dtype, v.lanes), v.depth)(v),
        lambda emit, value: emit.stack([emit.stack([row]) for row in emit.rows(value, v, v)]),
    )


@intrinsic
def width(_: Any, v: Vector) -> Typed:
    """Return the number of lanes."""
    return emitted(types.intp(v), lambda *_: I64(v.lanes))


@intrinsic
def lane_numbers(_: Any, like: Vector) -> Typed:
    """Return 0, 1, 2, ... in as many lanes as `like` has."""
    row = ir.VectorType(I64, like.lanes)(list(range(like.lanes)))
    return emitted(Vector(types.int64, like.lanes)(like), lambda emit, _: emit.stack([row]))


@intrinsic
def convert(_: Any, v: Vector, like: Any) -> Typed:
    """Convert to the dtype of a vector or an array, or to a NumPy scalar type."""
    result = Vector(like.dtype, v.lanes, v.depth)
    return emitted(result(v, like), lambda emit, value, _: emit.stack(emit.rows(value, v, result)))


@intrinsic
def storable(_: Any, v: Vector, array: Any) -> Typed:
    """Round and saturate for an array of integers of up to 16 bits; NaN gives 0. Floats pass."""
    if isinstance(array.dtype, types.Float):
        return emitted(v(v, array), lambda _, value, __: value)
    result = Vector(types.int32, v.lanes, v.depth)

    def write(emit: Emitter, value: Any, _: Any) -> Any:
        b = emit.builder
        rows = []
        for row in emit.rows(value, v, v):
            if array.dtype.signed:
                row = b.select(b.fcmp_ordered("==", row, row), row, row.type(None))
            for symbol, limit in ((">", array.dtype.minval), ("<", array.dtype.maxval)):
                row = choice(symbol)(b, v.dtype, row, row.type([float(limit)] * v.lanes))
            rows.append(emit.cast(emit.call("rint", row.type, row.type, row), v.dtype, types.int32))
        return emit.stack(rows)

    return emitted(result(v, array), write)


@intrinsic
def reinterpret(_: Any, v: Vector) -> Typed:
    """Read floats as the integers with the same bits, or the reverse."""
    kind = "int" if isinstance(v.dtype, types.Float) else "float"
    result = Vector(getattr(types, f"{kind}{v.dtype.bitwidth}"), v.lanes, v.depth)

    def write(emit: Emitter, value: Any) -> Any:
        row_type = emit.row_type(result.dtype, v.lanes)
        return emit.stack([emit.builder.bitcast(r, row_type) for r in emit.rows(value, v, v)])

    return emitted(result(v), write)


# Memory. Loads convert to the dtype of `like`, and stores to that of the array.


@intrinsic
def load(_: Any, array: Any, index: Any, like: Vector) -> Typed:
    """Return ``array[index : index + lanes]``."""

    def write(emit: Emitter, data: Any, i: Any, _: Any) -> Any:
        row = emit.builder.load(emit.pointer(data, array, i, like.lanes), align=1)
        return emit.stack([emit.cast(row, array.dtype, like.dtype)])

    return emitted(Vector(like.dtype, like.lanes)(array, types.intp, like), write)


@intrinsic
def load_numbers(_: Any, array: Any, index: Any, like: Vector) -> Typed:
    """Return a tuple from ``array[index]`` on, with a number for each row of `like`."""

    def write(emit: Emitter, data: Any, i: Any, _: Any) -> Any:
        b = emit.builder
        places = [emit.pointer(data, array, b.add(i, I64(k)), 1) for k in range(like.depth)]
        return emit.stack([b.extract_element(b.load(place), I32(0)) for place in places])

    return emitted(types.UniTuple(array.dtype, like.depth)(array, types.intp, like), write)


@intrinsic
def store(_: Any, array: Any, index: Any, v: Vector) -> Typed:
    """Set ``array[index : index + lanes]``."""

    def write(emit: Emitter, data: Any, i: Any, value: Any) -> None:
        [row] = emit.rows(value, v, Vector(array.dtype, v.lanes))
        emit.builder.store(row, emit.pointer(data, array, i, v.lanes), align=1)

    return emitted(types.void(array, types.intp, v), write)


@intrinsic
def load_between(_: Any, array: Any, index: Any, like: Vector, first: Any, stop: Any) -> Typed:
    """Load the lanes from `first` up to `stop`, and leave the rest zero."""
    lanes = like.lanes

    def write(emit: Emitter, data: Any, i: Any, _: Any, low: Any, high: Any) -> Any:
        b = emit.builder
        kind = emit.row_type(array.dtype, lanes)
        mask = b.and_(emit.first_lanes(high, lanes), b.not_(emit.first_lanes(low, lanes)))
        args = emit.pointer(data, array, i, lanes, mask), I32(1), mask, kind(None)
        row = emit.call("masked.load", kind, kind, *args, tail=".p0")
        return emit.stack([emit.cast(row, array.dtype, like.dtype)])

    return emitted(
        Vector(like.dtype, lanes)(array, types.intp, like, types.intp, types.intp), write
    )


@intrinsic
def store_first(_: Any, array: Any, index: Any, v: Vector, count: Any) -> Typed:
    """Store `count` lanes."""

    def write(emit: Emitter, data: Any, i: Any, value: Any, n: Any) -> None:
        [row] = emit.rows(value, v, Vector(array.dtype, v.lanes))
        mask = emit.first_lanes(n, v.lanes)
        args = emit.pointer(data, array, i, v.lanes, mask), I32(1), mask
        emit.call("masked.store", row.type, ir.VoidType(), row, *args, tail=".p0")

    return emitted(types.void(array, types.intp, v, types.intp), write)


@intrinsic
def load_columns(_: Any, array: Any, start: Any, step: Any, count: Any, like: Vector) -> Typed:
    """Load a square whose rows are `step` apart, and transpose it. Rows past `count` repeat."""
    result = Vector(like.dtype, like.lanes, like.lanes)

    def write(emit: Emitter, data: Any, first: Any, stride: Any, n: Any, _: Any) -> Any:
        starts = emit.row_starts(first, stride, n, like.lanes)
        rows = [
            emit.builder.load(emit.pointer(data, array, i, like.lanes), align=1) for i in starts
        ]
        rows = [emit.cast(row, array.dtype, like.dtype) for row in rows]
        return emit.stack(emit.transpose(rows, 128 // like.dtype.bitwidth))

    return emitted(result(array, *[types.intp] * 3, like), write)


@intrinsic
def store_rows(_: Any, array: Any, start: Any, step: Any, count: Any, v: Vector) -> Typed:
    """Store the first `count` rows of a stack, `step` apart."""

    def write(emit: Emitter, data: Any, first: Any, stride: Any, n: Any, value: Any) -> None:
        rows = emit.rows(value, v, Vector(array.dtype, v.lanes, v.depth))
        places = zip(emit.row_starts(first, stride, n, v.depth), rows, strict=True)
        for i, row in reversed(list(places)):  # the last row that counts overwrites the others
            emit.builder.store(row, emit.pointer(data, array, i, v.lanes), align=1)

    return emitted(types.void(array, *[types.intp] * 3, v), write)


@intrinsic
def gather(_: Any, array: Any, offset: Any, indices: Vector, like: Vector) -> Typed:
    """Return ``array[offset + indices]``."""

    def write(emit: Emitter, data: Any, shift: Any, places: Any, _: Any) -> Any:
        b = emit.builder
        [row] = emit.rows(places, indices, indices)
        found = emit.row_type(array.dtype, like.lanes)(ir.Undefined)
        for k in map(I32, range(like.lanes)):
            index = b.add(shift, b.sext(b.extract_element(row, k), I64))
            number = b.extract_element(b.load(emit.pointer(data, array, index, 1), align=1), I32(0))
            found = b.insert_element(found, number, k)
        return emit.stack([emit.cast(found, array.dtype, like.dtype)])

    return emitted(Vector(like.dtype, like.lanes)(array, types.intp, indices, like), write)


@intrinsic
def gather_four(_: Any, array: Any, offset: Any, starts: Any, first: Any, like: Vector) -> Typed:
    """Return four rows, whose lane k holds the run at ``offset + starts[first + k]``."""
    lanes = like.lanes

    def write(emit: Emitter, data: Any, shift: Any, table: Any, k0: Any, _: Any) -> Any:
        b = emit.builder
        rows = []
        halves: list[list[Any]] = [[], []]
        for k in range(lanes):
            start = b.load(emit.pointer(table, starts, b.add(k0, I64(k)), 1))
            index = b.add(shift, b.sext(b.extract_element(start, I32(0)), I64))
            rows.append(b.load(emit.pointer(data, array, index, 4), align=1))
            for half, pieces in enumerate(halves):
                place = emit.pointer(data, array, b.add(index, I64(2 * half)), 2)
                pieces.append(b.load(place, align=1))
        if lanes == 4:  # loading by halves saves AVX2's slow shuffles across a register's middle
            pairs = [[emit.shuffle(h[k], h[k + 2], range(4)) for k in (0, 1)] for h in halves]
            rows = [emit.shuffle(p, q, z) for p, q in pairs for z in ([0, 4, 2, 6], [1, 5, 3, 7])]
            return emit.stack([emit.cast(row, array.dtype, like.dtype) for row in rows])
        while len(rows) > 4:
            both = range(2 * rows[0].type.count)
            rows = [emit.shuffle(a, b, both) for a, b in zip(rows[::2], rows[1::2], strict=True)]
        rows = [emit.cast(row, array.dtype, like.dtype) for row in rows]
        for _ in range(2):
            orders = [range(odd, 2 * lanes, 2) for odd in (0, 1)]
            rows = [emit.shuffle(rows[k], rows[k + 1], order) for order in orders for k in (0, 2)]
        return emit.stack(rows)

    return emitted(Vector(like.dtype, lanes, 4)(array, types.intp, starts, types.intp, like), write)


@intrinsic
def buffer(_: Any, size: Any, like: Any) -> Typed:
    """Allocate `size` numbers like a number or an array's, from the start of a cache line.

    `numpy.empty` would take as long to compile as a small kernel does.
    """
    result = types.Array(types.unliteral(getattr(like, "dtype", like)), 1, "C")

    def write(emit: Emitter, count: Any, _: Any) -> Any:
        context = emit.context
        b = emit.builder
        if pipeline.is_stock.get():
            kind = np.dtype(result.dtype.name)
            return context.compile_internal(
                b, lambda n: np.empty(n, kind), result(types.intp), [count]
            )
        array = context.make_array(result)(context, b)
        item = I64(result.dtype.bitwidth // 8)
        memory = context.nrt.meminfo_alloc_aligned(b, b.mul(count, item), LINE)
        data = b.bitcast(context.nrt.meminfo_data(b, memory), array.data.type)
        context.populate_array(
            array, data=data, shape=[count], strides=[item], itemsize=item, meminfo=memory
        )
        return array._getvalue()

    return emitted(result(types.intp, like), write)


@intrinsic
def readonly(_: Any, array: Any) -> Typed:
    """Return the array typed as an input is, so that one compilation serves both."""

    def write(emit: Emitter, value: Any) -> Any:
        if emit.context.enable_nrt:
            emit.context.nrt.incref(emit.builder, array, value)
        return value

    return emitted(array.copy(readonly=True)(array), write)


@intrinsic
def address_of(_: Any, array: Any, index: Any) -> Typed:
    """Return the address of ``array[index]``, which may lie out of bounds."""
    return emitted(
        types.intp(array, types.intp),
        lambda emit, data, i: emit.builder.ptrtoint(emit.pointer(data, array, i, 0), I64),
    )


@intrinsic
def prefetch(_: Any, address: Any) -> Typed:
    """Ask for the cache line at any address."""

    def write(emit: Emitter, value: Any) -> None:
        place = emit.builder.inttoptr(value, I8.as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [place.type, I32, I32, I32])
        function = emit.declared("llvm.prefetch.p0", kind)
        emit.builder.call(function, [place, I32(0), I32(3), I32(1)])

    return emitted(types.void(types.intp), write)
