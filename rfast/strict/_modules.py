"""Makes the modules of `rfast.strict`. None imports its original before a name is asked for."""

import importlib
from importlib.machinery import ModuleSpec
from types import FunctionType, ModuleType

from .._compat import mirrors

TYPE_CHECKING = False  # `typing` is slow to import
if TYPE_CHECKING:
    from typing import Any


def _function(package: str, name: str, original: "Any") -> "Any":
    """Return the strict form of one of the original's functions, or None if it has none."""
    from .._patch import stand_ins

    if package == "ndimage" and name in stand_ins.COMPOSITES:
        module = importlib.import_module("rfast.strict.ndimage")
        call = stand_ins.with_parts(original, {p: getattr(module, p) for p in stand_ins.PARTS})
        return stand_ins.stand_in_for(original, call, f"rfast.strict.{package}")
    if mirrors.listed(package).get(name, ".") == ".":
        return None
    from .._patch.router import strict_call

    if (router := strict_call(package, name, original)) is None:
        return None
    return stand_ins.stand_in_for(original, router, f"rfast.strict.{package}")


class _Loader:
    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        package = module.__name__.removeprefix("rfast.strict.")

        def getter(name: str) -> "Any":
            if name.startswith("__") and name != "__all__":
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            if f"{package}.{name}" in mirrors.WITH_TWINS:
                return importlib.import_module(f"{module.__name__}.{name}")
            value = getattr(importlib.import_module(mirrors.original_of(package)), name)
            if type(value) is not FunctionType:
                return value
            value = getattr(value, "original", value)  # a patch may be active
            if made := _function(package, name, value):
                made.__module__ = module.__name__
            return vars(module).setdefault(name, made or value)

        module.__doc__ = f"The strict form of `{mirrors.original_of(package)}`."
        vars(module).update(__getattr__=getter, __dir__=lambda: sorted(getter("__all__")))


def spec_of(name: str) -> ModuleSpec:
    """Return how to make the module of this full name."""
    return ModuleSpec(name, _Loader(), is_package=True)  # type: ignore[arg-type]
