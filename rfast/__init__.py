"""Smoothing, derivatives and edges whose cost per pixel does not depend on the scale."""

import importlib as _importlib
import typing as _typing

__version__ = "0.1.0"

# Names load at first use, so that importing rfast does not even import Numba.
_MODULES = ("design", "filters", "ndimage")
_HOMES = {
    "gaussian_derivative": "gaussian.derivative",
    "limit_threads": "_threads",
    "masked_gaussian": "gaussian.masked",
}
__all__ = sorted([*_MODULES, *_HOMES])

if _typing.TYPE_CHECKING:
    from . import design as design
    from . import filters as filters
    from . import ndimage as ndimage
    from ._threads import limit_threads as limit_threads
    from .gaussian.derivative import gaussian_derivative as gaussian_derivative
    from .gaussian.masked import masked_gaussian as masked_gaussian


def __getattr__(name: str) -> _typing.Any:
    if name in _MODULES:
        return _importlib.import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_importlib.import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
