"""Compiles helpers no further than LLVM's text.

Numba optimises every function and emits its machine code, then does both again
in each caller. A helper's own machine code never runs, so that is wasted.
"""

from typing import Any

from .numba_names import Compiler, Library


class _NoMachineCode:
    """Stands for the code generator, which has nothing of a draft to point at."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _Draft(Library):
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


class DraftCompiler(Compiler):
    """Numba's own pipeline, writing into a draft."""

    def __init__(self, typing: Any, target: Any, _: Any, *args: Any) -> None:
        super().__init__(typing, target, _Draft(target.codegen(), "draft"), *args)
