"""Puts object code into memory, by the quickest loader that can."""

import contextlib
import ctypes
import functools
from typing import Any

from .._host import signals
from . import elf, processor
from .cache import ObjectCode
from .stock import NeedsStockNumba

_HAS_ELF_LOADER = processor.system()[:2] == ("linux", "x86_64")


@functools.cache
def _engine() -> Any:
    """Return an engine of the kind that Numba uses on every system."""
    import llvmlite
    from llvmlite import binding

    if tuple(map(int, llvmlite.__version__.split(".")[:2])) < (0, 45):
        binding.initialize()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    binding.check_jit_execution()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        jit=True
    )
    return binding.create_mcjit_compiler(binding.parse_assembly(""), machine)


def _load_by_llvm(code: ObjectCode) -> int:
    from llvmlite import binding

    engine = _engine()
    for name in code.needs:  # LLVM would end the process for want of one
        if not binding.address_of_symbol(name):
            raise OSError(f"the process lacks {name}")
    engine.add_object_file(binding.ObjectFileRef.from_data(code.data))
    engine.finalize_object()
    if not (address := engine.get_global_value_address(code.symbol)):
        raise OSError("LLVM did not find the kernel in its file")
    return address


def load(code: ObjectCode) -> int:
    """Return the address of the code's symbol."""
    if _HAS_ELF_LOADER:
        with contextlib.suppress(elf.Unsupported):
            return elf.load(code.data, code.symbol)
    try:
        return _load_by_llvm(code)
    except (ImportError, OSError) as error:
        if signals.is_the_programs(error):
            raise
        raise NeedsStockNumba(f"no loader can run its code: {error}") from None


def python_function(name: str, result: Any, *arguments: Any) -> Any:
    """Return a function of Python's C interface. Those of `ctypes.pythonapi` are the program's."""
    return ctypes.PYFUNCTYPE(result, *arguments)((name, ctypes.pythonapi))


_new_builtin = python_function(
    "PyCFunction_NewEx", ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
)


def builtin(definition: int, constants: tuple[Any, ...]) -> Any:
    """Return the built-in function whose PyMethodDef is at an address."""
    return _new_builtin(definition, constants, None)
