"""The commonest forms of some calls, on a plane so small that a twin's checks would outlast them.

Each function has its original's first parameters, and gets a plain 2-D array that is not empty. It
returns the original's very bits, or None for any call that is at all unusual. Most work in float64,
so that one kernel serves all types.
"""

import functools
import math
from typing import Any

import numpy as np

from ..._arrays.arrays import FLOAT32, FLOAT64, Array
from ..._compat import originals
from ..._jit.runtime.memory import CONSTANT, MODE_CODES
from ..labels.kernels import runs
from ..morphology.kernels.distances import AxisLines, first_axis, later_axis
from .kernels import measures, shifts, windows

_BOOL = np.dtype(bool)
_UINT16 = np.dtype(np.uint16)
_INT32 = np.dtype(np.int32)
_INT64 = np.dtype(np.int64)
_FLOATS = {FLOAT32, FLOAT64}
_LABELS = {*map(np.dtype, "bBhH"), _INT32, _INT64}
_EXACT = {*_FLOATS, *_LABELS} - {_INT64}  # in float64
_MASKS = {*_EXACT, _INT64, _BOOL}
_MOST_LABELS = 126  # their boxes take under 1 KB, which NumPy allocates quickest
_LONGEST = 500  # side of a shifted plane; beyond it, the powers of the pole are denormal
_WIDEST = 7  # window; beyond that, the originals and the twins have better methods
_WIDEST_SIGMA = 6
_NO_INDICES = np.empty(0, np.int32)
_CROSS = np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]], bool)
# By a structure's bytes: the links of each row to the one before, as `runs` takes them.
_LINKS = {
    structure.tobytes(): runs.Links(np.array([1 << 40]), np.array([[1, 2, -reach, reach]]))
    for reach, structure in enumerate([_CROSS, np.ones((3, 3), bool)])
}
_STRAIGHT, _DIAGONAL = _LINKS.values()
Window = tuple[Array, int]  # the offsets, and the greatest of them


def _flat(image: Array, dtype: np.dtype[Any]) -> Array:
    """Return the pixels in the one form that the kernels are compiled for."""
    is_ready = image.dtype == dtype and image.flags.carray
    return (image if is_ready else image.astype(dtype, "C")).ravel()


def _bytes(mask: Array) -> Array:
    return _flat(mask, _BOOL).view(np.uint8)


def _labelled(mask: Array, links: runs.Links) -> tuple[Array, int]:
    labels = np.empty(mask.shape, np.int32)
    count = np.empty(1, np.int64)
    target = labels.ravel()
    runs.label_plane(_bytes(mask), mask.shape[1], links, target, count, work=0)
    return labels, count.item()


def _bits(structure: Any) -> bytes | None:
    """Return the contents of a small square with a centre, as `_window` takes them."""
    if type(structure) is not np.ndarray or structure.dtype not in _MASKS:
        return None
    is_square = structure.shape in ((3, 3), (5, 5), (7, 7))
    return structure.astype(bool).tobytes() if is_square else None


def ndimage_label(input: Array, structure: Any = None, *more: Any, **others: Any) -> Any:
    """Label a mask."""
    links = _STRAIGHT if structure is None else _LINKS.get(_bits(structure) or b"")
    if more or others or links is None or input.dtype not in _MASKS:
        return None
    return _labelled(input, links)


def measure_label(
    label_image: Array, *more: Any, return_num: Any = False, connectivity: Any = None, **others: Any
) -> Any:
    """Label a boolean mask."""
    is_usual = connectivity is None or (type(connectivity) is int and 1 <= connectivity <= 2)
    if more or others or not is_usual or label_image.dtype != _BOOL or type(return_num) is not bool:
        return None
    found = _labelled(label_image, _STRAIGHT if connectivity == 1 else _DIAGONAL)
    return found if return_num else found[0]


def ndimage_find_objects(input: Array, *more: Any, **others: Any) -> Any:
    """Find the boxes of a few labels."""
    if more or others or input.dtype not in _LABELS:
        return None
    boxes = np.empty((_MOST_LABELS + 1, 4), _UINT16)
    labels = _flat(input, _INT64 if input.itemsize == 8 else _INT32)
    measures.find_boxes(labels, input.shape[1], boxes, work=0)
    if (count := boxes.item(0)) > _MOST_LABELS:
        return None
    found = []
    for top, bottom, left, right in boxes[1 : count + 1].tolist():
        found.append((slice(top, bottom), slice(left, right)) if bottom else None)
    return found


def ndimage_center_of_mass(input: Array, *more: Any, **others: Any) -> Any:
    """Find the centre of a whole plane."""
    if more or others or input.dtype not in _MASKS:
        return None
    # These are SciPy's sums. On a small plane, most of its time goes to the checks round them.
    total = np.add.reduce(input, None)
    if not 0 < abs(float(total)) < 1e30:
        return None
    rows, columns = input.shape
    down = np.add.reduce(input * np.arange(rows, dtype=float)[:, None], None)
    across = np.add.reduce(input * np.arange(columns, dtype=float), None)
    return down / total, across / total


def ndimage_distance_transform_edt(input: Array, *more: Any, **others: Any) -> Any:
    """Measure distances in pixels, if there is any background."""
    if more or others or input.dtype not in _MASKS:
        return None
    pixels = _bytes(input)
    if np.count_nonzero(pixels) == len(pixels):
        return None
    pixels.setflags(write=False)  # as the twin has them
    rows, columns = input.shape
    result = np.empty((rows, columns))
    distances = result.ravel()
    first_axis(pixels, AxisLines(0, rows, columns, 1.0), distances, _NO_INDICES, work=0)
    later_axis(distances, AxisLines(1, columns, 1, 1.0), True, _NO_INDICES, work=0)
    return result


def _mode_code(mode: Any) -> int | None:
    return MODE_CODES.get(mode) if type(mode) is str else None


@functools.lru_cache(maxsize=64)
def _half_bell(sigma: float) -> Array:
    radius = int(4.0 * sigma + 0.5)
    bell = np.exp(-0.5 / (sigma * sigma) * np.arange(-radius, radius + 1) ** 2)
    return (bell / bell.sum())[radius::-1].copy()


def ndimage_gaussian_filter(
    input: Array, sigma: Any = None, *more: Any, mode: Any = "reflect", **others: Any
) -> Any:
    """Blur floats by one sigma."""
    code = _mode_code(mode)
    if more or others or code is None or input.dtype not in _FLOATS:
        return None
    if not (isinstance(sigma, float | int) and 0.3 <= sigma <= _WIDEST_SIGMA):
        return None
    if originals.scipy_fuses():
        return None
    weights = _half_bell(float(sigma))
    if min(input.shape) < max(len(weights), 8):  # most of the work would be on the halo
        return None
    result = np.empty(input.shape)
    is_single = input.itemsize == 4
    target = result.ravel()
    windows.blur(_flat(input, FLOAT64), input.shape, weights, code, is_single, target, work=0)
    return result.astype(input.dtype, copy=False)


def ndimage_median_filter(
    input: Array, size: Any = None, *more: Any, mode: Any = "reflect", **others: Any
) -> Any:
    """Find the medians of 3 by 3 windows."""
    code = _mode_code(mode)
    if more or others or code is None or input.dtype not in _EXACT:
        return None
    if type(size) is not int or size != 3 or min(input.shape) < size:
        return None
    result = np.empty(input.shape)
    has_nan = np.empty(1, bool)
    windows.median(_flat(input, FLOAT64), input.shape, code, result.ravel(), has_nan, work=0)
    return None if has_nan[0] else result.astype(input.dtype, copy=False)


@functools.lru_cache(maxsize=64)
def _window(bits: bytes, sign: int) -> Window:
    side = math.isqrt(len(bits))
    offsets = np.argwhere(np.frombuffer(bits, bool).reshape(side, side)) - side // 2
    return np.ascontiguousarray(sign * offsets, np.int64), side // 2


def _extreme(
    is_maximum: bool,
    input: Array,
    size: Any = None,
    footprint: Any = None,
    *more: Any,
    mode: Any = "reflect",
    **others: Any,
) -> Any:
    if footprint is None:
        bits = b"\1" * size**2 if type(size) is int and 1 < size <= _WIDEST else None
    else:
        bits = _bits(footprint) if size is None else None
    code = _mode_code(mode)
    if more or others or code is None or input.dtype not in _EXACT or not (bits and 1 in bits):
        return None
    window = _window(bits, 1)
    if min(input.shape) <= 2 * window[1]:
        return None
    result = np.empty(input.shape)
    has_nan = np.empty(1, bool)
    image = _flat(input, FLOAT64)
    windows.extreme(image, input.shape, window, code, is_maximum, result.ravel(), has_nan, work=0)
    return None if has_nan[0] else result.astype(input.dtype, copy=False)


def _binary(dilates: bool, input: Array, structure: Any = None, *more: Any, **others: Any) -> Any:
    bits = _CROSS.tobytes() if structure is None else _bits(structure)
    if more or others or input.dtype not in _MASKS or not (bits and 1 in bits):
        return None
    window = _window(bits, -1 if dilates else 1)
    if min(input.shape) <= 2 * window[1]:
        return None
    result = np.empty(input.size, np.uint8)
    has_nan = np.empty(1, bool)
    windows.extreme(_bytes(input), input.shape, window, CONSTANT, dilates, result, has_nan, work=0)
    return result.view(bool).reshape(input.shape)


ndimage_minimum_filter = functools.partial(_extreme, False)
ndimage_maximum_filter = functools.partial(_extreme, True)
ndimage_binary_erosion = functools.partial(_binary, False)
ndimage_binary_dilation = functools.partial(_binary, True)


def ndimage_shift(
    input: Array, shift: Any = None, *more: Any, order: Any = 3, **others: Any
) -> Any:
    """Shift floats by a linear or a cubic spline."""
    if more or others or input.dtype not in _FLOATS or min(input.shape) < 4:
        return None
    if max(input.shape) > _LONGEST:
        return None
    if type(shift) is np.ndarray and shift.dtype == FLOAT64:
        shift = shift.tolist()
    if not (type(shift) in (tuple, list) and len(shift) == 2 and type(order) is int):
        return None
    down, across = shift
    if not (isinstance(down, float | int) and isinstance(across, float | int) and order in (1, 3)):
        return None
    if not abs(down) + abs(across) < 1e9 or originals.scipy_fuses():
        return None
    result = np.zeros(input.shape)
    is_unusual = np.empty(1, bool)
    image = _flat(input, FLOAT64)
    steps = float(down), float(across)
    powers = shifts.POLE ** (len(input) - 1), shifts.POLE ** (input.shape[1] - 1)
    shifts.shift(image, input.shape, steps, order, powers, result.ravel(), is_unusual, work=0)
    return None if is_unusual[0] else result.astype(input.dtype, copy=False)
