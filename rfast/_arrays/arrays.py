"""From whatever the user holds to an array that a kernel can take, and back into `out`."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._compat import checks
from .._jit.runtime.memory import flat, flat_input
from . import dtypes, layouts
from .kernels.arithmetic import rescale
from .kernels.value_range import value_range

Array = NDArray[Any]
FLOAT32 = np.dtype(np.float32)
FLOAT64 = np.dtype(np.float64)
LARGE = 1 << 18  # pixels
_CAMERA_TYPES = tuple(map(np.dtype, (np.uint8, np.uint16, np.int16)))


def native(dtype: DTypeLike) -> np.dtype[Any]:
    """Return a type in the machine's byte order."""
    dtype = np.dtype(dtype)
    return dtype if dtype.isnative else dtype.newbyteorder("=")


def real_numbers(image: ArrayLike, name: str = "image") -> Array:
    """Return a plain array of real numbers, in whichever byte order they have."""
    array = np.asarray(image)
    if array.dtype.kind not in "buif":
        remedy = "Convert it with astype(float), which turns None into NaN."
        if array.dtype.kind == "c":
            remedy = "Filter the parts of a complex image one by one."
        error = checks.UnsupportedType if array.dtype.kind == "c" else checks.WrongType
        raise error(f"{name} must hold real numbers; got dtype {array.dtype}. {remedy}")
    return array


def numeric(image: ArrayLike, name: str = "image") -> Array:
    """Return a plain array of real numbers in native byte order."""
    array = real_numbers(image, name)
    return array if array.dtype.isnative else array.astype(native(array.dtype))


def float_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Return the type in which scikit-image filters this one."""
    return FLOAT32 if dtype.type in dtypes.NARROW_FLOATS else FLOAT64


def as_c_contiguous(array: Array, dtype: DTypeLike) -> Array:
    """Return an array that a kernel can take: plain, native, aligned and in C order."""
    array = np.asarray(array)
    dtype = native(dtype)
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        return array
    return layouts.in_rows(array, dtype)


def as_dense(array: Array, dtype: DTypeLike) -> Array:
    """Like `as_c_contiguous`, but the axes may lie in memory in any order."""
    array = np.asarray(array)
    dtype = native(dtype)
    if array.dtype == dtype and layouts.is_dense(array):
        return array
    return np.array(array, dtype, order="K" if all(array.strides) else "C")


def empty_like(array: Array, dtype: DTypeLike, shape: tuple[int, ...] | None = None) -> Array:
    """Return a new array that lies in memory as the dense form of this one does."""
    return np.empty_like(array, dtype, "K" if all(array.strides) else "C", subok=False, shape=shape)


def is_large_and_small_integers(array: Array) -> bool:
    """Tell whether an image is worth the compilation of kernels that read its own type."""
    return array.size > LARGE and array.dtype in _CAMERA_TYPES and layouts.is_dense(array)


def unit_of(dtype: np.dtype[Any], preserve_range: bool) -> float:
    """Return what an integer 1 becomes as a float."""
    return 1.0 if preserve_range or dtype.kind in "bf" else 1 / np.iinfo(dtype).max


def as_float(image: ArrayLike, preserve_range: bool = False, *, any_order: bool = False) -> Array:
    """Return floats in C order, or in `any_order`. Integers are scaled as by scikit-image."""
    array = real_numbers(image)
    convert = as_dense if any_order else as_c_contiguous
    unit = unit_of(array.dtype, preserve_range)
    if array.dtype.kind == "u" and is_large_and_small_integers(array):
        array = convert(array, array.dtype)
        scaled = np.empty_like(array, float)
        rescale(flat_input(array), unit, flat(scaled), work=array.size // 4)
        return scaled
    scaled = convert(array, float_type(array.dtype))
    if unit != 1:
        scaled *= unit
        if array.dtype.kind == "i":
            np.maximum(scaled, -1, out=scaled)
    return scaled


def spatial_axes(ndim: int, channel_axis: int | None) -> tuple[int, ...]:
    """Return the axes that are not the channel axis."""
    if channel_axis is None:
        return tuple(range(ndim))
    channel = checks.integer(channel_axis, "channel_axis", least=-ndim, most=ndim - 1) % ndim
    return tuple(axis for axis in range(ndim) if axis != channel)


def spatial_shape(image: Array, channel_axis: int | None, ranks: Sequence[int]) -> tuple[int, ...]:
    """Return the shape without channels, which must have one of these numbers of axes."""
    shape = tuple(image.shape[axis] for axis in spatial_axes(image.ndim, channel_axis))
    if len(shape) not in ranks:
        wanted = " or ".join(f"{n}-D" for n in ranks) if len(ranks) < 4 else "at least 1-D"
        raise checks.InvalidArgument(
            f"image must be {wanted}, besides any channel_axis; got shape {image.shape}"
        )
    return shape


def channels_first(image: Array, channel_axis: int | None) -> Array:
    """Return a view whose first axis counts the channels."""
    spatial_axes(image.ndim, channel_axis)
    return image[None] if channel_axis is None else np.moveaxis(image, channel_axis, 0)


def from_channels_first(planes: Array, channel_axis: int | None) -> Array:
    """Undo `channels_first`, into a contiguous array."""
    if channel_axis is None:
        return as_c_contiguous(planes[0], planes.dtype)
    # A stack copies along whole planes, where a transposed copy would go three numbers at a time.
    return np.stack(list(planes), channel_axis) if channel_axis and len(planes) else planes


def check_out(out: Any, shape: tuple[int, ...], name: str = "out", kinds: str = "f") -> None:
    """Refuse an `out` that cannot take the result."""
    if out is None:
        return
    if not isinstance(out, np.ndarray):
        raise checks.WrongType(f"{name} must be a NumPy array; got {type(out).__name__}")
    if out.dtype.kind not in kinds:
        wanted = {"f": "float", "b": "bool"}.get(kinds, "numeric")
        raise checks.WrongType(f"{name} holds {out.dtype}; pass a {wanted} array")
    if out.shape != shape:
        raise checks.Mismatch(f"the result has shape {shape}, but {name} has {out.shape}")
    if not out.flags.writeable:
        raise checks.InvalidArgument(f"{name} is read-only; pass a writable array")


def is_writable(out: Array | None, dtype: np.dtype[Any], *inputs: Array, like: Any = None) -> bool:
    """Tell whether a kernel may write straight to the caller's array, while it reads `inputs`.

    The array must lie in memory as `like` does, or else in C order.
    """
    if out is None or out.dtype != dtype or not out.flags.writeable:
        return False
    is_dense = out.flags.carray if like is None else layouts.lie_alike(like, out)
    return is_dense and not any(np.may_share_memory(out, array) for array in inputs)


def target_for(image: Array, out: Array | None, dtype: np.dtype[Any]) -> Array:
    """Return where a kernel that can work in place may write: `out` if possible."""
    is_image = out is not None and (out.ctypes.data, out.dtype) == (image.ctypes.data, image.dtype)
    if is_writable(out, dtype, *[] if is_image else [image], like=image):
        return np.asarray(out)
    return np.empty_like(image, dtype)


def write_output(result: Array, out: Array | None) -> Array:
    """Return the result, in `out` if there is one. Integers are rounded and saturated."""
    if out is None:
        return result
    if out.dtype == result.dtype:
        out[...] = result  # NumPy skips a copy onto the same memory
    elif out.dtype.kind == "b":
        out[...] = result >= 0.5
    elif out.dtype.kind in "iu" and out.itemsize < 8 and np.isfinite(result).all():
        info = np.iinfo(out.dtype)
        whole = np.rint(result, dtype=FLOAT64 if out.itemsize > 2 else float_type(result.dtype))
        out[...] = np.clip(whole, info.min, info.max)
    elif out.dtype.kind in "iu":
        info = np.iinfo(out.dtype)
        whole = np.nan_to_num(np.rint(result, dtype=float))
        # The largest 64-bit integers are not floats, so they are set apart.
        out[...] = np.clip(whole, info.min, np.nextafter(info.max + 1.0, 0))
        out[whole >= info.max] = info.max
    else:
        out[...] = result
    return out


def by_channel(
    function: Callable[[Array], Array],
    image: Array,
    channel_axis: int | None,
    dtype: Any = None,
    shape: tuple[int, ...] | None = None,
) -> Array:
    """Apply a function to each channel, in C order. Its results may have another `shape`."""
    if not image.size:
        return np.empty_like(image, dtype)
    if channel_axis is None:
        return function(image)
    if shape is None:
        result = np.empty_like(image, dtype)
    else:
        whole = np.insert(shape, channel_axis % image.ndim, image.shape[channel_axis])
        result = np.empty(whole, dtype or native(image.dtype))
    for plane, filtered in zip(
        *(channels_first(a, channel_axis) for a in (image, result)), strict=True
    ):
        filtered[...] = function(as_c_contiguous(plane, plane.dtype))
    return result


def holds(dtype: np.dtype[Any], value: float) -> bool:
    """Tell whether a value, which floats may round, is one of this type's own."""
    if dtype.kind == "f":
        return not math.isnan(value)
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return low <= value <= high and value == int(value)


def exceeds_float64(image: Array, cval: float = 0) -> bool:
    """Tell whether integers would lose digits on their way through float64."""
    if image.dtype.kind not in "iu" or image.itemsize < 8:
        return False
    return max(int(image.max(initial=0)), -int(image.min(initial=0)), abs(cval)) > 2**53


def has_nan(image: Array) -> bool:
    """Tell whether an array holds NaN, without making another."""
    return image.dtype.kind == "f" and math.isnan(image.min(initial=0))


def peak_of(image: Array) -> float:
    """Return the largest magnitude among real numbers. With NaN it is not finite."""
    if image.dtype in (FLOAT32, FLOAT64) and layouts.is_dense(image):
        extent = value_range(image)
        return extent.peak if extent.finite else math.inf
    return max(abs(float(image.min(initial=0))), abs(float(image.max(initial=0))))


def with_any_mask(image: ArrayLike) -> Array:
    """Like `real_numbers`, but one of NumPy's masked arrays stays one."""
    values = real_numbers(image)
    return image if isinstance(image, np.ma.MaskedArray) else values


def as_bytes(image: Array) -> Array:
    """Return contiguous uint8 that is 0 exactly where the image is."""
    image = image if image.itemsize == 1 else image != 0
    return as_c_contiguous(image, image.dtype).view(np.uint8)
