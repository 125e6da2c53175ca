"""The private parts of Numba that rfast uses, checked once so that a change gives one message."""

import pkgutil
from typing import Any

import numba

_NEEDED = (
    "numba.core.cgutils:alloca_once",
    "numba.core.cgutils:do_boundscheck",
    "numba.core.cgutils:get_or_insert_function",
    "numba.core.cgutils:pack_array",
    "numba.core.cgutils:unpack_tuple",
    "numba.core.codegen:JITCPUCodegen.magic_tuple",
    "numba.core.codegen:JITCodeLibrary",
    "numba.core.codegen:JITCodeLibrary._finalize_final_module",
    "numba.core.codegen:JITCodeLibrary._optimize_final_module",
    "numba.core.codegen:JITCodeLibrary._optimize_functions",
    "numba.core.codegen:get_host_cpu_features",
    "numba.core.compiler:CompileResult._rebuild",
    "numba.core.compiler:CompileResult._reduce",
    "numba.core.compiler:Compiler",
    "numba.core.compiler_lock:global_compiler_lock",
    "numba.core.cpu:CPUContext.add_linking_libs",
    "numba.core.cpu:CPUContext.call_internal_no_propagate",
    "numba.core.cpu:CPUContext.populate_array",
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.cpu:CPUTargetOptions.no_cfunc_wrapper",
    "numba.core.cpu:CPUTargetOptions.no_cpython_wrapper",
    "numba.core.dispatcher:Dispatcher.get_call_template",
    "numba.core.dispatcher:_FunctionCompiler.compile",
    "numba.core.runtime.context:NRTContext.meminfo_alloc_aligned",
    "numba.core.runtime:rtsys.initialize",
    "numba.core.serialize:dumps",
)


def _find(name: str) -> Any:
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        raise ImportError(
            f"this rfast does not work with Numba {numba.__version__}, which lacks "
            f"{name.replace(':', '.')}. Upgrade rfast, or install 'numba<{numba.__version__}'."
        ) from None


_FOUND = {name.partition(":")[2]: _find(name) for name in _NEEDED}
cgutils = _find("numba.core.cgutils")
compiler_lock = _FOUND["global_compiler_lock"]
dumps = _FOUND["dumps"]
host_features = _FOUND["get_host_cpu_features"]
rebuild, reduce = _FOUND["CompileResult._rebuild"], _FOUND["CompileResult._reduce"]
start_runtime = _FOUND["rtsys.initialize"]
Compiler: Any = _FOUND["Compiler"]
Library: Any = _FOUND["JITCodeLibrary"]


def entry_point(dispatcher: Any, starred: tuple[Any, ...]) -> Any:
    """Return the compiled function that has served these ``*args``. It takes them as one tuple."""
    kinds, known = tuple(map(numba.typeof, starred)), dispatcher.overloads.copy()
    return next((found.entry_point for key, found in known.items() if key[-1].types == kinds), None)
