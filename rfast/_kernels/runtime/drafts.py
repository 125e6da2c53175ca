"""Numba's pipeline, less the work that rfast's kernels have no use for.

Numba optimises every function three times and emits its machine code, then does
all that again in each caller. Here a helper is compiled no further than LLVM's
text, and a kernel is optimised once, whole.
"""

import functools
from typing import Any

from llvmlite import binding
from numba import config

from ..._host.numba_names import Compiler, Library, pipeline
from ..._host.processor import RUNS_HERE, target_of

# These serve `with` blocks, array expressions and inlining in Numba's own form.
_IDLE_PASSES = {
    "with_lifting",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "inline_overloads",
    "nopython_rewrites",
}


@functools.cache
def machine_of(codegen: Any) -> Any:
    """Return LLVM's description of the target. Other users of Numba keep theirs."""
    (system, name, features) = target_of(codegen)
    options = {"opt": config.OPT}
    codegen._customize_tm_options(options)
    options |= {"cpu": name, "features": features}
    return binding.Target.from_triple(system).create_target_machine(**options)


class _NoMachineCode:
    """Stands for the code generator, which has nothing of a draft to point at."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _Portable(Library):
    """Code for a level of the instruction set, where Numba's would be for one processor model."""

    def _finalize_final_module(self) -> None:
        code = machine_of(self._codegen).emit_object(self._final_module.clone())
        if RUNS_HERE:  # or else Numba emits its own for this process, and ours is only saved
            self._set_compiled_object(code)
        super()._finalize_final_module()
        self._compiled_object = code


class _Kernel(_Portable):
    """Code that Python calls."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":  # a helper, which can go once it is inlined
                function.linkage = "internal"
        options = binding.create_pipeline_tuning_options()
        options.speed_level = int(config.OPT)
        options.loop_vectorization = bool(config.LOOP_VECTORIZE)
        options.slp_vectorization = False
        builder = binding.create_pass_builder(machine_of(self._codegen), options)
        passes = builder.getModulePassManager()
        if hasattr(passes, "add_refprune_pass"):  # from llvmlite 0.45 on
            passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class _Draft(_Kernel):
    """Code that is only ever linked into a kernel."""

    @property
    def codegen(self) -> Any:
        return _NoMachineCode(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _SeparateDraft(_Draft):
    """A draft that stays a function of its own."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration and function.linkage in ("", "external"):
                function.attributes.add("noinline")
        super().add_ir_module(module)


class PortableCompiler(Compiler):
    """Compiles by all of Numba's passes."""

    library = _Portable

    def __init__(self, typing: Any, target: Any, library: Any, *args: Any, **options: Any) -> None:
        if pipeline.is_own:
            library = self.library(target.codegen(), "rfast")
            library.enable_object_caching()
        super().__init__(typing, target, library, *args, **options)


class KernelCompiler(PortableCompiler):
    """Compiles a function that Python calls."""

    library = _Kernel

    def define_pipelines(self) -> list[Any]:
        """Return Numba's own passes, but for the idle ones."""
        managers = super().define_pipelines()
        for manager in managers if pipeline.is_own else ():
            manager.passes = [p for p in manager.passes if p[0].name() not in _IDLE_PASSES]
            manager.finalize()
        return managers


class DraftCompiler(KernelCompiler):
    """Compiles a function that only kernels call."""

    library = _Draft


class SeparateCompiler(KernelCompiler):
    """Compiles a function that kernels call, and never inline."""

    library = _SeparateDraft
