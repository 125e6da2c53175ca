"""Lets a package of twins stand in for the whole of its original, submodules included."""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any


class _Submodules:
    """Imports ``ours.name`` as the original's module of that name, unless we have one."""

    def __init__(self, ours: str, original: str) -> None:
        self.ours, self.original = ours, original

    def _original_of(self, name: str) -> str:
        return self.original + name.removeprefix(self.ours)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(f"{self.ours}."):
            return None
        is_ours = name.rpartition(".")[0] == self.ours and PathFinder.find_spec(name, path)
        if is_ours or importlib.util.find_spec(self._original_of(name)) is None:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self._original_of(module.__name__))


def fall_through(ours: str, original: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's ``__getattr__`` and ``__dir__``, which defer to `original`."""
    sys.meta_path.insert(0, _Submodules(ours, original))

    def getter(name: str) -> Any:
        if name.startswith("__") and name != "__all__":
            raise AttributeError(f"module {ours!r} has no attribute {name!r}")
        return getattr(importlib.import_module(original), name)

    def lister() -> list[str]:
        return sorted(getter("__all__"))

    return getter, lister
