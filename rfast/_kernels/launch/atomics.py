"""Atomic operations, and Python's own locks, for kernels that run without the interpreter."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..runtime.llvm import I8, I32, I64, Emitter, Typed, emitted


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
        kind = ir.FunctionType(I32, [I8.as_pointer(), I32])
        args = emit.builder.inttoptr(address, I8.as_pointer()), flag
        return emit.builder.call(emit.declared("PyThread_acquire_lock", kind), args)

    return emitted(types.int32(types.int64, types.int32), write)


@intrinsic
def release(_: Any, lock: Any) -> Typed:
    """Release the lock at an address."""

    def write(emit: Emitter, address: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [I8.as_pointer()])
        args = [emit.builder.inttoptr(address, I8.as_pointer())]
        emit.builder.call(emit.declared("PyThread_release_lock", kind), args)

    return emitted(types.void(types.int64), write)
