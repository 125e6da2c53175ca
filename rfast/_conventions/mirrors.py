"""Lets rfast stand in for the whole of scikit-image and `scipy.ndimage`, submodules included."""

import importlib
import importlib.util
import re
import sys
from collections.abc import Callable
from importlib import resources
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .._host.imports import Finder

WITH_TWINS = (
    "feature",
    "filters",
    "metrics",
    "morphology",
    "ndimage",
    "restoration",
    "registration",
    "exposure",
    "filters.rank",
    "measure",
    "transform",
)


def original_of(package: str) -> str:
    """Return the name of the module that one such as ``"filters.rank"`` mirrors."""
    return f"{'scipy' if package.startswith('ndimage') else 'skimage'}.{package}"


class Submodules(Finder):
    """Imports ``rfast.name`` as the original's module of that name, unless rfast has its own."""

    def find(self, name: str, path: Any, target: Any) -> ModuleSpec | None:
        top, _, package = name.partition(".")
        if top != "rfast" or not package or package.startswith(("_", "chunked.", "design.")):
            return None
        is_in_ours = sys.modules[name.rpartition(".")[0]].__name__.startswith("rfast")
        if is_in_ours and self.ask_others(name, path, target):
            return None
        if importlib.util.find_spec(original_of(package)) is None:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        original = original_of(module.__name__.removeprefix("rfast."))
        sys.modules[module.__name__] = importlib.import_module(original)


def listed(package: str) -> list[tuple[str, str]]:
    """Return the module and the name of each twin in a package's stub, without importing it."""
    stub = resources.files("rfast").joinpath(*package.split("."), "__init__.pyi")
    pattern = r"^from (\._\w+|\.\.\w+) import (\w+)"
    return re.findall(pattern, stub.read_text(encoding="utf-8"), re.MULTILINE)


def mirror(ours: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Import the twins that a package's stub lists. Return its ``__getattr__`` and ``__dir__``."""
    package = ours.removeprefix("rfast.")
    for module, name in listed(package):
        setattr(sys.modules[ours], name, getattr(importlib.import_module(module, ours), name))

    def getter(name: str) -> Any:
        if name.startswith("__") and name != "__all__":
            raise AttributeError(f"module {ours!r} has no attribute {name!r}")
        if f"{package}.{name}" in WITH_TWINS:
            return importlib.import_module(f"{ours}.{name}")
        return getattr(importlib.import_module(original_of(package)), name)

    def lister() -> list[str]:
        return sorted(getter("__all__"))

    return getter, lister
