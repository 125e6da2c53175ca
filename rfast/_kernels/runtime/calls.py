"""Calls through a pointer, so that one compiled parallel loop can run every kernel."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .llvm import I32, I64, Emitter, Typed, emitted

_TASK = ir.FunctionType(ir.VoidType(), [I64] * 3)


@intrinsic
def bind(typing: Any, function: Any, args: Any) -> Typed:
    """Pack ``function(worker, workers, *args)`` into two addresses, for `invoke`.

    They hold until the calling kernel returns.
    """
    signature = function.get_call_type(typing, (types.intp, types.intp, *args), {})
    compiled = function.dispatcher.overloads[signature.args]
    result = types.UniTuple(types.int64, 2)

    def write(emit: Emitter, _: Any, values: Any) -> Any:
        context = emit.context
        builder = emit.builder
        with builder.goto_entry_block():
            payload = builder.alloca(ir.LiteralStructType([I64, values.type]))
        builder.store(builder.insert_value(payload.type.pointee(None), values, 1), payload)
        task = ir.Function(builder.module, _TASK, f"task.{compiled.fndesc.mangled_name}")
        task.linkage = "internal"
        inner = ir.IRBuilder(task.append_basic_block())
        address, *position = task.args
        packed = inner.inttoptr(address, payload.type)
        given = Emitter(context, inner).items(inner.load(inner.gep(packed, [I32(0), I32(1)])))
        status, _ = context.call_internal_no_propagate(
            inner, compiled.fndesc, signature, [*position, *given]
        )
        with inner.if_then(status.is_error):
            inner.store(I64(1), inner.gep(packed, [I32(0), I32(0)]))
        inner.ret_void()
        context.add_linking_libs([compiled.library])
        return emit.stack([builder.ptrtoint(task, I64), builder.ptrtoint(payload, I64)])

    return emitted(result(function, args), write)


@intrinsic
def invoke(_: Any, function: Any, args: Any) -> Typed:
    """Call the function at an address with a tuple of integers: a loop, or what `bind` packed."""
    integers = types.UniTuple(types.int64, len(args))

    def write(emit: Emitter, address: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [I64] * len(args))
        emit.builder.call(emit.builder.inttoptr(address, kind.as_pointer()), emit.items(values))

    return emitted(types.void(types.int64, integers), write)


@intrinsic
def has_failed(_: Any, payload: Any) -> Typed:
    """Return 1 if a call of what `bind` packed has raised, and 0 if not."""
    return emitted(
        types.int64(types.int64),
        lambda emit, address: emit.builder.load(emit.builder.inttoptr(address, I64.as_pointer())),
    )
