"""Smoothing, derivatives and edges whose cost per pixel does not depend on the scale."""

import importlib as _importlib
import typing as _typing

__version__ = "0.1.0"

# Names load at first use, so that importing rfast does not even import Numba.
_MODULES = ("design", "filters", "ndimage")
_HOMES = {
    "adaptive_smooth": "elliptical.adaptive",
    "box_spline_filter": "elliptical.box_spline",
    "box_spline_scales": "elliptical.scales",
    "elliptical_filter": "elliptical.filter",
    "gaussian_derivative": "gaussian.derivative",
    "limit_threads": "_threads",
    "masked_gaussian": "gaussian.masked",
    "mexican_hat": "gaussian.mexican_hat",
}
__all__ = sorted([*_MODULES, *_HOMES])

if _typing.TYPE_CHECKING:
    from . import design as design
    from . import filters as filters
    from . import ndimage as ndimage
    from ._threads import limit_threads as limit_threads
    from .elliptical.adaptive import adaptive_smooth as adaptive_smooth
    from .elliptical.box_spline import box_spline_filter as box_spline_filter
    from .elliptical.filter import elliptical_filter as elliptical_filter
    from .elliptical.scales import box_spline_scales as box_spline_scales
    from .gaussian.derivative import gaussian_derivative as gaussian_derivative
    from .gaussian.masked import masked_gaussian as masked_gaussian
    from .gaussian.mexican_hat import mexican_hat as mexican_hat


def __getattr__(name: str) -> _typing.Any:
    if name in _MODULES:
        return _importlib.import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_importlib.import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
