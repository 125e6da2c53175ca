"""Arithmetic and comparisons of vectors. Importing this module tells Numba about them."""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable

from .emitter import Emitter, Vector, broadcast_type


def _define(function: Any, write: Callable[..., Any], *, boolean: bool = False) -> None:
    def result(a: Any, b: Any) -> Vector | None:
        joint = broadcast_type(a, b)
        return Vector(types.boolean, joint.lanes, joint.depth) if joint and boolean else joint

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        emit = Emitter(context, builder)
        joint = broadcast_type(*signature.args)
        assert joint is not None
        a, b = (emit.rows(*operand, joint) for operand in zip(args, signature.args, strict=True))
        return emit.stack([write(builder, joint.dtype, x, y) for x, y in zip(a, b, strict=True)])

    type_callable(function)(lambda _: result)
    lower_builtin(function, Vector, Vector)(lower)
    for other in (types.Number, types.UniTuple):
        lower_builtin(function, Vector, other)(lower)
        lower_builtin(function, other, Vector)(lower)


def arithmetic(name: str) -> Callable[..., Any]:
    """Return the writer of an instruction, in its form for integers or for floats."""

    def write(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        if name == "ashr" and not dtype.signed:
            return builder.lshr(a, b)
        instruction = f"f{name}" if isinstance(dtype, types.Float) else name
        return getattr(builder, instruction)(a, b)

    return write


def _comparison(symbol: str) -> Callable[..., Any]:
    def write(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        if isinstance(dtype, types.Float):
            return (builder.fcmp_unordered if symbol == "!=" else builder.fcmp_ordered)(
                symbol, a, b
            )
        return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(symbol, a, b)

    return write


def choice(symbol: str) -> Callable[..., Any]:
    """Return the writer of a minimum, for "<", or of a maximum."""
    compare = _comparison(symbol)
    return lambda builder, dtype, a, b: builder.select(compare(builder, dtype, a, b), a, b)


def maximum(a: Any, b: Any) -> Any:
    """Return the greater in each lane, and `b` where either is NaN."""
    raise TypeError("only kernels can call this")


def minimum(a: Any, b: Any) -> Any:
    """Return the lesser in each lane, and `b` where either is NaN."""
    raise TypeError("only kernels can call this")


_INSTRUCTIONS = {"add": "add", "sub": "sub", "mul": "mul", "truediv": "div"}
_INSTRUCTIONS |= {"and": "and_", "or": "or_", "xor": "xor", "lshift": "shl", "rshift": "ashr"}
for _name, _instruction in _INSTRUCTIONS.items():
    _define(getattr(operator, f"__{_name}__"), arithmetic(_instruction))
    _define(getattr(operator, f"__i{_name}__"), arithmetic(_instruction))
for _name, _symbol in {
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
    "eq": "==",
    "ne": "!=",
}.items():
    _define(getattr(operator, _name), _comparison(_symbol), boolean=True)
_define(maximum, choice(">"))
_define(minimum, choice("<"))
