"""Finds the originals under every name that the two libraries have for them, and swaps them."""

import functools
import sys
import warnings
from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any

from .._conventions import mirrors
from . import state

LIBRARIES = ("scipy.ndimage", "skimage.", "skimage2.", "_skimage2.")
# A later release may compute something else under the same signature, so it is not patched.
_TESTED = {"scipy": ("1.15", "1.16", "1.17", "1.18"), "skimage": ("0.26",)}
# A generator runs after its call has returned. Its original gains from the twins inside it.
_GENERATORS = {"pyramid_gaussian", "pyramid_laplacian"}
_SHARED = {"skimage._shared.filters": "filters"}  # modules that define another package's functions
# SciPy builds these from the two parts, in the module where the originals must stay.
_PARTS = "grey_erosion", "grey_dilation"
_COMPOSITES = [
    "grey_opening",
    "grey_closing",
    "white_tophat",
    "black_tophat",
    "morphological_gradient",
    "morphological_laplace",
]
_routers: dict[Any, Any] = {}  # by their originals


@functools.cache
def _twins(package: str) -> set[str]:
    return {name for _, name in mirrors.listed(package)} - _GENERATORS


@functools.cache
def _is_tested(library: str) -> bool:
    version = sys.modules[library].__version__
    major, minor, micro = (*version.split(".", 2), "0")[:3]
    if f"{major}.{minor}" in _TESTED[library] and micro.replace(".post", "").isdigit():
        return True
    warnings.warn(
        f"rfast was not tested with {library} {version}, so patch() leaves its functions as they "
        "are. Upgrade rfast, or import its functions by name.",
        RuntimeWarning,
        stacklevel=1,
    )
    return False


def _package_of(function: FunctionType) -> str | None:
    """Return the package that has a twin of a function of scikit-image."""
    home = function.__module__ or ""
    package = _SHARED.get(home) or home.removeprefix("skimage.").rpartition(".")[0]
    is_mirrored = home.startswith("skimage.") and package in mirrors.WITH_TWINS
    return package if is_mirrored and function.__name__ in _twins(package) else None


def _route(package: str, name: str, original: Any) -> None:
    if original not in _routers and _is_tested(mirrors.original_of(package).partition(".")[0]):
        from .router import Router

        _routers[original] = Router(package, name, original)


def _route_composites(ndimage: ModuleType) -> None:
    """Call this once the parts are routed."""
    for name in _COMPOSITES:
        original: Any = getattr(ndimage, name, None)
        if type(original) is FunctionType and original not in _routers:
            parts = {part: _routers.get(original.__globals__.get(part)) for part in _PARTS}
            if all(parts.values()):
                from .router import Composite

                _routers[original] = Composite(original, parts)


def routed(value: Any) -> Any:
    """Return the stand-in for an original, and anything else as it is."""
    if type(value) is not FunctionType:
        return value
    if package := _package_of(value):
        _route(package, value.__name__, value)
    return _routers.get(value, value)


class _Lookup:
    """Stands in for the ``__getattr__`` of a package that imports its names at first use."""

    def __init__(self, module: ModuleType) -> None:
        self.module, self.original = module, vars(module)["__getattr__"]

    def __call__(self, name: str) -> Any:
        value = self.original(name)
        with state.lock:
            if state.active and (router := routed(value)) is not value:
                setattr(self.module, name, value := router)
        return value


def loaded() -> list[ModuleType]:
    """Return the modules of the two libraries that have been imported."""
    modules = sys.modules.copy()
    return [
        m for name, m in modules.items() if name.startswith(LIBRARIES) and isinstance(m, ModuleType)
    ]


def patch_modules(modules: Iterable[ModuleType]) -> None:
    """Pickle looks a function up in the module that defined it, so an original stays there."""
    modules = list(modules)
    if (ndimage := sys.modules.get("scipy.ndimage")) and ndimage in modules:
        for name in _twins("ndimage"):
            if type(original := getattr(ndimage, name, None)) is FunctionType:
                _route("ndimage", name, original)
        _route_composites(ndimage)
        modules = loaded()
    for module in modules:
        namespace = vars(module)
        for key, value in namespace.copy().items():
            if type(value) is FunctionType and value.__module__ != module.__name__:
                namespace[key] = routed(value)
        is_mirrored = module.__name__.removeprefix("skimage.") in mirrors.WITH_TWINS
        if is_mirrored and type(namespace.get("__getattr__")) is FunctionType:
            namespace["__getattr__"] = _Lookup(module)


def restore() -> None:
    """Put all originals back."""
    stand_ins = set(map(id, _routers.values()))
    for namespace in map(vars, loaded()):
        for key, value in namespace.copy().items():
            if id(value) in stand_ins or type(value) is _Lookup:
                namespace[key] = value.original
