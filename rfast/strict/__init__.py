"""SciPy's and scikit-image's packages for libraries, with the same results in less time.

``from rfast.strict import ndimage, filters, measure`` gives modules with the originals' names and
signatures. Floats agree with the originals' to rounding, and integers and booleans exactly. A call
goes to the original if it is small, if rfast cannot serve it so, or if its code is not yet
compiled. Nothing is patched or printed, and any thread may call.
"""

import importlib as _importlib

from .._compat.mirrors import WITH_TWINS as _WITH_TWINS

__all__ = sorted(package for package in _WITH_TWINS if "." not in package)


def __getattr__(name: str) -> object:
    if name.startswith("_"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name in _WITH_TWINS:
        return _importlib.import_module(f"{__name__}.{name}")
    return getattr(_importlib.import_module("skimage"), name)


def __dir__() -> list[str]:
    return __all__
