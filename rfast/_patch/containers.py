"""Other libraries' arrays, where an original would simply read them as NumPy's.

All of `scipy.ndimage` does. Many functions of scikit-image refuse them or return their type, and
those get them as they are.
"""

import os
import sys
from typing import Any

import numpy as np

from .._host import signals

# The parameters besides the first that SciPy takes through `numpy.asarray`.
_OF_NDIMAGE = {
    "labels",
    "index",
    "weights",
    "structure",
    "footprint",
    "mask",
    "coordinates",
    "matrix",
}
_OF_ANY = {
    *("hsv2rgb", "lab2rgb", "rgb2lab", "blob_dog", "blob_log", "hessian_matrix", "shape_index"),
    *("difference_of_gaussians", "rolling_ball"),
}
_OF_ARRAYS = {*_OF_ANY, "rgb2hsv", "corner_harris", "corner_shi_tomasi", "structure_tensor"}
_OF_XARRAY = {
    *_OF_ARRAYS,
    *("gaussian", "frangi", "hessian", "meijering", "sato", "gabor", "prewitt", "scharr", "sobel"),
    *("threshold_local", "threshold_niblack", "threshold_sauvola", "equalize_adapthist"),
    *("dilation", "erosion", "opening", "closing", "white_tophat", "reconstruction", "watershed"),
    *("local_binary_pattern", "match_template", "pyramid_expand", "pyramid_reduce", "resize"),
}
# By module and class: the functions of scikit-image that read it.
READERS = {
    ("torch", "Tensor"): {*_OF_ARRAYS, "gaussian"},
    ("xarray", "DataArray"): _OF_XARRAY,
    ("pandas", "DataFrame"): _OF_ARRAYS,
    ("pandas", "Series"): _OF_ARRAYS,
    ("PIL.Image", "Image"): _OF_ANY,
}


def _is_in_memory(module: str, value: Any) -> bool:
    if module == "xarray":
        return getattr(value.variable, "_in_memory", False) and type(value.data) is np.ndarray
    return module != "torch" or bool(value.is_cpu)


def _uses_array_api() -> bool:
    """SciPy then returns the kind of array that it was given."""
    setting = getattr(sys.modules.get("scipy._lib._array_api"), "SCIPY_ARRAY_API", False)
    return bool(setting or os.environ.get("SCIPY_ARRAY_API"))


def _as_array(value: Any, package: str, name: str) -> Any:
    if isinstance(value, np.ndarray | list | tuple | None):
        return value
    for (module, kind), readers in READERS.items():
        if isinstance(value, getattr(sys.modules.get(module), kind, ())):
            with signals.ignoring(Exception):  # the original will raise the same
                is_read = package == "ndimage" or name in readers
                if is_read and _is_in_memory(module, value) and not _uses_array_api():
                    array = np.asarray(value)
                    return array if array.ndim and array.dtype.kind in "buifc" else value
    return value


def with_arrays(
    package: str, name: str, parameters: list[str], args: Any, options: dict[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """Convert the image of a call of one function, and for SciPy also its other arrays."""
    if name == "gaussian" and options.get("preserve_range"):  # it then takes the image as it is
        return args, options
    read = {parameters[0], *(_OF_NDIMAGE if package == "ndimage" else ())}

    def converted(parameter: str, value: Any) -> Any:
        return _as_array(value, package, name) if parameter in read else value

    first = tuple(map(converted, parameters, args))
    return first + tuple(args[len(first) :]), {k: converted(k, v) for k, v in options.items()}
