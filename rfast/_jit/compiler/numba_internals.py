"""The private parts of Numba on which rfast's own pipeline rests.

If one is missing or has changed, kernels compile by Numba's stock pipeline instead.
"""

import pkgutil
from typing import Any

_NEEDED = (
    "numba.core.codegen:JITCPUCodegen._customize_tm_options",
    "numba.core.codegen:JITCPUCodegen.magic_tuple",
    "numba.core.codegen:JITCodeLibrary",
    "numba.core.codegen:JITCodeLibrary._finalize_final_module",
    "numba.core.codegen:JITCodeLibrary._get_module_for_linking",
    "numba.core.codegen:JITCodeLibrary._optimize_final_module",
    "numba.core.codegen:JITCodeLibrary._optimize_functions",
    "numba.core.compiler:Compiler",
    "numba.core.compiler_lock:global_compiler_lock",
    "numba.core.cpu:CPUContext.declare_function",
    "numba.core.cpu:CPUContext.populate_array",
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.cpu:CPUTargetOptions.no_cfunc_wrapper",
    "numba.core.cpu:CPUTargetOptions.no_cpython_wrapper",
    "numba.core.dispatcher:Dispatcher.get_call_template",
    "numba.core.runtime.context:NRTContext.meminfo_alloc_aligned",
    "numba.core.runtime.nrtdynmod:_meminfo_struct_type",
)
# Only instances have a library's `_final_module` and a pipeline's `passes`. Without one of them
# a compilation fails, and that too leads to the stock pipeline.


def _find(name: str) -> Any:
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return None


_FOUND = {name.partition(":")[2]: _find(name) for name in _NEEDED}
MISSING = [name for name, found in _FOUND.items() if found is None]
Compiler: Any = _FOUND["Compiler"] or object
Library: Any = _FOUND["JITCodeLibrary"] or object
compiler_lock = _FOUND["global_compiler_lock"]
MEMINFO = _FOUND["_meminfo_struct_type"]
