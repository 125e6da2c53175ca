"""Fast drop-in replacements for scikit-image's and SciPy's filters, and filters that they lack."""

import importlib as _importlib
import importlib.util as _util
import sys as _sys

from ._compat import mirrors as _mirrors

__version__ = "0.4.0"

# The stub beside this file lists the names. They load at first use, so that
# importing rfast does not even import NumPy.
_HOMES = _mirrors.listed("")
__all__ = sorted(_HOMES.keys() - {"chunked"})  # that needs an extra, which a star import must not
_sys.meta_path.insert(0, _mirrors.Submodules())


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return _mirrors.load(__name__, _HOMES[name], name)
    if name.startswith("_"):
        raise AttributeError(f"module 'rfast' has no attribute {name!r}")
    if name in ("load_ipython_extension", "unload_ipython_extension"):
        return getattr(_importlib.import_module("rfast._patch.notebook"), name)
    if not hasattr(skimage := _importlib.import_module("skimage"), name):
        raise AttributeError(f"neither rfast nor scikit-image has the attribute {name!r}")
    return getattr(skimage, name)


def __dir__() -> list[str]:
    return sorted(_HOMES if _util.find_spec("dask") else __all__)
