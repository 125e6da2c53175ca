"""Lets rfast stand in for the whole of scikit-image and `scipy.ndimage`, submodules included."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from collections.abc import Callable, Iterable
from importlib.machinery import ModuleSpec
from types import ModuleType

from .._host import forks
from .._host.imports import Finder

TYPE_CHECKING = False  # the launcher of `run` imports this file, and `typing` is slow to import
if TYPE_CHECKING:
    from typing import Any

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
    "color",
    "util",
    "segmentation",
    "draw",
)

# Pickles of release 0.3 name the private modules in which functions and splines were defined.
_FORMER_PACKAGES = (
    "_design",
    "_edges",
    "_ellipses",
    "_gaussians",
    "_labels",
    "_patching",
    "_smoothing",
    "_windows",
)
_FORMER_MODULES = (
    "filters._levels",
    "filters._thresholds",
    "restoration._patches",
    "restoration._variation",
)


def original_of(package: str) -> str:
    """Return the name of the module that one such as ``"filters.rank"`` mirrors."""
    return f"{'scipy' if package.startswith('ndimage') else 'skimage'}.{package}"


class _Alias:
    """The loader of a module that exists already."""

    def __init__(self, find: Callable[[], ModuleType]) -> None:
        self._find = find

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = self._find()


def _alias(name: str, find: Callable[[], ModuleType]) -> ModuleSpec:
    return ModuleSpec(name, _Alias(find))  # type: ignore[arg-type]


class _Former(ModuleType):
    """A private module of an earlier release, which has the public names that it once defined."""

    __path__ = ()  # type: ignore[assignment]

    def __getattr__(self, name: str) -> Any:
        package = self.__name__.removeprefix("rfast.")
        if ":" in name:  # a stand-in that a program held after a patch
            return getattr(importlib.import_module("rfast._patch.stand_ins"), name)
        if package in _FORMER_MODULES:
            return getattr(sys.modules[self.__name__.rpartition(".")[0]], name)
        if name in listed(""):
            return getattr(sys.modules["rfast"], name)
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(importlib.import_module("rfast.design"), name)


class Submodules(Finder):
    """Imports ``rfast.name`` as the original's module of that name, unless rfast has its own.

    None of rfast's own runs twice, even if a test's ``mock.patch.dict(sys.modules)`` has taken it
    away. A twin would otherwise not see the state of the patch that calls it.
    """

    def __init__(self) -> None:
        super().__init__()
        self._top = sys.modules["rfast"]

    def _earlier(self, name: str) -> ModuleType | None:
        module: Any = self._top
        for part in name.split(".")[1:]:
            module = getattr(module, "__dict__", {}).get(part)
        return module if isinstance(module, ModuleType) and module.__name__ == name else None

    def find(self, name: str, path: Any, target: Any) -> ModuleSpec | None:
        top, _, package = name.partition(".")
        if top != "rfast":
            return None
        if target is None and (earlier := self._earlier(name)):
            return _alias(name, lambda: earlier)
        if package in _FORMER_MODULES or package.partition(".")[0] in _FORMER_PACKAGES:
            return _alias(name, lambda: _Former(name))
        if not package or package.startswith(("_", "chunked.", "design.", "strict._")):
            return None
        is_in_ours = sys.modules[name.rpartition(".")[0]].__name__.startswith("rfast")
        if package.startswith("strict."):
            if (package := package.removeprefix("strict.")) in WITH_TWINS:
                return importlib.import_module("rfast.strict._modules").spec_of(name)
        elif is_in_ours and self.ask_others(name, path, target):
            return None
        if importlib.util.find_spec(original_of(package)) is None:
            return None
        return _alias(name, lambda: importlib.import_module(original_of(package)))


def listed(package: str) -> dict[str, str]:
    """Return the module of each of rfast's names in a package's stub, without importing it."""
    top: Any = sys.modules["rfast"]
    path = os.path.join(top.__path__[0], *package.split("."), "__init__.pyi")
    lines = top.__spec__.loader.get_data(path).decode().splitlines()  # even in a zip file
    imports = (line.split() for line in lines if line.startswith("from ."))
    return {words[3]: words[1] for words in imports}


def twins_named(names: str | Iterable[str]) -> set[str]:
    """Return the full names of the twins that some names mean, with or without their packages."""
    found: set[str] = set()
    for name in filter(None, map(str.strip, names.split(",") if isinstance(names, str) else names)):
        ending = "." + name.replace("morphology.label", "measure.label").removeprefix("rfast.")
        keys = {
            f"{package}.{twin}"
            for package in WITH_TWINS
            for twin, home in listed(package).items()
            if home != "." and f".{original_of(package)}.{twin}".endswith(ending)
        }
        if not keys:
            raise ValueError(f"cannot skip {name!r}, since rfast replaces no function of that name")
        found |= keys
    return found


def load(package: str, home: str, name: str) -> Any:
    """Import a name that a stub lists, and keep it in its package."""
    forks.precede_logging()
    if home == ".":
        return importlib.import_module(f"{package}.{name}")
    value = getattr(importlib.import_module(home, package), name)
    value.__module__ = package  # so that a pickle names a public module
    setattr(sys.modules[package], name, value)
    return value


def mirror(ours: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's ``__getattr__`` and ``__dir__``. Each twin loads at its first use."""
    package = ours.removeprefix("rfast.")
    homes = listed(package)

    def getter(name: str) -> Any:
        if name in homes:
            return load(ours, homes[name], name)
        if name.startswith("__") and name != "__all__":
            raise AttributeError(f"module {ours!r} has no attribute {name!r}")
        if f"{package}.{name}" in WITH_TWINS:
            return importlib.import_module(f"{ours}.{name}")
        return getattr(importlib.import_module(original_of(package)), name)

    def lister() -> list[str]:
        return sorted(getter("__all__"))

    return getter, lister
