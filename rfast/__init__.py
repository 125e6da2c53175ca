"""Fast drop-in replacements for scikit-image's and SciPy's filters, and filters that they lack."""

import importlib as _importlib
import importlib.resources as _resources
import importlib.util as _util
import sys as _sys

import lazy_loader as _lazy

from ._conventions.mirrors import Submodules as _Submodules

__version__ = "0.2.0"

# The stub beside this file lists the names. They load at first use, so that
# importing rfast does not even import Numba.
with _resources.as_file(_resources.files(__name__) / "__init__.pyi") as _stub:  # even in a zip
    _own, _, __all__ = _lazy.attach_stub(__name__, str(_stub))
__all__.remove("chunked")  # it needs an extra, which a star import must not
_sys.meta_path.insert(0, _Submodules())


def __getattr__(name: str) -> object:
    if name in (*__all__, "chunked") or name.startswith("_"):
        return _own(name)
    if name in ("load_ipython_extension", "unload_ipython_extension"):
        return getattr(_importlib.import_module("rfast._patching.notebook"), name)
    if not hasattr(skimage := _importlib.import_module("skimage"), name):
        raise AttributeError(f"neither rfast nor scikit-image has the attribute {name!r}")
    return getattr(skimage, name)


def __dir__() -> list[str]:
    return sorted(__all__ + ["chunked"] * bool(_util.find_spec("dask")))
