"""The two functions of Numba's runtime that kernels need, so that each kernel can carry its own."""

from typing import Any

from llvmlite import ir

from .emitter import I8, I32, I64, Emitter
from .numba_internals import MEMINFO

_POINTER = I8.as_pointer()
_REFERENCES = 0  # the fields of a MemInfo that Numba's inlined code reads
_DATA = 3


def _define(module: Any, name: str, result: Any, *parameters: Any) -> tuple[Emitter, Any]:
    function = ir.Function(module, ir.FunctionType(result, parameters), name)
    function.linkage = "linkonce_odr"  # so that only a kernel that calls it gets it
    return Emitter(None, ir.IRBuilder(function.append_basic_block())), function.args


def _define_allocate(module: Any) -> None:
    """One block holds the MemInfo and, from the next aligned address, the data."""
    emit, (size, alignment) = _define(module, "NRT_MemInfo_alloc_aligned", _POINTER, I64, I32)
    b = emit.builder
    alignment = b.zext(alignment, I64)
    lead = b.add(b.ptrtoint(b.gep(MEMINFO.as_pointer()(None), [I32(1)]), I64), alignment)
    with b.if_then(b.icmp_signed("<", size, I64(0))):
        b.ret(_POINTER(None))
    block = emit.call_c("malloc", _POINTER, b.add(size, lead))
    with b.if_then(b.icmp_unsigned("!=", block, _POINTER(None))):
        info = b.bitcast(block, MEMINFO.as_pointer())
        data = b.and_(b.add(b.ptrtoint(block, I64), lead), b.neg(alignment))
        b.store(I64(1), b.gep(info, [I32(0), I32(_REFERENCES)]))
        b.store(b.inttoptr(data, _POINTER), b.gep(info, [I32(0), I32(_DATA)]))
    b.ret(block)


def _define_free(module: Any) -> None:
    emit, (block,) = _define(module, "NRT_MemInfo_call_dtor", ir.VoidType(), _POINTER)
    emit.call_c("free", ir.VoidType(), block)
    emit.builder.ret_void()


def definitions(context: Any) -> Any:
    """Return a module that defines both."""
    module = context.create_module("allocator")
    _define_allocate(module)
    _define_free(module)
    return module
