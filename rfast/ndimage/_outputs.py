"""SciPy's `output` argument, and the checks that its twins share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.exceptions import AxisError

from .._conventions import arrays, checks, patched
from .._conventions.arrays import Array
from .._engine.gaussian.arguments import check_axes


def _result_type(output: Any, image: Array) -> np.dtype[Any]:
    """Return the type that `output` has or names, or else the image's."""
    if output is not None and not isinstance(output, np.ndarray | type | np.dtype | str):
        raise checks.WrongType(f"output must be an array or a dtype; got {type(output).__name__}")
    if output is None:
        return image.dtype.newbyteorder("=")
    dtype = output.dtype if isinstance(output, np.ndarray) else np.dtype(output)
    fits = dtype.kind in ("c" if image.dtype.kind == "c" else "buifc")
    if fits:
        return dtype
    if dtype.kind not in "buif" or isinstance(output, np.ndarray | str):
        raise checks.Mismatch(f"an output of {dtype} cannot hold filtered {image.dtype}")
    patched.leave_to_original("programs filter the original's warning by its text")
    checks.warn(f"{dtype} would drop the imaginary part, so the output is complex instead")
    return np.result_type(dtype, np.complex64)


def output_type(output: Any, image: Array, shape: tuple[int, ...] | None = None) -> np.dtype[Any]:
    """Check `output` for a result of this shape, by default the image's. Return its type."""
    if image.dtype.kind not in "buifc":
        raise checks.Mismatch(f"input holds {image.dtype}; convert it to numbers first")
    dtype = _result_type(output, image)
    if isinstance(output, np.ndarray):
        arrays.check_out(output, image.shape if shape is None else shape, "output", "buifc")
    return dtype


def output_array(output: Any, image: Array) -> Array:
    """Return the array that takes the result."""
    dtype = output_type(output, image)
    return output if isinstance(output, np.ndarray) else arrays.empty_like(image, dtype)


def hand_over(result: Array, output: Any, dtype: np.dtype[Any]) -> Array:
    """Return a result that needs no rounding in this type, and in `output` if that is an array."""
    if not isinstance(output, np.ndarray):
        return result.astype(dtype, copy=False)
    output[...] = result
    return output


def by_parts(function: Callable[[Array, float], Array], image: Array, cval: Any) -> Array:
    """Apply a real, linear ``function(image, cval)`` to an image that may be complex."""
    if image.dtype.kind != "c":
        return function(image, checks.real(cval, "cval", finite=False))
    real = function(image.real, complex(cval).real)
    result = real.astype(np.result_type(real.dtype, np.complex64))
    result.imag = function(image.imag, complex(cval).imag)
    return result


def check_axis(axis: int, ndim: int) -> int:
    """Return one axis, counted from the front."""
    if not -ndim <= axis < ndim:
        patched.leave_to_original("the error has the original's text")
        raise AxisError(axis, ndim)
    return check_axes(axis, ndim)[0]


def check_length(size: Any, origin: Any) -> int:
    """Return the length of a 1-D window."""
    if checks.integer(size, "size", least=-(2**63)) < 1:
        raise checks.Mismatch(f"size must be at least 1; got {size}")
    if size == 1 and origin:
        raise checks.Refusal(f"an origin of {origin} lies outside a window of 1 sample")
    return int(size)
