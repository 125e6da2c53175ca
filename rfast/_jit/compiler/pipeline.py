"""Numba's pipeline, less the work that rfast's kernels have no use for.

Numba optimises every function three times and emits its machine code, then does all that again in
each caller. Here a function is compiled no further than LLVM's intermediate representation (IR),
so that a kernel can be optimised once, whole.
"""

import contextvars
from typing import Any

from .numba_internals import Compiler, Library

# Whether the compilation under way uses Numba's stock pipeline instead.
is_stock = contextvars.ContextVar("is_stock", default=False)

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


class _NoMachineCode:
    """Stands for the code generator, which has no code to point at."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _IRLibrary(Library):
    """Code that is only ever linked into a kernel."""

    @property
    def codegen(self) -> Any:
        return _NoMachineCode(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _NoInlineLibrary(_IRLibrary):
    """Code that stays a function of its own."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration and function.linkage in ("", "external"):
                function.attributes.add("noinline")
        super().add_ir_module(module)


class IRCompiler(Compiler):
    """Compiles a function as far as IR."""

    library = _IRLibrary

    def __init__(self, typing: Any, target: Any, _: Any, *args: Any, **options: Any) -> None:
        super().__init__(typing, target, self.library(target.codegen(), "rfast"), *args, **options)

    def define_pipelines(self) -> list[Any]:
        """Return Numba's own passes, but for the idle ones."""
        managers = super().define_pipelines()
        for manager in managers:
            manager.passes = [p for p in manager.passes if p[0].name() not in _IDLE_PASSES]
            manager.finalize()
        return managers


class NoInlineCompiler(IRCompiler):
    """Compiles a function that is never inlined."""

    library = _NoInlineLibrary
