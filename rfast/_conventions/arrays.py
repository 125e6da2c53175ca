"""From whatever the user holds to a clean float array, and back into `out`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._kernels.memory import frozen
from .._kernels.pointwise import rescale
from . import checks

Array = NDArray[Any]
FLOAT32, FLOAT64 = np.dtype(np.float32), np.dtype(np.float64)
_LARGE = 1 << 18  # pixels; a camera's larger images are worth a kernel to convert


def numeric(image: ArrayLike, name: str = "image") -> Array:
    """Return an array of real numbers in native byte order."""
    array = np.asarray(image)
    if array.dtype.kind not in "buif":
        raise checks.WrongType(
            f"{name} must hold real numbers; got dtype {array.dtype}. "
            "Filter the parts of a complex image one by one."
        )
    return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))


def float_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Return the type in which scikit-image filters this one."""
    return FLOAT32 if dtype.char in "ef" else FLOAT64


def clean(array: Array, dtype: DTypeLike) -> Array:
    """Return a contiguous, aligned array of this type, copying only if need be."""
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        return array
    return np.array(array, dtype, order="C")


def as_float(image: ArrayLike, preserve_range: bool = False) -> Array:
    """Return a clean float array. Integers are scaled as ``img_as_float`` scales them."""
    array = numeric(image)
    if (
        array.dtype.char in "BH"
        and array.size > _LARGE
        and array.flags.c_contiguous
        and array.flags.aligned
    ):
        scaled, top = np.empty(array.shape), 1 if preserve_range else np.iinfo(array.dtype).max
        rescale(array.size // 4, frozen(array), 1 / top, scaled.reshape(-1))
        return scaled
    if preserve_range or array.dtype.kind in "bf":
        return clean(array, float_type(array.dtype))
    scaled = np.empty(array.shape)
    np.multiply(array, 1 / np.iinfo(array.dtype).max, out=scaled)
    return np.maximum(scaled, -1, out=scaled) if array.dtype.kind == "i" else scaled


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
        raise checks.Refusal(
            f"image must be {wanted}, besides any channel_axis; got shape {image.shape}"
        )
    return shape


def channels_first(image: Array, channel_axis: int | None) -> Array:
    """Return a view whose first axis counts the channels."""
    spatial_axes(image.ndim, channel_axis)
    return image[None] if channel_axis is None else np.moveaxis(image, channel_axis, 0)


def check_out(out: Any, shape: tuple[int, ...], name: str = "out", kinds: str = "f") -> None:
    """Refuse an `out` that cannot take the result."""
    if out is None:
        return
    if not isinstance(out, np.ndarray):
        raise checks.WrongType(f"{name} must be a NumPy array; got {type(out).__name__}")
    if out.dtype.kind not in kinds:
        wanted = {"f": "float", "b": "bool"}.get(kinds, "numeric")
        raise checks.WrongType(f"dtype of `{name}` must be {wanted}; got {out.dtype!r}.")
    if out.shape != shape:
        raise checks.Mismatch(f"{name} shape not correct: it must be {shape}; got {out.shape}")
    if not out.flags.writeable:
        raise checks.Refusal(f"{name} is read-only; pass a writable array")


def target_for(image: Array, out: Array | None) -> Array:
    """Return where a kernel may write: `out` if it is clean and is or avoids `image`."""
    if (
        out is not None
        and out.dtype == image.dtype
        and out.flags.c_contiguous
        and out.flags.aligned
        and (not np.may_share_memory(out, image) or out.ctypes.data == image.ctypes.data)
    ):
        return np.asarray(out)
    return np.empty(image.shape, image.dtype)


def deliver(result: Array, out: Array | None) -> Array:
    """Return the result, in `out` if there is one. Integers are rounded and saturated."""
    if out is None:
        return result
    if out.dtype.kind == "b" and result.dtype.kind != "b":
        out[...] = result >= 0.5
    elif out.dtype.kind in "iu":
        info = np.iinfo(out.dtype)
        whole = np.nan_to_num(np.rint(result, dtype=float))
        # The largest 64-bit integers are not floats, so they are set apart.
        out[...] = np.clip(whole, info.min, np.nextafter(info.max + 1.0, 0))
        out[whole >= info.max] = info.max
    elif not np.may_share_memory(result, out):
        out[...] = result
    return out


def by_channel(
    function: Callable[[Array], Array], image: Array, channel_axis: int | None, dtype: Any = None
) -> Array:
    """Apply a function of clean arrays to each channel of one that is not empty."""
    if not image.size:
        return np.empty_like(image, dtype)
    if channel_axis is None:
        return function(image)
    result = np.empty_like(image, dtype)
    for plane, filtered in zip(
        *(channels_first(a, channel_axis) for a in (image, result)), strict=True
    ):
        filtered[...] = function(clean(plane, plane.dtype))
    return result
