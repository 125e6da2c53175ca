"""Smoothing, derivatives and edges whose cost per pixel does not depend on the scale."""

import importlib as _importlib
import typing as _typing

__version__ = "0.1.0"

# Names load at first use, so that importing rfast does not even import Numba.
_MODULES = ("design", "feature", "filters", "ndimage")
_HOMES = {
    "adaptive_smooth": "elliptical.adaptive",
    "box_spline_filter": "elliptical.box_spline",
    "box_spline_scales": "elliptical.scales",
    "choose_lambda": "regularize.choice",
    "edge_points": "edges.detect",
    "edge_strength": "edges.detect",
    "elliptical_filter": "elliptical.filter",
    "find_edges": "edges.detect",
    "fingerprint": "edges.crossings",
    "gaussian_derivative": "gaussian.derivative",
    "gradient_masks": "design.azaria",
    "isotropic_smooth": "regularize.isotropic",
    "limit_threads": "_threads",
    "mask_gradient": "edges.masks",
    "masked_gaussian": "gaussian.masked",
    "mexican_hat": "gaussian.mexican_hat",
    "patch": "_patching",
    "r_filter": "regularize.r_filter",
    "smoothing_spline": "regularize.spline",
    "unpatch": "_patching",
    "zero_crossings": "edges.crossings",
}
__all__ = sorted([*_MODULES, *_HOMES])

if _typing.TYPE_CHECKING:
    from . import chunked as chunked
    from . import design as design
    from . import feature as feature
    from . import filters as filters
    from . import ndimage as ndimage
    from ._patching import patch as patch
    from ._patching import unpatch as unpatch
    from ._threads import limit_threads as limit_threads
    from .design.azaria import gradient_masks as gradient_masks
    from .edges.crossings import fingerprint as fingerprint
    from .edges.crossings import zero_crossings as zero_crossings
    from .edges.detect import edge_points as edge_points
    from .edges.detect import edge_strength as edge_strength
    from .edges.detect import find_edges as find_edges
    from .edges.masks import mask_gradient as mask_gradient
    from .elliptical.adaptive import adaptive_smooth as adaptive_smooth
    from .elliptical.box_spline import box_spline_filter as box_spline_filter
    from .elliptical.filter import elliptical_filter as elliptical_filter
    from .elliptical.scales import box_spline_scales as box_spline_scales
    from .gaussian.derivative import gaussian_derivative as gaussian_derivative
    from .gaussian.masked import masked_gaussian as masked_gaussian
    from .gaussian.mexican_hat import mexican_hat as mexican_hat
    from .regularize.choice import choose_lambda as choose_lambda
    from .regularize.isotropic import isotropic_smooth as isotropic_smooth
    from .regularize.r_filter import r_filter as r_filter
    from .regularize.spline import smoothing_spline as smoothing_spline


def __getattr__(name: str) -> _typing.Any:
    if name in _MODULES or name == "chunked":  # not in __all__, since it needs an extra
        return _importlib.import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_importlib.import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
