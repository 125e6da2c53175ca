"""The twins of the conversions between RGB, CIE-LAB and HSV."""

import functools
from typing import Any

import numpy as np

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import original_of, twin
from .._core.color.kernels import spaces
from .._jit.runtime.memory import flat, flat_input

# The primaries of ITU-R BT.709, to scikit-image's digits.
_XYZ_FROM_RGB = np.array(
    [[0.412453, 0.357580, 0.180423], [0.212671, 0.715160, 0.072169], [0.019334, 0.119193, 0.950227]]
)
_NO_TABLE = np.empty(0)
_SERVED_TYPES = dtypes.SHORT_INTEGERS | dtypes.FLOATS | {np.float16}
_PARTS = 64


def _white(illuminant: Any, observer: Any) -> Array:
    return original_of("color.xyz_tristimulus_values")(illuminant=illuminant, observer=observer)


@functools.cache
def _table(dtype: np.dtype[Any], is_linear: bool) -> Array:
    levels = np.arange(256**dtype.itemsize) * arrays.unit_of(dtype, False)
    if not is_linear:
        return levels
    return np.where(levels > 0.04045, ((levels + 0.055) / 1.055) ** 2.4, levels / 12.92)


def _convert(image: Any, axis: Any, kind: int, matrix: Array = _XYZ_FROM_RGB) -> tuple[Array, int]:
    """Return the new colours, and the number of pixels that were clipped."""
    if not isinstance(image, np.ndarray):
        originals.fall_back("the image is not an array")
    if image.dtype.type not in _SERVED_TYPES:
        originals.fall_back(f"the image has the type {image.dtype}")
    if not image.size:
        originals.fall_back("the image is empty")
    if not (image.ndim and isinstance(axis, int)):
        originals.fall_back("there is no axis of colours")
    pixels = np.moveaxis(image, axis, -1)
    if pixels.shape[-1] != 3:
        raise checks.InvalidArgument(f"channel_axis must have 3 colours; got shape {image.shape}")
    table = _NO_TABLE
    if image.dtype.kind == "u":
        pixels = arrays.as_c_contiguous(pixels, pixels.dtype)
        table = _table(pixels.dtype, kind == spaces.TO_LAB)
        kind = spaces.LINEAR_TO_LAB if kind == spaces.TO_LAB else kind
    elif image.dtype.kind == "f":
        pixels = arrays.as_float(pixels)
    else:
        pixels = arrays.as_c_contiguous(original_of("util.img_as_float64")(pixels), float)
    result = np.empty(pixels.shape, arrays.float_type(pixels.dtype))
    notes = np.zeros((_PARTS, 8), np.int64)
    conversion = spaces.Conversion(kind, table, np.ascontiguousarray(matrix))
    spaces.convert_colours(flat_input(pixels), conversion, flat(result), notes, work=result.size)
    if notes[:, spaces.UNUSUAL].any():
        originals.fall_back("a value is outside the safe range")
    return np.moveaxis(result, -1, axis), int(notes[:, spaces.CLIPPED].sum())


@twin()
def rgb2lab(
    rgb: Array, illuminant: str = "D65", observer: str = "2", *, channel_axis: int = -1
) -> Array:
    """Convert from sRGB to CIE-LAB.

    A drop-in replacement for :func:`skimage.color.rgb2lab`.

    Parameters
    ----------
    rgb : ndarray
        Colours in sRGB: floats from 0 to 1, or integers over their type's range.
    illuminant : str
        The name of the white light, such as ``"D65"`` or ``"D50"``.
    observer : {"2", "10", "R"}
        The observer's field of view, in degrees.
    channel_axis : int
        The axis of colours or other channels, which must have three.

    Returns
    -------
    ndarray
        The lightness from 0 to 100, and the two opponent colours.

    See Also
    --------
    lab2rgb

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import color
    >>> color.rgb2lab(np.array([1.0, 0, 0])).round()
    array([53., 80., 67.])
    """
    matrix = _XYZ_FROM_RGB / _white(illuminant, observer)[:, None]
    return _convert(rgb, channel_axis, spaces.TO_LAB, matrix)[0]


@twin()
def lab2rgb(
    lab: Array, illuminant: str = "D65", observer: str = "2", *, channel_axis: int = -1
) -> Array:
    """Convert from CIE-LAB to sRGB.

    A drop-in replacement for :func:`skimage.color.lab2rgb`.

    Parameters
    ----------
    lab : ndarray
        The lightness from 0 to 100, and the two opponent colours.
    illuminant : str
        The name of the white light, such as ``"D65"`` or ``"D50"``.
    observer : {"2", "10", "R"}
        The observer's field of view, in degrees.
    channel_axis : int
        The axis of colours or other channels, which must have three.

    Returns
    -------
    ndarray
        Colours in sRGB, clipped to lie from 0 to 1.

    See Also
    --------
    rgb2lab

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import color
    >>> color.lab2rgb(np.array([53.0, 80, 67])).round(1)
    array([1., 0., 0.])
    """
    matrix = np.linalg.inv(_XYZ_FROM_RGB) * _white(illuminant, observer)
    result, clipped = _convert(lab, channel_axis, spaces.FROM_LAB, matrix)
    if clipped and not originals.patched.get():
        checks.warn(f"{clipped} colours have a negative Z, which was set to 0")
    elif clipped and not originals.comparer.get():
        # The original converts the colours in question, and warns in its own words.
        colours = np.moveaxis(lab, channel_axis, -1)
        if colours.dtype.kind == "f":
            colours = colours[(colours[..., 0] + 16) / 116 < colours[..., 2] / 200 + 0.01]
        originals.call_as_user(original_of("color.lab2rgb"), (colours,), {})
    return result


@twin()
def rgb2hsv(rgb: Array, *, channel_axis: int = -1) -> Array:
    """Convert from RGB to hue, saturation and value.

    A drop-in replacement for :func:`skimage.color.rgb2hsv`.

    Parameters
    ----------
    rgb : ndarray
        Colours in sRGB: floats from 0 to 1, or integers over their type's range.
    channel_axis : int
        The axis of colours or other channels, which must have three.

    Returns
    -------
    ndarray
        The three components, each from 0 to 1.

    See Also
    --------
    hsv2rgb

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import color
    >>> color.rgb2hsv(np.array([0, 0.8, 0.8]))
    array([0.5, 1. , 0.8])
    """
    return _convert(rgb, channel_axis, spaces.TO_HSV)[0]


@twin()
def hsv2rgb(hsv: Array, *, channel_axis: int = -1) -> Array:
    """Convert from hue, saturation and value to RGB.

    A drop-in replacement for :func:`skimage.color.hsv2rgb`.

    Parameters
    ----------
    hsv : ndarray
        The three components, each from 0 to 1.
    channel_axis : int
        The axis of colours or other channels, which must have three.

    Returns
    -------
    ndarray
        RGB colours from 0 to 1.

    See Also
    --------
    rgb2hsv

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import color
    >>> color.hsv2rgb(np.array([0.5, 1, 0.8]))
    array([0. , 0.8, 0.8])
    """
    return _convert(hsv, channel_axis, spaces.FROM_HSV)[0]
