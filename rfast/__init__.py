"""Smoothing, edges, resampling and morphology whose cost per pixel does not depend on the scale."""

from importlib import resources as _resources

import lazy_loader as _lazy

__version__ = "0.1.0"

# The stub beside this file lists the names. They load at first use, so that
# importing rfast does not even import Numba.
with _resources.as_file(_resources.files(__name__) / "__init__.pyi") as _stub:  # even in a zip
    __getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, str(_stub))
__all__.remove("chunked")  # it needs an extra, which a star import must not
