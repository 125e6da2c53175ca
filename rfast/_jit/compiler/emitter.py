"""The Numba type of a vector, and the instructions from which its operations are made."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.extending import models, register_model

Typed = tuple[Any, Callable[..., Any]]

I8 = ir.IntType(8)
I32 = ir.IntType(32)
I64 = ir.IntType(64)


class Vector(types.Type):
    """The Numba type of `depth` rows of `lanes` numbers."""

    def __init__(self, dtype: Any, lanes: int, depth: int = 1) -> None:
        self.dtype = dtype
        self.lanes = lanes
        self.depth = depth
        super().__init__(f"Vector({dtype}, {lanes}, {depth})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        row = ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.lanes)
        super().__init__(manager, vector, ir.ArrayType(row, vector.depth))


class Emitter:
    """Writes vector instructions at the builder's position."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context = context
        self.builder = builder

    def row_type(self, dtype: Any, lanes: int) -> Any:
        return ir.VectorType(self.context.get_value_type(dtype), lanes)

    def shuffle(self, a: Any, b: Any, order: Sequence[int]) -> Any:
        return self.builder.shuffle_vector(a, b, ir.VectorType(I32, len(order))(list(order)))

    def items(self, aggregate: Any) -> list[Any]:
        return [self.builder.extract_value(aggregate, k) for k in range(len(aggregate.type))]

    def declared(self, name: str, kind: Any) -> Any:
        module = self.builder.module
        return module.globals.get(name) or ir.Function(module, kind, name)

    def call_c(self, name: str, result: Any, *args: Any) -> Any:
        """Call a function that the process supplies."""
        kind = ir.FunctionType(result, [arg.type for arg in args])
        return self.builder.call(self.declared(name, kind), args)

    def splat(self, scalar: Any, lanes: int) -> Any:
        row = self.builder.insert_element(ir.VectorType(scalar.type, 1)(None), scalar, I32(0))
        return self.shuffle(row, row, [0] * lanes)

    def cast(self, row: Any, old: Any, new: Any) -> Any:
        if old == new:
            return row
        wider = old == types.boolean or new.bitwidth > old.bitwidth
        if isinstance(old, types.Float):
            name = ("fpext" if wider else "fptrunc") if isinstance(new, types.Float) else "fptosi"
        elif isinstance(new, types.Float):
            name = "sitofp" if getattr(old, "signed", False) else "uitofp"
        else:
            name = ("sext" if getattr(old, "signed", False) else "zext") if wider else "trunc"
        return getattr(self.builder, name)(row, self.row_type(new, row.type.count))

    def rows(self, value: Any, given: Any, wanted: Vector) -> list[Any]:
        """Broadcast a number, a tuple or a vector to the rows of `wanted`."""
        if isinstance(given, Vector):
            rows = self.items(value)
            rows = [self.cast(row, given.dtype, wanted.dtype) for row in rows]
        else:
            stacked = isinstance(given, types.UniTuple)
            scalars = self.items(value) if stacked else [value]
            old = given.dtype if stacked else given
            scalars = [self.context.cast(self.builder, s, old, wanted.dtype) for s in scalars]
            rows = [self.splat(scalar, wanted.lanes) for scalar in scalars]
        return rows * (wanted.depth // len(rows))

    def stack(self, rows: Sequence[Any]) -> Any:
        stacked = ir.ArrayType(rows[0].type, len(rows))(ir.Undefined)
        for k, row in enumerate(rows):
            stacked = self.builder.insert_value(stacked, row, k)
        return stacked

    def call(self, name: str, row_type: Any, result: Any, *args: Any, tail: str = "") -> Any:
        """Call the LLVM intrinsic `name` that is overloaded on `row_type`."""
        name = f"llvm.{name}.v{row_type.count}{row_type.element.intrinsic_name}{tail}"
        function = ir.FunctionType(result, [arg.type for arg in args])
        return self.builder.call(self.declared(name, function), args)

    def pointer(self, array: Any, array_type: Any, index: Any, lanes: int, used: Any = None) -> Any:
        """Return the place of `lanes` numbers, of which a mask says that only some are `used`."""
        b = self.builder
        fields = self.context.make_array(array_type)(self.context, self.builder, array)
        if config.BOUNDSCHECK and lanes:
            places = b.add(self.splat(index, lanes), ir.VectorType(I64, lanes)(list(range(lanes))))
            outside = b.icmp_unsigned(">=", places, self.splat(fields.nitems, lanes))
            outside = b.bitcast(
                outside if used is None else b.and_(outside, used), ir.IntType(lanes)
            )
            with b.if_then(b.icmp_unsigned("!=", outside, outside.type(0)), likely=False):
                self.context.call_conv.return_user_exc(b, IndexError, ("out of bounds",))
        row = ir.VectorType(self.context.get_data_type(array_type.dtype), lanes or 1)
        return b.bitcast(b.gep(fields.data, [index]), row.as_pointer())

    def first_lanes(self, count: Any, lanes: int) -> Any:
        b = self.builder
        ramp = ir.VectorType(I32, lanes)(list(range(lanes)))
        for symbol, limit in (("<", I64(lanes)), (">", I64(0))):  # so that 32 bits hold it
            count = b.select(b.icmp_signed(symbol, count, limit), count, limit)
        return b.icmp_signed("<", ramp, self.splat(b.trunc(count, I32), lanes))

    def transpose(self, rows: list[Any], group: int) -> list[Any]:
        """Transpose a square: within groups of lanes, where shuffles are cheap, then across."""
        side = len(rows)
        group = min(group, len(rows))
        order = [(i // group * group + i % group // 2, i % 2 * side) for i in range(side)]
        zips = [[i + other + half for i, other in order] for half in (0, group // 2)]
        unzips = [[i for i in range(2 * side) if i // group % 2 == odd] for odd in (0, 1)]
        sets = [rows[k : k + group] for k in range(0, side, group)]
        for _ in range(group.bit_length() - 1):
            pairs = [zip(s[: group // 2], s[group // 2 :], strict=True) for s in sets]
            sets = [[self.shuffle(a, b, z) for a, b in each for z in zips] for each in pairs]
        for _ in range(len(sets).bit_length() - 1):
            sets = [
                [self.shuffle(a, b, u) for a, b in zip(sets[k], sets[k + 1], strict=True)]
                for u in unzips
                for k in range(0, len(sets), 2)
            ]
        return [row for each in sets for row in each]

    def row_starts(self, start: Any, step: Any, count: Any, rows: int) -> list[Any]:
        b = self.builder
        last = self.builder.sub(count, I64(1))
        clamped = [b.select(b.icmp_signed("<", I64(k), last), I64(k), last) for k in range(rows)]
        return [b.add(start, b.mul(step, k)) for k in clamped]


def emitted(signature: Any, write: Callable[..., Any]) -> Typed:
    """Return what an intrinsic returns, for code that ``write(emitter, *values)`` emits."""
    return signature, lambda context, builder, _, args: write(Emitter(context, builder), *args)


def broadcast_type(*operands: Any) -> Vector | None:
    """Return the type to which operands broadcast; the first vector gives the dtype."""
    vectors = [x for x in operands if isinstance(x, Vector)]
    if not vectors:
        return None
    depths = [len(x) if isinstance(x, types.UniTuple) else getattr(x, "depth", 1) for x in operands]
    return Vector(vectors[0].dtype, vectors[0].lanes, max(depths))
