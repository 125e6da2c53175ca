"""Writes the function through which a kernel is entered, from Python or from compiled code."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from ..runtime.signatures import TupleType, constants_of
from .arguments import OBJECT, Reader
from .dispatchers import numba_type
from .emitter import I32, I64, Emitter

SYMBOL = "entry"  # what each module defines
_METH_FASTCALL = 0x80
_LEADING = 5  # integers before a kernel's own arguments
# A payload has a flag that any worker may set, the kernel's arguments, and which shares to do.
_FAILED = [I32(0), I32(0)]
_ARGUMENTS = [I32(0), I32(1)]
_FIRST = [I32(0), I32(2)]
_SHARES = [I32(0), I32(3)]


def _of_integers(count: int) -> Any:
    return ir.FunctionType(ir.VoidType(), [I64] * count)


def _call(compiled: Any, builder: Any, args: Any) -> Any:
    """Call a function that Numba has compiled, and return whether it raised."""
    context = compiled.target_context
    fndesc = compiled.fndesc
    callee = context.declare_function(builder.module, fndesc)
    call = context.call_conv.call_function
    status, _ = call(builder, callee, fndesc.restype, fndesc.argtypes, args)
    return status.is_error


def c_entry(compiled: Any) -> Any:
    """Return a module whose symbol is a C function of integers."""
    module = compiled.target_context.create_module("entry")
    function = ir.Function(module, _of_integers(len(compiled.fndesc.argtypes)), SYMBOL)
    builder = ir.IRBuilder(function.append_basic_block())
    _call(compiled, builder, function.args)
    builder.ret_void()
    return module


def _task(compiled: Any, module: Any, payload_type: Any) -> Any:
    """Write ``task(payload, number)``, so that one parallel loop can run every kernel."""
    task = ir.Function(module, _of_integers(2), "task")
    task.attributes.add("noinline")
    builder = ir.IRBuilder(task.append_basic_block())
    address, number = task.args
    payload = builder.inttoptr(address, payload_type.as_pointer())
    packed = builder.load(builder.gep(payload, _ARGUMENTS))
    args = Emitter(compiled.target_context, builder).items(packed)
    worker = builder.add(builder.load(builder.gep(payload, _FIRST)), number)
    workers = builder.load(builder.gep(payload, _SHARES))
    with builder.if_then(_call(compiled, builder, [worker, workers, *args])):
        builder.store(I64(1), builder.gep(payload, _FAILED))
    builder.ret_void()
    return task


def _builtin(compiled: Any, module: Any, signature: TupleType) -> Any:
    """Write ``entry(loop, pool, first, count, shares, args)``, which releases the GIL.

    Without a loop it does only the first share.
    """
    context = compiled.target_context
    function = ir.Function(
        module, ir.FunctionType(OBJECT, [OBJECT, OBJECT.as_pointer(), I64]), "run"
    )
    emit = Reader(context, function, constants_of(signature))
    b = emit.builder
    _, given, length = function.args
    emit.require(b.icmp_signed("==", length, I64(_LEADING + 1)))
    *leading, args = (b.load(b.gep(given, [I64(k)])) for k in range(_LEADING + 1))
    loop, pool, first, count, shares = (emit.call_c("PyLong_AsLongLong", I64, x) for x in leading)

    payload_type = ir.LiteralStructType(
        [I64, context.get_value_type(numba_type(signature)), I64, I64]
    )
    payload = cgutils.alloca_once(b, payload_type, zfill=True)
    emit.read(args, signature, b.gep(payload, _ARGUMENTS))
    b.store(first, b.gep(payload, _FIRST))
    b.store(shares, b.gep(payload, _SHARES))
    task = _task(compiled, module, payload_type)
    address = b.ptrtoint(payload, I64)

    thread = emit.call_c("PyEval_SaveThread", OBJECT)
    with b.if_else(b.icmp_unsigned("!=", loop, I64(0))) as (in_parallel, alone):
        with in_parallel:
            spread = b.inttoptr(loop, _of_integers(4).as_pointer())
            b.call(spread, [pool, b.ptrtoint(task, I64), address, count])
        with alone:
            b.call(task, [address, I64(0)])
    emit.call_c("PyEval_RestoreThread", ir.VoidType(), thread)
    b.ret(emit.call_c("PyLong_FromLongLong", OBJECT, b.load(b.gep(payload, _FAILED))))
    return function


def python_entry(compiled: Any, signature: TupleType, name: str) -> Any:
    """Return a module whose symbol is the PyMethodDef of a built-in function."""
    context = compiled.target_context
    module = context.create_module("entry")
    function = _builtin(compiled, module, signature)
    fields = context.insert_const_string(module, name), function, I32(_METH_FASTCALL), OBJECT(None)
    definition = ir.Constant.literal_struct(fields)
    variable = ir.GlobalVariable(module, definition.type, SYMBOL)
    variable.initializer = definition
    variable.global_constant = True
    return module
