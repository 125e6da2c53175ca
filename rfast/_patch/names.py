"""Finds the originals under every name that the two libraries have for them, and swaps them."""

import functools
import sys
from collections.abc import Iterable
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .._compat import mirrors
from . import state, trust

LIBRARIES = ("scipy.ndimage", "skimage.", "skimage2.", "_skimage2.")
_SHARED = {"skimage._shared.filters": "filters"}  # modules that define another package's functions
# SciPy's old names for its modules, which look each function up, and warn.
_OLD_MODULES = {
    f"scipy.ndimage.{name}" for name in ("filters", "interpolation", "measurements", "morphology")
}
_stand_ins: dict[Any, Any] = {}  # by their originals
fresh: set[str] = set()  # the modules that were imported while the patch was active


@functools.cache
def _twins(package: str) -> dict[str, Any]:
    from .._compat.records import of_package

    return {name: record for name, record in of_package(package).items() if record.is_patched}


def _package_of(function: FunctionType) -> str | None:
    """Return the package that has a twin of a function of scikit-image."""
    home = function.__module__ or ""
    package = _SHARED.get(home) or home.removeprefix("skimage.").rpartition(".")[0]
    is_mirrored = home.startswith("skimage.") and package in mirrors.WITH_TWINS
    return package if is_mirrored and function.__name__ in _twins(package) else None


def _add(original: Any, call: Any, package: str) -> None:
    from . import stand_ins

    _stand_ins[original] = stand_ins.stand_in_for(original, call, mirrors.original_of(package))
    stand_ins.install(_stand_ins[original])


def _is_plain(value: Any) -> bool:
    """Tell whether this is a function, and not yet a stand-in."""
    return type(value) is FunctionType and not hasattr(value, "original")


def _route(package: str, name: str, original: Any) -> None:
    library = mirrors.original_of(package).partition(".")[0]
    if original not in _stand_ins and trust.is_trusted(library, f"{package}.{name}"):
        from .router import Router

        _add(original, Router(_twins(package)[name], original).call, package)


def _route_composites(ndimage: ModuleType) -> None:
    """Call this once the parts are routed."""
    from .stand_ins import COMPOSITES, PARTS, with_parts

    for name in COMPOSITES:
        original: Any = getattr(ndimage, name, None)
        if _is_plain(original) and original not in _stand_ins:
            parts: Any = {part: _stand_ins.get(original.__globals__.get(part)) for part in PARTS}
            if all(parts.values()):
                _add(original, with_parts(original, parts), "ndimage")


def _route_public(module: ModuleType, name: str, value: Any) -> None:
    """Route a function by its public name, wherever it was defined."""
    package = module.__name__.removeprefix("skimage.")
    if package in mirrors.WITH_TWINS and _is_plain(value) and name in _twins(package):
        _route(package, name, value)


def routed(value: Any) -> Any:
    """Return the stand-in for an original, and anything else as it is."""
    if not _is_plain(value):
        return value
    if package := _package_of(value):
        _route(package, value.__name__, value)
    return _stand_ins.get(value, value)


class _Lookup:
    """Stands in for the ``__getattr__`` of a package that imports its names at first use."""

    def __init__(self, module: ModuleType) -> None:
        self.module = module
        self.original = vars(module)["__getattr__"]

    def __call__(self, name: str) -> Any:
        if self.module.__name__ in _OLD_MODULES:
            from .._compat.originals import call_as_user

            return routed(call_as_user(self.original, (name,), {}))
        value = self.original(name)
        with state.lock:
            if state.active:
                _route_public(self.module, name, value)
            if state.active and (stand_in := routed(value)) is not value:
                setattr(self.module, name, value := stand_in)
        return value


def loaded() -> list[ModuleType]:
    """Return the modules of the two libraries that have been imported."""
    modules = sys.modules.copy()
    return [
        m for name, m in modules.items() if name.startswith(LIBRARIES) and isinstance(m, ModuleType)
    ]


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if type(constant) is CodeType)
    return set(code.co_names).union(*inner)


def _patch_definitions(module: ModuleType) -> None:
    """Serve the packages that import a function from the private module that defines it.

    Pickle looks an original up there, so this is safe only if nobody can hold one yet. An original
    also stays if the module's other functions call it, since they may be serving a small call.
    """
    namespace = vars(module)
    own = {k: v for k, v in namespace.items() if _is_plain(v) and v.__module__ == module.__name__}
    found = {name: made for name, value in own.items() if (made := routed(value)) is not value}
    if found:
        import inspect

        codes = (getattr(inspect.unwrap(value), "__code__", None) for value in own.values())
        called = set().union(*map(_names_in, filter(None, codes)))
        namespace.update({name: made for name, made in found.items() if name not in called})


def patch_modules(modules: Iterable[ModuleType]) -> None:
    """Put the stand-ins into these modules."""
    modules = list(modules)
    if (ndimage := sys.modules.get("scipy.ndimage")) and ndimage in modules:
        for name in _twins("ndimage"):
            if _is_plain(original := getattr(ndimage, name, None)):
                _route("ndimage", name, original)
        _route_composites(ndimage)
        modules = loaded()
    for module in modules:
        namespace = vars(module)
        for key, value in namespace.copy().items():
            if type(value) is FunctionType and value.__module__ != module.__name__:
                _route_public(module, key, value)
                namespace[key] = routed(value)
        # SciPy's functions are routed only once the whole package is there.
        if module.__name__ in fresh and (ndimage in modules or "scipy" not in module.__name__):
            fresh.remove(module.__name__)
            _patch_definitions(module)
        is_mirrored = module.__name__.removeprefix("skimage.") in mirrors.WITH_TWINS
        is_lazy = is_mirrored or module.__name__ in _OLD_MODULES
        if is_lazy and type(namespace.get("__getattr__")) is FunctionType:
            namespace["__getattr__"] = _Lookup(module)


def adopt(namespace: dict[str, Any]) -> None:
    """Replace the originals that a module or a notebook has already imported by name."""
    for key, value in namespace.copy().items():
        if _is_plain(value) and (home := value.__module__ or "").startswith(LIBRARIES):
            public = sys.modules.get("skimage." + home.partition(".")[2].rpartition(".")[0])
            getattr(public, value.__name__, None)  # which routes it, if it has a twin
            namespace[key] = routed(value)


def adopt_everywhere() -> None:
    """Do the same for every module of the program."""
    for name, module in sys.modules.copy().items():
        # Any other type of module may import something as soon as it is looked at.
        if type(module) is ModuleType and not name.startswith(("rfast.", *LIBRARIES)):
            adopt(vars(module))


def count() -> int:
    """Return the number of stand-ins so far."""
    return len(_stand_ins)


def by_code() -> dict[Any, str]:
    """Return the public name of each original that has a stand-in, by its code."""
    found = {}
    for original, stand_in in _stand_ins.copy().items():
        while hasattr(original, "__wrapped__"):
            original = original.__wrapped__
        found[original.__code__] = stand_in.place.replace(":", ".")
    return found


def replace() -> None:
    """Put the stand-ins into all modules that have been imported."""
    patch_modules(loaded())
    if _stand_ins:
        from . import stand_ins

        for stand_in in _stand_ins.values():
            stand_ins.install(stand_in)


def restore() -> None:
    """Put all originals back."""
    from . import stand_ins

    fresh.clear()
    made = set(map(id, _stand_ins.values()))
    for namespace in map(vars, loaded()):
        for key, value in namespace.copy().items():
            if id(value) in made or type(value) is _Lookup:
                namespace[key] = value.original
    for stand_in in _stand_ins.values():
        stand_ins.retire(stand_in)
