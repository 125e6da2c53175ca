"""Compiles a kernel into an object file that needs only the C library and Python's stable ABI."""

import functools
import hashlib
from typing import Any, NamedTuple

import numba
from llvmlite import binding

from .. import processor
from ..cache import ObjectCode
from ..runtime.abi import Convention
from ..runtime.decorators import Function, Subroutine
from ..runtime.signatures import TupleType
from ..stock import NeedsStockNumba
from . import allocator, dispatchers, entries, numba_internals

_LOCAL_ADDRESS = "numba.dynamic.globals"  # how the names of this process's addresses begin
_NUMBAS_OWN = "numba_", "NRT_"


class Built(NamedTuple):
    """A kernel's code."""

    local: ObjectCode  # for this process
    portable: ObjectCode | None  # for the cache


@functools.cache
def _machine(codegen: Any, level: str) -> Any:
    """Return LLVM's description of a level, or of Numba's own target."""
    triple, name, features = codegen.magic_tuple()
    options = {"opt": numba.config.OPT}
    codegen._customize_tm_options(options)
    options |= {"cpu": level, "features": ""} if level else {"cpu": name, "features": features}
    return binding.Target.from_triple(triple).create_target_machine(**options)


def _optimize(module: Any, machine: Any) -> None:
    options = binding.create_pipeline_tuning_options()
    options.speed_level = int(numba.config.OPT)
    options.loop_vectorization = bool(numba.config.LOOP_VECTORIZE)
    options.slp_vectorization = False
    builder = binding.create_pass_builder(machine, options)
    passes = builder.getModulePassManager()
    if hasattr(passes, "add_refprune_pass"):  # from llvmlite 0.45 on
        passes.add_refprune_pass()
    passes.run(module, builder)


def _values(module: Any) -> list[Any]:
    return [*module.functions, *module.global_variables]


def _hide_all_but_entry(module: Any) -> None:
    """Let LLVM drop what it has inlined. A local address must stay recognisable, though."""
    for value in _values(module):
        if not value.is_declaration and not value.name.startswith((entries.SYMBOL, _LOCAL_ADDRESS)):
            value.linkage = "internal"


def _compile(function: Function, signature: TupleType, convention: Convention) -> tuple[Any, Any]:
    """Return Numba's result, and the module of its entry."""
    types = tuple(map(dispatchers.numba_type, signature.items))
    if convention is Convention.PYTHON:
        types = numba.int64, numba.int64, *types
    if convention is Convention.PRANGE:
        dispatcher = dispatchers.prange_dispatcher(function)
    else:
        dispatcher = dispatchers.dispatcher_of(Subroutine(function, allocates=True))
    dispatcher.compile(types)
    compiled = dispatcher.overloads[types]
    if convention is Convention.PYTHON:
        return compiled, entries.python_entry(compiled, signature, function.__name__)
    return compiled, entries.c_entry(compiled)


def _link(compiled: Any, entry: Any, machine: Any) -> Any:
    """Return the whole kernel as one optimised module."""
    module = binding.parse_assembly(str(entry))
    module.link_in(compiled.library._get_module_for_linking(), preserve=True)
    _hide_all_but_entry(module)
    _optimize(module, machine)
    module.link_in(binding.parse_assembly(str(allocator.definitions(compiled.target_context))))
    _hide_all_but_entry(module)
    return module


def _build(function: Function, signature: TupleType, convention: Convention) -> Built:
    compiled, entry = _compile(function, signature, convention)
    codegen = compiled.target_context.codegen()
    module = _link(compiled, entry, _machine(codegen, processor.LEVEL))
    values = _values(module)
    needs = tuple(v.name for v in values if v.is_declaration and not v.name.startswith("llvm."))
    foreign = [name for name in needs if name.startswith(_NUMBAS_OWN)]
    if foreign and convention is not Convention.PRANGE:
        raise LookupError(f"the kernel calls {foreign[0]}")
    is_portable = not any(value.name.startswith(_LOCAL_ADDRESS) for value in values)
    # llvmlite's loader keeps all symbols in one table.
    symbol = f"rfast_{hashlib.sha256(module.as_bitcode()).hexdigest()[:20]}"
    next(value for value in values if value.name == entries.SYMBOL).name = symbol

    def emitted(level: str) -> ObjectCode:
        return ObjectCode(symbol, needs, _machine(codegen, level).emit_object(module.clone()))

    code = emitted(processor.LEVEL)
    return Built(code if processor.RUNS_HERE else emitted(""), code if is_portable else None)


def build(function: Function, signature: TupleType, convention: Convention) -> Built:
    """Compile a function for these types. The signature leaves out a worker and the workers."""
    release = f"Numba {numba.__version__}"
    if numba_internals.MISSING:
        raise NeedsStockNumba(f"{release} lacks {numba_internals.MISSING[0]}")
    try:
        with numba_internals.compiler_lock:
            return _build(function, signature, convention)
    except MemoryError:
        raise
    except Exception as error:
        summary = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise NeedsStockNumba(f"its own way failed with {release} ({summary})") from error
