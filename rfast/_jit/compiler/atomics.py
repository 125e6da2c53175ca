"""What the parallel loops are made of: atomics, Python's own locks, and calls by address."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .emitter import I8, I32, I64, Emitter, Typed, emitted


def _atomic(operation: str) -> Any:
    def typer(_: Any, table: Any, index: Any, operand: Any) -> Typed:
        def write(emit: Emitter, start: Any, k: Any, value: Any) -> Any:
            place = emit.builder.gep(emit.builder.inttoptr(start, I64.as_pointer()), [k])
            return emit.builder.atomic_rmw(operation, place, value, "seq_cst")

        return emitted(types.int64(types.int64, types.int64, types.int64), write)

    return intrinsic(typer)


# Each changes one of the integers at an address, and returns its earlier value.
add = _atomic("add")
swap = _atomic("xchg")


@intrinsic
def acquire(_: Any, lock: Any, waits: Any) -> Typed:
    """Take the lock at an address, and tell whether that succeeded."""

    def write(emit: Emitter, address: Any, flag: Any) -> Any:
        pointer = emit.builder.inttoptr(address, I8.as_pointer())
        return emit.call_c("PyThread_acquire_lock", I32, pointer, flag)

    return emitted(types.int32(types.int64, types.int32), write)


@intrinsic
def release(_: Any, lock: Any) -> Typed:
    """Release the lock at an address."""

    def write(emit: Emitter, address: Any) -> None:
        pointer = emit.builder.inttoptr(address, I8.as_pointer())
        emit.call_c("PyThread_release_lock", ir.VoidType(), pointer)

    return emitted(types.void(types.int64), write)


@intrinsic
def invoke(_: Any, function: Any, args: Any) -> Typed:
    """Call the function at an address with a tuple of integers."""
    integers = types.UniTuple(types.int64, len(args))

    def write(emit: Emitter, address: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [I64] * len(args))
        emit.builder.call(emit.builder.inttoptr(address, kind.as_pointer()), emit.items(values))

    return emitted(types.void(types.int64, integers), write)
