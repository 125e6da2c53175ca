"""Where a result goes, and how it gets the type of that place."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._compat import checks, originals
from . import arrays
from .arrays import Array

Store = Callable[[Array, Array], Any]  # puts values into an array of their shape
_MOST_SAMPLES = 2**40


def cast(values: Array, target: Array) -> None:
    """Store values as NumPy converts them."""
    target[...] = values


def truncate(values: Array, target: Array) -> None:
    """Store values as SciPy's filters do: integers lose their fraction, and wrap round."""
    with np.errstate(all="ignore"):
        target[...] = values if target.dtype.kind in "fc" else values.astype(np.int64)


class Output(NamedTuple):
    """The type of a result, and the caller's array for it, if there is one."""

    dtype: np.dtype[Any]
    array: Array | None = None

    @property
    def native(self) -> np.dtype[Any]:
        """The type in the byte order that kernels take."""
        return arrays.native(self.dtype)

    def allocated(self, like: Array, shape: tuple[int, ...] | None = None) -> Array:
        """Return the caller's array, or a new one whose axes lie in memory as those of `like`."""
        return arrays.empty_like(like, self.dtype, shape) if self.array is None else self.array

    def take(self, result: Array, store: Store = cast) -> Array:
        """Return a result that nothing else holds, in this type and place."""
        if self.array is None and result.dtype == self.dtype:
            return result
        target = self.allocated(result)
        store(result, np.asarray(target))
        return target


def check_size(shape: tuple[int, ...]) -> None:
    """Refuse a result that no machine could hold."""
    if math.prod(shape) > _MOST_SAMPLES:
        raise checks.TooLarge(
            f"a result of shape {shape} is past the limit of {_MOST_SAMPLES} samples"
        )


def scipy_output(output: Any, image: Array, shape: tuple[int, ...] | None = None) -> Output:
    """Check SciPy's `output`, an array or a type, for a result of this shape or the image's."""
    if image.dtype.kind not in "buifc":
        raise checks.Mismatch(f"input holds {image.dtype}; convert it to numbers first")
    if output is None:
        return Output(arrays.native(image.dtype))
    if not isinstance(output, np.ndarray | type | np.dtype | str):
        raise checks.WrongType(f"output must be an array or a dtype; got {type(output).__name__}")
    array = output if isinstance(output, np.ndarray) else None
    dtype = np.dtype(output) if array is None else array.dtype
    if dtype.kind not in ("c" if image.dtype.kind == "c" else "buifc"):
        if dtype.kind not in "buif" or isinstance(output, np.ndarray | str):
            raise checks.Mismatch(f"an output of {dtype} cannot hold filtered {image.dtype}")
        originals.warn(f"{dtype} would drop the imaginary part, so the output is complex instead")
        dtype = np.result_type(dtype, np.complex64)
    arrays.check_out(array, image.shape if shape is None else shape, "output", "buifc")
    return Output(dtype, array)
