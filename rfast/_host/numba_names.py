"""The private parts of Numba on which quick compiling and the cache rest.

If one is missing or has changed, kernels compile by Numba's stock pipeline instead.
"""

import functools
import pkgutil
import threading
import warnings
from typing import Any

import numba
from llvmlite import binding

_NEEDED = (
    "numba.core.codegen:JITCPUCodegen._customize_tm_options",
    "numba.core.codegen:JITCPUCodegen.magic_tuple",
    "numba.core.codegen:JITCodeLibrary",
    "numba.core.codegen:JITCodeLibrary._finalize_final_module",
    "numba.core.codegen:JITCodeLibrary._optimize_final_module",
    "numba.core.codegen:JITCodeLibrary._optimize_functions",
    "numba.core.codegen:JITCodeLibrary._set_compiled_object",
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
    "numba.core.runtime.context:NRTContext.meminfo_alloc_aligned",
    "numba.core.runtime._nrt_python:c_helpers",
    "numba.core.serialize:dumps",
)
# Only instances have a dispatcher's `_cache`, a library's `_final_module` and a pipeline's
# `passes`. Without one of them the first compilation fails, and `launch.parallel` falls back.


class _Pipeline:
    """Whether this process compiles by rfast's own pipeline."""

    def __init__(self) -> None:
        self.is_own = True
        self._unreported = ""

    def fall_back(self, reason: str) -> None:
        """Use Numba's stock pipeline from now on."""
        if self.is_own:
            self.is_own = False
            self._unreported = reason

    def report(self) -> None:
        """Warn of a fallback, once."""
        reason = self._unreported
        self._unreported = ""
        if reason:
            warnings.warn(
                f"rfast does not know the internals of Numba {numba.__version__} ({reason}). "
                "Its results are the same, but it compiles more slowly, and again in every "
                "process. Upgrade rfast, or install an older Numba.",
                RuntimeWarning,
                stacklevel=2,
            )


pipeline = _Pipeline()


def _find(name: str) -> Any:
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return pipeline.fall_back(f"it lacks {name.replace(':', '.')}")


_FOUND = {name.partition(":")[2]: _find(name) for name in _NEEDED}
compiler_lock = _FOUND["global_compiler_lock"] or threading.RLock()
dumps = _FOUND["dumps"]
rebuild = _FOUND["CompileResult._rebuild"]
reduce = _FOUND["CompileResult._reduce"]
Compiler: Any = _FOUND["Compiler"] or object
Library: Any = _FOUND["JITCodeLibrary"] or object


@functools.cache
def link_runtime() -> None:
    """Name the functions that a loaded kernel calls. It needs no more of Numba's long start."""
    for name, address in _FOUND["c_helpers"].items():
        binding.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


def entry_point(dispatcher: Any, starred: tuple[Any, ...]) -> Any:
    """Return the compiled function that has served these ``*args``. It takes them as one tuple."""
    kinds = tuple(map(numba.typeof, starred))
    known = dispatcher.overloads.copy()
    return next((found.entry_point for key, found in known.items() if key[-1].types == kinds), None)
